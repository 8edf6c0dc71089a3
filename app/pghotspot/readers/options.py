"""What a user can say about a source. docs/files.md, docs/streets.md and docs/lanes.md explain each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pghotspot.errors import InputError

MARKS = {"point": ".", "comma": ","}
ROLES = ("id", "time", "clock", "category", "count", "address", "street")
LISTS = ("id", "time", "clock", "x", "y")
"""These options may name several columns, with commas between them."""


def _check_choice(option: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{option} cannot be {value!r}.", f"Use one of: {', '.join(choices)}.")


@dataclass(frozen=True, kw_only=True)
class SourceOptions:
    crs: str | None = None
    layer: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    place: str | None = None

    def __post_init__(self) -> None:
        _check_choice("--decimal", self.decimal, tuple(MARKS))


@dataclass(frozen=True, kw_only=True)
class NetworkOptions(SourceOptions):
    tolerance: float | None = None
    node_crossings: bool = False
    exposure: str | None = None
    street_name: str | None = None
    mode: str | None = None
    largest_component: bool = False
    within: Any = None  # a path, the name of loaded areas, a frame or a shape
    where: str | None = None
    street_class: str | None = None
    level: str | None = None
    ignore_z: bool = False
    merge_carriageways: float | None = None
    exposure_gaps: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_choice("--exposure-gaps", self.exposure_gaps, ("drop", "class"))


@dataclass(frozen=True, kw_only=True)
class AreaOptions(SourceOptions):
    id: str | None = None


@dataclass(frozen=True, kw_only=True)
class LaneOptions:
    origin: str | Sequence[float] | None = None
    crs: str | None = None
    drive_on_left: bool = False


@dataclass(frozen=True, kw_only=True)
class EventOptions(SourceOptions):
    x: str | None = None
    y: str | None = None
    swap_axes: bool = False
    scale: float | str | None = None  # of both axes, or "X,Y"
    angles: str | None = None
    id: str | None = None
    time: str | None = None
    clock: str | None = None
    date_order: str | None = None
    time_zone: str | None = None
    category: str | None = None
    count: str | None = None
    max_snap: float | None = None
    address: str | None = None
    geocoder: str | None = None
    street: str | None = None
    source_name: str | None = None
    join: Any = None  # second tables: a source, or a list of them
    join_on: str | None = None
    bring: Any = None  # a text, or a list of them

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, given in (("join", self.join), ("bring", self.bring)):
            several = list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
            object.__setattr__(self, name, several or None)
        for name in (*LISTS, "scale"):
            if isinstance(parts := getattr(self, name), list | tuple):
                object.__setattr__(self, name, ",".join(map(str, parts)))
        scale_factors(self.scale)
        _check_choice("--angles", self.angles, ("dms", "dm"))
        _check_choice("--date-order", self.date_order, ("dmy", "mdy", "ymd"))
        if self.address and not self.geocoder:
            raise InputError(
                "Addresses are looked up only where you say.", "Name a Nominatim server with --geocoder."
            )

    def named_columns(self) -> tuple[str, ...]:
        """Return the columns that these options name, by which a header can be known."""
        return tuple(remembered_columns(vars(self)))


def remembered_columns(options: Mapping[str, Any]) -> list[str]:
    """Return each column that the options of a load name, with lists such as "YEAR,MONTH" taken apart."""
    named = [(role, options.get(role) or "") for role in ("x", "y", "place", *ROLES)]
    parts = (part for role, name in named for part in (name.split(",") if role in LISTS else [name]))
    return [part.strip() for part in parts if part.strip()]


def scale_factors(scale: float | str | None) -> tuple[float, float]:
    """Return what x and y are multiplied by, given one factor for both or "X,Y"."""
    try:
        factors = [float(part) for part in str(1 if scale is None else scale).split(",")]
    except ValueError:
        factors = []
    if len(factors) not in (1, 2) or not all(math.isfinite(factor) and factor for factor in factors):
        raise InputError(
            f"--scale cannot be {scale!r}.", "Give a factor such as 1e-5, or one for each axis, such as -1,1."
        )
    return factors[0], factors[-1]
