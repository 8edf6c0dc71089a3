"""N and L of a handful of centres, by testing each of them against everything.

That is more work than marking ranks, but it has no branches, and the processor does it for several centres
at a time. Every loop runs over all the lanes, used or not, so that the compiler's vectors fit it exactly.
"""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import SLACK, Floats, Ints, Sites
from pghotspot.engine.local_k.surroundings import Ways
from pghotspot.jit import inlined

LANES = 16


class Lanes(NamedTuple):
    """The offsets, N and L of up to LANES centres, in arrays of a fixed length."""

    x: Floats
    n: Ints
    l: Floats


def new_lanes() -> Lanes:
    return Lanes(np.zeros(LANES), np.zeros(LANES, np.int64), np.zeros(LANES))


@inlined
def load_lanes(lanes: Lanes, x: Floats, m: int) -> None:
    """Put the first `m` offsets in the lanes, and set N and L to 0. Spare lanes repeat the last centre."""
    for i in range(len(lanes.x)):
        lanes.x[i], lanes.n[i], lanes.l[i] = x[min(i, m - 1)], 0, 0.0


@inlined
def add_length(lanes: Lanes, ways: Ways, exposure: float, t: float) -> None:
    """Add to each centre's L the length of one other edge that lies within `t` metres, times its exposure."""
    pa, pb, qa, qb = t - ways.pa, t - ways.pb, t - ways.qa - ways.w, t - ways.qb - ways.w
    for i in range(len(lanes.x)):
        x = lanes.x[i]
        lanes.l[i] += exposure * min(max(pa - x, qa + x, 0.0) + max(pb - x, qb + x, 0.0), ways.v)


@inlined
def add_events(lanes: Lanes, events: Sites, edge: int, ways: Ways, t: float) -> None:
    """Add to each centre's N the events of one other edge that lie within `t` metres."""
    t += SLACK
    begin, end = events.first[edge], events.first[edge + 1]
    y, before, after = events.offset[begin:end], events.before[begin:end], events.before[begin + 1 : end + 1]
    for j in range(len(y)):
        up_to = t - min(ways.pa + y[j], ways.pb + ways.v - y[j])
        back_to = ways.w - t + min(ways.qa + y[j], ways.qb + ways.v - y[j])
        weight = after[j] - before[j]
        for i in range(len(lanes.x)):
            lanes.n[i] += weight * ((lanes.x[i] <= up_to) | (lanes.x[i] >= back_to))
