"""Global and local Moran's I, and Getis and Ord's Gi*, on the junctions and stretches of a network."""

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
    all_but,
)
from pghotspot.analyses.moran import account
from pghotspot.reporting import plural
from pghotspot.styles import COUNTS, HEAT, PLACE, Categorical, Graduated, Swatch


@dataclass
class Moran(Filtered):
    """Test whether junctions and stretches with many events lie together, and where: Moran's I and Gi*."""

    dataset: Dataset
    _: KW_ONLY
    distance: Annotated[
        float,
        Option(
            "Sites are neighbours if they touch, or their middles are within so many metres of street.",
            "M",
            label="Neighbours within, in metres",
        ),
    ] = 200
    replicates: Replicates = 999
    seed: Seed = 0
    significance: Significance = 0.95


ANALYSIS = Analysis(
    "moran",
    "Moran's I and Gi*",
    Moran,
    topic=WHERE,
    question="Which neighbourhoods are busy, and which quiet?",
    tables=("moran_site", "moran_cluster"),
    layers=(
        ResultLayer(
            "moran_sites",
            "Sites and their neighbours",
            LINES,
            Categorical(
                "pattern",
                {
                    "hot": Swatch("Hot: high among high", HEAT[2]),
                    "high among low": Swatch("High among low", HEAT[0], 0.6),
                    "cold": Swatch("Cold: low among low", COUNTS[4], 0.45),
                    "low among high": Swatch("Low among high", COUNTS[2], 0.3),
                },
            ),
            tip=(
                "{name}",
                "This site is {pattern}.",
                "{observed:plural event}, where similar sites have {expected:.1f}",
                "Gi* = {gi_star:.1f}; q = {q_value:.3f}",
            ),
            tile_fields=dict.fromkeys(("name", "pattern"), "String")
            | dict.fromkeys(("observed", "expected", "gi_star", "q_value"), "Number"),
        ),
        ResultLayer(
            "moran_clusters",
            "Clusters of hot sites",
            LINES,
            Graduated("rank", (), (PLACE,), "Cluster of hot sites"),
            tip=(
                "{rank}. {streets}",
                "{sites:plural site} on {length_m:.0f} m of street",
                "{observed:plural event}, where similar sites have {expected:.1f}",
            ),
            is_ranked=True,
        ),
    ),
    describe=account.describe,
    label=lambda run: f"Moran's I, {plural(run['summary']['clusters'], 'cluster')}",
    ranking=Ranking(
        "top_clusters",
        "ranked_moran_clusters",
        account.cluster_table,
        "Cluster",
        "ranked_moran_clusters",
        account.cluster_card,
    ),
    findings=all_but("long_edges", "junctions"),
    uses_exposure=lambda parameters: True,
    story=account.story,
)
