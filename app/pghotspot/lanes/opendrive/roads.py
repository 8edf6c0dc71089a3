"""One road: its sections as bundles of lanes, with their speed limits and where one may change lane."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from pghotspot.crs import Floats
from pghotspot.errors import InputError
from pghotspot.lanes.lines import shares
from pghotspot.lanes.model import (
    SPEED_LIMIT,
    Attribute,
    Border,
    Boundary,
    Bundle,
    Course,
    Lane,
    LaneMap,
    Link,
    PointBudget,
    Section,
    Side,
)
from pghotspot.lanes.opendrive.records import MEND, SLACK, number, ranges, whole
from pghotspot.lanes.opendrive.surface import LaneRecord, Surface
from pghotspot.lanes.speeds import in_kmh

DRIVING = "driving entry exit onRamp offRamp connectingRamp bidirectional slipLane mwyEntry mwyExit"
KINDS = {
    **dict.fromkeys(DRIVING.lower().split(), "driving"),
    **dict.fromkeys(("sidewalk", "walking"), "walkway"),
    **dict.fromkeys(("shoulder", "stop", "border", "curb"), "shoulder"),
    **dict.fromkeys(("bus", "taxi", "hov"), "bus"),
    **dict.fromkeys(("rail", "tram"), "rail"),
    **dict.fromkeys(
        ("none", "restricted", "roadworks", "shared", "special1", "special2", "special3"), "other"
    ),
    "biking": "bicycle",
    "parking": "parking",
    "median": "median",
}
MARKINGS = {
    "none": "none",
    "solid": "solid",
    "broken": "dashed",
    "solid solid": "solid_solid",
    "solid broken": "solid_dashed",
    "broken solid": "dashed_solid",
    "broken broken": "dashed",
    "botts dots": "dashed",
    "grass": "edge",
    "edge": "edge",
    "curb": "curb",
}
"""A double line is named from the inside of the road outwards, and in the model from left to right."""


class Placed(NamedTuple):
    """A lane of a section. It `is_along` if it is drawn towards rising `s`."""

    lane: Lane
    is_along: bool
    s: Floats  # of each point of its reference line, rising

    def share(self, s: float) -> float:
        """Return the place on the lane that lies at this `s`."""
        own = shares(self.lane.reference)
        return float(np.interp(s, self.s, own if self.is_along else own[::-1]))

    def span(self, low: float, high: float) -> tuple[float, float]:
        """Return the range of the lane between two values of `s`."""
        if low <= self.s[0] + SLACK and high >= self.s[-1] - SLACK:
            return 0, 1
        first, last = sorted((self.share(low), self.share(high)))
        return first, last


class RoadSection(NamedTuple):
    """A lane section: where it lies, its lanes by their numbers, and the numbers that those link to."""

    start: float
    end: float
    lanes: dict[int, Placed]
    linked: dict[tuple[int, str], list[int]]  # by a lane's number, and "predecessor" or "successor"


@dataclass
class Road:
    """What is kept of a <road> until all are read."""

    id: str
    surface: Surface
    links: dict[str, dict[str, str]]  # the attributes of its predecessor and its successor
    sections: list[RoadSection] = field(default_factory=list)


def read_road(element: Element, found: LaneMap, budget: PointBudget, *, drive_on_left: bool) -> Road:
    """Add a road's lanes to a map."""
    links = {
        each.tag: each.attrib
        for each in element.iterfind("link/*")
        if each.tag in ("predecessor", "successor")
    }
    road = Road(element.get("id", ""), Surface(element), links)
    keeps_left = element.get("rule", "LHT" if drive_on_left else "RHT").upper() == "LHT"
    sections = sorted(element.iterfind("lanes/laneSection"), key=lambda each: number(each, "s"))
    if not sections:
        raise InputError("It has no lane section.", MEND)
    starts = [number(each, "s") for each in sections]
    records: dict[int, LaneRecord] = {}
    for index, (section, start, end) in enumerate(
        zip(sections, starts, [*starts[1:], road.surface.plan.end], strict=True)
    ):
        records, carried = _records(section, start, records)
        own = RoadSection(start, max(end, start + SLACK), {}, {})
        for lane, record in records.items():
            for way in ("predecessor", "successor"):
                own.linked[lane, way] = [whole(each, "id") for each in record.element.iterfind(f"link/{way}")]
        for lane in carried:
            own.linked[lane, "predecessor"] = road.sections[-1].linked[lane, "successor"] = [lane]
        road.sections.append(own)
        centre = records.pop(0, None)
        if records:
            _draw(road, f"{road.id}/{index}", records, centre, keeps_left, found, budget)
            _bundle(element, own, found)
            found.links += _changes(own, records)
    return road


def _records(
    section: Element, start: float, before: dict[int, LaneRecord]
) -> tuple[dict[int, LaneRecord], list[int]]:
    """Return a section's lanes, and which of them go on from the one before, as it is for a single side."""
    elements = section.findall("*/lane")
    records = {whole(each, "id"): LaneRecord(each, start) for each in elements}
    if len(records) < len(elements):
        raise InputError("Two lanes of one section have the same id.", MEND)
    sides = {lane > 0 for lane in records if lane}
    carried = [lane for lane in before if section.get("singleSide") == "true" and (lane > 0) not in sides]
    return records | {lane: before[lane] for lane in carried}, carried


def _marks(record: LaneRecord | None, section: RoadSection) -> list[tuple[Element, float, float]]:
    if record is None:
        return []
    return list(
        ranges(record.element.findall("roadMark"), "sOffset", record.origin, section.start, section.end)
    )


def _marking(mark: Element, lane: int) -> str:
    """Return a mark's pattern from left to right, as seen towards rising `s`."""
    marking = MARKINGS.get(mark.get("type", "none"), "none")
    return "_".join(marking.split("_")[::-1]) if lane > 0 else marking


def _draw(
    road: Road,
    name: str,
    records: dict[int, LaneRecord],
    centre: LaneRecord | None,
    keeps_left: bool,
    found: LaneMap,
    budget: PointBudget,
) -> None:
    section = road.sections[-1]
    s, lines = road.surface.borders(records, section.start, section.end, budget)

    def boundary(lane: int, line: Floats) -> Boundary:
        marks = _marks(records[lane] if lane else centre, section)
        found.unread.update(
            f"road mark {each.get('type')}"
            for each, _, _ in marks
            if each.get("type", "none") not in MARKINGS
        )
        longest = max(marks, key=lambda mark: mark[2] - mark[1], default=None)
        return Boundary(f"{name}/{lane}", line, _marking(longest[0], lane) if longest else "none")

    middle = None
    for sign in (-1, 1):
        inner = middle
        for lane in sorted((each for each in records if each * sign > 0), key=abs):
            if inner is None:
                inner = middle = boundary(0, lines[lane][0])
            elif not np.array_equal(inner.line, lines[lane][0]):  # a raised lane has a border of its own
                inner = Boundary(f"{name}/{lane}/inner", lines[lane][0], "curb")
            outer, (element, origin) = boundary(lane, lines[lane][1]), records[lane]
            source_kind, direction = element.get("type", "driving"), element.get("direction", "standard")
            if (kind := KINDS.get(source_kind.lower())) is None:
                found.unread[f"lane type {source_kind}"] += 1
            is_along = ((sign < 0) != keeps_left) != (direction == "reversed")
            left, right = (inner, outer) if (sign < 0) == is_along else (outer, inner)
            reference = (lines[lane][0] + lines[lane][1])[:: 1 if is_along else -1] / 2
            is_two_way = direction == "both" or source_kind == "bidirectional" or kind == "walkway"
            borders = Border(left, not is_along), Border(right, not is_along)
            made = Lane(
                f"{name}/{lane}",
                kind or "other",
                source_kind,
                *borders,
                reference,
                kind == "driving",
                is_two_way,
            )
            section.lanes[lane] = placed = Placed(made, is_along, s)
            found.attributes += _lane_attributes(placed, element, origin, section, found)
            if len(marks := _marks(records[lane], section)) > 1:
                found.attributes += [
                    Attribute(made, "outer_marking", mark.get("type", "none"), *placed.span(low, high))
                    for mark, low, high in marks
                ]
            inner = outer


def _speed(element: Element, found: LaneMap) -> str | None:
    text = element.get("max", "undefined")
    limit = in_kmh(text, element.get("unit", "m/s"))
    if limit is None and text != "undefined":
        found.unread[f"speed {text}"] += 1
    return limit


def _lane_attributes(
    placed: Placed, element: Element, origin: float, section: RoadSection, found: LaneMap
) -> Iterator[Attribute]:
    for tag, name, key in (
        ("speed", SPEED_LIMIT, ""),
        ("material", "surface", "surface"),
        ("rule", "rule", "value"),
    ):
        for record, low, high in ranges(element.findall(tag), "sOffset", origin, section.start, section.end):
            if value := record.get(key) if key else _speed(record, found):
                yield Attribute(placed.lane, name, value, *placed.span(low, high))
    rules = element.findall("access")
    for record, low, high in ranges(rules, "sOffset", origin, section.start, section.end):
        # Several records may begin at one place.
        alike = [each for each in rules if number(each, "sOffset", 0) == number(record, "sOffset", 0)]
        users = [user.get("restriction") or user.get("type") for each in alike for user in (each, *each)]
        value = f"{record.get('rule', 'deny')} {';'.join(filter(None, users))}"
        yield Attribute(placed.lane, "access", value, *placed.span(low, high))


def _bundle(road: Element, section: RoadSection, found: LaneMap) -> None:
    """Group a section's lanes by direction. A bundle is named for its leftmost lane."""
    bundles = []
    for is_along, run in groupby(
        sorted(section.lanes, reverse=True), lambda lane: section.lanes[lane].is_along
    ):
        row = [section.lanes[lane] for lane in run][:: 1 if is_along else -1]
        bundles.append(bundle := Bundle(row[0].lane.id, [each.lane for each in row]))
        measure = row[len(row) // 2]
        for record, low, high in ranges(road.findall("type"), "s", 0, section.start, section.end):
            span, speed = measure.span(low, high), record.find("speed")
            found.attributes.append(Attribute(bundle, "road_type", record.get("type", "unknown"), *span))
            if speed is not None and (limit := _speed(speed, found)):
                found.attributes.append(Attribute(bundle, SPEED_LIMIT, limit, *span))
        for record in (*road.findall("objects/bridge"), *road.findall("objects/tunnel")):
            low, high = number(record, "s"), number(record, "s") + number(record, "length")
            if min(high, section.end) - max(low, section.start) > SLACK:
                found.attributes.append(
                    Attribute(bundle, record.tag, record.get("name") or "yes", *measure.span(low, high))
                )
    junction = road.get("junction", "-1")
    found.sections.append(
        Section(bundles, None if junction in ("-1", "") else junction, road.get("name") or None)
    )


def _may_cross(mark: Element, lane: int, *, to_higher: bool) -> bool:
    """A mark's own word counts. Where it has none, its paint does."""
    if stated := mark.get("laneChange"):
        return stated in ("both", "increase" if to_higher else "decrease")
    return _marking(mark, lane) in ("none", "dashed", "solid_dashed" if to_higher else "dashed_solid")


def _changes(section: RoadSection, records: dict[int, LaneRecord]) -> Iterator[Link]:
    for lower, higher in pairwise(sorted(records)):
        if lower < 0 < higher or not (
            section.lanes[lower].lane.is_driving and section.lanes[higher].lane.is_driving
        ):
            continue
        inner = min(lower, higher, key=abs)
        marks = _marks(records[inner], section)
        for before, after in ((lower, higher), (higher, lower)):
            spans = [(section.start, marks[0][1] if marks else section.end)]
            for mark, low, high in marks:
                if _may_cross(mark, inner, to_higher=after > before):
                    spans.append((spans.pop()[0] if spans[-1][1] >= low - SLACK else low, high))
            for low, high in spans:
                if high - low > SLACK:
                    yield from _change(section.lanes[before], section.lanes[after], after > before, low, high)


def _change(before: Placed, after: Placed, to_higher: bool, low: float, high: float) -> Iterator[Link]:
    for course in before.lane.courses():
        rises = before.is_along != course.is_reversed
        side: Side = "left" if to_higher == rises else "right"
        if (onto := Course(after.lane, after.is_along != rises)) in after.lane.courses():
            yield Link(course, onto, side, *before.span(low, high))
