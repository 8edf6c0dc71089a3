"""The life of a run of any kind: asked for, and then done in this process or as jobs for the workers."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from psycopg.types.json import Jsonb

from pghotspot.analyses import ANALYSES, analysis_of
from pghotspot.analyses.declaration import Filtered, Parameters
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.lifecycle import Progress, Selection
from pghotspot.analyses.shared.supervision import cancellable
from pghotspot.errors import InputError
from pghotspot.readers.conditions import parse_condition
from pghotspot.service import findings
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database

if TYPE_CHECKING:  # these bring in Numba, which a mistaken parameter or a queued run need not wait for
    from pghotspot.analyses.shared.computation import Computation, Job, Simulated, Task
    from pghotspot.engine.threads import Pace


def as_json(given: Mapping[str, Any]) -> Jsonb:
    """Wrap parameters for the database. JSON has no NaN, which goes as text to the check that refuses it."""

    def plain(value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, list):
            return [plain(each) for each in value]
        return str(value) if isinstance(value, float) and not math.isfinite(value) else value

    return Jsonb({name: plain(value) for name, value in given.items()})


def _narrowing(connection: Connection, asked: Parameters) -> Row:
    """Return `--where` and `--within` as the database keeps them. A slip in either is refused at once."""
    where, within = (asked.where, asked.within) if isinstance(asked, Filtered) else (None, None)
    found: Row = {
        "condition": None if where is None else parse_condition(where).text,
        "within": None,
        "boundary": None,
    }
    if within is not None:
        from pghotspot.analyses.shared.boundary import read_boundary  # Shapely is slow to import

        boundary = read_boundary(connection, within)
        found |= {"within": boundary.source, "boundary": boundary.shape.wkb}
    return found


def _new_run(connection: Connection, asked: Parameters, *, queued: bool) -> int:
    if asked.threads is not None and not 1 <= asked.threads <= 1024:
        raise InputError(
            f"There cannot be {asked.threads} threads.", "Give 1 to 1024, or leave it out for one a core."
        )
    statement, values = asked.request()
    dataset, selection = asked.dataset_name, Selection.of(asked)
    values |= selection.in_zone("UTC") if dataset is None else selection.for_sql(connection, dataset)
    values |= _narrowing(connection, asked)
    kind, given = analysis_of(asked).kind, as_json(asked.given())
    return int(connection.value(statement, dataset=dataset, kind=kind, given=given, queued=queued, **values))


def queue_run(database: Database, asked: Parameters) -> int:
    """Leave a run to the workers, and return its id."""
    with database.connect() as connection:
        run_id = _new_run(connection, asked, queued=True)
        if not connection.rows("workers"):
            database.reporter.warn("No worker is running. Start one with `pghotspot worker`.")
    return run_id


@cancellable
def do_run(
    database: Database, asked: Parameters, started: Callable[[int], None] = lambda run_id: None
) -> Row:
    """Do a run in this process, and return its finished row. `started` is told its id at the start."""
    began, analysis = time.perf_counter(), analysis_of(asked)
    with database.connect() as connection:
        run_id = _new_run(connection, asked, queued=False)
        started(run_id)
        with lifecycle.doing(database, connection, run_id) as (run, progress):
            findings.give_findings(connection, run_id, database.reporter)
            run_here = _run_here if analysis.first_task == "study" else analysis.module("compute").run_here
            run_here(connection, run, progress, asked.threads, began)
        return _warned_of(lifecycle.find_run(connection, run_id), database)


def add_standing(
    database: Database, name: str, asked: Parameters, last_days: int | None, keep_runs: int
) -> Row:
    """Make an analysis that workers keep current, and return its row. `last_days` is its rolling window."""
    with database.connect() as connection:
        return connection.row(
            "create_analysis",
            name=name,
            dataset=asked.dataset_name,
            kind=analysis_of(asked).kind,
            given=as_json(asked.given()),
            categories=list(Selection.of(asked).categories),
            last_days=last_days,
            keep_runs=keep_runs,
            **_narrowing(connection, asked),
        )


def wait_for(database: Database, run_id: int) -> Row:
    """Wait until a queued run is done, give its warnings, and return its row."""
    return _warned_of(lifecycle.wait_for(database, run_id), database)


def _warned_of(run: Row, database: Database) -> Row:
    for warning in analysis_of(run["kind"]).warnings(run):
        database.reporter.warn(warning)
    findings.warn_of(run, database.reporter)
    return run


class _Steps:
    """A run's Computation, with the progress and the storing around each of its steps."""

    def __init__(self, connection: Connection, run: Row, progress: Progress, threads: int | None) -> None:
        self.connection, self.run, self.progress, self.threads = connection, run, progress, threads
        pace, analysis = (
            self._pace("Preparing (a first use compiles the kernels)", 0, 0),
            analysis_of(run["kind"]),
        )
        stored = run["parameters"] | {"dataset": run["dataset"]}
        names = {each.name for each in analysis.parameters.fields()}
        parameters = analysis.parameters(**{name: stored[name] for name in names & stored.keys()})
        self.computation: Computation[Any] = analysis.module("compute").computation(
            connection, run, parameters, pace
        )

    def _pace(self, stage: str, begin: float, end: float) -> "Pace":
        report = self.progress.stage(stage, begin, end)
        from pghotspot.engine.threads import Pace

        return Pace(self.threads, report)

    def simulate(self, part: int, numbers: range, share: float) -> Any:
        return self.computation.simulate(part, numbers, self._pace("Simulating", 0, share))

    def conclude(self, simulated: "Simulated", began: float) -> None:
        from pghotspot.store.bulk import copy_table

        results = self.computation.conclude(
            simulated, self._pace("Working out the results", 0.9 * bool(simulated), 0.95)
        )
        self.progress.stage("Storing the results", 0.95, 1)
        with self.connection.transaction():
            for table, columns in results.tables.items():
                copy_table(self.connection, f"hotspot_data.{table}", columns, run_id=self.run["id"])
            seconds = {"total": time.perf_counter() - began}
            summary = results.summary | {"warnings": self.computation.warnings, "seconds": seconds}
            lifecycle.finish(self.connection, self.run["id"], summary)


def _run_here(
    connection: Connection, run: Row, progress: Progress, threads: int | None, began: float
) -> None:
    steps = _Steps(connection, run, progress, threads)
    simulated: dict[int, Any] = {}
    while parts := steps.computation.wanted(simulated):
        for part in parts:
            simulated[part] = steps.simulate(part, range(steps.computation.replicates), 0.9)
    steps.conclude(simulated, began)


def _advance(job: "Job", run_id: int) -> None:
    """Queue the replicates that a run wants next, or else store its results."""
    connection = job.connection
    run, shares = (
        lifecycle.begin(job.database, connection, run_id),
        connection.rows("simulations", run_id=run_id),
    )
    began = time.perf_counter() - connection.row("batch_seconds", run_id=run_id)["elapsed"]
    if any(share["outcome"] is None for share in shares):
        return
    rows: dict[int, list[Any]] = {}
    for share in shares:
        rows.setdefault(share["part"], []).append(
            np.frombuffer(share["outcome"], "<f8").reshape(share["replicates"], -1)
        )
    simulated = {part: np.vstack(each) for part, each in rows.items()}
    steps = _Steps(connection, run, Progress(job.database, run_id), job.threads)
    if not (parts := steps.computation.wanted(simulated)):
        return steps.conclude(simulated, began)
    with connection.transaction():
        if connection.rows("lock_run", run_id=run_id):
            connection.run("share_out", run_id=run_id, parts=parts, total=steps.computation.replicates)


def _simulate_share(job: "Job", run_id: int, part: int, first_number: int) -> None:
    """Simulate one share of a run's replicates, unless that is stored already."""
    connection, run = job.connection, lifecycle.at_work(job.connection, run_id)
    share = {"run_id": run_id, "part": part, "first_number": first_number}
    if (size := connection.value("share_size", **share)) is None:
        return
    steps = _Steps(connection, run, Progress(job.database, run_id), job.threads)
    outcome = steps.simulate(part, range(first_number, first_number + size), 0)
    with connection.transaction():
        if connection.rows("lock_run", run_id=run_id):
            connection.run("finish_share", **share, outcome=outcome.astype("<f8").tobytes())


def _with_findings(task: "Task", job: "Job", run_id: int) -> None:
    findings.give_findings(job.connection, run_id, job.database.reporter)
    task(job, run_id)


def tasks() -> "dict[str, Task]":
    """Return every step of a queued run, by the name under which its jobs are stored."""
    found: dict[str, Task] = {"study": _advance, "simulate": _simulate_share}
    for analysis in ANALYSES.values():
        if analysis.first_task != "study":
            found |= analysis.module("compute").TASKS
    first_tasks = {analysis.first_task for analysis in ANALYSES.values()}
    return found | {name: partial(_with_findings, found[name]) for name in first_tasks}
