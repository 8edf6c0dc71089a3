"""Telling a flaw from chance, and from a cluster."""

import numpy as np

from pghotspot.engine.graph import Floats, Ints

SURPRISING = 12.0
"""Chance reaches this `surprise` less than once in 150,000 tries."""

BLOCKS = 9


def surprise(observed: float, expected: float) -> float:
    """Return the Poisson log-likelihood ratio. A count this far out has a chance of under exp(-ratio)."""
    expected = max(expected, 1e-9)
    return float(expected - observed + (observed * np.log(observed / expected) if observed else 0))


def is_excess(observed: float, expected: float, factor: float) -> bool:
    """Return whether a count is at least `factor` times the expected, and too high for chance."""
    return bool(observed >= factor * expected and observed > 0 and surprise(observed, expected) >= SURPRISING)


def bands(values: Floats, weight: Floats, parts: int) -> Ints:
    """Cut items into bands of equal weight by rising value, and return the band of each."""
    order = np.argsort(values, kind="stable")
    reached = (np.cumsum(weight[order]) - weight[order] / 2) / max(weight.sum(), 1e-300)
    band = np.empty(len(values), np.int64)
    band[order] = np.minimum(reached * parts, parts - 1)
    return band


def blocks(xy: Floats, weight: Floats) -> Ints:
    """Cut the map into three by three blocks of equal weight, and return the block of each point.

    A cluster reaches four of them at most, so what holds in most blocks is no cluster.
    """
    strip, block = bands(xy[:, 0], weight, 3), np.empty(len(xy), np.int64)
    for each in range(3):
        block[strip == each] = 3 * each + bands(xy[strip == each, 1], weight[strip == each], 3)
    return block
