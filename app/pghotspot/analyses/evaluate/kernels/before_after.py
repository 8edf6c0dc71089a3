"""Hauer's empirical Bayes before-and-after study.

E       a site's true rate in its before period, given its count and its kind
r       the untreated sites' events in the after period, over the sum of their E
pi      r E: what a treated site would have had in the after period had nothing been built
V       the variance of pi
lambda  what it did have
theta   lambda / pi, less the bias that dividing by an uncertain pi brings
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import chdtri, fdtri, kl_div

from pghotspot.analyses.evaluate.kernels.prior import Prior, fit_priors
from pghotspot.engine.forecast.mixtures import Rates
from pghotspot.engine.forecast.safety_model import SafetyModel, Traits, fit_safety_model
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.engine.threads import QUIET, Pace

LOOKALIKES, FEWEST_LOOKALIKES, MOST_MATCHED = 4, 60, 500
"""The method is tried on so many untreated sites for each treated one that is matched."""

OUTLYING = 3
"""One of those that something else has befallen counts for no more than so many standard deviations."""


class Dated(NamedTuple):
    """Rows of events. Days count from the first that was recorded."""

    site: Ints
    day: Ints
    counts: Floats
    days: int


class Design(NamedTuple):
    """What was done to each site, and when."""

    is_treated: Flags  # and part of the study
    is_untreated: Flags  # a site that is neither was treated, but cannot be judged
    begun: Ints  # the first day that is no longer of its before period; unused where it is untreated
    opened: Ints  # the first day of its after period


class Tally(NamedTuple):
    """The figures of some sites, each of which adds up over sites."""

    before: Floats
    after: Floats  # lambda
    expected: Floats  # pi
    variance: Floats  # V
    shared_error: Floats  # the standard error that pi has from r, which is not independent between sites
    unchanged: Floats  # the events after, had they come as fast as before
    with_trend: Floats  # the same, had they followed the untreated sites

    def by(self, group: Ints, groups: int) -> "Tally":
        """Add the figures up by group, leaving out the rows of group -1."""
        return Tally._make(np.bincount(group + 1, each, groups + 1)[1:].astype(float) for each in self)

    def total(self, chosen: Flags) -> "Tally":
        """Add the figures of the chosen rows up to one row."""
        return self.by(chosen.astype(np.int64) - 1, 1)


class Effects(NamedTuple):
    """What building did, as a factor on the events. NaN stands where there is nothing to go by."""

    theta: Floats
    standard_error: Floats
    low: Floats
    high: Floats
    naive: Floats  # after over before, as rates


class Misfit(NamedTuple):
    """How much worse the model foretells untreated sites than it should."""

    dispersion: float = 1  # the factor on each site's variance
    bias: float = 0  # a standard error that all sites share, as a part of pi


def effects(tally: Tally, level: float, misfit: Misfit) -> Effects:
    """Return the effect in each row, with its interval at this level.

    The interval is that of a ratio of two gamma variables. With many events it is theta give or take so many
    standard errors, and with few it stays above 0 and keeps its level. A `misfit` widens it.
    """
    dispersion, bias = misfit
    with np.errstate(all="ignore"):
        after, ratio = tally.after, tally.after / tally.expected
        doubt = tally.variance / tally.expected**2
        theta = ratio / (1 + doubt)
        error = np.sqrt(theta**2 * (1 / np.maximum(after, 1) + doubt)) / (1 + doubt)
        # What the misfit adds is a doubt about the sites' true rates, whatever was built on them.
        drift = (dispersion - 1) * (1 / tally.expected + doubt) + bias**2
        freedom = 2 / np.maximum(doubt + drift + (tally.shared_error / tally.expected) ** 2, 1e-9)
        low, high = (
            (after + 0.5) / tally.expected * fdtri(2 * after + 1, freedom, tail)
            for tail in ((1 - level) / 2, (1 + level) / 2)
        )
        found = np.array([theta, error, np.minimum(low, theta), high, after / tally.unchanged])
    return Effects._make(np.where(np.isfinite(found), found, np.nan))


class Study(NamedTuple):
    """The figures of the treated sites, and the same of untreated ones that were most like them."""

    treated: Tally  # by site
    lookalikes: Tally  # a row for each
    model: SafetyModel
    prior: Prior

    def misfit(self) -> Misfit:
        """Return how far the lookalikes are from what was expected of them, beyond chance.

        The model takes each site's danger to be constant. On real streets it drifts, and records change.
        """
        after, expected, variance = self.lookalikes[1:4]
        ratio = max(after.sum(), 0.5) / expected.sum()
        spread = ratio * expected + ratio**2 * variance
        dispersion = np.minimum((after - ratio * expected) ** 2, OUTLYING**2 * spread).sum() / spread.sum()
        freedom = spread.sum() ** 2 / (spread**2).sum()
        dispersion = dispersion if dispersion * freedom > chdtri(freedom, 0.05) else 1
        chance = dispersion * spread.sum() / (ratio * expected.sum()) ** 2
        return Misfit(float(dispersion), float(np.sqrt(max(np.log(ratio) ** 2 - chance, 0))))


def _by_site(events: Dated, chosen: Flags, size: int) -> Floats:
    return np.bincount(events.site[chosen], events.counts[chosen], size).astype(float)


def recorded_elsewhere(events: Dated, is_untreated: Flags) -> Floats:
    """Return the untreated sites' events before each day, and last before the end."""
    return np.append(
        0, np.cumsum(np.bincount(events.day, events.counts * is_untreated[events.site], events.days))
    )


def run_study(traits: Traits, events: Dated, design: Design, pace: Pace = QUIET) -> Study:
    """Work out what the treated sites would have had. Untreated sites need events before and after each.

    The model is fitted once. Each treated site brings its own before period to that, and the others the
    longest, so that nothing that was built has a part in it. Time is measured in the untreated sites' events.
    """
    size, (is_treated, is_untreated) = len(traits.length), design[:2]
    elsewhere, dates = recorded_elsewhere(events, is_untreated), np.unique(design.begun[is_treated])
    until = np.where(is_untreated, dates[-1], np.clip(design.begun, 0, dates[-1]))
    time = np.maximum(elsewhere[until] / elsewhere[dates[-1]], 1e-9)
    fitted = _by_site(events, events.day < until[events.site], size)
    model = fit_safety_model(traits, fitted, time)
    treated = np.flatnonzero(is_treated)
    prior, lookalikes = _try_on_lookalikes(
        fit_priors(model, fitted, time), events, design, elsewhere, fitted[treated] / time[treated]
    )

    after = _by_site(events, events.day >= design.opened[events.site], size)
    step = np.searchsorted(dates, np.arange(events.days), "right").astype(np.uint16)[events.day]
    order, ends = np.argsort(step, kind="stable"), np.cumsum(np.bincount(step, minlength=len(dates)))
    counts, figures = np.zeros(size), np.zeros((len(Tally._fields), size))
    for done, (begun, rows) in enumerate(zip(dates, np.split(order, ends), strict=False)):
        counts += np.bincount(events.site[rows], events.counts[rows], size)
        at = _AtDate(prior, counts, elsewhere[begun] / elsewhere[dates[-1]], begun, elsewhere, is_untreated)
        site = treated[design.begun[treated] == begun]
        figures[:, site] = at.tally(site, after[site], design.opened[site])
        pace.report((done + 1) / len(dates))
    return Study(Tally._make(figures), lookalikes, model, prior)


def _try_on_lookalikes(
    priors: list[Prior], events: Dated, design: Design, elsewhere: Floats, records: Floats
) -> tuple[Prior, Tally]:
    """Study the untreated sites most like the treated ones, and return the prior that foretells them best.

    They get the dates of the middle scheme. `records` are the treated sites' counts, for the fitted time.
    """
    size, treated = len(design.begun), np.flatnonzero(design.is_treated)
    middle = treated[np.argsort(design.begun[treated], kind="stable")[len(treated) // 2]]
    begun, opened = design.begun[middle], design.opened[middle]
    share = elsewhere[begun] / elsewhere[design.begun[treated].max()]
    before, after = (_by_site(events, chosen, size) for chosen in (events.day < begun, events.day >= opened))
    mean = priors[0].mean * share / 4  # a site's own count says more than its kind
    site = _match(
        np.column_stack([before, mean]),
        design.is_untreated,
        np.column_stack([records * share, mean[treated]]),
    )
    tallies = [
        _AtDate(prior, before, share, begun, elsewhere, design.is_untreated).tally(
            site, after[site], np.full(len(site), opened)
        )
        for prior in priors
    ]
    best = np.argmin(
        [np.minimum(2 * kl_div(each.after, each.expected), OUTLYING**2).sum() for each in tallies]
    )
    return priors[best], tallies[best]


class _AtDate:
    """What is known of all sites from their `counts` before the day `begun`, a `share` of the fitted time."""

    def __init__(
        self, prior: Prior, counts: Floats, share: float, begun: int, elsewhere: Floats, is_untreated: Flags
    ) -> None:
        self.counts, self.begun, self.elsewhere = counts, begun, elsewhere
        self.rates = prior.given(counts, share)
        self.untreated_estimate = self.rates.mean()[is_untreated].sum()

    def tally(self, site: Ints, after: Floats, opened: Ints) -> Tally:
        """Return the figures of these sites, which had these events from their days of opening on."""
        rates, before = Rates._make(each[site] for each in self.rates), self.counts[site]
        later, days = self.elsewhere[-1] - self.elsewhere[opened], len(self.elsewhere) - 1 - opened
        r = later / self.untreated_estimate
        expected = r * rates.mean()
        error = expected * np.sqrt(1 / later + 1 / self.elsewhere[self.begun])
        return Tally(
            before, after, expected, r**2 * rates.variance(), error, before * days / self.begun, before * r
        )


def _match(points: Floats, is_free: Flags, wanted: Floats) -> Ints:
    """Let the `wanted` points take turns to choose the nearest of the free sites."""
    free, wanted = np.flatnonzero(is_free), wanted[:: -(-len(wanted) // MOST_MATCHED)]
    size = min(max(LOOKALIKES * len(wanted), FEWEST_LOOKALIKES), len(free))
    nearest = KDTree(np.sqrt(points[free])).query(np.sqrt(wanted), range(1, size + 1))[1]
    is_taken = np.zeros(len(free), bool)
    for turn in range(size):
        own = nearest[turn % len(wanted)]
        is_taken[own[np.argmin(is_taken[own])]] = True
    return free[is_taken]
