"""Read areas, such as wards or tracts, from a table of polygons."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84, crs_label, move
from pghotspot.errors import InputError
from pghotspot.readers.options import AreaOptions
from pghotspot.readers.table import Batch, Table
from pghotspot.readers.values.columns import find_column
from pghotspot.readers.values.coordinates import find_shapes, read_shapes
from pghotspot.readers.values.text_values import as_json, as_text, column_of


class AreaReading(NamedTuple):
    """The plan for reading one source of areas: its CRS, and the role of each column."""

    crs: CRS
    shapes: str | None  # the column of WKT, or None for the table's own
    id: str | None
    columns: list[str]

    def notes(self) -> list[str]:
        roles = {"polygons": self.shapes, "ids": self.id}
        return [crs_label(self.crs), *(f"{role} from {name!r}" for role, name in roles.items() if name)]


class Areas(NamedTuple):
    """One batch of areas, ready to be copied to the database, with the share of the source read so far."""

    wkb: pa.Array
    area_id: pa.Array
    attributes: pa.Array
    share: float | None


def plan_areas(table: Table, options: AreaOptions) -> AreaReading:
    """Decide from the options and a sample which columns hold the polygons and the ids."""
    shapes, crs = find_shapes(table, options, "polygons", "Areas are made from a layer of polygons.")
    key = options.id and find_column(table.columns, options.id, "--id")
    return AreaReading(crs, shapes, key, [name for name in table.columns if name != shapes])


def read_areas(table: Table, reading: AreaReading, *, in_degrees: bool = False) -> Iterator[Areas]:
    """Yield the table's areas in batches, in the source's CRS or else `in_degrees`."""
    done = 0
    for batch in table.batches():
        for row, fault in batch.faults.items():
            raise InputError(f"Row {done + row + 1} is broken: {fault}.", "Put quotes around its WKT.")
        ids = column_of(batch, reading.id) if reading.id else pa.array(done + 1 + np.arange(batch.size))
        attributes = as_json({name: column_of(batch, name) for name in reading.columns}, batch.size)
        yield Areas(_wkb(batch, reading, in_degrees), as_text(ids), attributes, batch.share)
        done += batch.size


def _wkb(batch: Batch, reading: AreaReading, in_degrees: bool) -> pa.Array:
    try:
        shapes = shapely.force_2d(read_shapes(batch, reading.shapes, close_rings=True))
    except InputError:
        if reading.shapes or in_degrees:
            raise
        return batch.shapes  # as it is, since PostGIS also knows curves
    if in_degrees:
        shapes = shapely.segmentize(shapes, 250) if reading.crs.is_projected else shapes
        shapes = shapely.transform(shapes, move(reading.crs, WGS84), interleaved=False)
    return pa.array(shapely.to_wkb(shapes), pa.binary())
