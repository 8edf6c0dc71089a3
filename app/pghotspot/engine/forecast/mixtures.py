"""The weights of a mixture by EM, and true rates under a mixture of gamma distributions."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, ndtr

from pghotspot.engine.forecast.safety_model import log_chance
from pghotspot.engine.graph import Floats

DISPERSIONS = np.array([0.003, 0.03, 0.1, 0.3, 1, 3, 10])
"""Most sites are much as their neighbours suggest and a few are far worse, which no single k can say."""


def mixture_weights(chances: Floats, counts: Floats, prior: float = 0.01) -> Floats:
    """Return the weights of the columns of `chances` that make its rows, seen `counts` times, likeliest.

    Each column is credited with `prior` rows beforehand, so that none is ever ruled out. The steps of EM are
    lengthened as in SQUAREM (Varadhan and Roland), since they crawl where columns are alike.
    """
    size = chances.shape[1]

    def step(weights: Floats) -> tuple[Floats, float]:
        mixed = chances @ weights
        found = weights * ((counts / mixed) @ chances) + prior
        return found / found.sum(), float(counts @ np.log(mixed) + prior * np.log(weights).sum())

    weights, reached = np.full(size, 1 / size), -np.inf
    for _ in range(100):
        once, score = step(weights)
        if score - reached < 1e-4 + 1e-7 * counts.sum():
            break
        twice, reached = step(once)
        slope, bend = np.log(once / weights), np.log(twice * weights / once**2)
        stride = float(np.clip(np.linalg.norm(slope) / (np.linalg.norm(bend) + 1e-12), 1, 100))
        leap = np.log(weights) + 2 * stride * slope + stride**2 * bend
        leap = np.exp(np.maximum(leap - leap.max(), -30))
        landed, leapt = step(leap / leap.sum())
        weights, reached = (landed if leapt >= reached else twice), score
    return weights


class Rates(NamedTuple):
    """What is known of each site's true rate: a mixture of gamma distributions, one to a column."""

    share: Floats
    shape: Floats
    scale: Floats

    @classmethod
    def gamma(cls, shape: Floats, scale: Floats) -> "Rates":
        """Return rates that have one gamma distribution each."""
        return cls(np.ones((len(shape), 1)), shape[:, None], scale[:, None])

    def mean(self) -> Floats:
        return np.asarray((self.share * self.shape * self.scale).sum(axis=1))

    def variance(self) -> Floats:
        apart = self.shape * self.scale - self.mean()[:, None]
        return np.asarray((self.share * (self.shape * self.scale**2 + apart**2)).sum(axis=1))

    def quantile(self, level: float) -> Floats:
        """Return the rate that each site's true rate is under with this probability, by bisection."""
        row, column = np.nonzero(self.share > 1e-3)
        share, shape, scale = (each[row, column] for each in self)
        wanted, mean, deviation = level * np.bincount(row, share), self.mean(), np.sqrt(self.variance())
        # Cantelli's inequality gives the bounds. Roots resolve the rates near 0, where most sites are.
        low = np.sqrt(np.maximum(mean - deviation * np.sqrt((1 - level) / level), 0))
        high = np.sqrt(mean + deviation * np.sqrt(level / (1 - level)))
        for _ in range(11):
            middle = (low + high) / 2
            is_over = np.bincount(row, share * _gamma_cdf(shape, middle[row] ** 2 / scale)) > wanted
            low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
        return np.asarray(((low + high) / 2) ** 2)


def _gamma_cdf(shape: Floats, x: Floats) -> Floats:
    """Return the gamma distribution function. From a shape of 20, Wilson and Hilferty's is within 0.0003."""
    found, is_small = ndtr((np.cbrt(x / shape) - 1 + 1 / (9 * shape)) * 3 * np.sqrt(shape)), shape < 20
    found[is_small] = gammainc(shape[is_small], x[is_small])
    return np.asarray(found)


def _chances(counts: Floats, expected: Floats, ks: Floats) -> Floats:
    values, which = np.unique(counts, return_inverse=True)
    logs = np.array([log_chance(values, which, expected, k) for k in ks]).T
    return np.asarray(np.exp(logs - logs.max(axis=1, keepdims=True)))


def true_rates(counts: Floats, expected: Floats, shares: Floats | None = None) -> tuple[Rates, Floats]:
    """Weigh each site's count against what was expected of it, by empirical Bayes.

    A true rate is the expected one times a gamma factor of mean 1, whose variance is one of `DISPERSIONS`.
    How common each of those is, is fitted unless `shares` gives it, and is returned too.
    """
    ks = DISPERSIONS + 1 / max(counts.sum(), 1)  # the level of `expected` is itself only an estimate
    chances = _chances(counts, expected, ks)
    if shares is None:
        shares = mixture_weights(chances, np.ones(len(counts)), prior=1)
    share, odds = chances * shares, ks * expected[:, None]
    return Rates(
        share / share.sum(axis=1, keepdims=True), 1 / ks + counts[:, None], odds / (1 + odds)
    ), shares
