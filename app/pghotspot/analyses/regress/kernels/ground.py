"""Distances between the rows of a regression: straight, or along the streets."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pghotspot.analyses.regress.kernels.near import Measure
from pghotspot.engine.graph import Floats, Graph, Ints

MARGIN = 0.25
"""A way between some sites may leave their box by this share of its longer side."""


class Plane:
    """Rows at points of a plane."""

    def __init__(self, xy: Floats) -> None:
        self.xy = xy

    def among(self, rows: Ints) -> Measure:
        """Return what measures between these rows, by their places in this list."""
        xy = self.xy[rows]
        return lambda some, others: np.asarray(cdist(xy[some], xy[others], "sqeuclidean"))


class Streets:
    """Rows at some nodes of a graph of sites, whose middles are at `centres`.

    A part that no street joins to the largest is joined to it by the shortest straight line.
    """

    def __init__(self, graph: Graph, centres: Floats, site: Ints) -> None:
        self.centres, self.site, self.xy = centres, site, centres[site]
        order = np.argsort(graph.length)
        ends = np.sort([graph.source[order], graph.target[order]], axis=0).astype(np.int64)
        ends, shortest = np.unique(ends, axis=1, return_index=True)  # of parallel edges
        self.links = coo_array((graph.length[order][shortest], tuple(ends)), (len(centres),) * 2).tocsr()

    def among(self, rows: Ints) -> Measure:
        """Return what measures between these rows, by their places in this list."""
        low, high = self.xy[rows].min(axis=0), self.xy[rows].max(axis=0)
        margin = MARGIN * np.max(high - low)
        nodes = np.flatnonzero(((self.centres >= low - margin) & (self.centres <= high + margin)).all(axis=1))
        links, xy = self.links[nodes][:, nodes], self.centres[nodes]
        part = connected_components(links, directed=False)[1]
        is_main = part == np.bincount(part).argmax()
        if len(loose := np.flatnonzero(~is_main)):
            gap, to = KDTree(xy[is_main]).query(xy[loose])
            order = np.argsort(gap, kind="stable")
            first = order[np.unique(part[loose[order]], return_index=True)[1]]
            ends = loose[first], np.flatnonzero(is_main)[to[first]]
            links = links + coo_array((gap[first] + 1e-6, ends), links.shape)
        links, node = (links + links.T).tocsr(), np.searchsorted(nodes, self.site[rows])
        return lambda some, others: np.asarray(dijkstra(links, indices=node[some])[:, node[others]] ** 2)
