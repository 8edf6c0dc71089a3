"""The analyses as the page sees them: the fields of each one's form, and what a posted form asks for."""

from typing import Any

from pydantic import ConfigDict, create_model

from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import Analysis, Filtered, Parameter, Parameters
from pghotspot.errors import InputError
from pghotspot.service.offered import accepted_type, checked, own_parameters
from pghotspot.service.outputs.web_inputs import boundary_of
from pghotspot.service.outputs.web_map import Maps, View

BY_METAVAR = {"AREAS": "areas", "OTHER": "dataset", "DATASET": "dataset", "RUN": "run", "COL": "column"}
NARROWING = {"where": str, "within": str, "boundary": dict[str, Any]}
"""What a form may add to its view's filters. A `boundary` is GeoJSON, and `within` names loaded areas."""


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
        "about": analysis.parameters.about(),
        "fields": [_field(each, analysis) for each in own_parameters(analysis.parameters)],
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


def posted(analysis: Analysis, body: dict[str, Any], *, is_whole: bool = True) -> dict[str, Any]:
    """Return the values that a form gave, each of its type. Refuse any field that the form lacks."""
    fields: dict[str, Any] = {
        each.name: (accepted_type(each), ...)
        if each.is_required and is_whole
        else (accepted_type(each) | None, None)
        for each in own_parameters(analysis.parameters)
    }
    if issubclass(analysis.parameters, Filtered):
        fields |= {name: (kind | None, None) for name, kind in NARROWING.items()}
    return checked(create_model("Form", __config__=ConfigDict(extra="forbid"), **fields), body)


def asked_for(body: dict[str, Any], view: View, maps: Maps) -> Parameters:
    """Return the parameters of a posted form, on the events in view."""
    analysis = analysis_named(body.pop("kind", next(iter(ANALYSES))))
    given = posted(analysis, body)
    if issubclass(analysis.parameters, Filtered):
        within = boundary_of(maps.database, given.pop("within", None), given.pop("boundary", None))
        given |= {"dataset": view.dataset, "within": within} | view.selection._asdict()
        given["where"] = view.condition(given.get("where"))
    return analysis.parameters(**given)
