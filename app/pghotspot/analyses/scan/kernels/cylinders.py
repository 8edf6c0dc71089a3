"""The best cylinder of a reference point: one of its windows, over a run of intervals of time.

A cylinder expects total * (its window's share) * (its share of time), under either null model. Only a window
that has just gained an event, over a run that begins and ends with one, can be the best. Those are searched
by branch and bound: no window of a range can beat the events of its largest set against the share of its
least.

Where each place keeps its own weekdays, a cylinder instead expects, of each weekday, its window's events
times its run's share of that weekday's events. That too grows with the window and the run.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pghotspot.analyses.scan.kernels.likelihood import likelihood_ratio, too_few
from pghotspot.analyses.scan.kernels.windows import Windows
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.sorting import sort_first
from pghotspot.jit import compiled, inlined, kernel

SIZE, OBSERVED, EXPECTED, FIRST, LAST = range(5)
STEP_BITS = 32
WEEK = 7
NO_WEEKDAYS, NO_WEEKS = np.zeros(0, np.int8), np.zeros((0, WEEK))


class Space(NamedTuple):
    """All that the replicates of a scan have in common."""

    windows: Windows
    share: Floats  # by piece
    elapsed: Floats  # the share of time before each interval, and then 1
    longest: int  # intervals in a cylinder; 0 for a scan of space alone
    prospective: bool  # cylinders end with the last interval
    total: int
    weekday: NDArray[np.int8] = NO_WEEKDAYS  # by event, where each place keeps its own weekdays
    weekday_elapsed: Floats = NO_WEEKS  # then `elapsed` again, with a column for each weekday's events


class Cases(NamedTuple):
    """The events of the data or of one replicate, grouped by the piece of street on which they lie."""

    first: Ints  # the events of piece i are first[i] up to first[i + 1]
    interval: NDArray[np.int32]  # empty for a scan of space alone


class Scratch(NamedTuple):
    """The working arrays of one thread."""

    key: Ints  # by event around the reference point: its interval, then the step at which it joins
    interval: Ints  # of those in one window, rising
    size: Ints  # by step: the pieces of its window
    share: Floats
    by_weekday: Floats  # by step and weekday: the events of its window over the whole period
    stack: Ints
    found: Floats  # the best cylinder's SIZE, OBSERVED, EXPECTED, FIRST and LAST


NO_BARS = np.zeros((0, 3), np.int64)
"""Bars keep a search off ground that earlier clusters have taken, and this array has none.

A bar is a row (size, first, last). It rules out windows of more than `size` pieces during the intervals from
`first` to `last`.
"""


def new_scratch(space: Space) -> Scratch:
    steps, events = int(np.diff(space.windows.first).max()) + 1, space.total if space.longest else 0
    key, interval, size, stack = (np.empty(room, np.int64) for room in (events, events, steps, 4 * STEP_BITS))
    return Scratch(key, interval, size, np.empty(steps), np.empty((steps, WEEK)), stack, np.zeros(5))


@inlined
def _keep(found: Floats, size: int, observed: int, expected: float, first: int, last: int) -> None:
    found[SIZE], found[OBSERVED], found[EXPECTED], found[FIRST], found[LAST] = (
        size,
        observed,
        expected,
        first,
        last,
    )


@compiled
def _best_in_space(space: Space, cases: Cases, centre: int, bars: Ints, best: float, found: Floats) -> float:
    """Return the higher of `best` and the scores of a centre's windows.

    One that beats it goes into `found`.
    """
    windows = space.windows
    begin, end = windows.first[centre], windows.first[centre + 1]
    for bar in range(len(bars)):
        end = min(end, begin + bars[bar, 0])
    observed, tried, share = 0, 0, 0.0
    for k in range(begin, end):
        piece = np.uint64(windows.piece[k])
        observed += cases.first[piece + np.uint64(1)] - cases.first[piece]
        share += space.share[piece]
        if observed > tried and windows.closes[k] and share > 0:
            tried, expected = observed, share * space.total
            if observed > too_few(best, expected, 1 - observed / space.total):
                score = likelihood_ratio(observed, expected, space.total)
                if score > best:
                    best = score
                    _keep(found, k + 1 - begin, observed, expected, 0, 0)
    return best


@inlined
def _gather(space: Space, cases: Cases, centre: int, scratch: Scratch) -> tuple[int, int]:
    """List the events of the largest window in order of time, and the windows that gain an event.

    Returns the number of those events, and the number of those windows.
    """
    windows = space.windows
    earliest = len(space.elapsed) - 1 - space.longest if space.prospective else 0
    events, listed, steps, share = 0, 0, 0, 0.0
    for k in range(windows.first[centre], windows.first[centre + 1]):
        piece = windows.piece[k]
        share += space.share[piece]
        for i in range(cases.first[piece], cases.first[piece + 1]):
            if cases.interval[i] >= earliest:
                scratch.key[events] = np.int64(cases.interval[i]) << STEP_BITS | steps
                events += 1
        if events > listed and windows.closes[k] and share > 0:
            scratch.size[steps], scratch.share[steps] = k + 1 - windows.first[centre], share
            listed, steps = events, steps + 1
    sort_first(scratch.key, listed)
    return listed, steps


@compiled
def _count_weekdays(space: Space, cases: Cases, centre: int, steps: int, scratch: Scratch) -> None:
    """Count the events of each weekday in the windows that `_gather` has listed."""
    windows, size = space.windows, 0
    for step in range(steps):
        for weekday in range(WEEK):
            scratch.by_weekday[step, weekday] = scratch.by_weekday[step - 1, weekday] if step else 0.0
        while size < scratch.size[step]:
            piece = windows.piece[windows.first[centre] + size]
            for i in range(cases.first[piece], cases.first[piece + 1]):
                scratch.by_weekday[step, space.weekday[i]] += 1
            size += 1


@inlined
def _expected_by_weekday(space: Space, scratch: Scratch, step: int, first: int, last: int) -> float:
    expected, elapsed = 0.0, space.weekday_elapsed
    for weekday in range(WEEK):
        expected += scratch.by_weekday[step, weekday] * (elapsed[last + 1, weekday] - elapsed[first, weekday])
    return expected


@inlined
def _best_run(
    space: Space, scratch: Scratch, n: int, step: int, bars: Ints, best: float, is_bound: bool
) -> float:
    """Score the runs of time among the first `n` listed events, at the share of the window `step`.

    Returns the higher of `best` and their scores. With `is_bound` it records nothing, and stops at the first
    run that beats `best`.
    """
    interval, size, rate = scratch.interval, scratch.size[step], scratch.share[step] * space.total
    outside = 1 - n / space.total
    for i in range(n):
        first = interval[i]
        if i > 0 and first == interval[i - 1]:
            continue
        latest = first + space.longest - 1
        for bar in range(len(bars)):
            if size > bars[bar, 0] and bars[bar, 2] >= first:
                latest = min(latest, bars[bar, 1] - 1)
        k = n - 1 if space.prospective else i
        while k < n:
            last = len(space.elapsed) - 2 if space.prospective else interval[k]
            if last > latest:
                break
            observed, expected = k - i + 1, rate * (space.elapsed[last + 1] - space.elapsed[first])
            if len(space.weekday):
                expected = _expected_by_weekday(space, scratch, step, first, last)
            enough = int(too_few(best, expected, outside)) + 1
            k = max(k + 1, i + enough - 1)
            if observed >= enough:
                score = likelihood_ratio(observed, expected, space.total)
                if score > best:
                    if is_bound:
                        return score
                    best = score
                    _keep(scratch.found, size, observed, expected, first, last)
    return best


@compiled
def _best_in_time(
    space: Space, cases: Cases, centre: int, bars: Ints, best: float, scratch: Scratch
) -> float:
    """Return the higher of `best` and the scores of a centre's cylinders, found by branch and bound."""
    events, steps = _gather(space, cases, centre, scratch)
    if len(space.weekday):
        _count_weekdays(space, cases, centre, steps, scratch)
    stack, top = scratch.stack, 2 if steps else 0
    stack[0], stack[1] = 0, steps - 1
    while top > 0:
        top -= 2
        least, largest, n = stack[top], stack[top + 1], 0
        for key in scratch.key[:events]:
            scratch.interval[n] = key >> STEP_BITS
            n += (key & ((1 << STEP_BITS) - 1)) <= largest
        score = _best_run(space, scratch, n, least, bars, best, least < largest)
        if least == largest:
            best = score
        elif score > best:
            middle = (least + largest) // 2
            stack[top], stack[top + 1], stack[top + 2], stack[top + 3] = middle + 1, largest, least, middle
            top += 4
    return best


@kernel
def best_of(
    space: Space, cases: Cases, begin: int, end: int, bars: Ints, scratch: Scratch, each: Floats
) -> float:
    """Return the highest score of the reference points from `begin` up to `end`.

    The cylinder that has it is left in `scratch.found`. Unless `each` is empty, it is filled with every
    point's own highest score, which takes longer.
    """
    best = 0.0
    for centre in range(begin, end):
        floor = 0.0 if len(each) else best
        if space.longest:
            score = _best_in_time(space, cases, centre, bars, floor, scratch)
        else:
            score = _best_in_space(space, cases, centre, bars, floor, scratch.found)
        if len(each):
            each[centre] = score
        best = max(best, score)
    return best
