"""The safety performance function of the Highway Safety Manual, and its empirical Bayes estimate.

A site's count is negative binomial with mean mu and variance mu + k mu^2, where
mu = rate of its kind * length^b * exposure^c. Junctions and stretches each have their own b.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import betaln

from pghotspot.engine.forecast.layout import Layout
from pghotspot.engine.graph import Flags, Floats, Graph, Ints

FEWEST_SITES = 20
"""A kind with fewer sites says little of them beyond their own counts, so it is pooled with others."""

FEWEST_FOR_A_POWER = 30
"""Unless so many sites have events, the power of length or exposure is not fitted but taken as 1."""

LEAST_K, MOST_K = 1e-6, 1e4


class Traits(NamedTuple):
    """What is known of each site, besides its events."""

    is_junction: Flags
    length: Floats
    exposure: Floats | None  # its mean over the site, or None if it is the same everywhere
    kind: Ints
    kinds: list[str]  # such as "primary junction"


class SafetyModel(NamedTuple):
    """A fitted model. Its `terms` name the columns of `design`: the kinds first, and then the powers."""

    terms: list[str]
    design: Floats
    offset: Floats
    coefficients: Floats
    errors: Floats  # their standard errors
    k: float
    mean: Floats  # mu by site

    def weight(self) -> Floats:
        """Return w, the part of each site's estimate that comes from the model and not from its count."""
        return 1 / (1 + self.k * self.mean)

    def estimate(self, counts: Floats) -> Floats:
        """Return E, the mean of each site's true rate given its count. The variance is (1 - w) E."""
        return np.asarray(self.weight() * self.mean + (1 - self.weight()) * counts)


def site_traits(graph: Graph, layout: Layout, classes: Sequence[str | None], counts: Floats) -> Traits:
    """Describe the sites, given each edge's street class and each site's count of events.

    Classes have no order of their own, so they are put in order of events a metre. A site takes the busiest
    class among its streets, and a junction the class of the street that crosses that one too.
    """
    spans, sites = layout.spans, len(layout.length)
    metres = spans.high - spans.low
    labels, of_edge = np.unique([each or "" for each in classes], return_inverse=True)
    on_class = np.bincount(of_edge[spans.edge], metres * (counts / layout.length)[spans.site], len(labels))
    order = np.argsort(-on_class / np.bincount(of_edge, graph.length), kind="stable")
    labels, of_edge = labels[order], np.argsort(order)[of_edge]

    # The busiest street has the first two arms of a junction, so the third is of the street that crosses it.
    parts = layout.parts
    arm = np.full(len(layout.legs.length), len(labels) - 1)
    np.minimum.at(arm, layout.legs.of_edge, of_edge)
    is_arm = layout.is_junction[parts.site]
    site = np.concatenate([parts.site[is_arm], spans.site[~layout.is_junction[spans.site]]])
    level = np.concatenate([arm[parts.leg[is_arm]], of_edge[spans.edge[~layout.is_junction[spans.site]]]])
    level = level[np.lexsort((level, site))]
    ends = np.cumsum(np.bincount(site, minlength=sites))
    first = np.append(0, ends[:-1])
    main, cross = level[first], level[np.minimum(first + 2, ends - 1)]

    names = np.array([each or "unclassed" for each in labels] if len(labels) > 1 else [""], object)
    noun = np.where(layout.is_junction, " junction", " stretch").astype(object)
    is_mixed = layout.is_junction & (main != cross)
    full = np.where(is_mixed, names[main] + " & " + names[cross], names[main]) + noun
    kinds, kind = _pooled([full, names[main] + noun, ("other" if len(labels) > 1 else "") + noun])

    exposure = site_exposure(graph, layout)
    is_even = np.ptp(exposure) <= 1e-9 * exposure.max()
    return Traits(layout.is_junction, layout.length, None if is_even else exposure, kind, kinds)


def site_exposure(graph: Graph, layout: Layout) -> Floats:
    """Return the mean exposure of each site. It is never 0, as events happen on such streets too."""
    spans = layout.spans
    exposure = np.bincount(spans.site, (spans.high - spans.low) * graph.exposure[spans.edge]) / layout.length
    return np.asarray(np.maximum(exposure, exposure[exposure > 0].min() / 2))


def _pooled(labels: list[np.ndarray]) -> tuple[list[str], Ints]:
    """Give each site the first of its labels that enough sites share, or else its last."""
    chosen = labels[0].astype(str)
    for wider in labels[1:]:
        _, kind, sizes = np.unique(chosen, return_inverse=True, return_counts=True)
        chosen = np.where(sizes[kind] < FEWEST_SITES, wider.astype(str), chosen)
    kinds, kind = np.unique(chosen, return_inverse=True)
    return [each.strip() for each in kinds.tolist()], kind


def fit_safety_model(traits: Traits, counts: Floats, time: Floats | None = None) -> SafetyModel:
    """Fit the model to each site's count by maximum likelihood.

    Where sites were counted for different times, `time` has each one's as a share of the longest.
    """
    log_time = np.zeros(len(counts)) if time is None else np.log(time)
    # A kind without events would get a rate of 0, which no evidence can show. It gets half an event.
    share = traits.length / np.bincount(traits.kind, traits.length)[traits.kind]
    counts = counts + 0.5 * share * (np.bincount(traits.kind, counts) == 0)[traits.kind]
    powers = {
        "log length of a junction": (np.log(traits.length), traits.is_junction),
        "log length of a stretch": (np.log(traits.length), ~traits.is_junction),
    }
    if traits.exposure is not None:
        powers["log exposure"] = (np.log(traits.exposure), np.ones(len(counts), bool))
    free = [
        term
        for term, (values, applies) in powers.items()
        if np.count_nonzero(counts[applies] >= 1e-3) >= FEWEST_FOR_A_POWER
        and _spread_within(traits.kind[applies], values[applies]) > 0.1
    ]
    while True:
        columns = {term: values * applies for term, (values, applies) in powers.items()}
        design = np.column_stack([np.eye(len(traits.kinds))[traits.kind], *map(columns.pop, free)])
        model = _fit([*traits.kinds, *free], design, sum(columns.values(), log_time), counts)
        # Where the events all lie at one end of a term's range, its power runs away.
        wild = np.flatnonzero(~(np.abs(model.coefficients[len(traits.kinds) :] - 1) < 3))
        if not len(wild):
            return model
        del free[wild[0]]


def _spread_within(kind: Ints, values: Floats) -> float:
    means = np.bincount(kind, values) / np.maximum(np.bincount(kind), 1)
    return float(np.std(values - means[kind]))


def _fit(terms: list[str], design: Floats, offset: Floats, counts: Floats) -> SafetyModel:
    """Take turns at a Newton step for the coefficients, and at the best k for them."""
    start = np.log((counts + counts.mean()) / 2) - offset
    coefficients, k = np.linalg.lstsq(design.T @ design, design.T @ start)[0], 1.0
    for _ in range(100):
        mean = np.exp(design @ coefficients + offset)
        curvature = mean * (1 + k * counts) / (1 + k * mean) ** 2
        information = design.T @ (design * curvature[:, None])
        step = np.linalg.lstsq(information, design.T @ ((counts - mean) / (1 + k * mean)))[0]
        moved = np.abs(design @ step).max()
        coefficients += step / max(moved, 1)
        if moved < 0.1:
            k, before = _best_k(counts, np.exp(design @ coefficients + offset)), k
            if moved < 1e-6 and abs(k - before) < 1e-5 * (k + 1e-3):
                break
    errors = np.sqrt(np.diag(np.linalg.pinv(information)))
    return SafetyModel(terms, design, offset, coefficients, errors, k, np.exp(design @ coefficients + offset))


def log_chance(values: Floats, which: Ints, mean: Floats, k: float) -> Floats:
    """Return the negative binomial's log probability of the counts values[which], which need not be whole."""
    shape, odds, counts = 1 / k, k * mean, values[which]
    ways = -betaln(shape, values + 1) - np.log(shape + values)
    return np.asarray(ways[which] + counts * np.log(odds) - (counts + shape) * np.log1p(odds))


def _best_k(counts: Floats, mean: Floats) -> float:
    values, which = np.unique(counts, return_inverse=True)

    def loss(log_k: float) -> float:
        return -float(log_chance(values, which, mean, np.exp(log_k)).sum())

    bounds = np.log([LEAST_K, MOST_K])
    return float(np.exp(minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-7}).x))


def cumulative_residuals(model: SafetyModel, counts: Floats) -> tuple[Floats, Floats, Floats]:
    """Return Hauer's CURE curve: the model's means in rising order, the running sum of count less mean, and
    the two standard deviations within which that sum stays if the model has the right form.
    """
    order = np.argsort(model.mean, kind="stable")
    residual = (counts - model.mean)[order]
    squares = np.cumsum(residual**2)
    limit = 2 * np.sqrt(squares * np.maximum(1 - squares / max(squares[-1], 1e-300), 0))
    return model.mean[order], np.cumsum(residual), limit
