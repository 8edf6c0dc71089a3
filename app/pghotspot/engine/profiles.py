"""How the events of one place fall over the years, the clock or the categories, and where that is unusual.

A facet is one such way to sort events. A trait is a set of its levels, such as the hours from 22 to 2.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from pghotspot.engine.graph import Flags, Floats, Ints

LEVEL = 0.05
"""At most this share of places that are like all others have anything called unusual."""

LEAST_RATIO, LEAST_EVENTS = 1.2, 3
"""However sure it is, a trait is not worth a remark unless it is so many times as common, in so many rows."""


class Whole(NamedTuple):
    """One facet of all the events of a run, or of a sample of them, with the traits that are tried."""

    counts: Floats  # by level
    traits: Flags  # a row for each, and a column for each level
    size: Floats  # for each trait, how many independent events would tell its share as well
    is_sample: bool


class Remark(NamedTuple):
    """A trait that is unusually common at a place, with its share of the events elsewhere."""

    levels: Flags
    elsewhere: float
    p_value: float


def windows(levels: int, lengths: Sequence[int]) -> Flags:
    """Return as traits the runs of these lengths on a circle of levels, such as the hours of a day."""
    distance = (np.arange(levels) - np.arange(levels)[:, None]) % levels
    return np.concatenate([distance < length for length in lengths])


def ends(levels: int) -> Flags:
    """Return as traits each level of a row, such as of years, and each run that begins or ends the row."""
    level = np.arange(levels)
    traits = [np.eye(levels, dtype=bool), level < level[2:, None], level >= level[1:-1, None]]
    return np.concatenate(traits)


def tally(level: Ints, count: Ints, levels: int) -> tuple[Floats, float]:
    """Return the events of each level, and the sum of the squares of their rows' counts. -1 is no level."""
    known = level >= 0
    weight = count[known].astype(float)
    return np.asarray(np.bincount(level[known], weight, levels), float), float(np.square(weight).sum())


def whole_of(level: Ints, count: Ints, traits: Flags, cluster: Ints | None) -> Whole:
    """Sum up a facet of all events, or of a sample that was drawn by whole clusters, which count from 0.

    The events of one row are no independent draws (Kish), and nor are those of one cluster of a sample.
    """
    counts, squares = tally(level, count, levels := traits.shape[1])
    total = counts.sum()
    size = np.full(len(traits), total**2 / max(squares, 1))
    if cluster is not None and total:
        known, clusters = level >= 0, int(cluster.max()) + 1
        cells = np.bincount(cluster[known] * levels + level[known], count[known], clusters * levels)
        by_cluster, share = cells.reshape(clusters, levels), traits @ counts / total
        away = by_cluster @ traits.T - by_cluster.sum(axis=1)[:, None] * share
        variance = (away**2).sum(axis=0) / total**2 * clusters / max(clusters - 1, 1)
        size = np.where(
            variance > 0, np.minimum(size, share * (1 - share) / np.maximum(variance, 1e-300)), size
        )
    return Whole(counts, traits, size, cluster is not None)


def fisher_tail(here: int, here_total: int, there: int, there_total: int) -> float:
    """Return the one-sided p-value of Fisher's exact test that a trait is commoner here than there."""
    both = here + there

    def ways(total: int, taken: Ints | int) -> Floats:
        return np.asarray(gammaln(total + 1) - gammaln(taken + 1) - gammaln(total - taken + 1))

    k = np.arange(here, min(here_total, both) + 1)
    logs = ways(here_total, k) + ways(there_total, both - k) - ways(here_total + there_total, both)
    return min(float(np.exp(logs).sum()), 1)


def remarks(
    counts: Floats, squares: float, rest: Floats, whole: Whole, level: float, most: int = 1
) -> list[Remark]:
    """Return up to `most` traits that a place has more of than chance explains, the strongest first.

    `counts` and `squares` are the place's tally, and `rest` is the part of the whole that it is held against.
    The chance of any remark on a place that is like the rest is at most `level`, as that is shared out among
    all the traits that could have been chosen (Bonferroni).
    """
    total, others = counts.sum(), rest.sum()
    if not total or not others:
        return []
    size, their_size = total**2 / squares, whole.size * others / whole.counts.sum()
    share, theirs = whole.traits @ counts / total, whole.traits @ rest / others
    pooled = (share * size + theirs * their_size) / (size + their_size)
    possible = (share >= LEAST_RATIO * theirs) & (share * size > LEAST_EVENTS - 0.5) & (pooled < 1 - 1e-12)
    with np.errstate(divide="ignore", invalid="ignore"):
        miss = np.maximum(1 - share, 0)
        strength = xlogy(share, share / pooled) + xlogy(miss, miss / (1 - pooled))
    found = []
    for trait in np.flatnonzero(possible)[np.argsort(-strength[possible], kind="stable")][:most]:
        here, there = share[trait] * size, theirs[trait] * their_size[trait]
        p_value = fisher_tail(round(here), round(size), round(there), round(their_size[trait]))
        if p_value * len(whole.traits) <= level:
            found.append(Remark(whole.traits[trait], float(theirs[trait]), p_value))
    return found
