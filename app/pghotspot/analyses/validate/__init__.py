"""A trial of the ways to rank places: each is fitted on earlier events, and scored on later ones."""

from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime
from typing import Annotated

from pghotspot.analyses.declaration import (
    TRUST,
    Analysis,
    Dataset,
    Filtered,
    Option,
    Ranking,
    ResultLayer,
    Row,
    Seed,
    all_but,
)
from pghotspot.analyses.shared.weights import Weight, Weights, weighing, with_plain_weights
from pghotspot.analyses.validate import story
from pghotspot.reporting import harmless, plural, table


@dataclass
class Validation(Filtered):
    """Fit each way of ranking on the events before a date, and score it on the events that came later."""

    dataset: Dataset
    split: Annotated[
        str | date | datetime,
        Option(
            "The year, month, day or time with which the later events begin, in the dataset's zone.", "DATE"
        ),
    ]
    _: KW_ONLY
    weight: Weight = None
    weights: Weights = None
    seed: Seed = 0

    def given(self) -> Row:
        split = self.split.isoformat() if isinstance(self.split, date) else str(self.split)
        return with_plain_weights(super().given() | {"split": split})


def _describe(run: Row) -> list[str]:
    found, how = run["summary"], weighing(run["parameters"])
    return [
        f"fitted on {plural(found['events_before'], 'event')} before {found['split']}, "
        f"and scored on {found['events_after']:,} from then on",
        harmless(f"({how})") if how else "",
        f"The share of the later {'harm' if how else 'events'} on each ranking's top, with a 95% interval:",
    ]


def _table(rates: list[Row]) -> str:
    methods: dict[str, Row] = {}
    for rate in rates:
        row = methods.setdefault(rate["method"], {"method": rate["method"]})
        row[f"{rate['budget']:.0%}"] = (
            f"{rate['share']:.1%} ({100 * rate['low']:.1f} to {100 * rate['high']:.1f})"
        )
    rows = list(methods.values())
    return table(rows, {key: key if key == "method" else f"top {key} of length:" for key in rows[0]})


ANALYSIS = Analysis(
    "validate",
    "Validation",
    Validation,
    topic=TRUST,
    question="How well does a ranking foretell later events?",
    tables=("hit_rate",),
    layers=(ResultLayer("hit_rates", "Hit rates", None),),
    describe=_describe,
    story=story.story,
    label=lambda run: f"validation at {run['summary']['split']}",
    ranking=Ranking("hit_rates", "main_hit_rates", _table),
    findings=all_but("long_edges", "junctions", "nameless"),
    uses_exposure=lambda parameters: True,
    plot="Draw the curves as .png, .svg or .pdf.",
)
