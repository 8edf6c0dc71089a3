"""Write Lanelet2 from the rows of a map's views.

Lanelet2 has no links: lanes follow each other by sharing nodes, and may be changed by the tags of a way. So
the corners of successive lanes are made one node, and every boundary says who may cross it.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from pghotspot.crs import Floats
from pghotspot.lanes.lanelet2.landmark_writer import PRIORITIES, write_landmarks
from pghotspot.lanes.lanelet2.tags import KINDS
from pghotspot.lanes.model import SPEED_LIMIT, Tags
from pghotspot.lanes.osm_file import Member
from pghotspot.lanes.osm_writer import OsmWriter
from pghotspot.reporting import plural

Row: TypeAlias = dict[str, Any]
Corner: TypeAlias = tuple[str, int]
"""A boundary's id, and its first point as 0 or its last as -1."""

SAME_CORNER = 0.5
"""The corners of successive lanes are joined if they are within so many metres."""

SUBTYPES = {kind: subtype for subtype, kind in reversed(KINDS.items())} | {"shoulder": "road_shoulder"}
LINE_TYPES = {"curb": "curbstone", "edge": "road_border", "barrier": "guard_rail", "none": "virtual"}


def _corners(lane: Row, is_reversed: bool, *, leaving: bool) -> tuple[Corner, ...]:
    """Return the corners on a traveller's left and right, where a lane is entered or left."""
    sides = ("right", "left") if is_reversed else ("left", "right")
    return tuple(
        (lane[f"{side}_boundary"], -(leaving ^ is_reversed ^ lane[f"{side}_is_reversed"])) for side in sides
    )


def _metres_apart(one: Floats, other: Floats) -> float:
    east, north, _ = (one - other) * 111_320
    return float(np.hypot(east * np.cos(np.radians(one[1])), north))


def _join_corners(lanes: Mapping[str, Row], lines: Mapping[str, Floats], successors: list[Row]) -> Any:
    joined = DisjointSet((boundary, end) for boundary in lines for end in (0, -1))
    for link in successors:
        ours = _corners(lanes[link["from_lane"]], link["from_is_reversed"], leaving=True)
        theirs = _corners(lanes[link["to_lane"]], link["to_is_reversed"], leaving=False)
        pairs = list(zip(ours, theirs, strict=True))
        if all(_metres_apart(lines[a][i], lines[b][j]) <= SAME_CORNER for (a, i), (b, j) in pairs):
            for pair in pairs:
                joined.merge(*pair)
    return joined


def _link_losses(lanes: Mapping[str, Row], joined: Any, successors: list[Row]) -> Iterable[str]:
    """Say how the successors that the nodes imply differ from the map's own."""
    courses = [
        (name, way)
        for name, lane in lanes.items()
        if lane["is_driving"]
        for way in {False, lane["is_two_way"]}
    ]

    def nodes(name: str, is_reversed: bool, leaving: bool) -> tuple[Corner, ...]:
        return tuple(joined[corner] for corner in _corners(lanes[name], is_reversed, leaving=leaving))

    starting = defaultdict(list)
    for course in courses:
        starting[nodes(*course, False)].append(course)
    implied = {(*before, *after) for before in courses for after in starting.get(nodes(*before, True), ())}
    keys = ("from_lane", "from_is_reversed", "to_lane", "to_is_reversed")
    own = {tuple(link[key] for key in keys) for link in successors if link["is_driving"]}
    for links, what in (
        (own - implied, "lacks {}, as the corners of the lanes do not meet"),
        (implied - own, "has {} too many, as lanes meet there"),
    ):
        if links:
            first, _, last, _ = min(links)
            yield f"The file {what.format(plural(len(links), 'successor'))}, such as from {first} to {last}."


def _crossings(lanes: Mapping[str, Row], changes: list[Row]) -> dict[str, set[str]]:
    """Return the sides towards which each boundary may be crossed, as seen along it."""
    other, found = {"left": "right", "right": "left"}, defaultdict(set)
    for change in changes:
        lane, side = (
            lanes[change["from_lane"]],
            other[change["side"]] if change["from_is_reversed"] else change["side"],
        )
        found[lane[f"{side}_boundary"]].add(other[side] if lane[f"{side}_is_reversed"] else side)
    return found


def _boundary_tags(marking: str, towards: set[str]) -> Tags:
    tags = (
        {"type": LINE_TYPES[marking]} if marking in LINE_TYPES else {"type": "line_thin", "subtype": marking}
    )
    if len(towards) == 1:
        return tags | {
            f"lane_change:{side}": "yes" if side in towards else "no" for side in ("left", "right")
        }
    return tags | {"lane_change": "yes" if towards else "no"}


def _lane_tags(lane: Row, attributes: list[Row]) -> Tags:
    """A lanelet has one value of each attribute: the lowest speed limit, or one that holds for all of it."""
    whole = [
        each for each in attributes if each["is_whole"] and each["name"] not in (SPEED_LIMIT, *PRIORITIES)
    ]
    tags = {each["name"]: each["value"] for each in whole}
    limits = [
        each
        for each in attributes
        if each["name"] == SPEED_LIMIT and each["value"].replace(".", "", 1).isdecimal()
    ]
    if any(each["is_whole"] and each["lane_id"] for each in limits):
        limits = [each for each in limits if each["lane_id"]]
    if limits:
        tags["speed_limit"] = min((each["value"] for each in limits), key=float)
    return tags | {"type": "lanelet", "one_way": "no" if lane["is_two_way"] else "yes"}


def write_lanelet2(path: Path, read: Callable[[str], list[Row]], source_format: str) -> list[str]:
    """Write the map whose views `read` gives by name. Return what the format cannot hold, in sentences."""
    is_native = source_format == "lanelet2"
    lanes = {row["lane_id"]: row for row in read("lanes")}
    boundaries = {row["boundary_id"]: row for row in read("lane_boundaries")}
    bundles = {row["bundle_id"]: row for row in read("lane_bundles")}
    streets = {row["edge_id"]: row["name"] for row in read("lane_edges")}
    successors, changes = read("lane_successors"), read("lane_changes")
    joined = _join_corners(lanes, {name: row["points"] for name, row in boundaries.items()}, successors)
    attributes = defaultdict(list)
    for row in read("lane_attributes"):
        owner = lanes[row["lane_id"]] if row["lane_id"] else bundles[row["bundle_id"]]
        row["is_whole"] = row["from_m"] < 0.01 and (row["to_m"] or 0) > owner["length_m"] - 0.01
        attributes[row["lane_id"], row["bundle_id"]].append(row)

    file = OsmWriter({int(name) for name in (*lanes, *boundaries)} if is_native else set())
    numbers = {name: int(name) if is_native else file.new_id() for name in lanes}
    crossings, corner_nodes, ways = _crossings(lanes, changes), {}, {}
    for name, row in boundaries.items():
        for corner in (joined[name, 0], joined[name, -1]):
            if corner not in corner_nodes:
                corner_nodes[corner] = file.node(boundaries[corner[0]]["points"][corner[1]])
        nodes = [
            corner_nodes[joined[name, 0]],
            *map(file.node, row["points"][1:-1]),
            corner_nodes[joined[name, -1]],
        ]
        tags = json.loads(row["tags"]) if is_native else _boundary_tags(row["marking"], crossings[name])
        # Lanelet2 wants each id once, even for a way and a relation.
        ways[name] = file.way(nodes, tags, int(name) if is_native and name not in lanes else None)
    priorities = [
        each for own in attributes.values() for each in own if each["name"] in PRIORITIES and each["lane_id"]
    ]
    rules = write_landmarks(file, read, numbers, priorities, ways if is_native else None)
    for name, lane in lanes.items():
        bundle = bundles[lane["bundle_id"]]
        tags = _lane_tags(
            lane, attributes.get((None, lane["bundle_id"]), []) + attributes.get((name, None), [])
        )
        tags["subtype"] = str(lane["source_kind"] if is_native else SUBTYPES.get(lane["kind"], lane["kind"]))
        if not is_native:
            tags |= {"source_id": name, "road_name": streets.get(bundle["edge_id"]) or ""}
        tags |= {
            "intersection_id": bundle["intersection_id"] or "",
            "inferred": "yes" * lane["is_inferred"] or tags.get("inferred", ""),
        }
        members = [Member("way", ways[lane[f"{side}_boundary"]], side) for side in ("left", "right")]
        members.append(Member("way", file.way(list(map(file.node, lane["points"])), {}), "centerline"))
        members += [Member("relation", rule, "regulatory_element") for rule in rules.get(name, ())]
        file.relation(members, {key: value for key, value in tags.items() if value}, numbers[name])
    file.save(path)

    partial = sum(not each["is_whole"] for own in attributes.values() for each in own)
    short = sum(row["to_m"] - row["from_m"] < lanes[row["from_lane"]]["length_m"] - 0.01 for row in changes)
    lost = {
        "restriction across several junctions": len(
            {row["restriction_id"] for row in read("lane_restrictions")}
        ),
        "range of a lane change, which then holds for the whole lane": short,
        "attribute of a point or a part of a lane": partial,
    }
    told = "; ".join(f"{what} ({count:,})" for what, count in lost.items() if count)
    return [*_link_losses(lanes, joined, successors), *([f"Lanelet2 cannot hold: {told}."] if told else [])]
