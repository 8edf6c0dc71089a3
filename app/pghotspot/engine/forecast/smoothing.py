"""Network quartic kernels as sparse matrices, so that any number of folds or resamples is one product.

A kernel falls with the shortest distance along the streets. Events within a quarter of the bandwidth of a
centre are pooled there, so a wide kernel has few centres, and costs no more than a narrow one.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pghotspot.engine.dijkstra import SETTLED, Search, clear, new_search, offer, settle
from pghotspot.engine.forecast.layout import Layout, Spans
from pghotspot.engine.forecast.routes import Routes
from pghotspot.engine.graph import Floats, Graph, Ints, sites_on, starts
from pghotspot.engine.threads import QUIET, Pace, spread
from pghotspot.jit import compiled, kernel

BANDWIDTHS = (25, 50, 100, 200, 400, 800, 1600)
POOL = 0.25
ROOM = 1 << 20
"""How many entries of a matrix are made in one call of the compiled code."""


class Smoother(NamedTuple):
    """The kernel of one bandwidth around some pieces, which are those that hold events."""

    bandwidth: float
    centre: Ints  # by such piece: the centre at which it is pooled
    reach: Any  # sparse, sites by centres: the integral of the centre's kernel over the site

    def pooled(self, by_piece: Floats) -> Floats:
        """Add up the rows of the pieces for each centre."""
        return summed(self.centre, by_piece, self.reach.shape[1])

    def scale(self, rate: Floats) -> Floats:
        """Return what makes each centre's kernel, times this rate a metre of each site, add up to 1."""
        return np.asarray(1 / (self.reach.T @ rate))

    def spread(self, by_piece: Floats, rate: Floats) -> Floats:
        """Share out each piece's events among the sites, in proportion to its kernel times their `rate`.

        Both arrays have a column for each set of events, or `rate` has one for all. No event is lost.
        """
        return np.asarray(rate * (self.reach @ (self.pooled(by_piece) * self.scale(rate))))


def summed(group: Ints, rows: Floats, groups: int) -> Floats:
    """Add up the rows of a matrix by their group."""
    adder = sparse.csc_array((np.ones(len(group)), group, np.arange(len(group) + 1)), (groups, len(group)))
    return np.asarray(adder @ rows)


class _Work(NamedTuple):
    first_piece: Ints  # by edge
    centre: Ints  # by piece: the nearest centre so far
    gap: Floats  # by piece: the distance to that centre
    last_centre: Ints  # by edge: the last centre whose kernel was laid on it
    entry: Ints  # by site: its latest place among the entries
    site: Ints  # by entry
    value: Floats  # by entry
    ends: Ints  # by centre: how many entries there are once it is done, counting from the start of the call


def smoothers(
    graph: Graph, layout: Layout, held: Ints, bandwidths: Sequence[float] = BANDWIDTHS, pace: Pace = QUIET
) -> list[Smoother]:
    """Build the kernel of each bandwidth, in metres, around the pieces `held`."""
    made: dict[float, Smoother] = {}

    def make(search: Search, bandwidth: float) -> None:
        made[bandwidth] = _smoother(graph, layout, held, float(bandwidth), search)

    spread(make, lambda: new_search(graph), bandwidths, pace)
    return [made[bandwidth] for bandwidth in bandwidths]


def along_streets(layout: Layout, routes: Routes, held: Ints, bandwidth: float) -> Smoother:
    """Build a kernel that keeps to an event's own street, and does not turn into those that cross it."""
    middle = routes.measure(bandwidth) + routes.metres / 2
    runs = np.searchsorted(middle, middle[:, None] + [-bandwidth + 0.01, bandwidth - 0.01]).ravel()
    one = np.repeat(np.arange(len(middle)), runs[1::2] - runs[::2])
    other = sites_on(runs, np.arange(0, len(runs), 2))
    value = (1 - ((middle[one] - middle[other]) / bandwidth) ** 2) ** 2 * layout.length[routes.site[one]]
    reach = sparse.csr_array((value, (routes.site[one], routes.site[other])), (len(layout.length),) * 2)
    return Smoother(bandwidth, layout.pieces.site[held], reach)


def _smoother(graph: Graph, layout: Layout, held: Ints, bandwidth: float, search: Search) -> Smoother:
    pieces, sites = layout.pieces, len(layout.length)
    work = _Work(
        starts(np.bincount(pieces.edge)),
        np.full(len(pieces.edge), -1),
        np.full(len(pieces.edge), np.inf),
        np.full(len(graph.length), -1),
        np.empty(sites, np.int64),
        np.empty(sites + ROOM, np.int64),
        np.empty(sites + ROOM),
        np.empty(len(held), np.int64),
    )
    done, centres, sizes, site, value = 0, 0, [], [], []
    while done < len(held):
        work.entry.fill(-1)
        before = centres
        done, centres, entries = _lay_kernels(graph, pieces, held, bandwidth, search, work, done, centres)
        sizes.append(np.diff(work.ends[before:centres], prepend=0))
        site.append(work.site[:entries].astype(np.int32))
        value.append(work.value[:entries].copy())
    first = starts(np.concatenate(sizes)).astype(np.int32)
    reach = sparse.csc_array((np.concatenate(value), np.concatenate(site), first), (sites, centres))
    return Smoother(bandwidth, work.centre[held], reach.tocsr())


@kernel
def _lay_kernels(
    graph: Graph, pieces: Spans, held: Ints, h: float, search: Search, work: _Work, done: int, centres: int
) -> tuple[int, int, int]:
    """Make a centre of each piece that is near none yet, until the room for entries may run out."""
    entries = 0
    while done < len(held) and entries <= len(work.site) - len(work.entry):
        piece = held[done]
        done += 1
        if work.centre[piece] >= 0:
            continue
        own, x = pieces.edge[piece], (pieces.low[piece] + pieces.high[piece]) / 2
        clear(search)
        offer(search, graph.source[own], x)
        offer(search, graph.target[own], graph.length[own] - x)
        settle(graph, search, h)
        begin = entries
        entries = _lay_on_edge(graph, pieces, own, x, h, search, work, centres, begin, entries)
        for node in search.settled[: search.size[SETTLED]]:
            for edge in graph.arc_edge[graph.first_arc[node] : graph.first_arc[node + 1]]:
                if work.last_centre[edge] != centres:
                    entries = _lay_on_edge(
                        graph, pieces, edge, np.inf, h, search, work, centres, begin, entries
                    )
        work.ends[centres] = entries
        centres += 1
    return done, centres, entries


@compiled
def _lay_on_edge(
    graph: Graph,
    pieces: Spans,
    edge: int,
    x: float,
    h: float,
    search: Search,
    work: _Work,
    centre: int,
    begin: int,
    entries: int,
) -> int:
    """Add a centre's kernel on one edge to its entries, which start at `begin`.

    `x` is the centre's offset if it lies on this edge, and else infinity. Returns the new number of entries.
    """
    work.last_centre[edge] = centre
    by_source = search.distance[graph.source[edge]]
    by_target = search.distance[graph.target[edge]] + graph.length[edge]
    for piece in range(work.first_piece[edge], work.first_piece[edge + 1]):
        y = (pieces.low[piece] + pieces.high[piece]) / 2
        distance = min(by_source + y, by_target - y, abs(x - y))
        if distance >= h:
            continue
        if distance <= POOL * h and distance < work.gap[piece]:
            work.centre[piece], work.gap[piece] = centre, distance
        site = pieces.site[piece]
        if work.entry[site] < begin:
            work.entry[site], work.site[entries], work.value[entries] = entries, site, 0.0
            entries += 1
        work.value[work.entry[site]] += (1 - (distance / h) ** 2) ** 2 * (
            pieces.high[piece] - pieces.low[piece]
        )
    return entries
