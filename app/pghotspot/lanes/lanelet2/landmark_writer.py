"""Write landmarks as the lines and areas of Lanelet2, and their ties as its regulatory elements."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from pghotspot.lanes.landmarks import CLOUD_TAGS, PHOTO_TAGS
from pghotspot.lanes.model import Tags
from pghotspot.lanes.osm_file import Member
from pghotspot.lanes.osm_writer import OsmWriter

Row: TypeAlias = dict[str, Any]

PRIORITIES = ("right_of_way", "yield", "all_way_stop")
"""The attributes that say who waits for whom. Their value names the rule."""

SIGNALS = {"light": "traffic_light", "sign": "traffic_sign"}


def _tags(landmark: Row, is_native: bool) -> Tags:
    tags = {name: str(value) for name, value in json.loads(landmark["tags"]).items()} if is_native else {}
    tags = {name: value for name, value in tags.items() if name not in (*PHOTO_TAGS, *CLOUD_TAGS)}
    tags |= {"photo": landmark["photos"], "point_cloud": landmark["point_clouds"]}
    if landmark["category"] in SIGNALS:
        tags = {"subtype": landmark["kind"] or "unknown"} | tags | {"type": SIGNALS[landmark["category"]]}
    else:
        tags |= {"type": landmark["kind"], "landmark_class": landmark["category"]}
    return {name: value for name, value in tags.items() if value}


def _draw(file: OsmWriter, landmark: Row, outlines: list[Row], tags: Tags) -> int | None:
    """Write a landmark's shape. Return its way, unless it is an area."""
    rings = [each for each in outlines if each["part"] != "line"]
    if any(each["part"] == "outer" for each in rings) and landmark["category"] not in SIGNALS:
        members = []
        for ring in rings:
            nodes = list(map(file.node, ring["points"][:-1]))
            members.append(Member("way", file.way([*nodes, nodes[0]], {}), ring["part"]))
        file.relation(members, tags | {"type": "multipolygon", "subtype": landmark["kind"]})
        return None
    ways = [file.way(list(map(file.node, each["points"])), tags) for each in outlines or [landmark]]
    return ways[0]


def write_landmarks(
    file: OsmWriter,
    read: Callable[[str], list[Row]],
    lanelets: Mapping[str, int],
    priorities: list[Row],
    own_boundaries: Mapping[str, int] | None,
) -> dict[str, list[int]]:
    """Return the regulatory elements of each lane. `own_boundaries` are the ways of a map from Lanelet2."""
    outlines, governed, stop_lines = defaultdict(list), defaultdict(list), {}
    for row in read("landmark_outlines"):
        outlines[row["landmark_id"]].append(row)
    for row in read("landmark_lanes"):
        governed[row["landmark_id"]].append(row["lane_id"])
    signals = []
    for landmark in read("landmarks"):
        name = landmark["landmark_id"]
        way = (own_boundaries or {}).get(name.removeprefix("way/")) if name.startswith("way/") else None
        way = way or _draw(file, landmark, outlines[name], _tags(landmark, own_boundaries is not None))
        if way and landmark["kind"] == "stop_line":
            stop_lines.update(dict.fromkeys(governed[name], way))
        elif way and landmark["category"] in SIGNALS and governed[name]:
            signals.append((SIGNALS[landmark["category"]], way, governed[name]))

    rules = defaultdict(list)

    def add_rule(subtype: str, members: list[Member], lanes: list[str], stop_line: int | None) -> None:
        members += [Member("way", stop_line, "ref_line")] if stop_line else []
        number = file.relation(members, {"type": "regulatory_element", "subtype": subtype})
        for lane in dict.fromkeys(lanes):
            rules[lane].append(number)

    for subtype, way, lanes in signals:
        by_line = defaultdict(list)
        for lane in lanes:
            by_line[stop_lines.get(lane)].append(lane)
        for stop_line, own in by_line.items():
            add_rule(subtype, [Member("way", way, "refers")], own, stop_line)
    by_rule = defaultdict(list)
    for row in priorities:
        by_rule[row["name"] == "all_way_stop", row["value"]].append(row)
    for (is_all_way, _), rows in by_rule.items():
        if is_all_way or len({row["name"] for row in rows}) == 2:
            members = [
                Member("relation", lanelets[row["lane_id"]], "yield" if is_all_way else row["name"])
                for row in rows
            ]
            lines = (stop_lines.get(row["lane_id"]) for row in rows if row["name"] == "yield")
            lanes = [row["lane_id"] for row in rows]
            add_rule(
                "all_way_stop" if is_all_way else "right_of_way",
                members,
                lanes,
                next(filter(None, lines), None),
            )
    return rules
