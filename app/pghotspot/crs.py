"""Coordinate reference systems: read one, name one, and move points between two."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from pghotspot.errors import InputError

Floats = NDArray[np.float64]
Move = Callable[[Floats, Floats], tuple[Floats, Floats]]

WGS84 = "EPSG:4326"


def parse_crs(text: object) -> CRS:
    """Read a CRS from a code, WKT or anything else that pyproj takes, and drop its vertical part."""
    try:
        crs = CRS.from_user_input(text).to_2d()
    except ProjError as error:
        raise InputError(
            f"{str(text)[:80]!r} is not a CRS.", "Give a code with --crs, such as EPSG:4326 for degrees."
        ) from error
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{crs.name!r} is not tied to the Earth.", "Give the true CRS with --crs.")
    return CRS(WGS84) if crs.equals(WGS84, ignore_axis_order=True) else crs


def declared_crs(text: object) -> CRS | None:
    """Read the CRS that a file states, or return None if it is unusable, as GeoPackage's "undefined" is."""
    try:
        crs = parse_crs(text) if text else None
    except InputError:
        return None
    return None if crs is None or crs.name.lower().startswith("undefined") else crs


def crs_code(crs: CRS) -> str:
    """Return the code of a CRS, such as EPSG:3797, or its WKT if it has none."""
    authority = crs.to_authority(min_confidence=90)
    return ":".join(authority) if authority else crs.to_wkt()


def crs_label(crs: CRS) -> str:
    """Return a short name of a CRS for a message: its code, or else its own name."""
    code = crs_code(crs)
    return code if len(code) < 20 else crs.name


@lru_cache(maxsize=64)  # PROJ can take a tenth of a second to find the way between two datums
def move(source: CRS | str, target: CRS | str) -> Move:
    """Return a function that transforms arrays of x and y from one CRS to another.

    x is always the easting or the longitude. A point that cannot be transformed becomes infinite.
    """
    if CRS(source).equals(target, ignore_axis_order=True):
        return lambda x, y: (x, y)
    transformer = Transformer.from_crs(source, target, always_xy=True)

    def moved(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        # pyproj would take an array of one value for a scalar.
        x, y = transformer.transform(np.append(x, [0, 0]), np.append(y, [0, 0]))
        return x[:-2], y[:-2]

    return moved
