"""Zones: the strongest hotspots whose streets do not overlap, and the streets that each covers."""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.dijkstra import SETTLED, Search, clear, new_search, offer, settle
from pghotspot.engine.graph import SLACK, Flags, Floats, Graph, Ints
from pghotspot.jit import compiled, kernel


class Discs(NamedTuple):
    """Centres on the network, each with a radius."""

    edge: Ints
    offset: Floats
    radius: Floats


class Pieces(NamedTuple):
    """Disc `disc` covers `edge` from offset `low` to `high`. A disc's pieces do not overlap."""

    disc: Ints
    edge: Ints
    low: Floats
    high: Floats


class _Taken(NamedTuple):
    clearance: Floats  # by node: the distance to the nearest kept disc's rim, negative inside it
    latest: Ints  # by edge: the last kept disc with its centre there, or -1
    earlier: Ints  # by kept disc: the one kept before it on the same edge, or -1
    kept: Discs  # with room for more


class Chooser:
    """Keeps each disc that shares no length with one kept before it. The discs may come in groups.

    Two discs share length exactly when their centres are nearer than the sum of their radii. So only a kept
    disc needs a search, and each of the millions that overlap one is turned down by two look-ups.
    """

    def __init__(self, graph: Graph, widest: float) -> None:
        """No disc will have a radius above `widest`."""
        self._graph, self._widest, self._search = graph, float(widest), new_search(graph)
        self._clearance = np.full(len(graph.first_arc) - 1, np.inf)
        self._latest, self._earlier = np.full(len(graph.length), -1), np.zeros(0, np.int64)
        self.kept = Discs(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))

    def may_keep(self, discs: Discs) -> Flags:
        """Tell which discs reach no kept one by way of a junction. The others need not be put in order."""
        graph, (edge, x, t) = self._graph, discs
        by_source, by_target = self._clearance[graph.source[edge]], self._clearance[graph.target[edge]]
        return np.asarray(np.minimum(x + by_source, graph.length[edge] - x + by_target) >= t - SLACK)

    def choose(self, discs: Discs) -> Ints:
        """Take the next discs in their order, and return the indices of those that are kept."""
        before, chosen = len(self._earlier), np.zeros(len(discs.edge), np.bool_)
        kept = Discs._make(map(np.concatenate, zip(self.kept, discs, strict=True)))
        taken = _Taken(self._clearance, self._latest, np.append(self._earlier, discs.edge), kept)
        size = _choose(self._graph, discs, self._widest, taken, before, self._search, chosen)
        self.kept, self._earlier = Discs._make(column[:size] for column in kept), taken.earlier[:size]
        return np.flatnonzero(chosen)


def covered_pieces(graph: Graph, discs: Discs) -> Pieces:
    """Return the stretches of street that are covered by discs that share no length."""
    # Such discs cover an edge from each of its ends at most once, besides their own centre's edge.
    room = 2 * len(graph.length) + 4 * len(discs.edge)
    search, last_disc = new_search(graph), np.empty(len(graph.length), np.int64)
    pieces = Pieces(np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room), np.empty(room))
    last_disc.fill(-1)
    size = _cover(graph, discs, search, last_disc, pieces)
    return Pieces(pieces.disc[:size], pieces.edge[:size], pieces.low[:size], pieces.high[:size])


@compiled
def _search_from(graph: Graph, search: Search, edge: int, x: float, limit: float) -> None:
    clear(search)
    offer(search, graph.source[edge], x)
    offer(search, graph.target[edge], graph.length[edge] - x)
    settle(graph, search, limit)


@kernel
def _choose(
    graph: Graph, discs: Discs, widest: float, taken: _Taken, size: int, search: Search, chosen: Flags
) -> int:
    kept = taken.kept
    for i in range(len(chosen)):
        edge, x, t = discs.edge[i], discs.offset[i], discs.radius[i]
        room = min(
            x + taken.clearance[graph.source[edge]],
            graph.length[edge] - x + taken.clearance[graph.target[edge]],
        )
        other = taken.latest[edge]
        while other >= 0:
            room = min(room, abs(x - kept.offset[other]) - kept.radius[other])
            other = taken.earlier[other]
        if room < t - SLACK:
            continue
        chosen[i] = True
        kept.edge[size], kept.offset[size], kept.radius[size] = edge, x, t
        taken.earlier[size], taken.latest[edge] = taken.latest[edge], size
        size += 1
        _search_from(graph, search, edge, x, t + widest)
        for node in search.settled[: search.size[SETTLED]]:
            taken.clearance[node] = min(taken.clearance[node], search.distance[node] - t)
    return size


@compiled
def _add_stretch(
    pieces: Pieces, size: int, disc: int, edge: int, ends: tuple[float, float], left: tuple[float, float]
) -> int:
    """Add what is covered of a stretch, given the radius that is `left` at each of its `ends`."""
    low, high = ends
    up_to, back_to = low + max(left[0], 0.0), high - max(left[1], 0.0)
    if up_to >= back_to:
        up_to = back_to = high
    for begin, end in ((low, up_to), (back_to, high)):
        if end - begin > SLACK:
            pieces.disc[size], pieces.edge[size] = disc, edge
            pieces.low[size], pieces.high[size] = begin, end
            size += 1
    return size


@kernel
def _cover(graph: Graph, discs: Discs, search: Search, last_disc: Ints, pieces: Pieces) -> int:
    size, distance = 0, search.distance
    for i in range(len(discs.edge)):
        own, x, t = discs.edge[i], discs.offset[i], discs.radius[i]
        _search_from(graph, search, own, x, t)
        last_disc[own] = i
        size = _add_stretch(pieces, size, i, own, (0.0, x), (t - distance[graph.source[own]], t))
        size = _add_stretch(
            pieces, size, i, own, (x, graph.length[own]), (t, t - distance[graph.target[own]])
        )
        for node in search.settled[: search.size[SETTLED]]:
            for edge in graph.arc_edge[graph.first_arc[node] : graph.first_arc[node + 1]]:
                if last_disc[edge] != i:
                    last_disc[edge] = i
                    left = (t - distance[graph.source[edge]], t - distance[graph.target[edge]])
                    size = _add_stretch(pieces, size, i, edge, (0.0, graph.length[edge]), left)
    return size
