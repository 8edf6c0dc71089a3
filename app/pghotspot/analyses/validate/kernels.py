"""Hit rates: the share of later events on the streets that a ranking puts first."""

import numpy as np

from pghotspot.engine.graph import SLACK, Floats, Ints
from pghotspot.engine.lixels import Stretches

BUDGETS = np.arange(1, 41) / 200
"""The shares of the street length at which a ranking is scored."""

Z = 1.959964


def hit_rates(score: Floats, length: Floats, later: Floats) -> Floats:
    """Return for each of `BUDGETS` the share of the `later` events on the places with the highest scores.

    A place that the budget cuts counts by its part. So do places that tie, as if one took them at random.
    """
    group = np.unique(-(score / np.abs(score).max()).round(12), return_inverse=True)[1]
    spent, held = (np.append(0, np.cumsum(np.bincount(group, each))) / each.sum() for each in (length, later))
    return np.asarray(np.interp(BUDGETS, spent, held))


def wilson(share: Floats, events: float) -> tuple[Floats, Floats]:
    """Return Wilson's 95% interval for a share of so many events."""
    middle = (share + Z**2 / (2 * events)) / (1 + Z**2 / events)
    half = (
        Z
        * np.sqrt(np.maximum(share * (1 - share), 0) / events + (Z / (2 * events)) ** 2)
        / (1 + Z**2 / events)
    )
    return np.clip(middle - half, 0, share), np.clip(middle + half, share, 1)


def first_holder(stretches: Stretches, holder: Ints, edge: Ints, offset: Floats, none: int) -> Ints:
    """Return for each place the lowest `holder` of the stretches that hold it. They must not overlap."""
    found = np.full(len(edge), none)
    if len(holder):
        room = float(max(stretches.high.max(), offset.max())) + 1
        order = np.argsort(stretches.edge * room + stretches.low)
        low, high = (stretches.edge[order] * room + end[order] for end in (stretches.low, stretches.high))
        place = edge * room + offset
        last = np.searchsorted(low, place + SLACK, "right") - 1
        for each in (last, last - 1):
            is_inside = (each >= 0) & (place <= high[np.maximum(each, 0)] + SLACK)
            found[is_inside] = np.minimum(found[is_inside], holder[order][each[is_inside]])
    return found
