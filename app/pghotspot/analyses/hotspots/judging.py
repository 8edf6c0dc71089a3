"""Test a run's sites a slice of edges at a time, so that only their p-values are ever all in memory."""

from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from pghotspot.analyses.hotspots.counting import SEARCHES, Counted, RunCounts, rungs_of
from pghotspot.analyses.hotspots.kernels import significance
from pghotspot.analyses.hotspots.kernels.false_discovery import Tests, benjamini_hochberg
from pghotspot.analyses.hotspots.kernels.significance import Null, Scores
from pghotspot.engine.graph import Flags, Ints
from pghotspot.store.prefetch import in_order


class Judged(NamedTuple):
    """The sites of a slice of edges, with the outcome of their tests."""

    edges: Ints  # rising
    counted: Counted
    scores: Scores
    verdicts: dict[str, Flags]  # by each rule
    is_hotspot: Flags  # by the run's own


class Judge:
    """Judges the slices of a run. A q-value depends on all p-values, so it begins by working those out."""

    def __init__(
        self,
        counts: RunCounts,
        slices: list[Ints],
        null: Null,
        parameters: dict[str, Any],
        threads: int,
        report: Callable[[float], None],
    ) -> None:
        self._counts, self._slices, self._null, self._parameters = counts, slices, null, parameters
        self._tests: list[Tests] = []
        with closing(in_order(self._test, slices, threads)) as tested:
            for tests in tested:
                self._tests.append(tests)
                report(len(self._tests) / len(slices))
        self._adjustment = benjamini_hochberg(self._tests)

    def _test(self, edges: Ints) -> Tests:
        _, weight, found = self._counts.of(np.sort(edges))
        p_value = significance.p_values(*found.counts, self._null)
        if radii := rungs_of(self._parameters):
            np.minimum(p_value * len(radii), 1, out=p_value)  # Bonferroni's bound allows for every rung
        return p_value, weight.astype(np.min_scalar_type(weight.max()))

    def judge(self, number: int) -> Judged:
        """Return the slice with this number, judged."""
        edges, level = np.sort(self._slices[number]), self._parameters["significance"]
        counted, p_value = self._counts.of(edges), self._tests[number][0]
        z = significance.z_scores(*counted.found.counts, self._null)
        scores = Scores(z, p_value, self._adjustment.q_values(p_value))
        verdicts = significance.verdicts(scores, level)
        if self._parameters["method"] in SEARCHES:
            # What is not significant at its first radius is no hotspot, by either test.
            sites, (n, l) = np.flatnonzero(verdicts["exact"] | verdicts["exact_fdr"]), counted.found.at_start
            is_late = ~(significance.binomial_tail(n[sites], l[sites], self._null) <= 1 - level)
            verdicts["exact"][sites[is_late]] = verdicts["exact_fdr"][sites[is_late]] = False
        rule = "exact_fdr" if self._parameters["fdr"] else self._parameters["test"]
        return Judged(edges, counted, scores, verdicts, verdicts[rule])

    def forget(self) -> None:
        """Free the memory of the p-values, once every slice has been judged."""
        del self._tests, self._adjustment
