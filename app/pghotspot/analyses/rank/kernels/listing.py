"""The list of the worst sites, and how often each stays in it when the events are resampled."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pghotspot.engine.forecast.methods import Forecast, Forecaster
from pghotspot.engine.graph import SLACK, Floats, Ints
from pghotspot.engine.threads import Pace, spread

RESAMPLES, AT_ONCE = 200, 20


class Limit(NamedTuple):
    """How long a list may be: so many rows, or else so many metres of street."""

    rows: int | None = None
    metres: float = np.inf

    def admits(self, length: Floats) -> int:
        """Return how many of the first rows, which have these lengths, are within the limit."""
        fitting = int(np.searchsorted(np.cumsum(length), self.metres + SLACK, "right"))
        return min(fitting, self.rows or fitting)


def worst_first(score: Floats, observed: Floats) -> Ints:
    """Order rows by falling score, and those that tie by what was observed, and then as they stand."""
    return np.lexsort((-observed, -(score / score.max()).round(12)))


def first_sites(score: Floats, length: Floats, limit: Limit) -> Ints:
    """Return the sites of the highest positive scores that are within the limit, without sorting all."""
    most = min(limit.rows or int(limit.metres / length.min()) + 1, len(score))
    best = np.argpartition(-score, most - 1)[:most]
    best = best[np.argsort(-score[best])]
    best = best[: limit.admits(length[best])]
    return np.asarray(best[score[best] > 0])


def stability(
    basis: Forecaster, forecast: Forecast, choose: Callable[[Floats], Ints], seed: int, pace: Pace
) -> Floats:
    """Return for each site the share of resamples in which it is among those that `choose` takes.

    A resample draws each site's number of events anew, from the Poisson distribution around the observed one.
    `choose` is given the forecast that follows.
    """
    events = basis.events
    squares = np.bincount(events.site, events.squares, basis.sites)
    held = np.flatnonzero(squares)
    effective = (basis.observed[held] ** 2 / squares[held])[:, None]
    taken = np.zeros((RESAMPLES // AT_ONCE, basis.sites))

    def resample(_: None, batch: int) -> None:
        rng, change = np.random.default_rng([seed, batch]), np.zeros((basis.sites, AT_ONCE))
        change[held] = rng.poisson(effective, (len(held), AT_ONCE)) / effective - 1
        for moved in forecast.respond(change).T:
            luck = 1 + 1e-9 * rng.random(basis.sites)  # settles ties, of which plain counts have many
            taken[batch, choose(np.maximum(forecast.mean + moved, 0) * luck)] += 1

    spread(resample, lambda: None, range(len(taken)), pace)
    return np.asarray(taken.sum(axis=0) / RESAMPLES)
