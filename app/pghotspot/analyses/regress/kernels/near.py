"""Each place's neighbours in order of distance, and the weights that a bandwidth gives them."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.threads import Pace, even_slices, spread
from pghotspot.jit import inlined, kernel

BISQUARE, GAUSSIAN, EXPONENTIAL = range(3)
SHAPES = {"bisquare": BISQUARE, "gaussian": GAUSSIAN, "exponential": EXPONENTIAL}
ENDS = (1.0, 60.0, 900.0)
"""By shape: the squared distance, in bandwidths, from which a weight is 0, or under 1e-13."""

PAST_THE_LAST = 1.0000001**2
"""An adaptive bandwidth ends just past its last neighbour, as in GWR 4 and mgwr."""

SHORTEST = 1e-12
"""The least squared bandwidth, which places that coincide would otherwise make 0."""

PAIRS_AT_ONCE, FEWEST_FOR_THREADS = 2**17, 2**21

Keys: TypeAlias = NDArray[np.uint64]
Measure: TypeAlias = Callable[[Ints, Ints], Floats]
"""Gives the squared distance from each of some places to each of some others."""


class Weighting(NamedTuple):
    """The shape of the kernel, and whether its bandwidth is in metres, or else in neighbours."""

    shape: int = BISQUARE
    is_fixed: bool = False


class Near:
    """For each of some `places`, the first `known` of them, nearest first. Those are the ones that have a y.

    A pair takes 8 bytes: its squared distance, with the neighbour's number in the last few bits.
    """

    def __init__(self, measure: Measure, places: Ints, known: int, weighting: Weighting, pace: Pace) -> None:
        self.weighting, self.known, self.pace = weighting, known, Pace(pace.threads)
        self.squared = np.empty((len(places), known))
        self.keys, self.mask = self.squared.view(np.uint64), np.uint64((1 << known.bit_length()) - 1)
        numbers = np.arange(known, dtype=np.uint64)

        def sort(rows: slice) -> None:
            np.maximum(measure(places[rows], places[:known]), SHORTEST**2, out=self.squared[rows])
            self.keys[rows] &= ~self.mask
            self.keys[rows] |= numbers
            self.keys[rows].sort(axis=1)

        self.each_block(sort, len(places))

    def each_block(self, work: Callable[[slice], None], rows: int) -> None:
        """Do some work on the first so many places, in blocks, and on threads if that pays."""
        blocks = even_slices(rows, max(PAIRS_AT_ONCE // self.known, rows // 32, 1))
        if rows * self.known > FEWEST_FOR_THREADS and self.pace.threads != 1:
            return spread(lambda _, block: work(block), tuple, blocks, self.pace)
        for block in blocks:
            work(block)

    def reach(self, bandwidth: float) -> Floats:
        """Return the square of a bandwidth at each place, in metres."""
        if self.weighting.is_fixed:
            return np.full(len(self.squared), float(bandwidth) ** 2)
        return np.asarray(np.maximum(self.squared[:, int(bandwidth) - 1] * PAST_THE_LAST, SHORTEST))

    def nearest(self, count: int) -> Ints:
        """Return so many nearest others of each known place."""
        first = (self.keys[: self.known, : count + 1] & self.mask).astype(np.int64)
        is_own = first == np.arange(self.known)[:, None]
        return np.take_along_axis(first, np.argsort(is_own, axis=1, kind="stable"), axis=1)[:, :-1]

    def weights(self, reach: Floats, least_rows: int = 16) -> Iterator[tuple[slice, Floats]]:
        """Yield blocks of places with their weights on the known ones. Each overwrites the one before."""
        size = max(PAIRS_AT_ONCE // self.known, least_rows)
        block = np.empty((min(size, len(reach)), self.known))
        for rows in even_slices(len(reach), size):
            out = block[: rows.stop - rows.start]
            _weigh(self.squared[rows], self.keys[rows], self.mask, reach[rows], self.weighting.shape, out)
            yield rows, out

    def sums(self, reach: Floats, values: Floats) -> Floats:
        """Return, at each place, the weighted sum of each column of the known places' values."""
        out = np.empty((len(reach), values.shape[1]), values.dtype)
        for rows, weights in self.weights(reach, min(values.shape[1], 256)):
            np.matmul(weights.astype(values.dtype, copy=False), values, out=out[rows])
        return out

    def sum(self, reach: Floats, values: Floats) -> Floats:
        """Do the same for a single column."""
        out, shape, values = np.empty(len(reach)), self.weighting.shape, np.ascontiguousarray(values)
        self.each_block(
            lambda rows: _sum(
                self.squared[rows], self.keys[rows], self.mask, reach[rows], shape, values, out[rows]
            ),
            len(reach),
        )
        return out


@inlined
def weight_of(share: float, shape: int) -> float:
    """Return the weight at a distance whose square is this share of the bandwidth's, short of its end."""
    if shape == BISQUARE:
        return (1 - share) ** 2
    return math.exp(-share / 2 if shape == GAUSSIAN else -math.sqrt(share))


@inlined
def count_within(squared: Floats, reach: float, shape: int) -> int:
    """Return how many of a place's neighbours have any weight."""
    low, high, end = 0, len(squared), reach * ENDS[shape]
    while low < high:
        middle = (low + high) // 2
        if squared[middle] < end:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _weigh(squared: Floats, keys: Keys, mask: np.uint64, reach: Floats, shape: int, out: Floats) -> None:
    for i in range(len(reach)):
        row, own, scale, weights = squared[i], keys[i], 1 / reach[i], out[i]
        for j in range(len(weights)):
            weights[j] = 0
        for j in range(count_within(row, reach[i], shape)):
            weights[own[j] & mask] = weight_of(row[j] * scale, shape)


@kernel
def _sum(
    squared: Floats, keys: Keys, mask: np.uint64, reach: Floats, shape: int, values: Floats, out: Floats
) -> None:
    for i in range(len(reach)):
        row, own, scale, total = squared[i], keys[i], 1 / reach[i], 0.0
        for j in range(count_within(row, reach[i], shape)):
            total += weight_of(row[j] * scale, shape) * values[own[j] & mask]
        out[i] = total
