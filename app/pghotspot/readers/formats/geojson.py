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
from pghotspot.readers.formats.envelopes import find_rows, may_be_a_page, not_json, read_envelope
from pghotspot.readers.formats.esri_json import esri_crs, esri_shape, with_dates
from pghotspot.readers.formats.osm import check_remark, read_overpass
from pghotspot.readers.formats.records import Record, record_table
from pghotspot.readers.table import Request, Table, choose_layer


def read_geojson(path: Path, request: Request) -> Table:
    """Read a file of JSON, whose first row shows which kind it is."""
    encoding = find_encoding(path, request.encoding)
    lists = find_rows(path, encoding, ("features", "elements")[: 1 + (request.shapes == "lines")])
    names = [name.removesuffix(".item") for name in lists]
    prefix = lists[names.index(choose_layer(names, names, request))] if lists[1:] else lists[0]
    if prefix == "elements.item":
        check_remark(next(json_items(path, encoding, "remark"), ""))
        return read_overpass(json_items(path, encoding, prefix), request)
    to_wkb = partial(_to_wkb, axes=3 if request.shapes == "lines" else 2)
    first = next(json_items(path, encoding, prefix), None) if prefix else None

    def crs() -> CRS | None:
        stated = next(json_items(path, encoding, "crs"), None)
        name = _member(_member(stated, "properties"), "name")
        # Only a code will do: PROJ could take other text for the name of a file.
        is_code = isinstance(name, str) and name.lower().startswith(("epsg:", "esri:", "urn:ogc:def:crs:"))
        return CRS(WGS84) if stated is None else declared_crs(name) if is_code else None

    if (
        prefix == "features.item"
        and isinstance(_member(first, "attributes"), dict)
        and "properties" not in (first or ())
    ):
        table = _read_esri(path, encoding, to_wkb)
    elif isinstance(first, list):
        table = _read_lists(path, encoding, prefix)
    else:
        table = record_table(lambda: map(json_record, json_items(path, encoding, prefix)), to_wkb, crs)
    table.warnings += encoding.doubts
    if prefix not in ("", "item") and may_be_a_page(path):
        table.note_lack(read_envelope(path, encoding, prefix).shortfall())
    return table


def _read_lists(path: Path, encoding: Encoding, prefix: str) -> Table:
    """Read rows that are lists, whose columns are named apart, as in the downloads of Socrata and CKAN."""
    places = ("meta.view.columns", "fields", "result.fields", "columns")
    described = next(filter(None, (next(json_items(path, encoding, at), None) for at in places)), None)
    if not isinstance(described, list):
        raise InputError("Its rows are lists, and nothing names their columns.", "Save it as CSV or GeoJSON.")
    names = [str(_member(each, "fieldName") or _member(each, "id") or each) for each in described]

    def records() -> Iterator[Record]:
        for row in json_items(path, encoding, prefix):
            cells = zip(names, map(_plain_cell, row) if isinstance(row, list) else (), strict=False)
            yield Record({name: cell for name, cell in cells if not name.startswith(":")})

    return record_table(records, list, lambda: None)


def _plain_cell(cell: Any) -> Any:
    """Write Socrata's Location, which is a list of an address, latitude, longitude and two more, as WKT."""
    match cell:
        case [_, str() as latitude, str() as longitude, _, bool()]:
            return f"POINT ({longitude} {latitude})"
    return cell


def _read_esri(path: Path, encoding: Encoding, to_wkb: Callable[[list[Any]], Any]) -> Table:
    def stated(name: str) -> Any:
        return next(json_items(path, encoding, name), None)

    if stated("transform"):
        raise InputError(
            "Its places are quantized, for drawing.", "Ask for it without quantizationParameters."
        )
    has_z = stated("hasZ") is True
    fields = json_items(path, encoding, "fields.item")
    dates = [str(each.get("name")) for each in fields if _member(each, "type") == "esriFieldTypeDate"]

    def records() -> Iterator[Record]:
        for item in json_items(path, encoding, "features.item"):
            fields, geometry = _member(item, "attributes"), _member(item, "geometry")
            fields = with_dates(fields, dates, is_local=False) if isinstance(fields, dict) else {}
            yield Record(fields, esri_shape(geometry, has_z=has_z))

    def crs() -> CRS | None:
        return esri_crs(stated("spatialReference") or stated("features.item.geometry.spatialReference"))

    table = record_table(records, to_wkb, crs)
    first = stated("features.item.attributes")
    for name in dates:
        if type(value := _member(first, name)) in (int, float) and 1e9 < value < 3e9:
            table.warnings.append(
                f"The first date in {name!r} is in January 1970. Esri's dates are milliseconds: check that "
                "these are not seconds."
            )
    return table


def _member(value: Any, name: str) -> Any:
    return value.get(name) if isinstance(value, dict) else None


def json_items(path: Path, encoding: Encoding, prefix: str) -> Iterator[Any]:
    """Yield the values that have ijson's name `prefix`."""
    try:
        yield from ijson.items(
            io.BufferedReader(Utf8(path, encoding)), prefix, multiple_values=True, use_float=True
        )
    except (ijson.JSONError, UnicodeError) as error:
        raise not_json(error) from error


def json_record(item: Any) -> Record:
    """Read one row: a feature, a plain object, or a record as Opendatasoft's earlier APIs wrap it."""
    if not isinstance(item, dict):
        return Record({"value": item})
    if isinstance(fields := _member(item.get("record"), "fields"), dict):
        return Record(fields)
    if "recordid" in item and isinstance(item.get("fields"), dict):
        return Record({"recordid": item["recordid"], **item["fields"]}, item.get("geometry"))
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
