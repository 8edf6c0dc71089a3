"""Three forecasts of the events at each site: the blend, empirical Bayes and the plain count."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pghotspot.engine.forecast.layout import Layout
from pghotspot.engine.forecast.mixtures import Rates, mixture_weights, true_rates
from pghotspot.engine.forecast.routes import Routes
from pghotspot.engine.forecast.safety_model import SafetyModel, Traits, fit_safety_model
from pghotspot.engine.forecast.smoothing import Smoother, along_streets, smoothers, summed
from pghotspot.engine.graph import Floats, Graph, Ints
from pghotspot.engine.threads import Pace

FOLDS = 5
ALONG_STREETS = (200, 800)
AROUND = (100, 400, 1600)
"""The bandwidths that say, with the kernels along streets, what to expect of a site from its neighbours."""

NEGLIGIBLE = 0.002
"""A kernel with less weight than this in the blend is held still when the events are resampled."""

MOST_SCORED = 40_000
"""The weights of a blend are fitted on about so many pairs of a site and a fold, at most."""

MOST_BORROWED = 0.5
"""At most so much of a forecast of harm comes from the unweighted events, so that weights always tell."""


class Tally(NamedTuple):
    """The events on the pieces that hold any, or their weights."""

    held: Ints  # those pieces
    site: Ints  # the site of each
    folds: Floats  # a row for each, and a column for each fold
    squares: Floats  # the sum of the squares of each one's weights

    @property
    def unit(self) -> float:
        """The weight of one event, in a count that is as uncertain as these weights are (Kish)."""
        return float(self.squares.sum() / self.folds.sum())


def assign_folds(times: Ints | None, seed: int) -> Ints | None:
    """Cut events into folds of time that hold as many each, or return None if that cannot be done."""
    if times is None or not len(times):
        return None
    sample = times if len(times) <= 100_000 else np.random.default_rng(seed).choice(times, 100_000)
    fold = np.searchsorted(np.quantile(sample, np.arange(1, FOLDS) / FOLDS, method="lower"), times)
    return fold if np.bincount(fold).max() <= max(len(times) / 2, 1) else None


def tally(
    layout: Layout, piece: Ints, count: Ints, fold: Ints | None, weights: Sequence[Floats | None], seed: int
) -> list[Tally]:
    """Add up rows of `count` events by piece and fold, once for each of `weights`. None weighs all as 1.

    Without `fold`, each event goes to a fold at random, also those that share a row.
    """
    row: Ints | slice = slice(None)
    if fold is None:
        rng, several = np.random.default_rng(seed), np.flatnonzero(count > 1)
        fold = rng.integers(FOLDS, size=len(piece))
        if len(several):
            shared = rng.multinomial(count[several], np.full(FOLDS, 1 / FOLDS))
            which, its_fold = np.nonzero(shared)
            row = np.concatenate([np.flatnonzero(count == 1), several[which]])
            fold = np.concatenate([fold[count == 1], its_fold])
            count = np.concatenate([count[count == 1], shared[which, its_fold]])
    pieces = len(layout.pieces.site)
    held, cell = np.flatnonzero(np.bincount(piece)), piece[row] * FOLDS + fold

    def added(values: Floats | Ints) -> Floats:
        return np.asarray(np.bincount(cell, values, pieces * FOLDS).reshape(pieces, FOLDS)[held], float)

    found = []
    for weight in weights:
        folds = added(count if weight is None else count * weight[row])
        squares = folds if weight is None else added(count * weight[row] ** 2)
        found.append(Tally(held, layout.pieces.site[held], folds, squares.sum(axis=1)))
    return found


class Forecast(NamedTuple):
    """What to expect at each site in a period as long as that of the events, in the unit of their weights."""

    mean: Floats
    rates: Rates
    respond: Callable[[Floats], Floats]
    """Takes by what share each site's events change, in a column a case, and gives the change of `mean`."""

    weights: dict[str, float] | None = None  # of the components of a blend
    gain: float | None = None  # its log likelihood on held-out events, over that of the sites' kinds alone


class Kernels(NamedTuple):
    """The kernels around the pieces that hold events."""

    network: list[Smoother]
    streets: list[Smoother]


def make_kernels(graph: Graph, layout: Layout, routes: Routes, held: Ints, pace: Pace) -> Kernels:
    """Build all the kernels of a blend around the pieces `held`."""
    streets = [along_streets(layout, routes, held, bandwidth) for bandwidth in ALONG_STREETS]
    return Kernels(smoothers(graph, layout, held, pace=pace), streets)


class Forecaster:
    """The forecasts from one tally. Inside it, weights are scaled so that they vary as counts would."""

    def __init__(self, traits: Traits, events: Tally) -> None:
        self.traits, self.events, self.unit = traits, events, events.unit
        self.sites = len(traits.length)
        self.by_piece = events.folds.sum(axis=1) / self.unit
        self.counts = np.asarray(np.bincount(events.site, self.by_piece, self.sites), float)
        self.observed = self.counts * self.unit

    @cached_property
    def model(self) -> SafetyModel:
        """The negative binomial model of similar sites."""
        return fit_safety_model(self.traits, self.counts)

    def count(self) -> Forecast:
        """Forecast that each site goes on as it was. The rates have Jeffreys's prior."""
        rates = Rates.gamma(self.counts + 0.5, np.full(self.sites, self.unit))
        return Forecast(self.observed, rates, lambda change: self.observed[:, None] * change)

    def empirical_bayes(self) -> Forecast:
        """Forecast by a weighted mean of a site's count and that of similar sites."""
        estimate, own = self.model.estimate(self.counts), 1 - self.model.weight()
        rates = Rates.gamma(estimate / own, own * self.unit)
        return Forecast(estimate * self.unit, rates, lambda change: (own * self.observed)[:, None] * change)

    def kernel(self, smoother: Smoother) -> Floats:
        """Forecast by one kernel alone."""
        return smoother.spread(self.by_piece[:, None], np.ones((self.sites, 1)))[:, 0] * self.unit


class Blend:
    """A mixture of distributions over the sites, weighted by how well each foretells held-out events.

    Its arrays have a column for each fold, made from the events of the other folds, and a last from all.
    """

    def __init__(self, basis: Forecaster, kernels: Kernels) -> None:
        self.basis, self.kernels = basis, kernels
        traits, events, folds = basis.traits, basis.events, basis.events.folds / basis.unit
        self.held_out = summed(events.site, folds, basis.sites)
        self.by_piece = np.column_stack([np.maximum(basis.by_piece[:, None] - folds, 0), basis.by_piece])
        self.counts = summed(events.site, self.by_piece, basis.sites)
        usual, kinds = basis.model.mean, len(traits.kinds)
        level = (summed(traits.kind, self.counts, kinds) + 0.1) / np.bincount(traits.kind, usual)[:, None]
        self.typical = usual[:, None] * level[traits.kind]
        rate, flat = self.typical / traits.length[:, None], np.ones((basis.sites, 1))
        self.smoothed = {
            **{f"kernel {each.bandwidth:g} m": (each, flat) for each in kernels.network},
            **{f"kernel {each.bandwidth:g} m by kind": (each, rate) for each in kernels.network[1:]},
            **{f"street {each.bandwidth:g} m by kind": (each, rate) for each in kernels.streets},
        }
        parts = self.components()
        shares = [_as_shares(each) for each in parts.values()]
        weights = self._weigh(shares)
        self.weights = dict(zip(parts, weights.tolist(), strict=True))
        self.shares: Floats = sum(map(np.multiply, weights, shares), np.zeros_like(self.counts))

    def components(self) -> dict[str, Floats]:
        """Work out the events that each component of the mixture expects at each site."""
        parts = {"own count": self.counts, "kind": self.typical}
        parts |= {name: each.spread(self.by_piece, by) for name, (each, by) in self.smoothed.items()}
        parts["empirical Bayes"], self.rates = self._against_neighbours(parts)
        return parts

    def _scored(self) -> tuple[Ints, Ints]:
        """Return the site and the fold of held-out events, in the folds that leave others to learn from."""
        site, fold = np.nonzero(self.held_out * (self.counts[:, :FOLDS].sum(axis=0) > 1e-9))
        return site, fold

    def _weigh(self, shares: Sequence[Floats]) -> Floats:
        """Fit the weights of these distributions. For a large city, a sample of the sites will do."""
        site, fold = self._scored()
        is_used = np.random.default_rng(0).random(self.basis.sites) * len(site) < MOST_SCORED
        site, fold = site[is_used[site]], fold[is_used[site]]
        chances = [each[site, fold] / np.maximum(each[is_used].sum(axis=0), 1e-300)[fold] for each in shares]
        return mixture_weights(np.array(chances).T, self.held_out[site, fold])

    def _against_neighbours(self, parts: dict[str, Floats]) -> tuple[Floats, Rates]:
        """Weigh each site's count against what its kind and its neighbours lead one to expect."""
        site, around = self.basis.events.site, [self.typical]
        names = [f"kernel {h} m by kind" for h in AROUND] + [f"street {h} m by kind" for h in ALONG_STREETS]
        for name in names:
            smoother, rate = self.smoothed[name]
            stays = smoother.reach[site, smoother.centre][:, None] * smoother.scale(rate)[smoother.centre]
            own = rate * summed(site, stays * self.by_piece, len(rate))
            others = parts[name] - own
            around.append(np.where(others > 1e-9 * own, others, 0))
        around, counts = [_as_shares(each) for each in around], self.counts[:, -1]
        weights = mixture_weights(
            np.column_stack([each[counts > 0, -1] for each in around]), counts[counts > 0], prior=1
        )
        expected = _as_shares(np.tensordot(weights, around, 1)) * np.maximum(self.counts.sum(axis=0), 1e-9)
        rates, shares = true_rates(counts, expected[:, -1])
        means = [true_rates(self.counts[:, i], expected[:, i], shares)[0].mean() for i in range(FOLDS)]
        return np.column_stack([*means, rates.mean()]), rates

    def _respond(self, change: Floats) -> Floats:
        """Follow a change of the events to first order, with the weights and the sites' kinds held still."""
        basis = self.basis
        own = self.weights["own count"] + self.weights["empirical Bayes"] * self._slope
        moved = (own * basis.counts)[:, None] * change
        for pool, smoother, rate in self._moving:
            moved += rate[:, None] * (smoother.reach @ (pool @ change))
        return np.asarray(moved * basis.unit)

    @cached_property
    def _slope(self) -> Floats:
        """By how much one more event raises the estimate of a site's true rate."""
        return self.rates.variance() / self.rates.mean()

    @cached_property
    def _moving(self) -> list[tuple[Any, Smoother, Floats]]:
        """For each kernel that matters: its weighted events by centre and site, itself, and its rate."""
        found, site = [], self.basis.events.site
        for name, (smoother, rate) in self.smoothed.items():
            if self.weights[name] > NEGLIGIBLE:
                values = (
                    self.weights[name] * self.basis.by_piece * smoother.scale(rate[:, -1])[smoother.centre]
                )
                pool = sparse.csr_array((values, (smoother.centre, site)), smoother.reach.shape[::-1])
                found.append((pool, smoother, rate[:, -1]))
        return found

    def forecast(self) -> Forecast:
        """Return the blend's forecast."""
        scored, unit = self._scored(), self.basis.unit
        gain = self.held_out[scored] @ np.log(self.shares[scored] / _as_shares(self.typical)[scored])
        mean, rates = (
            self.shares[:, -1] * self.basis.observed.sum(),
            self.rates._replace(scale=self.rates.scale * unit),
        )
        return Forecast(mean, rates, self._respond, self.weights, float(gain))

    def borrowing_from(self, events: "Blend") -> Forecast:
        """Return this blend's forecast of harm, steadied by that of all events as far as that helps."""
        own, other = self.forecast(), events.forecast()
        share = min(float(self._weigh([self.shares, events.shares])[1]), MOST_BORROWED)
        scale = share * own.mean.sum() / other.mean.sum()
        weights = {name: (1 - share) * weight for name, weight in self.weights.items()}
        return own._replace(
            mean=(1 - share) * own.mean + scale * other.mean,
            respond=lambda change: (1 - share) * own.respond(change) + scale * other.respond(change),
            weights=weights | {"unweighted events": share},
        )


def _as_shares(columns: Floats) -> Floats:
    return np.asarray(columns / np.maximum(columns.sum(axis=0), 1e-300))
