"""Getis and Ord's Gi*: how far the sum over a place and its neighbours lies from what the mean would give."""

import numpy as np

from pghotspot.engine.adjacency import Adjacency
from pghotspot.engine.graph import Floats


def neighbourhood_sums(neighbours: Adjacency, values: Floats) -> Floats:
    """Add up each place's value and those of its neighbours. `values` may have a column for each period."""
    return np.asarray(neighbours.matrix() @ values + values)


def gi_star(neighbours: Adjacency, values: Floats) -> Floats:
    """Return Gi* as a z-score, with a weight of 1 for each neighbour and for the place itself.

    `values` may have a column for each period, which is then judged by itself. The score is 0 where all
    values are equal, or where every place is a neighbour.
    """
    size, members = len(values), neighbours.degrees() + 1.0
    spread = np.sqrt(members * (size - members) / max(size - 1, 1))
    scale = np.multiply.outer(spread, values.std(axis=0) * (np.ptp(values, axis=0) > 0))
    excess = neighbourhood_sums(neighbours, values - values.mean(axis=0))
    return np.asarray(np.divide(excess, scale, out=np.zeros(excess.shape), where=scale > 0))
