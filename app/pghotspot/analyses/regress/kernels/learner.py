"""A-GWR's second part: a random forest, after the spatial model or beside it."""

from typing import Any, NamedTuple

import numpy as np

from pghotspot.analyses.regress.kernels.fits import Data, fit_global
from pghotspot.analyses.regress.kernels.sections import Sections
from pghotspot.analyses.regress.kernels.stateless import folds
from pghotspot.engine.graph import Floats
from pghotspot.engine.threads import Pace, core_count

TREES, MOST_IN_TREE, LEAF = 100, 20_000, 3
ENOUGH_HELD_OUT = 2000


def forest(features: Floats, y: Floats, seed: int, pace: Pace, *, for_all: bool = False) -> Floats:
    """Fit a forest to the first rows, and predict the rest.

    With `for_all`, those first rows are predicted too, each by the trees that did not see it.
    """
    from sklearn.ensemble import RandomForestRegressor

    model: Any = RandomForestRegressor(
        TREES,
        min_samples_leaf=LEAF,
        max_features=0.5,
        max_samples=MOST_IN_TREE if len(y) > MOST_IN_TREE else None,
        oob_score=for_all,
        n_jobs=pace.threads or core_count(),
        random_state=seed % 2**32,
    ).fit(features[: len(y)], y)
    rest = model.set_params(n_jobs=1).predict(features[len(y) :]) if len(y) < len(features) else []
    return np.concatenate([model.oob_prediction_ if for_all else [], rest])


def features_of(data: Data, xy: Floats) -> Floats:
    """Return what a forest sees: the terms, and where each row lies."""
    columns = np.column_stack([data.x[:, 1:], xy])
    return np.asarray(columns - columns.mean(axis=0))  # trees keep only seven digits


class Joined(NamedTuple):
    """The predictions of the two models together."""

    predicted: Floats
    way: str  # "pipeline", "ensemble" or "none"
    forest_share: float  # of an ensemble
    errors: dict[str, float]  # by model: the root mean square on held-out rows


def join(sections: Sections, bandwidths: Floats, spatial: Floats, way: str, pace: Pace) -> Joined:
    """Try each model on held-out rows, and predict in the given way, or else in the "best".

    In the pipeline, the forest learns what the spatial model has left. The ensemble is a weighted mean.
    """
    data, seed, features = sections.data, sections.seed, features_of(sections.data, sections.ground.xy)
    splits = folds(data.known, ENOUGH_HELD_OUT, np.random.default_rng([seed, 1]))
    fits = sections.hold_out(bandwidths, [held for _, held in splits], pace.part(0, 0.3))
    parts: dict[str, list[Floats]] = {}
    for done, ((fitted, held), fit) in enumerate(zip(splits, fits, strict=True), 1):
        rows, y = np.concatenate([fitted, held]), data.y[fitted]
        found = {"global": fit_global(data.only(rows, len(y))).predicted[len(y) :], "spatial": fit[held]}
        if way != "none":
            found["forest"] = forest(features[rows], y, seed, pace)
            found["pipeline"] = fit[held] + forest(features[rows], y - fit[fitted], seed, pace)
        for name, predicted in found.items():
            parts.setdefault(name, []).append(predicted - data.y[held])
        pace.report(0.3 + 0.5 * done / len(splits))
    missed, share = {name: np.concatenate(each) for name, each in parts.items()}, 0.0
    if way != "none":
        gap = missed["spatial"] - missed["forest"]
        share = float(np.clip(missed["spatial"] @ gap / max(float(gap @ gap), 1e-300), 0, 1))
        missed["ensemble"] = missed["spatial"] - share * gap
    errors = {name: float(np.sqrt(np.mean(each**2))) for name, each in missed.items()}
    if way == "best":
        way = min(("ensemble", "pipeline"), key=errors.__getitem__)
    if way == "pipeline":
        spatial = spatial + forest(features, data.y - spatial[: data.known], seed, pace, for_all=True)
    elif way == "ensemble":
        spatial = spatial + share * (forest(features, data.y, seed, pace, for_all=True) - spatial)
    return Joined(spatial, way, share, errors)
