"""The names that a question may use: those of one database's datasets, categories, columns and areas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from pghotspot.analyses.shared.wording import month_in_words
from pghotspot.readers.condition_text import renamed
from pghotspot.readers.conditions import Node, parse_condition

CATEGORY = "category"
CLOCK = ("year", "month", "weekday", "hour")
"""The parts of an event's time that a condition may name."""


@dataclass(frozen=True)
class Column:
    """A further column of a dataset. It lists its `values` only if they are few, as those of a choice are."""

    values: Sequence[str] = ()
    is_numeric: bool = False
    is_sampled: bool = False  # so a rare value may be missing


@dataclass(frozen=True)
class Dataset:
    """A dataset of events. `first` and `last` are days in its first and last month, if it has times.

    `aliases` has what a condition must call the category or a part of the time, where the source has another
    column of that name.
    """

    name: str
    categories: Sequence[str] = ()
    category_column: str = CATEGORY
    columns: Mapping[str, Column] = field(default_factory=dict)
    first: date | None = None
    last: date | None = None
    has_clock: bool = True
    is_southern: bool = False
    streets: Sequence[str] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)

    def parsed(self, where: str) -> Node:
        """Return a condition's tree, with the plain names in place of any aliases."""
        return renamed(parse_condition(where).tree, {alias: name for name, alias in self.aliases.items()})


def beyond(first: date | None, last: date | None, start: date | None, end: date | None) -> list[str]:
    """Return a caution if a period reaches outside the `first` and the `last` month of a dataset."""
    months = [each.replace(day=1) for each in (start, end) if each]
    if first and last and not all(first.replace(day=1) <= each <= last for each in months):
        return [f"The dataset runs only from {month_in_words(first)} to {month_in_words(last)}."]
    return []


@dataclass(frozen=True)
class AreaSet:
    """A set of areas, with the id for each name that an area goes by, and its columns of numbers."""

    name: str
    ids: Mapping[str, str] = field(default_factory=dict)
    columns: Sequence[str] = ()


Subject = Dataset | AreaSet | None
"""What a question is about. An analysis that takes no events is about areas, of which there may be none."""


@dataclass(frozen=True)
class Catalog:
    """All that the reader knows, with the day from which "last year" is counted.

    A question that could be about several datasets is about the one that is `shown`, if one is.
    """

    datasets: Sequence[Dataset]
    area_sets: Sequence[AreaSet]
    today: date
    shown: str | None = None

    def dataset(self, name: str | None) -> Dataset | None:
        return next((each for each in self.datasets if each.name == name), None)

    def area_set(self, name: str | None) -> AreaSet | None:
        return next((each for each in self.area_sets if each.name == name), None)
