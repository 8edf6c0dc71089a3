"""The landmarks of Lanelet2, and the rules that its regulatory elements lay on lanelets."""

from collections.abc import Callable, Mapping

from pghotspot.crs import Floats
from pghotspot.lanes.landmarks import along, outlined, rings_of
from pghotspot.lanes.lanelet2 import tags as meaning
from pghotspot.lanes.model import (
    OUTDOOR,
    SPEED_LIMIT,
    Attribute,
    Course,
    Landmark,
    Lane,
    LaneMap,
    Outline,
    Tie,
)
from pghotspot.lanes.osm_file import OsmFile, Relation
from pghotspot.lanes.speeds import in_kmh
from pghotspot.lanes.ties import share_at

LineOf = Callable[[list[int]], Floats]
RULES = ("traffic_light", "traffic_sign", "speed_limit", "right_of_way", "all_way_stop", "road_marking")
PRIORITY_SIGNS = ("de301", "de306")
"""These signs of a rule speak to those who have the right of way, and all others to those who yield."""


def read_furniture(file: OsmFile, line_of: LineOf, lanes: Mapping[int, Lane], found: LaneMap) -> None:
    """Add a file's landmarks, ties and rules to its map."""
    by_way = _lines(file, line_of, found)
    found.landmarks += by_way.values()
    for number, tags in file.node_tags.items():
        if tags.get("type", "start") not in ("start", "begin", "end", "dot"):  # those mark the ends of dashes
            category = meaning.CATEGORIES.get(tags["type"], OUTDOOR)
            found.landmarks.append(along(f"node/{number}", category, tags["type"], line_of([number]), tags))
    for number, relation in file.relations.items():
        kind, subtype = relation.tags.get("type", ""), relation.tags.get("subtype", "")
        if kind == "multipolygon":
            _add_area(file, line_of, number, found)
        elif kind == "regulatory_element" and subtype not in RULES:
            found.unread[f"regulatory element subtype={subtype}"] += 1
        elif kind not in ("lanelet", "regulatory_element"):
            found.unread[f"relation type={kind}"] += 1
    for number, lane in lanes.items():
        relation = file.relations[number]
        rules = {ref: file.relations[ref] for ref in relation.refs("regulatory_element", "relation")}
        _add_speed_limit(file, lane, relation, rules, found)
        for ref, rule in rules.items():
            if rule.tags.get("subtype") in RULES:
                _apply(ref, rule, lane, by_way, found)


def _lines(file: OsmFile, line_of: LineOf, found: LaneMap) -> dict[int, Landmark]:
    roles: dict[int, set[str]] = {}
    for relation in file.relations.values():
        for kind, ref, role in relation.members:
            if kind == "way":
                roles.setdefault(ref, set()).add(role)
    landmarks = {}
    for number, (nodes, tags) in file.ways.items():
        kind, used = tags.get("type", ""), roles.get(number, set())
        category = meaning.CATEGORIES.get(kind) or (
            None if used & {"left", "right"} else meaning.LOOSE.get(kind)
        )
        if not category and used & {"ref_line", "cancel_line"}:
            category = "marking"
        if not category and not used and "landmark_class" in tags:  # as our own exports say it
            category = (
                tags["landmark_class"] if tags["landmark_class"] in meaning.CATEGORIES.values() else OUTDOOR
            )
        if category and nodes:
            name = tags.get("subtype") or kind if category == "sign" else kind or "line"
            is_area = meaning.is_yes(tags.get("area"))
            landmarks[number] = along(f"way/{number}", category, name, line_of(nodes), tags, is_area=is_area)
        elif not used:
            found.unread[f"line type={kind}"] += 1
    return landmarks


def _add_area(file: OsmFile, line_of: LineOf, number: int, found: LaneMap) -> None:
    relation = file.relations[number]
    outer, inner = (
        rings_of([file.ways[way].nodes for way in relation.refs(role, "way")]) for role in ("outer", "inner")
    )
    if not outer or inner is None:
        found.unread["area whose outline does not close"] += 1
        return
    outlines = [
        Outline(role, line_of(ring)) for role, rings in (("outer", outer), ("inner", inner)) for ring in rings
    ]
    kind = relation.tags.get("subtype") or "area"
    category = "marking" if kind == "keepout" else OUTDOOR
    found.landmarks.append(outlined(f"relation/{number}", category, kind, outlines, relation.tags))


def _add_speed_limit(
    file: OsmFile, lane: Lane, relation: Relation, rules: Mapping[int, Relation], found: LaneMap
) -> None:
    """A sign counts before the lanelet's own tag. A country's limit for unsigned roads is not added."""
    for rule in rules.values():
        if rule.tags.get("subtype") == "speed_limit":
            codes = [file.ways[way].tags.get("subtype", "") for way in rule.refs("refers", "way")]
            text = (codes or [rule.tags.get("sign_type", "")])[0]
            limit = meaning.speed_of_sign(text)
            break
    else:
        if "speed_limit" not in relation.tags:
            return
        limit = in_kmh(text := relation.tags["speed_limit"])
    if limit:
        found.attributes.append(Attribute(lane, SPEED_LIMIT, limit))
    else:
        found.unread[f"speed limit {text}"] += 1


def _apply(number: int, rule: Relation, lane: Lane, by_way: Mapping[int, Landmark], found: LaneMap) -> None:
    """Tie a rule's signs, lights and stop line to a lanelet, at that line or else where the rule begins."""
    subtype = rule.tags["subtype"]
    lines = [by_way[way] for way in rule.refs("ref_line", "way") if way in by_way]
    shown = [by_way[way] for way in rule.refs("refers", "way") if way in by_way]
    if subtype in ("right_of_way", "all_way_stop"):
        yields = int(lane.id) in rule.refs("yield", "relation")
        name = subtype if subtype == "all_way_stop" or not yields else "yield"
        found.attributes.append(Attribute(lane, name, str(number)))
        lines = lines if yields else []
        shown = [sign for sign in shown if (sign.kind in PRIORITY_SIGNS) != yields]
    if lines[1:]:  # each lanelet has a line of its own
        lines = [min(lines, key=lambda line: ((line.point - lane.reference[-1]) ** 2).sum())]
    share = share_at(lane, lines[0].point) if lines else 0.0 if subtype == "speed_limit" else 1.0
    for landmark in (*lines, *shown):
        own = share_at(lane, landmark.point) if landmark.category == "marking" else share
        if all(tie.course.lane is not lane for tie in landmark.ties):
            landmark.ties.append(Tie(Course(lane), own))
