"""The constraints on a region, in a form that needs only running totals.

A COUNT is a SUM of ones. A MIN or a MAX rules some areas out beforehand, and of the others it asks for one
within its range: a SUM of flags that must reach 1.
"""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.adjacency import Adjacency
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.jit import inlined

SUM, AVG, VAR = range(3)
FREE = -1
"""An area that is in no region has this label."""


class Rules(NamedTuple):
    """The constraints as bounds on a sum, a mean or a variance. Each array has an entry for each rule."""

    kind: Ints
    low: Floats
    high: Floats
    unit: Floats  # about what one area changes
    rises: Flags  # a sum that no area lowers


class Problem(NamedTuple):
    """The areas to be grouped: which are neighbours, their values, and the rules that regions must meet."""

    graph: Adjacency
    rules: Rules
    value: Floats  # by area and rule
    trait: Floats  # by area: the dissimilarity attribute

    def among(self, areas: Ints) -> "Problem":
        """Return the same problem for just these areas, renumbered in the order given."""
        return Problem(self.graph.among(areas), self.rules, self.value[areas], self.trait[areas])

    def totals(self, label: Ints, regions: int | None = None) -> Floats:
        """Return a row for each region: its number of areas, then each rule's sum and sum of squares."""
        terms = np.ones((len(label), 1 + 2 * self.value.shape[1]))
        terms[:, 1::2], terms[:, 2::2] = self.value, self.value**2
        totals = np.zeros((label.max(initial=FREE) + 1 if regions is None else regions, terms.shape[1]))
        np.add.at(totals, label[label != FREE], terms[label != FREE])
        return totals

    def broken(self, totals: Floats) -> Flags:
        """Flag the rules that each region breaks, given the regions' totals."""
        mean = totals[:, 1::2] / totals[:, :1]
        value = np.choose(self.rules.kind, [totals[:, 1::2], mean, totals[:, 2::2] / totals[:, :1] - mean**2])
        return np.asarray((value < self.rules.low) | (value > self.rules.high))


def heterogeneity(trait: Floats, label: Ints) -> Floats:
    """Return for each region the sum of the absolute differences in `trait` over all its pairs of areas."""
    order = np.lexsort((trait, label))[np.count_nonzero(label == FREE) :]
    region, size = label[order], np.bincount(label[order])
    smaller = np.arange(len(order)) - (np.cumsum(size) - size)[region]
    return np.bincount(region, np.diff(trait[order], prepend=0) * smaller * (size[region] - smaller)).astype(
        float
    )


@inlined
def change(problem: Problem, totals: Floats, area: int, sign: float) -> None:
    """Update a region's totals for an area that joins it (`sign` 1) or leaves it (-1)."""
    totals[0] += sign
    for rule in range(len(problem.rules.kind)):
        value = problem.value[area, rule]
        totals[1 + 2 * rule] += sign * value
        totals[2 + 2 * rule] += sign * value * value


@inlined
def breach(problem: Problem, totals: Floats, area: int, sign: float) -> float:
    """Measure how far a region is from meeting its rules, which is 0 if it meets them.

    `area` is first added (`sign` 1), taken away (-1) or ignored (0). The measure grows faster than the
    shortfall, so that regions pass a shortfall on until it reaches one with some to spare.
    """
    rules, count, total = problem.rules, totals[0] + sign, 0.0
    for rule in range(len(rules.kind)):
        own = problem.value[area, rule]
        value, weight = totals[1 + 2 * rule] + sign * own, 1.0
        if rules.kind[rule] != SUM:
            value, weight = value / count, count
        if rules.kind[rule] == VAR:
            value = (totals[2 + 2 * rule] + sign * own * own) / count - value * value
        areas = max(rules.low[rule] - value, value - rules.high[rule], 0.0) * weight / rules.unit[rule]
        total += areas * (1 + areas)
    return total


@inlined
def random_share(state: Ints) -> float:
    """Return a random number from 0 to under 1, by Knuth's linear congruential generator."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return float((state[0] >> 33) & 0x7FFFFFFF) / 0x80000000
