"""Run the replicates of a Monte Carlo test.

A replicate depends only on the seed and its own number, so the answer is the same however the replicates are
shared among threads or workers.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.threads import Pace, spread

Scratch = TypeVar("Scratch")

TIE = 1e-9
"""Two scores are equal within this relative difference, since sums in another order round differently."""


def replicate(
    one: Callable[[Scratch, np.random.Generator], ArrayLike],
    scratch: Callable[[], Scratch],
    seed: int,
    numbers: range,
    pace: Pace,
) -> Floats:
    """Call `one` for each replicate in `numbers`, and return what it gives as a row for each.

    It is handed its thread's scratch space, and a random generator that is that replicate's own.
    """
    rows: dict[int, ArrayLike] = {}

    def work(own: Scratch, number: int) -> None:
        rows[number] = one(own, np.random.default_rng([seed, 1, number]))

    spread(work, scratch, numbers, pace)
    return np.array([rows[number] for number in numbers], np.float64).reshape(len(numbers), -1)


class Lottery:
    """Throws events at random into bins, each of which has a given share of the probability."""

    def __init__(self, share: Floats) -> None:
        self.share, self._running = share, np.cumsum(share)

    def draw(self, total: int, rng: np.random.Generator) -> Ints:
        """Throw `total` events, and return how many fell in each bin."""
        if 4 * total > len(self.share):
            return rng.multinomial(total, self.share)
        # Where events are few, it is quicker to ask each for its bin.
        bins = np.searchsorted(self._running, np.sort(rng.random(total)) * self._running[-1], "right")
        return np.bincount(bins, minlength=len(self.share))


def p_value(score: float, simulated: Floats) -> float:
    """Return the Monte Carlo p-value: (1 + replicates that reach the score) / (1 + all replicates)."""
    return (1 + int(np.count_nonzero(simulated >= score - TIE * abs(score)))) / (1 + len(simulated))
