"""From N and L to the two tests, and to the verdicts."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from pghotspot.analyses.hotspots.kernels.false_discovery import benjamini_hochberg
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.jit import inlined, kernel

WHOLE = 1 - 1e-10
"""The share of LG from which L counts as the whole network; sums of lengths are not exact."""


class Null(NamedTuple):
    """The null model: `events` events, uniform over `length` (n and LG)."""

    events: int
    length: float


class Scores(NamedTuple):
    """The outcome of both tests for each site. The values are NaN where there is no test."""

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
    """Return the local K of each site: the length of street that would hold its N events by chance."""
    return np.asarray(n * (null.length / (null.events - 1) if null.events > 1 else np.nan))


def expected_events(l: Floats, null: Null) -> Floats:
    """Return how many other events chance would put on each length of street."""
    return l * ((null.events - 1) / null.length)


def significance(z: Floats) -> Floats:
    return np.asarray(special.ndtr(z))


def critical_z(level: float) -> float:
    return float(special.ndtri(level))


def z_scores(n: Ints, l: Floats, null: Null) -> Floats:
    """Return the z of each site, or NaN where there is no test."""
    z = np.empty(len(n))
    _z_scores(n, l, null, z)
    return z


def binomial_tail(n: Ints, l: Floats, null: Null) -> Floats:
    """Return P[Binomial(events - 1, L / LG) >= N - 1] for each site."""
    others, expected = n - 1.0, expected_events(l, null)
    # By Chernoff's bound, the tail on the far side of N - 1 holds at most exp(-surprise). In a large
    # dataset that shows most p-values to be 0 or 1 in floating point, so they need not be worked out.
    with np.errstate(divide="ignore", invalid="ignore"):
        surprise = others * np.log(others / expected) - others + expected
    is_many = others > expected
    tail = np.where(is_many, 0.0, 1.0)
    rows = np.flatnonzero((n > 1) & ~(surprise > np.where(is_many, 760, 45)))
    tail[rows] = special.betainc(n[rows] - 1, null.events - n[rows] + 1, l[rows] / null.length)
    return tail


def p_values(n: Ints, l: Floats, null: Null) -> Floats:
    """Return the p-value of each site by the exact test, or NaN where there is no test."""
    p_value = binomial_tail(n, l, null)
    p_value[np.isnan(z_scores(n, l, null))] = np.nan
    return p_value


def score(n: Ints, l: Floats, weight: Ints, null: Null) -> Scores:
    """Test all the sites of a run at once. Site i holds `weight[i]` events."""
    p_value = p_values(n, l, null)
    return Scores(z_scores(n, l, null), p_value, benjamini_hochberg([(p_value, weight)]).q_values(p_value))


def verdicts(scores: Scores, level: float) -> dict[str, Flags]:
    """Tell which sites are hotspots at significance `level`, by each of the three rules."""
    return {
        "normal": scores.z > critical_z(level),
        "exact": scores.p_value <= 1 - level,
        "exact_fdr": scores.q_value <= 1 - level,
    }
