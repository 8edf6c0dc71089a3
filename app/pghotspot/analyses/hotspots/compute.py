"""Find hotspots: here and now, or by queueing a run for the workers."""

import time
from collections.abc import Callable
from typing import NamedTuple

from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.lifecycle import Selection
from pghotspot.errors import InputError
from pghotspot.reporting import Reporter, plural
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database


class Parameters(NamedTuple):
    """The database checks them, and fills in what is None."""

    radius: float | None = None
    significance: float = 0.95
    test: str | None = None
    fdr: bool = False
    method: str | None = None
    min_radius: float | None = None
    max_radius: float | None = None
    keep_all: bool = False


def check_threads(threads: int | None) -> None:
    if threads is not None and not 1 <= threads <= 1024:
        raise InputError(
            f"There cannot be {threads} threads.", "Give 1 to 1024, or leave it out for one a core."
        )


def warn_if_no_worker(connection: Connection, reporter: Reporter) -> None:
    if not connection.rows("workers"):
        reporter.warn("No worker is running. Start one with `pghotspot worker`.")


def queue_detection(database: Database, dataset: str, parameters: Parameters, selection: Selection) -> int:
    with database.connect() as connection:
        given = parameters._asdict() | selection.for_sql(connection, dataset)
        run_id = int(connection.value("queue_detection", dataset=dataset, **given))
        warn_if_no_worker(connection, database.reporter)
    return run_id


def detect(
    database: Database,
    dataset: str,
    parameters: Parameters,
    selection: Selection,
    threads: int | None = None,
    started: Callable[[int], None] = lambda run_id: None,
) -> Row:
    """Gives the finished run's row. The whole network is one batch, and its counts stay in memory."""
    began = time.perf_counter()
    check_threads(threads)
    with database.connect() as connection:
        given = parameters._asdict() | selection.for_sql(connection, dataset)
        run_id = connection.value("new_detection", dataset=dataset, **given)
        started(run_id)
        with lifecycle.doing(database, connection, run_id) as (run, progress):
            progress.stage("Reading events", 0, 0)
            # These bring in Numba, which a mistaken parameter or a queued run need not wait for.
            from pghotspot.analyses.hotspots.counting import count, whole
            from pghotspot.analyses.hotspots.publishing import publish
            from pghotspot.analyses.shared.inputs import read_events, read_streets

            events = read_events(connection, run_id, read_streets(connection, run["network_id"]))
            if not len(events.weight):
                raise lifecycle.refuse_empty(connection, dataset)
            found, seconds = count(connection, run, events, whole(run, events), progress, 0.5, threads)
            with connection.transaction():
                summary = publish(connection, run, events, found, progress)
                summary["seconds"] = {"compute": seconds, "total": time.perf_counter() - began}
                lifecycle.finish(connection, run_id, summary)
        done = lifecycle.find_run(connection, run_id)
    warn_of_limits(done, database.reporter)
    return done


def warn_of_limits(run: Row, reporter: Reporter) -> None:
    summary = run["summary"]
    if summary["events"] < 2:
        reporter.warn("There is no test with fewer than two events.")
    elif summary["untested"]:
        reporter.warn(
            f"There is no test for {plural(summary['untested'], 'event')}: the radius covers "
            "the whole network, or only streets of no exposure. Try a smaller radius."
        )
    if summary["capped"]:
        reporter.warn(
            f"The greatest radius, {run['parameters']['max_radius']:g} m, stopped the search for "
            f"{plural(summary['capped'], 'hotspot')}, marked as capped. See --max-radius."
        )
