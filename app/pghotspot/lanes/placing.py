"""Where on the Earth a lane map's plane lies."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Geod

from pghotspot import limits
from pghotspot.crs import WGS84, Floats, Move, crs_code, crs_label, move, parse_crs
from pghotspot.errors import InputError

REMEDY = "Give the longitude and latitude of its point 0,0 with --origin LON,LAT, or its CRS with --crs."


@dataclass(frozen=True)
class Placement:
    """A plane in metres. Its points are turned by `rotation` and moved by `shift` to be those of `crs`."""

    crs: CRS
    is_local: bool = False  # made up around an origin, and of no use to anyone else
    shift: tuple[float, float, float] = (0, 0, 0)
    rotation: float = 0

    @property
    def export_crs(self) -> str:
        """The CRS in which to hand the map on."""
        return WGS84 if self.is_local else crs_code(self.crs)

    def in_crs(self, points: Floats) -> Floats:
        """Return points of the plane in the units and axes of `crs`, with their heights in metres."""
        cos, sin = math.cos(self.rotation), math.sin(self.rotation)
        unit = self.crs.axis_info[0].unit_conversion_factor
        x, y, z = points.T
        return (np.column_stack([x * cos - y * sin, x * sin + y * cos, z]) + self.shift) / (unit, unit, 1)  # type: ignore[no-any-return]

    def to_degrees(self, points: Floats, by: Move | None = None) -> Floats:
        """Return points of the plane as longitude, latitude and height. `by` takes the place of PROJ."""
        x, y, z = self.in_crs(points).T
        degrees = np.column_stack([*(by or move(self.crs, WGS84))(x, y), z])
        if not np.isfinite(degrees).all():
            raise InputError(f"The map does not fit in {crs_label(self.crs)}.", REMEDY)
        return degrees

    def from_degrees(self, degrees: Floats) -> Floats:
        """Return longitudes, latitudes and heights as points of a plane that `around` has made."""
        return np.column_stack([*move(WGS84, self.crs)(degrees[:, 0], degrees[:, 1]), degrees[:, 2]])

    def ground_scale(self, point: Floats) -> float:
        """Return the metres that one of the plane's counts for: 1, unless it is over 0.5% off at `point`."""
        x, y, _ = self.to_degrees(point + np.array([[0, 0, 0], [70.71068, 70.71068, 0]])).T
        scale = float(Geod(ellps="WGS84").line_length(x, y)) / 100
        return 1 if abs(scale - 1) <= 0.005 else scale


def around(longitude: float, latitude: float) -> Placement:
    """Return the plane whose origin is this place, with x to the east and y to the north."""
    return Placement(CRS(proj="tmerc", lon_0=longitude, lat_0=latitude, datum="WGS84"), is_local=True)


def flattened(degrees: Floats) -> tuple[Placement, Floats]:
    """Return a plane amid some longitudes, latitudes and heights, and those points in it."""
    if not len(degrees):
        return around(0, 0), degrees
    placement = around(*np.median(degrees[:, :2], axis=0).round(6).tolist())
    return placement, check_span(placement.from_degrees(degrees))


def check_span(points: Floats) -> Floats:
    """Return points, unless they are too far apart for one plane."""
    if not (np.isfinite(points).all() and np.ptp(points, axis=0).max() <= limits.LANE_MAP_METRES):
        remedy = "Look for a stray point, or cut out the part that you need."
        limits.refuse("The map's extent", limits.LANE_MAP_METRES, "metres", remedy)
    return points


def given_placement(origin: str | Sequence[float] | None, crs: str | None) -> Placement | None:
    """Return the plane that the user names by an origin or by a CRS, if by either."""
    if origin is not None and crs is not None:
        raise InputError("A map lies either at an origin or in a CRS.", "Give --origin or --crs, not both.")
    if crs is not None:
        if not (found := parse_crs(crs)).is_projected:
            raise InputError(
                f"{crs_label(found)} is in degrees, and a map without a place is in metres.", REMEDY
            )
        return Placement(found)
    if origin is None:
        return None
    try:
        longitude, latitude = map(float, origin.split(",") if isinstance(origin, str) else origin)
    except (TypeError, ValueError):
        longitude = latitude = math.nan
    if not (abs(longitude) <= 180 and abs(latitude) <= 85):
        raise InputError(
            f"--origin cannot be {origin!r}.",
            "Give degrees of longitude and then latitude, such as 11.97,57.71.",
        )
    return around(longitude, latitude)


def stated_placement(text: str) -> Placement | None:
    """Return the plane of a PROJ string, or None if it names none. Its vertical part is left out."""
    text = re.sub(r"\+(geoidgrids|vunits)=\S+", "", text).strip()
    if "+lat_0" in text and "+proj" not in text:  # as simulators write an origin
        text = f"+proj=tmerc +datum=WGS84 {text}"
    try:
        crs = parse_crs(text)
    except InputError:
        return None
    return Placement(crs, is_local=crs.to_authority(min_confidence=90) is None) if crs.is_projected else None


def unplaced(why: str = "The map does not say where it lies.") -> InputError:
    """Return the refusal of a map without a place."""
    return InputError(why, REMEDY)
