"""List the edges around a source edge, by one growing search from each of its two ends."""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.dijkstra import SETTLED, Search, clear, new_search, offer, settle
from pghotspot.engine.graph import SLACK, Graph, Ints, Sites
from pghotspot.jit import compiled, inlined

LISTED, TAKEN_P, TAKEN_Q, VISIT = 0, 1, 2, 3


class Surroundings(NamedTuple):
    """The searches from the ends P and Q of the source edge, and the edges that they have reached."""

    p: Search
    q: Search
    edges: Ints  # those that some centre may reach, the source edge aside
    last_visit: Ints  # by edge: the visit during which it was last listed
    state: Ints  # edges LISTED; settled nodes TAKEN from each search; the number of this VISIT


class Ways(NamedTuple):
    """The distances from the source edge's ends P and Q to another edge's ends A and B, and both lengths."""

    pa: float
    pb: float
    qa: float
    qb: float
    w: float
    v: float


def new_surroundings(graph: Graph) -> Surroundings:
    edges = len(graph.length)
    return Surroundings(
        new_search(graph),
        new_search(graph),
        np.empty(edges, np.uint32),
        np.zeros(edges, np.int64),
        np.zeros(4, np.int64),
    )


@compiled
def _start_at(search: Search, node: int) -> None:
    # Edges are numbered by their first node, so the search of the edge before often serves again.
    if search.size[SETTLED] == 0 or search.settled[0] != node:
        clear(search)
        offer(search, node, 0.0)


@compiled
def visit(graph: Graph, around: Surroundings, edge: int) -> None:
    """Make `edge` the source edge, with nothing listed yet."""
    _start_at(around.p, graph.source[edge])
    _start_at(around.q, graph.target[edge])
    around.state[LISTED] = around.state[TAKEN_P] = around.state[TAKEN_Q] = 0
    around.state[VISIT] += 1
    around.last_visit[edge] = around.state[VISIT]


@inlined
def _list_edges(graph: Graph, around: Surroundings, search: Search, taken: int, limit: float) -> float:
    beyond, listed, this_visit = settle(graph, search, limit), around.state[LISTED], around.state[VISIT]
    while around.state[taken] < search.size[SETTLED]:
        node = search.settled[around.state[taken]]
        if search.distance[node] > limit:
            beyond = float(search.distance[node])
            break
        around.state[taken] += 1
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            # Written in any case and kept only if new: a branch here would be guessed wrong half the time.
            edge = around.edges[listed] = graph.arc_edge[arc]
            listed += around.last_visit[edge] != this_visit
            around.last_visit[edge] = this_visit
    around.state[LISTED] = listed
    return beyond


@compiled
def widen(graph: Graph, around: Surroundings, t: float) -> float:
    """Add to the list the edges that have an end within `t` metres of P or Q.

    Returns the distance of the nearest node beyond `t`, or infinity if there is none.
    """
    beyond_p = _list_edges(graph, around, around.p, TAKEN_P, t + SLACK)
    beyond_q = _list_edges(graph, around, around.q, TAKEN_Q, t + SLACK)
    return min(beyond_p, beyond_q)


@inlined
def ways_to(graph: Graph, around: Surroundings, w: float, edge: int) -> Ways:
    """Return the distances to a listed edge from the source edge, whose length is `w`.

    Those within the radius searched are exact. A greater one is the length of some path, perhaps not the
    shortest.
    """
    a, b, v = graph.source[edge], graph.target[edge], graph.length[edge]
    pa, pb, qa, qb = around.p.distance[a], around.p.distance[b], around.q.distance[a], around.q.distance[b]
    pa, pb, qa, qb = min(pa, pb + v), min(pb, pa + v), min(qa, qb + v), min(qb, qa + v)
    return Ways(min(pa, qa + w), min(pb, qb + w), min(qa, pa + w), min(qb, pb + w), w, v)


@inlined
def wholly_covered(ways: Ways, t: float) -> bool:
    """Tell whether all of an edge is within `t` of all of the source edge.

    The bound is tighter than the paper's Dmax: no centre is farther from A than (pa + qa + w) / 2, and
    no place on the edge is farther from a centre than half the sum of its distances to A and B and of v.
    """
    return (ways.pa + ways.qa + ways.pb + ways.qb) / 2 + ways.w + ways.v <= 2 * t


@inlined
def events_on(events: Sites, edge: int) -> int:
    """Count the events that lie on an edge."""
    return int(events.before[events.first[edge + 1]] - events.before[events.first[edge]])


@compiled
def take_covered(graph: Graph, events: Sites, around: Surroundings, w: float, t: float) -> tuple[int, float]:
    """Take the wholly covered edges off the list, and return their total of events and of length."""
    n, l, kept = 0, 0.0, 0
    for i in range(around.state[LISTED]):
        edge = around.edges[i]
        if wholly_covered(ways_to(graph, around, w, edge), t):
            n += events_on(events, edge)
            l += graph.length[edge] * graph.exposure[edge]
        else:
            around.edges[kept] = edge
            kept += 1
    around.state[LISTED] = kept
    return n, l
