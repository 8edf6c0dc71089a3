"""The table that every format is read into: named columns and perhaps shapes, in batches."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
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
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def in_batches(items: Iterable[T], size: int = BATCH_ROWS // 4) -> Iterator[list[T]]:
    batch: list[T] = []
    for item in items:
        batch.append(item)
        if len(batch) == size:
            yield batch
            batch = []
    if batch:
        yield batch


def choose_layer(names: Sequence[str], fitting: Sequence[str], request: Request) -> str:
    """Return the layer, sheet or member that was asked for, or else the only one of those `fitting`."""
    if request.layer is not None:
        found = [name for name in names if name == request.layer]
        found = found or [name for name in names if name.casefold() == request.layer.casefold()]
        if not found:
            raise InputError(
                f"There is no layer {request.layer!r}.", f"Give --layer one of: {listed(names)}."
            )
        return found[0]
    if not names:
        raise InputError("The file holds no table.", "Check that it is the right file.")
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
