"""Local Poisson regression with one bandwidth, and the choice of that bandwidth."""

import math
from functools import cache

import numpy as np

from pghotspot.analyses.regress.kernels import bandwidths
from pghotspot.analyses.regress.kernels.fits import MOST_STEPS, Data, fit_global, quality
from pghotspot.analyses.regress.kernels.moments import factorise, inverses, solve_upper
from pghotspot.analyses.regress.kernels.near import Keys, Near, count_within, weight_of
from pghotspot.engine.graph import Floats
from pghotspot.jit import kernel

OVERDISPERSED = 1.5
LAST_STEP = 1e-6
"""Newton's steps shrink quadratically, so after one this small the coefficients are exact to 1e-12."""


class LocalPoisson:
    """The fits of some counts, whose terms should be scaled."""

    def __init__(self, near: Near, data: Data) -> None:
        assert data.offset is not None
        self.near, self.data, self.offset = near, data, data.offset
        self.start = fit_global(data).coefficient

    def fit(self, reach: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the coefficients, and the information matrices by the weights and by their squares.

        Coefficients are NaN where the neighbours do not determine them, as where they have no events.
        """
        near, (x, y, _), terms = self.near, self.data, len(self.start)
        coefficient, size = np.tile(self.start, (len(reach), 1)), terms * (terms + 1) // 2
        once, twice = np.empty((2, len(reach), size))

        def work(rows: slice) -> None:
            around = (near.squared[rows], near.keys[rows], near.mask, reach[rows], near.weighting.shape)
            scratch = np.empty(size + terms)
            _newton(*around, x, y, self.offset, scratch, coefficient[rows], once[rows], twice[rows])

        near.each_block(work, len(reach))
        return coefficient, once, twice

    def expected(self, coefficient: Floats) -> Floats:
        """Return the count that each row's own coefficients give it."""
        rows = len(coefficient)
        linear = np.sum(self.data.x[:rows] * coefficient, axis=1)
        return np.asarray(self.offset[:rows] * np.exp(np.minimum(linear, 300)))

    def leverages(self, expected: Floats, inverse: Floats) -> Floats:
        """Return how much each known row's count moves its own fit."""
        x = self.data.x[: self.data.known]
        with np.errstate(invalid="ignore"):
            return np.asarray(np.einsum("ia,iab,ib->i", x, inverse[: len(x)], x) * expected[: len(x)])

    def choose_bandwidth(self, criterion: str) -> float:
        """Return the bandwidth with the lowest "aicc", or "cv": the deviance with each row left out.

        AICc takes counts that vary more than Poisson's for a pattern, and follows their noise. If they do, it
        is worked out again with the deviance divided by their dispersion, which is known as QAICc.
        """
        near, y, terms = self.near, self.data.y, len(self.start)

        @cache
        def judged(bandwidth: float) -> tuple[Floats, Floats]:
            coefficient, once, _ = self.fit(near.reach(bandwidth)[: len(y)])
            expected = self.expected(coefficient)
            return expected, self.leverages(expected, inverses(once, terms))

        def score(bandwidth: float, dispersion: float) -> float:
            expected, leverage = judged(bandwidth)
            if not (leverage < 1 - 1e-9).all():
                return np.inf
            if criterion == "cv":  # by one step of Newton's from the fit with all rows
                change = leverage / (1 - leverage) * (1 - y / expected)
                return float(bandwidths.deviances(y, expected * np.exp(np.clip(change, -30, 30))).sum())
            deviance = bandwidths.deviances(y, expected).sum()
            return bandwidths.poisson_aicc(deviance / dispersion, leverage.sum(), len(y))

        def best(dispersion: float) -> float:
            return bandwidths.search(
                near,
                terms,
                lambda tried: np.array([score(each, dispersion) for each in tried]),
                is_cheap=False,
            )

        found = best(1)
        if criterion == "cv" or score(found, 1) == np.inf:
            return found
        # A narrow fit has soaked up some of the excess, so the dispersion is taken again from each wider one.
        dispersion = OVERDISPERSED / 1.05
        while (
            more := quality(self.data, judged(found)[0], judged(found)[1].sum()).variance
        ) > 1.05 * dispersion:
            dispersion, found = more, best(more)
        return found


@kernel
def _newton(
    squared: Floats,
    keys: Keys,
    mask: np.uint64,
    reach: Floats,
    shape: int,
    x: Floats,
    y: Floats,
    offset: Floats,
    packed: Floats,
    coefficient: Floats,
    once: Floats,
    twice: Floats,
) -> None:
    terms, size = x.shape[1], once.shape[1]
    step = packed[size:]
    for i in range(len(reach)):
        count, own, longest = count_within(squared[i], reach[i], shape), coefficient[i], np.inf
        for _ in range(MOST_STEPS):
            for c in range(size):
                once[i, c] = twice[i, c] = 0
            for a in range(terms):
                step[a] = 0
            for j in range(count):
                other, linear = keys[i, j] & mask, 0.0
                for a in range(terms):
                    linear += x[other, a] * own[a]
                weight = weight_of(squared[i, j] / reach[i], shape)
                mean, c = offset[other] * math.exp(min(linear, 300.0)), 0
                for a in range(terms):
                    step[a] += weight * (y[other] - mean) * x[other, a]
                    for b in range(a + 1):
                        product = weight * mean * x[other, a] * x[other, b]
                        once[i, c] += product
                        twice[i, c] += weight * product
                        c += 1
            for c in range(size):
                packed[c] = once[i, c]
            if factorise(packed, terms + 1, terms) >= 0:
                longest = np.inf
                break
            solve_upper(packed, terms, step)
            longest = 0.0
            for a in range(terms):
                longest = max(longest, abs(step[a]))
            for a in range(terms):  # a long step can overshoot far, as the mean is exponential
                own[a] += step[a] / max(longest, 1.0)
            if longest < LAST_STEP:
                break
        if not longest < LAST_STEP:
            for a in range(terms):
                own[a] = np.nan
