"""Read Lanelet2. Lanelets follow each other by sharing two nodes, and are neighbours by sharing a way."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pghotspot.crs import Floats
from pghotspot.errors import InputError
from pghotspot.lanes.lanelet2 import tags as meaning
from pghotspot.lanes.lanelet2.furniture import read_furniture
from pghotspot.lanes.lanelet2.grouping import sections_of
from pghotspot.lanes.lines import between, ring_between
from pghotspot.lanes.model import (
    Attribute,
    Border,
    Boundary,
    Course,
    Lane,
    LaneMap,
    Link,
    PointBudget,
    Side,
)
from pghotspot.lanes.osm_file import OsmFile, Relation
from pghotspot.lanes.placing import Placement, around, check_span, flattened, unplaced

MEND = "Mend the map in an editor, such as JOSM."
STRUCTURAL_TAGS = ("type", "subtype", "one_way", "speed_limit", "intersection_id")
NULL_ISLAND = 0.5
"""A map within so many degrees of 0,0 was converted from plain metres, and takes an origin."""


def read_lanelet2(file: OsmFile, given: Placement | None) -> LaneMap:
    """Make a lane map of a file's lanelets. `given` places one that is in plain metres."""
    _check_links(file)
    placement, points = _place(file, given)
    budget = PointBudget()

    def line_of(nodes: list[int]) -> Floats:
        budget.spend(len(nodes))
        return points[[file.rows[node] for node in nodes]]

    found, lanes = LaneMap("lanelet2", placement, unread=file.unread), {}
    boundaries: dict[int, Boundary] = {}
    for number, relation in file.relations.items():
        if relation.tags.get("type") != "lanelet":
            continue
        sides = [_bound(file, number, relation, role) for role in ("left", "right")]
        for way in sides:
            if way not in boundaries:
                nodes, tags = file.ways[way]
                boundaries[way] = Boundary(str(way), line_of(nodes), meaning.marking_of(tags), tags)
        left, right = _aligned(boundaries[sides[0]], boundaries[sides[1]])
        budget.spend(len(left.line) + len(right.line))
        drawn = [line_of(file.ways[way].nodes) for way in relation.refs("centerline", "way")[:1]]
        lanes[number] = _lane(number, relation, left, right, drawn[0] if drawn else None, found)
    found.links = [*_successors(file, list(lanes.values())), *_changes(list(lanes.values()))]
    found.sections = sections_of(
        {lanes[number]: file.relations[number].tags for number in lanes}, found.links
    )
    read_furniture(file, line_of, lanes, found)
    return found


def _check_links(file: OsmFile) -> None:
    for number, way in file.ways.items():
        if (lost := next((node for node in way.nodes if node not in file.rows), None)) is not None:
            raise InputError(f"Way {number} has the node {lost}, which is not in the file.", MEND)
    known = {"node": file.rows.keys(), "way": file.ways.keys(), "relation": file.relations.keys()}
    for number, relation in file.relations.items():
        for kind, ref, _ in relation.members:
            if ref not in known.get(kind, ()):
                what = relation.tags.get("type", "relation").replace("_", " ").capitalize()
                raise InputError(f"{what} {number} has the {kind} {ref}, which is not in the file.", MEND)


def _place(file: OsmFile, given: Placement | None) -> tuple[Placement, Floats]:
    """Return the map's plane, and its nodes in that."""
    numbers = file.numbers
    heights = np.nan_to_num(numbers[:, 2])
    has_degrees = (np.abs(numbers[:, :2]) <= (180, 90)).all(axis=1)
    has_metres = ~np.isnan(numbers[:, 3:]).any(axis=1)
    is_nowhere = not has_degrees.all() or not np.ptp(numbers[:, :2], axis=0).any() if len(numbers) else False
    if len(numbers) and has_metres.all() and (given or is_nowhere):
        if given is None:
            raise unplaced("The map's nodes have only local_x and local_y.")
        return given, check_span(np.column_stack([numbers[:, 3:], heights]))
    if not has_degrees.all():
        node = list(file.rows)[has_degrees.argmin()]
        raise InputError(f"Node {node} has no usable longitude and latitude.", MEND)
    degrees = np.column_stack([numbers[:, :2], heights])
    if given and (np.abs(numbers[:, :2]) < NULL_ISLAND).all():
        return given, around(0, 0).from_degrees(degrees)
    return flattened(degrees)


def _bound(file: OsmFile, number: int, relation: Relation, role: str) -> int:
    ways = relation.refs(role, "way")
    if len(ways) != 1:
        raise InputError(f"Lanelet {number} has {len(ways)} ways as its {role} bound, and needs one.", MEND)
    if len(file.ways[ways[0]].nodes) < 2:
        raise InputError(f"The {role} bound of lanelet {number}, way {ways[0]}, has under two nodes.", MEND)
    return ways[0]


def _aligned(left: Boundary, right: Boundary) -> tuple[Border, Border]:
    """The ways of a lanelet may be drawn in any direction. It runs so that the left one is on its left."""
    ours, theirs = left.line - left.line[0], right.line - left.line[0]

    def area(other: Floats) -> float:
        x, y, _ = ring_between(ours, other).T
        return float(x[:-1] @ y[1:] - y[:-1] @ x[1:])

    # With one of them the wrong way round, the ends cross, and the outline is twisted.
    ends = np.hypot(*(ours[[0, -1, 0, -1], :2] - theirs[[0, -1, -1, 0], :2]).T)
    alike, opposed = ends[0] + ends[1], ends[2] + ends[3]
    is_opposed = (
        bool(opposed < alike) if abs(alike - opposed) > 1e-6 else abs(area(theirs[::-1])) < abs(area(theirs))
    )
    is_reversed = area(theirs[::-1] if is_opposed else theirs) < 0
    return Border(left, is_reversed), Border(right, is_reversed != is_opposed)


def _lane(
    number: int, relation: Relation, left: Border, right: Border, drawn: Floats | None, found: LaneMap
) -> Lane:
    tags, subtype = relation.tags, relation.tags.get("subtype", "")
    if drawn is None or len(drawn) < 2:
        reference = between(left.line, right.line)
    else:
        gaps = np.linalg.norm(drawn[[0, -1]] - (left.line[0] + right.line[0]) / 2, axis=1)
        reference = drawn if gaps[0] <= gaps[1] else drawn[::-1]
    if subtype not in meaning.KINDS:
        found.unread[f"lanelet subtype={subtype}"] += 1
    is_driving = meaning.is_driving(tags)
    kind = "driving" if is_driving else meaning.KINDS.get(subtype, "other")
    if kind == "driving" and not is_driving:  # a road that is kept for others
        kind = "bicycle" if meaning.is_yes(tags.get("participant:bicycle")) else "other"
    lane = Lane(str(number), kind, subtype, left, right, reference, is_driving, meaning.is_two_way(tags))
    found.attributes += [Attribute(lane, name, tags[name]) for name in tags if name not in STRUCTURAL_TAGS]
    return lane


def _successors(file: OsmFile, lanes: list[Lane]) -> Iterator[Link]:
    def corners(course: Course, at: int) -> tuple[int, ...]:
        borders = (course.border("left"), course.border("right"))
        return tuple(
            file.ways[int(way.id)].nodes[-1 - at if is_reversed else at] for way, is_reversed in borders
        )

    courses, starting = [course for lane in lanes for course in lane.courses()], defaultdict(list)
    for course in courses:
        starting[corners(course, 0)].append(course)
    for before in courses:
        yield from (Link(before, after) for after in starting.get(corners(before, -1), ()))


def _changes(lanes: list[Lane]) -> Iterator[Link]:
    courses = [course for lane in lanes if lane.is_driving for course in lane.courses()]
    pairs: tuple[tuple[Side, Side], ...] = (("left", "right"), ("right", "left"))
    for side, opposite in pairs:
        beyond = defaultdict(list)
        for course in courses:
            beyond[course.border(opposite)].append(course)
        for before in courses:
            border = before.border(side)
            if meaning.may_cross(border.boundary.tags or {}, opposite if border.is_reversed else side):
                yield from (
                    Link(before, after, side)
                    for after in beyond.get(border, ())
                    if after.lane is not before.lane
                )
