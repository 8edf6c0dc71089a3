"""Graphs that have no lengths, and say only which nodes are neighbours."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pghotspot.engine.graph import Ints, starts


class Adjacency(NamedTuple):
    """An undirected graph without loops or parallel edges, stored as each node's list of neighbours."""

    first: Ints  # the neighbours of node i are first[i] up to first[i + 1]
    neighbour: Ints

    def degrees(self) -> Ints:
        return np.diff(self.first)

    def tails(self) -> Ints:
        """Return, for each entry of `neighbour`, the node in whose list it stands."""
        return np.repeat(np.arange(len(self.first) - 1), self.degrees())

    def matrix(self) -> Any:
        """Return the adjacency matrix as a SciPy sparse array."""
        from scipy.sparse import csr_array

        size = len(self.first) - 1
        return csr_array((np.ones(len(self.neighbour)), self.neighbour, self.first), (size, size))

    def among(self, nodes: Ints) -> "Adjacency":
        """Return the subgraph of these nodes, renumbered from 0 in the order given."""
        number = np.full(len(self.first) - 1, -1)
        number[nodes] = np.arange(len(nodes))
        a, b = number[self.tails()], number[self.neighbour]
        return adjacency(len(nodes), a[(a >= 0) & (b >= 0)], b[(a >= 0) & (b >= 0)])

    def components(self) -> Ints:
        """Return the number of each node's connected component."""
        from scipy.sparse.csgraph import connected_components

        return np.asarray(connected_components(self.matrix(), directed=False)[1], np.int64)


def adjacency(nodes: int, source: ArrayLike, target: ArrayLike) -> Adjacency:
    """Build the graph of these edges. Loops are dropped, and parallel edges count once."""
    a, b = np.asarray(source, np.int64), np.asarray(target, np.int64)
    tail, head = np.divmod(np.unique(np.concatenate([a * nodes + b, b * nodes + a])), max(nodes, 1))
    return Adjacency(starts(np.bincount(tail[tail != head], minlength=nodes)), head[tail != head])
