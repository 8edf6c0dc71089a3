"""One feature's class and name, for the formats that take features one by one."""

from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

from pghotspot.styles import HEAT, Graduated, LayerStyle, Swatch

PLAIN = Swatch("", HEAT[2], 0.5)
"""The one class of a layer that declares no style."""

NAMING = ("name", "streets", "area_id", "region")


def swatches_of(style: LayerStyle | None) -> list[Swatch]:
    return style.swatches() if style else [PLAIN]


def class_of(row: Mapping[str, Any], style: LayerStyle | None) -> int:
    """Return the number of a feature's class among `swatches_of`, or 0 if it has none."""
    if style is None:
        return 0
    value = row.get(style.column)
    if isinstance(style, Graduated):
        return 0 if value is None else bisect_right(style.breaks, value)
    if value is None:
        return len(style.swatches()) - 1
    keys = list(style.classes)
    return int(value) % len(keys) if style.cycle else keys.index(value) if value in keys else 0


def name_of(row: Mapping[str, Any]) -> str:
    """Return a feature's rank and its name, as far as it has those."""
    name = next((row[column] for column in NAMING if row.get(column) is not None), None)
    return ". ".join(str(part) for part in (row.get("rank"), name) if part is not None)
