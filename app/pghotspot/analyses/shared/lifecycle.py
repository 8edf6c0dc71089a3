"""The life that every run shares: its period, its progress, and how it ends."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import psycopg
from psycopg.types.json import Jsonb

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import Filtered, Moment, Parameters, as_list
from pghotspot.errors import HotspotError, InputError, RunCancelledError
from pghotspot.store.connection import Connection, Row, explained
from pghotspot.store.database import Database


class Selection(NamedTuple):
    """Which events a run uses. Both ends of the period count."""

    start: Moment = None
    end: Moment = None
    categories: Sequence[str] = ()

    @classmethod
    def of(cls, asked: Parameters) -> "Selection":
        """Return the filters among an analysis's parameters."""
        return (
            cls(asked.start, asked.end, as_list(asked.categories)) if isinstance(asked, Filtered) else cls()
        )

    def for_sql(self, connection: Connection, dataset: str) -> dict[str, Any]:
        return self.in_zone(connection.value("time_zone_of", dataset=dataset))

    def in_zone(self, name: str) -> dict[str, Any]:
        zone = ZoneInfo(name)
        return {
            "since": span_of(self.start, zone, "--from")[0] if self.start else None,
            "before": span_of(self.end, zone, "--to")[1] if self.end else None,
            "categories": list(self.categories),
        }


def span_of(moment: str | date, zone: ZoneInfo, option: str) -> tuple[datetime, datetime]:
    """Return when a year, month, day or instant begins, and when it is over."""
    text = moment.strip() if isinstance(moment, str) else moment.isoformat()
    try:
        if found := re.fullmatch(r"(\d{4})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?", text):
            year, month, day = (int(part or 1) for part in found.groups())
            begin = datetime(year, month, day, tzinfo=zone)
            later = begin + timedelta(days=1 if found[3] else 31 if found[2] else 366)
            return begin, later if found[3] else later.replace(day=1)
        begin = datetime.fromisoformat(text)
        begin = begin if begin.tzinfo else begin.replace(tzinfo=zone)
        return begin, begin + (timedelta(days=1) if len(text) == 8 else timedelta(microseconds=1))
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{option} {text!r} is not a date.", "Write it year first: 2016, 2016-06 or 2016-06-30."
        ) from error


class Progress:
    """Shows a run's progress to the user, and hands it to the thread that notes it in the database."""

    def __init__(self, database: Database, run_id: int) -> None:
        self.database, self.run_id = database, run_id

    def stage(self, name: str, begin: float, end: float) -> Callable[[float], None]:
        """Begin a stage that takes the run from one share of its work to another.

        This returns a function to call with the share of the stage that is done.
        """

        def report(share: float | None) -> None:
            self.database.reporter.progress(name, share)
            self.database.watch.progress = begin + (end - begin) * (share or 0)

        report(None)
        return report


def cancelled(run_id: int) -> RunCancelledError:
    """Return the error for a run that someone has called off."""
    return RunCancelledError(f"Run {run_id} was cancelled or removed.", "None of its results were stored.")


def at_work(connection: Connection, run_id: int) -> Row:
    """Return what the steps of a run need to know of it, and raise RunCancelledError once it has ended."""
    found = connection.rows("run_at_work", run_id=run_id)
    if not found:
        raise cancelled(run_id)
    return found[0]


def begin(database: Database, connection: Connection, run_id: int) -> Row:
    """Start a run, choose its events and streets if it narrows them, and return its row."""
    connection.run("start_run", run_id=run_id)
    run = at_work(connection, run_id)
    # These modules are slow to import, and most runs have no use for them.
    if run["categories"] and run["analysis_id"] is None:
        from pghotspot.analyses.shared.event_columns import check_categories

        check_categories(connection, run)
    if (run["condition"] or run["within"]) and not run["is_selected"]:
        from pghotspot.analyses.shared.selection import select

        select(database, connection, run, Progress(database, run_id).stage("Choosing events", 0, 0))
        return at_work(connection, run_id)
    return run


def finish(connection: Connection, run_id: int, summary: dict[str, Any]) -> None:
    """Mark a run as done. This is the last statement of the transaction that stores its results."""
    for run in connection.rows("run_exposure", run_id=run_id):
        if run["is_planar"]:
            summary = summary | {"is_planar": True}
        elif analysis_of(run["kind"]).uses_exposure(run["parameters"]):  # the network may be replaced later
            summary = summary | {"has_exposure": run["has_exposure"]}
    if not connection.value("end_run", run_id=run_id, status="done", error=None, summary=Jsonb(summary)):
        raise cancelled(run_id)


def abandon(database: Database, run_id: int, error: BaseException) -> None:
    """Mark a run as cancelled or failed, according to the error that ended its work."""
    error = explained(error) if isinstance(error, psycopg.Error) else error
    stopped = isinstance(error, KeyboardInterrupt | RunCancelledError)
    cause = (
        None
        if stopped
        else str(error)
        if isinstance(error, HotspotError)
        else f"{type(error).__name__}: {error}"
    )
    with database.connect() as connection:
        connection.run(
            "end_run", run_id=run_id, status="cancelled" if stopped else "failed", error=cause, summary=None
        )


@contextmanager
def doing(database: Database, connection: Connection, run_id: int) -> Iterator[tuple[Row, Progress]]:
    """Start a run in this process, and record the cause if it does not get to `finish`.

    The function that calls this is to be marked `supervision.cancellable`.
    """
    database.watch.run_id = run_id
    try:
        yield begin(database, connection, run_id), Progress(database, run_id)
    except BaseException as error:
        database.watch.check()  # if it was broken off, whoever did that records why
        database.watch.run_id = None
        # An idle connection keeps the run's lock until the cause is stored, or the run would look abandoned.
        if connection.raw.info.transaction_status != psycopg.pq.TransactionStatus.IDLE:
            connection.raw.close()
        with suppress(HotspotError):
            abandon(database, run_id, error)
        raise
    database.watch.run_id = None


def refuse_empty(connection: Connection, dataset: str) -> InputError:
    """Return the error for a run that has no events, which says what the dataset does have."""
    found = connection.row("dataset_span", dataset=dataset)
    if not found["events"]:
        return InputError(f"Dataset {dataset!r} has no events.", "Load some with `pghotspot events add`.")
    times = "have no times (see --time of `events add`)"
    if found["earliest"]:
        times = f"run from {found['earliest']:%Y-%m-%d} to {found['latest']:%Y-%m-%d}"
    kinds = (
        f"the categories {', '.join(found['categories'][:20])}" if found["categories"] else "no categories"
    )
    return InputError(
        f"No event of {dataset!r} passes the filters.", f"Its events {times}, and have {kinds}."
    )


def find_run(connection: Connection, run_id: int) -> Row:
    """Return a run's row of the view hotspot.runs."""
    found = connection.rows("runs", run_id=run_id, most=1)
    if not found:
        raise InputError(f"There is no run {run_id}.", "`pghotspot runs` lists those there are.")
    return found[0]


def wait_for(database: Database, run_id: int) -> Row:
    """Wait until a queued run has ended, and return its row. This raises if it failed or was cancelled."""
    with database.connect() as connection:
        while (run := find_run(connection, run_id))["status"] in ("queued", "running"):
            waiting = run["status"] == "queued"
            database.reporter.progress(
                "Waiting for a worker" if waiting else "Running", None if waiting else run["progress"]
            )
            time.sleep(0.2)
    if run["status"] == "failed":
        raise InputError(f"Run {run_id} failed.", run["error"])
    if run["status"] == "cancelled":
        raise cancelled(run_id)
    return run
