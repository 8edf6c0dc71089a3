"""Find the bundles, sections and intersections of Lanelet2, which names none."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from pghotspot.lanes.model import Border, Boundary, Bundle, Lane, Link, Section, Tags
from pghotspot.lanes.ties import STOREY, height_near, surfaces

LEAST_OVERLAP = 1.0
"""Two driving lanes are in conflict if they share so many square metres."""


def sections_of(lanes: Mapping[Lane, Tags], links: list[Link]) -> list[Section]:
    """Group lanes by the boundaries that they share. Where driving lanes overlap is an intersection."""
    bundles = list(_bundles(list(lanes)))
    beside = DisjointSet(bundles)
    first_along: dict[Boundary, Bundle] = {}
    for bundle in bundles:
        for lane in bundle.lanes:
            for border in (lane.left, lane.right):
                beside.merge(bundle, first_along.setdefault(border.boundary, bundle))
    grouped = defaultdict(list)
    for bundle in bundles:
        grouped[beside[bundle]].append(bundle)
    sections = [Section(each) for each in grouped.values()]
    for section in sections:
        names = (lanes[lane].get("road_name") or lanes[lane].get("name") for lane in section.lanes)
        section.name = next(filter(None, names), None)
        section.intersection = next(
            filter(None, (lanes[lane].get("intersection_id") for lane in section.lanes)), None
        )
    if not any(section.intersection for section in sections):
        _find_intersections(sections, lanes, links)
    return sections


def _bundles(lanes: list[Lane]) -> Iterator[Bundle]:
    """Chain each lane to one on its right. A bundle is named for its leftmost lane."""
    by_left: dict[Border, list[Lane]] = defaultdict(list)
    for lane in reversed(lanes):
        by_left[lane.left].append(lane)
    to_right = {lane: by_left[lane.right].pop() for lane in lanes if by_left.get(lane.right)}
    inner, seen = set(to_right.values()), set()
    for first in sorted(lanes, key=inner.__contains__):
        row, lane = [], first
        while lane not in seen:
            seen.add(lane)
            row.append(lane)
            lane = to_right.get(lane, lane)
        if row:
            yield Bundle(first.id, row)


def _conflicts(lanes: list[Lane]) -> Iterator[tuple[Lane, Lane]]:
    shapes = surfaces(lanes)
    one, other = shapely.STRtree(shapes).query(shapes, "intersects") if lanes else np.empty((2, 0), int)
    one, other = one[one < other], other[one < other]
    overlaps = shapely.intersection(shapes[one], shapes[other])
    for pair in np.flatnonzero(shapely.area(overlaps) >= LEAST_OVERLAP):
        a, b, centre = (
            lanes[one[pair]],
            lanes[other[pair]],
            shapely.get_coordinates(overlaps[pair].centroid)[0],
        )
        if abs(height_near(a, centre) - height_near(b, centre)) < STOREY:
            yield a, b


def _find_intersections(sections: list[Section], tags: Mapping[Lane, Tags], links: list[Link]) -> None:
    """An intersection is named for its first lanelet. It takes in those that lead straight into another."""
    section_of = {lane: section for section in sections for lane in section.lanes}
    joined = DisjointSet(section_of[lane] for lane in tags if "turn_direction" in tags[lane])
    pairs = [
        (section_of[a], section_of[b]) for a, b in _conflicts([lane for lane in tags if lane.is_driving])
    ]
    for pair in pairs:
        for section in pair:
            joined.add(section)
    pairs += [
        (section_of[link.before.lane], section_of[link.after.lane]) for link in links if link.is_driving
    ]
    for one, other in pairs:
        if one in joined and other in joined:
            joined.merge(one, other)
    names: dict[Section, str] = {}
    for section in sections:
        if section in joined:
            section.intersection = names.setdefault(joined[section], section.bundles[0].id)
