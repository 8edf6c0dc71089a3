"""Read the rows of a statement as a layer, one page of columns at a time."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84, Floats, Move
from pghotspot.readers.values.columns import clean_names
from pghotspot.readers.values.text_values import value_text
from pghotspot.store.connection import Connection, Row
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
ADDED_BY_FORMATS = {"fid", "geom", "geometry", "x", "y", "longitude", "latitude", "wkt"}


def paged_layer(
    connection: Connection, name: str, kind: str | None, crs: str, pages: Iterator[Page]
) -> Layer:
    chosen: list[Move] = []

    def project(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if len(x) and not chosen:
            chosen.append(mover(connection, WGS84, crs, (x[0], y[0])))
        return chosen[0](x, y) if len(x) else (x, y)

    return Layer(name, kind, pages, CRS(crs), project)


def read_pages(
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


def gathered(layer: Layer) -> Page:
    """All of a layer's pages as one."""
    pages = list(layer.pages)
    shapes = (
        np.array(list(chain.from_iterable(page.shapes for page in pages)), object) if layer.kind else None
    )
    return Page(pa.concat_tables(page.cells for page in pages), shapes)
