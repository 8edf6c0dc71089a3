"""A detection, in this process or as the jobs of workers."""

import tempfile
import time

import numpy as np

from pghotspot.analyses.hotspots import jobs
from pghotspot.analyses.hotspots.counting import count, in_memory, whole
from pghotspot.analyses.hotspots.in_parts import count_in_parts
from pghotspot.analyses.hotspots.null_model import fit_null
from pghotspot.analyses.hotspots.publishing import publish
from pghotspot.analyses.hotspots.results import sweep
from pghotspot.analyses.hotspots.slices import events_by_edge
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.computation import Task
from pghotspot.analyses.shared.inputs import NetworkEvents, Streets, events_on, read_streets
from pghotspot.analyses.shared.lifecycle import Progress
from pghotspot.engine.graph import Ints
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.ordering import Placed, joined, read_places
from pghotspot.store.prefetch import meanwhile

TASKS: dict[str, Task] = {
    "plan": lambda job, run_id: jobs.plan_run(job.database, job.connection, run_id, job.batch_size),
    "count": lambda job, run_id, number: jobs.count_batch(
        job.database, job.connection, run_id, number, job.threads
    ),
    "publish": lambda job, run_id: jobs.publish_run(job.database, job.connection, run_id, job.threads),
}


IN_MEMORY = 10_000_000
"""A run of up to so many events is counted as one batch, whose counts stay in memory."""


def _read_whole(connection: Connection, run: Row, streets: Streets, database: Database) -> NetworkEvents:
    """Read all of a run's events. The server's part is the slower, so two connections share it."""

    def read(edge_id: Ints) -> Placed:
        with database.connect() as other:
            return read_places(other, run["id"], edge_id)

    first, second = np.array_split(streets.edge_id, 2)
    coming = meanwhile(lambda: read(second))
    return events_on(streets, joined([read_places(connection, run["id"], first), coming.result()]))


def run_here(connection: Connection, run: Row, progress: Progress, threads: int | None, began: float) -> None:
    """Do a whole detection in this process. `began` is by time.perf_counter."""
    sweep(connection, progress.database.reporter)
    progress.stage("Reading events", 0, 0)
    streets = read_streets(connection, run)
    run["summary"] = fit_null(connection, run)
    with tempfile.SpooledTemporaryFile(1, prefix="pghotspot-") as file:
        # The dataset's own number costs nothing to ask for, and a run has at most as many.
        is_large = connection.value("events_of_dataset", dataset_id=run["dataset_id"]) > IN_MEMORY
        if is_large and (on_edges := events_by_edge(connection, run, streets)).sum() > IN_MEMORY:
            counts, seconds = count_in_parts(connection, run, streets, on_edges, file, progress, threads)
        else:
            events = _read_whole(connection, run, streets, progress.database)
            if not len(events.weight):
                raise lifecycle.refuse_empty(connection, run["dataset"])
            found, seconds = count(connection, run, events, whole(run, events), progress, 0.5, threads)
            counts = in_memory(events, found)
        with connection.transaction():
            summary = publish(connection, run, streets, counts, progress, threads)
            summary["seconds"] = {"compute": seconds, "total": time.perf_counter() - began}
            lifecycle.finish(connection, run["id"], run["summary"] | summary)
