"""The definitions of the scans, as plain as they can be. They share no code with the product."""

import math
from typing import NamedTuple

import numpy as np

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


def weekday_shares(day, intervals, first, last, timing):
    """For each weekday, the share of its events, or by the Poisson null of its days, that lies in a run."""
    days = day if timing.permutation else np.arange(timing.days)
    during = (intervals[first].start <= days) & (days < intervals[last].stop)
    return np.array([during[days % 7 == each].sum() / max((days % 7 == each).sum(), 1) for each in range(7)])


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
    by_weekday = {
        (first, last): weekday_shares(day, intervals, first, last, timing)
        for first, last, *_ in runs
        if timing and timing.by_weekday
    }
    found, when = [], np.array([run[2] for run in runs])
    for centre, window in windows:
        inside = np.isin(piece, list(window))
        ground = inside.mean() if timing and timing.permutation else share[list(window)].sum()
        for (first, last, _, time), n in zip(runs, when[:, inside].sum(axis=1).tolist(), strict=True):
            if n:
                expected = total * ground * time
                if by_weekday:
                    shares = by_weekday[first, last][day % 7]
                    expected = shares[inside].sum() if timing.permutation else ground * shares.sum()
                found.append(Cylinder(llr(n, expected, total), centre, window, first, last, n, expected))
    return found
