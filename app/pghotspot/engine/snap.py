"""Snap points to the nearest place on the nearest edge.

Shapely's STRtree needs an object for each point and a second pass for the offset. This tree of boxes over
the segments works on bare coordinates, and settles ties by the same rule as the database's `snap`.
"""

import math
from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import SLACK, Floats, Ints, starts
from pghotspot.engine.threads import QUIET, Pace, even_slices, spread
from pghotspot.jit import inlined, kernel

FAN = 4
"""Each box of the tree holds this many boxes."""


class SegmentTree(NamedTuple):
    """A tree of bounding boxes over the straight segments of all edges.

    Box i holds boxes FAN * i + 1 to FAN * i + FAN. The last boxes are those of the segments themselves.
    """

    box: Floats  # rows of least x, least y, greatest x, greatest y
    first_leaf: int
    segment: Floats  # rows of x and y at the start, x and y at the end, and the plane length before it
    edge: Ints  # by segment
    scale: Floats  # by edge: metres for each unit of the plane
    length: Floats  # by edge: metres
    label: Ints  # by edge


class Snapped(NamedTuple):
    """The nearest edge to each point, with the offset along it and the distance to it in metres.

    The edge is -1 for a point whose coordinates are not finite.
    """

    edge: Ints
    offset: Floats
    distance: Floats


def build_tree(
    vertices: Floats, edge_of_vertex: Ints, length: Floats, label: Ints | None = None
) -> SegmentTree:
    """Index the edges, whose vertices are given as rows of x and y, one edge after another."""
    joined = edge_of_vertex[1:] == edge_of_vertex[:-1]
    begin, end, edge = vertices[:-1][joined], vertices[1:][joined], edge_of_vertex[1:][joined]
    size = np.hypot(*(end - begin).T)
    order = _curve_order((begin + end) / 2)
    along = np.empty(len(size))
    _lengths_before(size, starts(np.bincount(edge)), along)

    leaves = FAN ** math.ceil(math.log(max(len(size), 2), FAN) - 1e-12)
    level = np.tile([np.inf, np.inf, -np.inf, -np.inf], (leaves, 1))
    level[: len(size)] = np.hstack([np.minimum(begin, end), np.maximum(begin, end)])[order]
    levels = [level]
    while len(level) > 1:
        grouped = level.reshape(-1, FAN, 4)
        level = np.hstack([grouped[:, :, :2].min(axis=1), grouped[:, :, 2:].max(axis=1)])
        levels.append(level)
    box = np.vstack(levels[::-1])
    segment = np.column_stack([begin, end, along])[order]
    label = np.zeros(len(length), np.int64) if label is None else np.array(label, np.int64)
    scale = length / np.bincount(edge, size)
    return SegmentTree(box, len(box) - leaves, segment, edge[order], scale, length, label)


def snap(
    tree: SegmentTree,
    x: Floats,
    y: Floats,
    pace: Pace = QUIET,
    *,
    labels: Ints | None = None,
    reach: float = np.inf,
) -> Snapped:
    """Find the nearest place on the network to each point.

    With `labels`, a point snaps only to an edge that has its label. Edges beyond `reach`, in the plane's
    units, need not be found.

    Of edges that are equally near, the one with the lowest number wins, so all events at a junction share one
    edge.
    """
    x, y = np.array(x, np.float64), np.array(y, np.float64)
    snapped = Snapped(np.full(len(x), -1), np.zeros(len(x)), np.full(len(x), np.inf))
    wanted = np.zeros(len(x), np.int64) if labels is None else np.array(labels, np.int64)
    spread(
        lambda stack, part: _snap(tree, x, y, wanted, float(reach), snapped, stack, part.start, part.stop),
        lambda: (np.empty(32 * FAN, np.int64), np.empty(32 * FAN)),
        even_slices(len(x), 20_000),
        pace,
    )
    return snapped


def _curve_order(points: Floats) -> Ints:
    """Order points by halving them again and again across their longer side, so that boxes are compact."""
    order = np.arange(len(points))
    block = 2 ** math.ceil(math.log2(max(len(points), 2)))
    while block > 2:
        placed, first = points[order], np.arange(0, len(points), block)
        span = np.maximum.reduceat(placed, first) - np.minimum.reduceat(placed, first)
        group = np.arange(len(points)) // block
        key = np.where((span[:, 0] >= span[:, 1])[group], placed[:, 0], placed[:, 1])
        order = order[np.lexsort((key, group))]
        block //= 2
    return order


@kernel
def _lengths_before(size: Floats, first: Ints, along: Floats) -> None:
    # One running sum over the whole network would lose the micrometres that decide ties.
    for edge in range(len(first) - 1):
        total = 0.0
        for i in range(first[edge], first[edge + 1]):
            along[i] = total
            total += size[i]


@inlined
def _squared_gap(box: Floats, i: int, x: float, y: float) -> float:
    dx = max(box[i, 0] - x, x - box[i, 2], 0.0)
    dy = max(box[i, 1] - y, y - box[i, 3], 0.0)
    return float(dx * dx + dy * dy)


@inlined
def _project(segment: Floats, i: int, x: float, y: float) -> tuple[float, float]:
    """Return the distance to a segment, and how far along its edge the nearest place is, in plane units."""
    dx, dy = segment[i, 2] - segment[i, 0], segment[i, 3] - segment[i, 1]
    x, y = x - segment[i, 0], y - segment[i, 1]
    squared = dx * dx + dy * dy
    share = min(max((x * dx + y * dy) / squared, 0.0), 1.0)
    x, y = x - share * dx, y - share * dy
    return math.sqrt(x * x + y * y), segment[i, 4] + share * math.sqrt(squared)


@inlined
def _nearest(
    tree: SegmentTree, x: float, y: float, label: int, reach: float, stack: tuple[Ints, Floats]
) -> tuple[int, float, float]:
    """Return the nearest edge to a point, the position along it and the distance, in plane units."""
    boxes, gaps = stack
    edge, along, least, bound = -1, 0.0, np.inf, (reach + SLACK) ** 2
    boxes[0], gaps[0], size = 0, 0.0, 1
    while size > 0:
        size -= 1
        box = boxes[size]
        if gaps[size] >= bound:
            continue
        if box < tree.first_leaf:
            # Stack the boxes below with the nearest on top.
            bottom = size
            for child in range(FAN * box + 1, FAN * box + FAN + 1):
                gap, hole = _squared_gap(tree.box, child, x, y), size
                if gap < bound:
                    while hole > bottom and gaps[hole - 1] < gap:
                        boxes[hole], gaps[hole] = boxes[hole - 1], gaps[hole - 1]
                        hole -= 1
                    boxes[hole], gaps[hole] = child, gap
                    size += 1
            continue
        other = tree.edge[box - tree.first_leaf]
        if tree.label[other] != label:
            continue
        distance, position = _project(tree.segment, box - tree.first_leaf, x, y)
        if distance < least - SLACK or (distance <= least + SLACK and (other, position) < (edge, along)):
            edge, along = other, position
        least = min(least, distance)
        bound = min(bound, (least + SLACK) ** 2)
    return edge, along, least


@kernel
def _snap(
    tree: SegmentTree,
    x: Floats,
    y: Floats,
    label: Ints,
    reach: float,
    snapped: Snapped,
    stack: tuple[Ints, Floats],
    begin: int,
    end: int,
) -> None:
    for i in range(begin, end):
        if not (abs(x[i]) < 1e12 and abs(y[i]) < 1e12):
            continue
        edge, along, distance = _nearest(tree, x[i], y[i], label[i], reach, stack)
        if edge < 0:
            continue
        offset, length = along * tree.scale[edge], tree.length[edge]
        snapped.edge[i], snapped.distance[i] = edge, distance * tree.scale[edge]
        snapped.offset[i] = 0.0 if offset < SLACK else length if offset > length - SLACK else offset
