"""Network kernel density, with the equal-split kernel of Okabe, Satoh and Sugihara.

A kernel runs both ways from its event. At a junction it is split equally among the other streets, and at a
dead end it turns back, so no mass is lost. Following each path would take time in proportion to the events,
and exponential in the bandwidth. Instead all that enters a street is pooled by how far it has come, in `BINS`
steps. What falls between two steps is shared between them so that both its weight and its remaining mass are
kept.

That kernel jumps at a junction. The continuous one sends 2/n of a weight into each of a junction's n streets,
less the whole weight into the street from which it came, which so gets a negative echo.

An arc is an edge e in one direction: 2e from its source, 2e + 1 from its target.
"""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import Flags, Floats, Graph, Ints, Sites, starts
from pghotspot.engine.lixels import Lixels
from pghotspot.engine.threads import QUIET, Pace, even_slices, spread
from pghotspot.jit import compiled, inlined, kernel

BINS = 100
NEGLIGIBLE = 1e-13
"""Below this weight, what still circles on edges shorter than a step is moved on to the next step."""

KERNELS = {
    "quartic": (0.0, 0.0, 20 / 16, -15 / 16, 3 / 16),
    "epanechnikov": (0.0, 3 / 4, -1 / 4, 0.0, 0.0),
    "triangular": (0.0, 1 / 2, 0.0, 0.0, 0.0),
    "uniform": (1 / 2, 0.0, 0.0, 0.0, 0.0),
}
"""Each kernel is given by the mass of one side that lies beyond a distance.

That is a polynomial in v = 1 - distance / bandwidth, and these are the coefficients of v to v^5.
"""


class _Flow(NamedTuple):
    """The kernels' weight on its way through the network."""

    bandwidth: float
    tail: tuple[float, float, float, float, float]
    is_continuous: bool
    length: Floats  # by edge
    head: Ints  # by arc: the node at which it ends
    first_out: Ints  # the arcs that leave node i are out[first_out[i]] up to out[first_out[i + 1]]
    out: Ints
    entering: Floats  # by arc and step: the weight of the kernels that have come so far at its start
    pending: Floats  # by arc: how much of the current step's has yet to be passed on
    is_queued: Flags  # by arc
    queue: Ints  # a ring of the arcs that have any
    taken: Floats  # by arc: what it passes on in this round


class _Sources(NamedTuple):
    first: Ints  # as in Sites
    offset: Floats
    weight: Floats


def density(
    graph: Graph,
    sites: Sites,
    lixels: Lixels,
    bandwidth: float,
    shape: str = "quartic",
    pace: Pace = QUIET,
    *,
    is_continuous: bool = False,
    weight: Floats | None = None,
) -> Floats:
    """Spread each event over `bandwidth` metres of street, and return the mass that lands on each piece.

    A `weight` for each site takes the place of its number of events.
    """
    weight = np.diff(sites.before).astype(float) if weight is None else weight
    events = _Sources(sites.first, sites.offset, weight)
    tail = np.column_stack([graph.source, graph.target]).ravel()
    arcs = len(tail)
    flow = _Flow(
        float(bandwidth),
        KERNELS[shape],
        is_continuous,
        graph.length,
        tail[np.arange(arcs) ^ 1],
        starts(np.bincount(tail)),
        np.argsort(tail, kind="stable"),
        np.zeros((arcs, BINS + 1)),
        np.zeros(arcs),
        np.zeros(arcs, bool),
        np.empty(2 * arcs, np.int64),
        np.empty(arcs),
    )
    _release(flow, events)
    for step in range(BINS):
        _advance(flow, step)
        pace.report(step / BINS / 2)
    mass = np.zeros(len(lixels.edge))
    spread(
        lambda _, part: _settle(flow, events, lixels, part.start, part.stop, mass),
        lambda: None,
        even_slices(len(graph.length), 500),
        Pace(pace.threads, lambda share: pace.report((1 + share) / 2)),
    )
    mass = np.maximum(mass, 0)
    # Echoes between junctions of many streets can take a piece below 0. The total is kept all the same.
    return mass * (weight.sum() / mass.sum()) if is_continuous and mass.any() else mass


@inlined
def _beyond(flow: _Flow, distance: float) -> float:
    """Return the mass of one side of a kernel that lies farther than `distance` from its event."""
    v, c = max(1 - distance / flow.bandwidth, 0.0), flow.tail
    return v * (c[0] + v * (c[1] + v * (c[2] + v * (c[3] + v * c[4]))))


@inlined
def _between_steps(flow: _Flow, distance: float, least: int) -> tuple[int, float]:
    """Return the step before `distance`, and the share of a weight that goes to it and not to the next."""
    step = min(max(int(distance / flow.bandwidth * BINS), least), BINS - 1)
    before, after = (
        _beyond(flow, step * flow.bandwidth / BINS),
        _beyond(flow, (step + 1) * flow.bandwidth / BINS),
    )
    return step, min(max((_beyond(flow, distance) - after) / (before - after), 0.0), 1.0)


@compiled
def _pass_on(flow: _Flow, arc: int, distance: float, weight: float, now: int, end: int) -> int:
    """Split a weight that reaches the end of an arc among the arcs that lead on.

    An arc on which some of it stays within step `now` joins the queue. Returns the new `end` of the queue.
    """
    if distance >= flow.bandwidth:
        return end
    step, share = _between_steps(flow, distance, now)
    if step == now and abs(weight) < NEGLIGIBLE:
        share = 0.0
    ways = flow.out[flow.first_out[flow.head[arc]] : flow.first_out[flow.head[arc] + 1]]
    if flow.is_continuous or len(ways) == 1:
        onward = 2 * weight / len(ways)
        back = onward - weight
    else:
        onward, back = weight / (len(ways) - 1), 0.0
    for way in ways:
        part = back if way == arc ^ 1 else onward
        flow.entering[way, step] += part * share
        flow.entering[way, step + 1] += part * (1 - share)
        if step == now and part * share != 0:
            if not flow.is_queued[way]:
                flow.queue[end % len(flow.queue)], flow.is_queued[way] = way, True
                end += 1
            flow.pending[way] += part * share
    return end


@kernel
def _release(flow: _Flow, events: _Sources) -> None:
    """Send each event's kernel to the two ends of its edge, and into the arcs that lead on from there."""
    for edge in range(len(flow.length)):
        for site in range(events.first[edge], events.first[edge + 1]):
            y, weight = events.offset[site], events.weight[site]
            if weight == 0:
                continue
            if 0 < y < flow.length[edge]:
                _pass_on(flow, 2 * edge, flow.length[edge] - y, weight, -1, 0)
                _pass_on(flow, 2 * edge + 1, y, weight, -1, 0)
            else:  # on a junction, all of whose streets get equal shares
                node = flow.head[2 * edge + (y <= 0)]
                ways = flow.out[flow.first_out[node] : flow.first_out[node + 1]]
                for way in ways:
                    flow.entering[way, 0] += 2 * weight / len(ways)


@kernel
def _advance(flow: _Flow, step: int) -> None:
    """Carry all the weight that enters an arc at this step to the arc's end, and pass it on.

    What stays within the step goes on in rounds. Taken one by one, echoes could build up without bound.
    """
    begin, end = 0, 0
    for arc in range(len(flow.head)):
        flow.pending[arc] = flow.entering[arc, step]
        if flow.pending[arc] != 0:
            flow.queue[end] = arc
            end += 1
    while begin < end:
        last = end
        for at in range(begin, last):
            arc = flow.queue[at % len(flow.queue)]
            flow.taken[arc], flow.pending[arc], flow.is_queued[arc] = flow.pending[arc], 0.0, False
        for at in range(begin, last):
            arc = flow.queue[at % len(flow.queue)]
            come = step * flow.bandwidth / BINS + flow.length[arc // 2]
            end = _pass_on(flow, arc, come, flow.taken[arc], step, end)
        begin = last


@inlined
def _spill(flow: _Flow, lixels: Lixels, pieces: range, origin: float, weight: float, mass: Floats) -> None:
    """Lay one side of the kernel around offset `origin` on pieces, in the order that it meets them."""
    for piece in pieces:
        near, far = lixels.low[piece] - origin, lixels.high[piece] - origin
        if pieces.step < 0:
            near, far = -far, -near
        if near >= flow.bandwidth:
            break
        if far > 0:
            mass[piece] += weight * (_beyond(flow, max(near, 0.0)) - _beyond(flow, far))


@kernel
def _settle(flow: _Flow, events: _Sources, lixels: Lixels, begin: int, end: int, mass: Floats) -> None:
    """Lay on the pieces of these edges the weight that enters them, and the kernels of their own events."""
    for edge in range(begin, end):
        low, high, w = lixels.first[edge], lixels.first[edge + 1], flow.length[edge]
        for step in range(BINS):
            come = step * flow.bandwidth / BINS
            if flow.entering[2 * edge, step] != 0:
                _spill(flow, lixels, range(low, high, 1), -come, flow.entering[2 * edge, step], mass)
            if flow.entering[2 * edge + 1, step] != 0:
                _spill(
                    flow,
                    lixels,
                    range(high - 1, low - 1, -1),
                    w + come,
                    flow.entering[2 * edge + 1, step],
                    mass,
                )
        for site in range(events.first[edge], events.first[edge + 1]):
            y, weight = events.offset[site], events.weight[site]
            if weight and 0 < y < w:
                own = low + int(y / w * (high - low))
                _spill(flow, lixels, range(max(own - 1, low), high, 1), y, weight, mass)
                _spill(flow, lixels, range(min(own + 1, high - 1), low - 1, -1), y, weight, mass)
