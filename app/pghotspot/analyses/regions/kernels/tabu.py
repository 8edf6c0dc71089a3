"""Tabu search, between two neighbouring regions at a time, so that a move costs no more on a large map.

It moves single areas across their border. It may break rules on the way, at a price that rises while they are
broken, which lets two tight regions swap areas. What stays is the best state: least broken, then most alike.
"""

from typing import NamedTuple

import numpy as np

from pghotspot.analyses.regions.kernels.constraints import Problem, breach, change, random_share
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.engine.sorting import sort_first
from pghotspot.jit import compiled, inlined, kernel

PATIENCE, TENURE = 25, 4
"""A search ends after PATIENCE moves without a new best state. A moved area stays put for TENURE moves."""


class Tabu(NamedTuple):
    """The state of the search. The areas must be numbered by rising trait."""

    label: Ints
    anchor: Ints  # by region: one of its areas
    members: Ints  # of the two regions
    side: Ints  # by area: 0 or 1 in the two regions, else -1
    across: Ints  # its neighbours on the other side
    unlike: Floats  # by area and side: the sum of its differences from that side's areas
    barred: Ints  # the move until which it may not move, unless for a new best
    stuck: Ints  # the move until which it is taken to hold its region together
    totals: Floats  # by side
    queue: Ints
    seen: Ints
    moves: Ints  # since the best state
    stamp: Ints
    random: Ints


def new_tabu(problem: Problem, label: Ints, rng: np.random.Generator) -> Tabu:
    n = len(label)
    members, across, barred, stuck, queue, seen = np.zeros((6, n), np.int64)
    regions, first = np.unique(label, return_index=True)
    totals, moves = np.zeros((2, 1 + 2 * len(problem.rules.kind))), np.zeros(PATIENCE, np.int64)
    return Tabu(
        label,
        first[regions >= 0],
        members,
        np.full(n, -1),
        across,
        np.zeros((n, 2)),
        barred,
        stuck,
        totals,
        queue,
        seen,
        moves,
        np.zeros(1, np.int64),
        rng.integers(2**62, size=1),
    )


@inlined
def _open(problem: Problem, tabu: Tabu, pair: Ints) -> int:
    """List the areas of two regions, work out what the search keeps for each, and return their number."""
    graph, at, size = problem.graph, 0, 0
    tabu.totals[:] = 0
    for side in range(2):
        tabu.members[size], tabu.side[tabu.anchor[pair[side]]] = tabu.anchor[pair[side]], side
        size += 1
        while at < size:
            area, at = tabu.members[at], at + 1
            change(problem, tabu.totals[side], area, 1.0)
            tabu.across[area] = tabu.barred[area] = tabu.stuck[area] = 0
            for other in graph.neighbour[graph.first[area] : graph.first[area + 1]]:
                tabu.across[area] += tabu.label[other] == pair[1 - side]
                if tabu.label[other] == pair[side] and tabu.side[other] < 0:
                    tabu.members[size], tabu.side[other] = other, side
                    size += 1
    sort_first(tabu.members, size)
    for side in range(2):
        balance, below, above = 0.0, 0.0, tabu.totals[side, 0]  # the traits above, less those below
        for area in tabu.members[:size]:
            balance += problem.trait[area] * (tabu.side[area] == side)
        for area in tabu.members[:size]:
            tabu.unlike[area, side] = balance + problem.trait[area] * (below - above)
            if tabu.side[area] == side:
                balance, below, above = balance - 2 * problem.trait[area], below + 1, above - 1
    return size


@inlined
def _can_leave(problem: Problem, tabu: Tabu, area: int) -> bool:
    """Tell whether an area's region would stay connected without it."""
    graph, side, missing = problem.graph, tabu.side[area], 0
    tabu.stamp[0] += 2
    wanted, found = tabu.stamp[0] - 1, tabu.stamp[0]
    for other in graph.neighbour[graph.first[area] : graph.first[area + 1]]:
        if tabu.side[other] == side:
            tabu.seen[other], tabu.queue[0], missing = wanted, other, missing + 1
    tabu.seen[area] = tabu.seen[tabu.queue[0]] = found
    at, end = 0, 1
    while at < end and missing > 1:
        for other in graph.neighbour[graph.first[tabu.queue[at]] : graph.first[tabu.queue[at] + 1]]:
            if tabu.side[other] == side and tabu.seen[other] != found:
                missing -= tabu.seen[other] == wanted
                tabu.seen[other], tabu.queue[end] = found, other
                end += 1
        at += 1
    return missing <= 1


@inlined
def _move(problem: Problem, tabu: Tabu, size: int, area: int) -> None:
    graph, old, new = problem.graph, tabu.side[area], 1 - tabu.side[area]
    change(problem, tabu.totals[old], area, -1.0)
    change(problem, tabu.totals[new], area, 1.0)
    tabu.side[area], tabu.across[area] = new, 0
    for other in graph.neighbour[graph.first[area] : graph.first[area + 1]]:
        if tabu.side[other] >= 0:
            tabu.across[other] += 1 if tabu.side[other] == old else -1
            tabu.across[area] += tabu.side[other] == old
    for other in tabu.members[:size]:
        difference = abs(problem.trait[area] - problem.trait[other])
        tabu.unlike[other, old] -= difference
        tabu.unlike[other, new] += difference


@inlined
def _best_move(
    problem: Problem, tabu: Tabu, size: int, turn: int, price: float, record: float, noise: float
) -> tuple[int, float, float]:
    """Choose the area to move, and return it with the breach after the move and the change in heterogeneity.

    The area is -1 if none can move. A move that breaks no rule and whose change is under `record` is never
    barred.
    """
    best, lowest = (-1, 0.0, 0.0), np.inf
    for area in tabu.members[:size]:
        side = tabu.side[area]
        if tabu.across[area] and tabu.stuck[area] <= turn and tabu.totals[side, 0] > 1:
            broken = breach(problem, tabu.totals[side], area, -1.0) + breach(
                problem, tabu.totals[1 - side], area, 1.0
            )
            step = tabu.unlike[area, 1 - side] - tabu.unlike[area, side]
            cost = step + price * broken + noise * random_share(tabu.random)
            if cost < lowest and (tabu.barred[area] <= turn or (broken == 0 and step < record)):
                best, lowest = (int(area), broken, step), cost
    return best


@compiled
def _search(problem: Problem, tabu: Tabu, size: int) -> bool:
    """Move areas between the two open regions, end in the best state, and tell whether it beats the first."""
    spread = problem.trait[tabu.members[size - 1]] - problem.trait[tabu.members[0]]
    scale = spread if spread > 0 else 1.0
    least = breach(problem, tabu.totals[0], 0, 0.0) + breach(problem, tabu.totals[1], 0, 0.0)
    price, worse, turn, since, improved = scale * (1e6 if least > 0 else 1.0), 0.0, 0, 0, False
    while since < PATIENCE and turn < 100 + size:
        area, broken, step = _best_move(problem, tabu, size, turn, price, -worse - 1e-6 * scale, 1e-3 * scale)
        if area < 0:
            break
        if not _can_leave(problem, tabu, area):
            tabu.stuck[area] = turn + 1 + size // 10
            continue
        _move(problem, tabu, size, area)
        tabu.barred[area], tabu.moves[since] = turn + 1 + min(TENURE, size // 3), area
        worse, turn, since = worse + step, turn + 1, since + 1
        price = min(price * 4, 1e9 * scale) if broken > 0 else max(price / 2, 0.1 * scale)
        if broken < least * (1 - 1e-9) or (broken <= least and worse < -1e-6 * scale):
            least, worse, since, improved = broken, 0.0, 0, True
    for area in tabu.moves[:since]:
        tabu.side[area] = 1 - tabu.side[area]
    return improved


@kernel
def sweep(problem: Problem, tabu: Tabu, pairs: Ints, changed: Flags) -> None:
    """Search each pair of regions in turn, and note which regions have `changed`."""
    for i in range(len(pairs)):
        pair = pairs[i]
        size = _open(problem, tabu, pair)
        if _search(problem, tabu, size):
            changed[pair[0]] = changed[pair[1]] = True
        for area in tabu.members[:size]:
            tabu.label[area] = pair[tabu.side[area]]
            tabu.anchor[tabu.label[area]], tabu.side[area] = area, -1
