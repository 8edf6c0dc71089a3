"""Read a small source of shapes of any kind, with its columns, as GeoJSON in degrees."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from pghotspot import limits
from pghotspot.crs import WGS84, move, parse_crs
from pghotspot.errors import InputError
from pghotspot.readers.place_columns import find_place
from pghotspot.readers.sources import open_source
from pghotspot.readers.table import Batch, Request, Table, listed
from pghotspot.readers.values import coordinates
from pghotspot.readers.values.crs_check import Ground
from pghotspot.readers.values.text_values import as_json, column_of

EARTH = Ground(CRS(WGS84), CRS(WGS84), (-180, -90, 360, 90), None)


def read_features(
    source: Any, layer: str | None = None, crs: str | None = None, *, label: str | None = None
) -> str:
    """Return a file or a frame as the text of a FeatureCollection. Errors name `label`."""
    features: list[str] = []
    with open_source(source, Request("lines", layer), label) as table:
        for batch in table.batches():
            for row, fault in batch.faults.items():
                raise InputError(
                    f"Row {len(features) + row + 1} of the sites is broken: {fault}.", "Mend it."
                )
            shapes, used = _shapes(table, batch, crs) if batch.size else ([], ())
            columns = {name: column_of(batch, name) for name in table.columns if name not in used}
            properties = as_json(columns, batch.size, keep_empty=True).to_pylist()
            features += [
                f'{{"type":"Feature","geometry":{shape or "null"},"properties":{cells}}}'
                for shape, cells in zip(shapes, properties, strict=True)
            ]
            limits.check_schemes(len(features))
    return f'{{"type":"FeatureCollection","features":[{",".join(features)}]}}'


def _shapes(table: Table, batch: Batch, crs: str | None) -> tuple[Any, tuple[str, ...]]:
    """Return a batch's shapes as GeoJSON in degrees, and the columns that held them."""
    found = parse_crs(crs) if crs else table.crs
    try:
        place = coordinates.Place() if table.has_shapes else find_place(table.columns, batch, EARTH, found)
    except InputError as error:
        raise InputError(error.message, "Keep only one of them in the file of sites.") from error
    if place is None:
        raise InputError(
            f"No column holds the places of the sites. The columns are: {listed(table.columns)}.",
            "Give a layer with shapes, or a table with longitude and latitude or with a column of WKT.",
        )
    if len(place.columns) == 2 or place.swapped:
        x, y, _ = coordinates.read_points(batch, place, None)
        shapes = np.where(np.isfinite(x + y), shapely.points(x, y), None)
    else:
        shapes = coordinates.read_shapes(batch, place.columns[0] if place.columns else None, close_rings=True)
    shapes = shapely.force_2d(shapes)
    if found is None and not (np.abs(shapely.get_coordinates(shapes)) <= [180, 90]).all():
        raise InputError("The sites state no CRS, and are not in degrees.", "Give their CRS with --crs.")
    shapes = shapely.transform(shapes, move(found or WGS84, WGS84), interleaved=False)
    return shapely.to_geojson(
        np.where(np.isfinite(shapely.bounds(shapes)).all(axis=1), shapes, None)
    ), place.columns
