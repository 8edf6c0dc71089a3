"""Which edges of a large dataset are read row by row. Whole edges keep the rows of one place together."""

import numpy as np

from pghotspot.engine.graph import Flags, Graph, Ints

SAMPLE_ROWS = 100_000
"""A dataset of up to this many rows is read whole. Of a larger one, about so many are drawn."""

MOST_ON_EDGE = 250_000
"""No more rows than this are read of one edge."""

LEAST_EDGES = 100
SUSPECTS = 200


def draw_edges(rows_by_edge: Ints, size: int = SAMPLE_ROWS) -> Flags:
    """Draw edges at random, but the same each time, until they hold about `size` rows."""
    if rows_by_edge.sum() <= size:
        return rows_by_edge > 0
    # One giant stack would be the whole sample.
    giant = max(size / 20, 20 * np.median(rows_by_edge[rows_by_edge > 0]))
    order = np.random.default_rng(0).permutation(len(rows_by_edge))
    order = order[(rows_by_edge[order] > 0) & (rows_by_edge[order] <= giant)]
    before = np.cumsum(rows_by_edge[order]) - rows_by_edge[order]
    is_wanted = (before < size) | ((np.arange(len(order)) < LEAST_EDGES) & (before < 3 * size))
    return np.isin(np.arange(len(rows_by_edge)), order[is_wanted])


def suspect_edges(graph: Graph, rows_by_edge: Ints) -> Flags:
    """Return the edges whose rows exceed most what the busier of their two ends would give them.

    A stack that is large enough to make a hotspot shows in this way, wherever it is.
    """
    ends = np.array([graph.source, graph.target])
    rows, length = (np.bincount(ends.ravel(), np.tile(each, 2)) for each in (rows_by_edge, graph.length))
    density = (rows[ends] - rows_by_edge) / np.maximum(length[ends] - graph.length, 1)
    expected = density.max(axis=0) * graph.length
    score = (rows_by_edge - expected) / np.sqrt(expected + 1)
    order = np.argsort(-score, kind="stable")[:SUSPECTS]
    before = np.cumsum(np.minimum(rows_by_edge[order], SAMPLE_ROWS / 20))
    return np.isin(np.arange(len(rows_by_edge)), order[(score[order] > 3) & (before <= SAMPLE_ROWS / 2)])
