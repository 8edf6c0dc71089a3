"""Read the placemarks of a KML file, from all folders or from one. Links to other files are not followed."""

import re
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import shapely
from pyproj import CRS

from pghotspot.crs import WGS84
from pghotspot.readers.formats.records import Record, record_table
from pghotspot.readers.formats.xml_stream import elements, tag
from pghotspot.readers.table import Request, Table, choose_layer

FIELDS = {"name": "name", "description": "description", "address": "address", "when": "time", "begin": "time"}


def read_kml(path: Path, request: Request) -> Table:
    def placemarks() -> Iterator[tuple[str, Element]]:
        for placemark, above in elements(path, {"Placemark"}, request.encoding):
            yield (above[-1].findtext("{*}name") or "").strip(), placemark

    with closing(elements(path, {"Schema", "Placemark"}, request.encoding)) as first:
        schemas = [
            each for each, _ in islice(first, 1) if (tag(each), each.get("id")) == ("Schema", "events")
        ]
    exported = [field.get("name", "") for schema in schemas for field in schema]
    exported = exported if exported[:1] == ["event_id"] else []
    folder = None
    if request.layer is not None:
        folder = choose_layer(list(dict.fromkeys(name for name, _ in placemarks())), [], request)
    return record_table(
        lambda: (
            _record(placemark, request.shapes == "polygons", exported)
            for name, placemark in placemarks()
            if folder in (None, name)
        ),
        shapely.to_wkb,
        lambda: CRS(WGS84),
    )


def _record(placemark: Element, as_areas: bool, exported: list[str]) -> Record:
    """An export of events has the columns that are `exported`, which its name and balloon only repeat."""
    fields: dict[str, str | None] = {}
    own: dict[str, str | None] = {}
    shapes = []
    for element in placemark.iter():
        kind = tag(element)
        if kind in FIELDS:
            own.setdefault(FIELDS[kind], element.text)
        elif kind == "SimpleData":
            fields[element.get("name", "")] = element.text
        elif kind == "Data":
            fields[element.get("name", "")] = element.findtext("{*}value")
        elif kind == "Polygon" and as_areas:
            shapes.append(_polygon(element))
        elif kind in ("Point", "LineString", "LinearRing") and not as_areas:
            shapes.append(_shape(element.findtext("{*}coordinates") or "", kind == "Point"))
    return Record(
        (dict.fromkeys(exported) or own) | fields,
        shapes[0] if len(shapes) == 1 else shapely.geometrycollections(shapes or [None]),
    )


def _polygon(element: Element) -> Any:
    paths = (f"{{*}}{side}BoundaryIs//{{*}}coordinates" for side in ("outer", "inner"))
    rings = [
        shapely.get_coordinates(_shape(ring.text or "", False))
        for path in paths
        for ring in element.iterfind(path)
    ]
    return shapely.Polygon(rings[0], rings[1:]) if rings and min(map(len, rings)) > 2 else None


def _shape(coordinates: str, is_point: bool) -> Any:
    try:
        tuples = re.sub(r" ?, ?", ",", " ".join(coordinates.split())).split()
        points = [(float(x), float(y)) for x, y, *_ in (each.split(",") for each in tuples)]
    except ValueError:
        return None
    return (
        shapely.multipoints(points)
        if points and (is_point or len(points) == 1)
        else shapely.LineString(points)
    )
