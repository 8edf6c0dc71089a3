"""Compute N and L of every site at one radius, by the paper's three methods: GT, BBT and IBT."""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.dijkstra import SETTLED, Search, clear, new_search, offer, settle
from pghotspot.engine.graph import SLACK, Flags, Floats, Graph, Ints, Sites, edges_of, make_graph, sites_on
from pghotspot.engine.local_k.cover import events_within, length_within, other_stretch
from pghotspot.engine.local_k.incremental import Tally, add_own_edge, count_listed, load_centres, new_tally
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
from pghotspot.jit import compiled, kernel

Scratch = tuple[Surroundings, Tally]


class Counts(NamedTuple):
    """The events (N) and the street length (L) within the radius of each site."""

    n: Ints
    l: Floats


def new_counts(centres: Sites) -> Counts:
    return Counts(np.zeros(len(centres.offset), np.int64), np.zeros(len(centres.offset)))


def ibt(
    graph: Graph,
    events: Sites,
    t: float,
    pace: Pace = QUIET,
    *,
    only: Flags | None = None,
    centres: Sites | None = None,
) -> Counts:
    """Compute N and L within `t` metres by incremental batched traversal, the fastest of the three.

    With `only`, just the flagged edges are computed: the sites of the others still count for their
    neighbours, but keep an N and L of 0. With `centres`, the events are counted around those places and not
    around the events themselves.
    """
    places = events if centres is None else centres
    counts = new_counts(places)
    spread(
        lambda scratch, edges: _ibt(graph, places, events, float(t), counts, scratch, edges),
        lambda: (new_surroundings(graph), new_tally(places)),
        edge_slices(places.first, 20_000, only),
        pace,
    )
    return counts


def bbt(graph: Graph, events: Sites, t: float, pace: Pace = QUIET, *, only: Flags | None = None) -> Counts:
    """Compute N and L within `t` metres by batch-based traversal.

    The centres of an edge share the searches from its ends, and each then makes its own binary searches.
    `only` is as in `ibt`.
    """
    counts = new_counts(events)
    spread(
        lambda scratch, edges: _bbt(graph, events, float(t), counts, scratch, edges),
        lambda: (new_surroundings(graph), new_tally(events)),
        edge_slices(events.first, 20_000, only),
        pace,
    )
    return counts


def gt(graph: Graph, events: Sites, t: float, pace: Pace = QUIET, *, only: Flags | None = None) -> Counts:
    """Compute N and L within `t` metres by graph traversal, the plainest of the three.

    It makes one search from each site, over a graph in which every site is a node. `only` is as in `ibt`.
    """
    counts = new_counts(events)
    split = _split_at_sites(graph, events)
    weight = np.concatenate([np.diff(events.before), np.zeros(len(graph.first_arc) - 1, np.int64)])
    spread(
        lambda search, edges: _gt(split, weight, float(t), counts, search, sites_on(events.first, edges)),
        lambda: new_search(split),
        edge_slices(events.first, 200, only),
        pace,
    )
    return counts


@compiled
def _keep(tally: Tally, m: int, counts: Counts, first: int) -> None:
    for i in range(m):
        counts.n[first + i], counts.l[first + i] = tally.n[i], tally.l[i]


@kernel
def _ibt(
    graph: Graph,
    centres: Sites,
    events: Sites,
    t: float,
    counts: Counts,
    scratch: Scratch,
    edges: Ints,
) -> None:
    around, tally = scratch
    for edge in edges:
        m = load_centres(tally, centres, edge)
        visit(graph, around, edge)
        widen(graph, around, t)
        covered = take_covered(graph, events, around, graph.length[edge], t)
        count_listed(graph, events, around, tally, m, edge, t, covered)
        _keep(tally, m, counts, centres.first[edge])


@kernel
def _bbt(graph: Graph, events: Sites, t: float, counts: Counts, scratch: Scratch, edges: Ints) -> None:
    around, tally = scratch
    for edge in edges:
        m, w = load_centres(tally, events, edge), graph.length[edge]
        visit(graph, around, edge)
        widen(graph, around, t)
        tally.n[:m], tally.l[:m] = take_covered(graph, events, around, w, t)
        for other in around.edges[: around.state[LISTED]]:
            ways = ways_to(graph, around, w, other)
            for i in range(m):
                part = other_stretch(events, other, ways, tally.x[i])
                tally.n[i] += events_within(events, part, t)
                tally.l[i] += length_within(part, t) * graph.exposure[other]
        add_own_edge(graph, events, around, tally, m, edge, t)
        _keep(tally, m, counts, events.first[edge])


def _split_at_sites(graph: Graph, events: Sites) -> Graph:
    """Split the edges at their sites into the paper's segments.

    Site i is node i, and the junctions follow.
    """
    site = np.arange(len(events.offset))
    begins, ends = events.first[:-1], events.first[1:]
    return make_graph(
        np.insert(site, begins, graph.source + len(site)),
        np.insert(site, ends, graph.target + len(site)),
        np.insert(events.offset, ends, graph.length) - np.insert(events.offset, begins, 0.0),
        np.insert(graph.exposure[edges_of(events)], begins, graph.exposure),
    )


@kernel
def _gt(graph: Graph, weight: Ints, t: float, counts: Counts, search: Search, sites: Ints) -> None:
    for site in sites:
        clear(search)
        offer(search, site, 0.0)
        settle(graph, search, t + SLACK)
        for node in search.settled[: search.size[SETTLED]]:
            counts.n[site] += weight[node]
            here = search.distance[node]
            for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
                # Each end covers its segment only as far as the point where the two ways are equally long.
                there = min(search.distance[graph.arc_node[arc]], here + graph.arc_length[arc])
                covered = min(t - here, (graph.arc_length[arc] + there - here) / 2)
                counts.l[site] += max(covered, 0.0) * graph.exposure[graph.arc_edge[arc]]
