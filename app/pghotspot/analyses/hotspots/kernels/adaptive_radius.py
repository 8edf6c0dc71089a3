"""Each site's own radius: the first local maximum of z, by AH-IBT or by the exact search."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pghotspot.analyses.hotspots.kernels.significance import Null, critical_z, z_score
from pghotspot.engine.dijkstra import SETTLED, Search, clear, settle
from pghotspot.engine.graph import SLACK, Flags, Floats, Graph, Ints, Sites, total_length
from pghotspot.engine.local_k.cover import (
    Stretch,
    events_within,
    length_within,
    nearest_beyond,
    other_stretch,
    own_stretches,
)
from pghotspot.engine.local_k.fixed_radius import Counts, new_counts
from pghotspot.engine.local_k.incremental import Tally, count_listed, load_centres, new_tally
from pghotspot.engine.local_k.surroundings import (
    LISTED,
    Surroundings,
    new_surroundings,
    take_covered,
    visit,
    ways_to,
    widen,
)
from pghotspot.engine.threads import QUIET, Pace, edge_slices, spread
from pghotspot.jit import compiled, inlined, kernel

RISE = 1e-9
"""The least relative gain in z that is a rise, and not rounding."""

LOOKAHEAD = 1.25
"""The exact search is capped if an event within this many times the greatest radius would still raise z."""


class Limits(NamedTuple):
    """The least and greatest radius, and the significance that a site needs at its first."""

    min_radius: float
    max_radius: float
    significance: float


class Part(NamedTuple):
    """For a graph cut from a larger one: the edges to search from, and the null model of the whole."""

    only: Flags
    null: Null


class Found(NamedTuple):
    """By site."""

    radius: Floats
    capped: Flags  # the greatest radius ended the search, and not a drop in z
    counts: Counts
    at_start: Counts


class _Task(NamedTuple):
    graph: Graph
    events: Sites
    null: Null
    limits: Limits
    least_z: float
    found: Found


class _Scratch(NamedTuple):
    around: Surroundings
    tally: Tally
    growing: Ints  # the sites whose z is still rising; their offsets are in the tally
    z: Floats  # of those, so far


def ah_ibt(
    graph: Graph, events: Sites, limits: Limits, pace: Pace = QUIET, *, part: Part | None = None
) -> Found:
    """Grow all the centres of an edge together, from w to w + d(P, node), node by node."""
    return _search(_ah_ibt, graph, events, limits, pace, part)


def exact(
    graph: Graph, events: Sites, limits: Limits, pace: Pace = QUIET, *, part: Part | None = None
) -> Found:
    """Grow each centre from w to each next event."""
    return _search(_exact, graph, events, limits, pace, part)


def _search(
    method: Callable[[_Task, _Scratch, Ints], None],
    graph: Graph,
    events: Sites,
    limits: Limits,
    pace: Pace,
    part: Part | None,
) -> Found:
    size = len(events.offset)
    found = Found(np.zeros(size), np.zeros(size, np.bool_), new_counts(events), new_counts(events))
    only, null = part or (None, Null(int(events.before[-1]), total_length(graph)))
    task = _Task(graph, events, null, Limits(*map(float, limits)), critical_z(limits.significance), found)

    def new_scratch() -> _Scratch:
        tally = new_tally(events)
        return _Scratch(new_surroundings(graph), tally, np.empty_like(tally.n), np.empty_like(tally.l))

    spread(partial(method, task), new_scratch, edge_slices(events.first, 5_000, only), pace)
    return found


@inlined
def _keep(task: _Task, site: int, t: float, n: int, l: float) -> None:
    found = task.found
    found.radius[site], found.counts.n[site], found.counts.l[site] = t, n, l
    found.capped[site] = t >= task.limits.max_radius - SLACK


@inlined
def _rises(z: float, best: float) -> bool:
    """Compare z, never its significance, which is exactly 1 from z = 8.3 on."""
    return z > best + RISE * max(abs(best), 1.0)


@compiled
def _start(task: _Task, scratch: _Scratch, edge: int) -> tuple[int, float, tuple[int, float]]:
    """Count at the first radius. Gives how many centres go on, that radius, and the covered totals."""
    graph, events, around, tally = task.graph, task.events, scratch.around, scratch.tally
    w = graph.length[edge]
    t = min(max(w, task.limits.min_radius), task.limits.max_radius)
    m = load_centres(tally, events, edge)
    # The last edge's searches went as far as its hotspots grew. Going on from there would let the order of
    # the edges, and so the number of threads, into the last bits of L.
    clear(around.p)
    clear(around.q)
    visit(graph, around, edge)
    widen(graph, around, t)
    covered = take_covered(graph, events, around, w, t)
    count_listed(graph, events, around, tally, m, edge, t, covered)
    going = 0
    for i in range(m):
        site = events.first[edge] + i
        _keep(task, site, t, tally.n[i], tally.l[i])
        task.found.at_start.n[site], task.found.at_start.l[site] = tally.n[i], tally.l[i]
        z = z_score(tally.n[i], tally.l[i], task.null)
        if z > task.least_z:
            scratch.growing[going], scratch.z[going], tally.x[going] = site, z, tally.x[i]
            going += 1
    return going, t, covered


@inlined
def _next_node(graph: Graph, search: Search, passed: int, distance: float) -> tuple[int, float]:
    """The distance of the nearest node past `distance`. `passed` counts the settled nodes that are not."""
    beyond = settle(graph, search, distance)
    while passed < search.size[SETTLED]:
        if search.distance[search.settled[passed]] > distance:
            return passed, search.distance[search.settled[passed]]
        passed += 1
    return passed, beyond


@kernel
def _ah_ibt(task: _Task, scratch: _Scratch, edges: Ints) -> None:
    graph, events, around, tally = task.graph, task.events, scratch.around, scratch.tally
    for edge in edges:
        m, t, covered = _start(task, scratch, edge)
        w, passed = graph.length[edge], 0
        while m > 0 and t < task.limits.max_radius - SLACK:
            passed, step = _next_node(graph, around.p, passed, t - w + SLACK)
            if step == np.inf:
                break
            t = min(w + step, task.limits.max_radius)
            # The searches go on from where they stopped, and an edge once covered is never looked at again.
            widen(graph, around, t)
            n, l = take_covered(graph, events, around, w, t)
            covered = (covered[0] + n, covered[1] + l)
            count_listed(graph, events, around, tally, m, edge, t, covered)
            going = 0
            for i in range(m):
                site, z = scratch.growing[i], z_score(tally.n[i], tally.l[i], task.null)
                if _rises(z, scratch.z[i]):
                    _keep(task, site, t, tally.n[i], tally.l[i])
                    scratch.growing[going], scratch.z[going], tally.x[going] = site, z, tally.x[i]
                    going += 1
            m = going


@inlined
def _add(
    events: Sites, part: Stretch, exposure: float, t: float, so_far: tuple[int, float, float]
) -> tuple[int, float, float]:
    return (
        so_far[0] + events_within(events, part, t),
        so_far[1] + length_within(part, t) * exposure,
        min(so_far[2], nearest_beyond(events, part, t)),
    )


@compiled
def _look(task: _Task, around: Surroundings, edge: int, x: float, t: float) -> tuple[int, float, float]:
    """N and L of one centre over its own and the listed edges, and the distance of the next event."""
    graph, events, searched = task.graph, task.events, t
    while True:
        unsearched = widen(graph, around, searched)
        total = (0, 0.0, np.inf)
        for part in own_stretches(graph, events, around, edge, x):
            total = _add(events, part, graph.exposure[edge], t, total)
        for other in around.edges[: around.state[LISTED]]:
            part = other_stretch(events, other, ways_to(graph, around, graph.length[edge], other), x)
            total = _add(events, part, graph.exposure[other], t, total)
        # A nearer event could only lie past a node that has not been searched.
        if total[2] <= unsearched:
            return total
        searched = min(total[2], 2 * unsearched)


@kernel
def _exact(task: _Task, scratch: _Scratch, edges: Ints) -> None:
    for edge in edges:
        m, start, covered = _start(task, scratch, edge)
        for i in range(m):
            site, x = scratch.growing[i], scratch.tally.x[i]
            t = _look(task, scratch.around, edge, x, start)[2]
            while t <= LOOKAHEAD * task.limits.max_radius:
                n, l, following = _look(task, scratch.around, edge, x, t)
                z = z_score(covered[0] + n, covered[1] + l, task.null)
                if not _rises(z, scratch.z[i]):
                    break
                if t > task.limits.max_radius + SLACK:
                    task.found.capped[site] = True
                    break
                _keep(task, site, t, covered[0] + n, covered[1] + l)
                t, scratch.z[i] = following, z
