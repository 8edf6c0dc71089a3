"""What a regression stores: a row for each place and for each term, and its summary."""

import json
import math
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from pghotspot.analyses.regress.account import LINKS
from pghotspot.analyses.regress.design import Design
from pghotspot.analyses.regress.kernels.fits import Quality
from pghotspot.analyses.regress.kernels.models import Regression
from pghotspot.analyses.shared.computation import Results
from pghotspot.engine.graph import Flags, Floats
from pghotspot.store.bulk import Column, Jsonb
from pghotspot.store.connection import Row

PARTS = ("b", "se", "t", "significant")
"""A term has a column of each in files, such as b_poverty."""


def _plain(value: Any) -> Any:
    """JSON has no NaN."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def stored(design: Design, found: Regression, mapped: int) -> Results:
    """Return a run's tables and summary. Maps are coloured by the term with the number `mapped`."""
    fit, data, places = found.local, design.data, design.places

    def by_place(values: Floats) -> Floats:
        out = np.full((len(places.ids), *values.shape[1:]), np.nan)
        out[design.rows] = np.where(np.isfinite(values), values, np.nan)
        return out

    coefficient, error = by_place(fit.coefficient), by_place(np.where(fit.error > 0, fit.error, np.nan))
    t_value, predicted = (
        coefficient / error,
        by_place(found.joined.predicted if found.joined else fit.predicted),
    )
    is_significant = by_place(found.is_significant().astype(np.float64)) == 1
    names = [f"{part}_{name}" for name in design.names for part in PARTS]
    cells = np.stack([coefficient, error, t_value, is_significant.astype(object)], axis=2)
    cells[np.isnan(t_value)] = None
    link, split = _links(coefficient[:, mapped], is_significant[:, mapped])
    reasons = (
        dict.fromkeys(np.flatnonzero(np.isnan(predicted)).tolist(), "it has too few neighbours")
        | design.left_out
    )
    local: dict[str, Column] = {
        "position": np.arange(len(places.ids), dtype=np.int32),
        "place_id": pa.array(places.ids),
        "name": pa.array(places.names),
        "observed": design.y.values.astype(float),
        "predicted": predicted,
        "local_r2": by_place(fit.local_r2),
        "condition_number": by_place(fit.condition),
        "inflation": by_place(np.fmax.reduce(fit.inflation[:, 1:], axis=1)),
        "coefficient": coefficient[:, mapped].copy(),
        "t_value": t_value[:, mapped].copy(),
        "link": link,
        "left_out": pa.array([reasons.get(row) for row in range(len(places.ids))], pa.string()),
        "terms": Jsonb(
            pa.array(
                [json.dumps(dict(zip(names, row.ravel(), strict=True))) for row in cells], pa.large_string()
            )
        ),
        "geom": places.geom,
    }
    known = design.rows[: data.known]
    terms = [
        _term(design, found, number, coefficient[known, number], is_significant[known, number])
        for number in range(len(design.names))
    ]
    table = pa.Table.from_pylist(terms)
    by_term: dict[str, Column] = {
        "position": np.arange(len(terms), dtype=np.int32),
        "term": pa.array(design.names),
        "varies": np.array([each["varies"] for each in terms]),
        **{name: np.array(table[name].to_pylist(), np.int32) for name in ("positive", "negative")},
        **{name: np.array(table[name].to_pylist(), float) for name in _FIGURES},
    }
    summary = {
        "y": design.y.name,
        "offset": design.offset and design.offset.name,
        "noun": places.noun,
        "rows": data.known,
        "predicted": int(np.count_nonzero(~np.isnan(predicted) & np.isnan(design.y.values))),
        "left_out": len(reasons),
        "bandwidth": _bandwidths(fit.bandwidth, found),
        **_judged(found.quality, found.moran),
        "global": _judged(found.whole.quality, found.global_moran),
        "mapped": design.names[mapped],
        "split": split,
        "effects": terms,
        "columns": names,
        "bounds": shapely.total_bounds(shapely.from_wkb(places.geom.to_numpy(zero_copy_only=False))).tolist(),
    }
    if joined := found.joined:
        summary |= {"combined": joined.way, "forest_share": joined.forest_share, "held_out": joined.errors}
    return Results({"local_fit": local, "regression_term": by_term}, summary)


_FIGURES = (
    *(
        "global_coefficient",
        "global_error",
        "constant",
        "constant_low",
        "constant_high",
        "low",
        "median",
        "high",
    ),
    *("bandwidth", "trace", "critical_t", "p_varies"),
)


def _bandwidths(bandwidths: Floats, found: Regression) -> Any:
    plain = [int(each) if each % 1 == 0 else _plain(each) for each in bandwidths.tolist()]
    return plain[0] if found.settings.model == "gwr" else plain


def _judged(quality: Quality, moran: tuple[float, float]) -> Row:
    return {name: _plain(float(each)) for name, each in quality._asdict().items()} | {
        "moran_i": moran[0],
        "moran_p": moran[1],
    }


def _links(coefficient: Floats, is_significant: Flags) -> tuple[pa.Array, float | None]:
    """Return each place's class on a map, and the size of coefficient from which one is strong."""
    size = np.abs(coefficient)
    split = float(f"{np.median(size[is_significant]):.2g}") if is_significant.any() else None
    step = is_significant * np.sign(np.nan_to_num(coefficient)) * (1 + (size >= (split or 0)))
    return pa.array(np.array(LINKS)[2 - step.astype(int)], mask=np.isnan(coefficient)), split


def _term(design: Design, found: Regression, number: int, local: Floats, is_significant: Flags) -> Row:
    """Return what is known of one term, given its coefficients at the known places."""
    has_any, constant = not np.isnan(local).all(), found.constant[number] if number else np.nan
    figures = (
        *(each[number] for each in (found.whole.coefficient, found.whole.error)),
        *(constant + way * found.margin[number] for way in (0, -1, 1)),
        *(np.nanquantile(local, [0.05, 0.5, 0.95]) if has_any else [np.nan] * 3),
        *(
            each[number]
            for each in (found.local.bandwidth, found.local.traces, found.critical_t, found.p_varies)
        ),
    )
    strongest = design.places.names[design.rows[np.argmax(np.where(is_significant, np.abs(local), -1))]]
    column = design.data.x[: len(local), number]
    is_flag = column.min() == 0 and column.max() == 1
    return {
        "term": design.names[number],
        **{name: _plain(float(each)) for name, each in zip(_FIGURES, figures, strict=True)},
        "varies": bool(found.p_varies[number] <= found.settings.alpha),
        "positive": int(np.sum(is_significant & (local > 0))),
        "negative": int(np.sum(is_significant & (local < 0))),
        "strongest": f"{design.places.noun} " * strongest.isdigit() + strongest
        if is_significant.any()
        else None,
        "is_logarithm": bool(number and design.x[number - 1].is_logarithm),
        "step": 1 if is_flag else 10.0 ** math.floor(math.log10(2 * column.std() or 1)),
    }
