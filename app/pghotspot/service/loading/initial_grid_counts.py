"""Count a new dataset's events in the cells of the XYZ grid, as the SQL function `count_cells` would."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pghotspot.engine.graph import Ints, starts
from pghotspot.engine.xyz_grid import FINEST, LEVELS, cells_of, coarser, unpacked
from pghotspot.store.bulk import ROWS_A_COPY, Column, Encoded, arrays, encode_rows, write_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.spill import Spill, spilling

WHOLE = 14
"""The level whose cells are each counted in one go. The sums of coarser ones wait in memory."""

FARTHEST_ZONE = np.timedelta64(16, "h")  # from UTC, ever


class _Sums(NamedTuple):
    rows: pa.RecordBatch  # cell, category, month and events
    begins: Ints  # where the rising months of each cell and category begin


def count_cells(groups: Iterable[pa.RecordBatch], connection: Connection, dataset: Row, done: Spill) -> None:
    """Count a new dataset's events in every cell, and keep the rows in `done`, ready for `store_cells`."""
    with spilling() as by_cell:
        for rows in groups:
            _keep(by_cell, rows, connection, dataset["time_zone"])
        for number, (level, sums) in enumerate(_every_level(by_cell)):
            names, encoded = _encoded(dataset["id"], level, sums)
            done.add(np.array([number]), pa.record_batch({"names": [names], "rows": [encoded.to_pybytes()]}))


def store_cells(connection: Connection, dataset: Row, done: Spill) -> None:
    """Copy the counts that `count_cells` has kept to the table from which `close_load` takes them."""
    table = connection.value("open_cell_counts", dataset_id=dataset["id"])
    for group in done.groups(1):
        for part in group.to_pylist():
            write_rows(connection, table, Encoded(part["names"], pa.py_buffer(part["rows"])))


def _keep(by_cell: Spill, rows: pa.RecordBatch, connection: Connection, zone: str) -> None:
    cell = cells_of(rows["longitude"].to_numpy(), rows["latitude"].to_numpy())
    columns = {
        "cell": cell,
        "category": rows["category"].fill_null(""),
        "month": _months(rows["time"], connection, zone),
        "events": rows["count"].cast(pa.int64()),
    }
    by_cell.add(coarser(cell, FINEST - WHOLE), pa.record_batch(columns))


def _months(times: pa.Array, connection: Connection, zone: str) -> pa.Array:
    """Return the number of each time's month in a zone, or -1 for no time.

    Near the turn of a month the server decides, since its rules for the zone may differ from ours.
    """
    seconds = times.to_numpy(zero_copy_only=False).astype("M8[s]")
    month = (seconds + FARTHEST_ZONE).astype("M8[M]")
    is_near = seconds - FARTHEST_ZONE < month
    number = np.where(np.isnat(month), -1, month.astype(np.int64) + 12 * 1970)
    asked, place = np.unique(seconds[is_near].astype(np.int64), return_inverse=True)
    answer = connection.columns("months_of", seconds=f"{{{','.join(map(str, asked.tolist()))}}}", zone=zone)
    number[is_near] = np.array(answer["months"][0], int)[place]
    return pa.array(number, pa.int32())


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
