"""Turning movements: the ways through an intersection, from one bundle outside it to another."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from pghotspot.crs import Floats
from pghotspot.lanes.graph import Arc
from pghotspot.lanes.lines import end_angle, start_angle, turn_between
from pghotspot.lanes.model import Bundle, Course, Lane, LaneMap

STRAIGHT, U_TURN = 35, 150
"""A movement that turns by less than so many degrees is straight, and one that turns by more a U-turn."""


class Movement(NamedTuple):
    """One movement. It has no bundle `before` or `after` where the map ends within the intersection."""

    id: str
    intersection: str
    before: Bundle | None
    after: Bundle | None
    turn: str
    approach: Floats  # the last metre before it
    courses: list[Course]
    line: Floats


def _turn(degrees: float) -> str:
    if abs(degrees) < STRAIGHT:
        return "straight"
    return "u_turn" if abs(degrees) > U_TURN else "left" if degrees > 0 else "right"


def movements_of(found: LaneMap, arcs: Sequence[Arc], lengths: Mapping[Lane, float]) -> list[Movement]:
    """Return the movements that cars may make. Each has the lanes of its shortest paths from lane to lane."""
    bundle_of = {
        lane: bundle for section in found.sections for bundle in section.bundles for lane in bundle.lanes
    }
    inside = {
        lane: section.intersection
        for section in found.sections
        if section.intersection
        for lane in section.lanes
    }
    leaving, entries, reached = defaultdict(list), [], set()
    for arc in (each for each in arcs if each.link.is_driving):
        before, after = arc.link.before, arc.link.after
        if before.lane in inside:
            leaving[arc.source].append(arc)
        if after.lane in inside and arc.link.side is None:
            reached.add(after)
            if not arc.is_copy and inside.get(before.lane) != inside[after.lane]:
                entries.append((before, after, arc.target))
    starts = {arc.link.before: arc.source for own in leaving.values() for arc in own if not arc.is_copy}
    unreached = [(None, course, vertex) for course, vertex in starts.items() if course not in reached]

    grouped: dict[tuple[object, ...], list[tuple[Course | None, list[Course], Course | None, int]]] = (
        defaultdict(list)
    )
    for entry, first, vertex in [*entries, *unreached]:
        for path, onward, changes in _paths(first, vertex, leaving, inside, lengths):
            sides = [
                (bundle_of[(outer or inner).lane], (outer or inner).is_reversed)
                for outer, inner in ((entry, first), (onward, path[-1]))
            ]
            grouped[tuple(sides)].append((entry, path, onward, changes))

    movements, numbers = [], Counter[str]()
    for paths in grouped.values():
        fewest = min(changes for *_, changes in paths)
        direct = [each for each in paths if each[3] == fewest]
        entry, path, onward, _ = direct[len(direct) // 2]
        coming = end_angle(entry.line) if entry else start_angle(path[0].line)
        going = start_angle(onward.line) if onward else end_angle(path[-1].line)
        line, name = np.concatenate([course.line for course in path]), inside[path[0].lane]
        numbers[name] += 1
        movements.append(
            Movement(
                f"{name}/{numbers[name]}",
                name,
                entry and bundle_of[entry.lane],
                onward and bundle_of[onward.lane],
                _turn(turn_between(coming, going)),
                line[0] - np.array([[math.cos(coming), math.sin(coming), 0], [0, 0, 0]]),
                list(dict.fromkeys(course for _, own, _, _ in direct for course in own)),
                line,
            )
        )
    return movements


def _paths(
    first: Course,
    vertex: int,
    leaving: Mapping[int, list[Arc]],
    inside: Mapping[Lane, str],
    lengths: Mapping[Lane, float],
) -> Iterator[tuple[list[Course], Course | None, int]]:
    """Yield each way out of an intersection: its lanes, the lane beyond, and how often it changes lane."""
    order, seen = count(), set()
    waiting = [(0, 0.0, next(order), vertex, [first])]
    while waiting:
        changes, metres, _, vertex, path = heapq.heappop(waiting)
        if vertex in seen:
            continue
        seen.add(vertex)
        if all(arc.link.side for arc in leaving.get(vertex, ())):
            yield path, None, changes
        for link, _, target, _ in leaving.get(vertex, ()):
            if inside.get(link.after.lane) != inside[first.lane]:
                yield path, link.after, changes
            elif link.side:  # the lanes lie side by side, so the later stands for both
                heapq.heappush(waiting, (changes + 1, metres, next(order), target, [*path[:-1], link.after]))
            else:
                heapq.heappush(
                    waiting,
                    (changes, metres + lengths[link.after.lane], next(order), target, [*path, link.after]),
                )
