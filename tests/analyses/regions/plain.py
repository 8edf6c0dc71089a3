"""An independent check of regions, and the best of all for tiny cases.

Constraints are (function, column, low, high).
"""

import statistics
from itertools import combinations

import networkx

AGGREGATES = {
    "min": min,
    "max": max,
    "sum": sum,
    "count": len,
    "avg": statistics.mean,
    "var": statistics.pvariance,
}


def is_region(graph, columns, constraints, areas):
    values = (
        (low, AGGREGATES[name]([columns[column][a] for a in areas]), high)
        for name, column, low, high in constraints
    )
    return networkx.is_connected(graph.subgraph(areas)) and all(
        low - 1e-9 * abs(low) <= value <= high + 1e-9 * abs(high) for low, value, high in values
    )


def heterogeneity(trait, regions):
    return sum(abs(trait[a] - trait[b]) for areas in regions for a, b in combinations(areas, 2))


def groups(labels):
    """Labels that are negative or NaN are of no region."""
    return [[area for area, own in enumerate(labels) if own == label] for label in set(labels) if label >= 0]


def all_answers(graph, columns, constraints):
    """Every set of disjoint regions."""
    sets = (set(areas) for size in range(1, len(graph) + 1) for areas in combinations(graph, size))
    valid = [areas for areas in sets if is_region(graph, columns, constraints, areas)]

    def of(free):
        if not free:
            return [[]]
        first = min(free)
        with_it = (
            [areas, *rest] for areas in valid if first in areas and areas <= free for rest in of(free - areas)
        )
        return [*of(free - {first}), *with_it]

    return of(set(graph))
