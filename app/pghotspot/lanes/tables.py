"""A lane map as the columns of its tables, with lengths in metres and shapes in degrees."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import shapely

from pghotspot.crs import Floats
from pghotspot.lanes.edges import edges_of
from pghotspot.lanes.graph import Arc, arcs_of, own_vertex
from pghotspot.lanes.landmarks import CLOUD_TAGS, PHOTO_TAGS, references
from pghotspot.lanes.lines import as_shapes, middle, ring_between, stations
from pghotspot.lanes.model import Bundle, Lane, LaneMap
from pghotspot.lanes.movements import Movement, movements_of

LANE_CHANGE = 10.0
"""A route takes a lane change for a detour of so many metres, and weighs a lane by its left boundary.

Both are the defaults of Lanelet2, so that a map routes alike there and here.
"""

COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
BATCH = 20_000


class Rows(NamedTuple):
    """Some rows of a table. A column `geom` holds EWKB."""

    table: str
    columns: list[str]
    rows: list[tuple[Any, ...]]


def _cross_section(bundle: Bundle, at: int) -> Floats:
    return np.array([bundle.lanes[0].left.line[at], *(lane.right.line[at] for lane in bundle.lanes)])


class Tables:
    """The rows of a map. `to_degrees` takes points of its plane to longitude, latitude and height."""

    def __init__(self, found: LaneMap, to_degrees: Callable[[Floats], Floats]) -> None:
        self.found, self._to_degrees = found, to_degrees
        self._lanes = found.lanes
        self._scale = found.placement.ground_scale(self._lanes[0].reference[0])
        self.edges, self._intersections = edges_of(found)
        self._lengths: dict[Lane | Bundle, float] = {
            lane: self._length(lane.reference) for lane in self._lanes
        }

    def _length(self, line: Floats) -> float:
        return float(stations(line)[-1]) * self._scale

    def _rows(
        self, table: str, columns: str, rows: Iterable[tuple[Any, ...]], shape: str = ""
    ) -> Iterator[Rows]:
        """Yield rows in batches. With a `shape`, the last value of each is its point, line or ring."""
        remaining = iter(rows)
        while batch := list(islice(remaining, BATCH)):
            if shape:
                drawn = [row[-1] for row in batch]
                shapes = (
                    shapely.points(drawn) if shape == "point" else as_shapes(drawn, closed=shape == "ring")
                )
                placed = shapely.set_srid(shapely.transform(shapes, self._to_degrees, include_z=True), 4326)
                texts = shapely.to_wkb(placed, hex=True, include_srid=True)
                batch = [(*row[:-1], text) for row, text in zip(batch, texts, strict=True)]
            yield Rows(table, [*columns.split(), *["geom"] * bool(shape)], batch)

    def __iter__(self) -> Iterator[Rows]:
        """Yield all rows, each table after those that it refers to."""
        yield from self._roads()
        numbers = {lane: number for number, lane in enumerate(self._lanes)}
        yield from self._lane_rows(numbers)
        arcs = list(arcs_of(self.found, numbers))
        yield from self._links(arcs)
        yield from self._movements(
            movements_of(self.found, arcs, {lane: self._lengths[lane] for lane in numbers})
        )
        yield from self._furniture()

    def _roads(self) -> Iterator[Rows]:
        yield from self._rows("lane_intersection", "intersection_id", self._intersections, "point")
        yield from self._rows(
            "lane_edge",
            "edge_id name is_driving start_intersection end_intersection length_m",
            (
                (e.id, e.name, e.is_driving, *e.intersections, self._length(e.line), e.line)
                for e in self.edges
            ),
            "line",
        )
        places = {
            section: (edge.id, at) for edge in self.edges for at, section in enumerate(edge.sections, 1)
        }

        def bundles() -> Iterator[tuple[Any, ...]]:
            for section in self.found.sections:
                for bundle in section.bundles:
                    line = middle([lane.reference for lane in bundle.lanes])
                    self._lengths[bundle] = length = self._length(line)
                    yield bundle.id, *places.get(section, (None, None)), section.intersection, length, line

        yield from self._rows(
            "lane_bundle", "bundle_id edge_id position intersection_id length_m", bundles(), "line"
        )
        ends = (
            (bundle.id, is_end, _cross_section(bundle, -is_end))
            for section in self.found.sections
            for bundle in section.bundles
            for is_end in (False, True)
        )
        yield from self._rows("cross_section", "bundle_id is_end", ends, "line")

    def _lane_rows(self, numbers: Mapping[Lane, int]) -> Iterator[Rows]:
        boundaries = dict.fromkeys(
            border.boundary for lane in self._lanes for border in (lane.left, lane.right)
        )
        rows = ((each.id, each.marking, json.dumps(each.tags or {}), each.line) for each in boundaries)
        yield from self._rows("lane_boundary", "boundary_id marking tags", rows, "line")
        lanes = (
            (
                *(
                    lane.id,
                    bundle.id,
                    position,
                    own_vertex(numbers[lane], False),
                    lane.kind,
                    lane.source_kind,
                ),
                *(lane.is_driving, lane.is_two_way, self.found.is_inferred),
                *(
                    lane.left.boundary.id,
                    lane.left.is_reversed,
                    lane.right.boundary.id,
                    lane.right.is_reversed,
                ),
                *(self._lengths[lane], lane.reference),
            )
            for section in self.found.sections
            for bundle in section.bundles
            for position, lane in enumerate(bundle.lanes, 1)
        )
        columns = (
            "lane_id bundle_id position vertex kind source_kind is_driving is_two_way is_inferred "
            "left_boundary left_is_reversed right_boundary right_is_reversed length_m"
        )
        yield from self._rows("lane", columns, lanes, "line")
        rings = ((lane.id, ring_between(lane.left.line, lane.right.line)) for lane in self._lanes)
        yield from self._rows("lane_surface", "lane_id", rings, "ring")

    def _links(self, arcs: Sequence[Arc]) -> Iterator[Rows]:
        weights = {
            course: self._length(course.border("left").line)
            for lane in self._lanes
            for course in lane.courses()
        }

        def row(arc: Arc) -> tuple[Any, ...]:
            before, after, side, start, end = arc.link
            length = self._lengths[before.lane]
            return (
                *(before.lane.id, before.is_reversed, after.lane.id, after.is_reversed, side),
                *((start * length, end * length) if side else (None, None)),
                *(arc.link.is_driving, arc.is_copy, arc.source, arc.target),
                LANE_CHANGE if side else (weights[before] + weights[after]) / 2,
            )

        columns = (
            "from_lane from_is_reversed to_lane to_is_reversed side from_m to_m "
            "is_driving is_copy source target cost"
        )
        yield from self._rows("lane_link", columns, map(row, arcs))
        restrictions = (
            (each.id, json.dumps([sorted(bundle.id for bundle in step) for step in each.steps]))
            for each in self.found.restrictions
        )
        yield from self._rows("lane_restriction", "restriction_id steps", restrictions)

    def _movements(self, movements: Sequence[Movement]) -> Iterator[Rows]:
        if not movements:
            return
        street = {bundle: section.name for section in self.found.sections for bundle in section.bundles}
        x, y, _ = self._to_degrees(np.concatenate([each.approach for each in movements])).T
        headings = np.degrees(np.arctan2((x[1::2] - x[::2]) * np.cos(np.radians(y[::2])), y[1::2] - y[::2]))
        rows = (
            (
                *(each.id, each.intersection, each.before and each.before.id, each.after and each.after.id),
                *(each.before and street[each.before], each.after and street[each.after]),
                *(f"{COMPASS[round(heading / 45) % 8]}bound", each.turn, each.line),
            )
            for each, heading in zip(movements, headings.tolist(), strict=True)
        )
        columns = "movement_id intersection_id from_bundle to_bundle from_street to_street approach turn"
        yield from self._rows("movement", columns, rows, "line")
        members = (
            (each.id, lane.id, is_reversed) for each in movements for lane, is_reversed in each.courses
        )
        yield from self._rows("movement_lane", "movement_id lane_id is_reversed", members)

    def _furniture(self) -> Iterator[Rows]:
        attributes = (
            (
                *((owner.id, None) if isinstance(owner, Lane) else (None, owner.id)),
                *(
                    name,
                    value,
                    start * self._lengths[owner],
                    None if end is None else end * self._lengths[owner],
                ),
            )
            for owner, name, value, start, end in self.found.attributes
        )
        yield from self._rows("lane_attribute", "lane_id bundle_id name value from_m to_m", attributes)
        landmarks = self.found.landmarks
        rows = (
            (
                *(each.id, each.category, each.kind, json.dumps(each.tags)),
                *(references(each.tags, PHOTO_TAGS), references(each.tags, CLOUD_TAGS), each.point),
            )
            for each in landmarks
        )
        yield from self._rows("landmark", "landmark_id category kind tags photos point_clouds", rows, "point")
        outlines = ((each.id, *outline) for each in landmarks for outline in each.outlines)
        yield from self._rows("landmark_outline", "landmark_id part", outlines, "line")
        ties = (
            (each.id, lane.id, is_reversed, share * self._lengths[lane])
            for each in landmarks
            for (lane, is_reversed), share in dict.fromkeys(each.ties)
        )
        yield from self._rows("landmark_lane", "landmark_id lane_id is_reversed offset_m", ties)
