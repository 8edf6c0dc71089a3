"""The windows of a scan: around each reference point, the pieces of street in order of their distance."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pghotspot.engine.dijkstra import SETTLED, Search, clear, new_search, offer, settle
from pghotspot.engine.graph import SLACK, Flags, Floats, Graph, Ints, make_graph, starts
from pghotspot.engine.lixels import Lixels, cut, parts_of
from pghotspot.engine.threads import QUIET, Pace, even_slices, spread
from pghotspot.jit import kernel

PIECES_A_STEP = 4
"""This many pieces lie between two reference points. A window grows by whole pieces."""


class Extent(NamedTuple):
    """The distance between reference points, and the least and most street in a window, in metres."""

    spacing: float
    min_length: float
    max_length: float


class Windows(NamedTuple):
    """For each reference point, the pieces around it by distance. A window is a beginning of that list."""

    first: Ints  # the list of reference point i is first[i] up to first[i + 1]
    piece: NDArray[np.int32]
    closes: Flags  # whether the list up to and including this piece is a window

    def pieces(self, centre: int, size: int | None = None) -> Ints:
        """Return the first `size` pieces of a reference point's list, or all of them."""
        return self.piece[self.first[centre] : self.first[centre + 1]][:size].astype(np.int64)


class Layout(NamedTuple):
    """The pieces of a network, its reference points and their windows."""

    lixels: Lixels
    edge: Ints  # the place of each reference point
    offset: Floats
    windows: Windows
    share: Floats  # by piece: of the network's length times exposure


def listed_pieces(graph: Graph, extent: Extent) -> float:
    """Estimate how many pieces all the lists will hold, to tell beforehand whether they fit in memory."""
    steps, length = float(np.maximum(graph.length / extent.spacing, 1).sum()), float(graph.length.sum())
    return steps * (PIECES_A_STEP * steps * min(extent.max_length / length, 1) + 10 * PIECES_A_STEP)


def lay_out(graph: Graph, extent: Extent, pace: Pace = QUIET) -> Layout:
    """Cut the network into pieces, and grow the windows of every reference point.

    Reference points stand at every node, and at equal steps along each edge.
    """
    lixels = cut(graph, PIECES_A_STEP * parts_of(graph, extent.spacing))
    length, size = lixels.high - lixels.low, len(lixels.edge)
    # In this graph node i is the middle of piece i, so a search settles the pieces in order.
    piece = np.arange(size)
    low_end, high_end = size + piece - 1, size + piece
    low_end[lixels.first[:-1]], high_end[lixels.first[1:] - 1] = (
        2 * size + graph.source,
        2 * size + graph.target,
    )
    split = make_graph(np.tile(piece, 2), np.concatenate([low_end, high_end]), np.tile(length / 2, 2))

    opening, closing = piece[::PIECES_A_STEP], piece[PIECES_A_STEP - 1 :: PIECES_A_STEP]
    ends = np.column_stack([low_end[opening], high_end[closing]]).ravel()
    chosen = np.sort(np.unique(ends, return_index=True)[1])
    offset = np.column_stack([lixels.low[opening], lixels.high[closing]]).ravel()[chosen]
    windows = _windows(split, length, ends[chosen], Extent(*map(float, extent)), pace)
    weight = length * graph.exposure[lixels.edge]
    return Layout(lixels, lixels.edge[opening[chosen // 2]], offset, windows, weight / weight.sum())


def _windows(split: Graph, length: Floats, nodes: Ints, extent: Extent, pace: Pace) -> Windows:
    """Build every list in two passes, one to measure and one to fill, since a kernel cannot grow an array."""
    sizes = np.zeros(len(nodes), np.int64)

    def one_pass(done: float) -> Windows:
        windows = Windows(starts(sizes), np.empty(sizes.sum(), np.int32), np.zeros(sizes.sum(), np.bool_))
        spread(
            lambda search, part: _grow(
                split,
                length,
                extent,
                search,
                nodes[part],
                windows._replace(first=windows.first[part.start :]),
                sizes[part],
            ),
            lambda: new_search(split),
            even_slices(len(nodes), 2000),
            Pace(pace.threads, lambda share: pace.report(done + share / 2)),
        )
        return windows

    one_pass(0)
    return one_pass(0.5)


@kernel
def _grow(
    split: Graph, length: Floats, extent: Extent, search: Search, nodes: Ints, windows: Windows, sizes: Ints
) -> None:
    for i in range(len(nodes)):
        clear(search)
        offer(search, nodes[i], 0.0)
        begin, room = windows.first[i], windows.first[i + 1] - windows.first[i]
        distance, seen, size, total = 0.0, 0, 0, 0.0
        while distance < np.inf and total <= extent.max_length + SLACK:
            # Pieces that are equally far join together.
            distance = settle(split, search, distance + SLACK)
            for node in search.settled[seen : search.size[SETTLED]]:
                if node < len(length):
                    if size < room:
                        windows.piece[begin + size] = node
                    size, total = size + 1, total + length[node]
            seen = search.size[SETTLED]
            if size > 0 and extent.min_length - SLACK <= total <= extent.max_length + SLACK:
                sizes[i] = size
                if room > 0:
                    windows.closes[begin + size - 1] = True
