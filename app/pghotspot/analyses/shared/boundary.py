"""Read what `--within` names, a file or loaded areas, as one shape in longitude and latitude."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from pghotspot.crs import WGS84, Floats, move
from pghotspot.errors import InputError
from pghotspot.readers.options import SourceOptions
from pghotspot.readers.sources import label_of, open_source
from pghotspot.readers.table import Request
from pghotspot.readers.values.coordinates import find_shapes, read_shapes
from pghotspot.store.connection import Connection
from pghotspot.store.projection import mover

SLACK = 1e-7
"""A place this many degrees outside a boundary, about a centimetre, is on it, and so counts as inside."""


class Boundary(NamedTuple):
    """A valid MultiPolygon in EPSG:4326, and the name of the file or areas that it came from."""

    shape: Any
    source: str

    def holds(self, longitude: Floats, latitude: Floats) -> NDArray[np.bool_]:
        """Say of each place whether it is inside the boundary or on it."""
        shapely.prepare(self.shape)
        inside = np.array(shapely.intersects_xy(self.shape, longitude, latitude), bool)
        west, south, east, north = shapely.bounds(self.shape) + SLACK * np.array([-1, -1, 1, 1])
        near = ~inside & (west <= longitude) & (longitude <= east) & (south <= latitude) & (latitude <= north)
        inside[near] = shapely.dwithin(self.shape, shapely.points(longitude[near], latitude[near]), SLACK)
        return inside


def read_boundary(connection: Connection, within: Any, *, crs: str | None = None) -> Boundary:
    """Join all the polygons of `within` into one shape.

    `within` is the path of a file, the name of loaded areas, `AREAS:ID` for one of those, a GeoDataFrame, or
    a Shapely geometry in degrees. `crs` stands in for that of a file which states none.
    """
    if isinstance(within, Boundary):
        return within
    if isinstance(within, shapely.Geometry):
        source, shapes = "a shape", np.array([within])
    elif isinstance(within, str) and not _is_file(connection, within):
        found = connection.value("areas_as_boundary", wanted=within)
        source, shapes = within, np.array([shapely.from_wkb(found)])
    else:
        within = within.to_frame("geometry") if getattr(within, "ndim", 2) == 1 else within
        source, shapes = label_of(within), _read_file(connection, within, crs)
    west, south, east, north = shapely.total_bounds(shapes) if len(shapes) else [np.nan] * 4
    if max(-west, east) > 360 or max(-south, north) > 90:
        raise InputError(
            f"The boundary, {source}, does not lie on the Earth in the CRS that it states.",
            "Load it with `pghotspot areas add --crs`, and give --within the name of those areas.",
        )
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapes, method="structure")))
    polygons = parts[shapely.area(parts) > 0]
    if not len(polygons):
        raise InputError(f"The boundary, {source}, holds no polygons.", "Give --within a layer of polygons.")
    return Boundary(shapely.multipolygons(shapely.get_parts(shapely.union_all(polygons))), source)


def _is_file(connection: Connection, text: str) -> bool:
    """Loaded areas win over a file of the same name. What is neither is refused as what it looks like."""
    names = {row["name"] for row in connection.rows("area_set_names")}
    if any(text == name or text.startswith(f"{name}:") for name in names):
        return False
    return text == "-" or os.path.lexists(text) or Path(text).name != text or bool(re.search(r"\.\w+$", text))


def _read_file(connection: Connection, source: Any, crs: str | None) -> Any:
    try:
        with open_source(source, Request("polygons")) as table:
            options = SourceOptions(crs=None if table.crs else crs)
            column, found = find_shapes(table, options, "polygons", "Give --within a layer of polygons.")
            batches = [read_shapes(batch, column, close_rings=True) for batch in table.batches()]
    except InputError as error:
        hint = error.hint
        if re.search("--(crs|layer|place|encoding)|straight segments", hint):
            hint = "Load it with `pghotspot areas add`, and give --within the name of those areas."
        raise InputError(f"The boundary cannot be used. {error.message}", hint) from error
    shapes = shapely.force_2d(np.concatenate(batches))
    shapes = shapes[shapely.area(shapely.envelope(shapes)) > 0]
    if not len(shapes):
        return shapes
    if found.is_projected:  # a straight side is a curve in degrees
        longest = shapely.length(shapes).max()
        shapes = shapely.segmentize(shapes, max(100, longest / 1e6))
    middle = move(found, WGS84)(*shapely.get_coordinates(shapes[0])[:1].T)
    to_degrees = mover(connection, found, WGS84, (middle[0][0], middle[1][0]))
    return shapely.transform(shapes, to_degrees, interleaved=False)
