"""The ladder: each site's own radius, as the best of a few fixed ones.

Its rungs do not depend on where lines were cut, and a p-value can allow for having tried them all.
"""

import math
from collections.abc import Callable

import numpy as np

from pghotspot.analyses.hotspots.kernels.adaptive_radius import Found
from pghotspot.analyses.hotspots.kernels.significance import WHOLE, Null
from pghotspot.engine.graph import SLACK, Floats, Ints
from pghotspot.engine.local_k.fixed_radius import Counts
from pghotspot.engine.threads import QUIET, Pace, even_slices, spread
from pghotspot.jit import inlined, kernel

FIRST_RUNG = 25.0
"""In metres. Each further rung is the square root of 2 times the one before."""

TIE = 1e-9
"""A higher rung wins only if it scores more by this share, so that rounding never decides."""


def rungs(min_radius: float, max_radius: float) -> list[float]:
    """Return the radii of the ladder that lie from `min_radius` to `max_radius`, in metres."""
    every = (FIRST_RUNG * 2 ** (i / 2) for i in range(40))
    return [radius for radius in every if min_radius - SLACK <= radius <= max_radius + SLACK]


@inlined
def _score(n: int, l: float, null: Null) -> float:
    """Return the binomial log-likelihood ratio of the events around a centre, or 0 with no excess."""
    others, trials = n - 1, null.events - 1
    expected = trials * l / null.length
    if others <= expected or l <= 0 or l >= null.length * WHOLE:
        return 0.0
    outside = trials - others
    beyond = outside * math.log1p((expected - others) / (trials - expected)) if outside > 0 else 0.0
    return others * math.log(others / expected) + beyond


@kernel
def _keep_better(
    n: Ints, l: Floats, radius: float, null: Null, best: Floats, kept: tuple[Floats, Ints, Floats]
) -> None:
    kept_radius, kept_n, kept_l = kept
    for i in range(len(n)):
        score = _score(n[i], l[i], null)
        if score > best[i] * (1 + TIE):
            best[i], kept_radius[i], kept_n[i], kept_l[i] = score, radius, n[i], l[i]


def _unscored(size: int) -> tuple[Floats, tuple[Floats, Ints, Floats]]:
    return np.full(size, -1.0), (np.empty(size), np.empty(size, np.int64), np.empty(size))


def scores(n: Ints, l: Floats, null: Null) -> Floats:
    """Return the score of each N and L, by which the ladder chooses a rung and ranks its zones."""
    best, kept = _unscored(len(n))
    _keep_better(n, l, 0.0, null, best, kept)
    return best


def climb(
    count: Callable[[float, Pace], Counts], size: int, radii: list[float], null: Null, pace: Pace = QUIET
) -> Found:
    """Count at every rung, and keep for each of `size` sites the lowest of those that score best."""
    best, kept = _unscored(size)
    done = 0.0

    def take(radius: float) -> None:
        # The work of a rung grows about as its radius does.
        n, l = count(
            radius, Pace(pace.threads, lambda share: pace.report((done + share * radius) / sum(radii)))
        )

        def keep(_: None, part: slice) -> None:
            own = (kept[0][part], kept[1][part], kept[2][part])
            _keep_better(n[part], l[part], radius, null, best[part], own)

        spread(keep, lambda: None, even_slices(size, 500_000), Pace(pace.threads))

    for radius in radii:
        take(radius)
        done += radius
    counts = Counts(*kept[1:])
    return Found(kept[0], (kept[0] == radii[-1]) & (best > 0) & (len(radii) > 1), counts, counts)
