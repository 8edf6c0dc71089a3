"""The classes of a map of counts."""

import numpy as np

from pghotspot.engine.graph import Ints

MOST_VALUES = 400
"""Of more distinct counts than this, only so many may begin a class."""


def count_breaks(counts: Ints, classes: int = 5) -> list[int]:
    """Return the counts at which the second and later classes begin. No class is empty.

    They are Fisher's natural breaks of the counts' square roots. Chance moves those by the same amount at any
    level, and one huge count cannot crowd all others into a single class. Each break is the roundest number
    that parts its two classes.
    """
    values, times = np.unique(counts, return_counts=True)
    cuts = np.unique(np.linspace(0, len(values), MOST_VALUES + 1).round().astype(int))
    size, total, squares = (
        np.append(0, np.cumsum(times * each))[cuts] for each in (1, np.sqrt(values), values)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = squares - squares[:, None] - (total - total[:, None]) ** 2 / (size - size[:, None])
    spread[np.tril_indices(len(cuts))] = np.inf  # a class runs from the cut of its row to that of its column
    least, begins = spread[0], []
    for _ in range(min(classes, len(values)) - 1):
        options = least[:, None] + spread
        begins.append(options.argmin(axis=0))
        least = options.min(axis=0)
    breaks, end = [], len(cuts) - 1
    for begin in reversed(begins):
        end = begin[end]
        breaks.append(_roundest(int(values[cuts[end] - 1]), int(values[cuts[end]])))
    return breaks[::-1]


def _roundest(above: int, up_to: int) -> int:
    steps = (factor * 10**power for power in range(len(str(up_to)), -1, -1) for factor in (5, 1))
    return int(next(rounded for step in steps if (rounded := up_to // step * step) > above))
