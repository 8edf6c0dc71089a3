"""What is in the database as layers, page by page: for files, pictures and data frames."""

from collections.abc import Iterator
from contextlib import contextmanager

from pghotspot.analyses import ANALYSES, analysis_of
from pghotspot.analyses.declaration import POLYGONS
from pghotspot.analyses.shared.lifecycle import find_run
from pghotspot.crs import WGS84
from pghotspot.errors import InputError
from pghotspot.readers.values.columns import clean_names
from pghotspot.readers.values.source_names import SOURCE, source_names
from pghotspot.service.outputs.pages import paged_layer, read_pages
from pghotspot.service.sources import guarded
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.writers.files import Layer, Page

ALL = dict.fromkeys(("box", "since", "before", "categories"))
"""The filters of a layer, where there are none."""

FINDING_LAYERS = {"finding_places": "Point", "finding_streets": "LineString", "findings": None}


@contextmanager
def reading(database: Database) -> Iterator[Connection]:
    """Open a connection on which all statements see the same state of the database."""
    with database.connect() as connection, connection.transaction():
        connection.run("one_snapshot")
        yield connection


def named(connection: Connection, listing: str, name: str, what: str) -> Row:
    """Return the row of this name in a listing of a public view, which every role may read."""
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


def run_named(connection: Connection, wanted: int | str) -> Row:
    """Return the finished run of this number, or else the newest of a standing analysis, or of a dataset."""
    text = str(wanted)
    if text.isascii() and text.isdigit() and len(text) < 19:
        return finished_run(connection, int(text))
    analyses = {row["name"]: row for row in connection.rows("analyses")}
    if text not in analyses:
        return finished_run(connection, _newest_of_dataset(connection, text, list(analyses)))
    standing = analyses[text]
    if standing["run_id"] is None:
        raise InputError(
            f"Standing analysis {text!r} has no finished run yet.",
            standing["last_error"] or "Start `pghotspot worker`, and see `pghotspot status`.",
        )
    return finished_run(connection, standing["run_id"])


def _newest_of_dataset(connection: Connection, name: str, other_names: list[str]) -> int:
    newest: dict[str, int] = {row["name"]: row["run_id"] for row in connection.rows("newest_of_datasets")}
    if name not in newest:
        names = ", ".join([*other_names, *newest]) or "none yet"
        raise InputError(
            f"There is no run or standing analysis named {name!r}, nor such a dataset.",
            f"Give a number of `pghotspot runs`, or one of: {names}.",
        )
    if newest[name] is None:
        raise InputError(f"Dataset {name!r} has no finished run yet.", "Make one, as with `pghotspot rank`.")
    return newest[name]


def mapped_runs(connection: Connection, dataset: str) -> list[Row]:
    """Return the latest runs with a map on a dataset's streets, and the newest finished of each kind."""
    kinds = [analysis.kind for analysis in ANALYSES.values() if analysis.map_layer]
    return connection.rows("dataset_runs", dataset=dataset, kinds=kinds)


def run_layers(
    connection: Connection, run: Row, *, everything: bool = True, within: Row = ALL
) -> dict[str, Layer]:
    """Return a run's layers by name. Nothing is read until a layer's pages are.

    `everything` takes in the rows that a run stored though they passed no test, and `within` filters them.
    """
    values = {"run_id": run["id"], "dataset": run["dataset"], "everything": everything, **within}
    values |= {"columns": run["summary"].get("columns")}
    zone = (
        named(connection, "time_zones", run["dataset"], "dataset")["time_zone"] if run["dataset"] else "UTC"
    )
    found = {
        layer.name: paged_layer(
            connection,
            layer.name,
            layer.geometry if run["crs"] else None,  # a plain graph has no place
            run["crs"] or WGS84,
            read_pages(connection, f"layer_{layer.name}", values, zone, layer.user_columns),
        )
        for layer in analysis_of(run["kind"]).layers
        if layer.is_exported and (layer.only_with is None or run["parameters"].get(layer.only_with))
    }
    return {name: guarded(layer, run.get("barred", ())) for name, layer in found.items()}


def chosen_layer(run: Row, found: dict[str, Layer], name: str | None) -> Layer:
    """Return the layer of this name among a run's layers, or with no name the first."""
    if name is not None and name not in found:
        raise InputError(f"Run {run['id']} has no layer {name!r}.", f"Choose from: {', '.join(found)}.")
    return found[name or next(iter(found))]


def events_layer(connection: Connection, dataset: str, within: Row = ALL) -> Layer:
    found = named(connection, "datasets", dataset, "dataset")
    pages = read_pages(
        connection, "layer_events", {"dataset": dataset, **within}, found["time_zone"], "attribute_kinds"
    )
    sources = [row["name"] for row in connection.rows("sources", dataset=dataset)]
    if sources or not found["network"]:
        pages = (_as_contributed(page, sources, bool(found["network"])) for page in pages)
    return paged_layer(connection, "events", "Point", found["crs"], pages)


def _as_contributed(page: Page, sources: list[str], has_streets: bool) -> Page:
    """Name each event's source, if there are any, and leave out the columns of streets that are not there."""
    if not has_streets:
        page.cells = page.cells.drop_columns(["edge_id", "offset_m", "snap_m"])
    if sources:
        names = clean_names([SOURCE, *page.cells.column_names])[1:]
        named = source_names(page.cells["event_id"], sources)
        page.cells = page.cells.rename_columns(names).add_column(1, SOURCE, named)
    return page


def areas_layer(connection: Connection, name: str) -> Layer:
    found = named(connection, "area_sets", name, "set of areas")
    values = {"name": name, "columns": found["columns"]}
    return paged_layer(
        connection,
        "areas",
        POLYGONS,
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


def network_layer(connection: Connection, name: str) -> Layer:
    crs = named(connection, "networks", name, "network")["crs"]
    pages = read_pages(connection, "layer_network", {"name": name})
    return paged_layer(connection, "streets", "LineString", crs, pages)


def rejected_layer(connection: Connection, dataset: str, load_id: int | None) -> Layer:
    named(connection, "datasets", dataset, "dataset")
    pages = read_pages(
        connection, "layer_rejected", {"dataset": dataset, "load_id": load_id}, others="rejected_columns"
    )
    return paged_layer(connection, "rejected", None, WGS84, pages)


def finding_layers(connection: Connection, dataset: str) -> list[Layer]:
    """Return the places of a dataset's findings, those that are whole streets, and the findings."""
    crs = named(connection, "datasets", dataset, "dataset")["crs"]
    return [
        paged_layer(
            connection, name, kind, crs, read_pages(connection, f"layer_{name}", {"dataset": dataset})
        )
        for name, kind in FINDING_LAYERS.items()
    ]


def faults_layer(connection: Connection, network: str) -> Layer:
    crs = named(connection, "networks", network, "network")["crs"]
    return paged_layer(
        connection, "faults", "Point", crs, read_pages(connection, "network_faults", {"name": network})
    )
