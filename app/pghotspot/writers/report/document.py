"""What a report holds. Every text in it is plain text, which a writer must never take for markup."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from pghotspot.reporting import Table


class Picture(NamedTuple):
    """A picture as SVG, and what it shows, for those who cannot see it."""

    svg: str
    description: str


class Command(NamedTuple):
    """Lines that are shown as they are, in a font of fixed width."""

    text: str


class Points(NamedTuple):
    """Sentences that are set as a list."""

    items: Sequence[str]


Block: TypeAlias = str | Table | Picture | Command | Points
"""A part of a section. A plain text is a paragraph."""


class Section(NamedTuple):
    """One of the parts with which a report ends."""

    title: str
    blocks: Sequence[Block]


class Chart(NamedTuple):
    """A place's events by one facet, beside those that it would have if it were like the whole dataset.

    `ticks` are the labels as short as an axis needs them. `marked` flags the bars that are unusual. Without
    ticks, the labels are names, and the bars lie on their side.
    """

    title: str
    labels: list[str]
    ticks: list[str]
    counts: list[int]
    usual: list[float]
    marked: list[bool]


class Listing(NamedTuple):
    """The latest events of a place, as rows of values. `total` says how many it has, as in "163 crashes"."""

    headings: list[str]
    rows: list[list[Any]]
    total: str
    is_whole: bool
    has_clock: bool
    note: str = ""


@dataclass
class PlacePage:
    """All that a report says of one place. `caveats` qualify its figure, and `doubts` its data."""

    rank: int
    name: str
    sentences: list[str]
    caveats: list[str]
    unusual: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    close_map: Picture | None = None
    map_key: str = ""
    locator: Picture | None = None
    charts: list[Chart] = field(default_factory=list)
    chart_key: str = ""
    listing: Listing | None = None


class Sheet(NamedTuple):
    """A table that only a workbook has room for. Its rows may be read as it is written."""

    name: str
    headings: Sequence[str]
    rows: Iterable[Sequence[Any]]


@dataclass
class Document:
    """A whole report. Without an `answer` it is no more than the pages of its places."""

    title: str
    subtitle: str
    footer: str
    paper: str
    logo: bytes | None = None  # as PNG
    answer: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    picture: Picture | None = None
    table: str = ""
    key: list[str] = field(default_factory=list)
    places: list[PlacePage] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    fills_pages: bool = True
    """Whether a place's events stop where its page does, or go on until all that it was given are listed."""
