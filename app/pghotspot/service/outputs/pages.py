"""Read the rows of a statement as a layer, one page of columns at a time."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json
from pyproj import CRS

from pghotspot.crs import WGS84, Floats, Move
from pghotspot.readers.own_exports import exported_names
from pghotspot.readers.values.text_values import value_text
from pghotspot.store.columnar import arrow_pages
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


def paged_layer(
    connection: Connection, name: str, kind: str | None, crs: str, pages: Iterator[Page]
) -> Layer:
    """Return a layer of these pages, whose shapes are written in `crs`."""
    chosen: list[Move] = []

    def project(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if len(x) and not chosen:
            chosen.append(mover(connection, WGS84, crs, (x[0], y[0])))
        return chosen[0](x, y) if len(x) else (x, y)

    return Layer(name, kind, pages, CRS(crs), project)


def read_pages(
    connection: Connection, statement: str, values: Row, zone: str = "UTC", others: str | None = None
) -> Iterator[Page]:
    """Yield the rows of a statement in pages, with times in `zone`.

    `others` is the statement that lists what the column `attributes` holds. Each of those becomes a column.
    """
    kinds = {row["name"]: row["kind"] for row in connection.rows(others, **values)} if others else {}
    for table in arrow_pages(connection, statement, PAGE, values):
        columns = {
            name: column.cast(pa.timestamp("us", zone)) if pa.types.is_timestamp(column.type) else column
            for name, column in zip(table.column_names, table.columns, strict=True)
            if name not in ("geom", "attributes")
        }
        has_shapes = "geom" in table.column_names
        names = [*columns, *exported_names(columns, kinds, has_shapes=has_shapes)]
        extra = _attributes(table["attributes"].combine_chunks(), kinds) if kinds else []
        cells = pa.table([*columns.values(), *extra], names)
        yield Page(cells, wkb=table["geom"].combine_chunks() if has_shapes else None)


def _attributes(texts: pa.Array, kinds: dict[str, str]) -> list[Any]:
    """Return a column for each of these keys of some JSON objects."""
    texts = pc.if_else(pc.starts_with(texts, "{"), texts, None).fill_null("{}")
    schema = pa.schema([(name, TYPES[kind]) for name, kind in kinds.items()])
    # Arrow's reader refuses a number or a list in a column of text, which then takes the slow way.
    with suppress(pa.ArrowInvalid):
        lines = pc.binary_join(pa.ListArray.from_arrays([0, len(texts)], texts), "\n")[0].as_buffer()
        table = pyarrow.json.read_json(
            pa.BufferReader(lines),
            pyarrow.json.ReadOptions(use_threads=False, block_size=len(lines) + 1),
            pyarrow.json.ParseOptions(schema, newlines_in_values=True, unexpected_field_behavior="ignore"),
        )
        return list(table.columns)
    records = [json.loads(text) for text in texts.to_pylist()]
    return [_attribute([record.get(name) for record in records], kind) for name, kind in kinds.items()]


def _attribute(values: list[Any], kind: str) -> pa.Array:
    if kind == "number":
        values = [None if value is None else float(value) for value in values]
    return pa.array(map(value_text, values) if kind == "text" else values, TYPES[kind])


def gathered(layer: Layer) -> Page:
    """Return all of a layer's pages as one."""
    pages = list(layer.pages)
    shapes = np.concatenate([page.shapes for page in pages]) if layer.kind else None
    return Page(pa.concat_tables(page.cells for page in pages), shapes)
