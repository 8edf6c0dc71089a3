"""A tool for each analysis and for the plain total, from its declaration."""

import inspect
from functools import partial
from typing import Any

from pydantic import Field

from pghotspot.analyses.declaration import Filters, Parameter, Parameters, Row, as_list
from pghotspot.assistants.calls import Call
from pghotspot.assistants.runs import outcome, start
from pghotspot.assistants.tools import Tool, arguments_model
from pghotspot.errors import InputError
from pghotspot.questions.request import answerers
from pghotspot.questions.totals import CYCLES, PERIODS, Total
from pghotspot.service.offered import accepted_type, own_parameters
from pghotspot.service.outputs.web_inputs import boundary_of
from pghotspot.service.sources import withheld
from pghotspot.service.totals import tally

WITHIN = "Use only the streets and events inside loaded areas, or inside one of them, given as AREAS:ID."
FEATURES = "as a GeoJSON FeatureCollection in degrees. The properties of its features are its columns."


def _name(parameter: Parameter) -> str:
    """Return the name that the command line has for it, so that messages which name an option hold here."""
    flag = parameter.option.flag.removeprefix("--").replace("-", "_")
    return flag if flag and parameter.name != "categories" else parameter.name


def _help(parameter: Parameter) -> str:
    """Return the declared help, unless that speaks of files."""
    shown = parameter.option
    if parameter.name == "within":
        return WITHIN
    if shown.features:
        return f"{shown.features}, {FEATURES}"
    return shown.help + f" One text, as {shown.metavar}" * shown.metavar.endswith(",...")


def _field(parameter: Parameter) -> tuple[Any, Any]:
    kind, choices = accepted_type(parameter), parameter.option.choices
    about: Row = {"alias": _name(parameter), "description": _help(parameter)}
    if choices:
        about["json_schema_extra"] = {"enum": list(choices)}
    if parameter.is_required or parameter.name == "dataset":  # what can stand in for a dataset is a file
        return kind, Field(**about)
    return kind | None, Field(None if parameter.default == () else parameter.default, **about)


def _asked(parameters: type[Parameters], call: Call, given: Row) -> Any:
    if "within" in given:
        given["within"] = boundary_of(call.database, given["within"], None)
    return parameters(**given)


def _analyse(parameters: type[Parameters], call: Call, /, **given: Any) -> Row:
    return outcome(call, start(call, _asked(parameters, call, given)))


def _total(call: Call, /, **given: Any) -> Row:
    """Of a source that gives counts only, a breakdown by its id or another column would list its events."""
    asked = _asked(Total, call, given)
    with call.database.pooled() as connection:
        is_guarded = withheld(connection, asked.dataset)
    if is_guarded and not set(as_list(asked.by)) <= {"category", *PERIODS, *CYCLES}:
        raise InputError(
            "A source of this dataset gives counts only.", "Break the total down by category or by time."
        )
    return tally(call.database, asked).as_json()


def _tool(name: str, title: str, parameters: type[Parameters]) -> Tool:
    offered = {"dataset", *Filters.__annotations__, *(each.name for each in own_parameters(parameters))}
    fields = {each.name: _field(each) for each in parameters.fields() if each.name in offered}
    is_total = parameters is Total
    do = _total if is_total else partial(_analyse, parameters)
    return Tool(name, title, inspect.getdoc(parameters) or "", arguments_model(fields), do, is_total)


TOOLS = tuple(_tool(each.command, each.title, each.parameters) for each in answerers().values())
