"""The near-repeat table: close pairs by band, what shuffled dates give on average, and the test."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from pghotspot.engine.close_pairs import (
    Bands,
    Dated,
    close_pairs,
    excess_of,
    pairs_in_time,
    shuffled_pairs,
)
from pghotspot.engine.graph import Flags, Floats, Graph, Ints
from pghotspot.engine.threads import QUIET, Pace

ENOUGH_PAIRS = 5
"""A cell in which chance gives fewer pairs than this says little when it finds none."""


class Counts(NamedTuple):
    """Pairs of events, with a row for each band of distance and a column for each band of days."""

    observed: Ints
    expected: Floats  # the exact mean over all shuffles


class Table(NamedTuple):
    """The cells of the table, each with the middle 95% of its shuffles and its p-values."""

    observed: Ints
    expected: Floats
    low: Ints
    high: Ints
    p_value: Floats
    adjusted_p_value: Floats


def later_days(last: int) -> tuple[int, int]:
    """Return the ends of the band that tells whether an excess fades, given the table's last day."""
    return max(last, 28), 2 * max(last, 28)


def _by_band(within: NDArray[Any]) -> NDArray[Any]:
    """Turn the pairs within each distance and time into those of each band."""
    return np.asarray(np.diff(np.diff(within, axis=-1, prepend=0), axis=-2, prepend=0))


class NearRepeats:
    """The Knox test of some events."""

    def __init__(self, graph: Graph, events: Dated, bands: Bands) -> None:
        self._graph, self._events, self._bands = graph, events, bands

    def simulate(self, seed: int, numbers: range, pace: Pace = QUIET) -> Floats:
        """Return a row of the cells' pairs for each of these replicates."""
        within = shuffled_pairs(self._graph, self._events, self._bands, seed, numbers, pace)
        return _by_band(within).reshape(len(numbers), -1).astype(float)

    def count(self, pace: Pace = QUIET) -> tuple[Counts, Counts, Counts]:
        """Return the pairs of the table, and as single columns those of the same day and those later on."""
        day, last = self._events.day, int(self._bands.days[-1])
        days = np.array([0, *self._bands.days, *later_days(last), np.ptp(day)])
        within = close_pairs(self._graph, self._events, Bands(self._bands.metres, days), pace)
        chance = np.outer(within[:, -1], pairs_in_time(day, days) / (len(day) * (len(day) - 1) / 2))
        observed, expected = _by_band(within[:, 1:-1]), _by_band(chance[:, 1:-1])
        return (
            Counts(observed[:, :-2], expected[:, :-2].round(9)),
            Counts(_by_band(within[:, :1]), _by_band(chance[:, :1])),
            Counts(observed[:, -1:], expected[:, -1:].round(9)),
        )


def tested(counts: Counts, simulated: Floats) -> Table:
    """Hold the table's pairs against the rows that `simulate` gave."""
    low = np.quantile(simulated, 0.025, axis=0, method="lower").astype(np.int64)
    high = np.quantile(simulated, 0.975, axis=0, method="higher").astype(np.int64)
    shape = counts.observed.shape
    return Table(*counts, low.reshape(shape), high.reshape(shape), *excess_of(counts.observed, simulated))


class Strongest(NamedTuple):
    """The cell that a result speaks of, and what its excess is like if that is significant."""

    cell: int  # counted row by row
    later_ratio: float | None  # at its distance, over the `later_days`
    is_lasting: bool  # a third of the excess is left by then, which is far beyond a count's luck
    is_same_day: bool  # most of the excess is of pairs on one day


def strongest(counts: Counts, same_day: Counts, later: Counts, is_significant: Flags) -> Strongest:
    """Describe the significant cell that is farthest from chance, or else the first with enough pairs."""
    observed, expected, is_found = counts.observed.ravel(), counts.expected.ravel(), is_significant.ravel()
    ratio = observed / np.maximum(expected, 1e-9)
    deviance = xlogy(observed, ratio) - (observed - expected)
    cell = int(np.lexsort((-np.minimum(expected, ENOUGH_PAIRS), -deviance * is_found))[0])
    row, column = divmod(cell, counts.observed.shape[1])
    seen, due = later.observed[row].item(), later.expected[row].item()
    is_lasting = seen - due > max((ratio[cell] - 1) / 3 * due, 3 * due**0.5)
    at_once = (same_day.observed - same_day.expected)[row].item()
    is_same_day = column == 0 and 2 * at_once > observed[cell] - expected[cell]
    return Strongest(
        cell,
        seen / due if due else None,
        bool(is_found[cell] and is_lasting),
        bool(is_found[cell] and is_same_day),
    )
