"""Whether a term's coefficient varies over space, and whether residuals are alike among neighbours.

The first is a score test. The term is held constant while the others stay local. If its coefficient does
vary, the products of the term and the residuals add up to more in some parts of the map than chance allows.
Chance is measured by turning the signs of small groups of places, which assumes nothing of the noise's
size or shape, and needs no further fit.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr

from pghotspot.engine.graph import Floats, Ints

TURNS = (1000, 50_000)
"""The fewest and the most, with the data as it is for the first. More terms need smaller p-values."""

MOST_HALVINGS, FEWEST_IN_GROUP = 8, 2


def constant_term_scores(
    x: Floats, y: Floats, weight: Floats, coefficient: Floats, inverse: Floats
) -> tuple[Floats, Floats]:
    """Return each row's score and information for each term, had that term one coefficient everywhere.

    The local fit without a term follows from the coefficients and inverse matrices of the fit with it.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        # What the other terms leave of this one, and of y, at each place.
        own = np.einsum("iab,ib->ia", inverse, x) / np.einsum("iaa->ia", inverse)
        rest = (y - np.sum(x * coefficient, axis=1))[:, None] + own * coefficient
        return weight[:, None] * own * rest, weight[:, None] * own**2


def constant_coefficients(scores: Floats, information: Floats, trace: float) -> tuple[Floats, Floats]:
    """Return each term's one coefficient while the others are local, and a robust standard error of it."""
    with np.errstate(invalid="ignore", divide="ignore"):
        size = np.nansum(information, axis=0)
        found = np.nansum(scores, axis=0) / size
        squares = np.nansum((scores - found * information) ** 2, axis=0)
        return found, np.sqrt(squares * len(scores) / max(len(scores) - trace, 1)) / size


def halves(xy: Floats, rows: Ints, times: int) -> list[Ints]:
    """Cut some places in two across their longer side, and each half again, so many times."""
    group = np.zeros(len(rows), np.int64)
    for level in range(times):
        first, at = np.searchsorted(group, np.arange(2**level + 1)), xy[rows]
        side = (np.maximum.reduceat(at, first[:-1]) - np.minimum.reduceat(at, first[:-1])).argmax(axis=1)
        rows = rows[np.lexsort((at[np.arange(len(rows)), side[group]], group))]
        group = 2 * group + (np.arange(len(rows)) >= ((first[:-1] + first[1:]) // 2)[group])
    return np.split(rows, np.flatnonzero(np.diff(group)) + 1)


def variation_p_values(xy: Floats, scores: Floats, information: Floats, alpha: float, seed: int) -> Floats:
    """Return the p-value of each term's coefficient being the same everywhere."""
    levels = int(np.clip(np.log2(len(xy) / FEWEST_IN_GROUP), 2, MOST_HALVINGS))
    groups = halves(xy, np.arange(len(xy)), levels)
    order, first = np.concatenate(groups), np.cumsum([0, *map(len, groups[:-1])])
    totals, sizes = (np.add.reduceat(np.nan_to_num(each)[order], first) for each in (scores, information))
    turns = int(np.clip(10 * scores.shape[1] / alpha, *TURNS))
    signs = np.random.default_rng(seed).integers(2, size=(len(groups), turns), dtype=np.int8) * 2.0 - 1
    found = []
    for total, size in zip(totals.T, sizes.T, strict=True):
        share = size / max(size.sum(), 1e-300)
        centred = total - share * total.sum()  # the best constant coefficient is taken out, here and below
        # That has shrunk each group's total by its share in the constant, so the turns get it back.
        restored = centred / (1 - np.minimum(share, 0.9))
        sums = (restored.reshape(-1, 1, 2) @ signs.reshape(-1, 2, turns))[:, 0]
        sums[:, 0], share = centred[::2] + centred[1::2], share[::2] + share[1::2]
        whole, spreads = sums.sum(axis=0), []
        while len(sums) > 1:
            squares = np.einsum("gt,gt->t", sums, sums)
            spreads.append(squares - 2 * whole * (share @ sums) + whole**2 * (share @ share))
            sums, share = sums[::2] + sums[1::2], share[::2] + share[1::2]
        # Each size of part is a test. Fisher's sum joins them, and is held against that of each turn.
        ranks = [np.searchsorted(np.sort(-each), -each * (1 - 1e-9), "right") for each in spreads]
        joined = np.log(np.maximum(ranks, 1)).sum(axis=0)
        found.append(np.mean(joined <= joined[0] + 1e-9))
    return np.array(found)


def holm(p_values: Floats) -> Floats:
    """Return p-values that allow for each other, by Holm's method."""
    order, out = np.argsort(p_values), np.empty(len(p_values))
    out[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return out


def morans_i(values: Floats, nearest: Ints) -> tuple[float, float]:
    """Return Moran's I among each row's nearest others, and its one-sided p-value by the normal curve."""
    (rows, count), centred = nearest.shape, values - values.mean()
    found = float(centred @ centred[nearest].mean(axis=1) / max(centred @ centred, 1e-300))
    weights = csr_array(
        (np.full(nearest.size, 1 / count), nearest.ravel(), np.arange(rows + 1) * count), (rows, rows)
    )
    s1, s2 = (weights + weights.T).power(2).sum() / 2, np.sum((1 + weights.sum(axis=0)) ** 2)
    variance = (rows**2 * s1 - rows * s2 + 3 * rows**2) / ((rows**2 - 1) * rows**2) - 1 / (rows - 1) ** 2
    return found, float(ndtr(-(found + 1 / (rows - 1)) / np.sqrt(max(variance, 1e-12))))
