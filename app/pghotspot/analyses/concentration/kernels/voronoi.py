"""Voronoi cells of marked nodes by hop distance, and the distribution of their sizes in theory."""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.adjacency import Adjacency
from pghotspot.engine.graph import Floats, Ints
from pghotspot.jit import kernel


class Cells(NamedTuple):
    """Each node's cell, and its hops to that cell's marked node. Both are -1 if none can be reached."""

    owner: Ints  # an index into the marked nodes
    depth: Ints

    def sizes(self) -> Ints:
        """Count the nodes of each cell."""
        return np.bincount(self.owner[self.owner >= 0])


def cells(graph: Adjacency, marked: Ints, rng: np.random.Generator) -> Cells:
    """Assign each node to the cell of a nearest marked node.

    A node joins the cell of one of its neighbours that are a hop nearer, each with equal chance.
    """
    nodes = len(graph.first) - 1
    found, queue = Cells(np.full(nodes, -1), np.full(nodes, -1)), np.empty(nodes, np.int64)
    found.owner[marked], found.depth[marked], queue[: len(marked)] = np.arange(len(marked)), 0, marked
    _flood(graph, found, queue, len(marked), rng.random(nodes))
    return found


@kernel
def _flood(graph: Adjacency, found: Cells, queue: Ints, end: int, lot: Floats) -> None:
    begin = 0
    while begin < end:
        node, nearer = queue[begin], 0
        begin += 1
        depth, around = found.depth[node], graph.neighbour[graph.first[node] : graph.first[node + 1]]
        for other in around:
            if found.depth[other] < 0:
                found.depth[other], queue[end] = depth + 1, other
                end += 1
            nearer += found.depth[other] < depth
        if nearer:
            left = int(lot[node] * nearer)
            for other in around:
                left -= found.depth[other] < depth
                if left < 0:
                    found.owner[node] = found.owner[other]
                    break


def _wins(degree: Floats, rival: float) -> Floats:
    """Return E[1 / (1 + Z)], where Z counts a node's other neighbours, each a rival with this chance."""
    return np.asarray((1 - (1 - rival) ** degree) / (degree * rival))


def theoretical_sizes(graph: Adjacency, p: float) -> Floats:
    """Return F(x), the share of cells of each size x from 0, if a share `p` of nodes is marked at random.

    This is the paper's Algorithm 1. Its sums and convolutions are done on generating functions, which have
    closed forms, at the roots of unity.
    """
    degrees, kind, nodes = np.unique(graph.degrees(), return_inverse=True, return_counts=True)
    pairs = np.zeros((len(degrees), len(degrees)))
    np.add.at(pairs, (kind[graph.tails()], kind[graph.neighbour]), 1)
    pairs[degrees == 0, -1] = 1  # never used, as such a node has no neighbour
    first_hop = pairs / pairs.sum(axis=1, keepdims=True)  # D1, by the degree d of the marked node
    far, d = degrees * nodes / (degrees @ nodes), np.maximum(degrees, 1.0)  # equation 1

    joins = (1 - p) * (first_hop @ _wins(d, p))  # Theorem 1: F1 is Binomial(d, joins)
    unmarked_around = far * (1 - p) ** (d - 1)
    alone = max(float(unmarked_around.sum()), 1e-300)  # P[G2 = 0]
    follows = unmarked_around @ _wins(d, max(1 - alone, 1e-9))  # P[G2 = 0] * P[W2 = 1]

    # Sizes beyond the transform's room would wrap round, so it is ample for a hub and all that follow it.
    largest = float(np.max(degrees * (1 + follows * (first_hop @ degrees))) + degrees[-1] * follows)
    room = 2 ** int(np.ceil(np.log2(4 * largest + 256)))
    z = np.exp(-2j * np.pi * np.arange(room // 2 + 1) / room)
    whole = np.empty(len(z), complex)
    for begin in range(0, len(z), 4096):
        part = z[begin : begin + 4096]
        v = (1 - p) * (1 - follows + follows * part)
        second = first_hop @ (((p + v) ** d[:, None] - v ** d[:, None]) / (d[:, None] * p))  # Theorem 2
        second /= (first_hop @ _wins(d, p))[:, None]
        cell = part * (1 - joins[:, None] + joins[:, None] * part * second) ** degrees[:, None]  # Theorem 3
        whole[begin : begin + 4096] = nodes / nodes.sum() @ cell
    shares = np.fft.irfft(whole)
    return np.where(shares > 1e-14, shares, 0)
