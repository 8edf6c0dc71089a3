"""Geographically weighted regression: how a value goes with others, place by place."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import (
    PATTERN,
    POLYGONS,
    Analysis,
    Option,
    Parameters,
    Ranking,
    ResultLayer,
    Row,
    Seed,
    Significance,
    as_list,
)
from pghotspot.analyses.regress import account, story
from pghotspot.analyses.shared.number_lists import as_numbers

MISLEADING = ("partial_cover", "weights", "repeats", "rounded", "stack", "shift")
"""The findings that bear on events which are counted in areas or on sites."""


@dataclass
class Regress(Parameters):
    """Explain a value by others, place by place: geographically weighted regression.

    A term is a column of the areas, the name of a dataset whose events are to be counted in them, street_km
    or area_km2. log(TERM) is its logarithm. Rows without a y are predicted.
    """

    areas: Annotated[
        str | None, Option("The name of the set of areas.", "[AREAS]", argument=True, label="Areas")
    ] = None
    _: KW_ONLY
    y: Annotated[
        str, Option("A column, or a dataset whose events are counted.", "TERM", label="What to explain")
    ]
    x: Annotated[
        str | Sequence[str],
        Option(
            "Columns, datasets, street_km or log(TERM). Sites have length_m, junction and exposure.",
            "TERM",
            repeated=True,
            label="What may explain it, one a line",
        ),
    ]
    model: Annotated[
        str,
        Option(
            "gwr has one bandwidth, and mgwr one for each term. agwr is for large data and for prediction.",
            choices=("gwr", "mgwr", "agwr"),
            label="Model",
        ),
    ] = "gwr"
    family: Annotated[
        str | None,
        Option(
            "poisson is for counts. Default: that, if the model is gwr and y is a dataset or has an offset.",
            choices=("gaussian", "poisson"),
        ),
    ] = None
    offset: Annotated[
        str | None,
        Option(
            "What counts are in proportion to, such as a population. Give it as it is, not its logarithm.",
            "TERM",
            label="Counts are in proportion to",
        ),
    ] = None
    bandwidth: Annotated[
        str | float | Sequence[float] | None,
        Option(
            "A number of neighbours. mgwr and agwr take one for the intercept and each term, as 90,120,60. "
            "Default: the best.",
            "B",
        ),
    ] = None
    fixed: Annotated[bool, Option("Take the bandwidth in metres, and not in neighbours.")] = False
    kernel: Annotated[
        str, Option("How weight falls with distance.", choices=("bisquare", "gaussian", "exponential"))
    ] = "bisquare"
    criterion: Annotated[
        str | None,
        Option("What gwr and mgwr choose bandwidths by. Default: aicc.", choices=("aicc", "cv")),
    ] = None
    combine: Annotated[
        str | None,
        Option(
            "How agwr joins a random forest to the spatial model. Default: the way that predicts best.",
            choices=("pipeline", "ensemble", "none"),
        ),
    ] = None
    sites: Annotated[
        int | None,
        Option(
            "In place of areas, all the sites of this ranking, with its filters and distances along streets.",
            "RUN",
            run_of="rank",
            label="Or the sites of a ranking",
        ),
    ] = None
    counts: Annotated[
        int | None,
        Option(
            "A run of `count`, whose counts become columns and whose filters hold.", "RUN", run_of="count"
        ),
    ] = None
    coordinates: Annotated[
        str | None,
        Option("Two columns of metres that say where each area is. Default: its centroid.", "X,Y"),
    ] = None
    mapped: Annotated[
        str | None, Option("The term by which maps are coloured. Default: the first.", "TERM", "--map")
    ] = None
    significance: Significance = 0.95
    seed: Seed = 0

    def given(self) -> Row:
        widths = [self.bandwidth] if isinstance(self.bandwidth, int | float) else self.bandwidth
        return super().given() | {
            "x": as_list(self.x),
            "bandwidth": None if widths is None else as_numbers(widths, "--bandwidth", "90 or 90,120,60"),
        }

    def request(self) -> tuple[str, Row]:
        """The database finds the dataset that the terms, the ranking or the count are of."""
        return "new_regression", {}


ANALYSIS = Analysis(
    "regress",
    "Why here? Weighted regression",
    Regress,
    topic=PATTERN,
    question="What explains them, place by place?",
    tables=("local_fit", "regression_term"),
    layers=(
        ResultLayer(
            "local_fits",
            "Local regression",
            POLYGONS,
            account.link_style(),
            tip=(
                "{name}",
                "Coefficient of {term}: {coefficient:.3f} (t = {t_value:.1f}, {link})",
                "Observed: {observed:.2f}",
                "Predicted: {predicted:.2f}",
                "Local R²: {local_r2:.2f}",
                "Left out: {left_out}",
            ),
            tile_fields=dict.fromkeys(("name", "term", "link", "left_out"), "String")
            | dict.fromkeys(("coefficient", "t_value", "observed", "predicted", "local_r2"), "Number"),
            user_columns="local_fit_columns",
            fitted_style=account.link_style,
        ),
        ResultLayer("local_coefficients", "Local coefficients", None),
        ResultLayer("regression_terms", "Terms", None),
    ),
    describe=account.describe,
    label=lambda run: f"{run['parameters']['model'].upper()} of {run['summary']['y']}",
    ranking=Ranking("terms", "layer_regression_terms", account.term_table),
    findings=lambda run, finding: finding["code"] in MISLEADING,
    story=story.story,
    plot="Draw a map of each term's coefficient, as .png, .svg or .pdf.",
)
