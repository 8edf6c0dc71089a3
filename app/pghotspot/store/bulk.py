"""Binary COPY from whole columns, with no Python object for any row or value."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from psycopg import sql

from pghotspot.store.connection import Connection

HEADER, TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
EPOCH = 946_684_800_000_000  # PostgreSQL counts microseconds from the year 2000
POINT_IN_4326 = np.frombuffer(bytes.fromhex("0020000001000010e6"), "V9")[0]  # the head of its big-endian EWKB
ROWS_A_COPY = 100_000
OIDS = {"int32": 23, "int64": 20, "double": 701, "string": 25, "large_string": 25, "timestamp": 1184}


class Points(NamedTuple):
    longitude: NDArray[np.float64]
    latitude: NDArray[np.float64]


class Jsonb(NamedTuple):
    texts: pa.Array


class Fields(NamedTuple):
    """Values that are in COPY's form already, each with its length in front."""

    values: pa.Array


class Encoded(NamedTuple):
    names: list[str]
    rows: pa.Buffer


Column: TypeAlias = NDArray[Any] | pa.Array | Points | Jsonb | Fields
"""The width of a number must be that of its column in the table. NumPy's NaN is written as null."""

Part: TypeAlias = NDArray[Any] | np.generic | pa.Array


def copy_rows(connection: Connection, table: str, size: int, columns: Mapping[str, Column]) -> None:
    write_rows(connection, table, encode_rows(size, columns))


def copy_records(
    connection: Connection, table: str, names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Copy rows that are Python's objects already. They go as text, so they may be of any type."""
    command = sql.SQL("copy {} ({}) from stdin").format(
        sql.Identifier(*table.split(".")), sql.SQL(", ").join(map(sql.Identifier, names))
    )
    with connection.raw.cursor() as cursor, cursor.copy(command) as copy:
        for row in rows:
            copy.write_row(row)


def copy_table(connection: Connection, table: str, columns: Mapping[str, Column], run_id: int) -> None:
    """A run's rows, a part at a time. The first column must be an array."""
    size = len(next(iter(columns.values())))
    for begin in range(0, size, ROWS_A_COPY):
        rows = slice(begin, min(begin + ROWS_A_COPY, size))
        part = {
            name: Jsonb(each.texts[rows]) if isinstance(each, Jsonb) else each[rows]
            for name, each in columns.items()
        }
        copy_rows(
            connection,
            table,
            rows.stop - begin,
            {"run_id": np.full(rows.stop - begin, run_id, np.int32), **part},
        )


def encode_rows(size: int, columns: Mapping[str, Column]) -> Encoded:
    if not size:
        return Encoded(list(columns), pa.py_buffer(b""))
    parts: list[Part] = [np.int16(len(columns))]
    for column in columns.values():
        parts += _parts(column)
    _, offsets, data = _joined(size, parts).buffers()
    return Encoded(list(columns), data[: np.frombuffer(offsets, np.int64)[size]])


def arrays(values: pa.Array, begins: NDArray[np.int64]) -> pa.Array:
    """A column of arrays, each with the values from one of `begins` up to the next."""
    oid, bounds = OIDS[str(values.type).partition("[")[0]], np.append(begins, len(values))
    elements = _parts(values.to_numpy() if pa.types.is_floating(values.type) else values)
    _, offsets, data = _joined(len(values), elements).buffers()
    ends = pa.py_buffer(np.frombuffer(offsets, np.int64)[bounds])
    # Dimensions, a flag for nulls that the server does not rely on, the type, the length and the first index.
    head: list[Part] = [
        np.int32(1),
        np.int32(0),
        np.int32(oid),
        np.diff(bounds).astype(np.int32),
        np.int32(1),
    ]
    return _joined(
        len(begins), [*head, pa.Array.from_buffers(pa.large_binary(), len(begins), [None, ends, data])]
    )


def boxes(west: NDArray[Any], south: NDArray[Any], east: NDArray[Any], north: NDArray[Any]) -> pa.Array:
    """A column of the type box."""
    return _packed(len(west), [east, north, west, south])


def write_rows(connection: Connection, table: str, encoded: Encoded, *, freeze: bool = False) -> None:
    names, rows = encoded
    command = sql.SQL("copy {} ({}) from stdin (format binary, freeze {})").format(
        sql.Identifier(*table.split(".")), sql.SQL(", ").join(map(sql.Identifier, names)), freeze
    )
    with connection.raw.cursor() as cursor, cursor.copy(command) as copy:
        for chunk in (HEADER, memoryview(rows), TRAILER):
            copy.write(chunk)


def _joined(size: int, parts: list[Part]) -> pa.Array:
    pieces = []
    for is_arrow, group in groupby(parts, lambda part: isinstance(part, pa.Array)):
        alike = list(group)
        pieces += alike if is_arrow else [_packed(size, alike)]
    if len(pieces) == 1:
        return pieces[0]
    return pc.binary_join_element_wise(*pieces, pa.scalar(b"", pa.large_binary()))


def _packed(size: int, parts: list[Part]) -> pa.Array:
    """Values of fixed width, side by side and big-endian."""
    rows = np.empty(size, [(str(i), part.dtype.newbyteorder(">")) for i, part in enumerate(parts)])
    for i, part in enumerate(parts):
        rows[str(i)] = part
    offsets = np.arange(size + 1) * rows.itemsize
    return pa.Array.from_buffers(pa.large_binary(), size, [None, pa.py_buffer(offsets), pa.py_buffer(rows)])


def _parts(column: Column) -> list[Part]:
    if isinstance(column, Points):
        return [np.int32(25), POINT_IN_4326, *column]
    if isinstance(column, Fields):
        return [column.values]
    if isinstance(column, Jsonb):
        length, texts = _parts(column.texts)
        return [np.add(length, 1), np.int8(1), texts]
    if isinstance(column, np.ndarray):
        return _numbers(column, np.isnan(column) if column.dtype.kind == "f" else np.False_)
    if pa.types.is_timestamp(column.type):
        micros = column.cast(pa.int64()).fill_null(0).to_numpy() - EPOCH
        return _numbers(micros, column.is_null().to_numpy(zero_copy_only=False))
    if pa.types.is_date32(column.type):
        column = pc.subtract(column.cast(pa.int32()), pa.scalar(EPOCH // 86_400_000_000, pa.int32()))
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return _numbers(column.fill_null(0).to_numpy(), column.is_null().to_numpy(zero_copy_only=False))
    column = column.cast(pa.large_binary())
    return [pc.binary_length(column).fill_null(-1).to_numpy().astype(np.int32), column.fill_null(b"")]


def _numbers(values: NDArray[Any], missing: NDArray[np.bool_] | np.bool_) -> list[Part]:
    if not missing.any():
        return [np.int32(values.itemsize), values]
    return _parts(pc.if_else(missing, None, _packed(len(values), [values])))
