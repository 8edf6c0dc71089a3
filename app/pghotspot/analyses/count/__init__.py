"""Events and hotspots in each area."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.count import story
from pghotspot.analyses.declaration import (
    POLYGONS,
    WHERE,
    Analysis,
    Areas,
    Dataset,
    Filtered,
    Option,
    Ranking,
    ResultLayer,
    Row,
    as_list,
)
from pghotspot.reporting import plural, table
from pghotspot.styles import COUNTS, Graduated

COLUMNS = {"area_id": "area", "events": "events:,", "hotspots": "hotspots:,"}
RATIO_CLASSES = (0.5, 0.8, 1.25, 2)


@dataclass
class Count(Filtered):
    """Count the events and the hotspots in each area."""

    areas: Areas
    dataset: Dataset
    _: KW_ONLY
    by: Annotated[
        str | Sequence[str],
        Option(
            "Break the counts down by category, and by year, quarter, month, week or day.",
            "WHAT",
            repeated=True,
        ),
    ] = ()
    hotspots: Annotated[
        int | None,
        Option(
            "The run whose hotspots to count, or 0 for none. Default: the newest detection.",
            "RUN",
            run_of="hotspots",
        ),
    ] = None

    def __post_init__(self) -> None:
        self.by = [part.strip() for each in as_list(self.by) for part in each.split(",")]

    def given(self) -> Row:
        """Include the dataset, in which the database looks for the newest detection."""
        return super().given() | {"dataset": self.dataset}


def _describe(run: Row) -> list[str]:
    given, found = run["parameters"], run["summary"]
    hot = (
        f" and {plural(found['hotspots'], 'hotspot')} of run {given['hotspots']}"
        if "hotspots" in given
        else ""
    )
    return [
        f"{plural(found['events'], 'event')}{hot} in {plural(found['areas'], 'area')} of {given['areas']!r}"
    ]


def _own_classes(run: Row) -> Graduated | None:
    breaks = run["summary"].get("breaks")
    return Graduated("events", breaks, COUNTS, "Events:", is_whole=True) if breaks else None


MISLEADING = ("partial_cover", "weights", "repeats", "rounded", "stack", "shift", "gap")
"""The findings that bear on a count, which follows no street."""

ANALYSIS = Analysis(
    "count",
    "Count by area",
    Count,
    sql_function="count_by_area",
    topic=WHERE,
    question="How many are there in each area?",
    tables=("area_result", "area_tally"),
    layers=(
        ResultLayer(
            "area_breakdown", "Counts in detail", None, user_columns="counted_columns", only_with="by"
        ),
        ResultLayer(
            "area_counts",
            "Counts by area",
            POLYGONS,
            Graduated("ratio", RATIO_CLASSES, COUNTS, "Times the mean:"),
            tip=("Area {area_id}", "{events:plural event}", "{hotspots:plural hotspot}"),
            tile_fields={"area_id": "String"} | dict.fromkeys(("events", "hotspots", "ratio"), "Number"),
            user_columns="counted_columns",
            fitted_style=_own_classes,
        ),
    ),
    describe=_describe,
    findings=lambda run, finding: finding["code"] in MISLEADING,
    story=story.story,
    label=lambda run: f"counts in {run['parameters']['areas']}",
    ranking=Ranking("top_areas", "top_areas", lambda rows: table(rows, COLUMNS)),
)
