"""From a table to events: decide once how it is to be read, then read it batch by batch."""

import re
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from pghotspot import limits
from pghotspot.crs import WGS84, crs_code, crs_label, parse_crs
from pghotspot.errors import InputError
from pghotspot.readers import times
from pghotspot.readers.cells import as_json, as_text, column_of, flags
from pghotspot.readers.columns import find_column, matching, usual_column
from pghotspot.readers.ground import Ground, find_crs
from pghotspot.readers.numbers import Floats, decimal_mark, is_blank, parse_numbers
from pghotspot.readers.options import MARKS, EventOptions
from pghotspot.readers.places import Place, find_place, read_points, read_shapes
from pghotspot.readers.table import Batch, Table, listed

REJECTION = ("rejected_id", "rejected_row", "rejected_reason")
"""The columns that an export of rows set aside puts before theirs."""

ADDRESSES = ("address", "full_address", "street_address", "adresse", "location")


@dataclass
class Reading:
    """How one table is read."""

    place: Place | None  # None: addresses alone
    crs: CRS
    mark: str | None  # of decimals
    columns: dict[str, str]  # by role: id, time, clock, category, count, address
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


class Events(NamedTuple):
    """One batch. The values of a row with a fault mean nothing."""

    batch: Batch
    row_number: NDArray[np.int64]
    x: Floats
    y: Floats
    event_id: pa.Array | None
    time: pa.Array
    category: pa.Array
    weight: NDArray[np.int32]  # the count
    attributes: pa.Array
    faults: dict[int, str]


def _roles(table: Table, options: EventOptions, earlier: dict[str, Any]) -> dict[str, str]:
    columns = {}
    for role in ("id", "time", "clock", "category", "count", "address"):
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
    whole = (column_of(batch, columns["time"]) for batch in table.batches())
    order = options.date_order or times.find_order(whole, columns["time"], earlier.get("date_order"))
    military = "clock" in columns and times.is_military(column_of(sample, columns["clock"]))
    return times.TimeFormat(zone, order, bool(options.date_order), military)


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

    used = {*(place.columns if place else ()), *REJECTION, *columns.values()} - {columns.get("address")}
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


def read_events(table: Table, reading: Reading) -> Iterator[Events]:
    done = 0
    for batch in table.batches():
        if batch.size:
            yield _events(_unguarded(batch), done, reading)
        done += batch.size


def _unguarded(batch: Batch) -> Batch:
    """Our export of rows set aside put an apostrophe before what a spreadsheet would take for a formula."""
    if REJECTION[0] not in batch.cells.column_names:
        return batch
    texts = (as_text(column.combine_chunks()) for column in batch.cells.columns)
    plain = [pc.replace_substring_regex(column, r"^'('*[=+\-@])", r"\1") for column in texts]
    return batch._replace(cells=pa.table(plain, batch.cells.column_names))


def _events(batch: Batch, done: int, reading: Reading) -> Events:
    size, cells = batch.size, {role: column_of(batch, name) for role, name in reading.columns.items()}
    if reading.place:
        x, y, faults = read_points(batch, reading.place, reading.mark or ".")
    else:
        (x, y), faults = np.full((2, size), np.nan), dict.fromkeys(range(size), "no place")

    def fault(rows: NDArray[np.bool_], reason: str) -> None:
        faults.update(dict.fromkeys(np.flatnonzero(rows).tolist(), reason))

    count, time, event_id = np.ones(size), pa.nulls(size, pa.timestamp("us", "UTC")), None
    if "count" in cells:
        count = parse_numbers(cells["count"], reading.mark, reading.columns["count"])
        unusable = ~((count >= 1) & (count < 2**31) & (count == np.floor(count)))
        fault(unusable, "count is not a whole number from 1")
        fault(is_blank(cells["count"]), "no count")
        count[unusable] = 1
    if "time" in cells:
        time, unreadable = times.parse_times(cells["time"], cells.get("clock"), reading.time_format)
        fault(unreadable, "unreadable time")
    if "id" in cells:
        event_id = as_text(cells["id"])
        if flags(pc.starts_with(event_id, '="')).any():  # how exports keep leading zeros from Excel
            event_id = pc.replace_substring_regex(event_id, '^="(.+)"$', r"\1")
        fault(flags(event_id.is_null()), "no id")
        fault(flags(pc.greater(pc.utf8_length(event_id), limits.ID_CHARACTERS)), "id too long")
    category = as_text(cells["category"]) if "category" in cells else pa.nulls(size, pa.string())
    attributes = as_json({name: column_of(batch, name) for name in reading.others}, size)
    numbers = np.arange(done + 1, done + size + 1)
    return Events(
        batch,
        numbers,
        x,
        y,
        event_id,
        time,
        category,
        count.astype(np.int32),
        attributes,
        faults | dict(batch.faults),
    )


def originals(batch: Batch, rows: list[int]) -> pa.Array:
    """Rows as JSON, with all that it takes to load them again."""
    cells = {
        name: column_of(batch, name).take(rows) for name in batch.cells.column_names if name not in REJECTION
    }
    if batch.shapes is not None:
        shapes = read_shapes(batch._replace(shapes=batch.shapes.take(rows)), None)
        name = "wkt" + "_" * sum(name.startswith("wkt") for name in cells)
        cells[name] = pa.array(shapely.to_wkt(shapes, rounding_precision=-1), pa.string())
    return as_json(cells, len(rows), keep_empty=True)


def corrected_ids(batch: Batch) -> list[int]:
    """Which rows set aside this batch brings back."""
    if REJECTION[0] not in batch.cells.column_names:
        return []
    ids = parse_numbers(column_of(batch, REJECTION[0]), ".")
    return [int(value) for value in ids[(ids > 0) & (ids < 2**53)]]
