"""Local least squares with one bandwidth, and the choice of that bandwidth."""

import numpy as np

from pghotspot.analyses.regress.kernels import bandwidths
from pghotspot.analyses.regress.kernels.moments import factorise, inverses, products, solve_lower
from pghotspot.analyses.regress.kernels.near import BISQUARE, Keys, Near
from pghotspot.engine.graph import Floats
from pghotspot.jit import kernel

LANES = 8
"""The columns of sums are padded to a multiple of this, so that the processor adds them side by side."""


def solved(sums: Floats, terms: int) -> tuple[Floats, Floats]:
    """Return coefficients and inverse matrices, given the weighted sums of the products of x and y."""
    inverse, last = inverses(sums, terms), terms * (terms + 1) // 2
    with np.errstate(invalid="ignore"):
        return np.einsum("iab,ib->ia", inverse, sums[:, last : last + terms]), inverse


def coefficients(near: Near, x: Floats, y: Floats, reach: Floats) -> Floats:
    """Return the coefficients at each place, and NaN where its neighbours do not determine them."""
    return solved(near.sums(reach, products(np.column_stack([x[: len(y)], y]))), x.shape[1])[0]


def choose_bandwidth(near: Near, x: Floats, y: Floats, criterion: str, terms: int | None = None) -> float:
    """Return the bandwidth with the lowest "aicc", or the lowest "cv": the error with each row left out.

    `terms` is the size of the model, where `x` is only a part of it.
    """
    x, is_bisquare = np.ascontiguousarray(x[: len(y)]), near.weighting.shape == BISQUARE
    values = products(np.column_stack([x, y]))[:, :-1]
    if values.shape[1] > LANES / 2:
        values = np.pad(values, [(0, 0), (0, -values.shape[1] % LANES)])
    values = np.ascontiguousarray(values)

    def score(tried: Floats) -> Floats:
        reach = np.column_stack([near.reach(each)[: len(y)] for each in tried])
        fitted, leverage = (_by_running_sums if is_bisquare else _one_by_one)(near, x, values, reach)
        residual = y[:, None] - fitted
        if criterion == "cv":
            return np.asarray(
                np.mean((residual / np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan)) ** 2, 0)
            )
        return bandwidths.gaussian_aicc(np.sum(residual**2, axis=0), leverage.sum(axis=0), len(y))

    return bandwidths.search(near, terms or x.shape[1], score, is_cheap=is_bisquare)


def _one_by_one(near: Near, x: Floats, values: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """Return each place's fitted value and leverage, for each column of `reach`."""
    fitted, leverage = np.empty((2, *reach.shape))
    for i, each in enumerate(reach.T):
        coefficient, inverse = solved(near.sums(np.ascontiguousarray(each), values), x.shape[1])
        with np.errstate(invalid="ignore"):
            fitted[:, i] = np.sum(x * coefficient, axis=1)
            leverage[:, i] = np.einsum("ia,iab,ib->i", x, inverse, x)
    return fitted, leverage


def _by_running_sums(near: Near, x: Floats, values: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """Do the same for the bisquare kernel, in one pass over the neighbours for all bandwidths.

    Its weight is 1 - 2 d²/h² + d⁴/h⁴, so the sums for any h follow from running sums of 1, d² and d⁴.
    """
    fitted, leverage = np.empty((2, *reach.shape))

    def work(rows: slice) -> None:
        given = (near.squared[rows], near.keys[rows], near.mask, reach[rows], x[rows], values)
        plain, second, fourth, packed, own = np.empty((5, values.shape[1]))
        _run_outwards(*given, plain, second, fourth, packed, own, fitted[rows], leverage[rows])

    near.each_block(work, len(x))
    return fitted, leverage


@kernel
def _run_outwards(
    squared: Floats,
    keys: Keys,
    mask: np.uint64,
    reach: Floats,
    x: Floats,
    values: Floats,
    plain: Floats,
    second: Floats,
    fourth: Floats,
    packed: Floats,
    own: Floats,
    fitted: Floats,
    leverage: Floats,
) -> None:
    terms, width, size = x.shape[1], values.shape[1], np.uint64(squared.shape[1])
    for i in range(len(x)):
        for c in range(width):
            plain[c] = second[c] = fourth[c] = 0
        row, numbers, j = squared[i], keys[i], np.uint64(0)
        for tried in range(reach.shape[1]):
            end = reach[i, tried]
            # Four neighbours at a time, as the sums are read and written once for them all.
            while j + np.uint64(3) < size and row[j + np.uint64(3)] < end:
                d0, d1 = row[j], row[j + np.uint64(1)]
                d2, d3 = row[j + np.uint64(2)], row[j + np.uint64(3)]
                v0, v1 = values[numbers[j] & mask], values[numbers[j + np.uint64(1)] & mask]
                v2, v3 = values[numbers[j + np.uint64(2)] & mask], values[numbers[j + np.uint64(3)] & mask]
                for c in range(width):
                    a0, a1, a2, a3 = v0[c] * d0, v1[c] * d1, v2[c] * d2, v3[c] * d3
                    plain[c] += (v0[c] + v1[c]) + (v2[c] + v3[c])
                    second[c] += (a0 + a1) + (a2 + a3)
                    fourth[c] += (a0 * d0 + a1 * d1) + (a2 * d2 + a3 * d3)
                j += np.uint64(4)
            while j < size and row[j] < end:
                d0, v0 = row[j], values[numbers[j] & mask]
                for c in range(width):
                    plain[c] += v0[c]
                    second[c] += v0[c] * d0
                    fourth[c] += v0[c] * d0 * d0
                j += np.uint64(1)
            scale = 1 / end
            for c in range(width):
                packed[c] = plain[c] + scale * (scale * fourth[c] - 2 * second[c])
            fit = share = np.nan if factorise(packed, terms + 1, terms) >= 0 else 0.0
            for a in range(terms):
                own[a] = x[i, a]
            solve_lower(packed, terms, own)
            for a in range(terms):
                fit += own[a] * packed[terms * (terms + 1) // 2 + a]
                share += own[a] ** 2
            fitted[i, tried], leverage[i, tried] = fit, share
