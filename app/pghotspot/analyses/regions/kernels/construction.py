"""Construction: as many regions as possible, each no larger than its rules need.

Regions grow from seeds, one after another. Then, again and again, a few neighbours are dissolved and grown
anew, which is kept if it gives more of them, or as many with less to spare. A region's label is its seed.
"""

from typing import NamedTuple

import numpy as np

from pghotspot.analyses.regions.kernels.constraints import FREE, Problem, breach, change, random_share
from pghotspot.engine.graph import Floats, Ints
from pghotspot.jit import compiled, inlined, kernel

MOST_DISSOLVED = 6
PATIENCE = 60
"""A region is given up once it has taken this many areas without coming nearer to its rules."""


class Packing(NamedTuple):
    """The regions built so far, and the working arrays of their construction."""

    label: Ints
    spare: Floats  # by label: what the region holds beyond its needs, in areas
    totals: Floats  # of the region that is growing
    members: Ints
    frontier: Ints
    pool: Ints  # the areas of a rebuild
    earlier: Ints  # their labels before it
    seeds: Ints
    seed_spare: Floats
    taken: Ints  # the areas that it has put in regions
    listed: Ints  # by area: the stamp of the growth that last reached it
    pooled: Ints  # the same, of rebuilds
    tried: Ints  # the same, of the rebuild in which it was part of a failure
    stamp: Ints
    random: Ints


def new_packing(problem: Problem, rng: np.random.Generator) -> Packing:
    n, terms = len(problem.trait), 1 + 2 * len(problem.rules.kind)
    members, frontier, pool, earlier, seeds, taken, listed, pooled, tried = np.zeros((9, n), np.int64)
    spare, seed_spare, stamp = np.zeros(n), np.zeros(n), np.zeros(1, np.int64)
    return Packing(
        np.full(n, FREE),
        spare,
        np.zeros(terms),
        members,
        frontier,
        pool,
        earlier,
        seeds,
        seed_spare,
        taken,
        listed,
        pooled,
        tried,
        stamp,
        rng.integers(2**62, size=1),
    )


@inlined
def _next_stamp(packing: Packing) -> int:
    packing.stamp[0] += 1
    return int(packing.stamp[0])


@inlined
def _free_neighbours(problem: Problem, label: Ints, area: int) -> int:
    free = 0
    for arc in range(problem.graph.first[area], problem.graph.first[area + 1]):
        free += label[problem.graph.neighbour[arc]] == FREE
    return free


@inlined
def _spare(problem: Problem, totals: Floats, area: int, sign: float) -> float:
    """Measure, in areas, what a region holds beyond its needs. It is infinite if a rising sum is too high."""
    rules, spare = problem.rules, 0.01 * (totals[0] + sign)
    for rule in range(len(rules.kind)):
        if rules.rises[rule]:
            value = totals[1 + 2 * rule] + sign * problem.value[area, rule]
            if value > rules.high[rule]:
                return np.inf
            if rules.low[rule] > 0:
                spare += max(value - rules.low[rule], 0.0) / rules.unit[rule]
    return float(spare)


@inlined
def _next_area(problem: Problem, packing: Packing, edge: int, now: float) -> int:
    """Choose which of the frontier's first `edge` areas to add, and return its position, or -1 for none.

    The best is one that completes the region with the least to spare, or else one that brings it nearer to
    its rules. Areas with few free neighbours go first, as they are the likeliest to be cut off.
    """
    best, lowest = -1, np.inf
    for i in range(edge):
        area = packing.frontier[i]
        after, spare = breach(problem, packing.totals, area, 1.0), _spare(problem, packing.totals, area, 1.0)
        cost = spare + (after - now) / (1 + 2 * np.sqrt(now)) + 1.5 * random_share(packing.random)
        cost += 0.5 * _free_neighbours(problem, packing.label, area)
        if after == 0:
            cost = spare + 0.02 * cost - 1e9
        if cost < lowest:
            best, lowest = i, cost
    return best


@compiled
def _grow(problem: Problem, packing: Packing, seed: int, patience: int, turn: int) -> int:
    """Grow a region from a seed until it meets its rules, and return its size, or 0 if it never does.

    Its areas are left at the start of `packing.members`.
    """
    graph, label, stamp = problem.graph, packing.label, _next_stamp(packing)
    packing.totals[:] = 0
    packing.frontier[0], packing.listed[seed] = seed, stamp
    size, edge, chosen, nearest, waited = 0, 1, 0, np.inf, 0
    while chosen >= 0 and waited <= patience:
        area, edge = packing.frontier[chosen], edge - 1
        packing.frontier[chosen], packing.members[size], label[area] = packing.frontier[edge], area, seed
        size += 1
        change(problem, packing.totals, area, 1.0)
        now = breach(problem, packing.totals, area, 0.0)
        if now == 0:
            packing.spare[seed] = _spare(problem, packing.totals, area, 0.0)
            return size
        nearest, waited = min(now, nearest), 0 if now < nearest else waited + 1
        for other in graph.neighbour[graph.first[area] : graph.first[area + 1]]:
            if label[other] == FREE and packing.listed[other] != stamp:
                packing.frontier[edge], packing.listed[other] = other, stamp
                edge += 1
        chosen = _next_area(problem, packing, edge, now)
    for area in packing.members[:size]:
        label[area] = FREE
        # Where it ran out of areas, the others would fare no better as seeds.
        if edge == 0 or size > PATIENCE:
            packing.tried[area] = turn
    packing.tried[seed] = turn
    return 0


@kernel
def fill(problem: Problem, packing: Packing, seeds: Ints, patience: int) -> None:
    """Grow a region from each of these seeds that is still free."""
    turn = _next_stamp(packing)
    for seed in seeds:
        if packing.label[seed] == FREE and packing.tried[seed] != turn:
            _grow(problem, packing, seed, patience, turn)


@inlined
def _dissolve(
    problem: Problem, packing: Packing, start: int, wanted: int, turn: int
) -> tuple[int, int, float]:
    """Free the `wanted` regions nearest to `start`, and put their areas in the pool.

    Returns the size of the pool, the number of regions that were freed, and what those had to spare.
    """
    graph, label, pool = problem.graph, packing.label, packing.pool
    pool[0], packing.pooled[start] = start, turn
    at, size, regions, free, spare = 0, 1, 0, int(label[start] == FREE), 0.0
    if label[start] != FREE:
        packing.seeds[0], regions = label[start], 1
    while at < size:
        for other in graph.neighbour[graph.first[pool[at]] : graph.first[pool[at] + 1]]:
            if packing.pooled[other] == turn:
                continue
            joins = label[other] == FREE and free < 20 + size // 2
            free += joins
            for seed in packing.seeds[:regions]:
                joins |= seed == label[other]
            if not joins and label[other] != FREE and regions < wanted:
                packing.seeds[regions], regions, joins = label[other], regions + 1, True
            if joins:
                pool[size], packing.pooled[other] = other, turn
                size += 1
        at += 1
    for i in range(size):
        packing.earlier[i], label[pool[i]] = label[pool[i]], FREE
    for i in range(regions):
        packing.seed_spare[i] = packing.spare[packing.seeds[i]]
        spare += packing.seed_spare[i]
    return size, regions, spare


@inlined
def _regrow(problem: Problem, packing: Packing, size: int, turn: int) -> tuple[int, int, float]:
    """Grow new regions from the pool, starting at its most hemmed-in areas.

    Returns the number of areas taken, the number of regions made, and what those have to spare.
    """
    taken, regions, failures, spare = 0, 0, 0, 0.0
    while failures < 4:
        seed, lowest = -1, np.inf
        for area in packing.pool[:size]:
            if packing.label[area] == FREE and packing.tried[area] != turn:
                cost = _free_neighbours(problem, packing.label, area) + 2 * random_share(packing.random)
                if cost < lowest:
                    seed, lowest = area, cost
        if seed < 0:
            break
        grown = _grow(problem, packing, seed, max(size, 10), turn)
        for i in range(grown):
            packing.taken[taken + i] = packing.members[i]
        taken, regions, failures = taken + grown, regions + (grown > 0), failures + (grown == 0)
        spare += packing.spare[seed] if grown else 0.0
    return taken, regions, spare


@kernel
def rebuild(problem: Problem, packing: Packing, work: int, leeway: float) -> None:
    """Dissolve and regrow random groups of regions, until `work` areas have been dissolved.

    A regrowth is kept if it makes more regions, or as many with no more than up to `leeway` further areas'
    worth to spare.
    """
    label, random = packing.label, packing.random
    while work > 0:
        start = int(random_share(random) * len(label))
        for _ in range(8):  # a new region can only come from where something is free
            if label[start] != FREE:
                start = int(random_share(random) * len(label))
        turn = _next_stamp(packing)
        size, before, spare_before = _dissolve(
            problem, packing, start, 1 + int(random_share(random) * MOST_DISSOLVED), turn
        )
        taken, after, spare = _regrow(problem, packing, size, turn)
        if after < before or (after == before and spare > spare_before + leeway * random_share(random)):
            for area in packing.taken[:taken]:
                label[area] = FREE
            for i in range(size):
                label[packing.pool[i]] = packing.earlier[i]
            for i in range(before):
                packing.spare[packing.seeds[i]] = packing.seed_spare[i]
        work -= size + 5


@kernel
def absorb(problem: Problem, label: Ints, totals: Floats, traits: Floats) -> None:
    """Give each free area to the most alike neighbouring region that can take it.

    `traits` holds each region's sum of the dissimilarity attribute.
    """
    graph, goes_on = problem.graph, True
    while goes_on:
        goes_on = False
        for area in range(len(label)):
            best, lowest = FREE, np.inf
            for arc in range(graph.first[area], graph.first[area + 1] if label[area] == FREE else 0):
                region = label[graph.neighbour[arc]]
                if region != FREE and breach(problem, totals[region], area, 1.0) == 0:
                    cost = abs(problem.trait[area] * totals[region, 0] - traits[region])
                    if cost < lowest:
                        best, lowest = region, cost
            if best != FREE:
                label[area], goes_on = best, True
                traits[best] += problem.trait[area]
                change(problem, totals[best], area, 1.0)
