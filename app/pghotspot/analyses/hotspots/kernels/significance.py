"""From N and L to the two tests, and to the verdicts."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.engine.threads import QUIET, Pace, even_slices, spread
from pghotspot.jit import inlined, kernel

WHOLE = 1 - 1e-10
"""The share of LG from which L counts as the whole network; sums of lengths are not exact."""


class Null(NamedTuple):
    """The null model: `events` events, uniform over `length` (n and LG)."""

    events: int
    length: float


class Scores(NamedTuple):
    """By site. NaN where there is no test."""

    z: Floats
    p_value: Floats
    q_value: Floats


@inlined
def z_score(n: int, l: float, null: Null) -> float:
    if null.events < 2 or l <= 0 or l >= null.length * WHOLE:
        return np.nan
    k = n * null.length / (null.events - 1)
    return (k - l) / math.sqrt(null.length * l * (1 - l / null.length) / (null.events - 1))


@kernel
def _z_scores(n: Ints, l: Floats, null: Null, z: Floats) -> None:
    for i in range(len(n)):
        z[i] = z_score(n[i], l[i], null)


def local_k(n: Ints, null: Null) -> Floats:
    return np.asarray(n * (null.length / (null.events - 1) if null.events > 1 else np.nan))


def expected_events(l: Floats, null: Null) -> Floats:
    return l * ((null.events - 1) / null.length)


def significance(z: Floats) -> Floats:
    return np.asarray(special.ndtr(z))


def critical_z(level: float) -> float:
    return float(special.ndtri(level))


def binomial_tail(n: Ints, l: Floats, null: Null, pace: Pace = QUIET) -> Floats:
    """P[Binomial(events - 1, L / LG) >= N - 1]."""
    tail = np.ones(len(n))

    def work(_: None, part: slice) -> None:
        rows = part.start + np.flatnonzero(n[part] > 1)
        tail[rows] = special.betainc(n[rows] - 1, null.events - n[rows] + 1, l[rows] / null.length)

    spread(work, lambda: None, even_slices(len(n), 50_000), pace)
    return tail


def false_discovery_rate(p_value: Floats, weight: Ints) -> Floats:
    """The Benjamini-Hochberg adjustment, where test i stands for `weight[i]` equal ones."""
    order = np.argsort(p_value)[: np.count_nonzero(~np.isnan(p_value))]
    q_value = np.full(len(p_value), np.nan)
    if len(order):
        ranks = np.cumsum(weight[order])
        scaled = p_value[order]
        scaled *= ranks[-1] / ranks
        q_value[order[::-1]] = np.minimum.accumulate(scaled[::-1])
    return q_value


def score(n: Ints, l: Floats, weight: Ints, null: Null, pace: Pace = QUIET) -> Scores:
    z = np.empty(len(n))
    _z_scores(n, l, null, z)
    p_value = binomial_tail(n, l, null, pace)
    p_value[np.isnan(z)] = np.nan
    return Scores(z, p_value, false_discovery_rate(p_value, weight))


def verdicts(scores: Scores, level: float) -> dict[str, Flags]:
    """Which sites are hotspots at significance `level`, by each of the three rules."""
    return {
        "normal": scores.z > critical_z(level),
        "exact": scores.p_value <= 1 - level,
        "exact_fdr": scores.q_value <= 1 - level,
    }
