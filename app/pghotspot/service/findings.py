"""Check a dataset, keep its findings current, and give each run those that bear on it."""

import shlex
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING, NamedTuple
from zoneinfo import ZoneInfo

from psycopg.types.json import Jsonb

from pghotspot.analyses import analysis_of
from pghotspot.errors import InputError
from pghotspot.reporting import Reporter
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database

if TYPE_CHECKING:
    from pghotspot.analyses.shared.computation import Job
    from pghotspot.engine.graph import Floats, Ints
    from pghotspot.findings.finding import Finding

SMALL, TOLERATED = 20_000, 0.02
"""A dataset of up to so many rows is checked again after any change, and a larger one after this share."""

OF_THE_AREA = ("partial_cover", "border")
"""The findings that a run deals with by saying which area it studies."""


class _Seen(NamedTuple):
    """What a check has read of a dataset, and the way back from the places of its findings."""

    find: "Callable[[], list[Finding]]"
    edge_id: "Ints"
    to_degrees: "Callable[[Floats], Floats]"
    rows: int
    is_whole: bool


def _read(connection: Connection, dataset: Row) -> _Seen:
    # These bring in Numba, PROJ and Shapely, which a run whose findings are current may do without.
    import shapely

    from pghotspot.analyses.shared.geometries import Drawing
    from pghotspot.analyses.shared.inputs import read_streets
    from pghotspot.findings import find_all
    from pghotspot.findings.open_ground import find_without_streets
    from pghotspot.service.evidence import read_evidence, read_open_ground

    if dataset["network_id"] is None:
        rows, patch_id, total, metres = read_open_ground(connection, dataset)
        find = partial(find_without_streets, rows)
        return _Seen(find, patch_id, lambda xy: xy / metres, total, rows.sample.is_whole)
    streets, drawing = read_streets(connection, dataset), Drawing(connection, dataset)
    evidence = read_evidence(connection, dataset, streets, drawing)

    def to_degrees(xy: "Floats") -> "Floats":
        points = drawing.column(shapely.points(xy)).to_numpy(zero_copy_only=False)
        degrees: Floats = shapely.get_coordinates(shapely.from_wkb(points))
        return degrees

    total = int(evidence.rows_by_edge.sum())
    return _Seen(partial(find_all, evidence), streets.edge_id, to_degrees, total, evidence.sample.is_whole)


def _check(connection: Connection, name: str, reporter: Reporter) -> None:
    """Work a dataset's findings out from one snapshot, and store them. No writer waits for this."""
    reporter.progress("Checking the events")
    with connection.transaction():
        connection.run("one_snapshot")
        if not (datasets := connection.rows("dataset_to_check", dataset=name)):
            return
        [dataset] = datasets
        seen = _read(connection, dataset | {"options": dataset["read_with"]})
    found, places = [], []
    for finding in seen.find():
        xy, edge, rows, event_ids, are_streets = finding.places
        found.append(finding._asdict() | {"places": len(xy), "details": dict(finding.details)})
        columns = (
            [None] * len(xy) if event_ids is None else event_ids,
            seen.edge_id[edge].tolist(),
            rows.tolist(),
        )
        places += [
            [finding.code, *row, are_streets, *point]
            for *row, point in zip(*columns, seen.to_degrees(xy).tolist(), strict=True)
        ]
    state = dataset | {
        "tolerated_rows": int(TOLERATED * seen.rows) if seen.rows > SMALL else 0,
        "is_sampled": not seen.is_whole,
    }
    connection.run("store_check", seen=Jsonb(state), findings=Jsonb(found), places=Jsonb(places))


def current_findings(connection: Connection, dataset: str, reporter: Reporter) -> list[Row]:
    """Return a dataset's findings, which are first worked out again if it has changed by enough to matter."""
    if any(
        state["is_stale"] and state["may_check"] for state in connection.rows("check_of", dataset=dataset)
    ):
        _check(connection, dataset, reporter)
    return connection.rows("findings_of", dataset=dataset)


def check_dataset(database: Database, dataset: str) -> tuple[list[Row], Row]:
    """Check a dataset now, and return its findings and the state of the check.

    A user who may only read, or who reads a standby, gets those of the last check.
    """
    with database.connect() as connection:
        if not (states := connection.rows("check_of", dataset=dataset)):
            known = ", ".join(row["name"] for row in connection.rows("time_zones")) or "none yet"
            raise InputError(f"There is no dataset named {dataset!r}.", f"Choose from: {known}.")
        if states[0]["may_check"]:
            _check(connection, dataset, database.reporter)
        elif states[0]["checked_at"] is None:
            raise InputError(
                f"Dataset {dataset!r} has never been checked, and this connection may only read.",
                "Have it checked by someone with the role hotspot_analyst, on the primary server.",
            )
        elif states[0]["is_stale"]:
            database.reporter.warn(
                "The dataset has changed since its last check, and you may only read that."
            )
        return connection.rows("findings_of", dataset=dataset), connection.row("check_of", dataset=dataset)


def check_job(job: "Job", dataset_id: int) -> None:
    """Do the check that hotspot.check_dataset has queued."""
    if name := job.connection.value("dataset_name", dataset_id=dataset_id):
        _check(job.connection, name, job.database.reporter)


def after_load(connection: Connection, dataset: str, reporter: Reporter) -> None:
    """Bring a dataset's findings up to date once a load is committed, and say which there are."""
    found = current_findings(connection, dataset, reporter)
    for finding in found:
        if finding["option"].startswith(("events add", "rank")):  # the load itself is to be done otherwise
            reporter.warn(finding["message"])
    if found:
        codes = ", ".join(finding["code"] for finding in found)
        reporter.note(f"Findings: {codes}. To read them: pghotspot check {shlex.quote(dataset)}")


def _month(moment: datetime, zone: str) -> str:
    local = moment.astimezone(ZoneInfo(zone))
    return f"{local.year:04d}-{local.month:02d}"


def _is_in_period(run: Row, details: Row) -> bool:
    """Return whether a run's period spans the month of a change, or reaches into the months of a flaw."""
    first = _month(run["since"], run["time_zone"]) if run["since"] else "0000"
    last = _month(run["before"] - timedelta(microseconds=1), run["time_zone"]) if run["before"] else "9999-99"
    if "changes" in details:
        return any(first < month <= last for month in details["changes"])
    return any(first <= end and begin <= last for begin, end in details.get("months", [(first, last)]))


def bears_on(run: Row, finding: Row) -> bool:
    """Return whether a finding may mislead this run, given its area, its period and its analysis."""
    if finding["code"] in OF_THE_AREA and run["within"]:
        return False
    return _is_in_period(run, finding["details"]) and analysis_of(run["kind"]).findings(run, finding)


def give_findings(connection: Connection, run_id: int, reporter: Reporter) -> None:
    """Store with a run, before its work begins, the findings that bear on it. A second call does nothing."""
    for run in connection.rows("run_without_findings", run_id=run_id):
        found = current_findings(connection, run["dataset"], reporter) if run["dataset"] else []
        bearing = [finding for finding in found if bears_on(run, finding)]
        connection.run("give_findings", run_id=run_id, findings=Jsonb(bearing))


def warn_of(run: Row, reporter: Reporter) -> None:
    """Give a run's findings as warnings."""
    for finding in run["findings"] or ():
        reporter.warn(f"[{finding['code']}] {finding['message']}")
