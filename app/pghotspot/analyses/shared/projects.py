"""The layers of a run in a QGIS project: what they read, how they stack, and at which scales they show."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from psycopg.sql import Literal

from pghotspot.store.connection import Row
from pghotspot.styles.qml import Style
from pghotspot.writers.qgis import Group, MapLayer

__all__ = ["Depth", "Group", "Level", "Placed", "Scales", "equal", "in_order", "round_breaks", "run_layer"]

Depth = IntEnum("Depth", "TOP POINTS EVENTS OVER_STREETS STREETS UNDER_STREETS POLYGONS CELLS TABLES")
"""Where a layer lies in a project, from the top down."""

Placed: TypeAlias = tuple[Depth, MapLayer | Group]


class Level(NamedTuple):
    """A level of the grid of cells: the side of a cell, and the scales between which it shows (0: no end)."""

    number: int
    metres: float
    nearest: float
    farthest: float


class Scales(NamedTuple):
    """The farthest scales at which single points and streets can be told apart, and the levels of cells."""

    points: float
    lines: float
    levels: list[Level]


def in_order(placed: Iterable[Placed]) -> list[MapLayer | Group]:
    """Return layers from the top down."""
    return [layer for _, layer in sorted(placed, key=lambda pair: pair[0])]


def round_breaks(quantiles: Sequence[float] | None) -> list[float]:
    """Turn a least value and some quantiles into breaks of two digits, each with something under it."""
    least, *inner = quantiles or [0]
    return sorted({rounded for value in inner if (rounded := float(f"{value:.2g}")) > least})


def equal(**values: object) -> str:
    """Return the SQL filter by which QGIS keeps the rows that have these values."""
    return " and ".join(
        f'"{column}" = {Literal(value).as_string().strip()}' for column, value in values.items()
    )


def run_layer(
    run: Row,
    title: str,
    view: str,
    geometry: str,
    style: Style,
    scales: tuple[float, float] = (0, 0),
    **only: object,
) -> MapLayer:
    """Return a view of one run as a layer. That of a standing analysis follows its newest run."""
    if run["analysis"] is None:
        return MapLayer(
            title, "hotspot", view, "fid", geometry, equal(run_id=run["id"], **only), style, scales
        )
    return MapLayer(
        title, "hotspot_layers", f"{run['analysis']}_{view}", "fid", geometry, equal(**only), style, scales
    )
