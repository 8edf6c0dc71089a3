"""Tie landmarks to the lanes that they govern."""

from typing import Any

import numpy as np
import shapely

from pghotspot.crs import Floats
from pghotspot.lanes.lines import as_shapes, ring_between
from pghotspot.lanes.model import OUTDOOR, Landmark, Lane, LaneMap, Tie

BARRIER_REACH = 1.5
"""A barrier within so many metres of a lane is that lane's. One that is farther from all is outdoors."""

MENDED_POINTS = 300
"""A twisted surface of more points counts as its hull, since mending takes the square of their number."""

STOREY = 3.0
"""What lies so many metres above or below a lane is on another level."""


def share_at(lane: Lane, point: Floats) -> float:
    """Return the place on a lane that is nearest to a point."""
    share = shapely.line_locate_point(
        shapely.linestrings(lane.reference), shapely.points(point), normalized=True
    )
    return float(np.nan_to_num(share))


def surfaces(lanes: list[Lane]) -> Any:
    """Return the surfaces of lanes as valid shapes, in two dimensions."""
    rings = [ring_between(lane.left.line, lane.right.line)[:, :2] for lane in lanes]
    shapes = as_shapes(rings, closed=True)
    is_tangled = (shapely.get_num_coordinates(shapes) > MENDED_POINTS) & ~shapely.is_valid(shapes)
    return shapely.make_valid(np.where(is_tangled, shapely.convex_hull(shapes), shapes))


def height_near(lane: Lane, point: Floats) -> float:
    """Return the height of a lane where it is nearest to a point."""
    return float(lane.reference[np.hypot(*(lane.reference[:, :2] - point[:2]).T).argmin(), 2])


def tie_by_place(found: LaneMap) -> None:
    """Tie the markings and barriers that the file ties to no lane: by what they lie on, or stand beside."""
    loose = [each for each in found.landmarks if each.category in ("marking", "barrier") and not each.ties]
    if not loose:
        return
    lanes = [lane for lane in found.lanes if lane.kind not in ("walkway", "crosswalk")]
    tree = shapely.STRtree(surfaces(lanes))
    for landmark in loose:
        shape = (
            shapely.linestrings(landmark.outlines[0].line)
            if landmark.outlines
            else shapely.points(landmark.point)
        )
        reach = BARRIER_REACH if landmark.category == "barrier" else 0.05
        for near in np.sort(tree.query(shape, "dwithin", reach)):
            _tie(landmark, shape, lanes[near], tree.geometries[near])
        if landmark.category == "barrier" and not landmark.ties:
            landmark.category = OUTDOOR


def _tie(landmark: Landmark, shape: Any, lane: Lane, surface: Any) -> None:
    reference = shapely.linestrings(lane.reference)
    # A stop line that only touches a lane's side is that of the lane beside it.
    if landmark.kind == "stop_line" and not shapely.dwithin(shape, reference, 0.5):
        return
    close = shapely.intersection(shape, shapely.buffer(surface, BARRIER_REACH + 0.01, quad_segs=2))
    points = shapely.get_coordinates(shape if close.is_empty else close, include_z=True)
    if abs(height_near(lane, points[0]) - points[0, 2]) > STOREY:
        return
    places = np.nan_to_num(shapely.line_locate_point(reference, shapely.points(points), normalized=True))
    for course in lane.courses():
        share = float(places.max() if course.is_reversed else places.min())
        if landmark.kind == "stop_line":
            share = float(
                shapely.line_locate_point(
                    reference, shapely.get_point(shapely.shortest_line(reference, shape), 0), normalized=True
                )
            )
            if abs(share - course.is_reversed) * reference.length < 0.3:
                continue  # one is past it on entering this lane
        landmark.ties.append(Tie(course, share))
