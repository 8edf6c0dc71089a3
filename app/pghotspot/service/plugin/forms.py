"""What a tool of the QGIS plugin declares: its inputs, and the function that does it on a worker."""

import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pghotspot.errors import InputError
from pghotspot.store.connection import Row
from pghotspot.store.database import Database

Kind = Literal[
    "text",
    "lines",
    "choice",
    "column",
    "columns",
    "crs",
    "flag",
    "whole",
    "number",
    "layer",
    "file",
    "output",
]
TYPES: dict[str, tuple[type, ...]] = {
    "flag": (bool,),
    "whole": (int,),
    "number": (int, float),
    "lines": (list,),
    "columns": (list,),
}
"""What a request may hold for each kind of input. For any other it is text."""


@dataclass(frozen=True)
class Input:
    """One field of a tool's dialog.

    The `choices` of a layer are the shapes that it may have, and those of a file or an output its endings. A
    column is one `of` a layer. A field that `recalls` something begins with the value that an earlier answer
    gave for that. `flag` is its name in the shell, where that is not --name.
    """

    name: str
    kind: Kind
    label: str
    help: str = ""
    required: bool = False
    default: Any = None
    choices: tuple[str, ...] = ()
    of: str = ""
    advanced: bool = False
    recalls: str = ""
    flag: str = ""


class Upload(NamedTuple):
    """A layer or a file that came with an errand, and what its user calls it."""

    path: Path
    title: str


class Errand(NamedTuple):
    """What a tool is given.

    `given` has the inputs that have a value: an Upload for a layer or a file, and a path to write for an
    output. `origin` tells the user's connections apart, so that the ids of their layers differ.
    """

    database: Database
    given: dict[str, Any]
    origin: str


class Answer(NamedTuple):
    """What a tool hands back: lines for the log, and the text of a project whose layers join the user's own.

    `recall` holds the values with which later dialogs begin. With a `queued` run, the plugin waits for that,
    and `then` does the tool of that name with those inputs.
    """

    lines: list[str]
    recall: Mapping[str, str | int] = {}
    project: str | None = None
    queued: int | None = None
    then: tuple[str, Row] | None = None
    load_id: int | None = None


@dataclass(frozen=True)
class Tool:
    """One algorithm of the Processing provider. It `gives` outputs, by which a model joins it to the next."""

    name: str
    title: str
    group: str
    help: str
    inputs: tuple[Input, ...]
    do: Callable[[Errand], Answer] = field(repr=False)
    gives: tuple[str, ...] = ()

    def declared(self) -> Row:
        """Return all that the plugin is told of it."""
        named = {name: getattr(self, name) for name in ("name", "title", "group", "help", "gives")}
        return named | {"inputs": [asdict(each) for each in self.inputs]}

    def checked(self, given: Any, files: Mapping[str, Path], folder: Path) -> dict[str, Any]:
        """Return the inputs of a request as `Errand.given` has them.

        No text of it is ever taken for a path.
        """
        inputs = {each.name: each for each in self.inputs}
        found: dict[str, Any] = {}
        if not isinstance(given, dict) or given.keys() - inputs.keys():
            raise InputError(f"“{self.title}” has changed.", "Open it again from the toolbox.")
        for name, each in inputs.items():
            value = given.get(name)
            if value is None or value in ("", []):
                if each.required:
                    raise InputError(f"“{each.label}” is empty.", "Fill it in.")
            elif not _fits(each, value) or (each.kind in ("layer", "file") and name not in files):
                raise InputError(f"“{each.label}” cannot be {value!r}.", each.help)
            elif each.kind == "output":
                found[name] = folder / f"output.{value}"
            else:
                found[name] = Upload(files[name], value) if each.kind in ("layer", "file") else value
        return found

    def in_own_terms(self, text: str) -> str:
        """Put the labels of the dialog in the place of the shell's flags in a message."""
        labels = {each.flag or f"--{each.name.replace('_', '-')}": each.label for each in self.inputs}
        return re.sub(
            r"(?<![\w-])--[a-z-]+",
            lambda flag: f"“{labels[flag[0]]}”" if flag[0] in labels else flag[0],
            text,
        )


def _fits(declared: Input, value: Any) -> bool:
    if type(value) not in TYPES.get(declared.kind, (str,)):
        return False
    if isinstance(value, list):
        return all(isinstance(line, str) for line in value)
    return declared.kind not in ("choice", "output") or value in declared.choices
