"""What a tool is, and how one is made of a function."""

import inspect
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from pydantic import BaseModel, ConfigDict, create_model
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from pghotspot.analyses.declaration import Row
from pghotspot.assistants.calls import Call
from pghotspot.errors import InputError
from pghotspot.service.offered import checked

DIGITS = 8
"""The significant digits of a number in an answer. They place a coordinate to about a metre or better."""


class _PlainSchema(GenerateJsonSchema):
    """Leaves out titles and the type null, which only lengthen what a model has to read."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        found = super().default_schema(schema)
        return {key: value for key, value in found.items() if value is not None}


def arguments_model(fields: Mapping[str, Any]) -> type[BaseModel]:
    """Return a model of just these fields. A number may stand for a text, as a year does for a date."""
    settings = ConfigDict(extra="forbid", coerce_numbers_to_str=True)
    return create_model("Arguments", __config__=settings, **fields)


def plain(value: Any) -> Any:
    """Return a value as JSON can hold it, and without digits that mean nothing."""
    match value:
        case float() if math.isfinite(value):
            return int(value) if value.is_integer() else float(f"{value:.{DIGITS}g}")
        case float():
            return None if math.isnan(value) else str(value)
        case None | int():
            return value
        case Mapping():
            return {str(key): plain(each) for key, each in value.items()}
        case list() | tuple():
            return [plain(each) for each in value]
        case date():
            return value.isoformat()
    return str(value)


def as_text(value: Any) -> str:
    """Return a `plain` value as short JSON."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


@dataclass(frozen=True)
class Tool:
    """One thing that an assistant can ask for. `do` takes the Call, and then the arguments as keywords."""

    name: str
    title: str
    description: str
    arguments: type[BaseModel]
    do: Callable[..., Row]
    is_read_only: bool

    @property
    def schema(self) -> Row:
        """The JSON Schema of its arguments."""
        found = self.arguments.model_json_schema(schema_generator=_PlainSchema)
        return {key: value for key, value in found.items() if key != "title"}

    def answer(self, call: Call, arguments: Row) -> Row:
        """Check the arguments, of which a null is one left out, and return the answer with its warnings."""
        known = self.schema["properties"]
        given = {name: value for name, value in arguments.items() if value is not None or name not in known}
        for name, value in given.items():  # Pydantic would take true for 1
            if isinstance(value, bool) and known.get(name, {}).get("type") in ("integer", "number"):
                raise InputError(f"The request's {name} cannot be used.", "Give a number.")
        found = self.do(call, **checked(self.arguments, given))
        if call.warnings:
            found["warnings"] = [*found.get("warnings", ()), *call.warnings]
        answer: Row = plain(found)
        return answer


def tool(title: str, *, is_read_only: bool = True) -> Callable[[Callable[..., Row]], Tool]:
    """Make a tool of a function, with its name, its docstring, and its parameters after the Call."""

    def decorate(function: Callable[..., Row]) -> Tool:
        fields = {
            each.name: (each.annotation, ... if each.default is each.empty else each.default)
            for each in list(inspect.signature(function).parameters.values())[1:]
        }
        about = inspect.getdoc(function) or ""
        return Tool(function.__name__, title, about, arguments_model(fields), function, is_read_only)

    return decorate
