"""A QGIS project for a dataset: which layers it has, in which classes, and at which scales each shows."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from pathlib import Path

import numpy as np
from psycopg.conninfo import conninfo_to_dict
from pyproj import CRS

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import LINE, POINT, POLYGONS
from pghotspot.analyses.shared.installation import default_styles
from pghotspot.analyses.shared.projects import Depth, Level, Placed, Scales, equal, round_breaks, run_layer
from pghotspot.crs import WGS84, move
from pghotspot.errors import InputError
from pghotspot.service.outputs import layers
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.styles import qml
from pghotspot.writers import files
from pghotspot.writers.qgis import FORMATS, Group, MapLayer, Project, write_project

LEVELS = (18, 16, 14, 12, 10, 8)
EQUATOR = 40_075_017.0
SMALLEST_CELL = 0.0015
"""Metres on the page. At a smaller scale the next level takes over."""

PAGE = 0.06  # square metres of map in view
MOST_POINTS, MOST_STREETS = 5_000, 30_000  # in view


def _connection(database: Database, connection: Connection) -> dict[str, str]:
    """Return all that QGIS needs to connect but the password, which it finds in .pgpass or asks for."""
    given, used = conninfo_to_dict(database.url), connection.raw.info
    if "service" in given:
        return {
            name: str(given[name]) for name in ("service", "dbname", "host", "port", "user") if name in given
        }
    found = {"dbname": used.dbname, "host": used.host, "port": str(used.port), "user": used.user}
    return found | {name: value for name, value in used.get_parameters().items() if name == "sslmode"}


def _choose(connection: Connection, dataset: str, run_id: int | None, analysis: str | None) -> list[Row]:
    """Return the runs to show, the newest first: the one asked for, or else the newest of each kind."""
    if run_id is not None and analysis is not None:
        raise InputError("A project shows one run.", "Give --run or --analysis, not both.")
    if run_id is None and analysis is None:
        done = [run for run in layers.mapped_runs(connection, dataset) if run["status"] == "done"]
        return [run for run in done if run is next(each for each in done if each["kind"] == run["kind"])]
    if run_id is None:
        found = layers.named(connection, "analyses", analysis or "", "standing analysis")
    elif (
        not analysis_of((found := layers.finished_run(connection, run_id))["kind"]).map_layer
        or not found["crs"]
    ):
        raise InputError(f"Run {run_id} is a {found['kind']}, which has no map.", "Choose a run of `detect`.")
    if found["dataset"] not in (dataset, None):
        raise InputError(f"That is of dataset {found['dataset']!r}, not {dataset!r}.", "Name that dataset.")
    return [{"id": found["run_id"], "kind": found["kind"], "analysis": analysis}]


def _scales(dataset: Row, spread: Mapping[int, Sequence[float]], latitude: float) -> Scales:
    size = {level: EQUATOR * math.cos(math.radians(latitude)) / 2**level for level in LEVELS}
    # A busy place decides how near one must be for single events.
    crowding = spread.get(16, [1])[-1] / size[16] ** 2
    points = min(max(math.sqrt(MOST_POINTS / crowding / PAGE), 1_000), 50_000)
    block = dataset["length_m"] / dataset["edges"] if dataset["network"] else 0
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


def _base_layers(dataset: Row, spread: Mapping[int, Sequence[float]], scales: Scales) -> Iterator[Placed]:
    own = equal(dataset=dataset["name"])
    yield (
        Depth.EVENTS,
        MapLayer("Events", "hotspot", "events", "fid", POINT, own, qml.events(), (0, scales.points)),
    )
    if dataset["network"]:
        network = equal(network=dataset["network"])
        yield (
            Depth.STREETS,
            MapLayer("Streets", "hotspot", "edges", "id", LINE, network, qml.streets(), (0, scales.lines)),
        )
    cells = [
        MapLayer(
            f"Events in cells of {level.metres:,.0f} m",
            "hotspot",
            "cells",
            "fid",
            "Polygon",
            equal(dataset=dataset["name"], level=level.number),
            qml.cells(round_breaks(spread.get(level.number))),
            (level.nearest, level.farthest),
        )
        for level in scales.levels
    ]
    yield Depth.CELLS, Group("Event cells", cells)


def _contents(
    connection: Connection, dataset: Row, runs: list[Row], latitude: float
) -> list[MapLayer | Group]:
    """Return a project's layers from the top down. Of older runs, only ranked places begin switched on."""
    spread = {
        row["level"]: row["quantiles"] for row in connection.rows("cell_quantiles", dataset=dataset["name"])
    }
    scales = _scales(dataset, spread, latitude)
    placed = list(_base_layers(dataset, spread, scales))
    for run in runs:
        analysis = analysis_of(run["kind"])
        if analysis.hand_drawn:
            placed += analysis.module("qgis").project_layers(connection, run, scales)
        elif (layer := analysis.map_layer) and layer.geometry:
            style = "standing_" * bool(run["analysis"] and layer.standing_style) + layer.name
            shown = run_layer(run, layer.title, layer.name, layer.geometry, default_styles()[style])
            depth = Depth.POLYGONS if layer.geometry == POLYGONS else Depth.TOP
            placed.append((depth, shown._replace(visible=run is runs[0] or layer.is_ranked)))
    return [layer for _, layer in sorted(placed, key=lambda pair: pair[0])]


def write_qgis(
    database: Database, dataset: str, path: Path, run_id: int | None = None, analysis: str | None = None
) -> Row:
    """Write a project of a dataset, and return the run and the standing analysis that it chiefly shows."""
    files.check_target(path, FORMATS)
    with layers.reading(database) as connection:
        found = layers.named(connection, "mapped_datasets", dataset, "dataset")
        runs = _choose(connection, dataset, run_id, analysis)
        west, south, east, north = found["bounds"]
        latitude = (south + north) / 2
        # The local UTM zone makes the scale bar true.
        crs = CRS((32601 if latitude >= 0 else 32701) + int((west + east + 360) / 12) % 60)
        if east - west > 30:  # events without a network may span the world, which no zone does
            crs = CRS("EPSG:3857")
        x, y = move(WGS84, crs)(np.array([west, west, east, east]), np.array([south, north, south, north]))
        margin = max(np.ptp(x), np.ptp(y)) / 30
        view = (x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin)
        period = found["first_month"] and tuple(
            f"{day:%Y-%m}-01T00:00:00"
            for day in (found["first_month"], found["last_month"] + timedelta(days=31))
        )
        contents = _contents(connection, found, runs, latitude)
        # A project is named for the run that brings its own map, where it has one.
        main = min(runs, key=lambda run: not analysis_of(run["kind"]).hand_drawn, default={})
        run_id, analysis = main.get("id"), main.get("analysis")
        bounds = (west - 0.01, south - 0.01, east + 0.01, north + 0.01)
        title = f"Hotspots of {analysis or dataset}"
        write_project(
            path, Project(title, _connection(database, connection), crs, view, bounds, period, contents)
        )
    return {"run_id": run_id, "analysis": analysis}
