"""The analyses as the page sees them: the fields of each one's form, and the style of its layer."""

from typing import Any

from pydantic import ConfigDict, ValidationError, create_model

from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import Analysis, Filtered, Parameter, Parameters
from pghotspot.errors import InputError
from pghotspot.service.outputs.web_map import View
from pghotspot.styles import maplibre


def _on_form(analysis: Analysis) -> list[Parameter]:
    return [each for each in analysis.parameters.fields() if each.option.label]


def _field(parameter: Parameter) -> dict[str, Any]:
    shown = parameter.option
    return {
        "name": parameter.name,
        "type": "list" if shown.repeated else parameter.scalar.__name__,
        "label": shown.label,
        "help": shown.help,
        "choices": shown.choices,
        "required": parameter.is_required,
        "default": None if parameter.is_required or shown.repeated else parameter.default,
    }


def described(analysis: Analysis) -> dict[str, Any]:
    """Return what the page needs to ask for a run of this kind, to draw it and to download it."""
    layer, drawn = analysis.map_layer, None
    if layer and layer.geometry and layer.style:
        drawn = {
            "style": maplibre.map_layer(layer.geometry, layer.style) | {"source-layer": layer.name},
            "legend": maplibre.legend(layer.style),
            "tip": maplibre.tip(layer.tip),
        }
    return {
        "kind": analysis.kind,
        "title": analysis.title,
        "fields": list(map(_field, _on_form(analysis))),
        "layer": drawn,
        "lists_places": bool(analysis.ranking and analysis.ranking.card),
        "downloads": [
            (each.name, each.title) for each in analysis.layers if each.geometry and each.is_exported
        ],
    }


def asked_for(body: dict[str, Any], view: View) -> Parameters:
    """Return the parameters of a posted form, on the events in view. Refuse any field that the form lacks."""
    kind = body.pop("kind", next(iter(ANALYSES)))
    if not isinstance(kind, str) or kind not in ANALYSES or not ANALYSES[kind].map_layer:
        mapped = [each.kind for each in ANALYSES.values() if each.map_layer]
        raise InputError(
            f"The map cannot start a run of kind {kind!r}.", f"Choose from: {', '.join(mapped)}."
        )
    analysis = ANALYSES[kind]
    fields: dict[str, Any] = {
        each.name: (each.annotation, ... if each.is_required else each.default) for each in _on_form(analysis)
    }
    try:
        given = dict(
            create_model("Form", __config__=ConfigDict(extra="forbid"), **fields).model_validate(body)
        )
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"The request's {first['loc'][0]} cannot be used.", f"{first['msg']}.") from error
    if issubclass(analysis.parameters, Filtered):
        given |= {"dataset": view.dataset} | view.selection._asdict()
    return analysis.parameters(**given)
