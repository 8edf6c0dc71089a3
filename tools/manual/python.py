"""The reference of the Python API, from the signatures and NumPy-style docstrings of what it exports."""

import dataclasses
import inspect
import re
import textwrap
import typing
from collections.abc import Iterator
from typing import Any

import pghotspot
from pghotspot import tables
from tools.manual.markdown import call, page, paragraph, prose

LISTS = ("Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises")


def reference() -> str:
    """Write the page: the functions, the classes, the reports that their methods return, and the errors."""
    exported = [getattr(pghotspot, name) for name in pghotspot.__all__ if not name.startswith("_")]
    classes = [each for each in exported if inspect.isclass(each)]
    errors = [each for each in classes if issubclass(each, Exception)]
    main = sorted((each for each in classes if each not in errors), key=lambda each: -len(_members(each)))
    returned = [
        inspect.signature(member).return_annotation
        for each in main
        for member in _members(each).values()
        if callable(member)
    ]
    reports = [each for each in returned if dataclasses.is_dataclass(each) and each not in classes]

    parts = ["[Python](../python.md) shows the API in use. Only what stands here is public."]
    for function in filter(inspect.isfunction, exported):
        name = f"pghotspot.{function.__name__}"
        parts += [f"## {function.__name__}", _signature(name, function), *_docstring(function)]
    parts += ["## tables.reflect", _signature("pghotspot.tables.reflect", tables.reflect)]
    parts += _docstring(tables.reflect)
    for each in dict.fromkeys([*main, *reports, *errors]):
        parts += _class(each)
    return page("Python reference", "the signatures and docstrings of the API", parts)


def _members(owner: type) -> dict[str, Any]:
    return {
        name: member
        for name, member in vars(owner).items()
        if not name.startswith("_") and (callable(member) or isinstance(member, property))
    }


def _class(owner: Any) -> Iterator[str]:
    yield f"## {owner.__name__}"
    # A dataclass without a docstring is given its signature as one.
    if not (owner.__doc__ or "").startswith(f"{owner.__name__}("):
        yield from _docstring(owner)
    if dataclasses.is_dataclass(owner) and "Attributes\n" not in (owner.__doc__ or ""):
        names = [field.name for field in dataclasses.fields(owner) if not field.name.startswith("_")]
        yield paragraph("Attributes: " + ", ".join(f"`{name}`" for name in names) + ".")
    for name, member in _members(owner).items():
        yield f"### {owner.__name__}.{name}"
        if callable(member):
            yield _signature(f"{owner.__name__}.{name}", member)
        yield from _docstring(member)


def _signature(name: str, function: Any) -> str:
    arguments: list[str] = []
    for each in inspect.signature(function).parameters.values():
        is_unpacked = typing.get_origin(each.annotation) is typing.Unpack
        if (each.kind is each.KEYWORD_ONLY or is_unpacked) and "*" not in arguments:
            arguments.append("*")
        if is_unpacked:
            arguments += [f"{key}=..." for key in typing.get_args(each.annotation)[0].__annotations__]
        elif each.name != "self":
            arguments.append(str(each.replace(annotation=each.empty)))
    return call("python", name, arguments)


def _docstring(documented: Any) -> Iterator[str]:
    opening, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(documented.__doc__ or ""), flags=re.M)
    yield from map(paragraph, opening.split("\n\n"))
    for heading, body in zip(rest[::2], rest[1::2], strict=True):
        yield f"**{heading}**"
        if heading in LISTS:
            entries = re.findall(r"^(\S.*)((?:\n(?: .*)?$)*)", body, flags=re.M)
            yield "\n".join(_entry(term, meaning) for term, meaning in entries)
        elif heading == "Examples":
            yield f"```pycon\n{textwrap.dedent(body).strip()}\n```"
        else:
            yield from map(paragraph, body.split("\n\n"))


def _entry(term: str, meaning: str) -> str:
    name, _, kind = term.partition(" : ")
    return (
        f"- `{name}`"
        + (f" ({prose(kind)})" if kind else "")
        + (f": {prose(meaning)}" if meaning.strip() else "")
    )
