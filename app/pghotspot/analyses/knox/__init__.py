"""The Knox test of near repeats, by bands of street distance and of days."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import (
    PATTERN,
    Analysis,
    Dataset,
    Filtered,
    Option,
    Ranking,
    Replicates,
    ResultLayer,
    Row,
    Seed,
    Significance,
    all_but,
)
from pghotspot.analyses.knox import account
from pghotspot.analyses.shared.number_lists import as_numbers


@dataclass
class Knox(Filtered):
    """Test for near repeats: is one event soon followed by others nearby?

    Pairs of events are counted by bands of street distance and of days, and again with the dates shuffled.
    """

    dataset: Dataset
    _: KW_ONLY
    distances: Annotated[
        str | Sequence[float],
        Option(
            "Where each band of street distance ends, in metres; 0 is the same place. "
            "Default: 0,100,200,300,400.",
            "M,M,...",
            label="Bands of distance, in metres, as 0,100,200",
        ),
    ] = ()
    days: Annotated[
        str | Sequence[int],
        Option(
            "Where each band of time ends, in days; 0 is the same day. Default: 7,14,21,28.",
            "D,D,...",
            label="Bands of days, as 7,14,21",
        ),
    ] = ()
    replicates: Replicates = 999
    seed: Seed = 0
    significance: Significance = 0.95

    def given(self) -> Row:
        return super().given() | {
            "distances": as_numbers(self.distances, "--distances", "0,100,200"),
            "days": as_numbers(self.days, "--days", "7,14,21"),
        }


ANALYSIS = Analysis(
    "knox",
    "Near repeats",
    Knox,
    topic=PATTERN,
    question="Is one event soon followed by others nearby?",
    tables=("knox_cell",),
    layers=(ResultLayer("near_repeats", "Near repeats", None),),
    describe=account.describe,
    label=lambda run: "near repeats",
    ranking=Ranking("near_repeats", "layer_near_repeats", account.ratio_table),
    # Shuffling keeps the places and the dates, so it matters not where or when events are missing.
    findings=all_but("long_edges", "nameless", "partial_cover", "border", "junctions", "gap"),
    story=account.story,
    plot="Draw the table as .png, .svg or .pdf.",
)
