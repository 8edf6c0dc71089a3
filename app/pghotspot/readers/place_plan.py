"""Decide how the places of a table are read: their columns, decimal mark, scale and CRS."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from pghotspot.crs import WGS84, crs_code, crs_label, move, parse_crs
from pghotspot.errors import InputError
from pghotspot.readers.options import MARKS, EventOptions, scale_factors
from pghotspot.readers.place_columns import find_place, is_filled, is_neutral, pair_of, pair_on_streets
from pghotspot.readers.remarks import Remark, quoted
from pghotspot.readers.spare_places import SparePlaces
from pghotspot.readers.table import Batch, Table, listed
from pghotspot.readers.values.angles import PACKED
from pghotspot.readers.values.columns import find_column, find_columns, matching, usual_column
from pghotspot.readers.values.coordinates import Place, Points, one_column, read_points
from pghotspot.readers.values.crs_check import Ground, find_crs, usable
from pghotspot.readers.values.misfits import better_way, look_packed, other_datum, scale_text, with_decimals
from pghotspot.readers.values.nested import cells_of
from pghotspot.readers.values.numbers import decimal_mark

ADDRESSES = ("address", "full_address", "street_address", "adresse", "location")


@dataclass
class Placing:
    """How the places of one table are read."""

    place: Place | None  # None: addresses alone
    crs: CRS
    mark: str | None  # of decimals
    ground: Ground
    likely: Sequence[CRS] = ()
    is_stated: bool = False
    spares: SparePlaces | None = None
    copy: Place | None = None  # the same places once more, in the network's CRS, as an export has them
    seen: dict[str, Any] = field(default_factory=dict)  # for later loads, beyond what options can say
    warnings: list[str] = field(default_factory=list)

    def read(self, batch: Batch) -> tuple[Points, list[Remark]]:
        """Return the points of a batch in `crs`, and what there is to say of them."""
        if self.place is None:
            x, y = np.full((2, batch.size), np.nan)
            return Points(x, y, dict.fromkeys(range(batch.size), "no place")), []
        written = read_points(batch, self.place, self.mark or ".")
        points, remarks = Points(*self.ground.with_signs(*written[:2], self.crs), written.faults), []
        if points.x is not written.x:
            remarks.append(
                Remark(
                    "A missing minus is put back in {rows}, as only so do they lie on the network.",
                    (points.x < written.x) | (points.y < written.y),
                    [cells_of(batch, name) for name in self.place.columns],
                )
            )
        if self.copy:
            text = (
                "In {rows}, x and y are not at longitude and latitude, which stand. For x and y: --x x --y y."
            )
            shown = [cells_of(batch, name) for name in self.copy.columns]
            remarks.append(Remark(text, self.differ_from(self.copy, batch), shown))
        return points, remarks + (self.spares.fill(batch, points) if self.spares else [])

    def differ_from(self, copy: Place, batch: Batch) -> NDArray[np.bool_]:
        """Flag the rows whose `copy` of the place, in the network's CRS, lies some metres from it."""
        assert self.place
        ours, theirs = (
            move(crs, WGS84)(*read_points(batch, place, self.mark or ".")[:2])
            for place, crs in ((self.place, self.crs), (copy, self.ground.crs))
        )
        with np.errstate(invalid="ignore"):
            return np.asarray(np.hypot(*np.subtract(ours, theirs)) > 3e-5)

    def longitude(self, sample: Batch) -> float:
        """Return the longitude around which the events lie."""
        if self.ground.gaps is None and self.place:
            x, y = usable(*read_points(sample, self.place, self.mark or ".")[:2])
            if len(x) and np.isfinite(middle := np.median(move(self.crs, WGS84)(x, y)[0])):
                return float((middle + 180) % 360 - 180)
        return self.ground.middle()[0] if self.ground.gaps else 0

    def as_options(self) -> dict[str, Any]:
        """Return the options that would read the places so."""
        place = self.place or Place()
        names = dict(zip(("x", "y") if len(place.columns) == 2 else ("place",), place.columns, strict=False))
        return names | {
            "crs": crs_code(self.crs),
            "decimal": {mark: name for name, mark in MARKS.items()}.get(self.mark or ""),
            "scale": place.scale != (1, 1) and scale_text(place.scale),
            "angles": place.angles,
        }

    def notes(self) -> Iterator[str]:
        """Say how the places are read."""
        if place := self.place:
            scaled = f", times {scale_text(place.scale)}" * (place.scale != (1, 1))
            packed = f", as packed {PACKED[place.angles]}" if place.angles else ""
            doubt = "" if self.is_stated else " (assumed, as no CRS is stated)"
            yield f"{place}{scaled}{packed}, in {crs_label(self.crs)}{doubt}"
        if self.mark == ",":
            yield "decimal commas"


def _named(names: Sequence[str], sample: Batch, options: EventOptions, ground: Ground) -> list[Place]:
    """Return the places that the options name, the first of which is filled from the others."""
    if bool(options.x) != bool(options.y) or (options.x and options.place):
        raise InputError(
            "The place is named in part, or twice.", "Give --x and --y together, or --place alone."
        )
    if options.x and options.y:
        xs, ys = find_columns(names, options.x, "--x"), find_columns(names, options.y, "--y")
        if len(xs) != len(ys):
            raise InputError("--x and --y name different numbers of columns.", "Give a y for each x.")
        return list(map(pair_of, xs, ys))
    if not options.place:
        return []
    name = find_column(names, options.place, "--place")
    within = [each for each in names if each.startswith(f"{name}.")]
    return [find_place(within, sample, ground, None) or one_column(sample, name)]


def _remembered(names: Sequence[str], sample: Batch, earlier: Mapping[str, Any]) -> list[Place]:
    """Return those places of the dataset's last load whose columns are here."""
    first = [earlier[name] for name in ("x", "y", "place") if name in earlier]
    places = []
    for wanted in (first, *earlier.get("seen", {}).get("spare_places", ())):
        found = [matching(names, name) for name in wanted]
        if found and all(found):
            columns = [each[0] for each in found]
            places.append(pair_of(*columns) if columns[1:] else one_column(sample, columns[0]))
    return places


def _unnamed(
    table: Table,
    names: Sequence[str],
    sample: Batch,
    options: EventOptions,
    ground: Ground,
    known: list[Place],
) -> list[Place]:
    """Return the place of a table whose columns the user has not named this time."""
    stated = parse_crs(options.crs) if options.crs else None
    if known and any(is_filled(sample, place) for place in known):
        return known
    if table.has_shapes:
        return [Place()]
    with suppress(InputError) if known else nullcontext():
        found = find_place(names, sample, ground, stated)
        if found and (not known or is_neutral(found)):
            return [found]
    if known or options.geocoder:
        return known
    remedy = 'Name them with --x and --y, or one that holds WKT or "(lat, lon)" with --place.'
    if pair := pair_on_streets(names, sample, ground):
        remedy = f"Two have values among the streets. If they are the place: --x {pair[0]!r} --y {pair[1]!r}."
    elif usual_column(names, ADDRESSES):
        remedy += " To look up addresses, name a Nominatim server with --geocoder."
    raise InputError(f"No column looks like a place. The columns are: {listed(names)}.", remedy)


def _fit(sample: Batch, place: Place, mark: str | None, likely: Sequence[CRS], ground: Ground) -> float:
    """Return the share of the rows with coordinates that lie on the ground, if they are read so."""
    x, y = usable(*read_points(sample, place, mark or ".")[:2])
    readable, written = (
        np.isfinite(read_points(sample, each, mark or ".").x).sum() for each in (place, place.plain)
    )
    return max(ground.share(x, y, crs) for crs in likely) * float(readable / max(written, 1))


def _mark(
    sample: Batch, place: Place, count: Sequence[str], likely: Sequence[CRS], ground: Ground
) -> str | None:
    names = place.columns if len(place.columns) == 2 else ()
    mark = decimal_mark(cells_of(sample, name) for name in (*names, *count))
    if mark is None and names:
        # Such as 45,512 beside 173,304. The network shows whether those are decimals or thousands.
        fits = {
            mark: max(ground.holds(*read_points(sample, place, mark)[:2], crs).sum() for crs in likely)
            for mark in ".,"
        }
        return None if fits["."] == fits[","] else max(fits, key=lambda mark: fits[mark])
    return mark


def _with_units(
    sample: Batch, placing: Placing, place: Place, options: EventOptions, earlier: Mapping[str, Any]
) -> Place:
    """Give a place its order of axes, scale and packing: those given, or the last load's if they fit."""
    ground, likely, mark, seen = placing.ground, placing.likely, placing.mark, earlier.get("seen", {})

    def fit(each: Place) -> float:
        return _fit(sample, each, mark, likely, ground)

    def having(scale: float | str | None, angles: str | None, swapped: bool) -> Place:
        new = place._replace(scale=scale_factors(scale), angles=angles, swapped=place.swapped != swapped)
        if not angles:
            return new
        if not ground.gaps and (options.scale or not options.angles):  # nothing else could show them
            return new._replace(decimals=0 if options.angles else seen.get("decimals", 0))
        x, y = usable(*read_points(sample, new.plain, mark or ".")[:2])
        return with_decimals(x, y, new, likely[0] if likely[0].is_geographic else CRS(WGS84), ground)

    given = having(options.scale, options.angles, options.swap_axes)
    units = (options.scale, options.angles)
    units = (earlier.get("scale"), earlier.get("angles")) if units == (None, None) else units
    before = having(*units, options.swap_axes or seen.get("swap_axes", False))
    # Numbers that fit as they are cannot be of the size that needed a scale, or packed without a point.
    was_large = abs(before.scale[0]) != 1 or (bool(before.angles) and before.decimals >= 0)
    if before != given and not (fit(given) > fit(before) or (fit(given) > 0.5 and was_large)):
        return before
    if len(place.columns) == 1 and place.in_degrees and not options.swap_axes:
        # Nothing in "(45.5, -73.6)" says which comes first.
        other = given._replace(swapped=not given.swapped)
        return other if fit(given) == 0 and fit(other) > 0.5 else given
    return given


def _checked_crs(sample: Batch, placing: Placing, place: Place, stated: CRS | None, swap_axes: bool) -> CRS:
    """Return the CRS that fits, or raise an InputError if the places fit only in some other way."""
    swap = "Leave out --swap-axes." if swap_axes else "Give --swap-axes."
    if len(place.columns) == 2 and not swap_axes:
        swap = f"Give --x {place.columns[1]!r} --y {place.columns[0]!r}, or --swap-axes."
    ground, mark = placing.ground, placing.mark or "."
    x, y = usable(*read_points(sample, place, mark)[:2])
    crs = find_crs(x, y, stated, list(placing.likely), ground, swap)
    share = ground.share(x, y, crs)
    if share < 0.1:
        written = read_points(sample, place.plain, mark)
        way = better_way(*usable(*written[:2]), place, placing.likely, ground)
        if way and (way.place, way.crs) != (place, crs):
            row = int(np.argmax(np.nan_to_num(written.x) != 0))
            cells = quoted((cells_of(sample, name) for name in place.columns), row)
            given = way.options(crs if stated else way.crs)
            raise InputError(
                f"The places, such as {cells or f'{written.x[row]:.12g}, {written.y[row]:.12g}'}, "
                f"are off the network. They fit it {way}.",
                f"If that is how they are written, give {given}." if given else "Give --scale 1.",
            )
    elif crs.is_geographic and not place.angles and look_packed(x, y):
        placing.warnings.append(
            f"No minutes or seconds would pass 59 in places such as {x[0]:.10g}, {y[0]:.10g}. "
            "If they are written as DD.MMSS, give --angles dms."
        )
    return crs


def _doubts_of_datum(sample: Batch, placing: Placing, place: Place) -> Iterator[str]:
    x, y = usable(*read_points(sample, place, placing.mark or ".")[:2])
    if other := other_datum(x, y, placing.crs, placing.ground):
        yield (
            f"In {crs_label(placing.crs)} the places, such as {x[0]:.10g}, {y[0]:.10g}, lie beside "
            f"the streets. They lie on them in {other.name}. "
            f"If that is their CRS, give --crs {crs_label(other)}."
        )


def plan_places(
    table: Table,
    names: Sequence[str],
    sample: Batch,
    options: EventOptions,
    earlier: Mapping[str, Any],
    ground: Ground,
    *,
    count: Sequence[str] = (),
    enough: int = 1,
) -> Placing:
    """Decide how places are read, from the options, the dataset's `earlier` load and a `sample` of the table.

    `names` are its columns and the values nested in them. The column `count` helps to show the decimal mark.
    Fewer rows than `enough` cast no doubt on the CRS.
    """
    seen = earlier.get("seen", {})
    named = _named(names, sample, options, ground)
    known = _remembered(names, sample, earlier) if seen.get("place_is_named") or not table.has_shapes else []
    places = named or _unnamed(table, names, sample, options, ground, known)
    place = places[0] if places else None
    is_named = bool(named or (places == known and seen.get("place_is_named")))

    stated = parse_crs(options.crs) if options.crs else None
    own = crs_code(table.crs) if table.crs and place == Place() else None
    if own and not stated:
        stated = parse_crs(earlier["crs"]) if seen.get("overruled_crs") == own else table.crs
    is_degrees = place is None or place.in_degrees or bool(options.angles)
    before = [parse_crs(code) for code in (earlier.get("crs"), seen.get("former_crs")) if code]
    likely = [*([stated] if stated else []), *before, *[ground.crs, CRS(WGS84)][:: -1 if is_degrees else 1]]
    # The streets cannot tell one datum from another by a few rows, so the one that was given stands.
    known_crs = stated or next(iter(before), None)
    likely = [
        crs for crs in dict.fromkeys(likely) if not (known_crs and ground.could_confuse(known_crs, crs))
    ]

    mark = MARKS.get(options.decimal or "") or _mark(sample, place or Place(), count, likely, ground)
    placing = Placing(
        place, likely[0], mark or MARKS.get(earlier.get("decimal", "")), ground, likely, bool(stated)
    )
    if place:
        placing.place = _with_units(sample, placing, place, options, earlier)
        if sample.size:
            with suppress(InputError) if sample.size < enough else nullcontext():
                placing.crs = _checked_crs(sample, placing, placing.place, stated, options.swap_axes)
            if placing.crs not in (*before, table.crs):
                placing.warnings += _doubts_of_datum(sample, placing, placing.place)
        placing.spares = SparePlaces(
            placing.place,
            placing.crs,
            placing.mark or ".",
            likely,
            ground,
            sample,
            names,
            places[1:],
            not is_named,
        )
        placing.seen = {
            "place_is_named": is_named,
            "spare_places": [list(each.columns) for each in places[1:]],
            "swap_axes": placing.place.swapped != place.swapped,
            "decimals": placing.place.decimals,
            "overruled_crs": placing.crs != table.crs and own,
            "former_crs": next(
                (crs_code(crs) for crs in before if crs != placing.crs and crs in likely), None
            ),
        }
        former = [earlier[name] for name in ("x", "y", "place") if name in earlier]
        if former and place.columns and not named and place not in known:
            placing.warnings.append(
                f"This dataset took its places from {' and '.join(map(repr, former))}, which this source "
                f"{'leaves empty' if known else 'does not have'}. It now takes {place}."
            )
    return placing
