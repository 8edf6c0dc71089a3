"""Mann and Kendall's test of a trend, and Sen's slope. A series is a row, with a column for each period."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.engine.threads import Pace, even_slices, spread

PAIRS_AT_ONCE = 2_000_000
DRAWS_AT_ONCE = 2500
EXACT_UP_TO, RUNG = 12, 1.4
"""Each number of events up to the first is shuffled by itself, and then numbers that rise by the second."""


def rises_and_falls(series: Floats) -> tuple[Ints, Ints]:
    """Count the pairs of periods in which the later value is the greater, and those in which it is the less.

    Mann and Kendall's S is the first less the second.
    """
    by_period = np.ascontiguousarray(series.T)
    rises, falls = np.zeros(len(series), np.int64), np.zeros(len(series), np.int64)
    for lag in range(1, len(by_period)):
        rises += (by_period[lag:] > by_period[:-lag]).sum(axis=0, dtype=np.int16)
        falls += (by_period[lag:] < by_period[:-lag]).sum(axis=0, dtype=np.int16)
    return rises, falls


def sen_slopes(series: Floats, times: Floats) -> Floats:
    """Return the median of the slopes between all pairs of periods, which lie at these `times`."""
    early, late = np.triu_indices(len(times), 1)
    slopes = np.empty(len(series))
    for rows in even_slices(len(series), max(PAIRS_AT_ONCE // len(early), 1)):
        pairs = (series[rows].take(late, 1) - series[rows].take(early, 1)) / (times[late] - times[early])
        pairs.sort(axis=1)
        slopes[rows] = (pairs[:, (len(early) - 1) // 2] + pairs[:, len(early) // 2]) / 2
    return slopes


class Trends(NamedTuple):
    """The trend in each place's share of the events."""

    s: Ints
    tau: Floats
    slope: Floats  # of the share, for each unit of time
    p_value: Floats  # two-sided
    is_rising: Flags  # whether S is higher than shuffles mostly give, which need not be 0


def share_trends(
    counts: Floats, totals: Floats, times: Floats, replicates: Ints, seed: int, pace: Pace
) -> Trends:
    """Test each row of `counts` for a trend in its share of the `totals` of the periods.

    Shuffling the periods would not do: where counts are small and the totals fall, so does the chance of any
    event, and S leans downwards. So the dates are shuffled among the events. What that gives depends only
    on a place's number of events, so places share their shuffles. One whose number lies between two that
    were shuffled takes the greater p-value. Each has at least its own number of `replicates`.
    """
    size, pairs = len(counts), len(totals) * (len(totals) - 1) // 2
    s, slope = np.zeros(size, np.int64), np.zeros(size)

    def measure(_: None, rows: slice) -> None:
        shares = counts[rows] / totals
        rises, falls = rises_and_falls(shares)
        s[rows] = rises - falls
        moves = np.flatnonzero(2 * np.maximum(rises, falls) >= pairs)  # or else the median pair is a tie
        slope[rows.start + moves] = sen_slopes(shares[moves], times)

    spread(measure, lambda: None, even_slices(size, DRAWS_AT_ONCE), pace.part(0, 0.5))

    events = counts.sum(axis=1)
    rungs = np.append(np.arange(EXACT_UP_TO), np.round(EXACT_UP_TO * RUNG ** np.arange(100)))
    sides = np.searchsorted(rungs, events, "right") - 1, np.searchsorted(rungs, events)
    used = np.unique(sides)
    tallies, draws = np.zeros((len(used), 2 * pairs + 1)), np.zeros(len(rungs), np.int64)
    for side in sides:
        np.maximum.at(draws, side, replicates)

    def shuffle(_: None, at: int) -> None:
        rng = np.random.default_rng([seed, 1, used[at]])
        for part in even_slices(draws[used[at]], DRAWS_AT_ONCE):
            drawn = rng.multinomial(int(rungs[used[at]]), totals / totals.sum(), part.stop - part.start)
            rises, falls = rises_and_falls(drawn / totals)
            tallies[at] += np.bincount(rises - falls + pairs, minlength=2 * pairs + 1)

    spread(shuffle, lambda: None, range(len(used)), pace.part(0.5, 1))
    tails = tallies.cumsum(axis=1), tallies[:, ::-1].cumsum(axis=1)[:, ::-1]
    lower, upper = (
        np.maximum(
            *((tail[np.searchsorted(used, side), s + pairs] + 1) / (draws[side] + 1) for side in sides)
        )
        for tail in tails
    )
    p_value = np.minimum(2 * np.minimum(lower, upper), 1)
    return Trends(s, s / pairs, slope, p_value, upper < lower)


def seasonal_trend(values: Floats, period: Ints, seasons: int) -> tuple[float, float] | None:
    """Return the slope a year of one series, and its p-value, from periods that are whole years apart.

    This is the seasonal test of Hirsch and Slack, for a year of so many `seasons`. `period` numbers the
    values. The result is None if no season comes twice.
    """
    early, late = np.triu_indices(len(values), 1)
    is_pair = (period[late] - period[early]) % seasons == 0
    if not is_pair.any():
        return None
    early, late = early[is_pair], late[is_pair]
    slopes = (values[late] - values[early]) / (period[late] - period[early]) * seasons
    sizes = np.bincount(period % seasons)
    ties = np.unique(np.column_stack([period % seasons, values]), axis=0, return_counts=True)[1]
    variance = np.subtract(*((n * (n - 1) * (2 * n + 5)).sum() for n in (sizes, ties))) / 18
    z = max(abs(np.sign(slopes).sum()) - 1, 0) / np.sqrt(max(variance, 1e-300))
    return float(np.median(slopes)), float(2 * ndtr(-z))
