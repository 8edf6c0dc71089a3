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
from pghotspot.readers.event_plan import REJECTION, Reading, with_order
from pghotspot.readers.table import Batch, Table
from pghotspot.readers.values import times
from pghotspot.readers.values.coordinates import read_points, read_shapes
from pghotspot.readers.values.numbers import Floats, is_blank, parse_numbers
from pghotspot.readers.values.text_values import as_json, as_text, column_of, flags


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


def read_events(table: Table, reading: Reading) -> Iterator[Events]:
    done = 0
    for batch in _batches(table, reading):
        if batch.size:
            yield _events(_unguarded(batch), done, reading)
        done += batch.size


def _batches(table: Table, reading: Reading) -> Iterator[Batch]:
    """A table that begins with ISO dates is searched for their order only if others follow."""
    given = 0
    if reading.time_format.order_is_open:
        for batch in table.batches():
            if not times.are_iso(column_of(batch, reading.columns["time"])):
                break
            given += 1
            yield batch
        else:
            return
        reading.time_format = with_order(reading.time_format, table, reading.columns["time"])
    yield from islice(table.batches(), given, None)


def _unguarded(batch: Batch) -> Batch:
    """Our export of rows set aside put an apostrophe before what a spreadsheet would take for a formula."""
    if REJECTION[0] not in batch.cells.column_names:
        return batch
    texts = (as_text(column.combine_chunks()) for column in batch.cells.columns)
    plain = [pc.replace_substring_regex(column, r"^'('*[=+\-@])", r"\1") for column in texts]
    return batch._replace(cells=pa.table(plain, batch.cells.column_names))


def _events(batch: Batch, done: int, reading: Reading) -> Events:
    size, cells = batch.size, {role: column_of(batch, name) for role, name in reading.columns.items()}
    if reading.place:
        x, y, faults = read_points(batch, reading.place, reading.mark or ".")
    else:
        (x, y), faults = np.full((2, size), np.nan), dict.fromkeys(range(size), "no place")

    def fault(rows: NDArray[np.bool_], reason: str) -> None:
        faults.update(dict.fromkeys(np.flatnonzero(rows).tolist(), reason))

    count, time, event_id = np.ones(size), pa.nulls(size, pa.timestamp("us", "UTC")), None
    if "count" in cells:
        count = parse_numbers(cells["count"], reading.mark, reading.columns["count"])
        unusable = ~((count >= 1) & (count < 2**31) & (count == np.floor(count)))
        fault(unusable, "count is not a whole number from 1")
        fault(is_blank(cells["count"]), "no count")
        count[unusable] = 1
    if "time" in cells:
        time, unreadable = times.parse_times(cells["time"], cells.get("clock"), reading.time_format)
        fault(unreadable, "unreadable time")
    if "id" in cells:
        event_id = as_text(cells["id"])
        if flags(pc.starts_with(event_id, '="')).any():  # how exports keep leading zeros from Excel
            event_id = pc.replace_substring_regex(event_id, '^="(.+)"$', r"\1")
        fault(flags(event_id.is_null()), "no id")
        fault(flags(pc.greater(pc.utf8_length(event_id), limits.ID_CHARACTERS)), "id too long")
    category = as_text(cells["category"]) if "category" in cells else pa.nulls(size, pa.string())
    attributes = as_json({name: column_of(batch, name) for name in reading.others}, size)
    numbers = np.arange(done + 1, done + size + 1)
    return Events(
        batch,
        numbers,
        x,
        y,
        event_id,
        time,
        category,
        count.astype(np.int32),
        attributes,
        faults | dict(batch.faults),
        as_text(cells["street"]) if "street" in cells else None,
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
