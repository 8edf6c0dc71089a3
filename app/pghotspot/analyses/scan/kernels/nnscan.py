"""NN-scan, and the likelihood-ratio scan of the same windows.

n* is the count that the fullest window of a size reaches in a share alpha of the replicates. NNI = n / n*.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from pghotspot.analyses.scan.kernels.likelihood import Cluster, likelihood_ratio, strongest_first, too_few
from pghotspot.analyses.scan.kernels.sized_windows import Family, Table
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.replicates import p_value, replicate
from pghotspot.engine.threads import QUIET, Pace
from pghotspot.jit import kernel


class Bounds(NamedTuple):
    """The least and the most that n* can be for each size of window."""

    low: Floats
    high: Floats


def critical_count(maxima: Floats, alpha: float) -> Floats:
    """Return n* for each size: the ceil(alpha * M)-th largest of its M simulated maxima, and at least 1."""
    rank = math.ceil(round(alpha * len(maxima), 9))
    return np.asarray(np.maximum(np.sort(maxima, axis=0)[-max(rank, 1)], 1))


def dila_bounds(sizes: Floats, known: Mapping[int, float]) -> Bounds:
    """Bound n* for every size from the `known` ones, which must include the first and the last.

    n* is taken to be concave, so it lies above the chords between known sizes and below their extensions.
    """
    at = np.array(sorted(known))
    size, count = sizes[at], np.array([known[each] for each in at.tolist()])
    low = np.floor(np.interp(sizes, size, count) + 1e-9)
    high = count[np.searchsorted(at, np.arange(len(sizes)))]  # it never falls
    for far in range(len(at)):
        for near in np.flatnonzero(count != count[far]):
            share = (sizes - size[far]) / (size[near] - size[far])
            line = np.floor(count[far] + share * (count[near] + 1 - count[far]) + 1e-9)
            high = np.where(share > 1, np.minimum(high, line), high)
    return Bounds(low, np.maximum(high, low))


class SizedScan:
    """A scan of one set of events with a family of windows of fixed sizes."""

    def __init__(self, family: Family, events: Any, total: int) -> None:
        self.family, self.total = family, total
        self.every_size = np.arange(len(family.sizes))
        self.counts = self._table(self.every_size)
        family.count(events, self.every_size, self.counts)

    def _table(self, chosen: Ints) -> Table:
        return np.empty((len(self.family.share), len(chosen)), np.int64)

    def simulate_counts(self, chosen: Ints, seed: int, numbers: range, pace: Pace = QUIET) -> Floats:
        """Return the count of the fullest window, with a row for each replicate and a column for each size.

        Within a replicate, all the `chosen` sizes see the same events.
        """

        def one(counts: Table, rng: np.random.Generator) -> Ints:
            self.family.count(self.family.draw(self.total, rng), chosen, counts)
            return np.asarray(counts.max(axis=0))

        return replicate(one, lambda: self._table(chosen), seed, numbers, pace)

    def simulate_ratios(self, seed: int, numbers: range, pace: Pace = QUIET) -> Floats:
        """Return the highest likelihood ratio of each of these replicates."""

        def one(counts: Table, rng: np.random.Generator) -> float:
            self.family.count(self.family.draw(self.total, rng), self.every_size, counts)
            return _highest_ratio(counts, self.family.share, self.total)

        return replicate(one, lambda: self._table(self.every_size), seed, numbers, pace)

    def _apart(self, scores: Floats) -> Iterator[tuple[Cluster, float]]:
        """Yield windows that share no ground by falling score, each with a bound on any other's score."""
        take, free = self.family.territory()

        def best_free(centre: int) -> Cluster | None:
            own = scores[centre, : free(centre)]
            if not own.any():
                return None
            size = int(own.argmax())
            expected = float(self.family.share[centre, size]) * self.total
            return Cluster(float(own[size]), centre, size, int(self.counts[centre, size]), expected)

        for cluster, rival in strongest_first(scores.max(axis=1), best_free):
            others = np.delete(scores[cluster.centre, : free(cluster.centre)], cluster.size)
            yield cluster, max(rival, others.max(initial=0))
            take(cluster.centre, cluster.size)

    def by_ratio(self) -> Iterator[Cluster]:
        """Yield windows that share no ground, by falling likelihood ratio."""
        scores = np.zeros(self.counts.shape)
        _ratios(self.counts, self.family.share, self.total, scores)
        return (cluster for cluster, _ in self._apart(scores))

    def by_index(self, bounds: Bounds, most: int) -> tuple[list[Cluster], int | None]:
        """Return the best window and then those with an NNI over 1, as far as the bounds can decide.

        Each score is the least that the window's NNI can be. The second result is the size that must be
        simulated before the list can go on, or None if the list is complete.
        """
        found: list[Cluster] = []
        for cluster, rival in self._apart(self.counts / bounds.low):
            if len(found) == most or (found and cluster.score <= 1):
                break
            least = cluster.observed / bounds.high[cluster.size]
            if least < cluster.score and (least <= 1 or least <= rival):
                return found, cluster.size
            found.append(cluster._replace(score=float(least)))
        return found, None

    def first_sizes(self) -> list[int]:
        """Return the sizes that DILA simulates first: the smallest, the middle one and the largest."""
        return sorted({0, len(self.every_size) // 2, len(self.every_size) - 1})

    def overall_p_values(self, clusters: list[Cluster], maxima: Floats, alpha: float) -> list[float]:
        """Return each cluster's p-value against the replicates' highest NNI of any size.

        The data count as one more replicate in n*, which makes the test exact.
        """
        critical = critical_count(np.vstack([maxima, self.counts.max(axis=0)]), alpha)
        highest = (maxima / critical).max(axis=1)
        return [p_value(cluster.observed / critical[cluster.size], highest) for cluster in clusters]


@kernel
def _ratios(counts: Table, share: Floats, total: int, scores: Floats) -> None:
    for centre in range(counts.shape[0]):
        for size in range(counts.shape[1]):
            if share[centre, size] > 0:
                scores[centre, size] = likelihood_ratio(
                    counts[centre, size], share[centre, size] * total, total
                )


@kernel
def _highest_ratio(counts: Table, share: Floats, total: int) -> float:
    best = 0.0
    for centre in range(counts.shape[0]):
        for size in range(counts.shape[1]):
            observed, expected = counts[centre, size], share[centre, size] * total
            if observed > expected > 0 and observed > too_few(best, expected, 1 - observed / total):
                best = max(best, likelihood_ratio(observed, expected, total))
    return best
