"""NetScan: the likelihood-ratio scan of network windows, in space or in space and time."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pghotspot.analyses.scan.kernels.cylinders import (
    NO_BARS,
    WEEK,
    Cases,
    Scratch,
    Space,
    best_of,
    new_scratch,
)
from pghotspot.analyses.scan.kernels.likelihood import Cluster, strongest_first
from pghotspot.analyses.scan.kernels.windows import Layout
from pghotspot.engine.graph import Floats, Ints, starts
from pghotspot.engine.replicates import Lottery, replicate
from pghotspot.engine.threads import QUIET, Pace, even_slices, spread

NO_TIMES, BEST_ALONE = np.zeros(0, np.int32), np.zeros(0)


class Timing(NamedTuple):
    """How a scan treats time: the study period, the longest cluster and the step, all in days."""

    days: int  # of the study period
    max_days: int
    interval_days: int = 1
    permutation: bool = False
    prospective: bool = False
    by_weekday: bool = False  # chance keeps each event's day of the week

    def bounds(self) -> Ints:
        """Return the first day of each interval, followed by the length of the period.

        Intervals are counted back from the end of the period, so the last is whole and the first may be
        short.
        """
        return np.append(0, np.arange(self.days, 0, -self.interval_days)[::-1])


class NetScan:
    """A scan of one set of events.

    Each row of events lies on its `piece` of street and stands for `count` events. With a `timing`, each also
    has its `day` of the study period.
    """

    def __init__(
        self, layout: Layout, piece: Ints, count: Ints, day: Ints | None = None, timing: Timing | None = None
    ) -> None:
        self.timing, self._lottery = timing, Lottery(layout.share)
        by_piece = np.bincount(piece, count, len(layout.share)).astype(np.int64)
        total = int(by_piece.sum())
        self.space = Space(layout.windows, layout.share, np.array([0.0, 1.0]), 0, False, total)
        self.cases = Cases(starts(by_piece), NO_TIMES)
        if timing is None or day is None:
            return
        bounds, order = timing.bounds(), np.argsort(piece, kind="stable")
        self._interval_of_day = np.repeat(np.arange(len(bounds) - 1, dtype=np.int32), np.diff(bounds))
        self.cases = self.cases._replace(interval=np.repeat(self._interval_of_day[day[order]], count[order]))
        self.space = self.space._replace(
            elapsed=bounds / timing.days,
            longest=timing.max_days // timing.interval_days,
            prospective=timing.prospective,
        )
        if timing.permutation:
            by_interval = np.bincount(self.cases.interval, minlength=len(bounds) - 1)
            self.space = self.space._replace(share=by_piece / total, elapsed=starts(by_interval) / total)
        if timing.by_weekday:
            self._keep_weekdays(timing, np.repeat((day[order] % WEEK).astype(np.int8), count[order]))

    def _keep_weekdays(self, timing: Timing, weekday: NDArray[np.int8]) -> None:
        """Let chance know each event's weekday, which counts from the first day of the period.

        The Poisson null then knows how busy each weekday is, and the permutation null how busy at each place.
        """
        self._of_weekday = [np.flatnonzero(weekday == each) for each in range(WEEK)]
        events = np.bincount(weekday, minlength=WEEK)
        if timing.permutation:
            counts = np.zeros((len(self.space.elapsed), WEEK))
            np.add.at(counts, (self.cases.interval + 1, weekday), 1)
            elapsed = counts.cumsum(axis=0) / np.maximum(events, 1)
            self.space = self.space._replace(weekday=weekday, weekday_elapsed=elapsed)
        else:
            of_day = np.arange(timing.days) % WEEK
            share = events[of_day] / np.bincount(of_day)[of_day] / self.space.total
            self.space = self.space._replace(elapsed=np.append(0, share.cumsum())[timing.bounds()])

    def _draw_by_weekday(self, timing: Timing, rng: np.random.Generator) -> Cases:
        interval = np.empty_like(self.cases.interval)
        if timing.permutation:
            for own in self._of_weekday:
                interval[own] = rng.permutation(self.cases.interval[own])
            return Cases(self.cases.first, interval)
        for weekday, own in enumerate(self._of_weekday):
            interval[own] = rng.choice(self._interval_of_day[weekday::WEEK], len(own))
        return Cases(starts(self._lottery.draw(self.space.total, rng)), rng.permutation(interval))

    def draw(self, rng: np.random.Generator) -> Cases:
        """Draw as many events as the data has from the null model."""
        if self.timing and self.timing.by_weekday:
            return self._draw_by_weekday(self.timing, rng)
        if self.timing and self.timing.permutation:
            return Cases(self.cases.first, rng.permutation(self.cases.interval))
        first = starts(self._lottery.draw(self.space.total, rng))
        if self.timing is None:
            return Cases(first, NO_TIMES)
        return Cases(first, self._interval_of_day[rng.integers(self.timing.days, size=self.space.total)])

    def simulate(self, seed: int, numbers: range, pace: Pace = QUIET) -> Floats:
        """Return the highest score of each of these replicates."""
        centres = len(self.space.windows.first) - 1
        return replicate(
            lambda scratch, rng: best_of(
                self.space, self.draw(rng), 0, centres, NO_BARS, scratch, BEST_ALONE
            ),
            lambda: new_scratch(self.space),
            seed,
            numbers,
            pace,
        )

    def scores(self, pace: Pace = QUIET) -> Floats:
        """Return the highest score of each reference point in the data."""
        each = np.zeros(len(self.space.windows.first) - 1)

        def work(scratch: Scratch, part: slice) -> None:
            best_of(self.space, self.cases, part.start, part.stop, NO_BARS, scratch, each)

        spread(work, lambda: new_scratch(self.space), even_slices(len(each), 1000), pace)
        return each

    def _best(self, centre: int, bars: Ints, scratch: Scratch) -> Cluster | None:
        score = best_of(self.space, self.cases, centre, centre + 1, bars, scratch, BEST_ALONE)
        size, observed, expected, first, last = scratch.found.tolist()
        return (
            Cluster(score, centre, int(size), int(observed), expected, int(first), int(last))
            if score
            else None
        )

    def apart(self, scores: Floats) -> Iterator[Cluster]:
        """Yield clusters by falling score, none overlapping an earlier one in both space and time."""
        windows, scratch = self.space.windows, new_scratch(self.space)
        taken: dict[int, list[tuple[int, int]]] = defaultdict(list)

        def best_free(centre: int) -> Cluster | None:
            bars: dict[tuple[int, int], int] = {}
            for size, piece in enumerate(windows.pieces(centre).tolist()):
                for during in taken.get(piece, ()):
                    bars.setdefault(during, size)
            rows = np.array([(size, *during) for during, size in bars.items()], np.int64).reshape(-1, 3)
            return self._best(centre, rows, scratch)

        for cluster, _ in strongest_first(scores, best_free):
            yield cluster
            for piece in windows.pieces(cluster.centre, cluster.size).tolist():
                taken[piece].append((cluster.first, cluster.last))

    def of_each_point(self, scores: Floats) -> Iterator[Cluster]:
        """Yield the best cluster of each reference point by falling score, whether they overlap or not."""
        scratch = new_scratch(self.space)
        for centre in np.argsort(-scores, kind="stable").tolist():
            if cluster := self._best(centre, NO_BARS, scratch):
                yield cluster

    def ground(self, cluster: Cluster) -> tuple[frozenset[int], int, int]:
        """Return a cluster's pieces and times, which tell when two reference points found the same one."""
        return (
            frozenset(self.space.windows.pieces(cluster.centre, cluster.size).tolist()),
            cluster.first,
            cluster.last,
        )
