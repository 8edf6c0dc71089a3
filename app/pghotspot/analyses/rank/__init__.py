"""A ranking of the junctions, stretches or corridors where the next events will be."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import (
    FIRST,
    LINES,
    Analysis,
    Dataset,
    Filtered,
    Option,
    Ranking,
    ResultLayer,
    Row,
    Seed,
    Standing,
    all_but,
)
from pghotspot.analyses.rank import account, story
from pghotspot.analyses.shared.weights import Weight, Weights, with_plain_weights
from pghotspot.styles import GREEN, HEAT, PALE_GREY, Categorical, Swatch


@dataclass
class Rank(Filtered):
    """Rank the places where the next events will be: junctions and stretches, or corridors.

    Without a number or a budget, all sites are stored, and the first 20 are the list.
    """

    dataset: Dataset
    _: KW_ONLY
    top: Annotated[int | None, Option("Keep so many places.", "N", label="How many places")] = None
    budget: Annotated[
        str | float | None,
        Option(
            "Keep the places that fit in a share of the streets, as 5%, or a length, as 800m, 20km or 12mi.",
            "LENGTH",
            label="Or how much street, as 5% or 20km",
        ),
    ] = None
    unit: Annotated[
        str,
        Option(
            "What is ranked. Corridors make a high-injury network, by default of 5% of the streets.",
            choices=("site", "corridor"),
            label="Places",
        ),
    ] = "site"
    method: Annotated[
        str,
        Option(
            "The forecast: a blend that is tuned on the data, empirical Bayes, or the plain count.",
            choices=("blend", "eb", "count"),
            label="Method",
        ),
    ] = "blend"
    weight: Weight = None
    weights: Weights = None
    window_length: Annotated[
        float | None, Option("The length of the window that finds corridors, in metres. Default: 800.", "M")
    ] = None
    seed: Seed = 0

    def given(self) -> Row:
        return with_plain_weights(super().given())


ANALYSIS = Analysis(
    "rank",
    "Rank the worst places",
    Rank,
    topic=FIRST,
    question="Which places are the worst? rank DATASET --top 10",
    tables=("site", "site_residual"),
    layers=(
        ResultLayer(
            "sites",
            "Ranked places",
            LINES,
            Categorical(
                "tier",
                {
                    "1 to 10": Swatch("Ranks 1 to 10", HEAT[4]),
                    "11 to 20": Swatch("11 to 20", HEAT[2], 0.85),
                    "21 to 100": Swatch("21 to 100", HEAT[1], 0.6),
                    "101 to 500": Swatch("101 to 500", HEAT[0], 0.35),
                    "over 500": Swatch("Over 500", PALE_GREY, 0),
                },
            ),
            tip=(
                "{rank}. {name}",
                "{observed:plural event} on {length_m:.0f} m",
                "Predicted: {predicted:.1f} ({predicted_low:.1f} to {predicted_high:.1f}) {per}",
                "In the list in {stability*100:.0f}% of resamples",
            ),
            tile_fields=dict.fromkeys(("name", "tier", "per"), "String")
            | dict.fromkeys(
                ("rank", "observed", "length_m", "predicted", "predicted_low", "predicted_high", "stability"),
                "Number",
            ),
            user_columns="site_categories",
            is_ranked=True,
            events_view="site_events",
            standing_style=Categorical(
                "status",
                {
                    "entered": Swatch("Entered the list", HEAT[1]),
                    "stayed": Swatch("Stayed", HEAT[4], 0.8),
                    "left": Swatch("Left the list", GREEN, 0.5),
                },
            ),
        ),
        ResultLayer("site_residuals", "Cumulative residuals", None),
    ),
    describe=account.describe,
    label=account.label,
    story=story.story,
    ranking=Ranking(
        "top_sites", "ranked_sites", account.site_table, "Place", "ranked_sites", account.site_card
    ),
    standing=Standing("add-rank", "Rank again whenever the events change, and show what entered and left."),
    findings=all_but("long_edges", "junctions"),
    uses_exposure=lambda parameters: parameters["method"] != "count",
    plot="Draw the cumulative residuals of the model of similar sites, as .png, .svg or .pdf.",
    plot_layer="site_residuals",
)
