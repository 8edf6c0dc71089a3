"""Read the rows of a statement as Arrow columns, with no Python object for any value."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from psycopg.rows import scalar_row

from pghotspot.store.bulk import EPOCH
from pghotspot.store.connection import Connection, Row
from pghotspot.store.prefetch import meanwhile
from pghotspot.store.statements import statement

Ints = NDArray[np.int64]

NUMBERS: dict[str, tuple[str, pa.DataType, int]] = {
    "bool": ("?", pa.bool_(), 0),
    "int2": (">i2", pa.int64(), 0),
    "int4": (">i4", pa.int64(), 0),
    "int8": (">i8", pa.int64(), 0),
    "float4": (">f4", pa.float64(), 0),
    "float8": (">f8", pa.float64(), 0),
    "date": (">i4", pa.date32(), EPOCH // 86_400_000_000),
    "timestamptz": (">i8", pa.timestamp("us", "UTC"), EPOCH),
}
"""For each type of fixed width: its form in a record, its type in Arrow, and what to add to it."""

TEXTS = {"text": 0, "varchar": 0, "name": 0, "json": 0, "jsonb": 1}
"""For each type that is text in a record, how many bytes come before it."""


def arrow_pages(connection: Connection, name: str, size: int, values: Row) -> Iterator[pa.Table]:
    """Yield the result of a named statement in pages of `size` rows; an empty result is one empty page.

    The connection must be in a transaction. JSON comes as text.
    """
    rows = f"from (\n{statement(name)}\n) as layer"
    described = connection.raw.execute(f"select * {rows} limit 0", values, prepare=False).description
    types = {column.name: column.type_display for column in described or ()}
    with connection.raw.cursor(name, binary=True, row_factory=scalar_row) as cursor:
        cursor.execute(f"select record_send(layer) {rows}", values)
        # The first page can take long, so it is fetched here, where Ctrl-C stops it.
        records = cursor.fetchmany(size)
        while len(records) == size:
            coming = meanwhile(lambda: cursor.fetchmany(size))
            yield _decode(records, types)
            if not (records := coming.result()):
                return
        yield _decode(records, types)


def _decode(records: list[bytes], types: dict[str, str]) -> pa.Table:
    """Split records, which hold their number of columns, then each one's type, length (or -1) and bytes."""
    data = b"".join([*records, bytes(8)])  # so that a null at the very end can be read as a number
    sizes = np.fromiter(map(len, records), np.int64, len(records))
    at, columns = np.cumsum(sizes) - sizes + 4, {}
    for name, kind in types.items():
        length = _numbers_at(data, at + 4, ">i4")
        begin, is_null = at + 8, length < 0
        at = begin + np.maximum(length, 0)
        if kind in NUMBERS:
            form, arrow_type, origin = NUMBERS[kind]
            found = _numbers_at(data, begin, form)
            columns[name] = pa.array(found + origin if origin else found, mask=is_null).cast(arrow_type)
        elif kind in TEXTS:
            columns[name] = _bytes_at(data, np.minimum(begin + TEXTS[kind], at), at, is_null).cast(
                pa.string()
            )
        elif kind == "bytea":
            columns[name] = _bytes_at(data, begin, at, is_null).cast(pa.binary())
        else:
            raise TypeError(f"The column {name!r} has the type {kind}. Cast it to text or double precision.")
    return pa.table(columns)


def _numbers_at(data: bytes, at: Ints, form: str) -> NDArray[Any]:
    at_any_byte = np.ndarray(len(data) - 7, form, data, strides=(1,))
    return at_any_byte[at].astype(np.dtype(form).newbyteorder("="))


def _bytes_at(data: bytes, begin: Ints, end: Ints, is_null: NDArray[np.bool_]) -> pa.Array:
    """Take the wanted stretches out of an array that has both them and the stretches between them."""
    bounds = np.append(np.column_stack([begin, end]).ravel(), len(data))
    both = pa.Array.from_buffers(
        pa.large_binary(), 2 * len(begin), [None, pa.py_buffer(bounds), pa.py_buffer(data)]
    )
    return both.take(pa.array(2 * np.arange(len(begin)), mask=is_null))
