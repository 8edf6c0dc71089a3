"""Monte Carlo tests. A replicate depends on the seed and its number alone, so any split gives one answer."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.threads import Pace, spread

Scratch = TypeVar("Scratch")

TIE = 1e-9
"""The relative difference within which two scores are equal: sums in another order round otherwise."""


def replicate(
    one: Callable[[Scratch, np.random.Generator], ArrayLike],
    scratch: Callable[[], Scratch],
    seed: int,
    numbers: range,
    pace: Pace,
) -> Floats:
    """A row for each number, with what `one` gives for it."""
    rows: dict[int, ArrayLike] = {}

    def work(own: Scratch, number: int) -> None:
        rows[number] = one(own, np.random.default_rng([seed, 1, number]))

    spread(work, scratch, numbers, pace)
    return np.array([rows[number] for number in numbers], np.float64).reshape(len(numbers), -1)


class Lottery:
    """Throws events into bins, each with its share of the chance."""

    def __init__(self, share: Floats) -> None:
        self.share, self._running = share, np.cumsum(share)

    def draw(self, total: int, rng: np.random.Generator) -> Ints:
        """The events in each bin."""
        if 4 * total > len(self.share):
            return rng.multinomial(total, self.share)
        # Where events are few, it is quicker to ask each for its bin.
        bins = np.searchsorted(self._running, np.sort(rng.random(total)) * self._running[-1], "right")
        return np.bincount(bins, minlength=len(self.share))


def p_value(score: float, simulated: Floats) -> float:
    """(1 + the replicates that are at least the score) / (1 + the replicates)."""
    return (1 + int(np.count_nonzero(simulated >= score - TIE * abs(score)))) / (1 + len(simulated))
