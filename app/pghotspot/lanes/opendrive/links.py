"""Which lane follows which: from section to section, from road to road, and through junctions."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from pghotspot.errors import InputError
from pghotspot.lanes.model import Course, LaneMap, Link
from pghotspot.lanes.opendrive.records import MEND, whole
from pghotspot.lanes.opendrive.roads import Placed, Road

WAYS = {"predecessor": False, "successor": True}
"""Whether each is at the end of higher `s`."""


class End(NamedTuple):
    """One end of a lane: that of higher `s` if `is_last`."""

    placed: Placed
    is_last: bool

    def course(self, *, leaving: bool) -> Course | None:
        """Return the direction in which the lane is left by this end, or entered. None if it may not be."""
        course = Course(self.placed.lane, self.placed.is_along != (self.is_last == leaving))
        return None if course.is_reversed and not course.lane.is_two_way else course


def _end(road: Road, section: int, lane: int, is_last: bool, whose: str) -> End:
    if lane not in road.sections[section].lanes:
        name = f"{road.id}/{section % len(road.sections)}/{lane}"
        raise InputError(f"{whose} links to the lane {name}, which is not in the file.", MEND)
    return End(road.sections[section].lanes[lane], is_last)


def _road_end(road: Road, lane: int, is_last: bool, whose: str) -> End:
    return _end(road, -is_last, lane, is_last, whose)


def _road(roads: Mapping[str, Road], name: str | None, whose: str) -> Road:
    if name is None or name not in roads:
        raise InputError(f"{whose} links to the road {name}, which is not in the file.", MEND)
    return roads[name]


def _ends(road: Road) -> np.ndarray:
    plan = road.surface.plan
    s = np.array([plan.starts[0], plan.end])
    return plan(s, s)[:2].T


def _contact(stated: str | None, road: Road, other: Road, others_end: bool) -> bool:
    """Return whether a road is met at its last end: as stated, or else by which is nearer."""
    if stated in ("start", "end"):
        return stated == "end"
    return bool(np.linalg.norm(_ends(road) - _ends(other)[int(others_end)], axis=1).argmin())


def _of_road(
    road: Road, roads: Mapping[str, Road], junctions: Mapping[str, Element]
) -> Iterator[tuple[End, End]]:
    for index, (before, after) in enumerate(pairwise(road.sections)):
        for own, other, way in ((before, index + 1, "successor"), (after, index, "predecessor")):
            for lane, placed in own.lanes.items():
                for linked in filter(None, own.linked[lane, way]):
                    whose = f"Lane {placed.lane.id}"
                    yield End(placed, WAYS[way]), _end(road, other, linked, not WAYS[way], whose)
    for way, link in road.links.items():
        name, section = link.get("elementId"), road.sections[-WAYS[way]]
        if name in (None, "-1") or "elementS" in link:
            continue
        if link.get("elementType") == "junction":
            if name not in junctions:
                raise InputError(
                    f"Road {road.id} links to the junction {name}, which is not in the file.", MEND
                )
            continue
        met = _road(roads, name, f"Road {road.id}")
        is_last = _contact(link.get("contactPoint"), met, road, WAYS[way])
        for lane, placed in section.lanes.items():
            for linked in filter(None, section.linked[lane, way]):
                yield End(placed, WAYS[way]), _road_end(met, linked, is_last, f"Lane {placed.lane.id}")


def _of_junction(name: str, junction: Element, roads: Mapping[str, Road]) -> Iterator[tuple[End, End]]:
    whose = f"Junction {name}"
    for connection in junction.iterfind("connection"):
        incoming = _road(roads, connection.get("incomingRoad"), whose)
        onward = _road(roads, connection.get("connectingRoad") or connection.get("linkedRoad"), whose)
        facing = [
            WAYS[way]
            for way, link in incoming.links.items()
            if (link.get("elementType"), link.get("elementId")) == ("junction", name)
        ]
        contact = _contact(connection.get("contactPoint"), onward, incoming, all(facing))
        is_last = facing[0] if len(facing) == 1 else _contact(None, incoming, onward, contact)
        for link in connection.iterfind("laneLink"):
            if whole(link, "from") and whole(link, "to"):
                yield (
                    _road_end(incoming, whole(link, "from"), is_last, whose),
                    _road_end(onward, whole(link, "to"), contact, whose),
                )


def link_lanes(roads: Mapping[str, Road], junctions: Mapping[str, Element], found: LaneMap) -> None:
    """Add the successors to a map. The file says which ends of lanes touch, and their directions the rest."""
    contacts = [each for road in roads.values() for each in _of_road(road, roads, junctions)]
    found.unread.update(
        "link to the middle of a road"
        for road in roads.values()
        for link in road.links.values()
        if "elementS" in link
    )
    for name, junction in junctions.items():
        if junction.get("type", "default") in ("default", "direct"):
            contacts += _of_junction(name, junction, roads)
        else:
            found.unread[f"junction type {junction.get('type')}"] += 1
    links, opposed = {}, set()
    for one, other in contacts:
        pairs = [(a.course(leaving=True), b.course(leaving=False)) for a, b in ((one, other), (other, one))]
        made = [Link(before, after) for before, after in pairs if before and after]
        links.update(dict.fromkeys(made))
        if not made and one.placed.lane.is_driving and other.placed.lane.is_driving:
            opposed.add(frozenset((one.placed.lane, other.placed.lane)))
    found.links += links
    found.unread.update("link between lanes that run against each other" for _ in opposed)
