"""The life of a run of any kind but hotspots: in this process, or as jobs for the workers."""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from psycopg.types.json import Jsonb

from pghotspot.analyses.hotspots.compute import check_threads, warn_if_no_worker
from pghotspot.analyses.regions.expressions import parse_constraints
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.lifecycle import Progress, Selection
from pghotspot.errors import InputError
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database

if TYPE_CHECKING:
    from pghotspot.analyses.shared.computation import Computation, Simulated


class Asked(NamedTuple):
    """The database checks what is `given`, and fills in what is None."""

    kind: str
    given: Mapping[str, Any]
    dataset: str | None = None
    selection: Selection = Selection()
    graph: tuple[Sequence[str], Sequence[str], Sequence[str]] | None = (
        None  # sources, targets and marked nodes
    )


def ask_concentration(
    dataset: str | None, edges: Any, marked: Any, given: Mapping[str, Any], selection: Selection
) -> Asked:
    if (dataset is None) == (edges is None) or (edges is None) != (marked is None):
        raise InputError(
            "It needs a dataset, or else a graph.", "Name a dataset, or give --edges and --marked."
        )
    if dataset is not None:
        return Asked("concentration", given, dataset, selection)
    if any(selection):
        raise InputError("An edge list has no times or categories.", "Leave out the filters.")
    from pghotspot.analyses.concentration.edge_lists import read_graph

    return Asked("concentration", given, graph=read_graph(edges, marked))


def ask_count(
    areas: str, dataset: str, by: Sequence[str], hotspots: int | None, selection: Selection
) -> Asked:
    parts = [part.strip() for each in ([by] if isinstance(by, str) else by) for part in each.split(",")]
    return Asked(
        "count", {"areas": areas, "dataset": dataset, "by": parts, "hotspots": hotspots}, dataset, selection
    )


def ask_regions(areas: str, given: Mapping[str, Any]) -> Asked:
    where = given["constraints"] or ()
    constraints = [where] if isinstance(where, str) else list(where)
    parse_constraints(constraints)  # to refuse a slip at once, and not in a worker
    return Asked("regions", {**given, "areas": areas, "constraints": constraints or None})


def as_json(given: Mapping[str, Any]) -> Jsonb:
    """JSON has no NaN. As text it reaches the check that refuses it."""
    plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in given.items()}
    return Jsonb(
        {name: str(v) if isinstance(v, float) and not math.isfinite(v) else v for name, v in plain.items()}
    )


def _new_run(connection: Connection, asked: Asked, *, queued: bool) -> int:
    values: Row = {"given": as_json(asked.given), "queued": queued}
    if asked.graph:
        graph = dict(zip(("sources", "targets", "marked"), map(list, asked.graph), strict=True))
        return int(connection.value("new_graph_study", **graph, **values))
    if asked.dataset is None:
        values |= asked.selection.in_zone("UTC")
    else:
        values |= asked.selection.for_sql(connection, asked.dataset)
    return int(connection.value("new_study", dataset=asked.dataset, kind=asked.kind, **values))


def queue_study(database: Database, asked: Asked) -> int:
    with database.connect() as connection:
        run_id = _new_run(connection, asked, queued=True)
        warn_if_no_worker(connection, database.reporter)
    return run_id


def do_study(database: Database, asked: Asked, threads: int | None = None) -> Row:
    """Gives the finished run's row."""
    began = time.perf_counter()
    check_threads(threads)
    with database.connect() as connection:
        run_id = _new_run(connection, asked, queued=False)
        with lifecycle.doing(database, connection, run_id) as (run, progress):
            steps = _Steps(connection, run, progress, threads)
            simulated: dict[int, Any] = {}
            while parts := steps.study.wanted(simulated):
                for part in parts:
                    simulated[part] = steps.simulate(part, range(run["parameters"]["replicates"]), 0.9)
            steps.conclude(simulated, began)
        return warned_of(lifecycle.find_run(connection, run_id), database)


def warned_of(run: Row, database: Database) -> Row:
    for warning in run["summary"].get("warnings", ()):
        database.reporter.warn(warning)
    return run


class _Steps:
    def __init__(self, connection: Connection, run: Row, progress: Progress, threads: int | None) -> None:
        self.connection, self.run, self.progress, self.threads = connection, run, progress, threads
        pace = self._pace("Preparing (a first use compiles the kernels)", 0, 0)
        self.study: Computation = import_module(f"pghotspot.analyses.{run['kind']}.compute").study(
            connection, run, pace
        )

    def _pace(self, stage: str, begin: float, end: float) -> Any:
        report = self.progress.stage(stage, begin, end)
        from pghotspot.engine.threads import Pace

        return Pace(self.threads, report)

    def simulate(self, part: int, numbers: range, share: float) -> Any:
        return self.study.simulate(part, numbers, self._pace("Simulating", 0, share))

    def conclude(self, simulated: "Simulated", began: float) -> None:
        from pghotspot.store.bulk import copy_table

        findings = self.study.conclude(
            simulated, self._pace("Working out the results", 0.9 * bool(simulated), 0.95)
        )
        self.progress.stage("Storing the results", 0.95, 1)
        with self.connection.transaction():
            for table, columns in findings.tables.items():
                copy_table(self.connection, f"hotspot_data.{table}", columns, run_id=self.run["id"])
            seconds = {"total": time.perf_counter() - began}
            summary = findings.summary | {"warnings": self.study.warnings, "seconds": seconds}
            lifecycle.finish(self.connection, self.run["id"], summary)


def advance(database: Database, connection: Connection, run_id: int, threads: int | None) -> None:
    """A job: queue what the method wants simulated, or else store its results."""
    connection.run("start_run", run_id=run_id)
    run, shares = lifecycle.at_work(connection, run_id), connection.rows("simulations", run_id=run_id)
    began = time.perf_counter() - connection.row("batch_seconds", run_id=run_id)["elapsed"]
    if any(share["outcome"] is None for share in shares):
        return
    rows: dict[int, list[Any]] = {}
    for share in shares:
        rows.setdefault(share["part"], []).append(
            np.frombuffer(share["outcome"], "<f8").reshape(share["replicates"], -1)
        )
    simulated = {part: np.vstack(each) for part, each in rows.items()}
    with ExitStack() as stack:
        steps = _Steps(connection, run, Progress(database, run_id, stack), threads)
        if not (parts := steps.study.wanted(simulated)):
            return steps.conclude(simulated, began)
    with connection.transaction():
        if connection.rows("lock_run", run_id=run_id):
            connection.run("share_out", run_id=run_id, parts=parts, total=run["parameters"]["replicates"])


def simulate_share(
    database: Database, connection: Connection, run_id: int, part: int, first_number: int, threads: int | None
) -> None:
    """A job: some of a run's replicates."""
    run, share = (
        lifecycle.at_work(connection, run_id),
        {"run_id": run_id, "part": part, "first_number": first_number},
    )
    if (size := connection.value("share_size", **share)) is None:
        return
    with ExitStack() as stack:
        steps = _Steps(connection, run, Progress(database, run_id, stack), threads)
        outcome = steps.simulate(part, range(first_number, first_number + size), 0)
    with connection.transaction():
        if connection.rows("lock_run", run_id=run_id):
            connection.run("finish_share", **share, outcome=outcome.astype("<f8").tobytes())
