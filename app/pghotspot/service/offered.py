"""Which parameters of an analysis are offered to someone who may not read this machine's files, and as what.

The web map's forms and the tools for assistants both keep to this.
"""

from typing import Any

from pydantic import BaseModel, ValidationError

from pghotspot.analyses.declaration import SHARED, Parameter, Parameters
from pghotspot.errors import InputError


def _may_be_path(parameter: Parameter) -> bool:
    kinds = str(parameter.annotation)
    shown = parameter.option
    return "FILE" in shown.metavar or shown.reads_a_file or "Path" in kinds or "Any" in kinds


def own_parameters(parameters: type[Parameters]) -> list[Parameter]:
    """Return an analysis's own parameters, but for any whose text could name a file on the server."""
    return [
        each
        for each in parameters.fields()
        if each.name not in (*SHARED, "dataset") and (each.option.features or not _may_be_path(each))
    ]


def accepted_type(parameter: Parameter) -> Any:
    """Return the type that may be sent. Shapes come as an object, since a text would be a path."""
    if parameter.option.features:
        return dict[str, Any]
    return list[str] | str if parameter.option.repeated else parameter.scalar


def checked(model: type[BaseModel], body: dict[str, Any]) -> dict[str, Any]:
    """Return the values that were sent, each of its type in the model, or refuse the first that is amiss."""
    try:
        values = model.model_validate(body)
    except ValidationError as error:
        first = error.errors()[0]
        hint = f"{first['msg']}."
        if first["type"] == "extra_forbidden":
            known = [field.alias or name for name, field in model.model_fields.items()]
            hint += f" It takes: {', '.join(known) or 'nothing'}."
        raise InputError(f"The request's {first['loc'][0]} cannot be used.", hint) from error
    return {name: value for name, value in values if value is not None}
