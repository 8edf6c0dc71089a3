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
from scipy.special import fdtri

from pghotspot.analyses.evaluate.kernels.prior import Prior, fit_prior
from pghotspot.engine.forecast.safety_model import SafetyModel, Traits, fit_safety_model
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.engine.threads import QUIET, Pace

LOOKALIKES = 10
"""The method is tried on so many untreated sites for each treated one."""


class Dated(NamedTuple):
    """Rows of events. Days count from the first that was recorded."""

    site: Ints
    day: Ints
    count: Floats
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


def effects(tally: Tally, level: float, dispersion: float = 1) -> Effects:
    """Return the effect in each row, with its interval at this level.

    The interval is that of a ratio of two gamma variables. With many events it is theta give or take so many
    standard errors, and with few it stays above 0 and keeps its level. `dispersion` multiplies the variances.
    """
    with np.errstate(all="ignore"):
        after, ratio = tally.after, tally.after / tally.expected
        doubt = tally.variance / tally.expected**2
        theta = ratio / (1 + doubt)
        error = np.sqrt(theta**2 * (1 / np.maximum(after, 1) + doubt)) / (1 + doubt)
        events = after / dispersion + 0.5
        freedom = 2 / np.maximum(dispersion * doubt + (tally.shared_error / tally.expected) ** 2, 1e-9)
        low, high = (
            events * dispersion / tally.expected * fdtri(2 * events, freedom, tail)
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

    def dispersion(self) -> float:
        return 1.0


def _by_site(events: Dated, chosen: Flags, size: int) -> Floats:
    return np.bincount(events.site[chosen], events.count[chosen], size).astype(float)


def recorded_elsewhere(events: Dated, is_untreated: Flags) -> Floats:
    """Return the untreated sites' events before each day, and last before the end."""
    return np.append(
        0, np.cumsum(np.bincount(events.day, events.count * is_untreated[events.site], events.days))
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
    prior = fit_prior(model, fitted, time)

    after = _by_site(events, events.day >= design.opened[events.site], size)
    treated = np.flatnonzero(is_treated)
    middle = treated[np.argsort(design.begun[treated], kind="stable")[len(treated) // 2]]
    step = np.searchsorted(dates, np.arange(events.days), "right").astype(np.uint16)[events.day]
    order, ends = np.argsort(step, kind="stable"), np.cumsum(np.bincount(step, minlength=len(dates)))
    counts, figures = np.zeros(size), np.zeros((len(Tally._fields), size))
    for done, (begun, rows) in enumerate(zip(dates, np.split(order, ends), strict=False)):
        counts += np.bincount(events.site[rows], events.count[rows], size)
        share = elsewhere[begun] / elsewhere[dates[-1]]
        at = _AtDate(prior, counts, share, begun, elsewhere, is_untreated)
        site = treated[design.begun[treated] == begun]
        figures[:, site] = at.tally(site, after[site], design.opened[site])
        if begun == design.begun[middle]:
            wanted = np.column_stack([fitted[treated] * share / time[treated], prior.mean[treated] * share])
            site = _nearest(np.column_stack([counts, prior.mean * share]), is_untreated, wanted)
            later = _by_site(events, events.day >= design.opened[middle], size)
            lookalikes = at.tally(site, later[site], np.full(len(site), design.opened[middle]))
        pace.report((done + 1) / len(dates))
    return Study(Tally._make(figures), lookalikes, model, prior)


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
        rates, before = self.rates._make(each[site] for each in self.rates), self.counts[site]
        later, days = self.elsewhere[-1] - self.elsewhere[opened], len(self.elsewhere) - 1 - opened
        r = later / self.untreated_estimate
        expected = r * rates.mean()
        error = expected * np.sqrt(1 / later + 1 / self.elsewhere[self.begun])
        return Tally(
            before, after, expected, r**2 * rates.variance(), error, before * days / self.begun, before * r
        )


def _nearest(points: Floats, is_free: Flags, wanted: Floats) -> Ints:
    """Return the free sites whose count and mean are nearest to any that are wanted."""
    free = np.flatnonzero(is_free)
    _, found = KDTree(np.sqrt(points[free])).query(np.sqrt(wanted), min(LOOKALIKES, len(free)))
    return np.asarray(free[np.unique(found)])
