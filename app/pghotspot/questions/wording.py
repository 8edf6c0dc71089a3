"""A request in words, for the user to hold against what they meant."""

from datetime import date
from typing import Any

from pghotspot.analyses.declaration import SHARED
from pghotspot.analyses.shared.wording import day_in_words, series
from pghotspot.questions.catalog import Catalog, beyond
from pghotspot.questions.request import Request


def _value(value: Any, metavar: str = "") -> str:
    if isinstance(value, dict):
        return series([f"{name} {_value(each)}" for name, each in value.items()])
    if isinstance(value, list):
        return series([_value(each, metavar) for each in value])
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.10g}" + {"M": " m", "D": " days"}.get(metavar.partition(",")[0], "")
    return day_in_words(value) if isinstance(value, date) else str(value)


def _period(start: date | None, end: date | None) -> str:
    if start and start == end:
        return f"on {day_in_words(start)}"
    ends = (
        f"{word} {day_in_words(day)}"
        for word, day in (("from", start), ("to" if start else "up to", end))
        if day
    )
    return " ".join(ends)


def in_words(request: Request) -> str:
    """Return all that a request holds, as one sentence."""
    given, fields = request.given, request.answerer.fields
    categories = [f"“{each}”" for each in given.get("categories", ())]
    events: list[Any] = [
        given.get("dataset"),
        categories and f"only {series(categories, 'or')}",
        "where" in given and f"where {given['where']}",
        _period(given.get("start"), given.get("end")),
        "within" in given and "within {1} of {0}".format(*given["within"].split(":", 1)),
    ]
    if "dataset" in given and not any(events[1:]):
        events = [f"all of {given['dataset']}"]
    settings = [
        f"{name.replace('_', ' ')} {_value(value, fields[name].option.metavar if name in fields else '')}"
        for name, value in given.items()
        if name not in (*SHARED, "dataset")
    ]
    parts = (", ".join(filter(None, each)) for each in (events, settings))
    return f"{request.answerer.title}: {'; '.join(filter(None, parts))}."


def cover_of(request: Request, catalog: Catalog) -> list[str]:
    """Return a note, if the request's period reaches beyond its dataset's."""
    dataset = catalog.dataset(request.given.get("dataset"))
    return (
        beyond(dataset.first, dataset.last, request.given.get("start"), request.given.get("end"))
        if dataset
        else []
    )
