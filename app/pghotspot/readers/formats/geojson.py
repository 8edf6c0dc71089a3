"""GeoJSON, also one feature a line, the JSON of Esri and Overpass, and plain lists. No link is followed."""

import io
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import ijson
import numpy as np
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84, declared_crs
from pghotspot.errors import InputError
from pghotspot.readers.formats.encodings import Encoding, Utf8, find_encoding
from pghotspot.readers.formats.esri_json import esri_crs, esri_shape
from pghotspot.readers.formats.osm import check_remark, read_overpass
from pghotspot.readers.formats.records import Record, record_table
from pghotspot.readers.table import Request, Table


def read_geojson(path: Path, request: Request) -> Table:
    """Read a file of JSON, whose first row shows which kind it is."""
    encoding = find_encoding(path, request.encoding)
    prefix = _find_features(path, encoding, ("features", "elements")[: 1 + (request.shapes == "lines")])
    if prefix == "elements.item":
        check_remark(next(_items(path, encoding, "remark"), ""))
        return read_overpass(_items(path, encoding, prefix), request)
    to_wkb = partial(_to_wkb, axes=3 if request.shapes == "lines" else 2)
    first = next(_items(path, encoding, prefix), None) if prefix == "features.item" else None
    if isinstance(_member(first, "attributes"), dict) and "properties" not in (first or ()):
        return _read_esri(path, encoding, to_wkb)

    def crs() -> CRS | None:
        stated = next(_items(path, encoding, "crs"), None)
        name = _member(_member(stated, "properties"), "name")
        # Only a code will do: PROJ could take other text for the name of a file.
        is_code = isinstance(name, str) and name.lower().startswith(("epsg:", "esri:", "urn:ogc:def:crs:"))
        return CRS(WGS84) if stated is None else declared_crs(name) if is_code else None

    table = record_table(lambda: map(_record, _items(path, encoding, prefix)), to_wkb, crs)
    table.warnings += encoding.doubts
    return table


def _read_esri(path: Path, encoding: Encoding, to_wkb: Callable[[list[Any]], Any]) -> Table:
    def stated(name: str) -> Any:
        return next(_items(path, encoding, name), None)

    has_z = stated("hasZ") is True

    def records() -> Iterator[Record]:
        for item in _items(path, encoding, "features.item"):
            fields, geometry = _member(item, "attributes"), _member(item, "geometry")
            yield Record(fields if isinstance(fields, dict) else {}, esri_shape(geometry, has_z=has_z))

    def crs() -> CRS | None:
        return esri_crs(stated("spatialReference") or stated("features.item.geometry.spatialReference"))

    table = record_table(records, to_wkb, crs)
    table.warnings += encoding.doubts
    if stated("exceededTransferLimit") is True:
        table.warnings.append(
            "This file is only one page of its layer: the server had more rows than it sends at once. "
            "Export the whole layer."
        )
    return table


def _member(value: Any, name: str) -> Any:
    return value.get(name) if isinstance(value, dict) else None


def _not_json(error: Exception) -> InputError:
    cause = error.args[0] if error.args else ""
    cause = cause.decode(errors="replace") if isinstance(cause, bytes) else str(cause)
    return InputError(
        f"The file is not valid JSON: {' '.join(cause.split())[:160]}",
        "Save or fetch it again. JSON has no NaN, comments or trailing commas.",
    )


def _find_features(path: Path, encoding: Encoding, lists: tuple[str, ...]) -> str:
    """Give ijson's name for the objects that are rows: those of the outermost list, or of one of `lists`."""
    try:
        for prefix, event, _ in ijson.parse(io.BufferedReader(Utf8(path, encoding)), multiple_values=True):
            if event == "start_array" and prefix in ("", *lists):
                return f"{prefix}.item".lstrip(".")
            if event == "end_map" and not prefix:
                break
    except (ijson.JSONError, UnicodeError) as error:
        raise _not_json(error) from error
    return ""


def _items(path: Path, encoding: Encoding, prefix: str) -> Iterator[Any]:
    try:
        yield from ijson.items(
            io.BufferedReader(Utf8(path, encoding)), prefix, multiple_values=True, use_float=True
        )
    except (ijson.JSONError, UnicodeError) as error:
        raise _not_json(error) from error


def _record(item: Any) -> Record:
    if not isinstance(item, dict):
        return Record({"value": item})
    if item.get("type") != "Feature" and not isinstance(item.get("properties"), dict):
        return Record(item)
    fields = item["properties"] if isinstance(item.get("properties"), dict) else {}
    return Record({"id": item["id"], **fields} if "id" in item else fields, item.get("geometry"))


def _flat(value: Any, axes: int, depth: int = 0) -> Any:
    """Keep the first `axes` numbers of each vertex, as GEOS takes no measures, and read quoted numbers."""
    if depth > 20:
        return None
    if isinstance(value, dict):
        shape = {name: _flat(part, axes, depth + 1) for name, part in value.items()}
        if shape.get("type") in ("Polygon", "MultiPolygon"):
            _close_rings(shape.get("coordinates"))
        return shape
    if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple | dict):
        return [_flat(part, axes, depth + 1) for part in value]
    with suppress(ValueError, TypeError):
        if not isinstance(value, list | tuple):
            return value
        heights = [axis for axis in value[2:axes] if isinstance(axis, int | float)]
        return [float(axis) for axis in (*value[:2], *heights)]
    return None


def _close_rings(parts: Any) -> None:
    if isinstance(parts, list) and parts and isinstance(parts[0], list) and parts[0]:
        if isinstance(parts[0][0], list):
            for part in parts:
                _close_rings(part)
        elif parts[0] != parts[-1]:
            parts.append(parts[0])


def _to_wkb(geometries: list[Any], axes: int) -> Any:
    """A geometry that cannot be read is a missing one."""
    texts = np.array(
        [None if shape is None else json.dumps(_flat(shape, axes)) for shape in geometries], object
    )
    return shapely.to_wkb(shapely.from_geojson(texts, on_invalid="ignore"))
