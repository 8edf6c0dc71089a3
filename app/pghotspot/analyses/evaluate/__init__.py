"""A before-and-after study: whether what was built has worked."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any

from pghotspot.analyses.declaration import (
    CHANGE,
    LINES,
    Analysis,
    Dataset,
    Filtered,
    Option,
    Ranking,
    ResultLayer,
    Row,
    all_but,
    as_list,
)
from pghotspot.analyses.evaluate import account
from pghotspot.analyses.evaluate.story import story
from pghotspot.styles import GREEN, GREY, HEAT, PLACE, Categorical, Swatch


@dataclass
class Evaluate(Filtered):
    """Say whether what was built has worked, by an empirical Bayes before-and-after study.

    It allows for the trend elsewhere, and for the luck that made the places look worse than they were.
    """

    dataset: Dataset
    _: KW_ONLY
    sites: Annotated[
        Any,
        Option(
            "The points, lines or polygons where something was built: a file, a table of the database, or "
            "GeoJSON in degrees. In Python it may be a GeoDataFrame.",
            "FILE|TABLE",
            features="What was built",
        ),
    ]
    opened: Annotated[
        str,
        Option(
            "The column with the day on which each opened. A month or a year is left out of the study whole.",
            "COL",
            label="Column of opening dates",
            column_of="sites",
        ),
    ] = "opened"
    started: Annotated[
        str | None,
        Option(
            "The column with the day on which building began. The time until the opening is left out.",
            "COL",
            label="Column of dates when building began",
            column_of="sites",
        ),
    ] = None
    building_days: Annotated[
        int,
        Option(
            "Leave out so many days before each opening, where no column says when building began.",
            "D",
            label="Or days of building",
        ),
    ] = 0
    by: Annotated[
        str | Sequence[str],
        Option(
            "Also give the effect for each value of this column.",
            "COL",
            repeated=True,
            label="Also by column",
            column_of="sites",
        ),
    ] = ()
    reach: Annotated[
        float, Option("Count as treated the sites within so many metres of each shape too.", "M")
    ] = 0
    significance: Annotated[
        float, Option("The level of the intervals, as a share from 0.5 to under 1.", "LEVEL")
    ] = 0.95
    date_order: Annotated[
        str | None, Option("The order of dates such as 03/04/2022.", choices=("dmy", "mdy", "ymd"))
    ] = None
    sites_layer: Annotated[
        str | None, Option("The layer or sheet, in a file of several.", "NAME", reads_a_file=True)
    ] = None
    crs: Annotated[
        str | None, Option("The CRS of a file that states none, or a wrong one.", "CRS", reads_a_file=True)
    ] = None

    def given(self) -> Row:
        return super().given() | {"sites": None, "by": as_list(self.by) or None}

    def request(self) -> tuple[str, Row]:
        """Read the sites, so that they are stored with the run for any worker to find."""
        from pghotspot.analyses.evaluate.features import as_text

        sites, source = as_text(self.sites, self.sites_layer, self.crs)
        return "new_evaluation", {"sites": sites, "source": source}


ANALYSIS = Analysis(
    "evaluate",
    "Did it work? Before and after",
    Evaluate,
    topic=CHANGE,
    question="Did what was built work?",
    tables=("scheme", "effect"),
    layers=(
        ResultLayer(
            "schemes",
            "What was built",
            LINES,
            Categorical(
                "verdict",
                {
                    "fewer": Swatch("Clearly fewer events", GREEN),
                    "more": Swatch("Clearly more events", HEAT[2]),
                    "unclear": Swatch("Too few events to tell by itself", PLACE, 0.8),
                    "left out": Swatch("Left out of the study", GREY, 0.5),
                },
            ),
            tip=(
                "{rank}. {name}",
                "Open by {opened}",
                "{after:plural event} since, where {expected:.1f} would have been expected",
                "Effect: {theta:.2f} ({low:.2f} to {high:.2f})",
                "Left out: {left_out}",
            ),
            tile_fields=dict.fromkeys(("name", "verdict", "opened", "left_out"), "String")
            | dict.fromkeys(("rank", "after", "expected", "theta", "low", "high"), "Number"),
            user_columns="scheme_columns",
            is_ranked=True,
        ),
        ResultLayer("effects", "Effects", None),
    ),
    describe=account.describe,
    label=account.label,
    ranking=Ranking(
        "top_schemes", "ranked_schemes", account.scheme_table, "Scheme", "ranked_schemes", account.scheme_card
    ),
    findings=all_but("long_edges", "junctions", "nameless", "carriageways"),
    uses_exposure=lambda parameters: True,
    story=story,
    plot="Draw the effects with their intervals, as .png, .svg or .pdf.",
    plot_layer="effects",
)
