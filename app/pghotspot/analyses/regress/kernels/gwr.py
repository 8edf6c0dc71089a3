"""Geographically weighted regression: all terms share one bandwidth."""

import numpy as np
from scipy.special import xlogy

from pghotspot.analyses.regress.kernels import gaussian
from pghotspot.analyses.regress.kernels.bandwidths import deviances
from pghotspot.analyses.regress.kernels.fits import Data, Fit, Scaled, error_scale, quality
from pghotspot.analyses.regress.kernels.moments import as_matrices, condition_numbers, inverses, products
from pghotspot.analyses.regress.kernels.near import Near
from pghotspot.analyses.regress.kernels.poisson import LocalPoisson
from pghotspot.analyses.regress.kernels.variation import constant_term_scores
from pghotspot.engine.graph import Floats


def fit_gwr(near: Near, data: Data, criterion: str = "aicc", bandwidth: float | None = None) -> Fit:
    """Fit least squares at each place, or Poisson's model if there is an offset.

    Where a term depends on the others among a place's neighbours, its `inflation` there is infinite.
    """
    scaled, known, terms = Scaled.of(data), data.known, data.x.shape[1]
    x, pairs, level = scaled.x, products(scaled.x[:known]), 0.0
    if data.offset is None:
        y = data.y - (level := float(data.y.mean()))
        reach = near.reach(bandwidth := bandwidth or gaussian.choose_bandwidth(near, x, y, criterion))
        sums, twice = _sums_and_squared(near, reach, products(np.column_stack([x[:known], y])), pairs)
        coefficient, inverse = gaussian.solved(sums, terms)
        with np.errstate(invalid="ignore"):
            coefficient[~np.isfinite(coefficient).all(axis=1)] = np.nan
            leverage = np.einsum("ia,iab,ib->i", x[:known], inverse[:known], x[:known])
        predicted, weight, plain_twice = level + np.sum(x * coefficient, axis=1), np.ones(known), twice
    else:
        model = LocalPoisson(near, data._replace(x=x))
        reach = near.reach(bandwidth := bandwidth or model.choose_bandwidth(criterion))
        coefficient, once, twice = model.fit(reach)
        predicted, inverse = model.expected(coefficient), inverses(once, terms)
        leverage, weight = model.leverages(predicted, inverse), predicted[:known]
        # Near the fit, Poisson's model is least squares of this response, weighted by the expected count.
        y = np.log(weight / data.offset[:known]) + data.y / weight - 1
        values = products(np.column_stack([x[:known], y])) * weight[:, None]
        sums, plain_twice = _sums_and_squared(near, reach, values, pairs)
    trace, back, forth = float(leverage.sum()), scaled.back(), np.linalg.inv(scaled.back())
    with np.errstate(invalid="ignore"):
        sandwich = back @ inverse
        error = np.sqrt(np.sum((sandwich @ as_matrices(twice)) * sandwich, axis=2))
    coefficient[:, 0] += level
    scores, information = constant_term_scores(x[:known], y, weight, *gaussian.solved(sums[:known], terms))
    return Fit(
        np.full(terms, float(bandwidth)),
        np.full(terms, trace / terms),
        coefficient @ back.T,
        error * error_scale(data, quality(data, predicted, trace)),
        predicted,
        local_r2(near, reach, data, predicted),
        condition_numbers(forth.T @ as_matrices(plain_twice) @ forth),
        _inflation(sums if data.offset is None else once, inverse),
        scores * scaled.spread,
        information * scaled.spread**2,
    )


def _sums_and_squared(near: Near, reach: Floats, values: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Return the weighted sums of some columns, and the sums of others by the squares of the weights."""
    once, twice = np.empty((len(reach), values.shape[1])), np.empty((len(reach), others.shape[1]))
    for rows, weights in near.weights(reach):
        once[rows] = weights @ values
        twice[rows] = np.square(weights, out=weights) @ others
    return once, twice


def _inflation(sums: Floats, inverse: Floats) -> Floats:
    """Return by what factor the other terms raise the variance of each coefficient."""
    term = np.arange(inverse.shape[1])
    totals, squares = sums[:, term * (term + 1) // 2], sums[:, term * (term + 3) // 2]
    diagonal = inverse[:, term, term]
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(np.isinf(diagonal), np.inf, diagonal * (squares - totals**2 / totals[:, :1]))


def local_r2(near: Near, reach: Floats, data: Data, predicted: Floats) -> Floats:
    """Return the share of the variance around each place, or of the deviance, that the model explains."""
    y, mean = data.y, predicted[: data.known]
    with np.errstate(invalid="ignore", divide="ignore"):
        if data.offset is None:
            columns = [(y - mean) ** 2, np.ones(len(y)), y - y.mean(), (y - y.mean()) ** 2]
            left, size, total, squares = near.sums(reach, np.column_stack(columns)).T
            whole = squares - total**2 / size
        else:
            offset = data.offset[: data.known]
            columns = [deviances(y, mean), offset, y, xlogy(y, y / offset)]
            left, size, total, squares = near.sums(reach, np.column_stack(columns)).T
            whole = 2 * (squares - xlogy(total, total / size))
        return np.where(whole > 1e-9 * np.abs(squares), 1 - left / whole, np.nan)
