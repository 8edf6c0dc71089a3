"""Cut a network into sites, the junctions and stretches that a budget pays for. They cover it once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import Flags, Floats, Graph, Ints, starts
from pghotspot.engine.junctions import NO_JUNCTION, Legs, junctions_at

ARM = 20.0
"""A junction has up to this many metres of each of its legs."""

TOGETHER, MOST_JOINED = 20.0, 100.0
"""Junctions nearer to each other than the first are one site, until its inner legs reach the second."""

SHORTEST, LONGEST = 10.0, 100.0
"""The metres in a stretch. Arms give way to keep the first, as a sliver with one event would top any list."""

PIECE = 12.5
"""Events are counted in pieces of at most this many metres, so that later steps cost by the network."""

NUDGE = 1e-4
"""A place this many metres before a border counts as on it, so that rounding never decides its site."""


class Spans(NamedTuple):
    """Parts of edges in order of edge and offset, each of which belongs to one site."""

    edge: Ints
    low: Floats
    high: Floats
    site: Ints

    def holding(self, edge: Ints, offset: Floats) -> Ints:
        """Return the span that holds each place. A place on the border of two belongs to the later one."""
        begin, end = np.searchsorted(self.edge, [edge.min(), edge.max() + 1])
        room = float(self.high[begin:end].max()) + 1
        borders = self.edge[begin:end] * room + self.low[begin:end]
        return np.asarray(np.searchsorted(borders, edge * room + offset + NUDGE, "right") + begin - 1)


class Parts(NamedTuple):
    """The arms and stretches of each leg, in order along it."""

    first: Ints  # the parts of leg i are first[i] up to first[i + 1]
    leg: Ints
    low: Floats  # metres from the start of the leg
    high: Floats
    site: Ints


class Layout(NamedTuple):
    """A network's sites. The junctions are numbered first, and then the stretches in the order of `parts`."""

    legs: Legs
    parts: Parts
    spans: Spans
    pieces: Spans  # the spans, cut short
    of_node: Ints  # the site of each node that is a junction, and else NO_JUNCTION
    is_junction: Flags  # by site
    length: Floats  # by site, in metres

    def middles(self) -> tuple[Ints, Floats]:
        """Return the edge and the offset of the middle of each part."""
        legs, parts = self.legs, self.parts
        begins, middle = np.cumsum(legs.length + 1) - legs.length, (parts.low + parts.high) / 2
        spans = self.spans
        length = spans.high[starts(np.bincount(spans.edge))[1:] - 1]
        entered = begins[legs.of_edge] + legs.source_at - length * (legs.direction < 0)
        edge = legs.edge[np.searchsorted(entered[legs.edge], begins[parts.leg] + middle, "right") - 1]
        return edge, np.abs(middle - legs.source_at[edge])


def split_names(name: str | None) -> list[str]:
    """Return the names of an edge, which has several where streets share it."""
    return name.split(" / ") if name else []


def lay_out(graph: Graph, names: Sequence[str | None]) -> Layout:
    """Cut a network, whose edges have these street names, into sites.

    A junction is where three or more edges meet, or one named street gives way to another. A dead end or a
    bend is part of its stretch.
    """
    is_junction = _are_junctions(graph, names)
    legs = junctions_at(graph, is_junction).legs
    of_node = _join_neighbours(legs, is_junction)
    parts = _cut_legs(legs, of_node)
    spans = _lay_on_edges(graph, legs, parts)
    length = np.asarray(np.bincount(parts.site, parts.high - parts.low), float)
    return Layout(
        legs, parts, spans, _cut_short(spans), of_node, np.arange(len(length)) <= of_node.max(), length
    )


def _are_junctions(graph: Graph, names: Sequence[str | None]) -> Flags:
    degree = np.diff(graph.first_arc)
    found = degree > 2
    node = np.flatnonzero(degree == 2)
    one, other = (np.array(names, object)[graph.arc_edge[graph.first_arc[node] + i]] for i in (0, 1))
    for i in np.flatnonzero(one != other):
        if one[i] and other[i]:
            found[node[i]] = set(split_names(one[i])).isdisjoint(split_names(other[i]))
    return found


def _join_neighbours(legs: Legs, is_junction: Flags) -> Ints:
    """Number the junctions, giving one number to those that short legs join, the shortest leg first."""
    leader, joined = np.arange(len(is_junction)), np.zeros(len(is_junction))

    def leader_of(node: int) -> int:
        while leader[node] != node:
            node = leader[node]
        return node

    short = np.flatnonzero((legs.length < TOGETHER - NUDGE) & (np.minimum(legs.start, legs.end) >= 0))
    for leg in short[np.argsort(legs.length[short].round(3), kind="stable")]:
        one, other = sorted([leader_of(legs.start[leg]), leader_of(legs.end[leg])])
        if one != other and (metres := joined[one] + joined[other] + legs.length[leg]) <= MOST_JOINED:
            leader[other], joined[one] = one, metres
    while (leader != leader[leader]).any():
        leader = leader[leader]
    of_node = np.full(len(is_junction), NO_JUNCTION)
    of_node[is_junction] = np.unique(leader[is_junction], return_inverse=True)[1]
    return of_node


def _cut_legs(legs: Legs, of_node: Ints) -> Parts:
    opens, closes = (legs.start != NO_JUNCTION).astype(np.int64), (legs.end != NO_JUNCTION).astype(np.int64)
    arms = opens + closes
    has_rest = (legs.length > arms * ARM + 0.01) | (arms == 0)
    rest = np.where(has_rest, np.maximum(legs.length - arms * ARM, SHORTEST * (arms > 0)), 0)
    arm = (legs.length - rest) / np.maximum(arms, 1)
    stretches = np.where(has_rest, np.maximum(np.ceil(rest / LONGEST - NUDGE), 1), 0).astype(np.int64)

    first, leg = starts(arms + stretches), np.repeat(np.arange(len(arms)), arms + stretches)
    number = np.arange(len(leg)) - (first[:-1] + opens)[leg]
    low = np.where(number < 0, 0, (opens * arm)[leg] + number * (rest / np.maximum(stretches, 1))[leg])
    high = np.roll(low, -1)
    high[first[1:] - 1] = legs.length
    is_stretch = (number >= 0) & (number < stretches[leg])
    junction = of_node[np.where(number < 0, legs.start[leg], legs.end[leg])]
    return Parts(first, leg, low, high, np.where(is_stretch, of_node.max() + np.cumsum(is_stretch), junction))


def _lay_on_edges(graph: Graph, legs: Legs, parts: Parts) -> Spans:
    """Cut the parts where their legs pass from one edge to the next."""
    begins = np.cumsum(legs.length + 1) - legs.length
    border = begins[parts.leg] + parts.low
    source_at = begins[legs.of_edge] + legs.source_at
    middle, half = source_at + legs.direction * graph.length / 2, np.maximum(graph.length / 2 - 10 * NUDGE, 0)
    lowest, highest = (np.searchsorted(border, middle + way * half, "right") - 1 for way in (-1, 1))
    sizes = highest - lowest + 1
    first, edge = starts(sizes), np.repeat(np.arange(len(sizes)), sizes)
    step, is_forward = np.arange(len(edge)) - first[edge], legs.direction[edge] > 0
    part = np.where(is_forward, lowest[edge] + step, highest[edge] - step)
    low = np.abs(np.where(is_forward, parts.low[part], parts.high[part]) - legs.source_at[edge])
    low[first[:-1]] = 0
    high = np.roll(low, -1)
    high[first[1:] - 1] = graph.length
    return Spans(edge, low, high, parts.site[part])


def _cut_short(spans: Spans) -> Spans:
    length = spans.high - spans.low
    sizes = np.maximum(np.ceil(length / PIECE - NUDGE), 1).astype(np.int64)
    span = np.repeat(np.arange(len(sizes)), sizes)
    number, step = np.arange(len(span)) - starts(sizes)[span], (length / sizes)[span]
    low = spans.low[span] + number * step
    return Spans(spans.edge[span], low, low + step, spans.site[span])
