"""The lanes that lead across a node, from the end of one lane to the start of another."""

import math
from collections.abc import Iterator

import numpy as np

from pghotspot.crs import Floats
from pghotspot.lanes.model import Border, Boundary, Bundle, Course, Lane, Link
from pghotspot.lanes.osm.turns import Turn


def _direction(step: Floats) -> Floats:
    return step / max(math.hypot(step[0], step[1]), 1e-9)


def _curve(start: Floats, end: Floats, first: Floats, last: Floats, points: int) -> Floats:
    """Return the cubic Bézier curve with these directions at its ends that is most like an arc."""
    turned = math.acos(min(max(float(first @ last), -1), 1))
    handle = math.dist(start, end) / (3 * math.cos(turned / 4) ** 2)
    t = np.linspace(0, 1, points)[:, None]
    bends = 3 * (1 - t) ** 2 * t * (start + handle * first) + 3 * (1 - t) * t**2 * (end - handle * last)
    return (1 - t) ** 3 * start + bends + t**3 * end


def connect(turn: Turn, names: Iterator[str], links: list[Link]) -> list[Bundle]:
    """Draw the lanes of a turn, and add their links. Those that run side by side are one bundle."""
    arriving = turn.before.piece.bundles[turn.before.is_last].lanes
    leaving = turn.after.piece.bundles[not turn.after.is_last].lanes
    first = _direction(arriving[0].reference[-1] - arriving[0].reference[-2])
    last = _direction(leaving[0].reference[1] - leaving[0].reference[0])
    gaps = (_direction(leaving[j].reference[0] - arriving[i].reference[-1]) for i, j in turn.pairs)
    is_straight = all(min(gap @ first, gap @ last) > 0.9998 for gap in gaps)
    bundles: list[Bundle] = []
    previous = None
    for i, j in turn.pairs:
        before, after, name = arriving[i], leaving[j], next(names)
        left, right = (
            Border(
                Boundary(
                    f"{name}/{side}",
                    _curve(a.line[-1], b.line[0], first, last, 2 if is_straight else 13),
                    "none",
                )
            )
            for side, a, b in (("left", before.left, after.left), ("right", before.right, after.right))
        )
        if previous == (i - 1, j - 1):
            left = bundles[-1].lanes[-1].right
        else:
            bundles.append(Bundle(name, []))
        is_driving = before.is_driving and after.is_driving
        lane = Lane(
            name,
            "driving" if is_driving else "bus",
            "connector",
            left,
            right,
            (left.line + right.line) / 2,
            is_driving,
        )
        bundles[-1].lanes.append(lane)
        links += [Link(Course(before), Course(lane)), Link(Course(lane), Course(after))]
        previous = (i, j)
    return bundles
