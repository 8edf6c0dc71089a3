"""The edges and intersections of a lane map, and the plain network of centre lines that they make."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from pghotspot.crs import Floats
from pghotspot.lanes.lines import at_shares, middle
from pghotspot.lanes.model import Course, Lane, LaneMap, Section

End: TypeAlias = tuple[Section, bool]
"""One end of a section: with True, that at which its first lane ends."""


class Edge(NamedTuple):
    """The sections of a street between two nodes, in order. Its `line` runs on to the centres of those."""

    id: str
    sections: list[Section]
    line: Floats
    name: str | None
    is_driving: bool
    intersections: tuple[str | None, str | None]


class Intersection(NamedTuple):
    id: str
    centre: Floats


def _carriageway(section: Section) -> list[Lane]:
    return [lane for lane in section.lanes if lane.is_driving] or section.lanes


def _chord(lane: Lane) -> Floats:
    first, last = at_shares(lane.reference, [0.25, 0.75])
    return last - first  # type: ignore[no-any-return]


def _opposed_lanes(section: Section) -> Iterator[Lane]:
    """Yield the lanes that are drawn against a section's first."""
    if section.bundles[1:]:
        first = _chord(section.bundles[0].lanes[0])
        for bundle in section.bundles[1:]:
            yield from bundle.lanes if _chord(bundle.lanes[0]) @ first < 0 else ()


def edges_of(found: LaneMap) -> tuple[list[Edge], list[Intersection]]:
    """Chain the sections outside intersections into edges. Each is named for its first bundle."""
    outside = [section for section in found.sections if section.intersection is None]
    section_of = {lane: section for section in found.sections for lane in section.lanes}
    opposed = {lane for section in outside for lane in _opposed_lanes(section)}
    is_driving = {section: any(lane.is_driving for lane in section.lanes) for section in found.sections}
    lines = {
        section: middle(
            [lane.reference[::-1] if lane in opposed else lane.reference for lane in _carriageway(section)]
        )
        for section in outside
    }
    inside: dict[str, list[Lane]] = defaultdict(list)
    for section in found.sections:
        if section.intersection is not None:
            inside[section.intersection] += section.lanes

    def end_of(course: Course, *, leaving: bool) -> End | str:
        section = section_of[course.lane]
        return section.intersection or (section, leaving == ((course.lane in opposed) == course.is_reversed))

    # A node is all the ends, and any intersection, that links join. A path joins no street's.
    nodes = DisjointSet([*inside, *((section, is_last) for section in outside for is_last in (False, True))])
    for link in found.links:
        has_cars = is_driving[section_of[link.before.lane]] or is_driving[section_of[link.after.lane]]
        if link.side is None and (link.is_driving or not has_cars):
            nodes.merge(end_of(link.before, leaving=True), end_of(link.after, leaving=False))
    centres = {name: _centre(lanes) for name, lanes in inside.items()}
    places: dict[End, Floats] = {}
    within: dict[End, str | None] = {}
    onward: dict[End, End] = {}
    for node in nodes.subsets():
        names = sorted(each for each in node if isinstance(each, str))
        ends = [each for each in node if not isinstance(each, str)]
        if len(node) == 2 == len(ends):
            onward[ends[0]], onward[ends[1]] = ends[1], ends[0]
        points = [centres[name] for name in names] or sorted(
            lines[section][-is_last].tolist() for section, is_last in ends
        )
        places.update(dict.fromkeys(ends, np.mean(points, axis=0)))
        within.update(dict.fromkeys(ends, names[0] if names else None))

    edges = []
    for chain in _chains(outside, onward):
        first, last = chain[0], (chain[-1][0], not chain[-1][1])
        parts = [places[first][None]]
        for section, is_last in chain:
            line = lines[section][::-1] if is_last else lines[section]
            # Only an intersection lies beyond the end of a section's own line.
            line = line[0 if within[section, is_last] else 1 : None if within[section, not is_last] else -1]
            parts += [line, places[section, not is_last][None]]
        sections = [section for section, _ in chain]
        names_used = Counter(section.name for section in sections if section.name)
        name = names_used.most_common(1)[0][0] if names_used else None
        ends_at = (within[first], within[last])
        edges.append(
            Edge(
                sections[0].bundles[0].id,
                sections,
                np.concatenate(parts),
                name,
                is_driving[sections[0]],
                ends_at,
            )
        )
    return edges, [Intersection(name, centre) for name, centre in centres.items()]


def _centre(lanes: list[Lane]) -> Floats:
    """Return the mean of the places at which an intersection's lanes begin and end."""
    ends = [
        lane.reference[at] for lane in [each for each in lanes if each.is_driving] or lanes for at in (0, -1)
    ]
    return np.unique(np.round(ends, 1), axis=0).mean(axis=0)  # type: ignore[no-any-return]


def _chains(sections: list[Section], onward: dict[End, End]) -> Iterator[list[End]]:
    """Yield each chain as the ends by which its sections are entered. Those that are rings come last."""
    ends = [(section, is_last) for is_last in (False, True) for section in sections]
    seen: set[Section] = set()
    for first in sorted(ends, key=onward.__contains__):
        chain: list[End] = []
        end: End | None = first
        while end and end[0] not in seen:
            seen.add(end[0])
            chain.append(end)
            end = onward.get((end[0], not end[1]))
        if chain:
            yield chain
