"""What is in the database as layers, page by page: for files, pictures and data frames."""

from collections.abc import Iterator
from contextlib import contextmanager

from pghotspot.analyses.shared.lifecycle import find_run
from pghotspot.crs import WGS84
from pghotspot.errors import InputError
from pghotspot.service.outputs.pages import paged_layer, read_pages
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.writers.files import Layer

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
        name: paged_layer(
            connection,
            name,
            kind if run["crs"] else None,  # an edge list has no place
            run["crs"] or WGS84,
            read_pages(connection, f"layer_{name}", values, zone, ATTRIBUTES.get(name)),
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
    pages = read_pages(
        connection, "layer_events", {"dataset": dataset, **within}, found["time_zone"], "attribute_kinds"
    )
    return paged_layer(connection, "events", "Point", found["crs"], pages)


def areas_layer(connection: Connection, name: str) -> Layer:
    found = named(connection, "area_sets", name, "set of areas")
    values = {"name": name, "run_id": None, "columns": found["columns"]}
    return paged_layer(
        connection,
        "areas",
        AREAS,
        found["crs"],
        read_pages(connection, "layer_areas", values, others="area_kinds"),
    )


def streets_layer(connection: Connection, dataset: str) -> Layer:
    return paged_layer(
        connection,
        "streets",
        "LineString",
        WGS84,
        read_pages(connection, "layer_streets", {"dataset": dataset}),
    )


def rejected_layer(connection: Connection, dataset: str, load_id: int | None) -> Layer:
    named(connection, "datasets", dataset, "dataset")
    pages = read_pages(
        connection, "layer_rejected", {"dataset": dataset, "load_id": load_id}, others="rejected_columns"
    )
    return paged_layer(connection, "rejected", None, WGS84, pages)


def faults_layer(connection: Connection, network: str) -> Layer:
    crs = named(connection, "networks", network, "network")["crs"]
    return paged_layer(
        connection, "faults", "Point", crs, read_pages(connection, "network_faults", {"name": network})
    )
