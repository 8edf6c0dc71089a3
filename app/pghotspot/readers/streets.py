"""From a table to the lines of a network."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84, Floats, crs_label, move
from pghotspot.errors import InputError
from pghotspot.readers.options import MARKS, NetworkOptions
from pghotspot.readers.table import Batch, Table
from pghotspot.readers.values.columns import find_column, usual_column
from pghotspot.readers.values.coordinates import find_shapes, read_shapes
from pghotspot.readers.values.numbers import is_blank, parse_numbers
from pghotspot.readers.values.text_values import as_text, column_of


class LineReading(NamedTuple):
    crs: CRS
    shapes: str | None  # the column of WKT, or None for the table's own
    name: str | None
    exposure: str | None
    mark: str | None

    def notes(self) -> list[str]:
        roles = {"lines": self.shapes, "street names": self.name, "exposure": self.exposure}
        return [crs_label(self.crs), *(f"{role} from {name!r}" for role, name in roles.items() if name)]


class Lines(NamedTuple):
    wkb: pa.Array
    name: pa.Array
    exposure: Floats
    share: float | None


def plan_lines(table: Table, options: NetworkOptions, usual_names: Sequence[str]) -> LineReading:
    shapes, crs = find_shapes(table, options, "lines", "A network is made from street centre lines.")
    name = options.street_name and find_column(table.columns, options.street_name, "--street-name")
    exposure = options.exposure and find_column(table.columns, options.exposure, "--exposure")
    mark = MARKS.get(options.decimal or "")
    return LineReading(crs, shapes, name or usual_column(table.columns, usual_names), exposure, mark)


def read_lines(table: Table, reading: LineReading, *, in_degrees: bool = False) -> Iterator[Lines]:
    done = 0
    for batch in table.batches():
        for row, fault in batch.faults.items():
            raise InputError(f"Row {done + row + 1} is broken: {fault}.", "Put quotes around its WKT.")
        name = as_text(column_of(batch, reading.name)) if reading.name else pa.nulls(batch.size, pa.string())
        yield Lines(_wkb(batch, reading, in_degrees), name, _exposure(batch, reading, done), batch.share)
        done += batch.size


def _wkb(batch: Batch, reading: LineReading, in_degrees: bool) -> pa.Array:
    if not (reading.shapes or in_degrees):
        return batch.shapes  # as it is, since PostGIS also knows curves
    shapes = shapely.force_2d(read_shapes(batch, reading.shapes))
    if in_degrees:
        shapes = shapely.transform(shapes, move(reading.crs, WGS84), interleaved=False)
    return pa.array(shapely.to_wkb(shapes), pa.binary())


def _exposure(batch: Batch, reading: LineReading, done: int) -> Floats:
    if not reading.exposure:
        return np.ones(batch.size)
    column = column_of(batch, reading.exposure)
    values = parse_numbers(column, reading.mark, reading.exposure)
    for row in np.flatnonzero(np.isnan(values) & ~is_blank(column)).tolist():
        raise InputError(
            f"The exposure of row {done + row + 1} is {column[row].as_py()!r}, which is no number.",
            "Give --exposure a column of numbers, such as vehicles a day.",
        )
    return values
