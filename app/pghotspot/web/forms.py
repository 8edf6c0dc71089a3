"""The analyses as the page sees them: the fields of each one's form, and what a posted form asks for."""

import inspect
from typing import Any

from pydantic import ConfigDict, ValidationError, create_model

from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import SHARED, Analysis, Filtered, Parameter, Parameters
from pghotspot.errors import InputError
from pghotspot.service.outputs.web_inputs import boundary_of
from pghotspot.service.outputs.web_map import Maps, View

BY_METAVAR = {"AREAS": "areas", "OTHER": "dataset", "DATASET": "dataset", "RUN": "run", "COL": "column"}
NARROWING = {"where": str, "within": str, "boundary": dict[str, Any]}
"""What a form may add to its view's filters. A `boundary` is GeoJSON, and `within` names loaded areas."""


def _may_be_path(parameter: Parameter) -> bool:
    kinds = str(parameter.annotation)
    shown = parameter.option
    return "FILE" in shown.metavar or shown.reads_a_file or "Path" in kinds or "Any" in kinds


def _on_form(analysis: Analysis) -> list[Parameter]:
    """Return the analysis's own parameters, but for any whose text could name a file on the server."""
    return [
        each
        for each in analysis.parameters.fields()
        if each.name not in (*SHARED, "dataset") and (each.option.features or not _may_be_path(each))
    ]


def _control(parameter: Parameter, analysis: Analysis) -> str:
    """Return the name of the control for a parameter, of those in static/fields.js."""
    shown = parameter.option
    special = {
        "features": shown.features,
        "column_of": shown.column_of,
        "constraints": shown.has_sliders,
        "list": shown.repeated,
        "choice": shown.choices,
    }
    control = next((name for name, is_it in special.items() if is_it), None)
    control = control or BY_METAVAR.get(shown.metavar.strip("[]"), parameter.scalar.__name__)
    return "area_column" if control == "column" and analysis.has_sliders else control


def _field(parameter: Parameter, analysis: Analysis) -> dict[str, Any]:
    shown = parameter.option
    label = shown.label or shown.features
    return {
        "name": parameter.name,
        "control": _control(parameter, analysis),
        "label": label or parameter.name.replace("_", " ").capitalize(),
        "is_main": bool(label or parameter.is_required or shown.argument),
        "help": shown.help,
        "choices": shown.choices,
        "column_of": shown.column_of,
        "run_of": shown.run_of or None,
        "required": parameter.is_required,
        "default": parameter.default if isinstance(parameter.default, str | int | float) else None,
    }


def described(analysis: Analysis) -> dict[str, Any]:
    """Return what the page needs to ask for a run of this kind, and to offer its downloads."""
    return {
        "kind": analysis.kind,
        "title": analysis.title,
        "about": " ".join((inspect.getdoc(analysis.parameters) or "").partition("\n\n")[0].split()),
        "fields": [_field(each, analysis) for each in _on_form(analysis)],
        "is_filtered": issubclass(analysis.parameters, Filtered),
        "has_map": analysis.map_layer is not None,
        "lists_places": bool(analysis.ranking and analysis.ranking.card),
        "has_place_pages": analysis.place_layer is not None,
        "downloads": [
            (each.name, each.title) for each in analysis.layers if each.geometry and each.is_exported
        ],
    }


def analysis_named(kind: Any) -> Analysis:
    if not isinstance(kind, str) or kind not in ANALYSES:
        raise InputError(f"There is no analysis {kind!r}.", f"Choose from: {', '.join(ANALYSES)}.")
    return ANALYSES[kind]


def _accepted(parameter: Parameter) -> Any:
    """Return the type that a form may post. Shapes come as an object, since a text would be a path."""
    if parameter.option.features:
        return dict[str, Any]
    return list[str] | str if parameter.option.repeated else parameter.scalar


def posted(analysis: Analysis, body: dict[str, Any], *, is_whole: bool = True) -> dict[str, Any]:
    """Return the values that a form gave, each of its type. Refuse any field that the form lacks."""
    fields: dict[str, Any] = {
        each.name: (_accepted(each), ...) if each.is_required and is_whole else (_accepted(each) | None, None)
        for each in _on_form(analysis)
    }
    if issubclass(analysis.parameters, Filtered):
        fields |= {name: (kind | None, None) for name, kind in NARROWING.items()}
    try:
        form = create_model("Form", __config__=ConfigDict(extra="forbid"), **fields).model_validate(body)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"The request's {first['loc'][0]} cannot be used.", f"{first['msg']}.") from error
    return {name: value for name, value in form if value is not None}


def asked_for(body: dict[str, Any], view: View, maps: Maps) -> Parameters:
    """Return the parameters of a posted form, on the events in view."""
    analysis = analysis_named(body.pop("kind", next(iter(ANALYSES))))
    given = posted(analysis, body)
    if issubclass(analysis.parameters, Filtered):
        within = boundary_of(maps.database, given.pop("within", None), given.pop("boundary", None))
        given |= {"dataset": view.dataset, "within": within} | view.selection._asdict()
        given["where"] = view.condition(given.get("where"))
    return analysis.parameters(**given)
