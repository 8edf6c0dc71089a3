"""Multiscale GWR: each term has its own bandwidth, and they are fitted in turn to what the others leave."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pghotspot.analyses.regress.kernels import gaussian
from pghotspot.analyses.regress.kernels.fits import Data, Fit, Scaled, error_scale, quality
from pghotspot.analyses.regress.kernels.gwr import fit_gwr, local_r2
from pghotspot.analyses.regress.kernels.moments import condition_numbers
from pghotspot.analyses.regress.kernels.near import Near
from pghotspot.engine.graph import Floats
from pghotspot.engine.threads import QUIET, Pace

MOST_SWEEPS, MOST_SEARCHES, REMEMBERED = 500, 12, 3
SETTLED, PROBES_SETTLED = 1e-6, 3e-4
"""Backfitting ends when a sweep changes the fit by this share of y's spread."""

PROBES, MOST_EXACT = 256, 1024
"""Up to so many rows, standard errors are exact. Beyond, they are estimated from so many random responses."""


def settle(sweep: Callable[[Floats], float], state: Floats, tolerance: float, most: int) -> bool:
    """Repeat a sweep, which changes `state` in place, until the change that it returns is small.

    Terms that are alike pass their shares back and forth for hundreds of sweeps. Anderson's method cuts that
    short: it goes on from the mixture of the last few results whose changes cancel best.
    """
    results: deque[Floats] = deque(maxlen=REMEMBERED)
    changes: deque[Floats] = deque(maxlen=REMEMBERED)
    for _ in range(most):
        before = state.copy()
        if sweep(state) < tolerance:
            return True
        results.append(state.copy())
        changes.append(np.subtract(state, before, out=before))
        products = np.array([[np.vdot(one, other) for other in changes] for one in changes], float)
        shares = np.linalg.solve(products + 1e-6 * np.diag(products.diagonal()), np.ones(len(changes)))
        *earlier, last = (shares / shares.sum()).tolist()
        state *= last
        for share, result in zip(earlier, results, strict=False):
            state += share * result
    return False


class Backfit:
    """The fitting of scaled terms to a centred y, from the coefficients of one GWR."""

    def __init__(self, near: Near, x: Floats, y: Floats, bandwidth: float) -> None:
        self.near, self.x, self.y = near, x, y
        start = gaussian.coefficients(near, x, y, near.reach(bandwidth))
        is_known = np.isfinite(start).all(axis=1, keepdims=True)
        self.start = np.where(is_known, start, np.linalg.lstsq(x[: len(y)], y)[0])
        self._smoothers: dict[tuple[int, float], tuple[Floats, Floats]] = {}

    def smoother(self, term: int, bandwidth: float) -> tuple[Floats, Floats]:
        """Return each place's reach, and the weighted sum of the term's squares there."""
        if (term, bandwidth) not in self._smoothers:
            reach = self.near.reach(bandwidth)
            squares = self.near.sum(reach, self.x[: len(self.y), term] ** 2)
            self._smoothers[term, bandwidth] = reach, np.where(squares > 0, squares, np.inf)
        return self._smoothers[term, bandwidth]

    def sweep(self, coefficient: Floats, bandwidths: Floats, criterion: str | None = None) -> float:
        """Fit each term once, in place, and return the change. A `criterion` chooses its bandwidth anew."""
        x, own, change = self.x[: len(self.y)], coefficient[: len(self.y)], 0.0
        residual = self.y - np.sum(x * own, axis=1)
        for term, column in enumerate(x.T):
            left = residual + column * own[:, term]
            if criterion:
                bandwidths[term] = gaussian.choose_bandwidth(
                    self.near, column[:, None], left, criterion, x.shape[1]
                )
            reach, squares = self.smoother(term, bandwidths[term])
            coefficient[:, term] = self.near.sum(reach, column * left) / squares
            change += np.sum((residual - (residual := left - column * own[:, term])) ** 2)
        return float(np.sqrt(change / max(float(self.y @ self.y), 1e-300)))

    def run(self, bandwidths: Floats, sweeps: int) -> Floats:
        """Return the coefficients after so many plain sweeps, or fewer if they have settled."""
        coefficient = self.start.copy()
        for _ in range(sweeps):
            if self.sweep(coefficient, bandwidths) < SETTLED:
                break
        return coefficient

    def choose_bandwidths(self, criterion: str, pace: Pace) -> tuple[Floats, Floats]:
        """Sweep until the bandwidths stay as they are, and return them with the coefficients so far."""
        coefficient, bandwidths = self.start.copy(), np.zeros(self.x.shape[1])
        for done in range(1, MOST_SEARCHES + 1):
            before = bandwidths.copy()
            change = self.sweep(coefficient, bandwidths, criterion)
            pace.report(done / MOST_SEARCHES)
            if np.allclose(bandwidths, before, rtol=0.005) and change < 0.003:
                break
        return bandwidths, coefficient

    def sensitivity(
        self, bandwidths: Floats, sweeps: int, is_exact: bool, seed: int
    ) -> tuple[Floats, Floats]:
        """Return each coefficient's standard error under noise of 1, and each term's trace.

        The fit is linear in y, so both follow from fitting the columns of the identity matrix. Fitting random
        signs in their place is far less work. Each term's fit by itself, for which both figures are known,
        then takes out most of the chance.
        """
        near, (rows, terms), x = self.near, (len(self.y), self.x.shape[1]), self.x[: len(self.y)]
        probes: Any = (
            np.eye(rows)
            if is_exact
            else np.random.default_rng(seed).choice([-1, 1], (rows, PROBES)) / PROBES**0.5
        )
        # Seven digits are ample here, and take half the time.
        start, probes = (np.linalg.pinv(x) @ probes).astype(np.float32), probes.astype(np.float32)
        x = np.asarray(x, probes.dtype)
        found = np.repeat(start[:, None], len(self.x), axis=1)
        smoothers = [self.smoother(term, bandwidths[term]) for term in range(terms)]

        def smoothed(term: int, values: Floats) -> Floats:
            sums = near.sums(smoothers[term][0], x[:, [term]] * values)
            return np.multiply(sums, (1 / smoothers[term][1][:, None]).astype(np.float32), out=sums)

        def sweep(found: Floats) -> float:
            left, change = probes - np.einsum("it,tip->ip", x, found[:, :rows]), 0.0
            for term in range(terms):
                left += x[:, [term]] * found[term, :rows]
                new = smoothed(term, left)
                step = (new - found[term])[:rows]
                found[term], change = new, change + np.vdot(step, step)
                left -= x[:, [term]] * new[:rows]
            return float(np.sqrt(change / np.vdot(found[:, :rows], found[:, :rows])))

        settle(sweep, found, PROBES_SETTLED, sweeps)
        variance, traces = (
            np.einsum("tip,tip->it", found, found, dtype=float),
            np.einsum("it,tip,ip->t", x, found[:, :rows], probes, dtype=float),
        )
        for term, (reach, squares) in enumerate([] if is_exact else smoothers):
            alone, known = smoothed(term, probes), np.empty(len(reach))
            for block, weights in near.weights(reach):
                known[block] = weights**2 @ x[:, term] ** 2 / squares[block] ** 2
            variance[:, term] *= known / np.maximum(np.sum(alone**2, axis=1), 1e-300)
            traces[term] += np.sum(x[:, term] ** 2 / squares[:rows]) - np.vdot(
                x[:, [term]] * alone[:rows], probes
            )
        return np.sqrt(variance), traces


def fit_mgwr(
    near: Near,
    data: Data,
    criterion: str = "aicc",
    bandwidths: Sequence[float] | Floats | None = None,
    *,
    sweeps: int | None = None,
    most_exact: int = MOST_EXACT,
    seed: int = 0,
    pace: Pace = QUIET,
) -> Fit:
    """Fit a bandwidth for each term, or use the given ones, for so many sweeps or until they settle.

    The terms are centred, so the intercept is y where they are all at their means.
    """
    shared, scaled, level = fit_gwr(near, data, criterion), Scaled.of(data), data.y.mean()
    backfit = Backfit(near, scaled.x, data.y - level, shared.bandwidth[0])
    if bandwidths is None:
        chosen, coefficient = backfit.choose_bandwidths(criterion, pace.part(0, 0.6))
    else:
        chosen = np.array(bandwidths, float)
        coefficient = backfit.run(chosen, sweeps or 0)
    is_settled = bool(sweeps) or settle(
        lambda each: backfit.sweep(each, chosen), coefficient, SETTLED, MOST_SWEEPS
    )
    error, traces = backfit.sensitivity(chosen, sweeps or MOST_SWEEPS // 10, data.known <= most_exact, seed)
    # Under a fixed bandwidth, a row without a y may have no neighbour at all.
    coefficient[np.isinf([backfit.smoother(*each)[1] for each in enumerate(chosen)]).T] = np.nan
    coefficient[:, 0] += level
    predicted = np.sum(scaled.x * coefficient, axis=1)
    return shared._replace(
        bandwidth=chosen,
        traces=traces,
        coefficient=coefficient / scaled.spread,
        error=error * error_scale(data, quality(data, predicted, traces.sum())) / scaled.spread,
        predicted=predicted,
        local_r2=local_r2(near, near.reach(shared.bandwidth[0]), data, predicted),
        condition=_conditions(near, scaled.x[: data.known], chosen),
        inflation=np.where(np.isinf(shared.inflation), np.nan, shared.inflation),
        is_settled=is_settled,
    )


def _conditions(near: Near, x: Floats, bandwidths: Floats) -> Floats:
    """Return the local condition numbers, with each term weighted by its own bandwidth."""
    matrices = np.empty((len(near.squared), len(bandwidths), len(bandwidths)))
    for blocks in zip(*(near.weights(near.reach(each)) for each in bandwidths), strict=True):
        weighted = np.stack(
            [weights * column for (_, weights), column in zip(blocks, x.T, strict=True)], axis=1
        )
        matrices[blocks[0][0]] = weighted @ weighted.swapaxes(1, 2)
    return condition_numbers(matrices)
