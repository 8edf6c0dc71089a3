"""Whether a place's share of the events has stepped up or down, and when.

With the dates shuffled among the events, the number that a place has after any date is as good as binomial.
So its p-value is exact, also for a change in the very last period, which a test of ranks cannot see.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, chdtri, xlogy

from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.threads import even_slices

PLACES_AT_ONCE = 10_000
FEWEST_IN_A_BAND = 200


def binomial_tail(count: Floats, trials: Floats | float, chance: Floats | float) -> Floats:
    """Return the probability of at least `count` successes. The numbers need not be whole."""
    tail = betainc(np.maximum(count, 1e-9), np.maximum(trials - count, 0) + 1, np.minimum(chance, 1))
    return np.where(count > 0, tail, 1)


class Steps(NamedTuple):
    """The likeliest step of each place in one direction."""

    first: Ints  # the first period after it
    p_value: Floats  # one-sided, and allowing for all the dates tried


def usual_dispersion(counts: Floats, totals: Floats) -> Floats:
    """Return how many times more than by chance the counts vary, at most places that are about as busy.

    Real events come in spells, as under road works or from one burglar. A step has to stand out from those.
    """
    events, size = counts.sum(axis=1), len(totals) - 1
    pearson = np.einsum("ij,ij,j->i", counts, counts, totals.sum() / totals) / np.maximum(events, 1) - events
    busiest = np.argsort(-events, kind="stable")[: np.count_nonzero(events > 1)]
    found, bands = np.ones(len(counts)), FEWEST_IN_A_BAND * (2 ** np.arange(1, 30) - 1)
    if len(busiest) >= FEWEST_IN_A_BAND / 4:
        for band in np.split(busiest, bands[bands < len(busiest) / 1.5]):
            found[band] = max(np.median(pearson[band]) / chdtri(size, 0.5), 1)
    return found


def _tried(periods: int) -> Ints:
    """Return the steps that are tested: each of the latest, and further back ever fewer."""
    back = np.unique(np.round(1.45 ** np.arange(20)).astype(np.int64))
    early = np.round(np.array([1, 2, 3]) * periods / 8).astype(np.int64)
    first = np.union1d(periods - back[back <= periods * 0.55], early)
    return np.asarray(first[(first > 0) & (first < periods)])


def find_steps(counts: Floats, totals: Floats, direction: int) -> Steps:
    """Find each row's likeliest step in its share of the `totals`: up for a `direction` of 1, down for -1."""
    usual, tried = usual_dispersion(counts, totals), _tried(len(totals)) - 1
    later = 1 - np.cumsum(totals)[:-1] / totals.sum()
    found = Steps(np.ones(len(counts), np.int64), np.ones(len(counts)))
    busy = np.flatnonzero(counts.any(axis=1))
    for part in even_slices(len(busy), PLACES_AT_ONCE):
        rows = busy[part]
        own, row = counts[rows], np.arange(len(rows))
        events = own.sum(axis=1, keepdims=True)
        before = np.cumsum(own, axis=1)[:, :-1]
        after = events - before
        score = xlogy(after, after / (events * later)) + xlogy(before, before / (events * (1 - later)))
        score *= direction * np.sign(after - events * later)
        best, tested = score.argmax(axis=1), tried[score[:, tried].argmax(axis=1)]

        # A place that swings about on either side of its step, as with the seasons, must step further.
        squares = np.cumsum(own**2 / totals, axis=1) * totals.sum()
        pearson = (
            squares[row, best] * (1 - later[best]) / np.maximum(before[row, best], 1)
            + (squares[:, -1] - squares[row, best]) * later[best] / np.maximum(after[row, best], 1)
            - events[:, 0]
        )
        dispersion = np.maximum(usual[rows], pearson / chdtri(max(len(totals) - 2, 1), 0.2))
        count, chance = (after, later) if direction > 0 else (before, 1 - later)
        tail = binomial_tail(count[row, tested] / dispersion, events[:, 0] / dispersion, chance[tested])
        found.first[rows], found.p_value[rows] = best + 1, np.minimum(tail * len(tried), 1)
    return found
