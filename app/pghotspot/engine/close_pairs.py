"""Count the pairs of events that are close both along the streets and in time, and test those counts.

Shuffling the days leaves the pairs that are close along the streets as they are. So each such pair is found
once for many shuffles, whose days lie side by side in `lanes` that the processor compares together. No pair
is stored, and memory grows with the events alone.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from pghotspot.engine.dijkstra import SETTLED, Search, clear, new_search, offer, settle
from pghotspot.engine.graph import SLACK, Floats, Graph, Ints, starts
from pghotspot.engine.replicates import p_value
from pghotspot.engine.threads import QUIET, Pace, edge_slices, even_slices, spread
from pghotspot.jit import compiled, inlined, kernel

LANES, LANE_BYTES = 256, 250_000_000
"""At most so many shuffles are counted together, and their days take at most so many bytes."""

SHORT = np.iinfo(np.int16).max
"""Days and recent counts are kept in 16 bits where they fit, as twice as many are then compared at once."""


class Dated(NamedTuple):
    """Single events, sorted by edge and then by offset along it."""

    first: Ints  # the events of edge e are first[e] up to first[e + 1]
    offset: Floats
    day: Ints


class Bands(NamedTuple):
    """The upper ends of the bands, which rise and are included."""

    metres: Floats
    days: Ints


def make_dated(graph: Graph, edge: Ints, offset: Floats, day: Ints) -> Dated:
    """Sort single events along their edges."""
    order = np.lexsort((offset, edge))
    return Dated(starts(np.bincount(edge, minlength=len(graph.length))), offset[order], day[order])


def close_pairs(graph: Graph, events: Dated, bands: Bands, pace: Pace = QUIET) -> Ints:
    """Return the unordered pairs within each distance, by row, and within each number of days, by column."""
    return np.asarray(_count(graph, events, bands, _narrowed(events.day)[:, None], pace)[0])


def shuffled_pairs(
    graph: Graph, events: Dated, bands: Bands, seed: int, numbers: range, pace: Pace = QUIET
) -> Ints:
    """Return `close_pairs` for each of these replicates, in which the days are shuffled among the events."""
    day, found = _narrowed(events.day), []
    lanes = max(min(LANES, LANE_BYTES // day.nbytes), 16)
    for part in even_slices(len(numbers), lanes):
        days = _shuffles(day, seed, numbers[part], Pace(pace.threads))
        share = pace.part(part.start / len(numbers), part.stop / len(numbers))
        found.append(_count(graph, events, bands, days, share)[: len(numbers[part])])
    return np.concatenate(found)


def pairs_in_time(day: Ints, days: Ints) -> Ints:
    """Return the unordered pairs within each number of days, however far apart they lie."""
    dates, count = np.unique(day, return_counts=True)
    before, same_day = starts(count), np.sum(count * (count - 1) // 2)
    later = (before[np.searchsorted(dates, dates + most, "right")] - before[1:] for most in days)
    return np.array([same_day + count @ each for each in later])


class Excess(NamedTuple):
    """How surely each cell of a table of counts exceeds chance."""

    p_value: Floats  # of the cell by itself
    adjusted: Floats  # allowing for all the cells


def excess_of(observed: Ints, simulated: Floats) -> Excess:
    """Test each cell against the simulated tables, by itself and against each table's most extreme cell.

    Cells are compared by the signed root of their Poisson deviance, so that a rare pair in a sparse cell does
    not outweigh all else. The observed table is scored just as the others are, which makes the test exact.
    """
    counts = np.vstack([observed.ravel(), simulated.reshape(len(simulated), -1)])
    mean = np.maximum(counts.mean(axis=0), 1e-300)
    deviance = np.maximum(2 * (xlogy(counts, counts / mean) - (counts - mean)), 0)
    score = np.sign(counts - mean) * np.sqrt(deviance / np.maximum(counts.var(axis=0) / mean, 1))
    highest = score[1:].max(axis=1)
    alone = np.array([p_value(cell[0], cell[1:]) for cell in counts.T])
    adjusted = np.maximum([p_value(each, highest) for each in score[0]], alone)
    return Excess(alone.reshape(observed.shape), adjusted.reshape(observed.shape))


def _narrowed(day: Ints) -> NDArray[Any]:
    return np.asarray(day - day.min(), np.int16 if np.ptp(day) <= SHORT else np.int32)


def _shuffles(day: NDArray[Any], seed: int, numbers: range, pace: Pace) -> NDArray[Any]:
    """Return a column of shuffled days for each replicate, and spare ones up to a multiple of 16."""
    days = np.zeros((len(day), -(-len(numbers) // 16) * 16), day.dtype)
    wide = day.astype(np.int64)  # which NumPy shuffles fastest

    def shuffle(rows: NDArray[Any], part: slice) -> None:
        for row, number in enumerate(numbers[part]):
            rows[row] = np.random.default_rng([seed, 1, number]).permutation(wide)
        days[:, part] = rows[: part.stop - part.start].T

    spread(shuffle, lambda: np.empty((16, len(day)), day.dtype), even_slices(len(numbers), 16), pace)
    return days


class _Lanes(NamedTuple):
    first: Ints
    offset: Floats
    day: NDArray[Any]  # by event and lane
    metres: Floats
    days: NDArray[Any]


class _Tally(NamedTuple):
    """The working arrays and the counts of one thread."""

    from_source: Search
    from_target: Search
    met: Ints  # by edge: the last edge whose pairs with it were counted
    gap: NDArray[Any]  # by lane
    recent: NDArray[np.int16]  # by band of distance, number of days and lane
    waiting: Ints  # by band of distance: the pairs that `recent` has seen
    total: Ints  # as `recent`, which is moved here before it can overflow


def _count(graph: Graph, events: Dated, bands: Bands, day: NDArray[Any], pace: Pace) -> Ints:
    """Return the counts by lane, distance and days, for a column of days in each lane."""
    days = np.minimum(bands.days, np.iinfo(day.dtype).max).astype(day.dtype)
    lanes = _Lanes(events.first, events.offset, day, bands.metres + SLACK, days)
    shape, tallies = (len(bands.metres), len(days), day.shape[1]), []

    def new_tally() -> _Tally:
        tally = _Tally(
            new_search(graph),
            new_search(graph),
            np.full(len(graph.length), -1),
            np.empty(shape[2], day.dtype),
            np.zeros(shape, np.int16),
            np.zeros(shape[0], np.int64),
            np.zeros(shape, np.int64),
        )
        tallies.append(tally)
        return tally

    slices = edge_slices(events.first, 4000)
    spread(lambda tally, edges: _count_from(graph, lanes, edges, tally), new_tally, slices, pace)
    by_band = np.sum([each.total + each.recent for each in tallies], axis=0)
    return np.asarray(by_band.cumsum(axis=0).transpose(2, 0, 1))


@inlined
def _first_reaching(values: Floats, low: int, high: int, least: float) -> int:
    """Return the first index from `low` at which the rising values are at least `least`, or else `high`."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < least:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _add_pair(lanes: _Lanes, one: int, other: int, band: int, tally: _Tally) -> None:
    day, gap, recent = lanes.day, tally.gap, tally.recent
    for lane in range(len(gap)):
        gap[lane] = max(day[one, lane], day[other, lane]) - min(day[one, lane], day[other, lane])
    for column in range(len(lanes.days)):
        most = lanes.days[column]
        for lane in range(len(gap)):
            recent[band, column, lane] += gap[lane] <= most
    tally.waiting[band] += 1
    if tally.waiting[band] == SHORT:
        tally.waiting[band] = 0
        for column in range(len(lanes.days)):
            for lane in range(len(gap)):
                tally.total[band, column, lane] += recent[band, column, lane]
                recent[band, column, lane] = 0


@compiled
def _count_between(graph: Graph, lanes: _Lanes, edge: int, other: int, tally: _Tally) -> None:
    """Count the pairs with one event on each of two edges, or with both on one."""
    a, b, w, v = graph.source[other], graph.target[other], graph.length[edge], graph.length[other]
    by_source, by_target = tally.from_source.distance, tally.from_target.distance
    reach, end = lanes.metres[len(lanes.metres) - 1], lanes.first[other + 1]
    for i in range(lanes.first[edge], lanes.first[edge + 1]):
        # The event at offset y is min(ahead + y, behind - y) away, so those in reach are at the two ends.
        x, j = lanes.offset[i], lanes.first[other]
        ahead = min(x + by_source[a], w - x + by_target[a])
        behind = min(x + by_source[b], w - x + by_target[b]) + v
        if other == edge:
            ahead, j = -x, i + 1
        while j < end:
            distance = min(ahead + lanes.offset[j], behind - lanes.offset[j])
            if distance <= reach:
                _add_pair(lanes, i, j, _first_reaching(lanes.metres, 0, len(lanes.metres), distance), tally)
                j += 1
            else:
                j = _first_reaching(lanes.offset, j + 1, end, behind - reach)


@kernel
def _count_from(graph: Graph, lanes: _Lanes, edges: Ints, tally: _Tally) -> None:
    """Count the pairs of events of which the earlier in order lies on one of these edges."""
    searches, reach = (tally.from_source, tally.from_target), lanes.metres[len(lanes.metres) - 1]
    for edge in edges:
        for side in range(2):
            clear(searches[side])
            offer(searches[side], graph.target[edge] if side else graph.source[edge], 0.0)
            settle(graph, searches[side], reach)
        for side in range(2):
            for node in searches[side].settled[: searches[side].size[SETTLED]]:
                for other in graph.arc_edge[graph.first_arc[node] : graph.first_arc[node + 1]]:
                    is_held = lanes.first[other] < lanes.first[other + 1]
                    if other >= edge and is_held and tally.met[other] != edge:
                        tally.met[other] = edge
                        _count_between(graph, lanes, edge, other, tally)
