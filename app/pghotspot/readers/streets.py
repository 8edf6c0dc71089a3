"""Read a table as the lines of a network, with their names, classes, levels and exposure."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84, Floats, crs_label, move
from pghotspot.errors import InputError
from pghotspot.readers.conditions import Condition
from pghotspot.readers.modes import checked_mode, is_overture, open_segments
from pghotspot.readers.options import MARKS, NetworkOptions
from pghotspot.readers.street_choice import StreetChoice
from pghotspot.readers.table import Batch, Table
from pghotspot.readers.values.columns import find_column, usual_column
from pghotspot.readers.values.coordinates import find_shapes, read_shapes
from pghotspot.readers.values.numbers import is_blank, parse_numbers
from pghotspot.readers.values.text_values import as_json, as_text, column_of, flags

SAMPLE_ROWS = 500


class LineReading(NamedTuple):
    """How one table is read. Each role names a column, or is None."""

    crs: CRS
    shapes: str | None  # the column of WKT, or None for the table's own
    name: str | None
    exposure: str | None
    street_class: str | None
    level: str | None
    mark: str | None
    overture_mode: str | None
    choice: StreetChoice

    def notes(self) -> list[str]:
        """Say what was taken for what."""
        roles = {
            "lines": self.shapes,
            "street names": self.name,
            "exposure": self.exposure,
            "classes": self.street_class,
            "levels": self.level,
        }
        mode = [f"the roads of Overture that are open to --mode {self.overture_mode}"] * bool(
            self.overture_mode
        )
        return [
            *mode,
            crs_label(self.crs),
            *(f"{role} from {name!r}" for role, name in roles.items() if name),
        ]


class Lines(NamedTuple):
    """The chosen rows of one batch."""

    row_number: pa.Array
    wkb: pa.Array
    name: pa.Array
    exposure: Floats
    street_class: pa.Array
    level: pa.Array
    share: float | None


def plan_lines(
    table: Table, options: NetworkOptions, condition: Condition | None, usual_names: Sequence[str]
) -> LineReading:
    """Decide which columns are read for what, and which rows are kept."""

    def column(given: str | None, option: str, usual: Sequence[str] = ()) -> str | None:
        return find_column(table.columns, given, option) if given else usual_column(table.columns, usual)

    shapes, crs = find_shapes(table, options, "lines", "A network is made from street centre lines.")
    overture = is_overture(table.columns)
    if options.mode and not (overture or table.noded):
        raise InputError(
            "--mode chooses among the ways of OpenStreetMap and Overture.", "For this source, use --where."
        )
    mark = MARKS.get(options.decimal or "")
    return LineReading(
        crs,
        shapes,
        column(options.street_name, "--street-name", [*usual_names, *["names"] * overture]),
        column(options.exposure, "--exposure"),
        column(options.street_class, "--class", ["class" if overture else "highway"]),
        column(options.level, "--level"),
        mark,
        checked_mode(options.mode) if overture else None,
        StreetChoice(table.columns, condition, mark, is_by_mode=overture or table.noded),
    )


def read_lines(table: Table, reading: LineReading, *, in_degrees: bool = False) -> Iterator[Lines]:
    """Read the chosen rows. They keep the numbers that they have in the source."""
    done = 0
    for batch in table.batches():
        for row, fault in batch.faults.items():
            raise InputError(f"Row {done + row + 1} is broken: {fault}.", "Put quotes around its WKT.")
        kept = reading.choice.choose(batch.cells, batch.size)
        if reading.overture_mode:
            kept &= open_segments(batch, reading.overture_mode)
        numbers, done = pa.array(done + 1 + np.flatnonzero(kept)), done + batch.size
        if not kept.all():
            shapes = None if batch.shapes is None else batch.shapes.filter(kept)
            batch = batch._replace(cells=batch.cells.filter(kept), shapes=shapes)
        if batch.size:
            level = _texts(batch, reading.level)
            yield Lines(
                numbers,
                _without_areas(_wkb(batch, reading, in_degrees), batch),
                _names(batch, reading),
                _exposure(batch, reading, numbers),
                _texts(batch, reading.street_class),
                level.fill_null("") if reading.level else level,
                batch.share,
            )


def sample_rows(table: Table, reading: LineReading) -> str | None:
    """Give some rows as JSON if no column of names was found, for the database to look for a likely one."""
    if reading.name:
        return None
    batch = next(batch for batch in table.batches() if batch.size)
    rows = np.arange(0, batch.size, batch.size // SAMPLE_ROWS + 1)
    cells = {name: column_of(batch, name).take(rows) for name in table.columns if name != reading.shapes}
    return f"[{','.join(as_json(cells, len(rows)).to_pylist())}]"


def _texts(batch: Batch, column: str | None) -> pa.Array:
    return as_text(column_of(batch, column)) if column else pa.nulls(batch.size, pa.string())


def _names(batch: Batch, reading: LineReading) -> pa.Array:
    """Outside Parquet, Overture's `names` come as JSON."""

    def primary(text: str | None) -> str | None:
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            return name if isinstance(name := json.loads(text or "")["primary"], str) else None
        return None

    names = _texts(batch, reading.name)
    is_nested = reading.overture_mode and reading.name == "names"
    return pa.array(map(primary, names.to_pylist()), pa.string()) if is_nested else names


def _wkb(batch: Batch, reading: LineReading, in_degrees: bool) -> pa.Array:
    if not (reading.shapes or in_degrees):
        return batch.shapes  # as it is, since PostGIS also knows curves
    shapes = read_shapes(batch, reading.shapes)
    if in_degrees:
        shapes = shapely.transform(shapely.force_2d(shapes), move(reading.crs, WGS84), interleaved=False)
    return pa.array(shapely.to_wkb(shapes, output_dimension=3), pa.binary())


def _without_areas(wkb: pa.Array, batch: Batch) -> pa.Array:
    """The database takes a polygon's ring for a street. Tags of OpenStreetMap may say that it is none."""
    columns = batch.cells.column_names
    if "highway" not in columns:
        return wkb
    is_area = flags(column_of(batch, "highway").is_null())
    if "area" in columns:
        is_area |= flags(pc.equal(as_text(column_of(batch, "area")), "yes"))
    with suppress(NotImplementedError):  # of curves
        shapes = shapely.from_wkb(wkb.filter(is_area).to_numpy(zero_copy_only=False), on_invalid="ignore")
        is_area[is_area] = shapely.get_dimensions(shapes) == 2
        return pc.if_else(is_area, None, wkb)
    return wkb


def _exposure(batch: Batch, reading: LineReading, numbers: pa.Array) -> Floats:
    if not reading.exposure:
        return np.ones(batch.size)
    column = column_of(batch, reading.exposure)
    values = parse_numbers(column, reading.mark, reading.exposure)
    for row in np.flatnonzero(np.isnan(values) & ~is_blank(column)).tolist():
        raise InputError(
            f"The exposure of row {numbers[row]} is {column[row].as_py()!r}, which is no number.",
            "Give --exposure a column of numbers, such as vehicles a day.",
        )
    return values
