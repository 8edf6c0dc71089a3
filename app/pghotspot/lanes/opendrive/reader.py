"""Read OpenDRIVE, one road at a time."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.lanes.model import Landmark, LaneMap, PointBudget, Tie
from pghotspot.lanes.opendrive.furniture import objects_of, signal_of, ties_of
from pghotspot.lanes.opendrive.links import link_lanes
from pghotspot.lanes.opendrive.records import MEND, number
from pghotspot.lanes.opendrive.roads import Road, read_road
from pghotspot.lanes.placing import Placement, check_span, stated_placement, unplaced
from pghotspot.readers.formats.xml_stream import children_of_root

_READ = {
    "OpenDRIVE": "header road junction",
    "header": "geoReference offset",
    "road": "link type planView elevationProfile lateralProfile lanes objects signals",
    "link": "predecessor successor",
    "type": "speed",
    "planView": "geometry",
    "geometry": "line arc spiral poly3 paramPoly3",
    "elevationProfile": "elevation",
    "lateralProfile": "superelevation shape",
    "lanes": "laneOffset laneSection",
    "laneSection": "left center right",
    **dict.fromkeys(("left", "center", "right"), "lane"),
    "lane": "link width border roadMark material speed access height rule",
    "access": "restriction",
    "objects": "object bridge tunnel",
    "object": "repeat outline outlines validity userData",
    "outlines": "outline",
    "outline": "cornerRoad cornerLocal",
    "signals": "signal signalReference",
    "signal": "validity positionInertial userData",
    "signalReference": "validity",
    "junction": "connection",
    "connection": "laneLink",
}
READ = {parent: set(children.split()) for parent, children in _READ.items()}
"""The children that are read of each element. Any other is counted, unless it is empty."""


def _count_unread(parent: str, element: Element, unread: Counter[str]) -> None:
    if element.tag not in READ.get(parent, ()):
        if element.attrib or len(element):
            unread[f"<{element.tag}> in <{parent}>"] += 1
    elif element.tag != "userData":
        for child in element:
            _count_unread(element.tag, child, unread)


def _placement(header: Element | None, given: Placement | None) -> Placement:
    """The user's word counts before the file's. The file's offset leads into a CRS, and not to an origin."""
    if given and given.is_local:
        return given
    text = header is not None and (header.findtext("geoReference") or "").strip()
    if not (placement := given or (text and stated_placement(text))):
        raise (
            unplaced(f"The map's geoReference, {text[:80]!r}, names no plane in metres.")
            if text
            else unplaced()
        )
    if header is None or (offset := header.find("offset")) is None:
        return placement
    x, y, z, heading = (number(offset, name, 0) for name in ("x", "y", "z", "hdg"))
    return replace(placement, shift=(x, y, z), rotation=heading)


def read_opendrive(path: Path, given: Placement | None, *, drive_on_left: bool) -> LaneMap:
    """Make a lane map of a file. `drive_on_left` holds for the roads that state no rule."""
    found: LaneMap | None = None
    roads: dict[str, Road] = {}
    junctions: dict[str, Element] = {}
    references: list[tuple[str, str, list[Tie]]] = []
    budget = PointBudget()
    for element in children_of_root(path, limits.LANE_FILE_DEPTH):
        found = found or LaneMap("opendrive", _placement(element if element.tag == "header" else None, given))
        _count_unread("OpenDRIVE", element, found.unread)
        name = element.get("id", "")
        if element.tag not in ("road", "junction"):
            continue
        if not 0 < len(name) <= 100:
            raise InputError(f"A {element.tag} has no id of 1 to 100 characters.", MEND)
        if name in (roads if element.tag == "road" else junctions):
            raise InputError(f"Two {element.tag}s have the id {name}.", "Give each an id of its own.")
        if element.tag == "junction":
            junctions[name] = element
            continue
        try:
            with np.errstate(all="ignore"):  # what overflows is refused by its extent
                roads[name] = road = read_road(element, found, budget, drive_on_left=drive_on_left)
                found.landmarks += [signal_of(road, each) for each in element.iterfind("signals/signal")]
                for each in element.iterfind("objects/object"):
                    found.landmarks += objects_of(road, each, budget)
                for each in element.iterfind("signals/signalReference"):
                    references.append((name, each.get("id", ""), list(ties_of(road, each))))
        except InputError as error:
            raise InputError(f"Road {name}: {error.message}", error.hint) from error
    if found is None or not found.sections:
        raise InputError("The file holds no lanes.", "Check that it has roads.")
    lines = [border.line for lane in found.lanes for border in (lane.left, lane.right)]
    check_span(np.concatenate([*lines, *(each.point[None] for each in found.landmarks)]))
    link_lanes(roads, junctions, found)
    _name_apart(found.landmarks)
    signals = {each.id: each for each in found.landmarks}
    for road_id, signal, ties in references:
        if f"signal/{signal}" not in signals:
            raise InputError(f"Road {road_id} refers to the signal {signal}, which is not in the file.", MEND)
        signals[f"signal/{signal}"].ties += ties
    return found


def _name_apart(landmarks: list[Landmark]) -> None:
    """Repeats share an id, and some files count ids anew on each road. Later ones get a number."""
    taken: set[str] = set()
    counts: Counter[str] = Counter()
    for landmark in landmarks:
        first = landmark.id
        while landmark.id in taken:
            counts[first] += 1
            landmark.id = f"{first}#{counts[first] + 1}"
        taken.add(landmark.id)
