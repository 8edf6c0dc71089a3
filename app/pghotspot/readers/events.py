"""Read a table as events, batch by batch, and say of each row that cannot be used why."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from numpy.typing import NDArray

from pghotspot import limits
from pghotspot.readers.event_plan import Reading
from pghotspot.readers.own_exports import REJECTION, unguarded_batch
from pghotspot.readers.remarks import Remark
from pghotspot.readers.table import Batch, Table
from pghotspot.readers.values import times
from pghotspot.readers.values.categories import read_categories
from pghotspot.readers.values.coordinates import read_shapes
from pghotspot.readers.values.ids import are_rounded, read_ids
from pghotspot.readers.values.nested import cells_of
from pghotspot.readers.values.numbers import Floats, is_blank, parse_numbers
from pghotspot.readers.values.text_values import as_json, as_text, column_of, flags, without_nulls


class Events(NamedTuple):
    """One batch. The values of a row with a fault mean nothing."""

    batch: Batch
    row_number: NDArray[np.int64]
    x: Floats
    y: Floats
    event_id: pa.Array | None
    time: pa.Array
    category: pa.Array
    weight: NDArray[np.int32]  # the count
    attributes: pa.Array
    faults: dict[int, str]
    street: pa.Array | None  # that the record names
    remarks: list[Remark]


def read_events(table: Table, reading: Reading) -> Iterator[Events]:
    """Yield the rows of a table as events."""
    done = 0
    for batch in _batches(table, reading):
        if batch.size:
            yield _events(unguarded_batch(batch) if reading.is_guarded else batch, done, reading)
        done += batch.size


def _batches(table: Table, reading: Reading) -> Iterator[Batch]:
    """A table that begins with ISO dates is searched for their order only if others follow."""
    given, timing = 0, reading.timing
    if timing.how.order_is_open:
        for batch in table.batches():
            if not times.are_iso(timing.dates(batch)):
                break
            given += 1
            yield batch
        else:
            return
        timing.find_order(table)
    yield from islice(table.batches(), given, None)


def _events(batch: Batch, done: int, reading: Reading) -> Events:
    size, roles = batch.size, reading.roles
    (x, y, faults), remarks = reading.placing.read(batch)

    def fault(rows: NDArray[np.bool_], reason: str) -> None:
        faults.update(dict.fromkeys(np.flatnonzero(rows).tolist(), reason))

    def cells(name: str) -> pa.Array:
        return cells_of(batch, name) if reading.is_export else without_nulls(cells_of(batch, name))

    count, event_id = np.ones(size), None
    if "count" in roles:
        counts = cells_of(batch, roles["count"][0])
        count = parse_numbers(counts, reading.placing.mark, roles["count"][0])
        unusable = ~((count >= 1) & (count < 2**31) & (count == np.floor(count)))
        fault(unusable, "count is not a whole number from 1")
        fault(is_blank(counts), "no count")
        count[unusable] = 1
    timed = reading.timing.read(batch)
    fault(timed.unreadable, "unreadable time")
    if "id" in roles:
        parts = [cells_of(batch, name) for name in roles["id"]]
        if reading.is_export and not parts[1:]:
            event_id = as_text(parts[0])
        else:
            event_id = read_ids(parts)
            faults |= {
                row: f"id is rounded: {event_id[row]} has lost digits" for row in are_rounded(event_id)
            }
        fault(flags(event_id.is_null()), "no id")
        fault(flags(pc.greater(pc.utf8_length(event_id), limits.ID_CHARACTERS)), "id too long")
    category = pa.nulls(size, pa.string())
    if "category" in roles:
        category = (as_text if reading.is_export else read_categories)(cells_of(batch, roles["category"][0]))
    return Events(
        batch,
        np.arange(done + 1, done + size + 1),
        x,
        y,
        event_id,
        timed.instants,
        category,
        count.astype(np.int32),
        as_json({kept: cells(name) for name, kept in reading.others.items()}, size),
        faults | dict(batch.faults),
        as_text(cells(roles["street"][0])) if "street" in roles else None,
        remarks + timed.remarks,
    )


def originals(batch: Batch, rows: list[int]) -> pa.Array:
    """Rows as JSON, with all that it takes to load them again."""
    cells = {
        name: column_of(batch, name).take(rows) for name in batch.cells.column_names if name not in REJECTION
    }
    if batch.shapes is not None:
        shapes = read_shapes(batch._replace(shapes=batch.shapes.take(rows)), None)
        name = "wkt" + "_" * sum(name.startswith("wkt") for name in cells)
        cells[name] = pa.array(shapely.to_wkt(shapes, rounding_precision=-1), pa.string())
    return as_json(cells, len(rows), keep_empty=True)


def corrected_ids(batch: Batch) -> list[int]:
    """Which rows set aside this batch brings back."""
    if REJECTION[0] not in batch.cells.column_names:
        return []
    ids = parse_numbers(column_of(batch, REJECTION[0]), ".")
    return [int(value) for value in ids[(ids > 0) & (ids < 2**53)]]
