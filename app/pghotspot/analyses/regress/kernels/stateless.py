"""S-MGWR's search. A set of bandwidths is judged by itself, on held-out rows, so many can be side by side."""

from collections.abc import Sequence

import numpy as np

from pghotspot.analyses.regress.kernels import bandwidths, gaussian
from pghotspot.analyses.regress.kernels.fits import Data, Scaled
from pghotspot.analyses.regress.kernels.mgwr import Backfit
from pghotspot.analyses.regress.kernels.near import Measure, Near, Weighting
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.threads import Pace, spread

FOLDS, ENOUGH_HELD_OUT = 5, 360
SEARCH_SWEEPS, LAST_SWEEPS = 3, 10
RUNGS, FIRST_SETS, KEPT, MOST_MOVES = 10, 48, 1 / 3, 12
SHARES = (0.25, 0.5, 1.0)
"""Successive halving: each round has twice the rows of the one before, and keeps the best of its sets."""

FEWEST_ROWS = 150
ALONE = Pace(1)


def folds(rows: int, enough: int, rng: np.random.Generator) -> list[tuple[Ints, Ints]]:
    """Return rows to fit and rows to hold out, for as many of five folds as it takes to hold out `enough`."""
    order = rng.permutation(rows)
    count = min(FOLDS, -(-enough * FOLDS // rows))
    return [(np.delete(order, np.s_[fold::FOLDS]), order[fold::FOLDS]) for fold in range(count)]


class Trial:
    """Fits on some of the known rows, to predict others. `shared` is one GWR's bandwidth."""

    def __init__(
        self, measure: Measure, data: Data, weighting: Weighting, shared: float, fitted: Ints, held: Ints
    ) -> None:
        rows = np.concatenate([fitted, held])
        self.near, own = Near(measure, rows, len(fitted), weighting, ALONE), data.only(rows, len(fitted))
        self.share, self.level, self.truth = len(fitted) / data.known, own.y.mean(), data.y[held]
        self.backfit = Backfit(self.near, Scaled.of(own).x, own.y - self.level, self._thinned([shared])[0])

    def _thinned(self, given: Sequence[float] | Floats) -> Floats:
        """Fewer rows reach as far with fewer neighbours."""
        if self.near.weighting.is_fixed:
            return np.array(given)
        return np.asarray(np.clip(np.round(np.multiply(given, self.share)), 2, self.near.known))

    def predict(self, given: Floats, sweeps: int) -> Floats:
        """Return the fit of the rows that were fitted, and then the predictions of those held out."""
        coefficient = self.backfit.run(self._thinned(given), sweeps)
        return np.asarray(self.level + np.sum(self.backfit.x * coefficient, axis=1))

    def error(self, given: Floats) -> float:
        """Return the sum of the held-out rows' squared errors."""
        return float(np.sum((self.predict(given, SEARCH_SWEEPS)[self.near.known :] - self.truth) ** 2))


def shared_bandwidth(measure: Measure, data: Data, weighting: Weighting) -> tuple[float, Floats]:
    """Return the bandwidth of the GWR from which all trials start, and the ladder of those to try."""
    near = Near(measure, np.arange(data.known), data.known, weighting, ALONE)
    ladder = np.geomspace(*bandwidths.bounds(near, data.x.shape[1]), RUNGS)
    best = gaussian.choose_bandwidth(near, Scaled.of(data).x, data.y - data.y.mean(), "aicc")
    return best, ladder if weighting.is_fixed else np.unique(ladder.round())


def choose_bandwidths(
    measure: Measure, data: Data, weighting: Weighting, rng: np.random.Generator, pace: Pace
) -> Floats:
    """Return a bandwidth for each term: by successive halving of random sets, and then a local search."""
    (shared, ladder), terms = shared_bandwidth(measure, data, weighting), data.x.shape[1]
    splits = folds(data.known, ENOUGH_HELD_OUT, rng)
    errors: dict[tuple[int, ...], float] = {}

    def in_order(sets: list[tuple[int, ...]], trials: list[Trial]) -> list[tuple[int, ...]]:
        def judge(_: object, rungs: tuple[int, ...]) -> None:
            errors[rungs] = sum(trial.error(ladder[list(rungs)]) for trial in trials)

        spread(judge, tuple, [each for each in dict.fromkeys(sets) if each not in errors], Pace(pace.threads))
        return sorted(set(sets), key=lambda each: (errors[each], each))

    like_gwr = (int(np.argmin(np.abs(np.log(ladder / shared)))),) * terms
    sets = [tuple(each) for each in rng.integers(len(ladder), size=(FIRST_SETS, terms)).tolist()]
    for share in SHARES:
        if share < 1 and share * len(splits[0][0]) < FEWEST_ROWS:
            continue
        errors.clear()
        trials = [
            Trial(measure, data, weighting, shared, fitted[: round(share * len(fitted))], held)
            for fitted, held in splits
        ]
        sets = in_order([like_gwr, *sets], trials)[: int(len(sets) * KEPT)]
    best = sets[0]
    for _ in range(MOST_MOVES):
        steps = [
            (term, rung)
            for term in range(terms)
            for rung in (best[term] - 1, best[term] + 1, len(ladder) - 1)
        ]
        moves = [(*best[:term], rung, *best[term + 1 :]) for term, rung in steps if 0 <= rung < len(ladder)]
        if best == (best := in_order([best, *moves], trials)[0]):
            break
    return ladder[list(best)]
