"""The Benjamini-Hochberg adjustment of p-values, in little more memory than the p-values take themselves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pghotspot.engine.graph import Flags, Floats

BLOCK = 1 << 20

Tests = tuple[Floats, NDArray[np.integer[Any]]]
"""Some p-values, with NaN for no test, and how many equal tests each stands for."""


class Adjustment(NamedTuple):
    """The q-value of each p-value of a run. It leaves out 0 and 1, which are their own q-values."""

    p_value: Floats  # rising
    q_value: Floats

    def q_values(self, p_value: Floats) -> Floats:
        """Return the q-values of some of the p-values from which this was made."""
        q_value, inside = p_value.copy(), _is_inside(p_value)
        q_value[inside] = self.q_value[np.searchsorted(self.p_value, p_value[inside])]
        return q_value


def _is_inside(p_value: Floats) -> Flags:
    return (p_value > 0) & (p_value < 1)


def benjamini_hochberg(parts: Sequence[Tests]) -> Adjustment:
    """Return the adjustment for all these tests together."""
    ordered, size = np.empty(sum(len(p_value) for p_value, _ in parts)), 0
    for p_value, _ in parts:
        inside = p_value[_is_inside(p_value)]
        ordered[size : size + len(inside)] = inside
        size += len(inside)
    ordered = ordered[:size]
    ordered.sort()

    # One array holds in turn the tests at each p-value, their rank, and their q-value.
    values, zeros, total = np.ones(size), 0, 0
    for p_value, weight in parts:
        several = _is_inside(p_value) & (weight > 1)
        np.add.at(values, np.searchsorted(ordered, p_value[several]), weight[several] - 1.0)
        zeros += int(weight[p_value == 0].sum())
        total += int(weight[~np.isnan(p_value)].sum())
    blocks = [slice(begin, begin + BLOCK) for begin in range(0, size, BLOCK)]
    rank, least = float(zeros), 1.0
    for block in blocks:
        ranks = rank + np.cumsum(values[block])
        values[block], rank = ordered[block] * (total / ranks), ranks[-1]
    for block in reversed(blocks):
        values[block] = np.minimum(np.minimum.accumulate(values[block][::-1])[::-1], least)
        least = values[block.start]
    return Adjustment(ordered, values)
