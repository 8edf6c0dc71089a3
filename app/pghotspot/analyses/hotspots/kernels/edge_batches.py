"""Share edges out into compact batches of about equal work, and find what lies within reach of some."""

import numpy as np

from pghotspot.engine.dijkstra import Search, new_search, offer, settle
from pghotspot.engine.graph import SLACK, Flags, Floats, Graph, Ints
from pghotspot.engine.threads import SEARCH_WEIGHT
from pghotspot.jit import kernel


def edge_work(events: Ints, xy: Floats, radius: float) -> Floats:
    """An edge costs its own events, those of the edges around it, and its searches. Measured in events."""
    cell = np.unique(np.floor(xy / max(radius, 100)), axis=0, return_inverse=True)[1].ravel()
    around = (np.bincount(cell, events) / np.bincount(cell))[cell]
    return np.asarray((events + around) / 2 + SEARCH_WEIGHT)


def split(work: Floats, xy: Floats, size: float) -> list[Ints]:
    """Cut across the longer side, again and again, into parts of at most about `size` work."""

    def cut(members: Ints, parts: int) -> list[Ints]:
        if parts == 1 or len(members) == 1:
            return [np.sort(members)]
        members = members[np.argsort(xy[members, np.ptp(xy[members], axis=0).argmax()], kind="stable")]
        so_far, first = np.cumsum(work[members]), parts // 2
        at = min(max(int(np.searchsorted(so_far, so_far[-1] * first / parts, "right")), 1), len(members) - 1)
        return cut(members[:at], first) + cut(members[at:], parts - first)

    return cut(np.arange(len(work)), int(np.ceil(work.sum() / size)))


def within_reach(graph: Graph, edges: Ints, radius: float) -> Flags:
    """Which edges have a place within `radius` of a place on one of `edges`."""
    search = new_search(graph)
    _search_from(graph, search, np.union1d(graph.source[edges], graph.target[edges]), radius + SLACK)
    return np.minimum(search.distance[graph.source], search.distance[graph.target]) <= radius + SLACK


@kernel
def _search_from(graph: Graph, search: Search, nodes: Ints, limit: float) -> None:
    for node in nodes:
        offer(search, node, 0.0)
    settle(graph, search, limit)
