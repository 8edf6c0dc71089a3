"""The XYZ grid of web maps, computed exactly as sql/26_cells.sql does.

A cell's key is its x and y packed into one integer.
"""

import math

import numpy as np

from pghotspot.engine.graph import Floats, Ints
from pghotspot.jit import kernel

FINEST = 18
LEVELS = range(4, FINEST + 1, 2)
SIDE, POLAR = 2**FINEST, 85.05


def packed(x: Ints, y: Ints) -> Ints:
    """Return the keys of the cells with these x and y."""
    return x << FINEST | y


def unpacked(key: Ints) -> tuple[Ints, Ints]:
    """Return the x and y of the cells with these keys."""
    return key >> FINEST, key & (SIDE - 1)


def coarser(key: Ints, levels: int) -> Ints:
    """Return the keys of the cells that hold these ones, so many levels further up."""
    x, y = unpacked(key)
    return packed(x >> levels, y >> levels)


def cells_of(longitude: Floats, latitude: Floats) -> Ints:
    """Return the key of the cell that holds each point at the finest level."""
    key = np.empty(len(longitude), np.int64)
    _find_cells(longitude, latitude, key)
    return key


@kernel
def _find_cells(longitude: Floats, latitude: Floats, key: Ints) -> None:
    # A kernel calls the C library, as PostgreSQL does. NumPy's own functions may round otherwise.
    for i in range(len(key)):
        x = math.floor((longitude[i] + 180) / 360 * SIDE) & (SIDE - 1)
        up = math.asinh(math.tan(math.radians(min(max(latitude[i], -POLAR), POLAR))))
        key[i] = x << FINEST | math.floor((1 - up / math.pi) * (SIDE // 2))


def cell_boxes(level: int, x: Ints, y: Ints) -> Floats:
    """Return the bounds of these cells in degrees, as four rows: west, south, east and north."""
    west, east = (np.array([x, x + 1]) / 2**level) * 360 - 180
    south, north = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * np.array([y + 1, y]) / 2**level))))
    return np.array([west, south, east, north])
