"""Find by binary search the events and the length that one centre reaches on one stretch of street."""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import SLACK, Floats, Graph, Sites
from pghotspot.engine.local_k.surroundings import Surroundings, Ways
from pghotspot.jit import inlined


class Stretch(NamedTuple):
    """A part of an edge that a path from the centre can enter only at its two ends."""

    begin: int  # its sites are begin up to end
    end: int
    low: float  # the offsets of its ends
    high: float
    to_low: float  # their distances from the centre
    to_high: float


@inlined
def rank(values: Floats, begin: int, end: int, limit: float) -> int:
    """Return the first index from `begin` whose sorted value exceeds `limit`, or `end` if none does."""
    if begin >= end or values[begin] > limit:
        return begin
    if values[end - 1] <= limit:
        return end
    size = end - begin
    while size > 1:
        half = size >> 1
        begin += half * (values[begin + half] <= limit)
        size -= half
    return begin + 1


@inlined
def other_stretch(events: Sites, edge: int, ways: Ways, x: float) -> Stretch:
    """Return a whole other edge as a stretch, seen from the centre at offset `x` of the source edge."""
    to_a = min(ways.pa + x, ways.qa + ways.w - x)
    to_b = min(ways.pb + x, ways.qb + ways.w - x)
    return Stretch(events.first[edge], events.first[edge + 1], 0.0, ways.v, to_a, to_b)


@inlined
def own_stretches(
    graph: Graph, events: Sites, around: Surroundings, edge: int, x: float
) -> tuple[Stretch, Stretch]:
    """Return the two parts of the source edge on either side of the centre at offset `x`.

    The shortest way to the far end of either may leave the edge and come back to it.
    """
    w, detour = graph.length[edge], around.p.distance[graph.target[edge]]
    begin, end = events.first[edge], events.first[edge + 1]
    middle = rank(events.offset, begin, end, x)
    return (
        Stretch(begin, middle, 0.0, x, min(x, w - x + detour), 0.0),
        Stretch(middle, end, x, w, 0.0, min(w - x, x + detour)),
    )


@inlined
def _unreached(events: Sites, part: Stretch, t: float) -> tuple[int, int]:
    """Return the range of the stretch's sites that are farther than `t` by way of either end."""
    begin = rank(events.offset, part.begin, part.end, part.low + t + SLACK - part.to_low)
    return begin, rank(events.offset, begin, part.end, part.high - t - SLACK + part.to_high)


@inlined
def events_within(events: Sites, part: Stretch, t: float) -> int:
    """Count the events of the stretch that lie within `t` metres of the centre."""
    begin, end = _unreached(events, part, t)
    return int(
        events.before[part.end] - events.before[end] + events.before[begin] - events.before[part.begin]
    )


@inlined
def length_within(part: Stretch, t: float) -> float:
    """Return the metres of the stretch that lie within `t` metres of the centre."""
    return min(part.high - part.low, max(t - part.to_low, 0.0) + max(t - part.to_high, 0.0))


@inlined
def nearest_beyond(events: Sites, part: Stretch, t: float) -> float:
    """Return the distance of the stretch's nearest event beyond `t`, or infinity if it has none."""
    begin, end = _unreached(events, part, t)
    if begin == end:
        return np.inf
    from_low = part.to_low + events.offset[begin] - part.low
    return float(min(from_low, part.to_high + part.high - events.offset[end - 1]))
