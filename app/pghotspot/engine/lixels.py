"""Lixels, the short equal pieces into which edges are cut for densities and scans."""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import Floats, Graph, Ints, starts


class Stretches(NamedTuple):
    """Parts of edges, each of which runs along `edge` from offset `low` to offset `high`, in metres."""

    edge: Ints
    low: Floats
    high: Floats


class Lixels(NamedTuple):
    """The pieces of all edges, in order of edge and then of offset."""

    first: Ints  # the pieces of edge e are first[e] up to first[e + 1]
    edge: Ints
    low: Floats
    high: Floats

    def holding(self, edge: Ints, offset: Floats) -> Ints:
        """Return the piece that holds each place. A place on the border of two belongs to the later one."""
        parts, length = self.first[edge + 1] - self.first[edge], self.high[self.first[edge + 1] - 1]
        return np.asarray(
            self.first[edge] + np.minimum((offset * parts / length).astype(np.int64), parts - 1)
        )

    def joined(self, pieces: Ints) -> Stretches:
        """Return these pieces as stretches, merging those that follow each other on one edge."""
        pieces = np.sort(pieces)
        opens = np.append(True, (np.diff(pieces) != 1) | (np.diff(self.edge[pieces]) != 0))
        return Stretches(
            self.edge[pieces[opens]], self.low[pieces[opens]], self.high[pieces[np.roll(opens, -1)]]
        )


def parts_of(graph: Graph, length: float) -> Ints:
    """Return the number of equal parts of each edge that makes them nearest to `length` metres long."""
    return np.maximum(np.rint(graph.length / length), 1).astype(np.int64)


def cut(graph: Graph, parts: Ints) -> Lixels:
    """Cut each edge into its given number of equal pieces."""
    first, edge = starts(parts), np.repeat(np.arange(len(parts)), parts)
    place = np.arange(len(edge)) - first[edge]
    length = graph.length[edge]
    return Lixels(first, edge, place / parts[edge] * length, (place + 1) / parts[edge] * length)
