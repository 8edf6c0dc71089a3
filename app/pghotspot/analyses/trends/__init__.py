"""Emerging hotspots: where it is getting worse, and where better."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import (
    CHANGE,
    LINES,
    PERIODS,
    Analysis,
    Dataset,
    Filtered,
    Option,
    Ranking,
    Replicates,
    ResultLayer,
    Seed,
    Significance,
    Standing,
)
from pghotspot.analyses.trends import account
from pghotspot.analyses.trends.story import story
from pghotspot.styles import HEAT, PALE_GREY, Categorical, Swatch


@dataclass
class Trends(Filtered):
    """Find the places that are getting worse or better, against the trend of all the events.

    Each site is new, intensifying, persistent, diminishing, sporadic, a former hotspot, or none of those.
    """

    dataset: Dataset
    _: KW_ONLY
    period: Annotated[
        str | None,
        Option(
            "The step in time. Default: the shortest for which there are enough events.",
            choices=PERIODS,
            label="Period",
        ),
    ] = None
    distance: Annotated[
        float,
        Option(
            "A site is judged with those that it touches, and those within so many metres along the streets.",
            "M",
            label="Neighbours within, in metres",
        ),
    ] = 100
    replicates: Replicates = 9999
    seed: Seed = 0
    significance: Significance = 0.95


ANALYSIS = Analysis(
    "trends",
    "Trends: worse or better",
    Trends,
    topic=CHANGE,
    question="Which places are getting worse, or better?",
    tables=("trend_site", "trend_period"),
    layers=(
        ResultLayer(
            "trend_sites",
            "Patterns over time",
            LINES,
            Categorical(
                "pattern",
                {
                    "new": Swatch("New", "#e6002e"),
                    "intensifying": Swatch("Intensifying", HEAT[3]),
                    "former": Swatch("Former", "#009e73", 0.8),
                    "diminishing": Swatch("Diminishing", "#0072b2", 0.8),
                    "persistent": Swatch("Persistent", HEAT[1], 0.5),
                    "sporadic": Swatch("Sporadic", HEAT[0], 0.35),
                    "none": Swatch("No pattern", PALE_GREY, 0),
                },
            ),
            tip=(
                "{name}",
                "Pattern: {pattern}",
                "{observed:plural event} here, and {nearby:.0f} with its neighbours",
                "From {rate_before:.1f} to {rate_after:.1f} a year, at about {changed_in}",
                "Slope: {slope:.2f} a year, each year",
            ),
            tile_fields=dict.fromkeys(("name", "pattern", "changed_in"), "String")
            | dict.fromkeys(("rank", "observed", "nearby", "rate_before", "rate_after", "slope"), "Number"),
            is_ranked=True,
        ),
        ResultLayer(
            "trend_periods",
            "Hot in each period",
            LINES,
            Categorical(
                "heat",
                {"hot": Swatch("Hot", HEAT[3]), "raised": Swatch("Raised, may be chance", HEAT[0], 0.5)},
            ),
            tip=(
                "{name}",
                "{period_name}: {nearby:plural event} with its neighbours, where chance gives {expected:.1f}",
                "Pattern over all periods: {pattern}",
            ),
            tile_fields=dict.fromkeys(("name", "pattern", "heat", "period_name"), "String")
            | dict.fromkeys(("period", "nearby", "expected"), "Number"),
            has_periods=True,
        ),
        ResultLayer("trend_totals", "All events by period", None),
    ),
    describe=account.describe,
    label=account.label,
    ranking=Ranking(
        "top_places", "trend_places", account.place_table, "Place", "trend_places", account.place_card
    ),
    standing=Standing(
        "add-trends", "Keep the trends current, and tell of each place that is newly hot.", "trend_sites"
    ),
    uses_exposure=lambda parameters: True,
    story=story,
    plot="Draw all the events by period, and those of the first places, as .png, .svg or .pdf.",
    plot_layer="trend_totals",
)
