"""A detection, in this process or as the jobs of workers."""

import time

from pghotspot.analyses.hotspots import jobs
from pghotspot.analyses.hotspots.counting import count, in_memory, whole
from pghotspot.analyses.hotspots.null_model import fit_null
from pghotspot.analyses.hotspots.publishing import publish
from pghotspot.analyses.hotspots.results import sweep
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.computation import Task
from pghotspot.analyses.shared.inputs import read_events, read_streets
from pghotspot.analyses.shared.lifecycle import Progress
from pghotspot.store.connection import Connection, Row

TASKS: dict[str, Task] = {
    "plan": lambda job, run_id: jobs.plan_run(job.database, job.connection, run_id, job.batch_size),
    "count": lambda job, run_id, number: jobs.count_batch(
        job.database, job.connection, run_id, number, job.threads
    ),
    "publish": lambda job, run_id: jobs.publish_run(job.database, job.connection, run_id, job.threads),
}


def run_here(connection: Connection, run: Row, progress: Progress, threads: int | None, began: float) -> None:
    """Do a whole detection as one batch, whose counts stay in memory. `began` is by time.perf_counter."""
    sweep(connection, progress.database.reporter)
    progress.stage("Reading events", 0, 0)
    events = read_events(connection, run["id"], read_streets(connection, run))
    if not len(events.weight):
        raise lifecycle.refuse_empty(connection, run["dataset"])
    run["summary"] = fit_null(connection, run)
    found, seconds = count(connection, run, events, whole(run, events), progress, 0.5, threads)
    with connection.transaction():
        summary = publish(connection, run, events.streets, in_memory(events, found), progress, threads)
        summary["seconds"] = {"compute": seconds, "total": time.perf_counter() - began}
        lifecycle.finish(connection, run["id"], run["summary"] | summary)
