"""Decide once how a table of events is to be read: its columns, CRS, decimal mark and order of dates."""

import re
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
from pyproj import CRS

from pghotspot.crs import WGS84, crs_code, crs_label, parse_crs
from pghotspot.errors import InputError
from pghotspot.readers.options import MARKS, EventOptions
from pghotspot.readers.table import Batch, Table, listed
from pghotspot.readers.values import times
from pghotspot.readers.values.columns import find_column, matching, usual_column
from pghotspot.readers.values.coordinates import Place, find_place, read_points
from pghotspot.readers.values.crs_check import Ground, find_crs
from pghotspot.readers.values.numbers import decimal_mark
from pghotspot.readers.values.text_values import column_of

REJECTION = ("rejected_id", "rejected_row", "rejected_reason")
"""The columns that an export of rows set aside puts before theirs."""

ADDRESSES = ("address", "full_address", "street_address", "adresse", "location")


@dataclass
class Reading:
    """How one table is read."""

    place: Place | None  # None: addresses alone
    crs: CRS
    mark: str | None  # of decimals
    columns: dict[str, str]  # by role: id, time, clock, category, count, address, street
    time_format: times.TimeFormat
    others: list[str]
    notes: list[str] = field(default_factory=list)

    def as_options(self) -> dict[str, Any]:
        """What a later load of the same dataset takes for granted."""
        names = self.place.columns if self.place else ()
        place = dict(zip(("x", "y") if len(names) == 2 else ("place",), names, strict=False))
        decimal = {mark: name for name, mark in MARKS.items()}.get(self.mark or "")
        found = {"crs": crs_code(self.crs), "date_order": self.time_format.order, "decimal": decimal}
        return {name: value for name, value in (self.columns | place | found).items() if value}


def _roles(table: Table, options: EventOptions, earlier: dict[str, Any]) -> dict[str, str]:
    columns = {}
    for role in ("id", "time", "clock", "category", "count", "address", "street"):
        if given := getattr(options, role):
            columns[role] = find_column(table.columns, given, f"--{role}")
        elif role in earlier and (found := matching(table.columns, earlier[role])):
            columns[role] = found[0]
        elif role in earlier and role not in ("clock", "address"):
            raise InputError(
                f"This dataset takes its {role} from a column {earlier[role]!r}, which is not here.",
                f"Give --{role} one of: {listed(table.columns)}. Or load into a new dataset.",
            )
    if not options.geocoder:
        columns.pop("address", None)
    elif "address" not in columns:
        columns["address"] = usual_column(table.columns, ADDRESSES) or find_column(
            table.columns, "address", "--address"
        )
    return columns


def _pair_date_and_clock(table: Table, sample: Batch, columns: dict[str, str]) -> None:
    """Given one of `crash_date` and `crash_time`, take the other too."""
    name = columns["time"]
    for date, clock in (("date", "time"), ("date", "heure"), ("datum", "uhrzeit"), ("fecha", "hora")):
        for given, other in ((date, clock), (clock, date)):
            for partner in matching(table.columns, re.sub(given, other, name, flags=re.IGNORECASE)):
                days, hours = (name, partner) if given == date else (partner, name)
                if days != hours and times.are_clocks(column_of(sample, hours)):
                    if not times.has_clock(column_of(sample, days)):
                        columns.update(time=days, clock=hours)
                    return


def _time_format(
    table: Table, sample: Batch, columns: dict[str, str], options: EventOptions, earlier: dict[str, Any]
) -> times.TimeFormat:
    zone = options.time_zone or "UTC"
    if "time" not in columns:
        return times.TimeFormat(zone)
    if "clock" not in columns:
        _pair_date_and_clock(table, sample, columns)
    military = "clock" in columns and times.is_military(column_of(sample, columns["clock"]))
    if options.date_order:
        return times.TimeFormat(zone, options.date_order, True, military)
    how = times.TimeFormat(zone, earlier.get("date_order"), False, military, order_is_open=True)
    dates = column_of(sample, columns["time"])
    is_iso = dates.null_count < len(dates) and times.are_iso(dates)
    return how if is_iso else with_order(how, table, columns["time"])


def with_order(how: times.TimeFormat, table: Table, name: str) -> times.TimeFormat:
    """This may take a pass over the whole table."""
    whole = (column_of(batch, name) for batch in table.batches())
    return how._replace(order=times.find_order(whole, name, how.order), order_is_open=False)


def _place(table: Table, sample: Batch, options: EventOptions, earlier: dict[str, Any]) -> Place | None:
    named = options.x, options.y, options.place
    remembered = earlier.get("x"), earlier.get("y"), earlier.get("place")
    if not any(named) and not table.has_shapes and all(matching(table.columns, n) for n in remembered if n):
        named = remembered
    place = find_place(table, sample, *named, bool(options.crs) and parse_crs(options.crs).is_projected)
    if place is None and not options.geocoder:
        has_address = usual_column(table.columns, ADDRESSES)
        raise InputError(
            f"No column looks like a place. The columns are: {listed(table.columns)}.",
            'Name them with --x and --y, or one that holds WKT or "(lat, lon)" with --place.'
            + (" To look up addresses, name a Nominatim server with --geocoder." if has_address else ""),
        )
    return place and place._replace(swapped=place.swapped != options.swap_axes)


def _mark(sample: Batch, place: Place | None, columns: dict[str, str], ground: Ground) -> str | None:
    names = place.columns if place and len(place.columns) == 2 else ()
    mark = decimal_mark(column_of(sample, name) for name in (*names, *filter(None, [columns.get("count")])))
    if mark is None and place and names:
        # Such as 45,512 beside 173,304. The network shows whether those are decimals or thousands.
        fits = {
            mark: max(
                ground.holds(*read_points(sample, place, mark)[:2], crs).sum()
                for crs in (ground.crs, CRS(WGS84))
            )
            for mark in ".,"
        }
        return None if fits["."] == fits[","] else max(fits, key=lambda mark: fits[mark])
    return mark


def plan_reading(
    table: Table, options: EventOptions, earlier: dict[str, Any], ground: Ground, *, enough: int = 1
) -> Reading:
    """`earlier` is what the dataset's last load used. It fills in what `options` leaves open.

    Fewer rows than `enough` cast no doubt on the CRS.
    """
    empty = Batch(pa.table([pa.array([], pa.string())] * len(table.columns), table.columns))
    sample = next((batch for batch in table.batches() if batch.size), empty)
    columns = _roles(table, options, earlier)
    place = _place(table, sample, options, earlier)
    mark = MARKS.get(options.decimal or "") or _mark(sample, place, columns, ground)
    mark = mark or MARKS.get(earlier.get("decimal", ""))
    time_format = _time_format(table, sample, columns, options, earlier)

    stated = (
        parse_crs(options.crs)
        if options.crs
        else table.crs
        if place == Place(swapped=options.swap_axes)
        else None
    )
    likely = [ground.crs, CRS(WGS84)][:: -1 if place is None or place.in_degrees else 1]
    likely = [parse_crs(earlier["crs"]), *likely] if "crs" in earlier else likely
    crs = stated or likely[0]
    if place and sample.size:
        swap = "Leave out --swap-axes." if options.swap_axes else "Give --swap-axes."
        if len(place.columns) == 2 and not options.swap_axes:
            swap = f"Give --x {place.columns[1]!r} --y {place.columns[0]!r}, or --swap-axes."
        with suppress(InputError) if sample.size < enough else nullcontext():
            crs = find_crs(*read_points(sample, place, mark or ".")[:2], stated, likely, ground, swap)

    used = {*(place.columns if place else ()), *REJECTION, *columns.values()}
    used -= {columns.get("address"), columns.get("street")}  # these stay among the event's own columns
    reading = Reading(
        place, crs, mark, columns, time_format, [name for name in table.columns if name not in used]
    )
    reading.notes = [*table.notes, *_describe(reading, stated is not None)]
    return reading


def _describe(reading: Reading, is_stated: bool) -> Iterator[str]:
    if reading.place:
        doubt = "" if is_stated else " (assumed, as no CRS is stated)"
        yield f"{reading.place}, in {crs_label(reading.crs)}{doubt}"
    if reading.mark == ",":
        yield "decimal commas"
    order = times.ORDERS.get(reading.time_format.order or "")
    for role, name in reading.columns.items():
        how = f" ({order + ', ' if order else ''}{reading.time_format.zone})" if role == "time" else ""
        yield f"{role} from {name!r}{how}"
    if reading.others:
        yield f"also kept: {listed(reading.others, 12)}"
