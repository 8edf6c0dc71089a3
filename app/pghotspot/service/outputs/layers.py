"""What is in the database as layers, page by page: for files, pictures and data frames."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84, Floats, Move
from pghotspot.errors import InputError
from pghotspot.readers.values.columns import clean_names
from pghotspot.readers.values.text_values import value_text
from pghotspot.service.runs import find_run
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.projection import mover
from pghotspot.writers.files import Layer, Page

PAGE = 50_000
TYPES = {
    "text": pa.string(),
    "boolean": pa.bool_(),
    "whole": pa.int64(),
    "number": pa.float64(),
    "date": pa.date32(),
}
SQL_TYPES = {"bool": "boolean", "int4": "whole", "int8": "whole", "float8": "number", "date": "date"}
LINES, AREAS = "MultiLineString", "MultiPolygon"
RUN_LAYERS: dict[str, dict[str, str | None]] = {
    "hotspots": {"hotspots": "Point", "zones": LINES, "hot_streets": "LineString"},
    "kfunction": {"kfunction": None},
    "scan": {"clusters": LINES},
    "density": {"densities": "LineString"},
    "concentration": {"voronoi_cells": LINES, "cell_sizes": None},
    "count": {"area_breakdown": None, "area_counts": AREAS},
    "regions": {"area_regions": AREAS, "regions": AREAS},
}
"""By kind of run: its layers, each with its kind of geometry. The statement layer_NAME reads one."""

ATTRIBUTES = {"hotspots": "attribute_kinds", "regions": "aggregate_kinds"}
ATTRIBUTES |= dict.fromkeys(("area_breakdown", "area_counts", "area_regions"), "area_kinds")
"""For a layer with users' own columns, the statement that lists them."""

ALL = dict.fromkeys(("box", "since", "before", "categories"))
"""The filters of a layer, where there are none."""

ADDED_BY_FORMATS = {"fid", "geom", "geometry", "x", "y", "longitude", "latitude", "wkt"}


@contextmanager
def reading(database: Database) -> Iterator[Connection]:
    with database.connect() as connection, connection.transaction():
        connection.run("one_snapshot")
        yield connection


def named(connection: Connection, listing: str, name: str, what: str) -> Row:
    """From a public view, which every role may read."""
    rows = {row["name"]: row for row in connection.rows(listing)}
    if name not in rows:
        raise InputError(
            f"There is no {what} named {name!r}.", f"Choose from: {', '.join(rows) or 'none yet'}."
        )
    return rows[name]


def _layer(connection: Connection, name: str, kind: str | None, crs: str, pages: Iterator[Page]) -> Layer:
    chosen: list[Move] = []

    def project(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if len(x) and not chosen:
            chosen.append(mover(connection, WGS84, crs, (x[0], y[0])))
        return chosen[0](x, y) if len(x) else (x, y)

    return Layer(name, kind, pages, CRS(crs), project)


def _pages(
    connection: Connection, statement: str, values: Row, zone: str = "UTC", others: str | None = None
) -> Iterator[Page]:
    """`others` is the statement that lists what the column `attributes` holds."""
    kinds = {row["name"]: row["kind"] for row in connection.rows(others, **values)} if others else {}
    for page in connection.pages(statement, PAGE, **values):
        shapes = shapely.from_wkb(np.array(page.values["geom"], object)) if "geom" in page.values else None
        columns = {
            name: pa.array(page.values[name], _arrow_type(kind, zone))
            for name, kind in page.types.items()
            if name not in ("geom", "attributes")
        }
        taken = {*columns, *(ADDED_BY_FORMATS if shapes is not None else ())}
        names = clean_names(
            [*columns, *(f"source_{name}" if name.lower() in taken else name for name in kinds)]
        )
        records = [record if isinstance(record, dict) else {} for record in page.values.get("attributes", ())]
        extra = [_attribute([record.get(name) for record in records], kind) for name, kind in kinds.items()]
        yield Page(pa.table([*columns.values(), *extra], names), shapes)


def _arrow_type(sql_type: str, zone: str) -> pa.DataType:
    return pa.timestamp("us", zone) if sql_type == "timestamptz" else TYPES[SQL_TYPES.get(sql_type, "text")]


def _attribute(values: list[Any], kind: str) -> pa.Array:
    if kind == "number":
        values = [None if value is None else float(value) for value in values]
    return pa.array(map(value_text, values) if kind == "text" else values, TYPES[kind])


def finished_run(connection: Connection, run_id: int) -> Row:
    run = find_run(connection, run_id)
    if run["status"] != "done":
        raise InputError(
            f"Run {run_id} is {run['status']}, so it has no results.", run["error"] or "See `pghotspot runs`."
        )
    return run


def run_layers(
    connection: Connection, run: Row, *, everything: bool = True, within: Row = ALL
) -> dict[str, Layer]:
    """Nothing is read until a layer's pages are. `everything` takes in the events that are no hotspots."""
    values = {"run_id": run["id"], "dataset": run["dataset"], "everything": everything, **within}
    values |= {"name": None, "columns": run["summary"].get("columns")}
    zone = (
        named(connection, "time_zones", run["dataset"], "dataset")["time_zone"] if run["dataset"] else "UTC"
    )
    return {
        name: _layer(
            connection,
            name,
            kind if run["crs"] else None,  # an edge list has no place
            run["crs"] or WGS84,
            _pages(connection, f"layer_{name}", values, zone, ATTRIBUTES.get(name)),
        )
        for name, kind in RUN_LAYERS[run["kind"]].items()
        if name != "area_breakdown" or run["parameters"]["by"]
    }


def chosen_layer(run: Row, found: dict[str, Layer], name: str | None) -> Layer:
    """By default the first."""
    if name is not None and name not in found:
        raise InputError(f"Run {run['id']} has no layer {name!r}.", f"Choose from: {', '.join(found)}.")
    return found[name or next(iter(found))]


def events_layer(connection: Connection, dataset: str, within: Row = ALL) -> Layer:
    found = named(connection, "datasets", dataset, "dataset")
    pages = _pages(
        connection, "layer_events", {"dataset": dataset, **within}, found["time_zone"], "attribute_kinds"
    )
    return _layer(connection, "events", "Point", found["crs"], pages)


def areas_layer(connection: Connection, name: str) -> Layer:
    found = named(connection, "area_sets", name, "set of areas")
    values = {"name": name, "run_id": None, "columns": found["columns"]}
    return _layer(
        connection,
        "areas",
        AREAS,
        found["crs"],
        _pages(connection, "layer_areas", values, others="area_kinds"),
    )


def streets_layer(connection: Connection, dataset: str) -> Layer:
    return _layer(
        connection, "streets", "LineString", WGS84, _pages(connection, "layer_streets", {"dataset": dataset})
    )


def rejected_layer(connection: Connection, dataset: str, load_id: int | None) -> Layer:
    named(connection, "datasets", dataset, "dataset")
    pages = _pages(
        connection, "layer_rejected", {"dataset": dataset, "load_id": load_id}, others="rejected_columns"
    )
    return _layer(connection, "rejected", None, WGS84, pages)


def faults_layer(connection: Connection, network: str) -> Layer:
    crs = named(connection, "networks", network, "network")["crs"]
    return _layer(connection, "faults", "Point", crs, _pages(connection, "network_faults", {"name": network}))


def gathered(layer: Layer) -> Page:
    """All of a layer's pages as one."""
    pages = list(layer.pages)
    shapes = (
        np.array(list(chain.from_iterable(page.shapes for page in pages)), object) if layer.kind else None
    )
    return Page(pa.concat_tables(page.cells for page in pages), shapes)
