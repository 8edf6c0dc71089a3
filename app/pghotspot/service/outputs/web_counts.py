"""The counts of a map's view by cell and category: for its pies, and as a download with events and terms."""

import math
import zipfile
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import pyarrow as pa
from psycopg.types.json import Json

from pghotspot.crs import WGS84
from pghotspot.errors import InputError
from pghotspot.service.outputs import exports, layers
from pghotspot.service.outputs.pages import paged_layer, read_pages
from pghotspot.service.outputs.web_map import View, box_of, is_too_crowded
from pghotspot.service.sources import guarded
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.writers.files import Layer, Page

MOST_ACROSS = 600
"""A view may be this many cells wide, and as many high."""


def level_at(zoom: float) -> int:
    """Return the level of the cells that tiles have at a zoom."""
    return min((math.floor(zoom) + 5) // 2 * 2, 18)


def _asked(view: View, bounds: Sequence[float], level: int) -> Row:
    west, south, east, north = bounds
    if max(min(abs(east - west), 360), abs(north - south)) / 360 * 2**level > MOST_ACROSS:
        raise InputError(
            f"The view is too wide for cells of level {level}.", "Zoom in, or take coarser cells."
        )
    start, end, categories = view.selection
    query = {
        "dataset": view.dataset,
        "from": start,
        "to": end,
        "category": categories,
        "source": view.sources,
    }
    return {"box": box_of(bounds), "level": level, "query": Json(query)}


def pies(database: Database, view: View, bounds: Sequence[float], level: int) -> list[Row]:
    """Return each cell that a view touches, with the events of each category in it, the commonest first."""
    with database.pooled() as connection:
        found = connection.rows("counts_in_view", **_asked(view, bounds, level))
    return [
        {"x": x, "y": y, "counts": [(row["category"] or "", row["events"]) for row in rows]}
        for (x, y), rows in groupby(found, lambda row: (row["x"], row["y"]))
    ]


def _credits(connection: Connection, view: View, *, has_points: bool) -> Layer:
    """Return a row for each source in a view, which says on what terms it came and what the download has."""
    rows = [
        {
            "source_name": row["name"],
            **{name: row[name] for name in ("organisation", "terms", "share_points")},
        }
        for row in connection.rows("sources", dataset=view.dataset)
        if row["name"] in view.sources or not view.sources
    ]
    if (
        not rows
        or "" in view.sources
        or (not view.sources and connection.value("has_unsourced", dataset=view.dataset))
    ):
        rows.append({"source_name": None, "organisation": None, "terms": None, "share_points": True})
    for row in rows:
        allowed = "counts and events" if has_points else "counts only: zoom in for its events"
        row["included"] = allowed if row.pop("share_points") else "counts only, by its terms"
    cells = pa.Table.from_pylist(rows, pa.schema([(name, pa.string()) for name in rows[0]]))
    return paged_layer(connection, "sources", None, WGS84, iter([Page(cells)]))


def download_view(database: Database, view: View, bounds: Sequence[float], level: int, path: Path) -> Path:
    """Write a view's counts, those of its events that the terms allow, and its sources with their terms.

    A GeoPackage holds all three. For any other format this returns an archive beside `path`, of a file each.
    """
    asked = _asked(view, bounds, level)
    with layers.reading(database) as connection:
        within, has_points = view.filters(connection), not is_too_crowded(connection, view, asked["box"])
        chosen = [
            paged_layer(connection, "counts", "Polygon", WGS84, read_pages(connection, "layer_counts", asked))
        ]
        if has_points:
            events = layers.events_layer(connection, view.dataset, within | {"box": asked["box"]})
            chosen.append(guarded(events, within["barred"], within["wanted"]))
        chosen.append(_credits(connection, view, has_points=has_points))
        if path.suffix == ".gpkg":
            exports.write_layers(path, chosen)
            return path
        with zipfile.ZipFile(path.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            for layer in chosen:
                part = path.with_name(layer.name + (path.suffix if layer.kind else ".csv"))
                exports.write_layers(part, [layer])
                archive.write(part, part.name)
    return path.with_suffix(".zip")
