"""A whole regression: the local model, its tests, and the global model beside it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from pghotspot.analyses.regress.kernels import bandwidths, learner, variation
from pghotspot.analyses.regress.kernels.fits import Data, Fit, Global, Quality, fit_global, quality, residuals
from pghotspot.analyses.regress.kernels.gwr import fit_gwr
from pghotspot.analyses.regress.kernels.mgwr import fit_mgwr
from pghotspot.analyses.regress.kernels.near import Near, Weighting
from pghotspot.analyses.regress.kernels.sections import Ground, Sections
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.threads import QUIET, Pace

MORAN_NEIGHBOURS = 8


class Settings(NamedTuple):
    """What a user chooses."""

    model: str = "gwr"
    weighting: Weighting = Weighting()
    criterion: str = "aicc"
    bandwidths: Sequence[float] = ()  # one for each term, or none for a search
    combine: str = "best"
    alpha: float = 0.05
    seed: int = 0


class Regression(NamedTuple):
    """All that is found. The arrays are by term."""

    settings: Settings
    local: Fit
    quality: Quality
    whole: Global
    critical_t: Floats  # a local t-value beyond this is significant, allowing for all places
    p_varies: Floats  # allowing for all terms
    constant: Floats  # its one coefficient, while the other terms stay local
    margin: Floats  # half of that one's interval
    moran: tuple[float, float]  # I and its p-value, of the local model's residuals
    global_moran: tuple[float, float]
    narrowest: float  # the least bandwidth that a search tries
    joined: learner.Joined | None = None


def regress(
    ground: Ground, data: Data, settings: Settings, pace: Pace = QUIET, chosen: Floats | None = None
) -> Regression:
    """Fit a model. `chosen` has A-GWR's bandwidths for each section, if they have been found already."""
    (size, terms), given = data.x.shape, settings.bandwidths
    count = min(MORAN_NEIGHBOURS, data.known // 3)
    if settings.model == "agwr":
        sections = Sections(ground, data, settings.weighting, settings.seed)
        if len(given):
            chosen = np.tile(np.array(given, float), (len(sections.rows), 1))
        elif chosen is None:
            chosen = sections.choose_bandwidths(range(len(sections.rows)), pace.part(0, 0))
        fit, nearest = sections.fit(chosen, count, pace.part(0, 0.4))
        joined = learner.join(sections, chosen, fit.predicted, settings.combine, pace.part(0.4, 1))
        return _tested(ground, data, fit, nearest, 0, settings)._replace(joined=joined)
    rows = np.arange(size)
    near = Near(ground.among(rows), rows, data.known, settings.weighting, pace)
    if settings.model == "gwr":
        fit = fit_gwr(near, data, settings.criterion, given[0] if len(given) else None)
    else:
        fit = fit_mgwr(
            near, data, settings.criterion, given if len(given) else None, seed=settings.seed, pace=pace
        )
    return _tested(ground, data, fit, near.nearest(count), bandwidths.bounds(near, terms)[0], settings)


def _tested(
    ground: Ground, data: Data, fit: Fit, nearest: Ints, narrowest: float, settings: Settings
) -> Regression:
    whole, known = fit_global(data), data.known
    p_values = variation.variation_p_values(ground.xy[:known], fit.scores, fit.information, settings.seed)
    # da Silva and Fotheringham's correction: a term's places are worth as many tests as it has parameters.
    critical = stdtrit(known - 1, 1 - settings.alpha / np.maximum(fit.traces, 1) / 2)
    trace = float(fit.traces.sum())
    constant, error = variation.constant_coefficients(fit.scores, fit.information, trace)
    with np.errstate(invalid="ignore"):
        return Regression(
            settings,
            fit,
            quality(data, fit.predicted, trace),
            whole,
            critical,
            variation.holm(p_values),
            constant,
            error * stdtrit(max(known - trace, 1), 1 - settings.alpha / 2),
            variation.morans_i(residuals(data, fit.predicted), nearest),
            variation.morans_i(residuals(data, whole.predicted), nearest),
            narrowest,
        )
