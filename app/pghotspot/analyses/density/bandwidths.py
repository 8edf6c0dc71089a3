"""How far kernels reach: a bandwidth that held-out events choose, one for each event, and one in time."""

from typing import NamedTuple

import numpy as np

from pghotspot.analyses.density.kernels import KERNELS, density
from pghotspot.engine.graph import Floats, Graph, Ints, Sites, edges_of
from pghotspot.engine.lixels import Lixels, cut, parts_of
from pghotspot.engine.threads import QUIET, Pace

LADDER = np.round(25 * 2 ** (np.arange(15) / 2))
"""The bandwidths that are tried, from 25 to 3,200 m."""

PIECES_A_BANDWIDTH = 10
FOLDS, PLENTY = 5, 100_000
"""Each fold of the rows is held out in turn. With `PLENTY` of rows, one fold tells enough."""

EVEN = 0.05
"""The share of the events that a score takes to lie anywhere."""

TRIM, STEPS = 4, 4
"""An event's own bandwidth is within a factor of `TRIM` of the run's, on a ladder of `STEPS` a doubling."""


class Estimator(NamedTuple):
    """The places of some events, and the kind of kernel that spreads them."""

    graph: Graph
    sites: Sites
    shape: str = "quartic"
    is_continuous: bool = False

    def mass(self, lixels: Lixels, bandwidth: float | Floats, weight: Floats, pace: Pace = QUIET) -> Floats:
        """Return what lands on each piece of a weight at each site, given one bandwidth or one for each."""
        if isinstance(bandwidth, np.ndarray):
            return self._adaptive_mass(lixels, bandwidth, weight, pace)
        graph, sites, shape, is_continuous = self
        return density(
            graph, sites, lixels, bandwidth, shape, pace, is_continuous=is_continuous, weight=weight
        )

    def _adaptive_mass(self, lixels: Lixels, bandwidths: Floats, weight: Floats, pace: Pace) -> Floats:
        """Share each site's weight between the two rungs of a ladder that lie around its bandwidth."""
        least, mass = bandwidths.min(), np.zeros(len(lixels.edge))
        place = np.log2(bandwidths / least) * STEPS
        rungs = int(np.ceil(place.max())) + 1
        for rung in range(rungs):
            if (share := weight * np.maximum(1 - np.abs(place - rung), 0)).any():
                step = pace.part(rung / rungs, (rung + 1) / rungs)
                mass += self.mass(lixels, float(least * 2 ** (rung / STEPS)), share, step)
        return mass

    def at_sites(self, bandwidth: float, weight: Floats, pace: Pace = QUIET) -> Floats:
        """Return the density a metre at each site, as its mean over a piece of a tenth of the bandwidth."""
        lixels = cut(self.graph, parts_of(self.graph, bandwidth / PIECES_A_BANDWIDTH))
        by_piece = self.mass(lixels, bandwidth, weight, pace) / (lixels.high - lixels.low)
        return np.asarray(by_piece[lixels.holding(edges_of(self.sites), self.sites.offset)])


def own_bandwidths(estimator: Estimator, bandwidth: float, pace: Pace = QUIET) -> Floats:
    """Return each site's bandwidth by Abramson's rule: as one over the root of the density there.

    A site whose density is the events' geometric mean keeps `bandwidth`, with which that density is
    estimated.
    """
    weight = np.diff(estimator.sites.before).astype(float)
    pilot = np.log(np.maximum(estimator.at_sites(bandwidth, weight, pace), 1e-300))
    factor = np.exp((np.average(pilot, weights=weight) - pilot) / 2)
    return np.asarray(bandwidth * np.clip(factor, 1 / TRIM, TRIM))


class Trials(NamedTuple):
    """How well each bandwidth predicted events that it had not seen."""

    bandwidth: Floats
    score: Floats  # the mean logarithm of their density, over that of an even spread
    error: Floats  # the standard error of the score's distance from the best

    @property
    def best(self) -> float:
        return float(self.bandwidth[np.argmax(self.score)])

    def as_good(self) -> Floats:
        """Return the bandwidths that are within two standard errors of the best."""
        return np.asarray(self.bandwidth[self.score + 2 * self.error >= self.score.max()])


def assign_folds(rows: int, seed: int) -> Ints:
    """Deal rows at random into folds of equal size."""
    return np.random.default_rng(seed).permutation(rows) % FOLDS


def try_bandwidths(
    estimator: Estimator, site: Ints, counts: Ints, fold: Ints, tried: Floats = LADDER, pace: Pace = QUIET
) -> Trials:
    """Score bandwidths on rows of events, each of which has a site, a count and a fold.

    The score mixes the density with an even one, as lone events would else force the bandwidth to reach them.
    """
    folds, metres = FOLDS if len(site) < PLENTY else 1, estimator.graph.length.sum()
    held = np.flatnonzero(fold < folds)
    scores = np.empty((len(tried), len(held)))
    for left_out in range(folds):
        weight = np.asarray(np.bincount(site, counts * (fold != left_out)), float)
        own = fold[held] == left_out
        for i, bandwidth in enumerate(tried.tolist()):
            found = estimator.at_sites(bandwidth, weight, Pace(pace.threads))[site[held[own]]]
            scores[i, own] = np.log((1 - EVEN) * found * metres / weight.sum() + EVEN)
            pace.report((left_out + (i + 1) / len(tried)) / folds)
    share = counts[held] / counts[held].sum()
    score = scores @ share
    apart = scores - score[:, None]
    return Trials(tried, score, np.sqrt((apart - apart[np.argmax(score)]) ** 2 @ share**2))


def period_shares(times: Floats, bounds: Floats, bandwidth: float, shape: str) -> Floats:
    """Return the share of the kernel around each time, by row, that falls between each bound and the next.

    The kernel turns back at the first bound and the last, so that the ends of the study do not look quiet.
    """
    span, times, bounds = bounds[-1] - bounds[0], times[:, None] - bounds[0], bounds - bounds[0]
    tail, before = np.polynomial.Polynomial([0, *KERNELS[shape]]), np.zeros((len(times), len(bounds)))
    turns = int(bandwidth / span / 2) + 1
    for turn in range(-turns, turns + 1):
        for image in (2 * turn * span + times, 2 * turn * span - times):
            beyond = tail(np.maximum(1 - np.abs(bounds - image) / bandwidth, 0))
            before += np.where(bounds < image, beyond, 1 - beyond)
    shares = np.diff(before, axis=1)
    return np.asarray(np.where(shares > 1e-12, shares, 0))
