"""Make a table from records whose fields are known only once all are seen: GeoJSON, KML, GraphML, feeds."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pyarrow as pa
from pyproj import CRS

from pghotspot import limits
from pghotspot.readers.table import Batch, Table, in_batches
from pghotspot.readers.values.columns import clean_names
from pghotspot.readers.values.text_values import tidy_batch, value_text

TYPES = {frozenset({bool}): pa.bool_(), frozenset({int}): pa.int64(), frozenset({float}): pa.float64()}
TYPES[frozenset({int, float})] = pa.float64()


class Record(NamedTuple):
    fields: dict[str, Any]
    shape: Any = None  # in a form that the table's `to_wkb` takes


def _kind(value: Any) -> type:
    return str if isinstance(value, int) and abs(value) > 2**53 else type(value)


def record_table(
    records: Callable[[], Iterator[Record]], to_wkb: Callable[[list[Any]], Any], crs: Callable[[], CRS | None]
) -> Table:
    """Go through the records once to find their columns and types, and return them as a table.

    Each call of `records` must start from the first. `to_wkb` converts a list of their shapes. `crs` is
    called only after the first pass, since a file may state its CRS last.
    """
    kinds: dict[str, set[type]] = {}
    total, has_shapes = 0, False
    for fields, shape in records():
        total, has_shapes = total + 1, has_shapes or shape is not None
        for name, value in fields.items():
            kinds.setdefault(name, set()).add(_kind(value))
        limits.check_columns(len(kinds))
    types = {name: TYPES.get(frozenset(found - {type(None)})) for name, found in kinds.items()}
    columns = clean_names(types)

    def column(rows: list[Record], name: str) -> pa.Array:
        values = [row.fields.get(name) for row in rows]
        return (
            pa.array(values, types[name]) if types[name] else pa.array(map(value_text, values), pa.string())
        )

    def batches() -> Iterator[Batch]:
        done = 0
        for rows in in_batches(records()):
            done += len(rows)
            shapes = pa.array(to_wkb([row.shape for row in rows]), pa.binary()) if has_shapes else None
            cells = pa.table([column(rows, name) for name in types], columns)
            yield tidy_batch(Batch(cells, shapes, share=min(done / total, 1)))

    return Table(columns, batches, has_shapes, crs() if has_shapes else None)
