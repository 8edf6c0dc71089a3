"""Give each site its pattern, from where it was hot and from how its share of the events changed.

A site is judged with its neighbours. Gi* rises with their sum, and that sum is binomial if the events are
thrown at random on the streets, so the p-value of Gi* needs no simulation. Hot in one period and not in the
next is no evidence of a change, since a steady place flickers too. So a pattern that speaks of change needs a
test of it: Mann and Kendall's for a drift, or that of a step.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pghotspot.analyses.trends.kernels.mann_kendall import Trends, share_trends
from pghotspot.analyses.trends.kernels.steps import binomial_tail, find_steps
from pghotspot.engine.adjacency import Adjacency
from pghotspot.engine.getis_ord import neighbourhood_sums
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.engine.threads import QUIET, Pace

Heat = NDArray[np.int8]
NEW, INTENSIFYING, FORMER, DIMINISHING, PERSISTENT, SPORADIC, NONE = range(7)
FAMILY = np.array([0, 0, 1, 1, 2, 2, 3])
"""By pattern: whether it is a rise, a fall, steady or none."""

RECENT = 1 / 3
"""A place is new if it turned hot within this last share of the periods."""

PLAIN = 0.05
"""The level at which something that has been found is checked, with no allowance for other places."""

FEW_REPLICATES = 499
"""These do for a site that is not hot, whose trend can give no pattern."""

SHARP = 3
"""A place whose share changes by this factor is left out of the trend by which the others are checked."""


class History(NamedTuple):
    """The events of all sites, period by period."""

    counts: Floats  # by site and period
    size: Floats  # by site: the share of the events that chance would give it
    neighbours: Adjacency
    is_complete: Flags  # by period
    unfinished: float | None = None  # if the last period is incomplete: the events that are usual by now

    def totals(self) -> Floats:
        """Return the events of each period against which a place is judged.

        Places that are quick to report must not look hot in an incomplete last period, so that counts for at
        least the usual number.
        """
        totals = self.counts.sum(axis=0)
        totals[-1] = max(totals[-1], self.unfinished or 0)
        return np.asarray(totals)


class Patterns(NamedTuple):
    """What is found of each site."""

    pattern: Ints
    nearby: Floats  # by site and period: its events and those of its neighbours
    size: Floats  # the share of the events that chance would give those
    heat: Heat  # by site and period: 2 if hot under the false discovery rate, 1 if by itself, else 0
    trends: Trends
    first: Ints  # of a change: the first period after it
    shares: Floats  # of a change, in two rows: the share of the events that was nearby before it, and after
    q_value: Floats  # of the test that gave the pattern
    weight: Floats  # how many events of its own the pattern is about


def q_values(p_value: Floats, tests: int | None = None) -> Floats:
    """Adjust p-values as Benjamini and Hochberg do. They may be the least of so many `tests`."""
    order, found = np.argsort(p_value), np.empty(len(p_value))
    scaled = p_value[order] * (tests or len(p_value)) / np.arange(1, len(p_value) + 1)
    found[order] = np.minimum(np.minimum.accumulate(scaled[::-1])[::-1], 1)
    return found


def _heat(nearby: Floats, size: Floats, totals: Floats, level: float) -> tuple[Heat, Floats]:
    """Return the heat of each site in each period, and each site's q-value for ever being hot."""
    expected = np.multiply.outer(size, totals)
    site, period = np.nonzero(nearby > expected + np.sqrt(expected * np.maximum(1 - size, 0)[:, None]))
    p_value = binomial_tail(nearby[site, period], totals[period], size[site])
    kept, periods = p_value <= max(PLAIN, level), int(np.count_nonzero(totals))
    site, period, p_value = site[kept], period[kept], p_value[kept]
    q_value = q_values(p_value, len(size) * periods)
    heat, least = np.zeros(nearby.shape, np.int8), np.ones(len(size))
    heat[site, period] = 1 + (q_value <= level)
    # One false period would be a whole false place, so the rate that counts for patterns is that of sites.
    np.minimum.at(least, site, p_value * periods)
    return heat, q_values(least)


class _Sides(NamedTuple):
    """The events before and after a step that each row has at its own date."""

    before: Floats
    after: Floats

    @classmethod
    def of(cls, counts: Floats, first: Ints, end: int) -> "_Sides":
        """Add up the rows, or one series for all, before their `first` periods and from those up to `end`."""
        counts = np.broadcast_to(counts, (len(first), counts.shape[-1]))[:, :end]
        before = counts.sum(axis=1, where=np.arange(end) < first[:, None])
        return cls(before, counts.sum(axis=1) - before)

    def turned(self, direction: int) -> tuple[Floats, Floats]:
        """Return the side that is the lower after a step in this direction, and then the higher."""
        return (self.before, self.after) if direction > 0 else (self.after, self.before)


class _Change(NamedTuple):
    """The sites that have changed in one direction."""

    direction: int
    end: int  # periods from this one on were not used
    site: Ints
    first: Ints
    q_value: Floats

    def sides(self, counts: Floats) -> tuple[Floats, Floats]:
        """Return the lower and the higher side of each site's counts, or of one series for all."""
        rows = counts if counts.ndim == 1 else counts[self.site]
        return _Sides.of(rows, self.first, self.end).turned(self.direction)


def _changes(
    history: History, nearby: Floats, drift: Floats, is_rising: Flags, level: float
) -> list[_Change]:
    """Return the rises and the falls. `drift` is the q-value of each site's trend."""
    totals, steps, found = history.totals(), {}, []
    ends = {1: len(totals), -1: len(totals) - (history.unfinished is not None)}
    for direction, end in ends.items():
        used = np.flatnonzero(totals[:end])
        step = find_steps(nearby[:, used], totals[used], direction)
        steps[direction] = used[step.first], step.p_value
    stepped = q_values(np.minimum(2 * np.minimum(steps[1][1], steps[-1][1]), 1))
    # Where a place has both drifted and stepped, the step says which way it has gone.
    is_up = np.where(stepped <= level, steps[1][1] <= steps[-1][1], is_rising)
    q_value = np.where((stepped <= level) & (is_up != is_rising), stepped, np.minimum(stepped, drift))
    for direction, end in ends.items():
        site = np.flatnonzero((q_value <= level) & (is_up == (direction > 0)))
        found.append(_Change(direction, end, site, steps[direction][0][site], q_value[site]))
    return found


def _background(history: History, nearby: Floats, changes: list[_Change]) -> Floats:
    """Return each period's events, less those of the sites that have changed sharply.

    Where events are few, one outbreak lowers the share of every other place, which is no fall of theirs.
    """
    totals, is_sharp = history.totals(), np.zeros(len(nearby), bool)
    for change in changes:
        (low, high), (low_total, high_total) = change.sides(nearby), change.sides(totals)
        own_low, own_high = change.sides(history.counts)
        is_own = own_high * low_total >= SHARP * own_low * high_total
        is_sharp[change.site] = is_own & (high * low_total >= SHARP * low * high_total)
    return np.asarray(totals - history.counts[is_sharp].sum(axis=0) + 0.5)


def find_patterns(history: History, alpha: float, replicates: int, seed: int, pace: Pace = QUIET) -> Patterns:
    """Judge every site. If events fall at random, the chance that any gets a pattern is at most `alpha`.

    A pattern begins with one of three families of tests: hot over all periods, hot in one, or a step. So each
    of those has a false discovery rate of a third of `alpha`.
    """
    counts, totals, level = history.counts, history.totals(), alpha / 3
    nearby, size = (neighbourhood_sums(history.neighbours, each) for each in (counts, history.size))
    heat, q_once = _heat(nearby, size, totals, level)
    q_always = q_values(binomial_tail(nearby.sum(axis=1), totals.sum(), size))
    is_hot = q_always <= level
    hot_below = level * max(int(is_hot.sum()), 1) / len(size)

    used = np.flatnonzero(history.is_complete & (totals > 0))
    draws = np.where(is_hot, replicates, min(replicates, FEW_REPLICATES))
    trends = share_trends(nearby[:, used], totals[used], used.astype(float), draws, seed, pace.part(0.1, 0.8))
    # Under the null, how many events a place has says nothing of when it has them. So this choice is fair.
    drift = np.ones(len(size))
    drift[is_hot] = q_values(trends.p_value[is_hot])

    pattern, weight = _steady(history, nearby, size, (heat == 2) & (q_once <= level)[:, None], is_hot)
    first, shares = np.full(len(size), -1), np.full((2, len(size)), np.nan)
    q_value = np.where(pattern == NONE, np.nan, np.where(is_hot, q_always, q_once))
    changes = _changes(history, nearby, drift, trends.is_rising, level)
    background = _background(history, nearby, changes)
    for change in changes:
        (low, high), (low_total, high_total) = change.sides(nearby), change.sides(totals)
        (own_low, own_high), (low_rest, high_rest) = change.sides(counts), change.sides(background)
        gain = own_high - high_total * np.maximum(own_low / low_total, history.size[change.site])
        is_so = (
            (binomial_tail(high, high_total, size[change.site]) <= hot_below)
            & (binomial_tail(high, low + high, high_rest / (low_rest + high_rest)) <= PLAIN)
            & (gain > 0)
        )
        p_low = binomial_tail(low, low_total, size[change.site])
        if change.direction > 0:
            is_recent = len(totals) - change.first <= np.ceil(RECENT * len(totals))
            kind = np.where(is_recent & (p_low > hot_below), NEW, INTENSIFYING)
        else:
            kind = np.where(p_low > PLAIN, FORMER, DIMINISHING)
        site = change.site[is_so]
        pattern[site], weight[site] = kind[is_so], gain[is_so]
        first[site], q_value[site] = change.first[is_so], change.q_value[is_so]
        shares[:, site] = np.array([low / low_total, high / high_total])[:: change.direction, is_so]
        # A site that only lies beside a change is not steady either.
        beside = change.site[gain <= 0]
        beside = beside[binomial_tail(own_low, low_total, history.size[change.site])[gain <= 0] > hot_below]
        pattern[beside], q_value[beside] = NONE, np.nan
    return Patterns(pattern, nearby, size, heat, trends, first, shares, q_value, weight)


def _steady(
    history: History, nearby: Floats, size: Floats, was_hot: Flags, is_hot: Flags
) -> tuple[Ints, Floats]:
    """Return the pattern that each site has if it has not changed, and its own events beyond chance.

    A persistent place is hot in both halves of the time, and not only through a few periods.
    """
    totals, pattern, weight = history.totals(), np.full(len(size), NONE), np.zeros(len(size))
    site = np.flatnonzero(is_hot | was_hot.any(axis=1))
    counts, nearby, size, was_hot = history.counts[site], nearby[site], size[site], was_hot[site]

    def is_hot_in(chosen: Flags) -> Flags:
        return binomial_tail((nearby * chosen).sum(axis=1), chosen @ totals, size) <= PLAIN

    is_early = np.cumsum(totals) - totals / 2 < totals.sum() / 2
    is_often = 2 * was_hot.sum(axis=1) >= np.count_nonzero(totals)
    stays = is_hot[site] & is_hot_in(is_early) & is_hot_in(~is_early) & (is_often | is_hot_in(~was_hot))
    counted = was_hot | (stays | ~was_hot.any(axis=1))[:, None]
    weight[site] = (counts * counted).sum(axis=1) - history.size[site] * (counted @ totals)
    pattern[site] = np.where(weight[site] > 0, np.where(stays, PERSISTENT, SPORADIC), NONE)
    return pattern, weight


def gather_places(found: Patterns, neighbours: Adjacency) -> tuple[Ints, Ints]:
    """Group the sites that have a pattern into places, since neighbours share their evidence.

    The site with the most events at stake leads a place, and takes those of its neighbours that go the same
    way. A sporadic site beside a site of another pattern is only the fringe of that. This returns the leading
    sites by pattern and weight, and each site's place among them, or -1.
    """
    family, leader = FAMILY[found.pattern], np.full(len(found.pattern), -1)
    marked = np.flatnonzero(found.pattern != NONE)
    for site in marked[np.lexsort((-found.weight[marked], found.pattern[marked] == SPORADIC))].tolist():
        if leader[site] < 0:
            near = neighbours.neighbour[neighbours.first[site] : neighbours.first[site + 1]]
            stronger = near[found.pattern[near] < SPORADIC]
            if found.pattern[site] == SPORADIC and len(stronger):
                leader[site] = leader[stronger[np.argmax(found.weight[stronger])]]
            else:
                leader[near[(leader[near] < 0) & (family[near] == family[site])]] = leader[site] = site
    leads = np.unique(leader[marked])
    leads = leads[np.lexsort((-found.weight[leads], found.pattern[leads]))]
    place = np.full(len(leader) + 1, -1)
    place[leads] = np.arange(len(leads))
    return leads, place[leader]
