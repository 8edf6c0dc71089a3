"""The definitions of docs/scans.md, as plain as they can be. They share no code with the product."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from tests.plain import Event


def llr(observed, expected, total):
    if not observed > expected * (1 + 1e-9) > 0:
        return 0.0
    outside = (
        (total - observed) * math.log((total - observed) / (total - expected)) if total > observed else 0
    )
    return observed * math.log(observed / expected) + outside


def windows(world, pieces, place, least, most):
    """The sets of pieces whose middles are within some distance of a place."""
    distances = world.distances(Event(*place), [Event(edge, (low + high) / 2) for edge, low, high in pieces])
    found = []
    for reach in sorted(d for d in distances if d < math.inf):
        window = frozenset(i for i, d in enumerate(distances) if d <= reach + 1e-6)
        if (
            least - 1e-6 <= sum(pieces[i][2] - pieces[i][1] for i in window) <= most + 1e-6
            and window not in found
        ):
            found.append(window)
    return found


class Cylinder(NamedTuple):
    score: float
    centre: int
    pieces: frozenset
    first: int
    last: int
    observed: int
    expected: float

    def overlaps(self, other):
        return (
            self.first <= other.last and other.first <= self.last and not self.pieces.isdisjoint(other.pieces)
        )


def cylinders(windows, share, piece, day, timing):
    """Every window over every run of intervals. `piece` and `day` are by event."""
    total, runs = len(piece), [(0, 0, np.ones(len(piece), bool), 1)]
    if timing:
        intervals = [
            range(max(end - timing.interval_days, 0), end)
            for end in range(timing.days, 0, -timing.interval_days)
        ]
        intervals.reverse()
        runs = []
        for last in range(len(intervals) - 1 if timing.prospective else 0, len(intervals)):
            for first in range(last + 1):
                if (last - first + 1) * timing.interval_days <= timing.max_days:
                    days = range(intervals[first].start, intervals[last].stop)
                    during = np.isin(day, days)
                    runs.append(
                        (
                            first,
                            last,
                            during,
                            during.mean() if timing.permutation else len(days) / timing.days,
                        )
                    )
    found, when = [], np.array([run[2] for run in runs])
    for centre, window in windows:
        inside = np.isin(piece, list(window))
        ground = inside.mean() if timing and timing.permutation else share[list(window)].sum()
        for (first, last, _, time), n in zip(runs, when[:, inside].sum(axis=1).tolist(), strict=True):
            if n:
                expected = total * ground * time
                found.append(Cylinder(llr(n, expected, total), centre, window, first, last, n, expected))
    return found


KERNELS = {
    "quartic": lambda u: 15 / 16 * (u - 2 * u**3 / 3 + u**5 / 5),
    "epanechnikov": lambda u: 3 / 4 * (u - u**3 / 3),
    "triangular": lambda u: u - u**2 / 2,
    "uniform": lambda u: u / 2,
}
"""Their integrals from 0."""


def equal_split(world, pieces, bandwidth, kernel):
    """The mass on each piece, by following every path from every event."""
    edge_of, low, high = map(np.array, zip(*pieces, strict=True))
    mass = np.zeros(len(pieces))

    def ways(node):
        return [(i, side) for i, edge in enumerate(world.edges) for side in (0, 1) if edge[side] == node]

    def walk(edge, side, come, weight):
        """`come` is the distance at the edge's end `side`; negative where the event lies within the edge."""
        if come >= bandwidth:
            return
        length, own = world.edges[edge].length, edge_of == edge
        ends = come + (
            np.array([length - high[own], length - low[own]]) if side else np.array([low[own], high[own]])
        )
        mass[own] += weight * np.diff(KERNELS[kernel](np.clip(ends / bandwidth, 0, 1)), axis=0)[0]
        others = [way for way in ways(world.edges[edge][1 - side]) if way != (edge, 1 - side)] or [
            (edge, 1 - side)
        ]
        for way in others:
            walk(*way, come + length, weight / len(others))

    for edge, offset, count in world.events:
        if 0 < offset < world.edges[edge].length:
            walk(edge, 0, -offset, count)
            walk(edge, 1, offset - world.edges[edge].length, count)
        else:
            around = ways(world.edges[edge][offset > 0])
            for way in around:
                walk(*way, 0, 2 * count / len(around))
    return mass


def cell_sizes(neighbours, p):
    """Algorithm 1 of Campos and Finke, sum by sum. `neighbours` is a list for each node."""
    degree = [len(each) for each in neighbours]
    x = np.arange(max(degree) + 1)
    of_node = {d: count / len(degree) for d, count in Counter(degree).items()}
    of_end = {d: share * d / np.mean(degree) for d, share in of_node.items() if d}
    g0 = sum(share * binom.pmf(0, d - 1, p) for d, share in of_end.items())
    z2 = sum(share * binom.pmf(0, d - 1, p) / g0 * binom.pmf(x, d - 1, 1 - g0) for d, share in of_end.items())
    whole = np.zeros(len(x) ** 2 + 2)
    for d, share in of_node.items():
        seen = Counter(degree[other] for each in neighbours if len(each) == d for other in each)
        d1 = {k: count / seen.total() for k, count in seen.items()}
        if not d:
            whole[1] += share
            continue
        z1 = sum(each * binom.pmf(x, k - 1, p) for k, each in d1.items())
        f1 = sum(binom.pmf(i, d, 1 - p) * binom.pmf(x, i, (z1 / (1 + x)).sum()) for i in x)
        r2 = sum(each * binom.pmf(x, k - 1, 1 - p) / np.maximum(k - x, 1) for k, each in d1.items())
        y2 = sum(r2[i] / r2.sum() * binom.pmf(x, i, g0) for i in x)
        f2 = sum(y2[i] * binom.pmf(x, i, (z2 / (1 + x)).sum()) for i in x)
        power = np.ones(1)
        for i in range(d + 1):
            whole[i + 1 : i + 1 + len(power)] += share * f1[i] * power
            power = np.convolve(power, f2)
    return whole
