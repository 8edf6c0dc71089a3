"""How the true rates of sites spread around the model of similar sites.

The Highway Safety Manual has one gamma distribution for that. But a town often has a few places that are many
times worse than their kind, and they alone then set its variance. All other sites seem to differ more than
they do, their bad luck is taken for danger, and any scheme there seems to work better than it does. So where
the counts clearly call for it, those few get a gamma distribution of their own.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, expit

from pghotspot.engine.forecast.mixtures import Rates
from pghotspot.engine.forecast.safety_model import SafetyModel, log_chance
from pghotspot.engine.graph import Floats

LEAST_GAIN = 5.0
"""The log likelihood that the second distribution must gain. Chance gives that under once in 100 times."""


class Prior(NamedTuple):
    """A site's true rate is its `mean` times a factor from one of some gamma distributions."""

    mean: Floats  # by site, for the whole time that was fitted
    share: Floats  # by distribution: the share of the sites that follow it
    level: Floats  # its mean
    k: Floats  # its variance over the square of its mean

    def given(self, counts: Floats, time: float) -> Rates:
        """Return the sites' true rates in this share of the fitted time, in which they had these counts."""
        mean = np.multiply.outer(self.mean * time, self.level)
        odds, share = self.k * mean, np.ones(mean.shape)
        if len(self.k) > 1:
            values, which = np.unique(counts, return_inverse=True)
            first, second = (log_chance(values, which, mean[:, i], self.k[i]) for i in (0, 1))
            share[:, 1] = expit(second - first + np.log(self.share[1] / self.share[0]))
            share[:, 0] -= share[:, 1]
        return Rates(share, 1 / self.k + counts[:, None], odds / (1 + odds))


def fit_priors(model: SafetyModel, counts: Floats, time: Floats) -> list[Prior]:
    """Return the model's own prior, and then one of two distributions if that fits clearly better.

    `time` is the share of the time for which each site was counted, as the model was given it.
    """
    plain = Prior(model.mean / time, np.ones(1), np.ones(1), np.array([model.k]))
    values, which = np.unique(counts, return_inverse=True)
    # With orthonormal columns, weighted as the likelihood weighs them, the search needs few steps.
    weight = np.sqrt(model.mean / (1 + model.k * model.mean))[:, None]
    scales, axes = np.linalg.eigh((model.design * weight).T @ (model.design * weight))
    design = model.design @ (axes / np.sqrt(np.maximum(scales, 1)))

    def loss(point: Floats) -> tuple[float, Floats]:
        odds_of_worse, log_level, *ks = point[0], point[1], *np.exp(point[2:4])
        mean = model.mean * np.exp(design @ point[4:])
        means = mean, mean * np.exp(log_level)
        logs = [log_chance(values, which, each, k) for each, k in zip(means, ks, strict=True)]
        logs[1] += odds_of_worse
        worse, by_mean, by_k = expit(logs[1] - logs[0]), [], []
        for mu, k, part in zip(means, ks, (1 - worse, worse), strict=True):
            by_mean.append(part * (counts - mu) / (1 + k * mu))
            by_shape = (digamma(values + 1 / k) - digamma(1 / k))[which] - np.log1p(k * mu)
            by_k.append(by_mean[-1].sum() - part @ by_shape / k)
        slope = [worse.sum() - len(counts) * expit(odds_of_worse), by_mean[1].sum(), *by_k]
        total = np.logaddexp(*logs).sum() - len(counts) * np.logaddexp(0, odds_of_worse)
        return -float(total), -np.append(slope, design.T @ (by_mean[0] + by_mean[1]))

    size, log_k = design.shape[1], np.log(np.clip(model.k / 2, 0.01, 10))
    bounds = [(-15, -1), (0, 8), (-7, 5), (-3, 5), *[(None, None)] * size]
    found = minimize(
        loss,
        np.append([-4.5, 1.5, log_k, -1], np.zeros(size)),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxiter": 150, "ftol": 1e-4 / (1000 + len(counts))},
    )
    if not -found.fun - log_chance(values, which, model.mean, model.k).sum() > LEAST_GAIN:
        return [plain]
    point = found.x
    mean = plain.mean * np.exp(design @ point[4:])
    return [plain, Prior(mean, expit([-point[0], point[0]]), np.exp([0, point[1]]), np.exp(point[2:4]))]
