"""What a user can say about a source. docs/files.md and docs/streets.md explain each."""

from dataclasses import dataclass
from typing import Any

from pghotspot.errors import InputError

MARKS = {"point": ".", "comma": ","}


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
class EventOptions(SourceOptions):
    x: str | None = None
    y: str | None = None
    swap_axes: bool = False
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
        _check_choice("--date-order", self.date_order, ("dmy", "mdy", "ymd"))
        if self.address and not self.geocoder:
            raise InputError(
                "Addresses are looked up only where you say.", "Name a Nominatim server with --geocoder."
            )

    def named_columns(self) -> tuple[str, ...]:
        named = (
            self.x,
            self.y,
            self.place,
            self.id,
            self.time,
            self.clock,
            self.category,
            self.count,
            self.address,
            self.street,
        )
        return tuple(name for name in named if name)
