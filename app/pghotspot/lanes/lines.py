"""Measures of lines that are arrays of x, y and z. Lengths are those seen from above."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from pghotspot.crs import Floats


def stations(line: Floats) -> Floats:
    """Return how far along a line each of its points is."""
    steps = line[1:] - line[:-1]
    along = np.zeros(len(line))
    np.cumsum(np.hypot(steps[:, 0], steps[:, 1]), out=along[1:])
    return along


def shares(line: Floats) -> Floats:
    """Return the same as shares of its length."""
    along = stations(line)
    return along / along[-1] if along[-1] else np.linspace(0, 1, len(line))


def at_shares(line: Floats, wanted: Any) -> Floats:
    """Return the points at these shares of a line's length."""
    own = shares(line)
    return np.array([np.interp(wanted, own, axis) for axis in line.T]).T


def cut(line: Floats, start: float, end: float) -> Floats:
    """Return the part of a line between two shares of its length."""
    own = shares(line)
    return at_shares(line, [start, *own[(own > start + 1e-6) & (own < end - 1e-6)], end])


def middle(lines: Sequence[Floats]) -> Floats:
    """Return the line amid some that run side by side: their mean, at equal shares of their lengths."""
    if len(lines) == 1:
        return lines[0]
    wanted = shares(max(lines, key=len))
    return np.add.reduce([at_shares(line, wanted) for line in lines]) / len(lines)  # type: ignore[no-any-return]


def between(left: Floats, right: Floats) -> Floats:
    """Return the centre line of a lane: the same, with a point for each that either side has."""
    wanted = np.unique(np.concatenate([shares(left), shares(right)]).round(6))
    return (at_shares(left, wanted) + at_shares(right, wanted)) / 2


def start_angle(line: Floats, reach: float = 1) -> float:
    """Return the direction of about the first `reach` metres, in radians anticlockwise from the x axis."""
    x, y = line[0, :2].tolist()
    for point in line[1:]:
        across, up = point[0] - x, point[1] - y
        if math.hypot(across, up) >= reach:
            break
    return math.atan2(up, across)


def end_angle(line: Floats, reach: float = 1) -> float:
    """Return the direction of about the last `reach` metres."""
    return start_angle(line[::-1], reach) + math.pi


def turn_between(before: float, after: float) -> float:
    """Return by how many degrees one turns from one direction to another: to the left if positive."""
    return math.degrees(math.remainder(after - before, math.tau))


def as_shapes(lines: Sequence[Floats], *, closed: bool = False) -> Any:
    """Return lines as an array of Shapely's, or if `closed` as the polygons within them."""
    if not lines:
        return np.empty(0, object)
    points, index = np.concatenate(lines), np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    if closed:
        return shapely.polygons(shapely.linearrings(points, indices=index))
    return shapely.linestrings(points, indices=index)


def ring_between(left: Floats, right: Floats) -> Floats:
    """Return the outline of the surface between two lines, anticlockwise."""
    return np.concatenate([right, left[::-1], right[:1]])
