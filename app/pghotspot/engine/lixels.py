"""Edges cut into short equal pieces."""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import Floats, Graph, Ints, starts


class Stretches(NamedTuple):
    """Each is `edge` from offset `low` to `high`."""

    edge: Ints
    low: Floats
    high: Floats


class Lixels(NamedTuple):
    first: Ints  # the pieces of edge e are first[e] up to first[e + 1]
    edge: Ints
    low: Floats
    high: Floats

    def holding(self, edge: Ints, offset: Floats) -> Ints:
        """The piece of each place. One on the border of two is the later's."""
        parts, length = self.first[edge + 1] - self.first[edge], self.high[self.first[edge + 1] - 1]
        return np.asarray(
            self.first[edge] + np.minimum((offset * parts / length).astype(np.int64), parts - 1)
        )

    def joined(self, pieces: Ints) -> Stretches:
        """These pieces, with neighbours on one edge as one stretch."""
        pieces = np.sort(pieces)
        opens = np.append(True, (np.diff(pieces) != 1) | (np.diff(self.edge[pieces]) != 0))
        return Stretches(
            self.edge[pieces[opens]], self.low[pieces[opens]], self.high[pieces[np.roll(opens, -1)]]
        )


def parts_of(graph: Graph, length: float) -> Ints:
    """How many equal parts of each edge come nearest to `length`."""
    return np.maximum(np.rint(graph.length / length), 1).astype(np.int64)


def cut(graph: Graph, parts: Ints) -> Lixels:
    first, edge = starts(parts), np.repeat(np.arange(len(parts)), parts)
    place = np.arange(len(edge)) - first[edge]
    length = graph.length[edge]
    return Lixels(first, edge, place / parts[edge] * length, (place + 1) / parts[edge] * length)
