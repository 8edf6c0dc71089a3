"""Compare coordinates with the network's extent, to find a missing CRS and to name a wrong one."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from pghotspot.crs import WGS84, Floats, crs_label, move
from pghotspot.errors import InputError

SAMPLE = 2000
MOST_TRIED = 60
NEAR = 0.5
"""No change of datum moves a point by this many degrees."""

MIRRORED = 15
"""Within so many degrees a point without its minus could be a true place in the same country's file."""


class Ground(NamedTuple):
    """The place of the network, against which the coordinates of events are checked.

    Without a network it is the whole Earth, and has no `gaps`.
    """

    crs: CRS  # of its source
    plane: CRS
    bounds: tuple[float, float, float, float]  # in the plane, widened by the snapping limit
    gaps: Callable[[Floats, Floats], Floats] | None  # from points of the plane to their nearest street

    def holds(self, x: Floats, y: Floats, crs: CRS) -> NDArray[np.bool_]:
        """Flag the points that fall within the network's bounds if they are read in this CRS."""
        try:
            x, y = move(crs, self.plane)(x, y)
        except ProjError:
            return np.zeros(len(x), bool)
        west, south, east, north = self.bounds
        return (x >= west) & (x <= east) & (y >= south) & (y <= north)

    def middle(self) -> tuple[float, float]:
        """Return the longitude and latitude of the middle of the bounds."""
        x, y = move(self.plane, WGS84)(*np.mean(np.reshape(self.bounds, (2, 2, 1)), axis=0))
        return float(x[0]), float(y[0])

    def in_degrees(self) -> tuple[float, float, float, float]:
        """Return the bounds in degrees: west, south, east and north."""
        west, south, east, north = self.bounds
        x, y = move(self.plane, WGS84)(np.array([west, west, east, east]), np.array([south, north] * 2))
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    def box(self, crs: CRS) -> tuple[float, float, float, float]:
        """Return the bounds in a CRS, roughly: the least x and y, and then the greatest."""
        if crs == self.plane:
            return self.bounds
        west, south, east, north = self.in_degrees()
        x, y = np.array([west, west, east, east]), np.array([south, north] * 2)
        with suppress(ProjError):
            x, y = move(WGS84, crs)(x, y)
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    def with_signs(self, x: Floats, y: Floats, crs: CRS) -> tuple[Floats, Floats]:
        """Put back the minus of points that lie within the bounds with it, and a long way off without it."""
        west, south, east, north = self.box(crs)
        if east >= 0 and north >= 0:
            return x, y
        new_x, new_y = -np.abs(x) if east < 0 else x, -np.abs(y) if north < 0 else y
        is_within = (new_x >= west) & (new_x <= east) & (new_y >= south) & (new_y <= north)
        is_far = np.hypot(new_x - x, new_y - y) > (MIRRORED if crs.is_geographic else MIRRORED * 1e5)
        return np.where(is_within & is_far, new_x, x), np.where(is_within & is_far, new_y, y)

    def share(self, x: Floats, y: Floats, crs: CRS) -> float:
        """Return the share of some points that fall within the bounds if they are read in this CRS."""
        return float(self.holds(*self.with_signs(x, y, crs), crs).mean()) if len(x) else 0

    def could_confuse(self, one: CRS, other: CRS) -> bool:
        """Tell whether two CRSs give the streets nearly the same coordinates, as two datums of a zone do."""
        if one == other or one.is_geographic != other.is_geographic:
            return False
        return bool(
            np.allclose(self.box(one), self.box(other), rtol=0, atol=0.05 if one.is_geographic else 5000)
        )

    def median_gap(self, x: Floats, y: Floats, crs: CRS) -> float:
        """Return the metres from a street within which half of some points lie, or 0 without streets."""
        return float(np.median(self.gaps(*move(crs, self.plane)(x, y)))) if self.gaps else 0


def usable(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return a sample of the points that are neither missing nor at 0, 0."""
    rows = np.flatnonzero(np.isfinite(x) & ((x != 0) | (y != 0)))
    rows = rows[:: len(rows) // SAMPLE + 1]
    return x[rows], y[rows]


def local_crs(x: Floats, y: Floats, ground: Ground, ending: str = "") -> CRS | None:
    """Return the projection for this part of the world that puts the points nearest to the streets, if any.

    One zone comes in several datums, which lie some metres apart. The streets show which is meant.
    `ending` keeps to the projections whose names end so.
    """
    box = ground.in_degrees()
    local = [crs for crs in _local_systems(ground, ending) if _may_fit(x, y, crs, box)]
    fitting = [crs for crs in local if ground.holds(x, y, crs).mean() > 0.5]
    return min(fitting, key=lambda crs: round(ground.median_gap(x, y, crs), 0), default=None)


def _may_fit(x: Floats, y: Floats, crs: CRS, box: tuple[float, float, float, float]) -> bool:
    """Tell quickly whether a projected CRS could put most of the points in a box of degrees.

    It leaves out the change of datum, whose search takes a tenth of a second for each CRS that is tried.
    """
    own, meridian = crs.geodetic_crs, crs.prime_meridian
    if own is None or meridian is None or meridian.longitude or own.axis_info[0].unit_name != "degree":
        return True
    try:
        x, y = move(crs, own)(x, y)
    except ProjError:
        return False
    west, south, east, north = np.add(box, [-NEAR, -NEAR, NEAR, NEAR])
    is_near = (y >= south) & (y <= north)
    if east - west < 180:  # else the box lies across the antimeridian
        is_near &= (x >= west) & (x <= east)
    return bool(is_near.mean() > 0.5)


def _local_systems(ground: Ground, ending: str = "") -> Iterator[CRS]:
    """Yield Web Mercator, and then the projections made for this part of the world, the most local first.

    With an `ending`, it yields only those whose names end so.
    """
    longitude, latitude = ground.middle()
    area = AreaOfInterest(longitude, latitude, longitude, latitude)
    found = query_crs_info("EPSG", [PJType.PROJECTED_CRS], area, contains=True)
    found = [info for info in found if info.name.endswith(ending)]
    areas = [(abs(a.east - a.west) * (a.north - a.south), i.code) for i in found if (a := i.area_of_use)]
    yield from [] if ending else [CRS("EPSG:3857")]
    yield from (CRS(f"EPSG:{code}") for _, code in sorted(areas)[:MOST_TRIED])


def _crs_without_streets(
    x: Floats, y: Floats, stated: CRS | None, likely: list[CRS], ground: Ground, swap: str
) -> CRS:
    """All that can be told is whether the numbers could be degrees."""
    example = f"({x[0]:.10g}, {y[0]:.10g})"
    straight, swapped = (float(ground.holds(*axes, CRS(WGS84)).mean()) for axes in ((x, y), (y, x)))
    are_degrees = max(straight, swapped) > 0.5
    crs = next((each for each in ([stated] if stated else likely) if each.is_geographic == are_degrees), None)
    if crs is None and stated:
        raise InputError(
            f"The places, such as {example}, {'look like' if are_degrees else 'cannot be'} degrees, "
            f"and so are not in {crs_label(stated)}.",
            "Give their true CRS with --crs. Longitude and latitude are EPSG:4326.",
        )
    if crs is None:
        raise InputError(
            f"The file states no CRS, and its places, such as {example}, are not degrees.",
            "Give their CRS with --crs, or a network from which to tell it with --network. "
            "Degrees without their decimal mark need --scale, and packed minutes --angles.",
        )
    if are_degrees and swapped > straight + 0.1:
        raise InputError(
            f"The axes look swapped: many a latitude is over 90, among places like {example}.", swap
        )
    return crs


def find_crs(x: Floats, y: Floats, stated: CRS | None, likely: list[CRS], ground: Ground, swap: str) -> CRS:
    """Return the `stated` CRS, or without one the `likely` CRS that puts most points on the network.

    Raises an InputError if the points miss the network in that CRS but fit it in another, or with their axes
    swapped. `swap` is the remedy to offer for swapped axes.
    """
    x, y = usable(x, y)
    taken = [stated] if stated else likely
    if not len(x):
        return taken[0]
    if ground.gaps is None:
        return _crs_without_streets(x, y, stated, likely, ground, swap)

    def share(crs: CRS, swapped: bool = False) -> float:
        return ground.share(y, x, crs) if swapped else ground.share(x, y, crs)

    shares = [share(crs) for crs in taken]
    best, enough = taken[int(np.argmax(shares))], 4 * max(shares)
    if enough >= 1:
        return best
    example = f"({x[0]:.10g}, {y[0]:.10g})"
    for crs in taken:
        if share(crs, True) > enough:
            raise InputError(f"The axes look swapped: {example} is on the network only as y, x.", swap)
    fitting = [
        (crs, swapped)
        for swapped in (False, True)
        for crs in likely
        if share(crs, swapped) > max(enough, 0.5)
    ]
    if not fitting and not enough and (local := local_crs(x, y, ground)):
        fitting = [(local, False)]
    for crs, swapped in fitting:
        said = f"In {crs_label(stated)}" if stated else "The file states no CRS. In that of the network,"
        raise InputError(
            f"{said} the places, such as {example}, are off the network. "
            f"They fit {crs_label(crs)} ({crs.name}){', with the axes swapped' if swapped else ''}.",
            f"If that is their CRS, give --crs {crs_label(crs)}{' --swap-axes' if swapped else ''}.",
        )
    return best
