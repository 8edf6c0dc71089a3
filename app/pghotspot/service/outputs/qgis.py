"""A QGIS project for a dataset: which layers it has, in which classes, and at which scales each shows."""

import math
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

import numpy as np
from psycopg.conninfo import conninfo_to_dict
from psycopg.sql import Literal
from pyproj import CRS

from pghotspot import styles
from pghotspot.crs import WGS84, move
from pghotspot.errors import InputError
from pghotspot.service.outputs import layers
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.writers import files
from pghotspot.writers.qgis import FORMATS, Group, MapLayer, Project, write_project

LEVELS = (18, 16, 14, 12, 10, 8)
EQUATOR = 40_075_017.0
SMALLEST_CELL = 0.0015
"""Metres on the page. At a smaller scale the next level takes over."""

PAGE = 0.06  # square metres of map in view
MOST_POINTS, MOST_STREETS = 5_000, 30_000  # in view
STUDIES = {
    "scan": ("Clusters", "clusters", layers.LINES),
    "density": ("Density", "densities", "LineString"),
    "concentration": ("Voronoi cells", "voronoi_cells", layers.LINES),
    "count": ("Counts by area", "area_counts", layers.AREAS),
    "regions": ("Regions", "regions", layers.AREAS),
}


def _breaks(quantiles: Sequence[float] | None) -> list[float]:
    """Round figures of two digits, each with something under it."""
    least, *inner = quantiles or [0]
    return sorted({rounded for value in inner if (rounded := float(f"{value:.2g}")) > least})


def _connection(database: Database, connection: Connection) -> dict[str, str]:
    """All that QGIS needs but the password, which it asks for or finds in .pgpass."""
    given, used = conninfo_to_dict(database.url), connection.raw.info
    if "service" in given:
        return {
            name: str(given[name]) for name in ("service", "dbname", "host", "port", "user") if name in given
        }
    found = {"dbname": used.dbname, "host": used.host, "port": str(used.port), "user": used.user}
    return found | {name: value for name, value in used.get_parameters().items() if name == "sslmode"}


def _choose(
    connection: Connection, dataset: str, run_id: int | None, analysis: str | None
) -> tuple[int | None, str | None, list[Row]]:
    """The detection, its standing analysis, and the runs of other kinds, the newest first.

    By default the newest of each kind; and if that is a standing analysis's, whichever is its newest.
    """
    if run_id is not None and analysis is not None:
        raise InputError("A project shows one run.", "Give --run or --analysis, not both.")
    if run_id is None and analysis is None:
        done = [run for run in connection.rows("dataset_runs", dataset=dataset) if run["status"] == "done"]
        newest = {run["kind"]: run for run in reversed(done)}
        others = [
            run | {"visible": run is done[0]}
            for run in done
            if run["kind"] in STUDIES and run is newest[run["kind"]]
        ]
        found = (connection.rows("newest_run", dataset=dataset) or [{"id": None, "analysis": None}])[0]
        return found["id"], found["analysis"], others
    if run_id is None:
        found = layers.named(connection, "analyses", analysis or "", "standing analysis")
    elif (found := layers.finished_run(connection, run_id))["kind"] == "kfunction" or not found["crs"]:
        raise InputError(f"Run {run_id} is a {found['kind']}, which has no map.", "Choose a run of `detect`.")
    if found["dataset"] not in (dataset, None):
        raise InputError(f"That is of dataset {found['dataset']!r}, not {dataset!r}.", "Name that dataset.")
    if found["kind"] == "hotspots":
        return found["run_id"], analysis, []
    return None, None, [{"id": found["run_id"], "kind": found["kind"], "analysis": analysis, "visible": True}]


def _study_layer(run: Row) -> MapLayer:
    title, view, kind = STUDIES[run["kind"]]
    layer = MapLayer(
        title, "hotspot", view, "fid", kind, _equal("run_id", run["id"]), styles.defaults()[view]
    )
    if run["analysis"] is not None:
        layer = layer._replace(schema="hotspot_layers", view=f"{run['analysis']}_{view}", where="")
    return layer._replace(visible=run["visible"] or run["kind"] == "scan")


def _equal(column: str, value: object) -> str:
    return f'"{column}" = {Literal(value).as_string().strip()}'


def _contents(
    connection: Connection, dataset: Row, run_id: int | None, analysis: str | None, latitude: float
) -> list[MapLayer | Group]:
    spread = {
        row["level"]: row["quantiles"] for row in connection.rows("cell_quantiles", dataset=dataset["name"])
    }
    heat = _breaks(connection.value("heat_quantiles", run_id=run_id)) or styles.Z_BREAKS
    size = {level: EQUATOR * math.cos(math.radians(latitude)) / 2**level for level in LEVELS}
    # A busy place decides how near one must be for single events.
    density = spread.get(16, [1])[-1] / size[16] ** 2
    points = min(max(math.sqrt(MOST_POINTS / density / PAGE), 1_000), 50_000)
    edge_length = dataset["length_m"] / dataset["edges"]
    lines = min(math.sqrt(MOST_STREETS / 2 / PAGE) * edge_length, 150_000)
    farthest = {level: size[level] / SMALLEST_CELL for level in LEVELS}
    # Cells begin where single events end.
    scales = {
        level: (max(farthest.get(level + 2, 0), points), farthest[level] * (level != LEVELS[-1]))
        for level in LEVELS
    }

    def of_run(
        title: str, view: str, kind: str, style: styles.Style, shown: tuple[float, float], where: str = ""
    ) -> MapLayer:
        if analysis is not None:
            return MapLayer(title, "hotspot_layers", f"{analysis}_{view}", "fid", kind, where, style, shown)
        return MapLayer(
            title,
            "hotspot",
            view,
            "fid",
            kind,
            " and ".join(filter(None, [_equal("run_id", run_id), where])),
            style,
            shown,
        )

    own = _equal("dataset", dataset["name"])
    event_cells = [
        MapLayer(
            f"Events in cells of {size[level]:,.0f} m",
            "hotspot",
            "cells",
            "fid",
            "Polygon",
            f"{own} and {_equal('level', level)}",
            styles.cells(_breaks(spread.get(level))),
            scales[level],
        )
        for level in LEVELS
    ]
    events = MapLayer("Events", "hotspot", "events", "fid", "Point", own, styles.events(), (0, points))
    streets = MapLayer(
        "Streets",
        "hotspot",
        "edges",
        "id",
        "LineString",
        _equal("network", dataset["network"]),
        styles.streets(),
        (0, lines),
    )
    if run_id is None and analysis is None:
        return [events, streets, Group("Event cells", event_cells)]
    hot_cells = [
        of_run(
            f"Hotspots in cells of {size[level]:,.0f} m",
            "run_cells",
            "Polygon",
            styles.run_cells(heat),
            (max(scales[level][0], lines), scales[level][1]),
            _equal("level", level),
        )
        for level in LEVELS
        if not 0 < scales[level][1] <= lines
    ]
    return [
        of_run("Hotspots", "hotspots", "Point", styles.hotspots(heat), (0, points)),
        events,
        of_run("Hot streets", "hot_streets", "LineString", styles.hot_streets(heat), (0, lines)),
        streets,
        of_run("Zones", "zones", "MultiLineString", styles.zones(by_status=analysis is not None), (0, lines)),
        Group("Hotspot cells", hot_cells),
        Group("Event cells", event_cells),
    ]


def write_qgis(
    database: Database, dataset: str, path: Path, run_id: int | None = None, analysis: str | None = None
) -> Row:
    """Gives the run and the standing analysis that it shows."""
    files.check_target(path, FORMATS)
    with layers.reading(database) as connection:
        found = layers.named(connection, "mapped_datasets", dataset, "dataset")
        run_id, analysis, others = _choose(connection, dataset, run_id, analysis)
        west, south, east, north = found["bounds"]
        latitude = (south + north) / 2
        # The local UTM zone makes the scale bar true.
        crs = CRS((32601 if latitude >= 0 else 32701) + int((west + east + 360) / 12) % 60)
        x, y = move(WGS84, crs)(np.array([west, west, east, east]), np.array([south, north, south, north]))
        margin = max(np.ptp(x), np.ptp(y)) / 30
        view = (x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin)
        period = found["first_month"] and tuple(
            f"{day:%Y-%m}-01T00:00:00"
            for day in (found["first_month"], found["last_month"] + timedelta(days=31))
        )
        contents = _contents(connection, found, run_id, analysis, latitude)
        # Lines go over all else, and polygons just over the cells.
        for layer in map(_study_layer, others):
            contents.insert(-1 if layer.kind == layers.AREAS else 0, layer)
        if others and run_id is None and analysis is None:
            run_id, analysis = others[0]["id"], others[0]["analysis"]
        bounds = (west - 0.01, south - 0.01, east + 0.01, north + 0.01)
        title = f"Hotspots of {analysis or dataset}"
        write_project(
            path, Project(title, _connection(database, connection), crs, view, bounds, period, contents)
        )
    return {"run_id": run_id, "analysis": analysis}
