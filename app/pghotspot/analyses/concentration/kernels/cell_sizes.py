"""Test whether marked nodes are concentrated, by comparing their cells' sizes with theory and simulation."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from pghotspot.analyses.concentration.kernels.voronoi import cells, theoretical_sizes
from pghotspot.engine.adjacency import Adjacency
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.replicates import p_value, replicate
from pghotspot.engine.threads import QUIET, Pace

LEAST_EXPECTED = 5
SAMPLE = 2000
"""Short cycles are counted around a sample of this many nodes."""

LIMITS = {"beyond_two_hops": 0.01, "clustering": 0.05, "second_hop_shared": 0.05, "uneven_marking": 0.05}
"""The theory's assumptions are taken to hold while each measure of the graph is within its limit."""

HEAVY_TAIL = 2.0
"""A graph counts as power-law if its degrees' variance over their mean exceeds this. Poisson's is 1."""


class ChiSquare(NamedTuple):
    statistic: Floats
    bins: int


def chi_square(observed: Floats, expected: Floats) -> ChiSquare:
    """Compute Pearson's chi-square for each row of `observed`.

    Neighbouring sizes are pooled until they expect 5 cells, and what is left over joins the last bin.
    """
    opens, so_far = [0], 0.0
    for i, value in enumerate(expected.tolist()):
        so_far += value
        if so_far >= LEAST_EXPECTED:
            opens, so_far = [*opens, i + 1], 0.0
    opens = opens[:-1] or [0]
    seen, due = np.add.reduceat(observed, opens, axis=-1), np.add.reduceat(expected, opens)
    return ChiSquare(((seen - due) ** 2 / due).sum(axis=-1), len(opens))


def quartile_mean(shares: Floats) -> float:
    """Return the mean size of the smallest quarter of the cells. `shares[x]` is the share of size x."""
    return float(4 * np.diff(np.minimum(np.cumsum(shares), 0.25), prepend=0) @ np.arange(len(shares)))


def psi(expected_mean: float, observed_mean: float) -> float | None:
    """Return the index of concentration, from the mean size of the smallest quarter of the cells.

    It is 0 if they are as large as by chance, and 1 if they are all lone nodes. It is None if chance alone
    makes them lone nodes.
    """
    return (expected_mean - observed_mean) / (expected_mean - 1) if expected_mean > 1 + 1e-9 else None


class Concentration:
    """The test of one set of marked nodes on one graph.

    `weight` is proportional to each node's chance of being marked under the null model.
    """

    def __init__(self, graph: Adjacency, marked: Ints, seed: int, weight: Floats | None = None) -> None:
        self.graph, self.marked, self.seed = graph, marked, seed
        self.nodes = len(graph.first) - 1
        self.weight = np.ones(self.nodes) if weight is None else weight
        self.cells = cells(graph, marked, np.random.default_rng([seed, 0]))
        # Few marks make cells of thousands of nodes, whose sizes are then counted in wider bins.
        mean = self.nodes / len(marked)
        self.width = math.ceil(mean / 50)
        self.bins = math.ceil(min(20 * mean + 50, self.nodes) / self.width)
        self.observed = self._described(self.cells.sizes())

    def _binned(self, size: Ints, cells: Floats | None = None) -> Floats:
        """Count the cells in each bin of size. The last bin has no upper end."""
        return np.bincount(np.clip((size - 1) // self.width, 0, self.bins - 1), cells, self.bins).astype(
            float
        )

    def _described(self, sizes: Ints) -> Floats:
        return np.append(self._binned(sizes), quartile_mean(np.bincount(sizes) / len(sizes)))

    def draw(self, rng: np.random.Generator) -> Ints:
        """Draw as many nodes as are marked: the first to be hit, if events fell on nodes by their weights."""
        with np.errstate(divide="ignore"):
            wait = rng.standard_exponential(self.nodes) / self.weight
        return np.sort(np.argpartition(wait, len(self.marked))[: len(self.marked)])

    def simulate(self, numbers: range, pace: Pace = QUIET) -> Floats:
        """Return a row for each replicate: its cells in each bin, then their `quartile_mean`."""
        return replicate(
            lambda _, rng: self._described(cells(self.graph, self.draw(rng), rng).sizes()),
            lambda: None,
            self.seed,
            numbers,
            pace,
        )

    def assumptions(self) -> dict[str, Any]:
        """Measure how well the theory's assumptions hold.

        Only the graph and the share of marks are used, so that the observed pattern does not choose its own
        test.
        """
        rng, matrix = np.random.default_rng([self.seed, 2]), self.graph.matrix()
        depth = cells(self.graph, self.draw(rng), rng).depth
        sample = np.sort(rng.permutation(self.nodes)[:SAMPLE])
        near, degree = matrix[sample], self.graph.degrees()[sample]
        paths = (near @ matrix).tocoo()
        closed = (near @ matrix).multiply(near).tocsr()
        is_second = (paths.col != sample[paths.row]) & (np.asarray(near[paths.row, paths.col]) == 0)
        measured = {
            "beyond_two_hops": float(np.mean((depth > 2) | (depth < 0))),
            "clustering": float(np.mean(closed.sum(axis=1) / np.maximum(degree * (degree - 1), 1))),
            "second_hop_shared": float(np.mean(paths.data[is_second] > 1)) if is_second.any() else 0.0,
            "uneven_marking": float(self.weight.std() / self.weight.mean()),
        }
        broken = [name for name, value in measured.items() if value > LIMITS[name]]
        degrees = self.graph.degrees()
        heavy = bool(degrees.var() > HEAVY_TAIL * degrees.mean())
        return measured | {"hold": not broken, "broken": broken, "heavy_tailed": heavy}

    @cached_property
    def shares_in_theory(self) -> Floats:
        return theoretical_sizes(self.graph, len(self.marked) / self.nodes)

    def in_theory(self) -> tuple[Floats, dict[str, Any]]:
        """Return the cells that theory expects in each bin, and the chi-square and psi against it."""
        shares = self.shares_in_theory
        expected = self._binned(np.arange(len(shares)), shares * len(self.marked))
        test = chi_square(self.observed[:-1], expected)
        return expected, {
            "chi_square": float(test.statistic),
            "degrees_of_freedom": test.bins - 1,
            "p_value": float(special.chdtrc(test.bins - 1, test.statistic)) if test.bins > 1 else None,
            "psi": psi(quartile_mean(shares), float(self.observed[-1])),
        }

    def in_simulation(self, simulated: Floats) -> dict[str, Any]:
        """Return the chi-square test and psi against the simulated replicates.

        The data count as one more replicate in what is expected, which makes the p-values exact.
        """
        rows = np.vstack([self.observed, simulated])
        test = chi_square(rows[:, :-1], rows[:, :-1].mean(axis=0))
        return {
            "chi_square": float(test.statistic[0]),
            "degrees_of_freedom": test.bins - 1,
            "p_value": p_value(float(test.statistic[0]), test.statistic[1:]) if test.bins > 1 else None,
            "psi": psi(float(simulated[:, -1].mean()), float(self.observed[-1])),
            "psi_p_value": p_value(-float(self.observed[-1]), -simulated[:, -1]),
        }
