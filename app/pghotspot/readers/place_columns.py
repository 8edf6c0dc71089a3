"""Find the columns that hold the place of events, by their names and by where their values lie."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np
from pyproj import CRS

from pghotspot.crs import WGS84
from pghotspot.errors import InputError
from pghotspot.readers.table import Batch, listed
from pghotspot.readers.values import vocabulary
from pghotspot.readers.values.columns import DEGREES, PLANE, coordinate_pairs, key, known, words
from pghotspot.readers.values.coordinates import Place, one_column, read_points, whole_place_columns
from pghotspot.readers.values.crs_check import Ground, usable
from pghotspot.readers.values.nested import cells_of
from pghotspot.readers.values.numbers import decimal_mark, is_blank, parse_numbers

POINTS_OF_COMPASS = known(vocabulary.EASTWARD), known(vocabulary.NORTHWARD)
NEUTRAL = known(f"{vocabulary.OF_A_PLACE} {vocabulary.OF_AN_EVENT} wkt geom geometry").union(
    *DEGREES, *PLANE, *POINTS_OF_COMPASS
)


def pair_of(x: str, y: str) -> Place:
    """Return the place that two columns hold."""
    return Place((x, y), bool(coordinate_pairs((x, y), DEGREES)))


def is_filled(sample: Batch, place: Place) -> bool:
    """Tell whether any row of the sample has something in the columns of a place."""
    return not (place.columns and is_blank(cells_of(sample, place.columns[0])).all())


def is_neutral(place: Place) -> bool:
    """Tell whether the names of a place say nothing of whose it is, as `home_lat` does."""
    return all(word in NEUTRAL or word.isdecimal() for name in place.columns for word in words(name))


def mark_of(sample: Batch, place: Place) -> str | None:
    """Return the decimal mark that the columns of a place show."""
    return decimal_mark(cells_of(sample, name) for name in place.columns) if place.columns[1:] else None


def _loose_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """Return pairs such as `LV95_E` and `LV95_N`, or `utmx` and `utmy`, whose names could mean much else."""
    by_key = {key(name): name for name in names}
    lettered = [
        (name, by_key[other])
        for plain, name in by_key.items()
        for at, letter in enumerate(plain)
        if letter == "x" and (other := f"{plain[:at]}y{plain[at + 1 :]}") in by_key
    ]
    return lettered + coordinate_pairs(names, POINTS_OF_COMPASS, every=True)


def _nested_points(names: Sequence[str]) -> list[tuple[str, str]]:
    """Return the coordinates of GeoJSON's points, which have the longitude first."""
    firsts = [name for name in names if name.endswith(".coordinates.0")]
    return [(name, name[:-1] + "1") for name in firsts if name[:-1] + "1" in names]


def other_places(names: Sequence[str], sample: Batch, place: Place) -> list[Place]:
    """Return all that could be a place besides this one, the likeliest first."""
    named = [pair for axes in (DEGREES, PLANE) for pair in coordinate_pairs(names, axes, every=True)]
    pairs = dict.fromkeys([*named, *_nested_points(names), *_loose_pairs(names)])
    whole = [one_column(sample, name) for name in whole_place_columns(sample)]
    found = [*(pair_of(*pair) for pair in pairs), *whole]
    return [other for other in found if not set(other.columns) & set(place.columns)]


def _only(places: list[Place]) -> Place | None:
    if places[1:] and places[0].columns[1:]:
        raise InputError(
            f"Several pairs could be the place: {listed([' and '.join(each.columns) for each in places])}.",
            "Choose one with --x and --y.",
        )
    if places[1:]:
        names = listed([each.columns[0] for each in places])
        raise InputError(f"Several columns could be the place: {names}.", "Choose one with --place.")
    return places[0] if places else None


def find_place(names: Sequence[str], sample: Batch, ground: Ground, stated: CRS | None) -> Place | None:
    """Find the place among the columns of these `names`, or return None if none looks like one.

    If the CRS that the user has `stated` is projected, eastings and northings are preferred to degrees.
    """
    empty = None
    for axes in (PLANE, DEGREES) if stated and stated.is_projected else (DEGREES, PLANE):
        places = [Place(pair, axes is DEGREES) for pair in coordinate_pairs(names, axes)]
        if found := _only([place for place in places if is_filled(sample, place)]):
            return found
        empty = empty or next(iter(places), None)
    whole = [one_column(sample, name) for name in whole_place_columns(sample) if name in names]
    found = _only(whole) or _only([Place(pair) for pair in _nested_points(names)])
    return found or _loose_place(names, sample, ground, stated) or empty


def _loose_place(names: Sequence[str], sample: Batch, ground: Ground, stated: CRS | None) -> Place | None:
    places = [Place(pair) for pair in _loose_pairs(names)]
    points = {
        place: usable(*read_points(sample, place, mark_of(sample, place) or ".")[:2]) for place in places
    }
    for crs in [stated] if stated else [CRS(WGS84), ground.crs]:
        # Without streets any small numbers would fit, and so they must at least have decimals.
        fitting = [
            place._replace(in_degrees=crs.is_geographic)
            for place, (x, y) in points.items()
            if ground.share(x, y, crs) > 0.5 and (ground.gaps or crs.is_projected or (x * 100 % 1).any())
        ]
        if fitting:
            return _only(fitting)
    # Such large numbers are a place too, in a CRS that the check against the streets will name.
    return _only([place for place, (x, y) in points.items() if len(x) and np.median(np.abs([x, y])) > 10_000])


def pair_on_streets(names: Sequence[str], sample: Batch, ground: Ground) -> tuple[str, str] | None:
    """Return two columns of any names whose values, as x and y, lie among the streets."""
    middles = {}
    for name in names if ground.gaps else ():
        column = cells_of(sample, name)[:200]
        values = parse_numbers(column, decimal_mark([column]) or ".")
        if np.isfinite(values).sum() > len(values) / 2:
            middles[name] = np.nanmedian(values)
    for crs, pair in product((CRS(WGS84), ground.crs), combinations(list(middles)[:60], 2)):
        west, south, east, north = ground.box(crs)
        for x, y in (pair, pair[::-1]):
            if west <= middles[x] <= east and south <= middles[y] <= north:
                return x, y
    return None
