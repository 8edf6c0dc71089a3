"""OpenStreetMap as XML, PBF or Overpass JSON: the ways open to a mode, which join at the nodes they share.

Nodes and ways may come in any order, and a way may carry the places of its own nodes.
"""

import math
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84, Floats
from pghotspot.errors import InputError
from pghotspot.readers.formats.records import Record, record_table
from pghotspot.readers.formats.xml_stream import elements, tag
from pghotspot.readers.modes import checked_mode, is_open
from pghotspot.readers.table import Request, Table
from pghotspot.readers.values.columns import key

KEPT_TAGS = ("name", "highway", "ref", "lanes", "maxspeed", "oneway", "junction", "layer", "bridge", "tunnel")
"""These are always columns. Any other tag is one if an option names it."""

NUDGE = 1e-9  # degrees; a hundredth of the finest step of OpenStreetMap's coordinates


class Node(NamedTuple):
    id: int
    longitude: float  # NaN where a way names the node without its place
    latitude: float


class Way(NamedTuple):
    tags: Mapping[str, str]
    nodes: Sequence[Node]


def read_osm(path: Path, kind: str, request: Request) -> Table:
    """Read a file whose `kind` is "osm", for XML, or "pbf"."""
    return _street_table(_from_pbf(path) if kind == "pbf" else _from_xml(path, request), request)


def read_overpass(items: Iterable[Any], request: Request) -> Table:
    """Read the `elements` of an answer from Overpass, or from OpenStreetMap's own API, in JSON."""
    return _street_table(_from_json(items), request)


def _node(number: Any, place: Any) -> Node:
    return Node(int(number), float(place.get("lon", "nan")), float(place.get("lat", "nan")))


def _from_xml(path: Path, request: Request) -> Iterator[Node | Way]:
    for element, _ in elements(path, {"node", "way", "relation", "remark"}, request.encoding):
        kind = tag(element)
        if element.get("action") == "delete" or element.get("visible") == "false":
            continue  # JOSM saves what its user has deleted, until that is uploaded
        if kind == "node":
            yield _node(element.get("id"), element)
        elif kind == "way":
            tags = {each.get("k", ""): each.get("v", "") for each in element.iterfind("tag")}
            if "highway" in tags:
                yield Way(tags, [_node(each.get("ref"), each) for each in element.iterfind("nd")])
        elif kind == "remark":
            check_remark(element.text)


def _from_json(items: Iterable[Any]) -> Iterator[Node | Way]:
    for item in items:
        if item["type"] == "node":
            yield _node(item["id"], item)
        elif item["type"] == "way" or "nodes" in item:
            places = item.get("geometry") or [None] * len(item["nodes"])
            nodes = [_node(number, place or {}) for number, place in zip(item["nodes"], places, strict=True)]
            yield Way({name: str(value) for name, value in item.get("tags", {}).items()}, nodes)


def check_remark(remark: object) -> None:
    """Refuse an answer that Overpass broke off, which it says in a remark at the end."""
    if "error" in str(remark).lower():
        raise InputError(
            f"Overpass sent only a part: {' '.join(str(remark).split())[:160]!r}.",
            "Ask again, with a longer timeout or for a smaller area.",
        )


def _from_pbf(path: Path) -> Iterator[Node | Way]:
    """Osmium indexes the nodes in a first pass, so that Python sees only those of streets."""
    import osmium

    def file() -> osmium.io.File:
        return osmium.io.File(str(path.absolute()), "pbf")

    def placed(node: osmium.osm.NodeRef) -> Node:
        try:
            place = node.location if node.location.valid() or node.ref < 0 else index.get(node.ref)
            return Node(node.ref, place.lon, place.lat)
        except (KeyError, osmium.InvalidLocationError):
            return Node(node.ref, math.nan, math.nan)

    try:
        index, has_new_nodes = osmium.index.create_map("flex_mem"), False
        handler = osmium.NodeLocationsForWays(index)
        handler.ignore_errors()
        # The handler sorts its index when it meets a way, so the ways are passed to it afterwards.
        with osmium.io.Reader(file(), osmium.osm.NODE) as nodes:
            osmium.apply(nodes, handler)
        with osmium.io.Reader(file(), osmium.osm.WAY) as ways:
            osmium.apply(ways, handler)
        for way in osmium.FileProcessor(file(), osmium.osm.WAY).with_filter(
            osmium.filter.KeyFilter("highway")
        ):
            if isinstance(way, osmium.osm.Way):
                yield (found := Way(dict(way.tags), [placed(node) for node in way.nodes]))
                has_new_nodes |= any(node.id < 0 for node in found.nodes)
        # An editor numbers its new nodes below zero, and the index holds none of those.
        for node in osmium.FileProcessor(file(), osmium.osm.NODE) if has_new_nodes else ():
            if isinstance(node, osmium.osm.Node) and node.id < 0:
                yield Node(node.id, node.lon, node.lat)
    except (RuntimeError, osmium.InvalidLocationError) as error:
        raise InputError(f"The OpenStreetMap file cannot be read: {error}.", "Fetch it again.") from error


def _street_table(items: Iterable[Node | Way], request: Request) -> Table:
    mode, named = checked_mode(request.mode), {key(name) for name in request.columns}
    ids, places, refs, ends = array("q"), array("d"), array("q"), [0]
    fields = []
    try:
        for item in items:
            if isinstance(item, Way) and not is_open(item.tags, mode):
                continue
            for node in item.nodes if isinstance(item, Way) else [item]:
                if abs(node.longitude) <= 180 and abs(node.latitude) <= 90:
                    ids.append(node.id)
                    places.extend(node[1:])
            if isinstance(item, Way):
                refs.extend(node.id for node in item.nodes)
                ends.append(len(refs))
                fields.append(_fields(item.tags, named))
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(
            "A node or a way lacks its id, its nodes or a readable place.",
            "Fetch the file again. Ask Overpass for `out geom;`.",
        ) from error
    located = _locate(np.array(refs), np.array(ids), np.reshape(places, (-1, 2)))
    if len(refs) and np.isnan(located).all():
        raise InputError("The ways come without the places of their nodes.", "Ask Overpass for `out geom;`.")
    records = list(map(Record, fields, _lines(located, np.array(ends))))
    table = record_table(lambda: iter(records), shapely.to_wkb, lambda: CRS(WGS84))
    table.noded = True
    table.notes.append(f"the ways that are open to --mode {mode}")
    return table


def _fields(tags: Mapping[str, str], named: set[str]) -> dict[str, str | None]:
    fields = {name: tags.get(name) for name in KEPT_TAGS}
    fields["name"] = tags.get("name") or tags.get("ref", "").replace(";", " / ")
    return fields | {name: tags[name] for name in tags if named and name not in fields and key(name) in named}


def _locate(refs: Any, ids: Any, places: Floats) -> Floats:
    """Give the place of each node that a way refers to, or NaN if the file does not have it."""
    used, position = np.unique(refs, return_inverse=True)
    located = np.full((len(used), 2), np.nan)
    is_used = np.isin(ids, used)
    located[np.searchsorted(used, ids[is_used])] = places[is_used]
    # Distinct nodes at one place, as on a bridge and under it, must not join: part them by 0.1 mm.
    order = np.lexsort(located.T)
    is_first = np.ones(len(used), bool)
    is_first[1:] = (located[order[1:]] != located[order[:-1]]).any(axis=1)
    steps = np.arange(len(used))
    located[order] += NUDGE * (steps - np.maximum.accumulate(steps * is_first))[:, None]
    return located[position]


def _lines(located: Floats, ends: Any) -> Any:
    """Draw each way. An extract lacks the nodes beyond its border, and a way is broken there, not bridged."""
    way = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
    is_placed = ~np.isnan(located[:, 0])
    part = way + np.cumsum(~is_placed)
    kept = is_placed & (np.bincount(part, is_placed)[part] > 1) if len(part) else is_placed
    _, first, index = np.unique(part[kept], return_index=True, return_inverse=True)
    lines = np.full(len(ends) - 1, shapely.MultiLineString(), object)
    if kept.any():
        shapely.multilinestrings(
            shapely.linestrings(located[kept], indices=index), indices=way[kept][first], out=lines
        )
    return lines
