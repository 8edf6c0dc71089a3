"""What all scans share: the likelihood ratio, and the choice of clusters that do not overlap."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import Floats
from pghotspot.engine.replicates import TIE, p_value
from pghotspot.jit import inlined


class Cluster(NamedTuple):
    """A window, perhaps over a run of time, with its score and its observed and expected events."""

    score: float
    centre: int
    size: int  # which of the centre's windows
    observed: int
    expected: float
    first: int = 0  # its intervals of time, both included
    last: int = 0


@inlined
def likelihood_ratio(observed: float, expected: float, total: float) -> float:
    """Return the logarithm of the Poisson likelihood ratio, or 0 unless observed exceeds expected."""
    if observed <= expected * (1 + TIE):
        return 0.0
    inside = observed * math.log(observed / expected)
    if observed >= total:
        return inside
    return inside + (total - observed) * math.log1p((expected - observed) / (total - expected))


@inlined
def too_few(score: float, expected: float, outside: float) -> float:
    """Return a count of events up to which a window cannot beat `score`.

    It holds if at least the share `outside` of all events lies outside the window, since the ratio is at most
    (observed - expected)^2 / (2 * expected * outside). Testing it first spares most logarithms.
    """
    return expected + math.sqrt(2 * score * expected * outside)


def relative_risk(observed: int, expected: float, total: int) -> float:
    """Return the rate inside a cluster over the rate outside it, or NaN if no event is outside."""
    if observed >= total or not 0 < expected < total:
        return np.nan
    return observed / expected / ((total - observed) / (total - expected))


def strongest_first(
    scores: Floats, best_free: Callable[[int], Cluster | None]
) -> Iterator[tuple[Cluster, float]]:
    """Yield the best cluster on ground that is still free, again and again, by falling score.

    With each comes an upper bound on the scores of all other centres. `scores` holds each centre's best at
    the start, and `best_free` finds its best now. The caller takes a cluster's ground before it asks for the
    next. That can only lower scores, so a centre is looked at again only when it comes to the top.
    """
    heap = [(-score, centre) for centre, score in enumerate(scores.tolist()) if score > 0]
    heapq.heapify(heap)
    while heap:
        earlier, centre = heapq.heappop(heap)
        if (cluster := best_free(centre)) is not None:
            if cluster.score >= -earlier * (1 - TIE):
                yield cluster, -heap[0][0] if heap else 0.0
            heapq.heappush(heap, (-cluster.score, centre))


def worth_listing(clusters: Iterable[Cluster], maxima: Floats, alpha: float) -> Iterator[Cluster]:
    """Yield the most likely cluster, then others while they are significant or beat every replicate."""
    for rank, cluster in enumerate(clusters):
        if rank and p_value(cluster.score, maxima) > max(alpha, 1 / (1 + len(maxima))):
            return
        yield cluster
