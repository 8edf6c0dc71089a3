"""Scan statistics: clusters along the streets, in space or in space and time."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import (
    LINES,
    WHERE,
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
from pghotspot.analyses.scan import account, story
from pghotspot.reporting import plural
from pghotspot.styles import GREY, PLACE, Categorical, Swatch


@dataclass
class Scan(Filtered):
    """Find clusters of events, in space or in space and time. The p-values allow for all places tried."""

    dataset: Dataset
    _: KW_ONLY
    method: Annotated[
        str,
        Option(
            "The scan: NetScan, NN-scan, or the likelihood ratio on NN-scan's windows.",
            choices=("netscan", "nn", "lr"),
        ),
    ] = "netscan"
    max_length: Annotated[
        float,
        Option(
            "The most street in a window, or a circle's diameter, in metres.",
            "M",
            label="Most street in a cluster, in metres",
        ),
    ] = 500
    min_length: Annotated[
        float | None, Option("The least street in a window, in metres. Default: the spacing.", "M")
    ] = None
    spacing: Annotated[
        float | None,
        Option("The distance between reference points, in metres. Default: a 16th of the most street.", "M"),
    ] = None
    max_days: Annotated[
        int | None,
        Option("Scan time too, for clusters of up to so many days.", "D", label="Longest duration, in days"),
    ] = None
    interval_days: Annotated[int | None, Option("The step in time, in days. Default: 1.", "D")] = None
    null_model: Annotated[
        str,
        Option(
            "The null model. Under permutation, a place that is always busy is no cluster.",
            flag="--null",
            choices=("poisson", "permutation"),
            label="Null model",
        ),
    ] = "poisson"
    prospective: Annotated[bool, Option("Look only for clusters that last until the period's end.")] = False
    adjust_weekdays: Annotated[
        bool, Option("Let chance know the days of the week, so that a usual weekend is no cluster.")
    ] = False
    overlapping: Annotated[bool, Option("Also list the best cluster of each reference point.")] = False
    max_clusters: Annotated[int, Option("The most clusters to list.", "N")] = 1000
    windows: Annotated[
        str, Option("The shape of the windows of nn and lr.", choices=("network", "circles"))
    ] = "network"
    sizes: Annotated[int | None, Option("How many sizes of window nn and lr try. Default: 30.", "K")] = None
    dila: Annotated[bool, Option("With nn, simulate a size only where bounds cannot decide.")] = False
    replicates: Replicates = 999
    seed: Seed = 0
    significance: Significance = 0.95


ANALYSIS = Analysis(
    "scan",
    "Scan for clusters",
    Scan,
    topic=WHERE,
    question="Where and when is there a cluster? Is one going on now?",
    tables=("cluster",),
    layers=(
        ResultLayer(
            "clusters",
            "Clusters",
            LINES,
            Categorical(
                "is_significant",
                {True: Swatch("Significant", PLACE), False: Swatch("May be chance", GREY, 0.4)},
            ),
            tip=(
                "Cluster {rank}",
                "{streets}",
                "{start} to {end}",
                "{observed:plural event} where {expected:.2f} would be expected",
                "p = {p_value:.3f}",
            ),
            tile_fields=dict.fromkeys(("rank", "observed", "expected", "p_value"), "Number")
            | {"is_significant": "Boolean"},
            is_ranked=True,
            day_columns=("start", "end"),
        ),
    ),
    describe=account.describe,
    story=story.story,
    label=lambda run: f"scan, {plural(run['summary']['significant'], 'cluster')}",
    ranking=Ranking(
        "top_clusters",
        "ranked_clusters",
        account.cluster_table,
        "Cluster",
        "ranked_clusters",
        account.cluster_card,
    ),
    uses_exposure=lambda parameters: parameters["null_model"] == "poisson",
    standing=Standing(
        "add-scan",
        "Run a scan again whenever its events change. With --prospective it is an early warning.",
        "clusters",
    ),
)
