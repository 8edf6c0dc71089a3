"""The tuned inner loop: N and L of all the centres of a source edge at once.

An event on a partly covered edge is in reach of a prefix and a suffix of the sorted centres. So rather than
ask each centre what it reaches, each event marks in a difference array where its prefix ends and its suffix
begins, and one running sum gives every N. A bucket table finds those ranks without a search. L is
piecewise linear along the source edge, so its bends are marked in the same way. A handful of centres
go through `small_batches` instead.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pghotspot.engine.graph import SLACK, Floats, Graph, Ints, Sites
from pghotspot.engine.local_k.cover import events_within, length_within, other_stretch, own_stretches, rank
from pghotspot.engine.local_k.small_batches import LANES, Lanes, add_events, add_length, load_lanes, new_lanes
from pghotspot.engine.local_k.surroundings import LISTED, Surroundings, Ways, events_on, ways_to
from pghotspot.jit import compiled, inlined

BUCKETS_PER_CENTRE = 32
"""With this many, a bucket seldom holds two centres, yet the table stays in the nearest cache."""

BLOCK = 32
"""This many buckets are filled in one go."""

SEARCH_COST = 12
"""One centre's binary searches on an edge cost about as much as this many marks."""

ROUNDING = 1e-9
"""A covered length of up to this many metres is only the rounding error of a sum, and counts as 0."""


class Tally(NamedTuple):
    """The working arrays in which N and L are added up for the centres of one source edge."""

    x: Floats  # the centres' offsets in order, then infinity
    n: Ints  # N and L; until the running sum, their changes from the centre before
    l: Floats
    slope: Floats  # the change in L's slope
    bucket: NDArray[np.int32]  # how many centres lie in earlier buckets; inverted if it holds any itself
    lanes: Lanes


def new_tally(centres: Sites) -> Tally:
    room = int(np.diff(centres.first).max()) + 1
    buckets = np.empty(BUCKETS_PER_CENTRE * room + BLOCK, np.int32)
    return Tally(
        np.empty(room), np.empty(room, np.int64), np.empty(room), np.empty(room), buckets, new_lanes()
    )


@compiled
def load_centres(tally: Tally, centres: Sites, edge: int) -> int:
    """Copy the offsets of an edge's centres into the tally, and return their number."""
    begin, end = centres.first[edge], centres.first[edge + 1]
    for i in range(end - begin):
        tally.x[i] = centres.offset[begin + i]
    return int(end - begin)


@inlined
def _fill_buckets(tally: Tally, m: int) -> float:
    """Build the bucket table of the first `m` centres, and return the number of buckets per metre."""
    x, bucket = tally.x, tally.bucket
    scale = BUCKETS_PER_CENTRE * m / max(x[m - 1] - x[0], 1.0)
    filled = 0
    for i in range(m):
        own = int((x[i] - x[0]) * scale)
        if own >= filled:
            # Whole blocks are quicker to write than the exact run. The next centre writes over the excess.
            while filled < own:
                for b in range(BLOCK):
                    bucket[np.uint64(filled + b)] = i
                filled += BLOCK
            bucket[own], filled = ~i, own + 1
    bucket[filled] = m
    x[m] = np.inf
    return float(scale)


@inlined
def _centres_up_to(tally: Tally, bucket: float, bound: float) -> np.uint64:
    """Count the centres at or before `bound`. Unsigned indices spare Numba's test for a negative one."""
    i = np.int64(tally.bucket[np.uint64(np.int64(bucket))])
    if i < 0:
        i = ~i
        while tally.x[np.uint64(i)] <= bound:
            i += 1
    return np.uint64(i)


@inlined
def _mark(
    tally: Tally, scale: float, events: Sites, begin: int, end: int, base: float, slope: float, sign: float
) -> None:
    """Add `sign` times each site's events to N of the centres that lie past `base + slope * y`."""
    y, before, after = events.offset[begin:end], events.before[begin:end], events.before[begin + 1 : end + 1]
    first_bucket, buckets_per_metre = (base - tally.x[0]) * scale, slope * scale
    for j in range(len(y)):
        i = _centres_up_to(tally, first_bucket + buckets_per_metre * y[j], base + slope * y[j])
        tally.n[i] += int(sign) * (after[j] - before[j])


@inlined
def _mark_edge(tally: Tally, m: int, scale: float, events: Sites, edge: int, ways: Ways, t: float) -> None:
    """Count the events of one partly covered edge for every centre.

    The event at y is reached through P where x <= max(pa - y, pb + y), and through Q where
    x >= min(qa + y, qb - y). Each of those four lines decides for one run of the edge's sorted events.
    """
    t += SLACK
    pa, pb = t - ways.pa, t - ways.pb - ways.v
    qa, qb = ways.w - t + ways.qa, ways.w - t + ways.qb + ways.v
    low, high, y, before = tally.x[0], tally.x[m - 1], events.offset, events.before
    tally.n[0] += events_on(events, edge)
    if pa >= qb or pb >= qa:
        return

    # Towards either end lie events that every centre reaches. Only those between are left to look at.
    last = events.first[edge + 1]
    begin = rank(y, events.first[edge], last, max((pa - qa) / 2, pa - high, low - qa))
    end = rank(y, begin, last, min((qb - pb) / 2, high - pb, qb - low))

    turn = (pa - pb) / 2
    stop = rank(y, begin, end, min(pa - low, turn))
    resume = rank(y, stop, end, max(low - pb, turn))
    tally.n[0] -= before[resume] - before[stop]
    _mark(tally, scale, events, begin, stop, pa, -1.0, -1.0)
    _mark(tally, scale, events, resume, end, pb, 1.0, -1.0)

    turn = (qb - qa) / 2
    stop = rank(y, begin, end, min(high - qa, turn))
    resume = rank(y, stop, end, max(qb - high, turn))
    _mark(tally, scale, events, begin, stop, qa, 1.0, 1.0)
    _mark(tally, scale, events, resume, end, qb, -1.0, 1.0)


@inlined
def _search_edge(tally: Tally, m: int, events: Sites, edge: int, ways: Ways, t: float) -> None:
    """Count as `_mark_edge` does, by binary searches. That is quicker for few centres and many events."""
    for i in range(m):
        n = events_within(events, other_stretch(events, edge, ways, tally.x[i]), t)
        tally.n[i] += n
        tally.n[i + 1] -= n


@inlined
def _bend(tally: Tally, m: int, scale: float, knot: float, slope: float) -> None:
    """Add `slope * (x - knot)` to L of the centres past `knot`."""
    if knot < tally.x[m - 1]:
        i = _centres_up_to(tally, max(knot - tally.x[0], 0.0) * scale, knot)
        tally.slope[i] += slope
        tally.l[i] -= slope * knot


@inlined
def _bend_edge(tally: Tally, m: int, scale: float, ways: Ways, exposure: float, t: float) -> None:
    """Add the covered length of one edge, which is a piecewise-linear function of x.

    The radius left at A is max(0, pa - x, qa + x), and likewise at B. Their sum is under v, so that the edge
    is not covered whole, only from `opens` to `closes`. Each of them falls, lies level, and rises again.
    """
    pa, pb, qa, qb, v = t - ways.pa, t - ways.pb, t - ways.qa - ways.w, t - ways.qb - ways.w, ways.v
    opens, closes = max(pa - v, pb - v, (pa + pb - v) / 2), min(v - qa, v - qb, (v - qa - qb) / 2)
    tally.l[0] += exposure * v
    if opens >= closes or pa + qb >= v or pb + qa >= v:
        return
    _bend(tally, m, scale, opens, -2 * exposure)
    _bend(tally, m, scale, closes, -2 * exposure)
    for p, q in ((pa, qa), (pb, qb)):
        _bend(tally, m, scale, min(max(min(p, (p - q) / 2), opens), closes), exposure)
        _bend(tally, m, scale, min(max(max(-q, (p - q) / 2), opens), closes), exposure)


@compiled
def add_own_edge(
    graph: Graph, events: Sites, around: Surroundings, tally: Tally, m: int, edge: int, t: float
) -> None:
    """Add the source edge's own share to finished values of N and L."""
    w, exposure = graph.length[edge], graph.exposure[edge]
    for i in range(m):
        if t >= w:
            tally.n[i] += events_on(events, edge)
            tally.l[i] += w * exposure
        else:
            for part in own_stretches(graph, events, around, edge, tally.x[i]):
                tally.n[i] += events_within(events, part, t)
                tally.l[i] += length_within(part, t) * exposure


@compiled
def count_listed(
    graph: Graph,
    events: Sites,
    around: Surroundings,
    tally: Tally,
    m: int,
    edge: int,
    t: float,
    covered: tuple[int, float],
) -> None:
    """Compute N and L of the tally's first `m` centres, and leave them in the tally.

    Each is the sum of the totals of the wholly `covered` edges, of what the centre reaches on the edges that
    are still listed in `around`, and of what it reaches on its own edge.
    """
    for i in range(m + 1):
        tally.n[i], tally.l[i], tally.slope[i] = 0, 0.0, 0.0
    tally.n[0], tally.l[0] = covered
    lanes, few = tally.lanes, m <= LANES
    load_lanes(lanes, tally.x, m)
    scale, heaviest = _fill_buckets(tally, m), 0.0
    for k in range(around.state[LISTED]):
        other = around.edges[k]
        ways = ways_to(graph, around, graph.length[edge], other)
        heaviest = max(heaviest, graph.exposure[other])
        if few:
            add_length(lanes, ways, graph.exposure[other], t)
        else:
            _bend_edge(tally, m, scale, ways, graph.exposure[other], t)
        sites = events.first[other + 1] - events.first[other]
        if few and sites <= LANES:
            add_events(lanes, events, other, ways, t)
        elif sites > SEARCH_COST * m:
            _search_edge(tally, m, events, other, ways, t)
        elif sites > 0:
            _mark_edge(tally, m, scale, events, other, ways, t)
    n, l, slope = 0, 0.0, 0.0
    for i in range(m):
        n, l, slope = n + tally.n[i], l + tally.l[i], slope + tally.slope[i]
        tally.n[i], covered_length = (n + lanes.n[i], l + lanes.l[i]) if few else (n, l + slope * tally.x[i])
        # Where all that is in reach has no exposure, the bends cancel out to rounding, and L must be 0.
        tally.l[i] = covered_length if covered_length > ROUNDING * heaviest else 0.0
    add_own_edge(graph, events, around, tally, m, edge, t)
