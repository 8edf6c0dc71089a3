"""Which lane leads to which at a node: by arrows where a way has them, and else by the usual rules."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pghotspot.lanes.lines import turn_between
from pghotspot.lanes.osm.layouts import LaneTags
from pghotspot.lanes.osm.pieces import Arm

STRAIGHT = 45
"""The degrees by which the way that goes on may bend."""

HAIRPIN = 150
"""A turn of more degrees is a U-turn, which is made only where an arrow or a restriction says so."""


class Turn(NamedTuple):
    """The lanes that lead from one arm to another, as pairs of their places from the left."""

    before: Arm
    after: Arm
    pairs: list[tuple[int, int]]


def _angle(before: Arm, after: Arm) -> float:
    return turn_between(before.angle + math.pi, after.angle)


def _directions(before: Arm, exits: list[Arm], open_exits: list[Arm]) -> dict[Arm, str]:
    """Name the open exits. Of those ahead, the straightest is `through`, or one of the same class."""
    angles = {after: _angle(before, after) for after in exits}
    ahead = [after for after in exits if abs(angles[after]) <= STRAIGHT and after != before]
    kind = before.piece.tags["highway"]
    through = min(
        ahead, key=lambda after: abs(angles[after]) + 20 * (after.piece.tags["highway"] != kind), default=None
    )
    middle = angles[through] if through else 0
    return {
        after: "through"
        if after == through
        else "reverse"
        if after == before or abs(angles[after]) > HAIRPIN
        else "left"
        if angles[after] > middle
        else "right"
        for after in open_exits
    }


def _usual_lanes(before: Arm, directions: dict[Arm, str]) -> dict[str, list[int]]:
    """The outer lanes turn, and all go on that find a lane. Where none goes on, they share the turns."""
    every = list(range(len(before.arriving)))
    driving = [at for at in every if before.arriving[at].is_driving] or every
    present = set(directions.values())
    if "through" in present:
        room = {direction: len(after.leaving) for after, direction in directions.items()}
        left = min(max(len(every) - room["through"], 0), room.get("left", 0))
        right = min(max(len(every) - room["through"], 0) - left, room.get("right", 0))
        through = every[left : len(every) - right]
        return {"through": through, "left": driving[: max(left, 1)], "right": driving[-max(right, 1) :]}
    if {"left", "right"} <= present:
        return {"left": driving[: (len(driving) + 1) // 2], "right": driving[len(driving) // 2 :]}
    return {"left": every, "right": every}


def _marked_lanes(before: Arm, directions: dict[Arm, str], drive_on_left: bool) -> dict[str, list[int]]:
    """A lane whose arrows have no exit here is for a later junction, and goes on."""
    present, usual = set(directions.values()), _usual_lanes(before, directions)
    lanes: dict[str, list[int]] = {direction: [] for direction in ("left", "through", "right", "reverse")}
    for at, lane in enumerate(before.arriving):
        wanted = set(lane.turns)
        if "reverse" in wanted - present:  # on a divided road it begins as a turn
            wanted = wanted - {"reverse"} | {"right" if drive_on_left else "left"}
        if not wanted:
            wanted = {each for each in present if at in usual.get(each, ())}
        elif not wanted <= present:
            wanted = wanted & present | ({"through"} if "through" in present else set())
            wanted = wanted or {each for each in present if at in usual.get(each, ())}
        for direction in wanted:
            lanes[direction].append(at)
    return lanes


def _kept_for(lanes: list[LaneTags], direction: str) -> int:
    """Return how many lanes at one side have arrows for that side alone."""
    ordered = lanes if direction == "left" else lanes[::-1]
    others = (
        at for at, lane in enumerate(ordered) if not (lane.turns and lane.turns <= {direction, "reverse"})
    )
    return next(others, len(lanes))


def _paired(lanes: list[int], onto: list[int], shift: int) -> list[tuple[int, int]]:
    """Lead each lane to the one `shift` further right. Those that find none merge into the nearest."""
    return [(lane, onto[min(max(at + shift, 0), len(onto) - 1)]) for at, lane in enumerate(lanes)]


def turns_at(
    arms: list[Arm], is_open: Callable[[Arm, Arm], bool | None], *, drive_on_left: bool
) -> Iterator[Turn]:
    """Yield the turns at a node. `is_open` is True for a prescribed one, and False for a banned one."""
    exits, chosen = [arm for arm in arms if arm.leaving], []
    for before in (arm for arm in arms if arm.arriving):
        directions = _directions(
            before, exits, [after for after in exits if is_open(before, after) is not False]
        )
        onward = [after for after in directions if after != before]
        if len(arms) == 2 or (
            len(onward) == 1 and (directions[onward[0]] != "reverse" or is_open(before, onward[0]))
        ):
            chosen += [
                (
                    before,
                    after,
                    "through" if len(arms) == 2 else directions[after],
                    list(range(len(before.arriving))),
                )
                for after in onward
            ]
            directions = {after: way for after, way in directions.items() if after == before}
        # Arrows are for the end of their way.
        if before.piece.ends_way[before.is_last] and any(lane.turns for lane in before.arriving):
            lanes = _marked_lanes(before, directions, drive_on_left)
        else:
            lanes = _usual_lanes(before, directions)
        for after, direction in directions.items():
            innermost = [len(before.arriving) - 1 if drive_on_left else 0]
            if own := lanes.get(direction) or (innermost if is_open(before, after) else []):
                chosen.append((before, after, direction, own))
    for before, after, direction, own in chosen:
        rivals = [
            _angle(other, after)
            for other, onto, way, _ in chosen
            if onto == after and other != before and way in ("through", direction)
        ]
        yield Turn(
            before, after, _pairs(before, after, direction, own, rivals, len(arms) == 2, drive_on_left)
        )


def _pairs(
    before: Arm,
    after: Arm,
    direction: str,
    own: list[int],
    rivals: list[float],
    is_seam: bool,
    drive_on_left: bool,
) -> list[tuple[int, int]]:
    """Choose the lanes of the exit. `rivals` are the angles of other traffic that merges into it."""
    onto = list(range(len(after.leaving)))
    if all(before.arriving[at].is_driving for at in own):
        onto = [at for at in onto if after.leaving[at].is_driving] or onto
    spare = len(onto) - len(own)
    if direction != "through":
        keeps_left = drive_on_left if direction == "reverse" else direction == "left"
        return _paired(own, onto, 0 if keeps_left else spare)
    if rivals:  # who joins from the right has to bend to the right
        return _paired(own, onto, spare if _angle(before, after) < min(rivals) else 0)
    # Lanes begin and end at the kerb, unless arrows show that they do on the other side.
    arriving = [before.arriving[at] for at in own]
    side = "right" if drive_on_left else "left"
    inner = _kept_for([after.leaving[at] for at in onto], side) - _kept_for(arriving, side)
    if f"merge_to_{'left' if drive_on_left else 'right'}" in arriving[-drive_on_left].arrows:
        inner = -1
    inner = min(max(inner, min(spare, 0)), max(spare, 0))
    pairs = _paired(own, onto, spare - inner if drive_on_left else inner)
    if is_seam:  # a lane that begins here is reached from the one beside it
        reached = {lane for _, lane in pairs}
        pairs += [(pairs[0 if lane < pairs[0][1] else -1][0], lane) for lane in onto if lane not in reached]
    return sorted(pairs)
