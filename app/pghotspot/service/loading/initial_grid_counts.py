"""The cell counts of a new dataset, as `count_cells` would make them."""

from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pghotspot.engine.graph import Ints, starts
from pghotspot.engine.xyz_grid import FINEST, LEVELS, cells_of, coarser, unpacked
from pghotspot.store.bulk import ROWS_A_COPY, Column, Encoded, arrays, encode_rows, write_rows
from pghotspot.store.connection import Connection
from pghotspot.store.prefetch import ahead
from pghotspot.store.spill import Spill

WHOLE = 14
"""The level whose cells are each counted in one go. The sums of coarser ones wait in memory."""

FARTHEST_ZONE = np.timedelta64(16, "h")  # from UTC, ever


class _Sums(NamedTuple):
    rows: pa.RecordBatch  # cell, category, month and events
    begins: Ints  # where the rising months of each cell and category begin


def keep_for_cells(by_cell: Spill, rows: pa.RecordBatch, connection: Connection, zone: str) -> None:
    cell = cells_of(rows["longitude"].to_numpy(), rows["latitude"].to_numpy())
    columns = {
        "cell": cell,
        "category": rows["category"].fill_null(""),
        "month": _months(rows["time"], connection, zone),
        "events": rows["count"].cast(pa.int64()),
    }
    by_cell.add(coarser(cell, FINEST - WHOLE), pa.record_batch(columns))


def _months(times: pa.Array, connection: Connection, zone: str) -> pa.Array:
    """Near the turn of a month the server decides, since its rules for the zone may differ from ours."""
    seconds = times.to_numpy(zero_copy_only=False).astype("M8[s]")
    month = (seconds + FARTHEST_ZONE).astype("M8[M]")
    is_near = seconds - FARTHEST_ZONE < month
    number = np.where(np.isnat(month), -1, month.astype(np.int64) + 12 * 1970)
    asked, place = np.unique(seconds[is_near].astype(np.int64), return_inverse=True)
    number[is_near] = np.array(connection.value("months_of", seconds=asked.tolist(), zone=zone), int)[place]
    return pa.array(number, pa.int32())


def store_cells(connection: Connection, table: str, dataset_id: int, by_cell: Spill) -> None:
    with closing(ahead(_every_level(by_cell))) as levels:
        for level, sums in levels:
            write_rows(connection, table, _encoded(dataset_id, level, sums))


def _every_level(by_cell: Spill) -> Iterator[tuple[int, _Sums]]:
    waiting: list[pa.RecordBatch] = []
    for group in by_cell.groups(ROWS_A_COPY):
        rows = group
        for level in range(FINEST, WHOLE - 1, -LEVELS.step):
            yield level, (sums := _summed(rows))
            rows = _a_level_up(sums.rows)
        waiting = [_summed(pa.concat_batches([*waiting, rows])).rows]
    for level in range(WHOLE - LEVELS.step, LEVELS.start - 1, -LEVELS.step) if waiting else ():
        yield level, (sums := _summed(waiting[0]))
        waiting = [_a_level_up(sums.rows)]


def _a_level_up(rows: pa.RecordBatch) -> pa.RecordBatch:
    return rows.set_column(0, "cell", pa.array(coarser(rows["cell"].to_numpy(), LEVELS.step)))


def _summed(rows: pa.RecordBatch) -> _Sums:
    category = rows["category"].dictionary_encode()
    pair = rows["cell"].to_numpy() * len(category.dictionary) + category.indices.to_numpy()
    series = pa.array(pair).dictionary_encode().indices.to_numpy().astype(np.int64)
    key = series << 32 | (rows["month"].to_numpy() + 1)
    order = np.argsort(key)
    distinct = np.flatnonzero(np.diff(key[order], prepend=-1))
    events = np.add.reduceat(rows["events"].to_numpy()[order], distinct)
    return _Sums(
        rows.take(order[distinct]).set_column(3, "events", pa.array(events)),
        np.flatnonzero(np.diff(series[order[distinct]], prepend=-1)),
    )


def _encoded(dataset_id: int, level: int, sums: _Sums) -> Encoded:
    rows, begins = sums
    before = starts(rows["events"].to_numpy())
    running = before[1:] - np.repeat(before[begins], np.diff(begins, append=len(rows)))
    x, y = unpacked(rows["cell"].to_numpy()[begins])
    columns: dict[str, Column] = {
        "dataset_id": np.full(len(begins), dataset_id, np.int32),
        "level": np.full(len(begins), level, np.int32),
        "x": x.astype(np.int32),
        "y": y.astype(np.int32),
        "category": rows["category"].take(begins),
        "months": arrays(rows["month"], begins),
        "running": arrays(pa.array(running), begins),
    }
    return encode_rows(len(begins), columns)
