"""A regression in words, and the colours of its maps."""

import math

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.shared.wording import distance, percent, series
from pghotspot.reporting import plural, table
from pghotspot.styles import PALE_GREY, Categorical, Swatch

LINKS = ("strong positive", "positive", "not significant", "negative", "strong negative")
COLOURS = ("#a6370a", "#f3a35c", PALE_GREY, "#92b9dd", "#1b4f8f")
MODELS = {"gwr": "GWR", "mgwr": "MGWR", "agwr": "A-GWR"}
HELD_OUT = {
    "global": "the global model",
    "spatial": "the spatial model",
    "forest": "a forest alone",
    "pipeline": "the pipeline",
    "ensemble": "the ensemble",
}
CLEARLY_BETTER = 3
"""One model is taken to fit better than another if its AICc is lower by this much."""

CAUTION = "This is association, not cause: something else may drive both."


def link_style(run: Row | None = None) -> Categorical:
    """Return the classes of the mapped term's coefficient, which a finished run puts into figures."""
    labels = [each.capitalize() for each in LINKS]
    if run and (split := run["summary"]["split"]):
        ranges = (
            f"{split:g} or more",
            f"0 to {split:g}",
            LINKS[2],
            f"0 to {-split:g}",
            f"{-split:g} or less",
        )
        labels = [f"{run['summary']['mapped']}: {each}" for each in ranges]
    elif run:
        labels[2] = f"{run['summary']['mapped']}: {LINKS[2]}"
    weights = (1, 0.6, 0.2, 0.6, 1)
    swatches = map(Swatch, labels, COLOURS, weights)
    return Categorical(
        "link", dict(zip(LINKS, swatches, strict=True)), missing=Swatch("No fit", "#ffffff", 0.1)
    )


def figure(value: float) -> str:
    """Return a number to two or three digits, without an exponent unless it is tiny."""
    return f"{value:,.0f}" if abs(value) >= 99.5 else f"{value:.{3 if abs(value) >= 9.95 else 2}g}"


def _change(run: Row, term: Row, coefficient: float) -> str:
    """Return what a step of a term goes with, as "4% more" or "0.35 less"."""
    change = coefficient * (math.log(2) if term["is_logarithm"] else term["step"])
    if run["parameters"]["family"] == "gaussian":
        return f"{figure(abs(change))} {'more' if change >= 0 else 'less'}"
    if change > math.log(3):
        return f"{figure(math.exp(min(change, 50)))} times as many"
    return f"{percent(abs(math.expm1(change)))} {'more' if change >= 0 else 'fewer'}"


def _step(term: Row) -> str:
    if term["is_logarithm"]:
        return f"twice the {term['term'][4:-1]}"
    return f"a rise of {term['step']:,.10g} in {term['term']}"


def _is_linked(term: Row) -> bool:
    return term["constant"] is not None and bool(term["constant_low"] * term["constant_high"] > 0)


def _sentence(run: Row, term: Row) -> str:
    found, name = run["summary"], term["term"]
    y = found["y"] + (f" for the same {found['offset']}" if found["offset"] else "")
    if term["median"] is None or term["constant"] is None:
        return f"{name} cannot be told from the other terms."
    if term["varies"]:
        counts = [f"{way} in {term[way]:,}" for way in ("positive", "negative") if term[way]]
        where = (
            f"It is clearly {series(counts)} of the {plural(found['rows'], found['noun'])}, and strongest "
            f"at {term['strongest']}."
            if counts
            else f"In no single {found['noun']} is it clear."
        )
        low, high = (_change(run, term, term[end]) for end in ("low", "high"))
        return (
            f"The link with {name} varies over space (p = {term['p_varies']:.2g}): {_step(term)} goes with "
            f"between {low} and {high} {y}. {where}"
        )
    low, high = (_change(run, term, term[f"constant_{end}"]) for end in ("low", "high"))
    interval = f"{percent(run['parameters']['significance'])} interval: {low} to {high}"
    if _is_linked(term):
        return (
            f"The link with {name} is not shown to vary: {_step(term)} goes with "
            f"{_change(run, term, term['constant'])} {y} ({interval})."
        )
    return f"There is no clear link with {name} ({interval}, for {_step(term)})."


def headline(run: Row) -> str:
    """Return the answer in one line."""
    y, terms = run["summary"]["y"], run["summary"]["effects"][1:]
    varying = [each["term"] for each in terms if each["varies"]]
    steady = [each["term"] for each in terms if _is_linked(each) and not each["varies"]]
    if not varying:
        linked = f"{y} goes with {series(steady)}, and " if steady else f"no term clearly goes with {y}, and "
        return f"{linked}no link is shown to vary over space"
    return (
        f"how {y} goes with {series(varying)} varies over space"
        + f"; it also goes with {series(steady)}" * bool(steady)
    )


def of_the_terms(run: Row) -> list[str]:
    """Return what was found of each term."""
    y, (intercept, *terms) = run["summary"]["y"], run["summary"]["effects"]
    level = f"Beyond these terms, some parts have more {y} than others (p = {intercept['p_varies']:.2g})."
    return [*(_sentence(run, each) for each in terms), *[level] * intercept["varies"]]


def of_the_fit(run: Row) -> list[str]:
    """Return how well the model does, beside the global one."""
    found, whole = run["summary"], run["summary"]["global"]
    is_counts, penalty = run["parameters"]["family"] == "poisson", 2 * (found["trace"] - whole["trace"])
    # AICc takes counts to vary as Poisson's do, so their excess is taken out of the gain.
    is_wider = is_counts and found["variance"] > 1.5
    gain = (whole["aicc"] - found["aicc"] + penalty) / (found["variance"] if is_wider else 1) - penalty
    grounds = (
        f"Allowing for its {found['trace']:,.1f} parameters and for the spread of the counts"
        if is_wider
        else f"By AICc ({found['aicc']:,.1f} against {whole['aicc']:,.1f})"
    )
    lines = [
        f"The local model explains {percent(max(found['r2'], 0))} of the "
        f"{'deviance' if is_counts else 'variance'}, and one for all places {percent(max(whole['r2'], 0))}. "
        f"{grounds}, it is {'better' if gain > CLEARLY_BETTER else 'no better'}.",
        f"Moran's I of its residuals is {found['moran_i']:.2f}, and of the global model's "
        f"{whole['moran_i']:.2f}. Near 0, no pattern is left among neighbours.",
        *_held_out(found),
    ]
    others = f"It predicts {found['y']} for {plural(found['predicted'], found['noun'])} that had none."
    return lines + [others] * bool(found["predicted"])


def _held_out(found: Row) -> list[str]:
    if not (errors := found.get("held_out")):
        return []
    ways = {
        "none": "the spatial model",
        "pipeline": "the pipeline: the spatial model, and a forest on what it leaves",
        "ensemble": f"the ensemble, of which {percent(found['forest_share'])} is the forest",
    }
    each = [f"{figure(errors[name])} by {words}" for name, words in HELD_OUT.items() if name in errors]
    wins = errors.get("forest", math.inf) < errors["spatial"]
    return [
        f"On held-out rows the typical error is {series(each)}. Predictions are by {ways[found['combined']]}."
        + " A forest alone predicts better than the spatial model, so the coefficients tell only part of it."
        * wins
    ]


def width(run: Row, bandwidth: float | None) -> str:
    """Return a bandwidth with its unit."""
    if bandwidth is None:
        return "none"
    return distance(bandwidth) if run["parameters"]["fixed"] else f"{bandwidth:,.0f} neighbours"


def describe(run: Row) -> list[str]:
    given, found = run["parameters"], run["summary"]
    of = f"ranking {given['sites']}, along the streets" if "sites" in given else repr(given["areas"])
    one = f" of {width(run, found['bandwidth'])}" if given["model"] == "gwr" else ""
    return [
        headline(run),
        f"({'Poisson ' * (given['family'] == 'poisson')}{MODELS[given['model']]} on "
        f"{plural(found['rows'], found['noun'])} of {of}; {given['kernel']} kernel{one})",
        *of_the_terms(run),
        *of_the_fit(run),
        CAUTION,
    ]


def term_table(terms: list[Row]) -> str:
    rows = [
        row | {"global_t": row["global_coefficient"] / row["global_error"] if row["global_error"] else None}
        for row in terms
    ]
    columns = {"term": "term", "global_coefficient": "global:.4g", "global_t": "its t:.1f"}
    columns |= {
        "low": "local 5%:.4g",
        "median": "median:.4g",
        "high": "95%:.4g",
        "bandwidth": "bandwidth:,.0f",
    }
    return table(
        rows, columns | {"positive": "above 0:,", "negative": "below 0:,", "p_varies": "varies, p:.2g"}
    )
