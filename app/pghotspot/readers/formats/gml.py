"""GML 2 and 3, as a WFS sends it. It is not handed to GDAL, which would fetch the schemas that it names."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from pyproj import CRS

from pghotspot.crs import declared_crs
from pghotspot.errors import InputError
from pghotspot.readers.formats.envelopes import Envelope
from pghotspot.readers.formats.records import Record, record_table
from pghotspot.readers.formats.xml_stream import elements, tag
from pghotspot.readers.table import Request, Table, choose_layer

MEMBERS = {"featureMember", "featureMembers", "member", "networkMember"}
SHAPES = {
    "points": {"Point"},
    "lines": {"LineString", "LineStringSegment"},
    "polygons": {"Polygon", "PolygonPatch"},
}
CURVES = {"Arc", "ArcString", "ArcByCenterPoint", "Circle", "CircleByCenterPoint", "CubicSpline", "BSpline"}


def read_gml(path: Path, request: Request) -> Table:
    """Read the features of one type, which `--layer` chooses if several have the right shapes."""
    fits: dict[str, bool] = {}
    systems: dict[str, set[str]] = {}
    for feature, root in _features(path, request):
        name = tag(feature)
        fits[name] = fits.get(name) or any(tag(part) in SHAPES[request.shapes] for part in feature.iter())
        systems.setdefault(name, set()).update(
            _systems(feature) or (each for box in root if tag(box) == "boundedBy" for each in _systems(box))
        )
    layer = choose_layer(list(fits), [name for name in fits if fits[name]], request)
    stated = {_crs(name) for name in systems[layer]}
    if len(stated) > 1:
        raise InputError("Its features are in several coordinate systems.", "Export them in one.")
    crs, is_swapped = stated.pop() if stated else (None, False)

    def records() -> Iterator[Record]:
        for feature, _ in _features(path, request):
            if tag(feature) == layer:
                yield Record(_fields(feature), _shape(feature, request.shapes, is_swapped))

    table = record_table(records, shapely.to_wkb, lambda: crs)
    table.notes += [f"layer {layer!r}"] * (len(fits) > 1)
    with path.open("rb") as file:
        counts = dict(re.findall(rb"""number(Matched|Returned)=["'](\d{1,18})""", file.read(8192)))
    if len(counts) == 2:  # as a WFS 2 writes them
        table.note_lack(Envelope(int(counts[b"Returned"]), int(counts[b"Matched"])).shortfall())
    return table


def _features(path: Path, request: Request) -> Iterator[tuple[Element, Element]]:
    for member, above in elements(path, MEMBERS, request.encoding):
        yield from ((feature, above[0]) for feature in member if tag(feature) != "FeatureCollection")


def _systems(element: Element) -> list[str]:
    return [name for part in element.iter() if (name := part.get("srsName"))]


def _crs(name: str) -> tuple[CRS | None, bool]:
    """Give the CRS, and whether y comes first: a URN or URI keeps EPSG's order, and a bare code does not."""
    if name.endswith("CRS84"):
        return declared_crs("EPSG:4326"), False
    code = re.search(r"(?i)epsg\D(?:.*\D)?(\d{4,6})$", name)
    if code is None or (crs := declared_crs(f"EPSG:{code[1]}")) is None:
        return None, False
    first, second = CRS(f"EPSG:{code[1]}").axis_info[:2]
    is_north_first = first.direction in ("north", "south") and second.direction in ("east", "west")
    return crs, is_north_first and (name.lower().startswith("urn:") or "/def/crs/" in name)


def _fields(feature: Element) -> dict[str, str]:
    """A property with parts, as in INSPIRE, gives the text of the part named `text`, or else of its first."""
    ids = [value for name, value in feature.items() if name == "fid" or name.endswith("}id")]
    fields = {"gml_id": ids[0]} if ids else {}
    for child in feature:
        parts = [part for part in child.iter() if (part.text or "").strip()]
        if parts and not any("opengis.net/gml" in part.tag for part in parts if part is not child):
            best = next((part for part in parts if tag(part) == "text"), parts[0])
            fields.setdefault(tag(child), best.text or "")
    return fields


def _shape(feature: Element, wanted: str, is_swapped: bool) -> Any:
    """Give the feature's shapes of the wanted kind, or else of any. One that cannot be read is missing."""
    if any(tag(part) in CURVES and "opengis.net/gml" in part.tag for part in feature.iter()):
        raise InputError("It holds curves, which are not read.", "Convert them to straight segments.")
    size = next((size for part in feature.iter() if (size := part.get("srsDimension"))), "2")

    def vertices(element: Element) -> Any:
        rows = [
            row for part in element.iter() for row in _coordinates(part, int(part.get("srsDimension", size)))
        ]
        found = np.array(rows, float).reshape(len(rows), -1)[:, :3]
        if is_swapped:
            found[:, :2] = found[:, 1::-1].copy()
        return found

    for kind in (wanted, "polygons", "lines", "points"):
        for child in feature:
            if parts := [part for part in child.iter() if tag(part) in SHAPES[kind]]:
                try:
                    if kind == "points":
                        return shapely.union_all([shapely.Point(vertices(part)[0]) for part in parts])
                    if kind == "lines":
                        # The segments of one curve follow each other.
                        lines = shapely.MultiLineString([vertices(part) for part in parts])
                        return shapely.line_merge(lines, directed=True) if parts[1:] else lines
                    rings = [[vertices(ring) for ring in part if len(ring)] for part in parts]
                    return shapely.MultiPolygon([(each[0], each[1:]) for each in rings])
                except (ValueError, IndexError, shapely.errors.ShapelyError):
                    return None
    return None


def _coordinates(element: Element, size: int) -> Any:
    kind, text = tag(element), (element.text or "").strip()
    if kind == "posList":
        return np.array(text.split(), float).reshape(-1, size)
    if kind == "coordinates":
        between, within = element.get("ts", " ").strip() or None, element.get("cs", ",").strip() or None
        mark = element.get("decimal", ".")
        return [[axis.replace(mark, ".") for axis in row.split(within)] for row in text.split(between)]
    return [text.split()] if kind == "pos" else []
