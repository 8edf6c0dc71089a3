"""The signals and objects of a road, as landmarks."""

import math
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from pghotspot.crs import Floats
from pghotspot.lanes.landmarks import along
from pghotspot.lanes.model import OUTDOOR, Landmark, Outline, PointBudget, Tags, Tie
from pghotspot.lanes.opendrive.records import SLACK, number, whole
from pghotspot.lanes.opendrive.roads import Road

POSE = ("s", "t", "zOffset", "hOffset", "hdg", "pitch", "roll", "id")
CATEGORIES = {
    **dict.fromkeys(("barrier", "railing", "soundbarrier"), "barrier"),
    **dict.fromkeys(("crosswalk", "roadmark", "patch"), "marking"),
}
STOP_LINE = "294"
PEDESTRIAN_LIGHT = "1000002"
"""Codes of the standard's own catalogue of signals."""

REPEAT_STEP = 2.0  # metres between the points of an object that runs along the road
LANDMARK_POINTS = 50  # a landmark takes about the memory of so many points


def _tags(element: Element) -> Tags:
    tags = {name: value for name, value in element.attrib.items() if name not in POSE and value}
    return tags | {each.attrib["code"]: each.get("value", "") for each in element.findall("userData[@code]")}


def _point(road: Road, s: float, t: float, up: float) -> Floats:
    return road.surface.point(s, t)[0] + (0, 0, up)


def ties_of(road: Road, element: Element, *, for_pedestrians: bool = False) -> Iterator[Tie]:
    """Yield the lanes that a signal, or a reference to one, is valid for: by its direction and its ranges."""
    s, orientation = number(element, "s"), element.get("orientation", "none")
    valid = [sorted((whole(each, "fromLane"), whole(each, "toLane"))) for each in element.findall("validity")]
    valid = [each for each in valid if any(each)]  # some editors write 0 to 0 for no range
    for rises in {"+": [True], "-": [False]}.get(orientation, [True, False]):
        # At the joint of two sections it belongs to the one from which it is seen.
        section = next(
            (each for each in road.sections if s < each.end + (SLACK if rises else -SLACK)), road.sections[-1]
        )
        for lane, placed in section.lanes.items():
            usual = placed.lane.kind in (("walkway",) if for_pedestrians else ("driving", "bus", "bicycle"))
            if any(low <= lane <= high for low, high in valid) if valid else usual:
                courses = (
                    each for each in placed.lane.courses() if (placed.is_along != each.is_reversed) == rises
                )
                yield from (Tie(course, placed.share(s)) for course in courses)


def signal_of(road: Road, element: Element) -> Landmark:
    """Return a signal as a light, a sign or a stop line."""
    code, variant = element.get("type", "-1"), element.get("subtype", "-1")
    kind = code + (f"-{variant}" if variant not in ("-1", "none", "") else "")
    category = "light" if element.get("dynamic") == "yes" else "sign"
    if code == STOP_LINE:
        category, kind = "marking", "stop_line"
    if (stands := element.find("positionInertial")) is not None:
        point = np.array([number(stands, axis) for axis in "xyz"])
    else:
        point = _point(road, number(element, "s"), number(element, "t"), number(element, "zOffset", 0))
    ties = list(ties_of(road, element, for_pedestrians=code == PEDESTRIAN_LIGHT))
    return Landmark(f"signal/{element.get('id')}", category, kind, point, _tags(element), ties=ties)


def objects_of(road: Road, element: Element, budget: PointBudget) -> Iterator[Landmark]:
    """Yield an object, or each of its repeats. One that repeats with no distance runs along the road."""
    name, kind, tags = f"object/{element.get('id')}", element.get("type") or "none", _tags(element)
    category = CATEGORIES.get(kind.lower(), OUTDOOR)
    s, t, up = number(element, "s"), number(element, "t"), number(element, "zOffset", 0)
    for repeat in element.findall("repeat"):
        first, distance = number(repeat, "s", s), number(repeat, "distance", 0)
        length = max(min(number(repeat, "length"), road.surface.plan.end - first), 0)
        budget.spend(LANDMARK_POINTS * length / (distance if distance > 0 else REPEAT_STEP))
        places = (
            np.arange(0, length + SLACK, distance)
            if distance > 0
            else np.linspace(0, length, math.ceil(length / REPEAT_STEP) + 1)
        )
        ts, ups = (
            np.interp(
                places,
                [0, number(repeat, "length")],
                [number(repeat, f"{what}{end}", usual) for end in ("Start", "End")],
            )
            for what, usual in (("t", t), ("zOffset", up))
        )
        line = np.array(
            [_point(road, first + place, *rest) for place, *rest in zip(places, ts, ups, strict=True)]
        )
        for each in line[:, None] if distance > 0 else [line]:
            yield along(name, category, kind, each, tags)
    if element.find("repeat") is None:
        point, heading = road.surface.point(s, t)
        point[2] += up
        outlines = list(_outlines(road, element, point, heading + number(element, "hdg", 0)))
        ties = (
            list(ties_of(road, element))
            if category != OUTDOOR and element.find("validity") is not None
            else []
        )
        yield Landmark(name, category, kind, point, tags, outlines, ties)


def _outlines(road: Road, element: Element, point: Floats, heading: float) -> Iterator[Outline]:
    cos, sin = math.cos(heading), math.sin(heading)

    def local(u: float, v: float, z: float = 0) -> Floats:
        return np.array([point[0] + u * cos - v * sin, point[1] + u * sin + v * cos, point[2] + z])

    drawn = [*element.findall("outline"), *element.findall("outlines/outline")]
    for outline in drawn:
        corners = [
            _point(road, number(each, "s"), number(each, "t"), number(each, "dz", 0))
            if each.tag == "cornerRoad"
            else local(number(each, "u"), number(each, "v"), number(each, "z", 0))
            for each in outline
            if each.tag in ("cornerRoad", "cornerLocal")
        ]
        if len(corners) > 2 and outline.get("closed") != "false":
            yield Outline(
                "inner" if outline.get("outer") == "false" else "outer", np.array([*corners, corners[0]])
            )
        elif len(corners) > 1:
            yield Outline("line", np.array(corners))
    length, width, radius = (number(element, size, 0) for size in ("length", "width", "radius"))
    if not drawn and length > 0 and width > 0:
        box = ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
        yield Outline("outer", np.array([local(u * length / 2, v * width / 2) for u, v in box]))
    elif not drawn and radius > 0:
        angles = (math.tau * (step % 12) / 12 for step in range(13))
        yield Outline(
            "outer", np.array([local(radius * math.cos(each), radius * math.sin(each)) for each in angles])
        )
