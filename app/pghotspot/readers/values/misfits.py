"""Find how coordinates that miss the streets would have to be read in order to lie on them."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from pghotspot.crs import WGS84, Floats, crs_label
from pghotspot.readers.values.angles import PACKED
from pghotspot.readers.values.coordinates import Place, converted
from pghotspot.readers.values.crs_check import Ground, local_crs

DECIMALS = range(-4, 8)
"""Packed angles run from DD.MMSS to DDMMSS with seven digits of a second behind them."""

FACTORS = [*(10.0**-power for power in range(1, 16)), 10.0, 100.0, 1000.0]
OF_ARC = [1 / 3600, 1 / 3_600_000, 180 / 2**31, 180 / np.pi]
"""The degrees in a second of arc, in its thousandth, in a semicircle of a GPS device, and in a radian."""

BESIDE = 15
"""Points of which half lie over so many metres from a street may be in the wrong datum."""


class Way(NamedTuple):
    """One way to read coordinates."""

    place: Place
    crs: CRS

    def options(self, taken: CRS) -> str:
        """Return the options that ask for this way, where the CRS is otherwise `taken`."""
        given = [f"--scale {scale_text(self.place.scale)}"] * (self.place.scale != (1, 1))
        given += [f"--angles {self.place.angles}"] * bool(self.place.angles)
        return " ".join(given + [f"--crs {crs_label(self.crs)}"] * (self.crs != taken))

    def __str__(self) -> str:
        told = [f"as packed {PACKED[self.place.angles]}"] if self.place.angles else []
        if abs(self.place.scale[0]) != 1:
            told.append(f"if multiplied by {abs(self.place.scale[0]):.12g}")
        if signs := [axis for axis, factor in zip("xy", self.place.scale, strict=True) if factor < 0]:
            told.append(f"if the sign of {' and '.join(signs)} is changed, as when a minus is missing")
        return ", ".join(told) or f"in {crs_label(self.crs)}"


def scale_text(scale: tuple[float, float]) -> str:
    """Write factors as --scale takes them."""
    return ",".join(f"{factor:.12g}".replace("e-0", "e-") for factor in dict.fromkeys(scale))


def with_decimals(x: Floats, y: Floats, place: Place, crs: CRS, ground: Ground) -> Place:
    """Find where the decimal mark of packed angles belongs, from coordinates as they are written.

    Without streets to show it, the largest angles that are possible are taken.
    """
    tried = [place._replace(decimals=decimals) for decimals in DECIMALS]
    with np.errstate(all="ignore"):
        shares = np.array([ground.share(*converted(x, y, each), crs) for each in tried])
    if not shares.any():
        digits = int(np.log10(max(np.median(np.abs(y)), 1))) + 1 if len(y) else 0
        return place._replace(decimals=digits - (6 if place.angles == "dms" else 4))
    return tried[int(np.argmax(shares >= 0.9 * shares.max()))]


def _ways(place: Place, likely: Sequence[CRS]) -> Iterator[Way]:
    for crs in dict.fromkeys([*likely, CRS(WGS84)]):
        for factor in (1.0, *FACTORS, *(OF_ARC if crs.is_geographic else ())):
            yield Way(place._replace(scale=(factor, factor)), crs)
        for angles, decimals in product(PACKED if crs.is_geographic else (), DECIMALS):
            yield Way(place._replace(angles=angles, decimals=decimals), crs)


def better_way(
    x: Floats, y: Floats, place: Place, likely: Sequence[CRS], ground: Ground, within: float = np.inf
) -> Way | None:
    """Return the way that puts most of these points, given as they are written, nearest to the streets.

    Half of them must then lie `within` so many metres of one.
    """
    found: list[tuple[float, Way]] = []
    x, y = x[:: len(x) // 200 + 1], y[:: len(x) // 200 + 1]
    boxes = {crs: ground.box(crs) for crs in (*likely, CRS(WGS84))}
    for way in _ways(place.plain, likely) if ground.gaps and len(x) else ():
        with np.errstate(all="ignore"):
            sized = converted(x, y, way.place)
        west, south, east, north = boxes[way.crs]
        for signs in product((1, -1), repeat=2):
            new_x, new_y = sized[0] * signs[0], sized[1] * signs[1]
            fits = (new_x >= west) & (new_x <= east) & (new_y >= south) & (new_y <= north)
            if fits.mean() > 0.5:
                scale = way.place.scale[0] * signs[0], way.place.scale[1] * signs[1]
                gap = ground.median_gap(new_x[fits], new_y[fits], way.crs)
                found.append((round(gap, 0), way._replace(place=way.place._replace(scale=scale))))
    gap, best = min(found, key=lambda each: each[0], default=(0, None))
    return best if gap <= within else None


def other_datum(x: Floats, y: Floats, crs: CRS, ground: Ground) -> CRS | None:
    """Return the same zone in another datum, if the points lie beside the streets now and on them then."""
    on_ground = ground.holds(x, y, crs)
    x, y, zone = x[on_ground], y[on_ground], crs.name.partition(" / ")[2]
    if len(x) < 5 or not (zone and crs.is_projected) or (gap := ground.median_gap(x, y, crs)) <= BESIDE:
        return None
    other = local_crs(x, y, ground, f" / {zone}")
    return other if other and ground.median_gap(x, y, other) <= gap / 4 else None


def look_packed(x: Floats, y: Floats) -> bool:
    """Tell whether degrees look like DD.MMSS, as no pair of their first four decimals passes 59."""
    digits = np.unique(np.floor(np.round(np.abs(np.concatenate([x, y])) * 10_000, 6)) % 10_000)
    return len(np.unique(digits % 100)) >= 30 and max((digits // 100).max(), (digits % 100).max()) < 60
