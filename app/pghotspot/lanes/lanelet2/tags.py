"""What the tags of Lanelet2 mean, for a car."""

import re

from pghotspot.lanes.model import Side, Tags
from pghotspot.lanes.speeds import in_kmh

KINDS = {
    "road": "driving",
    "highway": "driving",
    "play_street": "driving",
    "exit": "driving",
    "": "driving",
    "bus_lane": "bus",
    "bicycle_lane": "bicycle",
    "walkway": "walkway",
    "shared_walkway": "walkway",
    "stairs": "walkway",
    "crosswalk": "crosswalk",
    "emergency_lane": "shoulder",
    "road_shoulder": "shoulder",
    "parking": "parking",
    "rail": "rail",
}
"""The kind of lane for each subtype of lanelet."""

BARRIERS = ("guard_rail", "wall", "fence", "jersey_barrier", "gate", "door")
PAINT = ("line_thin", "line_thick")
PATTERNS = ("solid", "dashed", "solid_dashed", "dashed_solid", "solid_solid")
MARKINGS = {
    "curbstone": "curb",
    "road_border": "edge",
    "virtual": "none",
    "bike_marking": "dashed",
    "pedestrian_marking": "dashed",
    **dict.fromkeys(BARRIERS, "barrier"),
}
CATEGORIES = {
    "traffic_light": "light",
    "traffic_sign": "sign",
    **dict.fromkeys(BARRIERS, "barrier"),
    **dict.fromkeys(
        ("stop_line", "zebra_marking", "zig-zag", "keepout", "symbol", "arrow", "bump"), "marking"
    ),
}
"""The types of line that are landmarks, whether or not they also bound a lane."""

LOOSE = {
    **dict.fromkeys((*PAINT, "bike_marking", "pedestrian_marking", "rail"), "marking"),
    **dict.fromkeys(("curbstone", "road_border"), "barrier"),
}
"""Those that are landmarks where they bound none."""


def is_yes(value: str | None) -> bool:
    return value in ("yes", "true", "1")


def _for_cars(tags: Tags, name: str) -> str | None:
    return tags.get(f"{name}:vehicle", tags.get(f"{name}:vehicle:car"))


def is_driving(tags: Tags) -> bool:
    """Say whether a lanelet is open to cars. Where it names who may use it, all others may not."""
    if any(name.startswith("participant:") for name in tags):
        return is_yes(_for_cars(tags, "participant"))
    return KINDS.get(tags.get("subtype", "")) == "driving"


def is_two_way(tags: Tags) -> bool:
    """Say whether a lanelet may be travelled against its direction, as those of pedestrians usually may."""
    stated = tags.get("one_way", _for_cars(tags, "one_way"))
    if stated is None:
        return KINDS.get(tags.get("subtype", "")) in ("walkway", "crosswalk") and not is_driving(tags)
    return stated in ("no", "false", "0")


def marking_of(tags: Tags) -> str:
    """Return how a line that bounds a lane is marked."""
    if tags.get("type") in PAINT:
        return tags["subtype"] if tags.get("subtype") in PATTERNS else "solid"
    return MARKINGS.get(tags.get("type", ""), "none")


def may_cross(tags: Tags, towards: Side) -> bool:
    """Say whether a car may cross a line towards one side, as seen along the line."""
    if "lane_change" in tags:
        return is_yes(tags["lane_change"])
    if is_yes(tags.get("lane_change:left")) or "lane_change:right" in tags:
        return is_yes(tags.get(f"lane_change:{towards}"))
    allowing = ("dashed", "solid_dashed" if towards == "left" else "dashed_solid")
    return tags.get("type") in PAINT and tags.get("subtype") in allowing


def speed_of_sign(code: str) -> str | None:
    """Return the limit in km/h that a sign's code stands for: a German one, or a speed itself."""
    if german := re.fullmatch(r"de274(?:_1)?(?:-(\d+))?", code):
        return german[1] or "30"
    return "50" if code == "de310" else in_kmh(code)
