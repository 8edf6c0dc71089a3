"""The search for the bandwidth with the lowest score, and the scores."""

from collections.abc import Callable

import numpy as np
from scipy.special import xlogy

from pghotspot.analyses.regress.kernels.near import BISQUARE, Near
from pghotspot.engine.graph import Floats

FEWEST_NEIGHBOURS = 20
CLOSE_ENOUGH = 1.004
"""A search ends when the bandwidths on either side of its best differ by this factor."""


def bounds(near: Near, terms: int) -> tuple[float, float]:
    """Return the narrowest and the widest bandwidth that a search tries."""
    fewest = min(max(2 * terms + 2, min(FEWEST_NEIGHBOURS, near.known // 3)), near.known)
    # The other kernels still give much weight at their bandwidth.
    share = 1 if near.weighting.shape == BISQUARE else 1 / 3
    if not near.weighting.is_fixed:
        return max(round(fewest * share), 2), near.known
    widest = 2 * np.sqrt(near.squared[: near.known, -1].max())
    usual = np.sqrt(np.median(near.squared[: near.known, fewest - 1]))
    return max(usual * share, widest / 1e4), widest


def search(near: Near, terms: int, score: Callable[[Floats], Floats], *, is_cheap: bool) -> float:
    """Return the best bandwidth, or the widest if none has a finite score.

    It tries a ladder over the whole range, and then ever finer ones around the best so far. Unlike a golden
    section, that is not caught by the first dip. `score` takes several rising bandwidths, and the ladders
    have more rungs if more of them come `is_cheap`.
    """
    first, on_each_side = (24, 8) if is_cheap else (9, 1)
    tried: dict[float, float] = {}
    rungs = np.geomspace(*bounds(near, terms), first)
    while True:
        rungs = rungs if near.weighting.is_fixed else rungs.round()
        if new := sorted(set(rungs.tolist()) - tried.keys()):
            tried |= zip(new, np.nan_to_num(score(np.array(new)), nan=np.inf, posinf=np.inf), strict=True)
        order = sorted(tried)
        at = min(range(len(order)), key=lambda i: (tried[order[i]], -i))
        low, best, high = order[max(at - 1, 0)], order[at], order[min(at + 1, len(order) - 1)]
        if not new or high <= low * CLOSE_ENOUGH or tried[best] == np.inf:
            return best
        rungs = np.concatenate([np.linspace(best, end, on_each_side + 2)[1:-1] for end in (low, high)])


def gaussian_aicc(squares: Floats | float, trace: Floats | float, rows: int) -> Floats:
    """Return the corrected AIC of fits with these sums of squared residuals. It is infinite if overfitted."""
    spare = np.maximum(rows - 2 - np.asarray(trace), 0)
    with np.errstate(divide="ignore"):
        fit = rows * np.log(2 * np.pi * np.maximum(squares, 1e-300) / rows)
        return np.asarray(fit + rows * (rows + trace) / spare)


def poisson_aicc(deviance: float, trace: float, rows: int) -> float:
    """Return the corrected AIC of a Poisson fit, counted from its deviance as GWR 4 does."""
    return deviance + 2 * trace * rows / (rows - trace - 1) if rows - trace > 1 else np.inf


def deviances(y: Floats, mean: Floats) -> Floats:
    """Return each row's part of the Poisson deviance."""
    return np.asarray(2 * (xlogy(y, y) - xlogy(y, mean) - y + mean))
