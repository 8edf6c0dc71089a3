"""The signals, signs, crossings and barriers of OpenStreetMap, and what stands beside its streets."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from pghotspot.crs import Floats
from pghotspot.lanes.landmarks import along
from pghotspot.lanes.lines import stations
from pghotspot.lanes.model import OUTDOOR, Attribute, Course, LaneMap, Tags, Tie
from pghotspot.lanes.osm.pieces import Arm, Piece
from pghotspot.lanes.osm_file import OsmFile
from pghotspot.lanes.ties import share_at

ON_ROAD = {"traffic_signals": "light", "stop": "sign", "give_way": "sign", "crossing": "marking"}
"""The category for values of a node's `highway`."""

POINT_ATTRIBUTES = {
    "traffic_calming": None,
    "barrier": ("toll_booth", "border_control"),
    "highway": ("speed_camera", "turning_circle", "turning_loop", "toll_gantry"),
}
"""The tags of a node, with any value or with one of some, that hold at that point of its lanes."""

LINE_BARRIERS = ("guard_rail", "jersey_barrier", "cable_barrier", "wall", "fence")
NEAR_JUNCTION = 30.0
"""A signal or a sign with no direction, within so many metres of one junction, faces those who come to it."""


def _category(tags: Tags, is_on_street: bool) -> tuple[str, str] | None:
    if is_on_street and tags.get("highway") in ON_ROAD:
        return ON_ROAD[tags["highway"]], tags["highway"]
    if "traffic_sign" in tags:
        return "sign", tags["traffic_sign"]
    if is_on_street and "barrier" in tags:
        return "barrier", tags["barrier"]
    for name, value in (
        ("highway", "street_lamp"),
        ("natural", "tree"),
        ("amenity", "parking"),
        ("leisure", "park"),
    ):
        if tags.get(name) == value:
            return OUTDOOR, value
    return (OUTDOOR, "building") if tags.get("building", "no") != "no" else None


def _directions(piece: Piece, at: int, tags: Tags, arms: Mapping[int, list[Arm]]) -> list[bool]:
    """Return whether those whom a node concerns drive forward, backward, or both."""
    stated = tags.get("traffic_signals:direction") or tags.get("direction")
    if stated in ("forward", "backward"):
        return [stated == "forward"]
    is_control = ON_ROAD.get(tags.get("highway", "")) in ("light", "sign") and "crossing" not in tags
    if is_control and len(piece.bundles) == 2 and 0 < at < len(piece.nodes) - 1:
        metres = stations(piece.line)
        gaps = {
            end: abs(metres[at] - metres[-end]) for end in (False, True) if len(arms[piece.nodes[-end]]) > 2
        }
        if near := [end for end in sorted(gaps, key=gaps.__getitem__) if gaps[end] <= NEAR_JUNCTION]:
            return near[:1]
    return [True, False]


def _ties(piece: Piece, at: int, tags: Tags, arms: Mapping[int, list[Arm]]) -> Iterator[Tie]:
    """Yield the places of a node on the lanes that lead past it, or up to it."""
    for is_forward in _directions(piece, at, tags, arms):
        if is_forward in piece.bundles and at != (0 if is_forward else len(piece.nodes) - 1):
            yield from (
                Tie(Course(lane), share_at(lane, piece.line[at])) for lane in piece.bundles[is_forward].lanes
            )


def read_furniture(
    file: OsmFile, points: Floats, pieces: list[Piece], arms: Mapping[int, list[Arm]], found: LaneMap
) -> None:
    """Add a file's landmarks, and the attributes that hold at its nodes, to its map."""
    places = defaultdict(list)
    for piece in pieces:
        for at, node in enumerate(piece.nodes):
            if node in file.node_tags:
                places[node].append((piece, at))
    for node, tags in file.node_tags.items():
        point, named = points[[file.rows[node]]], _category(tags, node in places)
        facts = [
            name
            for name, values in POINT_ATTRIBUTES.items()
            if name in tags and (not values or tags[name] in values)
        ]
        if np.isnan(point).any() or not (named or facts):
            continue
        ties = [tie for piece, at in places.get(node, ()) for tie in _ties(piece, at, tags, arms)]
        found.attributes += [
            Attribute(course.lane, name, tags[name], share, None) for name in facts for course, share in ties
        ]
        if named:
            found.landmarks.append(landmark := along(f"node/{node}", *named, point, tags))
            landmark.ties = [] if landmark.category == OUTDOOR else ties
    for way, (nodes, tags) in file.ways.items():
        named = (
            ("barrier", tags["barrier"]) if tags.get("barrier") in LINE_BARRIERS else _category(tags, False)
        )
        line = points[[file.rows[node] for node in nodes if node in file.rows]] if named else points[:0]
        if named and len(line := line[~np.isnan(line[:, 0])]):
            is_area = named[0] == OUTDOOR and nodes[0] == nodes[-1]
            found.landmarks.append(along(f"way/{way}", *named, line, tags, is_area=is_area))
