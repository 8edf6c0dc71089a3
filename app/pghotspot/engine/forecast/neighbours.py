"""Which sites are neighbours along the streets."""

import numpy as np

from pghotspot.engine.adjacency import Adjacency
from pghotspot.engine.dijkstra import SETTLED, Search, clear, new_search, offer, settle
from pghotspot.engine.forecast.layout import Layout
from pghotspot.engine.graph import SLACK, Graph, Ints, make_graph, starts
from pghotspot.engine.junctions import NO_JUNCTION
from pghotspot.engine.threads import even_slices
from pghotspot.errors import InputError
from pghotspot.jit import kernel

MOST_PAIRS = 100_000_000
SITES_AT_ONCE = 4096


def site_graph(graph: Graph, layout: Layout) -> Graph:
    """Return the graph whose nodes are sites, with an edge from the middle of each to those that it touches.

    The middle of a junction is its node. One that joins several nodes counts as a single point.
    """
    parts, legs = layout.parts, layout.legs
    half = (parts.high - parts.low) / np.where(layout.is_junction[parts.site], 1, 2)
    one = np.flatnonzero(np.diff(parts.leg) == 0)
    is_loose = np.diff(graph.first_arc) == 1
    has_loose_end = np.bincount(legs.of_edge, is_loose[graph.source] | is_loose[graph.target]) > 0
    rings = np.flatnonzero((legs.start == NO_JUNCTION) & ~has_loose_end)
    # A loop at the last site keeps it in the graph even if it touches no other.
    last = np.argmax(parts.site)
    other = np.concatenate([one + 1, parts.first[rings], [last]])
    one = np.concatenate([one, parts.first[rings + 1] - 1, [last]])
    return make_graph(parts.site[one], parts.site[other], half[one] + half[other])


def site_neighbours(graph: Graph, layout: Layout, distance: float) -> Adjacency:
    """Join each site to those that it touches, and to those whose middles are within `distance` metres."""
    sites = site_graph(graph, layout)
    search, size = new_search(sites), len(layout.length)
    counts, nothing, found = np.zeros(size, np.int64), np.empty(0, np.int64), []
    for part in even_slices(size, SITES_AT_ONCE):
        _list_neighbours(sites, search, distance + SLACK, part.start, counts[part], nothing)
        if counts.sum() > MOST_PAIRS:
            raise InputError(
                f"The sites have over {MOST_PAIRS:,} neighbours in all within {distance:,g} m.",
                "Give a shorter --distance, or study a part of the streets, with --within.",
            )
        found.append(np.empty(counts[part].sum(), np.int64))
        _list_neighbours(sites, search, distance + SLACK, part.start, counts[part], found[-1])
    return Adjacency(starts(counts), np.concatenate(found))


@kernel
def _list_neighbours(sites: Graph, search: Search, reach: float, first: int, counts: Ints, out: Ints) -> None:
    """Count the neighbours of the sites from `first` on, and write them to `out` unless that is empty."""
    filled = 0
    for i in range(len(counts)):
        site = first + i
        clear(search)
        offer(search, site, 0.0)
        settle(sites, search, reach)
        for arc in range(sites.first_arc[site], sites.first_arc[site + 1]):
            if search.distance[sites.arc_node[arc]] > reach:
                search.distance[sites.arc_node[arc]] = reach
                search.settled[search.size[SETTLED]] = sites.arc_node[arc]
                search.size[SETTLED] += 1
        counts[i] = search.size[SETTLED] - 1
        if len(out):
            for j in range(counts[i]):
                out[filled + j] = search.settled[j + 1]
            filled += counts[i]
