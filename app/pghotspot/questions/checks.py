"""Check a request against the declarations and the database's own names, whoever made it."""

import dataclasses
import math
from collections.abc import Iterable
from datetime import date
from typing import Any, NoReturn

from pghotspot.analyses.declaration import Option, Parameter, Row
from pghotspot.errors import InputError
from pghotspot.questions.catalog import CATEGORY, CLOCK, Catalog, Column, Dataset, beyond
from pghotspot.questions.filters import columns_of
from pghotspot.questions.request import Request, answerers
from pghotspot.questions.synonyms import terms_of
from pghotspot.questions.totals import CYCLES, PERIODS
from pghotspot.readers.condition_text import renamed, text_of
from pghotspot.readers.conditions import And, Comparison, In, Node, Not, Or, Value
from pghotspot.readers.table import listed

ROWS = Parameter("top", int, None, Option("Show so many rows.", "N"))
"""What `top` is for an analysis that has no such parameter."""

DIALS = {"year": range(1, 10_000), "month": range(1, 13), "weekday": range(1, 8), "hour": range(24)}


def _lacks(what: str, name: Any, known: Iterable[str]) -> NoReturn:
    raise InputError(
        f"There is no {what} {str(name)[:80]!r}.", f"Choose from: {listed(list(known)) or 'none'}."
    )


def _among(what: str, name: Any, known: Iterable[str]) -> str:
    """Return the known name that is meant: as it is, or in another case, number or synonym."""
    names = list(known)
    alike = [each for each in names if isinstance(name, str) and terms_of(each) == terms_of(name)]
    return str(name) if name in names else alike[0] if len(alike) == 1 else _lacks(what, name, names)


def _typed(parameter: Parameter, value: Any) -> Any:
    kind, name = parameter.scalar, parameter.name
    if parameter.option.repeated or isinstance(value, list):
        value = value if isinstance(value, list) else [value]
        is_fit = (
            all(isinstance(each, str) for each in value)
            if parameter.option.repeated
            else "Sequence" in str(parameter.annotation)
        )
    elif kind in (int, float):
        is_fit = (
            type(value) in (int, float) and math.isfinite(value) and (kind is float or value == int(value))
        )
        value = int(value) if is_fit and value == int(value) else value
    else:
        is_fit = isinstance(value, kind | date) or (
            isinstance(value, dict) and "Mapping" in str(parameter.annotation)
        )
    if not is_fit:
        raise InputError(f"The request's {name} cannot be {str(value)[:80]!r}.", parameter.option.help)
    if "date" in str(parameter.annotation) and not isinstance(value, date):
        try:
            return date.fromisoformat(value)
        except (ValueError, TypeError):
            raise InputError(f"{str(value)[:80]!r} is no day.", "Write it as 2024-06-30.") from None
    if parameter.option.choices and value not in parameter.option.choices:
        _lacks(name, value, parameter.option.choices)
    return value


def _value(column: str, known: Column, value: Value) -> Value:
    if column in DIALS and not known.values and not known.is_numeric:
        return value if value in DIALS[column] else _lacks(column, value, map(str, DIALS[column]))
    if isinstance(value, str) and known.values and not known.is_numeric:
        return _among(f"value of {column}", value, known.values)
    return value


def _condition(node: Node, columns: dict[str, Column]) -> Node:
    match node:
        case And(parts) | Or(parts):
            return dataclasses.replace(node, parts=tuple(_condition(each, columns) for each in parts))
        case Not(part):
            return Not(_condition(part, columns))
    name = _among("column", node.column, columns)
    match node:
        case In(_, values):
            return In(name, tuple(_value(name, columns[name], each) for each in values))
        case Comparison(_, "=" | "<>" as sign, str() | int() | float() as value):
            return Comparison(name, sign, _value(name, columns[name], value))
        case Comparison(_, _, int() | float()):
            return dataclasses.replace(node, column=name)
    raise InputError(
        f"A question cannot have the condition {text_of(node)}.", "Give it to a command's --where."
    )


def _check_events(given: Row, dataset: Dataset) -> None:
    if "categories" in given:
        given["categories"] = [_among("category", each, dataset.categories) for each in given["categories"]]
    columns = dict.fromkeys(CLOCK, Column()) | {CATEGORY: Column(dataset.categories)} | dict(dataset.columns)
    timed = {name for name in given.get("by", ()) if name in (*PERIODS, *CYCLES)}
    if "where" in given:
        tree = _condition(dataset.parsed(given["where"]), columns)
        given["where"], timed = text_of(renamed(tree, dataset.aliases)), timed | columns_of(tree) & set(CLOCK)
    choices = [name for name, column in columns.items() if column.values]
    for name in given.get("by", ()):
        if name not in (*PERIODS, *CYCLES, *choices):
            _lacks("breakdown by", name, [*PERIODS, *CYCLES, *choices])
    start, end = given.get("start"), given.get("end")
    if dataset.first is None and (timed or start or end):
        raise InputError(
            f"The events of {dataset.name!r} have no times.", "Leave the time out of the question."
        )
    if "hour" in timed and not dataset.has_clock:
        raise InputError(
            f"The events of {dataset.name!r} have dates, but no time of day.",
            "Leave the hours out of the question.",
        )
    if start and end and start > end:
        raise InputError(
            f"The period ends on {end}, before it begins on {start}.", "Give the earlier date first."
        )


def checked(request: Request, catalog: Catalog, *, reads_files: bool = False) -> Request:
    """Return a request with its values typed and its names as the database spells them, or refuse it.

    Unless it `reads_files`, a parameter that could name a file is refused.
    """
    answerer = answerers().get(request.analysis) or _lacks("analysis", request.analysis, answerers())
    known, given = answerer.fields, {}
    for name, value in request.given.items():
        parameter = known.get(name, ROWS if name == "top" else None)
        if parameter is None:
            raise InputError(f"`{answerer.command}` has no {name[:80]}.", "Leave it out of the question.")
        if "FILE" in parameter.option.metavar and name != "within" and not reads_files:
            raise InputError(
                "A question that is asked here cannot name a file.", "Ask it with `pghotspot ask`."
            )
        given[name] = _typed(parameter, value)
    for name, parameter in known.items():
        if name not in given and (
            parameter.is_required or name in answerer.asking.needs or name == "dataset"
        ):
            what = answerer.asking.needs.get(name, f"a {name}")
            raise InputError(
                f"For `{answerer.command}`, the question must name {what}.", "Add that, and ask again."
            )
    if given.get("top", 1) < 1:
        raise InputError("The number of places must be 1 or more.", "Ask for the ten worst, say.")
    for name in (
        name for name in given if known.get(name, ROWS).option.metavar.strip("[]") in ("DATASET", "OTHER")
    ):
        given[name] = _among("dataset", given[name], (each.name for each in catalog.datasets))
    if "areas" in given:
        given["areas"] = _among("set of areas", given["areas"], (each.name for each in catalog.area_sets))
    if "within" in given:
        given["within"] = _area(given["within"], catalog)
    if dataset := catalog.dataset(given.get("dataset")):
        _check_events(given, dataset)
    return Request(answerer.command, given)


def check_period(request: Request, catalog: Catalog) -> None:
    """Refuse a period of which the dataset has nothing, as a count of 0 would pass for a quiet time."""
    dataset, start, end = (
        catalog.dataset(request.given.get("dataset")),
        request.given.get("start"),
        request.given.get("end"),
    )
    if not (dataset and dataset.first and dataset.last):
        return
    if (start and start.replace(day=1) > dataset.last) or (end and end < dataset.first.replace(day=1)):
        [cover] = beyond(dataset.first, dataset.last, start, end)
        raise InputError(
            f"Nothing of that period is in {dataset.name!r}. {cover}", "Ask about a time within that."
        )


def _area(within: str, catalog: Catalog) -> str:
    """Return AREAS:ID for one area, which may be given by its name alone."""
    found = {
        f"{each.name}:{area_id}"
        for each in catalog.area_sets
        for name, area_id in each.ids.items()
        if within.casefold() in map(str.casefold, (name, f"{each.name}:{name}", f"{each.name}:{area_id}"))
    }
    names = (name for each in catalog.area_sets for name in each.ids)
    return (
        within
        if within in found
        else found.pop()
        if len(found) == 1
        else _lacks("one area named", within, names)
    )
