"""A-GWR's spatial part: large data is cut into sections, and each gets a multiscale model of its own."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial import KDTree

from pghotspot.analyses.regress.kernels import stateless
from pghotspot.analyses.regress.kernels.fits import Data, Fit, Scaled
from pghotspot.analyses.regress.kernels.mgwr import MOST_EXACT, fit_mgwr
from pghotspot.analyses.regress.kernels.moments import inverses, products
from pghotspot.analyses.regress.kernels.near import Measure, Near, Weighting
from pghotspot.analyses.regress.kernels.stateless import ALONE, LAST_SWEEPS, Trial
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.threads import Pace, spread

SECTION = 900


class Ground(Protocol):
    """Where the rows lie, in metres."""

    xy: Floats

    def among(self, rows: Ints) -> Measure:
        """Return what measures between these rows, by their places in this list."""


def cut(xy: Floats, known: int) -> list[Ints]:
    """Return compact sections of about 900 known rows each. Any other row joins its nearest known one."""

    def parts(rows: Ints, count: int) -> list[Ints]:
        if count == 1:
            return [rows]
        order = rows[np.argsort(xy[rows, np.ptp(xy[rows], axis=0).argmax()], kind="stable")]
        border = len(rows) * (count // 2) // count
        return parts(order[:border], count // 2) + parts(order[border:], count - count // 2)

    section = np.empty(len(xy), np.int64)
    for number, rows in enumerate(parts(np.arange(known), max(round(known / SECTION), 1))):
        section[rows] = number
    if known < len(xy):
        section[known:] = section[KDTree(xy[:known]).query(xy[known:])[1]]
    return np.split(np.argsort(section, kind="stable"), np.cumsum(np.bincount(section))[:-1])


def independent_terms(data: Data) -> Ints:
    """Return the terms that are neither constant nor follow from those before them."""
    x, kept = Scaled.of(data).x[: data.known], np.arange(data.x.shape[1])
    kept = kept[(np.ptp(data.x[: data.known], axis=0) > 0) | (kept == 0)]
    while True:
        inverse = inverses(products(x[:, kept]).sum(axis=0, keepdims=True), len(kept))[0]
        if not (is_dependent := np.isinf(np.diag(inverse))).any():
            return np.asarray(kept)
        kept = kept[~is_dependent]


class Section(NamedTuple):
    """Some rows, known ones first, with the terms that can be told apart among them."""

    rows: Ints
    terms: Ints
    data: Data
    measure: Measure


class Sections:
    """The sections of some data, which are worked on side by side."""

    def __init__(self, ground: Ground, data: Data, weighting: Weighting, seed: int) -> None:
        self.ground, self.data, self.weighting, self.seed = ground, data, weighting, seed
        self.rows = cut(ground.xy, data.known)

    def _each(self, numbers: range, work: Callable[[int, Section, Pace], None], pace: Pace) -> None:
        """Threads take a section each, or share the only one."""

        def one(_: object, number: int) -> None:
            rows = self.rows[number]
            data = self.data.only(rows, int(np.sum(rows < self.data.known)))
            terms = independent_terms(data)
            squared = self.ground.among(rows)(np.arange(len(rows)), np.arange(data.known))
            section = Section(rows, terms, data._replace(x=data.x[:, terms]), lambda a, b: squared[a][:, b])
            work(number, section, Pace(pace.threads) if len(numbers) == 1 else ALONE)

        spread(one, tuple, numbers, pace)

    def choose_bandwidths(self, numbers: range, pace: Pace) -> Floats:
        """Return a row of bandwidths for each of these sections, with 0 for a term that it cannot use."""
        out = np.zeros((len(numbers), self.data.x.shape[1]))

        def work(number: int, section: Section, pace: Pace) -> None:
            rng = np.random.default_rng([self.seed, 0, number])
            found = stateless.choose_bandwidths(section.measure, section.data, self.weighting, rng, pace)
            out[number - numbers.start, section.terms] = found

        self._each(numbers, work, pace)
        return out

    def _within(self, bandwidths: Floats, section: Section) -> Floats:
        given = bandwidths[section.terms]
        return given if self.weighting.is_fixed else np.minimum(given, section.data.known)

    def fit(self, bandwidths: Floats, neighbours: int, pace: Pace) -> tuple[Fit, Ints]:
        """Return the sections' fits as one, with median bandwidths, and each row's nearest others."""
        (size, terms), known = self.data.x.shape, self.data.known
        by_row = {name: np.full(size, np.nan) for name in ("predicted", "local_r2", "condition")}
        by_term = {name: np.full((size, terms), np.nan) for name in ("coefficient", "error", "inflation")}
        by_term |= {name: np.full((known, terms), np.nan) for name in ("scores", "information")}
        traces, used = np.zeros((len(self.rows), terms)), np.full((len(self.rows), terms), np.nan)
        nearest, most_exact = np.empty((known, neighbours), np.int64), MOST_EXACT * (len(self.rows) == 1)

        def work(number: int, section: Section, pace: Pace) -> None:
            rows, data, given = section.rows, section.data, self._within(bandwidths[number], section)
            near = Near(section.measure, np.arange(len(rows)), data.known, self.weighting, pace)
            fit = fit_mgwr(
                near, data, "aicc", given, sweeps=LAST_SWEEPS, most_exact=most_exact, seed=self.seed
            )
            for name, column in by_row.items():
                column[rows] = getattr(fit, name)
            for name, columns in by_term.items():
                columns[np.ix_(rows[: len(getattr(fit, name))], section.terms)] = getattr(fit, name)
            traces[number, section.terms], used[number, section.terms] = fit.traces, given
            nearest[rows[: data.known]] = rows[near.nearest(neighbours)]

        self._each(range(len(self.rows)), work, pace)
        usual = np.array([np.median(each[each > 0]) if (each > 0).any() else np.nan for each in used.T])
        return Fit(usual, traces.sum(axis=0), **by_row, **by_term, is_settled=True), nearest

    def hold_out(self, bandwidths: Floats, held: list[Ints], pace: Pace) -> Floats:
        """Return, for each set of known rows, the fit of all the others and its predictions of those."""
        out = np.empty((len(held), self.data.known))

        def work(number: int, section: Section, pace: Pace) -> None:
            rows, given = section.rows[: section.data.known], self._within(bandwidths[number], section)
            shared = stateless.shared_bandwidth(section.measure, section.data, self.weighting)[0]
            for fold, is_held in enumerate(np.isin(rows, each) for each in held):
                parts = np.flatnonzero(~is_held), np.flatnonzero(is_held)
                trial = Trial(section.measure, section.data, self.weighting, shared, *parts)
                out[fold, rows[np.concatenate(parts)]] = trial.predict(given, LAST_SWEEPS)

        self._each(range(len(self.rows)), work, pace)
        return out
