"""The table that every format is read into: named columns and perhaps shapes, in batches."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Literal, NamedTuple, TypeVar

import pyarrow as pa
from pyproj import CRS

from pghotspot.errors import InputError

BATCH_ROWS = 65_536
T = TypeVar("T")


class Request(NamedTuple):
    """What the caller is looking for in a source."""

    shapes: Literal["points", "lines", "polygons"]
    layer: str | None = None
    encoding: str | None = None
    columns: tuple[str, ...] = ()  # that the user named; they help to find a header
    mode: str | None = None  # of travel, for OpenStreetMap
    every_layer: bool = False  # all the tables of a source are wanted, each by itself


class Batch(NamedTuple):
    """Some consecutive rows of a table."""

    cells: pa.Table
    shapes: pa.Array | None = None  # WKB
    faults: Mapping[int, str] = {}  # rows that are broken as rows, by index
    share: float | None = None  # of the source that is read by now

    @property
    def size(self) -> int:
        return len(self.cells if self.shapes is None else self.shapes)


@dataclass
class Table:
    """An open source, whose rows can be read any number of times."""

    columns: list[str]
    batches: Callable[[], Iterator[Batch]]  # each call starts from the first row
    has_shapes: bool = False
    crs: CRS | None = None
    noded: bool = False  # lines meet at shared vertices and nowhere else
    is_workbook: bool = False  # so its cells have types, and none was guarded against being run as a formula
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    lacks: str | None = None  # why it is only a part of what its service has, if it says so itself
    gaps: dict[str, list[str]] = field(default_factory=dict)  # of a stack: the files that lack a column
    starts: dict[str, int] = field(default_factory=dict)  # of a stack: the rows before each file read so far
    beside: Callable[[Request], dict[str, "Table"]] = lambda _: {}  # opens all the tables of its source

    def note_lack(self, shortfall: str | None) -> None:
        """Record that the source says of itself that it is not whole, if it does."""
        if shortfall:
            self.lacks = shortfall
            self.warnings.append(f"This file is only one page of its layer: {shortfall}. Export the whole.")

    def row_name(self, number: int) -> str:
        """Name a row by its number from 1, and in a stack of files also by its own file."""
        within = [(name, number - start) for name, start in self.starts.items() if start < number]
        return f"row {number} (row {within[-1][1]} of {within[-1][0]})" if within else f"row {number}"


class SeveralLayersError(InputError):
    """The request is for several layers of one file, which its reader opens only one at a time."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__("Several layers are asked for.", f"Give --layer one of: {listed(names)}.")
        self.names = names


def in_batches(items: Iterable[T], size: int = BATCH_ROWS // 4) -> Iterator[list[T]]:
    batch: list[T] = []
    for item in items:
        batch.append(item)
        if len(batch) == size:
            yield batch
            batch = []
    if batch:
        yield batch


def is_meant(name: str, wanted: str) -> bool:
    """Tell whether a file or layer has the name that is wanted, with or without its folder and its ending.

    Case makes no difference, and `wanted` may be a pattern with * and ?.
    """
    path, pattern = PurePosixPath(name.casefold()), wanted.casefold().replace("\\", "/")
    forms = (str(path), path.name, path.stem, PurePosixPath(path.stem).stem)
    return any(form == pattern or fnmatchcase(form, pattern) for form in forms)


def choose_layer(names: Sequence[str], fitting: Sequence[str], request: Request) -> str:
    """Return the layer, sheet or member that was asked for, or else the only one of those `fitting`."""
    if request.layer is not None:
        found = [name for name in names if name == request.layer]
        found = found or [name for name in names if name.casefold() == request.layer.casefold()]
        if not found and request.shapes == "points" and set("*?") & set(request.layer):
            found = [name for name in names if is_meant(name, request.layer)]
            if found[1:]:
                raise SeveralLayersError(found)
        if not found:
            raise InputError(
                f"There is no layer {request.layer!r}.", f"Give --layer one of: {listed(names)}."
            )
        return found[0]
    if not names:
        raise InputError("The file holds no table.", "Check that it is the right file.")
    if request.every_layer and names[1:]:
        raise SeveralLayersError(names)
    if len(fitting or names) > 1:
        raise InputError(
            f"Several layers could hold the {request.shapes}.",
            f"Give --layer one of: {listed(fitting or names)}.",
        )
    return (fitting or names)[0]


def listed(names: Sequence[str], most: int = 30) -> str:
    """Join names for a message, leaving out those beyond `most` and escaping unprintable ones."""
    shown = [name if name.isprintable() and len(name) <= 60 else repr(name[:60]) for name in names[:most]]
    return ", ".join(shown) + (", ..." if len(names) > most else "")
