"""Junctions, and the legs of street that run between them.

A file may cut its lines anywhere, so not every node is a junction. A junction is a node at which other than
two edges meet, or the street's name changes, or the street turns by more than 45 degrees.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import Flags, Floats, Graph, Ints, starts

ON_JUNCTION = 1.0
"""An event within this many metres of a junction, along the streets, lies on it."""

SHARP_TURN = np.radians(45)
NO_JUNCTION = -1


class Legs(NamedTuple):
    """Chains of edges that run from one junction to the next. Every edge is in exactly one."""

    first: Ints  # the edges of leg i, in order, are edge[first[i]] up to edge[first[i + 1]]
    edge: Ints
    forward: Flags  # beside `edge`: whether the leg follows it from its source to its target
    start: Ints  # by leg: the node at which it begins, or NO_JUNCTION for a ring that has none
    end: Ints  # by leg: likewise
    length: Floats  # by leg, in metres
    of_edge: Ints  # by edge: its leg
    source_at: Floats  # by edge: how many metres along its leg its source lies
    direction: Ints  # by edge: 1 if its offsets grow along the leg, and -1 if they fall

    def along(self, edge: Ints, offset: Floats) -> Floats:
        """Return how many metres from the start of its leg each place lies."""
        return np.asarray(self.source_at[edge] + self.direction[edge] * offset)


class Junctions(NamedTuple):
    """A network's junctions. The first three arrays are by node, and are zero at other nodes."""

    is_junction: Flags
    half_length: Floats  # half the length of the junction's legs, in metres
    half_exposure: Floats  # the same with each metre multiplied by its exposure
    legs: Legs

    def nearest(self, edge: Ints, offset: Floats) -> tuple[Ints, Floats]:
        """Return the node of the junction that is nearest to each place along the streets, and its distance.

        On a ring without a junction, these are NO_JUNCTION and infinity.
        """
        leg, along = self.legs.of_edge[edge], self.legs.along(edge, offset)
        start, end = self.legs.start[leg], self.legs.end[leg]
        to_start = np.where(start == NO_JUNCTION, np.inf, along)
        to_end = np.where(end == NO_JUNCTION, np.inf, self.legs.length[leg] - along)
        return np.where(to_start <= to_end, start, end), np.maximum(np.minimum(to_start, to_end), 0)


def find_junctions(graph: Graph, names: Sequence[str | None], bearings: Floats) -> Junctions:
    """Find a network's junctions and their legs.

    `names` has each edge's street name. `bearings` has two rows, with the angle in radians at which each edge
    leaves its source, and that at which it leaves its target.
    """
    edges = len(graph.length)
    node, one, other = _bends(graph)
    name = np.array(names, object)
    turn = np.abs((bearings.ravel()[one] - bearings.ravel()[other]) % (2 * np.pi) - np.pi)
    is_junction = np.diff(graph.first_arc) > 0
    is_junction[node] = (name[one % edges] != name[other % edges]) | (turn > SHARP_TURN + 1e-9)
    return junctions_at(graph, is_junction)


def junctions_at(graph: Graph, is_junction: Flags) -> Junctions:
    """Trace the legs between the nodes that are flagged as junctions.

    A leg also stops, with the end NO_JUNCTION, at an unflagged node where other than two edges meet.
    """
    legs = _trace(graph, is_junction)
    ends = np.concatenate([legs.start, legs.end])
    exposure = np.asarray(np.bincount(legs.of_edge, graph.length * graph.exposure), float)

    def halves(of_leg: Floats) -> Floats:
        return np.asarray(np.bincount(ends + 1, np.tile(of_leg / 2, 2), len(is_junction) + 1)[1:], float)

    return Junctions(is_junction, halves(legs.length), halves(exposure), legs)


# Below, an arc is an edge with a direction. Of E edges, arc e leaves the source of edge e, and arc E + e
# leaves its target.


def _bends(graph: Graph) -> tuple[Ints, Ints, Ints]:
    """Return the nodes at which exactly two edges meet, and the two arcs that leave each."""
    arcs = np.argsort(np.concatenate([graph.source, graph.target]), kind="stable")
    node = np.flatnonzero(np.diff(graph.first_arc) == 2)
    return node, arcs[graph.first_arc[node]], arcs[graph.first_arc[node] + 1]


def _follow_back(before: Ints, opens: Flags) -> tuple[Ints, Ints, Ints]:
    """Follow each arc back to the one that opens its chain, doubling the stride at each step.

    Returns that arc, the number of steps to it, and the arcs that have none because they form a ring.
    """
    head, steps = np.where(opens, np.arange(len(before)), before), (~opens).astype(np.int64)
    going = np.flatnonzero(~opens[head])
    while len(going):
        steps[going] += steps[head[going]]
        head[going] = head[head[going]]
        going, were = going[~opens[head[going]]], len(going)
        if len(going) == were:
            break
    return head, steps, going


def _lowest_on_ring(before: Ints, on_ring: Ints, tail: Ints) -> Ints:
    """Return the lowest node of the ring that each of these arcs is part of."""
    lowest, stride = tail.copy(), before.copy()
    for _ in range(len(on_ring).bit_length()):
        lowest[on_ring] = np.minimum(lowest[on_ring], lowest[stride[on_ring]])
        stride[on_ring] = stride[stride[on_ring]]
    return lowest[on_ring]


def _trace(graph: Graph, is_junction: Flags) -> Legs:
    edges = len(graph.length)
    tail, reverse = np.concatenate([graph.source, graph.target]), np.roll(np.arange(2 * edges), edges)
    _, one, other = _bends(graph)
    before = np.full(2 * edges, -1)
    before[one], before[other] = reverse[other], reverse[one]
    opens = is_junction[tail] | (before < 0)
    head, steps, on_ring = _follow_back(before, opens)
    if len(on_ring):
        opens[on_ring] = tail[on_ring] == _lowest_on_ring(before, on_ring, tail)
        head, steps, _ = _follow_back(before, opens)

    # Each leg has been followed both ways. The way that opens with the lower arc is kept.
    arc = np.flatnonzero(head < head[reverse])
    arc = arc[np.lexsort((steps[arc], head[arc]))]
    edge, forward, leg = arc % edges, arc < edges, np.cumsum(opens[arc]) - 1
    first, length = starts(np.bincount(leg)), graph.length[edge]
    reached = np.cumsum(length) - length
    reached -= reached[first[leg]]
    place = np.argsort(edge)
    start, end = tail[arc[first[:-1]]], tail[reverse[arc[first[1:] - 1]]]
    return Legs(
        first,
        edge,
        forward,
        np.where(is_junction[start], start, NO_JUNCTION),
        np.where(is_junction[end], end, NO_JUNCTION),
        np.asarray(np.bincount(leg, length), float),
        leg[place],
        np.where(forward, reached, reached + length)[place],
        np.where(forward, 1, -1)[place],
    )
