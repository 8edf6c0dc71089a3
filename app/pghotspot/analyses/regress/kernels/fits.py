"""What goes into a regression, what comes out, and the global model that each is held against."""

from typing import NamedTuple

import numpy as np

from pghotspot.analyses.regress.kernels.bandwidths import deviances, gaussian_aicc, poisson_aicc
from pghotspot.engine.graph import Floats, Ints

MOST_STEPS = 30


class Data(NamedTuple):
    """The rows of a regression. Those past the end of `y` are only predicted."""

    x: Floats  # a column of ones, and then the terms
    y: Floats
    offset: Floats | None = None  # for counts: what each row's expected count is in proportion to

    @property
    def known(self) -> int:
        return len(self.y)

    def only(self, rows: Ints, known: int) -> "Data":
        """Return some rows, of which the first so many keep their y."""
        return Data(self.x[rows], self.y[rows[:known]], None if self.offset is None else self.offset[rows])


class Scaled(NamedTuple):
    """Terms with a mean of 0 and a standard deviation of 1 over the known rows, after the column of ones."""

    x: Floats
    mean: Floats
    spread: Floats

    @classmethod
    def of(cls, data: Data) -> "Scaled":
        mean, spread = data.x[: data.known].mean(axis=0), data.x[: data.known].std(axis=0)
        mean[0], spread[spread <= 1e-12 * np.abs(mean)], spread[0] = 0, 1, 1
        return cls(np.ascontiguousarray((data.x - mean) / spread), mean, spread)

    def back(self) -> Floats:
        """Return the matrix that turns coefficients of the scaled terms into those of the given ones."""
        matrix = np.diag(1 / self.spread)
        matrix[0, 1:] = -self.mean[1:] / self.spread[1:]
        return matrix


class Fit(NamedTuple):
    """A local model. Its arrays have a row for each place, and NaN where it has no value."""

    bandwidth: Floats  # by term
    traces: Floats  # by term: its effective number of parameters
    coefficient: Floats
    error: Floats
    predicted: Floats
    local_r2: Floats
    condition: Floats
    inflation: Floats  # by place and term: the local variance inflation factor
    scores: Floats  # by known place and term, for the test of variation
    information: Floats  # the same
    is_settled: bool = True


class Quality(NamedTuple):
    """How well a model fits the known rows. For counts, `r2` is the share of the deviance explained."""

    trace: float
    aicc: float
    r2: float
    variance: float  # of the residuals, or for counts of the Pearson residuals: their dispersion


def residuals(data: Data, predicted: Floats) -> Floats:
    """Return the known rows' residuals, which for counts are Pearson's."""
    mean = predicted[: data.known]
    return data.y - mean if data.offset is None else (data.y - mean) / np.sqrt(mean)


def quality(data: Data, predicted: Floats, trace: float) -> Quality:
    """Judge a model that has so many effective parameters."""
    y, rows, squares = data.y, data.known, float(np.sum(residuals(data, predicted) ** 2))
    if data.offset is None:
        aicc, r2 = float(gaussian_aicc(squares, trace, rows)), 1 - squares / max(rows * y.var(), 1e-300)
    else:
        deviance, offset = float(deviances(y, predicted[:rows]).sum()), data.offset[:rows]
        aicc = poisson_aicc(deviance, trace, rows)
        r2 = 1 - deviance / max(deviances(y, offset * y.sum() / offset.sum()).sum(), 1e-300)
    return Quality(trace, aicc, float(r2), squares / max(rows - trace, 1e-9))


def error_scale(data: Data, found: Quality) -> float:
    """Return what the standard errors of unit noise are multiplied by. Counts have at least Poisson's."""
    return float(np.sqrt(found.variance if data.offset is None else max(found.variance, 1)))


class Global(NamedTuple):
    """One regression for all places: ordinary least squares, or Poisson's for counts."""

    coefficient: Floats
    error: Floats
    predicted: Floats
    quality: Quality
    is_settled: bool


def fit_global(data: Data) -> Global:
    """Fit the global model. One for counts is not settled if some term tells where they are all 0."""
    scaled, y = Scaled.of(data), data.y
    x, weight, is_settled = scaled.x[: data.known], np.ones(data.known), data.offset is None
    if data.offset is None:
        coefficient = np.linalg.lstsq(x, y)[0]
        predicted = scaled.x @ coefficient
    else:
        coefficient = np.zeros(x.shape[1])
        coefficient[0] = np.log(y.sum() / data.offset[: data.known].sum())
        for _ in range(2 * MOST_STEPS):
            predicted = data.offset * np.exp(np.minimum(scaled.x @ coefficient, 300))
            weight = predicted[: data.known]
            step = np.linalg.lstsq(x.T @ (x * weight[:, None]), x.T @ (y - weight), rcond=0)[0]
            if is_settled := bool(np.abs(step).max() < 1e-9):
                break
            coefficient += step / max(np.abs(x @ step).max() / 3, 1)
        # Expected counts that have sunk to nothing leave the steps with nothing to go by.
        is_settled &= bool(np.linalg.cond(x.T @ (x * weight[:, None])) < 1e9 * np.linalg.cond(x.T @ x))
    found, back = quality(data, predicted, x.shape[1]), scaled.back()
    variance = np.diag(back @ np.linalg.pinv(x.T @ (x * weight[:, None]), hermitian=True) @ back.T)
    error = np.sqrt(variance) * error_scale(data, found)
    return Global(back @ coefficient, error, predicted, found, is_settled)
