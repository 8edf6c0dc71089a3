"""A QGIS project for a dataset: which layers it has, in which classes, and at which scales each shows."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from psycopg.conninfo import conninfo_to_dict
from pyproj import CRS

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import LINE, POINT
from pghotspot.analyses.shared.projects import Depth, Level, Placed, Scales, equal, in_order, round_breaks
from pghotspot.crs import WGS84, move
from pghotspot.errors import InputError
from pghotspot.service.lanes.qgis import lanes_under
from pghotspot.service.outputs import layers
from pghotspot.service.outputs.qgis_runs import has_features, run_parts
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.styles import qml
from pghotspot.styles.forms import event_form
from pghotspot.writers import files
from pghotspot.writers.qgis import FORMATS, Bounds, Group, MapLayer, Period, Project, write_project

LEVELS = (18, 16, 14, 12, 10, 8)
EQUATOR = 40_075_017.0
SMALLEST_CELL = 0.0015
"""Metres on the page. At a smaller scale the next level takes over."""

PAGE = 0.06  # square metres of map in view
MOST_POINTS, MOST_STREETS = 5_000, 30_000  # in view
WORLD = (-180, -85, 180, 85)
NO_RUN: Row = {"id": None, "summary": {}}


class Base(NamedTuple):
    """What a dataset brings to a project.

    It has no `streets` without a network, and then no `bounds` if empty.
    """

    placed: list[Placed]
    scales: Scales
    bounds: Bounds | None
    period: Period | None
    events: MapLayer
    streets: MapLayer | None


def server_of(database: Database, connection: Connection) -> dict[str, str]:
    """Return all that QGIS needs to connect but the password, which it finds in .pgpass or asks for."""
    given, used = conninfo_to_dict(database.url), connection.raw.info
    if "service" in given:
        return {
            name: str(given[name]) for name in ("service", "dbname", "host", "port", "user") if name in given
        }
    found = {"dbname": used.dbname, "host": used.host, "port": str(used.port), "user": used.user}
    return found | {name: value for name, value in used.get_parameters().items() if name == "sslmode"}


def _newest_with_features(connection: Connection, dataset: str) -> list[Row]:
    """Return the newest run of each kind that has something to show, the newest first."""
    nearby = [run for run in layers.mapped_runs(connection, dataset) if not run["dataset"]]
    chosen: dict[str, Row] = {}
    for run in sorted(
        connection.rows("runs_for_project", dataset=dataset) + nearby, key=lambda run: -run["id"]
    ):
        if run["kind"] not in chosen and run["status"] == "done" and has_features(connection, run):
            chosen[run["kind"]] = run
    return list(chosen.values())


def _choose(connection: Connection, dataset: str, run_id: int | None, analysis: str | None) -> list[Row]:
    """Return the runs to show, the newest first. One whose `analysis` is named stands for that."""
    if run_id is not None and analysis is not None:
        raise InputError("A project shows one run.", "Give --run or --analysis, not both.")
    if run_id is None and analysis is None:
        return _newest_with_features(connection, dataset)
    if run_id is None:
        found = layers.named(connection, "analyses", analysis or "", "standing analysis")
        # Its layers are there before its first run is.
        found = layers.finished_run(connection, found["run_id"]) if found["run_id"] else found | NO_RUN
    elif (
        not analysis_of((found := layers.finished_run(connection, run_id))["kind"]).map_layer
        or not found["crs"]
    ):
        raise InputError(f"Run {run_id} is a {found['kind']}, which has no map.", "Choose a run of `detect`.")
    if found["dataset"] not in (dataset, None):
        raise InputError(f"That is of dataset {found['dataset']!r}, not {dataset!r}.", "Name that dataset.")
    return [found | {"analysis": analysis}]


def _scales(dataset: Row, spread: Mapping[int, Sequence[float]], latitude: float) -> Scales:
    size = {level: EQUATOR * math.cos(math.radians(latitude)) / 2**level for level in LEVELS}
    # A busy place decides how near one must be for single events.
    crowding = spread.get(16, [1])[-1] / size[16] ** 2
    points = min(max(math.sqrt(MOST_POINTS / crowding / PAGE), 1_000), 50_000)
    block = dataset["length_m"] / dataset["edges"] if dataset["network"] else math.inf
    lines = min(math.sqrt(MOST_STREETS / 2 / PAGE) * block, 150_000)
    farthest = {level: size[level] / SMALLEST_CELL for level in LEVELS}
    # Cells begin where single events end.
    levels = [
        Level(
            level,
            size[level],
            max(farthest.get(level + 2, 0), points),
            farthest[level] * (level != LEVELS[-1]),
        )
        for level in LEVELS
    ]
    return Scales(points, lines, levels)


def streets_layer(network: str, farthest: float = 0) -> MapLayer:
    """Return the streets of a network, which show up to a scale if one is given."""
    return MapLayer(
        "Streets", "hotspot", "edges", "id", LINE, equal(network=network), qml.streets(), (0, farthest)
    )


def _cells(dataset: str, spread: Mapping[int, Sequence[float]], scales: Scales) -> Iterator[MapLayer]:
    for level in scales.levels:
        yield MapLayer(
            f"Events in cells of {level.metres:,.0f} m",
            "hotspot",
            "cells",
            "fid",
            "Polygon",
            equal(dataset=dataset, level=level.number),
            qml.cells(round_breaks(spread.get(level.number))),
            (level.nearest, level.farthest),
        )


def base_parts(connection: Connection, name: str) -> Base:
    """Return a dataset's events, streets and cells, in classes and at scales that suit it."""
    dataset = layers.named(connection, "mapped_datasets", name, "dataset")
    spread = {row["level"]: row["quantiles"] for row in connection.rows("cell_quantiles", dataset=name)}
    bounds = dataset["bounds"]
    scales = _scales(dataset, spread, (bounds[1] + bounds[3]) / 2 if bounds else 0)
    style = qml.Style(
        "Point",
        [*qml.events().parts, *event_form(name, dataset["categories"], connection.value("servers_zone"))],
    )
    events = MapLayer(
        "Events", "hotspot", "events", "fid", POINT, equal(dataset=name), style, (0, scales.points)
    )
    streets = streets_layer(dataset["network"], scales.lines) if dataset["network"] else None
    placed: list[Placed] = [
        (Depth.EVENTS, events),
        (Depth.CELLS, Group("Event cells", list(_cells(name, spread, scales)), expanded=False)),
        *([(Depth.STREETS, streets)] if streets else []),
    ]
    placed += lanes_under(connection, name)
    period = None
    if dataset["first_month"]:
        after = (dataset["last_month"] + timedelta(days=31)).replace(day=1)
        period = Period(dataset["first_month"], after - timedelta(days=1))
    return Base(placed, scales, bounds, period, events, streets)


def framed(title: str, bounds: Bounds, contents: Sequence[MapLayer | Group]) -> Project:
    """Return a project that opens on these bounds, in the local UTM zone, which makes its scale bars true."""
    west, south, east, north = bounds
    crs = CRS((32601 if south + north >= 0 else 32701) + int((west + east + 360) / 12) % 60)
    if east - west > 30:  # too wide for one zone
        crs = CRS(3857)
    x, y = move(WGS84, crs)(np.array([west, west, east, east]), np.array([south, north, south, north]))
    margin = max(np.ptp(x), np.ptp(y)) / 30
    view = (x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin)
    return Project(title, crs, view, (west - 0.01, south - 0.01, east + 0.01, north + 0.01), contents)


def write_qgis(
    database: Database, dataset: str, path: Path, run_id: int | None = None, analysis: str | None = None
) -> Row:
    """Write a project of a dataset, and return the run and the standing analysis that it chiefly shows."""
    files.check_target(path, FORMATS)
    with layers.reading(database) as connection:
        base, runs = base_parts(connection, dataset), _choose(connection, dataset, run_id, analysis)
        if (run_id or analysis) and not has_features(connection, runs[0]):
            database.reporter.warn(
                f"{repr(analysis) if analysis else f'Run {run_id}'} has nothing to show now."
            )
        parts = [run_parts(connection, run, base.scales, everything=False) for run in runs]
        server = server_of(database, connection)
    # A project is named for the run that brings its own map, where it has one.
    main = min(runs, key=lambda run: not analysis_of(run["kind"]).hand_drawn, default={})
    # That and the newest begin switched on, and the newest with places. Only its places are numbered.
    numbered = next((run for run, own in zip(runs, parts, strict=True) if own.places), None)
    placed = list(base.placed)
    for run, own in zip(runs, parts, strict=True):
        is_shown = run in (main, runs[0], numbered)
        for depth, each in own.placed:
            if isinstance(each, MapLayer) and is_shown and run is not numbered:
                each = each._replace(is_labelled=False)
            placed.append((depth, each._replace(visible=each.visible and is_shown)))
    run_id, analysis = main.get("id"), main.get("analysis")
    project = framed(f"Hotspots of {analysis or dataset}", base.bounds or WORLD, in_order(placed))
    write_project(
        path,
        project._replace(
            connection=server,
            period=next((own.period for own in parts if own.period), base.period),
            places=[own.places for own in parts if own.places],
            streets=base.streets,
        ),
    )
    return {"run_id": run_id, "analysis": analysis}
