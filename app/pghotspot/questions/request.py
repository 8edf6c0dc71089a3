"""The typed request that a question becomes, whoever read it, and the analyses that it may name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import Filtered, Parameter, Parameters, Row
from pghotspot.analyses.shared.asking import Asking
from pghotspot.questions import totals

KEYS = {"dataset": "dataset", "start": "from", "end": "to", "categories": "categories", "where": "where"}
KEYS |= {name: name for name in ("within", "top", "radius", "areas")}
"""The parameters that every request has as JSON, with their keys there. The others are its `options`."""


class Answerer(NamedTuple):
    """An analysis, or the plain total, as a question reaches it."""

    command: str
    title: str
    parameters: type[Parameters]
    asking: Asking

    @property
    def fields(self) -> dict[str, Parameter]:
        return {each.name: each for each in self.parameters.fields() if each.name != "threads"}

    @property
    def is_filtered(self) -> bool:
        return issubclass(self.parameters, Filtered)


@cache
def answerers() -> dict[str, Answerer]:
    """Return all that a question can reach, by command."""
    found = [Answerer("total", "Count the events", totals.Total, totals.ASKING)]
    found += [
        Answerer(each.command, each.title, each.parameters, each.module("asking").ASKING)
        for each in ANALYSES.values()
    ]
    return {each.command: each for each in found}


@dataclass(frozen=True)
class Request:
    """A command, and the parameters that were asked for. Where it has no `top`, that is of the rows shown."""

    analysis: str
    given: Row = field(default_factory=dict)

    @property
    def answerer(self) -> Answerer:
        return answerers()[self.analysis]

    def parameters(self) -> Parameters:
        known = self.answerer.fields
        return self.answerer.parameters(
            **{name: value for name, value in self.given.items() if name in known}
        )

    def as_json(self) -> Row:
        given = {
            name: value.isoformat() if isinstance(value, date) else value
            for name, value in self.given.items()
        }
        usual = {key: given.pop(name, [] if name == "categories" else None) for name, key in KEYS.items()}
        return {"analysis": self.analysis, **usual, "options": given}

    @classmethod
    def from_json(cls, told: Mapping[str, Any]) -> "Request":
        """Return the request that `as_json` gave. It is not to be trusted until it has been checked."""
        names, options = {key: name for name, key in KEYS.items()}, told.get("options")
        given = {
            names.get(key, key): value for key, value in told.items() if key not in ("analysis", "options")
        }
        given = (options if isinstance(options, dict) else {"options": options}) | given
        return cls(str(told.get("analysis")), without_empty(given))


def without_empty(given: Row) -> Row:
    return {name: value for name, value in given.items() if value not in (None, "", [], {})}


def example(answerer: Answerer, events: str, areas: str) -> str:
    """Return a question that reaches an analysis, about a database's own events and areas."""
    return answerer.asking.example.format(events=re.sub("_", " ", events), areas=re.sub("_", " ", areas))
