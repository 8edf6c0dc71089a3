"""Where the words on a map go. All lengths are in points, with y upwards."""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

FOOT = 0.3048
DIRECTIONS = np.exp(1j * np.pi * (np.arange(16) + 2) / 8)
LEADERS = (9, 18, 30, 44, 60, 80, 105, 135)
"""The distances from a place at which its label is tried."""


class StreetLabel(NamedTuple):
    """A street's name, with the middle of its text and its angle in degrees, anticlockwise."""

    text: str
    x: float
    y: float
    angle: float


class Scale(NamedTuple):
    """One side of a scale bar: its words, and its length on the ground."""

    text: str
    metres: float


def text_width(text: str, size: float) -> float:
    """Estimate the width of a line in DejaVu Sans, which few other fonts exceed."""

    def ems(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "mwMW%":
            return 1
        return 0.36 if letter in " .,:;'()/-fijlrtIJ" else 0.72 if letter.isupper() or letter == "&" else 0.62

    return size * sum(map(ems, text))


def shortened(text: str, width: float, size: float) -> str:
    """Return a text, cut short with an ellipsis if it is wider than this."""
    if text_width(text[:400], size) <= width:
        return text
    text = text[: math.ceil(width / size / 0.36)]
    while text and text_width(text + "…", size) > width:
        text = text[:-1]
    return text.rstrip() + "…"


def round_down(most: float) -> float:
    """Return the greatest number up to `most` that is 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(each * power for each in (1, 2, 5) if each * power <= most * (1 + 1e-9))


def scales(most: float) -> tuple[Scale, Scale]:
    """Return a round length of up to so many metres, and another in feet or miles."""
    metres, feet = round_down(most), round_down(most / FOOT)
    metric = Scale(f"{metres:g} m" if metres < 1000 else f"{metres / 1000:,g} km", metres)
    if most < 2640 * FOOT:
        return metric, Scale(f"{feet:,g} ft", feet * FOOT)
    miles = round_down(most / FOOT / 5280)
    return metric, Scale(f"{miles:,g} mi", miles * 5280 * FOOT)


def street_labels(
    streets: Iterable[tuple[str, Any]], frame: Any, size: float, taken: Sequence[Any], lift: float = 0
) -> list[StreetLabel]:
    """Name streets in turn, each along a straight part that is within `frame` and clear of all else.

    `streets` has each one's name and lines, and `taken` the shapes to keep clear of. A name stands `lift`
    to one side of its line, and is left out where there is no room.
    """
    labels, blocked = [], list(taken)
    for name, lines in streets:
        width = text_width(name, size) + size
        parts = shapely.get_parts(shapely.line_merge(shapely.clip_by_rect(lines, *frame.bounds)))
        for line in sorted(parts, key=lambda each: -each.length)[:4]:
            if line.length < 0.5 * width:
                break
            middles = line.length * np.array([5, 4, 6, 3, 7, 2, 8, 1.3, 8.7]) / 10
            along = np.clip(middles[:, None] + width * np.linspace(-0.5, 0.5, 5), 0, line.length)
            spots = shapely.get_coordinates(shapely.line_interpolate_point(line, along.ravel())) @ [1, 1j]
            spots = spots.reshape(along.shape)
            way = np.exp(1j * np.angle(spots[:, -1] - spots[:, 0]))
            way = np.where(way.real < 0, -way, way)
            across = ((spots - spots[:, [2]]) / way[:, None]).imag
            is_straight = np.ptp(across, axis=1) < 0.8 * size
            sides = [across.max(axis=1) + lift, across.min(axis=1) - lift] if lift else [across.mean(axis=1)]
            centre = np.concatenate([spots[:, 2] + 1j * way * side for side in sides])
            way, is_straight = np.tile(way, len(sides)), np.tile(is_straight, len(sides))
            corners = centre[:, None] + way[:, None] * (
                np.array([-1, 1, 1, -1]) * width / 2 + np.array([-1, -1, 1, 1]) * 0.6j * size
            )
            boxes = shapely.polygons(np.stack([corners.real, corners.imag], axis=2))
            is_free = is_straight & shapely.contains(frame, boxes) & (_hits(boxes, blocked) == 0)
            if is_free.any():
                best = int(np.argmax(is_free))
                labels.append(
                    StreetLabel(name, centre[best].real, centre[best].imag, np.angle(way[best], True))
                )
                blocked.append(boxes[best])
                break
    return labels


def _hits(shapes: Any, others: Any) -> Any:
    """Count how many of the others each shape meets."""
    return np.bincount(shapely.STRtree(others).query(shapes, "intersects")[0], minlength=len(shapes))


def callouts(
    points: Any,
    sizes: Sequence[tuple[float, float]],
    frame: Any,
    taken: Sequence[Any],
    avoided: Sequence[Any],
    ground: Any,
) -> list[tuple[Any, Any]]:
    """Place a label of each width and height near its point, and return each one's box and leading line.

    A label keeps off the others, the points and what is `taken`, and if it can, off the shapes that are
    `avoided`. It goes some way to hide few of the points of the `ground`. The first points choose first, and
    if that leaves one of the first ten badly off, it is given an earlier turn.
    """
    dots, below = (
        shapely.buffer(shapely.points(points), 4.5, quad_segs=2),
        shapely.STRtree(shapely.points(ground)),
    )
    scene, first = _Scene(frame, dots, avoided, below), list(range(min(len(points), 10)))
    tries = []
    for _ in range(4):
        tries.append(_place_in_turn(first, points, sizes, scene, taken, {}))
        worst = max(first, key=lambda each: tries[-1][each].cost, default=None)
        if worst is None or tries[-1][worst].cost < 150 or worst == first[0]:
            break
        first = [worst, *(each for each in first if each != worst)]
    best = min(tries, key=lambda placed: sum(each.cost**2 for each in placed.values()))
    best = _place_in_turn(range(len(first), len(points)), points, sizes, scene, taken, best)
    return [(best[each].box, best[each].leader) for each in range(len(points))]


class _Scene(NamedTuple):
    frame: Any
    dots: Any
    avoided: Sequence[Any]
    ground: shapely.STRtree


class _Callout(NamedTuple):
    box: Any
    leader: Any
    cost: float


def _place_in_turn(
    order: Iterable[int],
    points: Any,
    sizes: Sequence[tuple[float, float]],
    scene: _Scene,
    taken: Sequence[Any],
    placed: dict[int, _Callout],
) -> dict[int, _Callout]:
    """Add to those that are `placed` the best spot that is left for each of these labels."""
    frame, dots, avoided, below = scene
    way, reach = np.tile(DIRECTIONS, len(LEADERS)), np.repeat(LEADERS, len(DIRECTIONS))
    for number in order:
        (x, y), (width, height) = points[number], sizes[number]
        blocked = [*taken, *(each.box for each in placed.values())]
        leaders = [each.leader for each in placed.values()]
        end = complex(x, y) + way * reach
        left = end.real + (np.clip(2 * way.real, -1, 1) - 1) * width / 2
        low = end.imag + (np.clip(2 * way.imag, -1, 1) - 1) * height / 2
        boxes = shapely.box(left, low, left + width, low + height)
        lines = shapely.shortest_line(shapely.Point(x, y), boxes)
        cost = (
            reach
            + 3000 * np.bincount(below.query(boxes)[0], minlength=len(boxes)) / max(len(below), 1)
            + 2000 * ~shapely.contains(frame, boxes)
            + 600 * _hits(shapely.box(left - 1, low - 1, left + width + 1, low + height + 1), blocked)
            + 400 * _hits(boxes, dots)
            + 150 * (_hits(boxes, leaders) + _hits(lines, blocked) + _hits(boxes, avoided))
            + 80 * (_hits(lines, leaders) + _hits(lines, np.delete(dots, number)))
        )
        best = int(np.argmin(cost))
        placed[number] = _Callout(boxes[best], lines[best], cost[best])
    return placed
