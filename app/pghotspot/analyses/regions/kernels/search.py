"""Find contiguous, homogeneous regions that meet the rules: as many as possible, or a given number."""

import heapq
from collections import deque
from collections.abc import Generator
from typing import Any, TypeVar

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from pghotspot.analyses.regions.kernels import construction
from pghotspot.analyses.regions.kernels.constraints import FREE, Problem, heterogeneity
from pghotspot.analyses.regions.kernels.tabu import new_tabu, sweep
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.engine.threads import QUIET, Pace, even_slices, spread

T = TypeVar("T")
Steps = Generator[float, None, T]
"""Work of this type pauses often, to tell how far it has come and to let a run be stopped."""

LEAST_ATTEMPTS, MOST_ATTEMPTS = 2, 24
REBUILDS, LEAST_REBUILDS, MOST_REBUILDS = 1000, 10_000, 15_000_000
"""An attempt dissolves this many areas for each area of the map, within a least and a most in all."""

TIGHT, LOOSE = 0.3, 1000.0
"""At the start of an attempt, a rebuild may leave this many more areas' worth to spare."""

SWEEPS, LEAST_GAIN = 30, 1e-4


def capacities(problem: Problem, totals: Floats) -> tuple[Floats, Floats]:
    """Return the fewest regions that can cover a set of areas, and the most that it can hold.

    `totals` has a row for each set. Both results have a row for each set and a column for each rule.
    """
    rules, sums = problem.rules, totals[:, 1::2]
    with np.errstate(all="ignore"):
        fewest = np.where(rules.rises & (rules.high > 0), np.ceil(sums / rules.high), 1)
        most = np.where(rules.rises & (rules.low > 0), np.floor(sums / rules.low), np.inf)
    return np.maximum(fewest, 1), np.minimum(most, totals[:, :1])


def solve(problem: Problem, seed: int, regions: int | None = None, pace: Pace = QUIET) -> Ints | None:
    """Return each area's region, numbered from 0, or FREE for an area that is in none.

    Without `regions` it makes as many as it can. The result is None if it finds no way to make that number.
    """
    component = problem.graph.components()
    sizes = problem.totals(component)
    viable = capacities(problem, sizes)[1].min(axis=1, initial=np.inf) >= 1
    if regions is not None:  # a region cannot span two islands, so the smallest may have to go without
        viable[np.argsort(-sizes[:, 0] * viable, kind="stable")[regions:]] = False
    areas = np.flatnonzero(viable[component])
    areas = areas[np.argsort(problem.trait[areas], kind="stable")]
    label = np.full(len(component), FREE)
    if not len(areas):
        return None if regions else label
    part = problem.among(areas)
    part = part._replace(trait=part.trait - part.trait[0])
    tries = min(max(1000 // len(areas), LEAST_ATTEMPTS), MOST_ATTEMPTS)
    # Packing tightly leads a small map to the same regions each time, so its further attempts roam.
    attempts = [
        _attempt(part, regions, np.random.default_rng([seed, i]), TIGHT if i < LEAST_ATTEMPTS else LOOSE)
        for i in range(tries)
    ]
    found = [each for each in _side_by_side(attempts, pace) if each is not None]
    if not found:
        return None
    label[areas] = min(
        found, key=lambda each: (-each.max(), np.sum(each == FREE), heterogeneity(part.trait, each).sum())
    )
    return label


def _side_by_side(works: list[Steps[T]], pace: Pace) -> list[T]:
    """Advance all the works in turns on a pool of threads, and return their results."""
    results: dict[int, T] = {}
    shares = np.zeros(len(works))

    def step(_: None, i: int) -> None:
        try:
            shares[i] = max(shares[i], next(works[i]))
        except StopIteration as end:
            results[i] = end.value

    while going := [i for i in range(len(works)) if i not in results]:
        spread(step, lambda: None, going, Pace(pace.threads))
        pace.report(float(shares.mean()))
    return [results[i] for i in range(len(works))]


def _attempt(
    problem: Problem, regions: int | None, rng: np.random.Generator, leeway: float
) -> Steps[Ints | None]:
    """Make one try at the problem: construct regions, then improve them until no free area can be added."""
    label = None if regions is None else (yield from _partition(problem, regions, rng))
    if label is None:
        label = _absorbed(problem, (yield from _pack(problem, rng, leeway)))
        if regions is not None:
            if label.max() + 1 < regions:
                return None
            label = _merged(problem, label, regions)
    while True:
        yield from _improve(problem, label, rng)
        free, label = np.sum(label == FREE), _absorbed(problem, label)
        if np.sum(label == FREE) == free:
            return label


def _renumbered(label: Ints) -> Ints:
    return np.asarray(np.unique(np.append(FREE, label), return_inverse=True)[1][1:] - 1, np.int64)


def _absorbed(problem: Problem, label: Ints) -> Ints:
    """Renumber the regions from 0, and add to them the free areas that they can take."""
    label = _renumbered(label)
    traits = np.bincount(label + 1, problem.trait)[1:].astype(float)
    construction.absorb(problem, label, problem.totals(label), traits)
    return label


def _pack(problem: Problem, rng: np.random.Generator, leeway: float) -> Steps[Ints]:
    """Construct as many regions as possible, each no larger than its rules need."""
    n, state, matrix = len(problem.trait), construction.new_packing(problem, rng), problem.graph.matrix()
    # An area that meets the rules alone is best left alone. The others are taken from one end of the map on.
    construction.fill(
        problem, state, np.flatnonzero(~problem.broken(problem.totals(np.arange(n))).any(axis=1)), 0
    )
    order = breadth_first_order(matrix, rng.integers(n), return_predecessors=False)[::-1]
    for patience in (construction.PATIENCE, n):
        construction.fill(problem, state, np.append(order, rng.permutation(n)), patience)
        yield 0
    work = min(max(REBUILDS * n, LEAST_REBUILDS), MOST_REBUILDS)
    for part in even_slices(work, min(work // 10, 200_000)):
        construction.rebuild(problem, state, part.stop - part.start, leeway * (1 - part.start / work))
        yield 0.7 * part.stop / work
    return state.label


def _pairs(problem: Problem, label: Ints) -> Ints:
    """Return a row for each pair of regions that are neighbours."""
    a, b = label[problem.graph.tails()], label[problem.graph.neighbour]
    return np.column_stack(np.divmod(np.unique((a * len(label) + b)[(a != FREE) & (a < b)]), len(label)))


def _sweep(problem: Problem, label: Ints, due: Flags, rng: np.random.Generator, share: float) -> Steps[Flags]:
    """Search each pair of neighbours that has a `due` region, and flag the regions that changed."""
    tabu, pairs, changed = new_tabu(problem, label, rng), _pairs(problem, label), np.zeros(len(due), np.bool_)
    pairs = rng.permutation(pairs[due[pairs].any(axis=1)])
    for part in even_slices(len(pairs), max(20_000 * len(due) // len(label), 1)):
        sweep(problem, tabu, pairs[part], changed)
        yield share
    return changed


def _improve(problem: Problem, label: Ints, rng: np.random.Generator) -> Steps[None]:
    """Sweep the regions in place until their heterogeneity stops falling."""
    due, total = np.ones(label.max() + 1, np.bool_), heterogeneity(problem.trait, label).sum()
    for done in range(SWEEPS):
        due = yield from _sweep(problem, label, due, rng, 0.7 + 0.3 * done / SWEEPS)
        before, total = total, heterogeneity(problem.trait, label).sum()
        if total >= before * (1 - LEAST_GAIN):
            return


def _partition(problem: Problem, regions: int, rng: np.random.Generator) -> Steps[Ints | None]:
    """Grow this many regions over all areas, and then mend the broken rules, starting anew if that stalls."""
    n = len(problem.trait)
    blind = problem._replace(trait=np.zeros(n))  # regions stay compact while they are mended
    # The last of a shortfall spreads ever more slowly, so a long mending aims inside the bounds for a while.
    aims = [blind] * 10 + [_narrowed(blind, regions)] * 60 + [blind] * 130
    for _ in range(min(max(20_000 // n, 2), 30) if regions <= n else 0):
        label = _grown_evenly(problem, regions, rng)
        if label is None:
            return None
        for aim in aims:
            if not problem.broken(totals := problem.totals(label)).any():
                return label
            changed = yield from _sweep(aim, label, np.asarray(aim.broken(totals).any(axis=1)), rng, 0)
            if aim is blind and not changed.any():
                break
    return None


def _narrowed(problem: Problem, regions: int) -> Problem:
    """Return the problem with the bounds of each rising sum moved halfway to a region's even share."""
    rules, even = problem.rules, problem.value.sum(axis=0) / regions
    low, high = (np.where(rules.rises, (bound + even) / 2, bound) for bound in (rules.low, rules.high))
    return problem._replace(rules=rules._replace(low=low, high=high))


def _grown_evenly(problem: Problem, regions: int, rng: np.random.Generator) -> Ints | None:
    """Grow this many regions from random seeds, always giving the next area to the one with the least load.

    The load is the sum that limits the number of regions most tightly. The result is None if the islands
    cannot hold that number.
    """
    component, n = problem.graph.components(), len(problem.trait)
    fewest, most = capacities(problem, problem.totals(component))
    load, rules = np.ones(n), problem.rules
    if rules.rises.any():
        tightness = np.maximum(regions / np.maximum(most.sum(axis=0), 1), fewest.sum(axis=0) / regions)
        rule = np.argmax(tightness * rules.rises)
        load = problem.value[:, rule] / rules.unit[rule] + 0.01
    share, weight = fewest.max(axis=1, initial=1), np.bincount(component, load)
    room = np.minimum(most.min(axis=1, initial=n), np.bincount(component))
    if not share.sum() <= regions <= room.sum() or (share > room).any():
        return None
    while share.sum() < regions:
        share[np.argmax(weight / share * (share < room))] += 1

    order = np.lexsort((rng.standard_exponential(n) / load, component))
    place = np.arange(n) - np.searchsorted(component[order], component[order])
    queues = [deque([seed]) for seed in order[place < share[component[order]]].tolist()]
    label, first, neighbour = [FREE] * n, problem.graph.first.tolist(), problem.graph.neighbour.tolist()
    heap: list[Any] = [(0.0, region) for region in range(regions)]
    while heap:
        total, region = heapq.heappop(heap)
        while queues[region] and label[queues[region][0]] != FREE:
            queues[region].popleft()
        if queues[region]:
            label[area := queues[region].popleft()] = region
            queues[region].extend(neighbour[first[area] : first[area + 1]])
            heapq.heappush(heap, (total + load[area], region))
    return np.array(label)


def _merged(problem: Problem, label: Ints, regions: int) -> Ints:
    """Join the smallest neighbours that meet the rules together, or else dissolve the smallest regions."""
    while (surplus := label.max() + 1 - regions) > 0:
        totals, pairs = problem.totals(label), _pairs(problem, label)
        joint = totals[pairs].sum(axis=1)
        fits = np.flatnonzero(~problem.broken(joint).any(axis=1))
        into, used = np.append(np.arange(len(totals)), FREE), set[int]()
        for a, b in pairs[fits[np.argsort(joint[fits, 0], kind="stable")]].tolist():
            if len(used) < 2 * surplus and used.isdisjoint((a, b)):
                into[b] = a
                used |= {a, b}
        if not used:
            into[np.argsort(totals[:, 0], kind="stable")[: (surplus + 1) // 2]] = FREE
        label = _absorbed(problem, into[label])
    return label


def update(
    problem: Problem, earlier: Ints, stale: Flags, seed: int, regions: int | None, pace: Pace = QUIET
) -> tuple[Ints, Flags] | None:
    """Rebuild the regions that hold a `stale` area, with their neighbours, and farther ones only if need be.

    Returns the new labels and flags for the areas that were rebuilt, or None if there is no answer. The other
    regions keep their labels, and rebuilt ones get higher ones.
    """
    matrix = problem.graph.matrix()

    def with_their_regions(areas: Flags) -> Flags:
        return np.asarray(areas | (np.isin(earlier, earlier[areas]) & (earlier != FREE)))

    pool = with_their_regions(stale)
    while True:
        wider = with_their_regions(pool | (matrix @ pool > 0))
        areas = np.flatnonzero(wider)
        label = np.where(wider, FREE, earlier)
        part, wanted = problem.among(areas), regions and regions - len(np.unique(label[label != FREE]))
        found = solve(part, seed, wanted, pace)
        is_last = np.array_equal(wider, pool)
        if found is None and is_last:
            return None
        if found is not None:
            component = part.graph.components()
            orphaned = (earlier[areas] != FREE) & ~np.isin(component, component[found != FREE])
            if is_last or not orphaned.any():
                label[areas] = np.where(found == FREE, FREE, found + earlier.max(initial=0) + 1)
                return label, wider
        pool = wider
