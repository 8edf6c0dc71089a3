"""Hotspots by the network local K-function, and the zones that rank them."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import (
    LINE,
    LINES,
    POINT,
    WHERE,
    Analysis,
    Dataset,
    Filtered,
    Option,
    Ranking,
    ResultLayer,
    Significance,
    Standing,
)
from pghotspot.analyses.hotspots import account, story

ZONE_TIP = (
    "Zone {rank}",
    "{streets}",
    "{observed:plural event} where {expected:.1f} would be expected: {ratio:.1f} times as many",
)


@dataclass
class Detection(Filtered):
    """Find hotspots, and rank their zones.

    An event is a hotspot where the streets within a radius of it hold more events than chance explains.
    """

    dataset: Dataset
    radius: Annotated[
        float | None,
        Option(
            "The radius along the streets, in metres. Default: each hotspot finds its own.",
            "M",
            label="Radius along the streets, in metres",
        ),
    ] = None
    _: KW_ONLY
    significance: Significance = 0.95
    test: Annotated[
        str | None,
        Option(
            "The test. Default: normal, which is generous on sparse data; for the ladder, exact.",
            choices=("normal", "exact"),
            label="Test",
        ),
    ] = None
    fdr: Annotated[
        bool,
        Option("Control the false discovery rate of the exact test.", label="Allow for the many tests (FDR)"),
    ] = False
    method: Annotated[
        str | None,
        Option(
            "How to count. With a radius: ibt (the default), bbt, gt or sql. Without: ladder, "
            "which we recommend, ah-ibt (the default) or exact.",
            "NAME",
            choices=("ladder", "ah-ibt", "exact", "ibt", "bbt", "gt", "sql"),
            label="Method",
        ),
    ] = None
    min_radius: Annotated[
        float | None, Option("The least radius at which the search for one starts, in metres.", "M")
    ] = None
    max_radius: Annotated[
        float | None, Option("The radius at which that search ends, in metres. Default: 2000.", "M")
    ] = None
    null_model: Annotated[
        str,
        Option(
            "Where chance puts events: along the streets, or also on junctions, for those recorded there.",
            flag="--null",
            choices=("uniform", "junctions"),
            label="Chance",
        ),
    ] = "uniform"
    keep_all: Annotated[bool, Option("Store and write every event, not only hotspots.", flag="--all")] = False
    top: Annotated[int | None, Option("Keep and show only so many zones, the strongest.", "N")] = None


ANALYSIS = Analysis(
    "hotspots",
    "Hotspots",
    Detection,
    command="detect",
    sql_function="detect",
    topic=WHERE,
    question="Where are there more than chance explains?",
    tables=("zone", "hot_street", "result_set", "small_result", "large_result"),
    layers=(
        ResultLayer(
            "hotspots",
            "Hotspots",
            POINT,
            tile_fields={"event_id": "String", "events": "Number", "z": "Number"},
            user_columns="attribute_kinds",
        ),
        ResultLayer(
            "zones",
            "Zones",
            LINES,
            tip=ZONE_TIP,
            is_ranked=True,
            tile_fields=dict.fromkeys(("rank", "observed", "expected", "z"), "Number"),
        ),
        ResultLayer(
            "hot_streets",
            "Hot streets",
            LINE,
            tile_fields={"name": "String"} | dict.fromkeys(("events", "hotspots", "max_z"), "Number"),
        ),
        ResultLayer("run_cells", "Hotspot cells", "Polygon", is_exported=False),
    ),
    describe=account.describe,
    story=story.story,
    label=account.label,
    warnings=account.warnings,
    findings=account.is_misled_by,
    ranking=Ranking("top_zones", "top_zones", account.zone_table, "Zone", "ranked_zones", account.zone_card),
    standing=Standing("add", "Run a detection again whenever its events change."),
    uses_exposure=lambda parameters: True,
    hand_drawn=True,
    first_task="plan",
)
