"""Which ways of OpenStreetMap and Overture are open to each mode of travel."""

from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pghotspot.errors import InputError
from pghotspot.readers.table import Batch
from pghotspot.readers.values.text_values import as_text, column_of, flags

_ROADS = (
    "trunk trunk_link primary primary_link secondary secondary_link tertiary tertiary_link unclassified "
    "residential living_street busway road"
)
_PATHS = "service track path pedestrian bridleway"
OPEN = {
    "drive": {*_ROADS.split(), "motorway", "motorway_link"},
    "walk": {*_ROADS.split(), *_PATHS.split(), "footway", "steps", "corridor", "elevator", "escalator"},
    "cycle": {*_ROADS.split(), *_PATHS.split(), "cycleway"},
}
"""The values of `highway` that each mode may use. Anyone can coin a value, so the others cannot be listed."""

CLOSED = {
    "drive": {
        "motor_vehicle": "no",
        "motorcar": "no",
        "service": "alley driveway emergency_access parking parking_aisle private",
    },
    "walk": {"foot": "no", "service": "private"},
    "cycle": {"bicycle": "no", "service": "private"},
}
"""Tag values that shut a mode out. They are OSMnx's choice, except that a walker may use any street with a
pavement mapped beside it: events are recorded against the street."""


def checked_mode(given: str | None) -> str:
    """Give the mode of travel that was asked for, which is driving unless the user says otherwise."""
    mode = given or "drive"
    if mode not in OPEN:
        raise InputError(f"There is no mode {mode!r}.", "Use drive, walk or cycle.")
    return mode


def is_open(tags: Mapping[str, str], mode: str) -> bool:
    """Say whether a way with these tags of OpenStreetMap is a public street for a mode of travel."""
    if OPEN[mode].isdisjoint(tags.get("highway", "").split(";")):
        return False
    closed = {"area": "yes", "access": "private", **CLOSED[mode]}
    return not any(tags.get(name) in values.split() for name, values in closed.items())


def is_overture(columns: Collection[str]) -> bool:
    """Say whether these are the columns of Overture's segments."""
    return {"subtype", "class"} <= set(columns) and ("names" in columns or "connectors" in columns)


def open_segments(batch: Batch, mode: str) -> NDArray[np.bool_]:
    """Say which of Overture's segments are roads that are open to a mode. Its classes are OpenStreetMap's."""
    subtype, kind = (as_text(column_of(batch, name)) for name in ("subtype", "class"))
    is_open = pc.is_in(kind.fill_null("unknown"), pa.array([*OPEN[mode], "unknown"]))
    return flags(pc.equal(subtype, "road")) & flags(is_open)
