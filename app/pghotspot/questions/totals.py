"""A plain total, which is declared as an analysis is, but makes no run."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import Dataset, Filtered, Option
from pghotspot.analyses.shared.asking import COUNTING, Asking

PERIODS = ("year", "quarter", "month", "week", "day")
CYCLES = ("weekday", "hour")


@dataclass
class Total(Filtered):
    """Count the events that pass some filters, in all or broken down. Nothing is stored."""

    dataset: Dataset
    _: KW_ONLY
    by: Annotated[
        str | Sequence[str],
        Option(
            "Break the total down by category, year, quarter, month, week, day, weekday, hour or a column.",
            "WHAT",
            repeated=True,
        ),
    ] = ()


ASKING = Asking(
    "how many {events} were there in each year?",
    names="",
    cues="@by|how many|how much|how often|(?:number|count|total) of",
    hints=r"""numbers?|no of|num|counts?|totals?|tally|sum|volumes?|figures|amount|frequency|breakdown
        (?:tot|add) up|how common|(?:there|we|you)(?: been| had| have| get| see)? any
        any(?= @choice| @events)""",
    words=rf"{COUNTING}|the roads?(?= was| is| were)|so far|to date|grand|all time|on record|exact",
    settings={"(?P<by>@by)": {}},
)
