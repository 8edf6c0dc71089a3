"""A whole regression: the local model, its tests, and the global model beside it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from pghotspot.analyses.regress.kernels import bandwidths, learner, variation
from pghotspot.analyses.regress.kernels.fits import (
    Data,
    Fit,
    Global,
    Quality,
    Scaled,
    fit_global,
    quality,
    residuals,
)
from pghotspot.analyses.regress.kernels.gwr import fit_gwr
from pghotspot.analyses.regress.kernels.mgwr import fit_mgwr
from pghotspot.analyses.regress.kernels.near import Near, Weighting
from pghotspot.analyses.regress.kernels.sections import Ground, Sections
from pghotspot.engine.graph import Flags, Floats, Ints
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

    def is_significant(self) -> Flags:
        """Say of each place and term whether its t-value is beyond the critical one, and is borne out.

        Where terms and the level are both patchy, a term of no effect nearly always has some such t-values.
        So they count only if the term varies, or if its constant coefficient is clearly of the same sign.
        """
        with np.errstate(invalid="ignore", divide="ignore"):
            t_value = self.local.coefficient / self.local.error
        is_alike = (np.abs(self.constant) > self.margin) & (t_value * self.constant > 0)
        is_borne_out = is_alike | (self.p_varies <= self.settings.alpha)
        is_borne_out[:, 0] = True
        return np.asarray(is_borne_out & (np.abs(t_value) > self.critical_t))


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
    known, alpha, trace = data.known, settings.alpha, float(fit.traces.sum())
    # The global intercept is to mean what the local one does.
    whole = fit_global(data if settings.model == "gwr" else data._replace(x=data.x - Scaled.of(data).mean))
    p_values = variation.variation_p_values(
        ground.xy[:known], fit.scores, fit.information, alpha, settings.seed
    )
    constant, error = variation.constant_coefficients(fit.scores, fit.information, trace)
    with np.errstate(invalid="ignore"):
        return Regression(
            settings,
            fit,
            quality(data, fit.predicted, trace),
            whole,
            # da Silva and Fotheringham: a term's places are worth as many tests as it has parameters.
            stdtrit(known - 1, 1 - alpha / np.maximum(fit.traces, 1) / 2),
            variation.holm(p_values),
            constant,
            error * stdtrit(max(known - trace, 1), 1 - alpha / 2),
            variation.morans_i(residuals(data, fit.predicted), nearest),
            variation.morans_i(residuals(data, whole.predicted), nearest),
            narrowest,
        )
