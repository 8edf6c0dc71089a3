"""Read the places where something was built, from a file or a frame, as GeoJSON that a run can keep."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from pghotspot import limits
from pghotspot.crs import WGS84, move, parse_crs
from pghotspot.errors import InputError
from pghotspot.readers.sources import label_of, open_source
from pghotspot.readers.table import Batch, Request, Table, listed
from pghotspot.readers.values import coordinates
from pghotspot.readers.values.text_values import as_json, column_of

TABLE = r'(?:(?:\w+|"[^"]+")\.)?(?:\w+|"[^"]+")'
ENDING = r"\.(csv|tsv|txt|xlsx?|ods|gpkg|shp|zip|gz|(geo)?json|km[lz]|gml|parquet|fgb|tab|mif|gdb)$"


def is_for_the_server(source: Any) -> bool:
    """Say whether this is GeoJSON text or the name of a table, which the database reads itself."""
    if not isinstance(source, str):
        return False
    is_name = re.fullmatch(TABLE, source) and not re.search(ENDING, source, re.IGNORECASE)
    return source.lstrip().startswith("{") or bool(is_name and not os.path.lexists(source))


def as_text(source: Any, layer: str | None, crs: str | None) -> tuple[str, str | None]:
    """Return what hotspot.evaluate takes as its sites, and the name of the file that it is from, if any."""
    if isinstance(source, Mapping):
        return json.dumps(source, default=str), None
    if is_for_the_server(source):
        return source, None
    features: list[str] = []
    with open_source(source, Request("lines", layer)) as table:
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
    name = label_of(source) if isinstance(source, str | os.PathLike) else None
    return f'{{"type":"FeatureCollection","features":[{",".join(features)}]}}', name


def _shapes(table: Table, batch: Batch, crs: str | None) -> tuple[Any, tuple[str, ...]]:
    """Return a batch's shapes as GeoJSON in degrees, and the columns that held them."""
    found = parse_crs(crs) if crs else table.crs
    try:
        place = coordinates.find_place(table, batch, None, None, None, bool(found and found.is_projected))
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
