"""The permutation tests of Moran's I, global and local, from the same shuffles of the whole map.

A site's own test holds its value fixed. Where a shuffle moves that value to one of its neighbours, the two
are swapped back, which leaves a shuffle of all the others. With its own value fixed, its local I and its Gi*
both follow from the sum over its neighbours, so they have one p-value.

Among thousands of sites, only a p-value far below 1 / replicates is significant. So the sites that stand out
get three times as many shuffles, again and again, until more could hardly change their verdict.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import false_discovery_control

from pghotspot.engine.adjacency import Adjacency
from pghotspot.engine.graph import Flags, Floats, Ints, sites_on, starts
from pghotspot.engine.replicates import p_value
from pghotspot.engine.threads import QUIET, Pace, even_slices, spread
from pghotspot.jit import compiled, inlined, kernel

LANES = 64
"""So many shuffles lie side by side, and are added up together."""

DRAWS_A_JOB = 2_000_000
ENOUGH, MOST_SHUFFLES = 10, 100_000_000
"""A p-value is known well enough once so many shuffles have reached its sum, or after so many in all."""

Whole = NDArray[np.int32]


class Tests(NamedTuple):
    """The outcome for the whole map and for each site. All p-values are two-sided."""

    global_p_value: float
    simulated: Floats  # the global I of each replicate
    is_among_high: Flags  # its neighbours are higher than most shuffles make them
    p_value: Floats  # NaN for a site without neighbours
    q_value: Floats


class _Round(NamedTuple):
    """The sites that are still tested, and the part of the map that they see."""

    neighbours: Adjacency
    value: Whole  # by site; whole numbers add up exactly, so ties stay ties
    observed: Whole  # by site: the sum over its neighbours
    tested: Ints
    member: Whole  # the sites by class, and within each first those that must get a value
    drawn: Ints  # the places of those in `member`
    end: Ints  # for each of those, where its class ends


class _Scratch(NamedTuple):
    held: Whole  # by place in `member` and lane: whose value is there
    source: Whole  # the same by site
    value: Whole  # by site and lane
    other: Whole  # by lane: how far on in `member` the place is with which one is swapped
    total: Whole  # by lane: the sum over a site's neighbours
    is_moved: Whole  # by lane: whether one of them has the site's own value
    reached: Ints  # by site: the shuffles whose sum was at most the observed one, and at least


def permutation_tests(
    neighbours: Adjacency,
    values: Floats,
    group: Ints,
    replicates: int,
    seed: int,
    alpha: float,
    pace: Pace = QUIET,
    most: int = MOST_SHUFFLES,
) -> Tests:
    """Shuffle the values within each group. `alpha` is the false discovery rate that sites are held to.

    All sites get `replicates` shuffles, and those that stand out up to `most`.
    """
    degrees, centred = neighbours.degrees(), values - values.mean()
    value = np.rint(centred * (2**30 / np.abs(centred).max() / (degrees.max() + 2))).astype(np.int32)
    observed = (neighbours.matrix() @ value).astype(np.int32)
    size, is_linked = len(value), degrees > 0
    reached, shuffles = np.zeros((size, 2), np.int64), np.zeros(size, np.int64)

    def shuffle(tested: Ints, count: int, step: Pace) -> Floats:
        found, products = _shuffle(_round(neighbours, value, observed, group, tested), count, seed, step)
        reached[:] += found
        shuffles[tested] += count
        return products

    def judged(more: int) -> tuple[Floats, Floats]:
        p_values, q_values = np.full((2, size), np.nan)
        p_values[is_linked] = np.minimum(2 * (reached.min(axis=1) + more) / (shuffles + 1), 1)[is_linked]
        q_values[is_linked] = false_discovery_control(p_values[is_linked])
        return p_values, q_values

    tested, done = np.flatnonzero(is_linked), replicates
    scale = size / is_linked.sum() / np.square(value, dtype=float).sum()
    simulated = scale * shuffle(tested, replicates, pace.part(0, 0.5))
    moran_i = scale * float(value @ (observed / np.maximum(degrees, 1)))
    while 3 * done < most:
        tested = tested[(reached[tested].min(axis=1) < ENOUGH) & (judged(ENOUGH)[1][tested] > alpha)]
        if not len(tested):
            break
        shuffle(tested, 2 * done, Pace(pace.threads))
        done *= 3
    two_sided = min(2 * min(p_value(moran_i, simulated), p_value(-moran_i, -simulated)), 1)
    return Tests(two_sided, simulated, reached[:, 1] < reached[:, 0], *judged(1))


def _round(neighbours: Adjacency, value: Whole, observed: Whole, group: Ints, tested: Ints) -> _Round:
    is_spare = np.ones(len(value), bool)
    is_spare[tested] = is_spare[neighbours.neighbour[sites_on(neighbours.first, tested)]] = False
    member = np.lexsort((is_spare, group)).astype(np.int32)
    drawn = np.flatnonzero(~is_spare[member])
    end = starts(np.bincount(group))[group[member[drawn]] + 1]
    return _Round(neighbours, value, observed, tested, member, drawn, end)


def _shuffle(this: _Round, count: int, seed: int, pace: Pace) -> tuple[Ints, Floats]:
    """Return how often each site's sum was reached, and for the first shuffles the numerator of Moran's I."""
    size, spaces = len(this.value), []
    jobs = even_slices(count, LANES * max(DRAWS_A_JOB // LANES // len(this.drawn), 1))
    products = np.zeros(count if len(this.tested) == np.count_nonzero(this.neighbours.degrees()) else 0)

    def new_scratch() -> _Scratch:
        held, source, value = (np.empty((size, LANES), np.int32) for _ in range(3))
        other, total, is_moved = (np.empty(LANES, np.int32) for _ in range(3))
        spaces.append(
            scratch := _Scratch(held, source, value, other, total, is_moved, np.zeros((size, 2), np.int64))
        )
        return scratch

    def work(scratch: _Scratch, job: slice) -> None:
        scratch.held[:] = this.member[:, None]
        state = np.random.SeedSequence([seed, count, job.start]).generate_state(1, np.uint64)
        _run_shuffles(this, job.stop - job.start, state.astype(np.uint64), scratch, products[job])

    spread(work, new_scratch, jobs, pace)
    return np.sum([each.reached for each in spaces], axis=0), products


@inlined
def _mixed(state: np.uint64) -> np.uint64:
    """Return 32 random bits of a counter, by the mixing function of SplitMix64."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state >> np.uint64(32)


@compiled
def _deal(this: _Round, state: NDArray[np.uint64], scratch: _Scratch) -> None:
    """Give each site that needs one a value of its class, in each lane, by Fisher and Yates's shuffle."""
    held, counter, other, values = scratch.held, state[0], scratch.other, this.value
    for i in range(len(this.drawn)):
        place, left = np.uint64(this.drawn[i]), np.uint64(this.end[i] - this.drawn[i])
        for lane in range(len(other)):
            counter += np.uint64(0x9E3779B97F4A7C15)
            other[lane] = _mixed(counter) * left >> np.uint64(32)
        here, source, value = (
            held[place],
            scratch.source[this.member[place]],
            scratch.value[this.member[place]],
        )
        for lane in range(len(other)):
            there = place + np.uint32(other[lane])
            drawn = held[there, lane]
            held[there, lane], here[lane] = here[lane], drawn
            source[lane], value[lane] = drawn, values[np.uint32(drawn)]
    state[0] = counter


@inlined
def _add(total: Whole, is_moved: Whole, value: Whole, source: Whole, site: np.int32) -> None:
    for lane in range(len(total)):
        total[lane] += value[lane]
        is_moved[lane] |= source[lane] == site


@kernel
def _run_shuffles(
    this: _Round, count: int, state: NDArray[np.uint64], scratch: _Scratch, products: Floats
) -> None:
    first, total, is_moved = this.neighbours.first, scratch.total, scratch.is_moved
    for begin in range(0, count, LANES):
        _deal(this, state, scratch)
        here = products[begin : begin + LANES]
        for site in this.tested:
            for lane in range(len(total)):
                total[lane] = is_moved[lane] = 0
            for other in this.neighbours.neighbour[first[site] : first[site + 1]]:
                _add(total, is_moved, scratch.value[other], scratch.source[other], np.int32(site))
            own, observed, dealt, at_most, at_least = (
                this.value[site],
                this.observed[site],
                scratch.value[site],
                0,
                0,
            )
            for lane in range(min(LANES, count - begin)):
                held_fixed = np.int32(total[lane] + is_moved[lane] * (dealt[lane] - own))
                at_most += int(held_fixed <= observed)
                at_least += int(held_fixed >= observed)
            scratch.reached[site, 0] += at_most
            scratch.reached[site, 1] += at_least
            weight = 1 / (first[site + 1] - first[site])
            for lane in range(len(here)):
                here[lane] += weight * dealt[lane] * total[lane]
