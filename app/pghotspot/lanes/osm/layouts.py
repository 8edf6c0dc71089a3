"""What the tags of a way say of its lanes."""

import re
from collections import Counter
from typing import NamedTuple

from pghotspot.lanes.model import Tags
from pghotspot.lanes.speeds import in_kmh

WIDTH = 3.5
"""The metres of a lane whose width is not tagged."""

MOST_LANES = 30
TURNS = {
    **dict.fromkeys(("left", "slight_left", "sharp_left"), "left"),
    **dict.fromkeys(("right", "slight_right", "sharp_right"), "right"),
    **dict.fromkeys(("through", "merge_to_left", "merge_to_right"), "through"),
    "reverse": "reverse",
}
PER_LANE = (
    "turn",
    "width",
    "change",
    "maxspeed",
    "access",
    "vehicle",
    "motor_vehicle",
    "motorcar",
    "bus",
    "psv",
    "hov",
)
NOT_READ = re.compile(
    r"(.*:lanes|lanes|placement|cycleway|sidewalk|busway|parking|shoulder)(:.*)?|.*:conditional"
)
"""Tags that bear on lanes, and are counted unless they are read."""


class LaneTags(NamedTuple):
    """One lane. Its `turns` are none where it has no arrows."""

    width: float
    arrows: str
    turns: frozenset[str]
    is_driving: bool
    change: str
    speed: str | None

    def may_change(self, side: str) -> bool:
        other = "left" if side == "right" else "right"
        return self.change not in ("no", f"not_{side}", f"only_{other}")


class Layout(NamedTuple):
    """A way's lanes in each direction, from the drivers' left, and the metres between them."""

    forward: list[LaneTags]
    backward: list[LaneTags]
    median: float

    @property
    def width(self) -> float:
        return sum(lane.width for lane in self.forward + self.backward) + self.median

    def towards(self, is_forward: bool) -> list[LaneTags]:
        return self.forward if is_forward else self.backward


def _count(tags: Tags, name: str, unread: Counter[str]) -> int | None:
    text = tags.get(name)
    if text is not None and not (
        text.isascii() and text.isdigit() and len(text) < 3 and int(text) <= MOST_LANES
    ):
        unread[f"{name}={text}"] += 1
        return None
    return None if text is None else int(text)


def _metres(text: str) -> float | None:
    found = re.fullmatch(r"(\d{1,2}(?:\.\d+)?) ?m?", text)
    return float(found[1]) if found and float(found[1]) > 0 else None


def layout_of(tags: Tags, unread: Counter[str]) -> Layout:
    """Return the lanes of a way. Without tags it has one each way, or a motorway two in its one direction."""
    is_motorway = tags["highway"] == "motorway"
    usual = "yes" if is_motorway or tags.get("junction") in ("roundabout", "circular") else "no"
    oneway = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0, "false": 0, "0": 0}.get(
        tags.get("oneway", usual)
    )
    if oneway is None:
        unread[f"oneway={tags['oneway']}"] += 1
    read = {"lanes", "lanes:forward", "lanes:backward"}
    total, middle = _count(tags, "lanes", unread), _count(tags, "lanes:both_ways", unread) or 0

    def listed(name: str, direction: str) -> list[str] | None:
        for key in (f"{name}:lanes:{direction}", *([f"{name}:lanes"] if oneway else [])):
            if key in tags:
                read.add(key)
                return tags[key].split("|")
        return None

    def stated(direction: str) -> int | None:
        count = _count(tags, f"lanes:{direction}", unread)
        return count if count is not None else min(len(listed("turn", direction) or ()), MOST_LANES) or None

    if oneway:
        count = total or stated("forward" if oneway > 0 else "backward") or 1 + is_motorway
        counts = [count, 0][::oneway]
    else:
        forward, backward, both = stated("forward"), stated("backward"), max((total or 2) - middle, 2)
        if forward is None:
            forward = (both + 1) // 2 if backward is None else max(both - backward, 1)
        counts = [forward, max(both - forward, 1) if backward is None else backward]
    width = (_metres(tags.get("width", "")) or 0) / max(sum(counts) + middle, 1)
    width = width if 2 <= width <= 5 else WIDTH
    sides = []
    for direction, count in zip(("forward", "backward"), counts, strict=True):
        lists = {name: values for name in PER_LANE if count and (values := listed(name, direction))}
        unread.update(
            f"{name}:lanes that does not match lanes" for name in lists if len(lists[name]) != count
        )
        rows = [
            {name: lists[name][at].strip() for name in lists if len(lists[name]) == count}
            for at in range(count)
        ]
        sides.append([_lane(row, width, unread) for row in rows])
    unread.update(
        name
        for name in tags
        if name not in read
        and NOT_READ.fullmatch(name)
        and tags[name] not in ("no", "none")
        and not name.startswith(("note", "source"))
    )
    return Layout(sides[0], sides[1], 0 if oneway else middle * width)


def _lane(own: Tags, width: float, unread: Counter[str]) -> LaneTags:
    arrows = [each for each in own.get("turn", "").split(";") if each not in ("", "none")]
    unread.update(f"turn:lanes={each}" for each in arrows if each not in TURNS)
    access = next(
        filter(None, (own.get(name) for name in ("motorcar", "motor_vehicle", "vehicle", "access"))), None
    )
    is_kept = any(own.get(name) == "designated" for name in ("bus", "psv", "hov"))
    return LaneTags(
        _metres(own.get("width", "")) or width,
        ";".join(arrows),
        frozenset(TURNS[each] for each in arrows if each in TURNS),
        not is_kept if access is None else access not in ("no", "private"),
        own.get("change", ""),
        in_kmh(own.get("maxspeed", "")),
    )
