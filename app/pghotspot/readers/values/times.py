"""Read a column of dates, and perhaps one of times of day, as instants.

The order of day and month is decided for a whole column, and so is whether the dates' own clocks are real.
"""

import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.errors import InputError
from pghotspot.readers.remarks import Remark
from pghotspot.readers.values.clocks import read_clocks
from pghotspot.readers.values.stamps import (
    DAY,
    FIRST_DAYS,
    HOUR,
    MINUTE,
    NO_DATE,
    NO_DAY,
    ORDERS,
    SECOND,
    Flags,
    Ints,
    Stamps,
    distinct,
    full_year,
    iso_stamps,
    read_stamps,
    spelled,
)
from pghotspot.readers.values.text_values import (
    as_text,
    each_distinct,
    flags,
    matches,
    without_blanks,
    without_point,
)

FROM_THE_SUN = 7 * HOUR // 2
"""No country's clocks are further than this from the time that its longitude gives."""


class TimeFormat(NamedTuple):
    """How the dates and times of one source are to be read."""

    zone: str = "UTC"
    order: str | None = None
    order_is_given: bool = False  # so a date in another order is a bad row, and no cause for doubt
    order_is_open: bool = False  # the dates seen so far are ISO, and need none
    packing: str | None = None  # of dates that are runs of digits
    clock_width: int = 2  # of times of day that are runs of digits
    has_dummies: bool = False  # the dates' own clocks say nothing
    bare_is_utc: bool = False  # those without an offset are local midnights, written in UTC
    longitude: float = 0  # of the events, which stands in for a zone that was not given
    is_literal: bool = False  # no value is a mark for "unknown"


class Times(NamedTuple):
    """The instants of a batch, which are null where a cell is empty, unknown or unreadable."""

    instants: pa.Array
    unreadable: Flags
    remarks: list[Remark]


def joined_dates(parts: Sequence[pa.Array]) -> pa.Array:
    """Join columns of years, months and perhaps days into one of dates."""
    if len(parts) == 1:
        return parts[0]
    years, months, *days = (without_point(without_blanks(as_text(part))) for part in parts)
    years = each_distinct(years, _four_digits)
    return pc.binary_join_element_wise(years, months, *(day.fill_null("99") for day in days), "-")


def _four_digits(year: str) -> str:
    is_short = len(year) < 3 and year.isascii() and year.isdecimal()
    return str(full_year(np.array(int(year)))) if is_short else year


def are_iso(column: pa.Array) -> bool:
    """Tell whether a column has a type of time, or holds only ISO 8601 text."""
    if pa.types.is_temporal(column.type):
        return True
    texts = as_text(column)
    return iso_stamps(texts) is not None or iso_stamps(without_blanks(texts)) is not None


def find_order(
    columns: Iterable[pa.Array], name: str, earlier: str | None, packing: str | None = None
) -> str | None:
    """Find the order of day, month and year, reading only as many of a column's batches as it takes.

    Returns "dmy", "mdy" or "ymd", or None if the values show their own order, as ISO dates do. Where they
    leave it open, the order of an `earlier` load decides, and without one an InputError is raised.
    """
    possible, example = set(ORDERS), None
    for column in columns:
        if pa.types.is_temporal(column.type):
            return None
        given = distinct(column)[0]
        given = given.filter(~matches(given, r"^\d{4}[-/.]"))
        texts = spelled(given, packing)
        is_open = matches(texts, r"^(?:[a-z]+\.?,? )?\d\d?[-/. ]+\d\d?[-/. ]")
        given, texts = given.filter(is_open), texts.filter(is_open)
        read = {order: read_stamps(texts, order) for order in ORDERS}
        dated = np.logical_or.reduce([stamps.valid for stamps in read.values()])
        if not dated.any():
            continue
        # A stray value must not overrule the rest: `parse_times` names it.
        wrong = {order: int((dated & ~read[order].valid).sum()) for order in possible}
        possible = {order for order in possible if wrong[order] == min(wrong.values())}
        if len(possible) == 1:
            return possible.pop()
        differ = dated & (np.ptp([read[order].micros for order in possible], axis=0) > 0)
        example = example or next(iter(given.filter(differ).to_pylist()), None)
    if example is None or earlier in possible:
        return earlier if earlier in possible else None if len(possible) == len(ORDERS) else min(possible)
    raise InputError(
        f"The dates of column {name!r}, such as {example}, could be "
        f"{' or '.join(ORDERS[order] for order in sorted(possible))}.",
        f"Say which with {' or '.join(f'--date-order {order}' for order in sorted(possible))}.",
    )


class Dates(NamedTuple):
    """A column of dates as it is written, before any zone or clock is put to it."""

    stamps: Stamps
    blank: Flags
    unknown: Flags  # by a mark such as 9999-12-31
    remarks: list[Remark]


def read_dates(column: pa.Array, how: TimeFormat) -> Dates:
    """Read each cell of a column of dates by itself."""
    # ISO is read faster than its different values are found.
    texts, index = as_text(column).fill_null(""), np.arange(len(column))
    if (stamps := iso_stamps(texts)) is None:
        texts, index = distinct(column)
        stamps = iso_stamps(texts)
    blank, no_day = flags(pc.equal(texts, "")), np.zeros(len(texts), bool)
    if stamps is None:
        texts = spelled(texts, how.packing)
        stamps, no_day = _checked_stamps(texts, how), matches(texts, NO_DAY)
    unknown, is_buddhist = ~stamps.valid & ~blank, np.zeros(len(texts), bool)
    unknown[unknown] = matches(texts.filter(unknown), NO_DATE)
    if not how.is_literal:
        unknown |= stamps.valid & (np.isin(stamps.micros // DAY, FIRST_DAYS) | (stamps.micros == 0))
        stamps, is_buddhist = _from_buddhist_era(stamps)
    said = {
        "A date that stands for unknown is in {rows}: it is left empty.": unknown,
        "The day is unknown in {rows}: the first of the month is taken.": no_day & stamps.valid,
        "The year is Buddhist in {rows}: 543 years are taken off.": is_buddhist,
    }
    return Dates(
        stamps._replace(valid=stamps.valid & ~unknown).take(index),
        blank[index],
        unknown[index],
        [Remark(text, rows[index], (column,)) for text, rows in said.items() if rows.any()],
    )


def _from_buddhist_era(stamps: Stamps) -> tuple[Stamps, Flags]:
    """Thailand counts its years from 543 before the common era."""
    first, last = np.array(["2500", "2650"], "M8[us]").astype(np.int64)
    is_buddhist = stamps.valid & (stamps.micros > first) & (stamps.micros < last)
    if not is_buddhist.any():
        return stamps, is_buddhist
    months = stamps.micros.astype("M8[us]").astype("M8[M]")
    back = (months.astype("M8[us]") - (months - 543 * 12).astype("M8[us]")).astype(np.int64)
    return stamps._replace(micros=stamps.micros - back * is_buddhist), is_buddhist


def _checked_stamps(texts: pa.Array, how: TimeFormat) -> Stamps:
    """Read dates in the column's order, and refuse one that contradicts an order that was only inferred."""
    order = how.order or "dmy"
    stamps = read_stamps(texts, order)
    if order != "ymd" and not how.order_is_given:
        other = "mdy" if order == "dmy" else "dmy"
        left = texts.filter(~stamps.valid)
        if against := left.filter(read_stamps(left, other).valid).to_pylist():
            raise InputError(
                f"The dates are {ORDERS[order]}, but {against[0]} can only be {ORDERS[other]}.",
                f"Mend the file, or give --date-order {order} to set such rows aside.",
            )
    return stamps


def ahead_of_utc(micros: Ints, how: TimeFormat) -> tuple[Ints, int]:
    """Return how far the local clocks are ahead of UTC at some instants, and by how much that may be out."""
    if how.zone == "UTC":
        return np.full(len(micros), round(how.longitude / 15 * HOUR)), FROM_THE_SUN
    local = pc.local_timestamp(pa.array(micros, pa.timestamp("us", how.zone)))
    return np.asarray(local.cast(pa.int64())) - micros, HOUR  # some publishers ignore summer time


def apart(micros: Ints) -> Ints:
    """Return how far some spans of time are from a whole number of days."""
    return np.abs((micros + DAY // 2) % DAY - DAY // 2)


def could_be_midnights(micros: Ints, how: TimeFormat) -> Flags:
    """Flag the instants that could be a midnight of the publisher, whose zone may be some hours off."""
    ahead, _ = ahead_of_utc(micros, how)
    is_noon = (micros % DAY == 12 * HOUR) & (ahead < 11 * HOUR)  # which is midnight only around New Zealand
    return np.asarray((micros % (15 * MINUTE) == 0) & (apart(micros + ahead) <= FROM_THE_SUN) & ~is_noon)


def _local_days(stamps: Stamps, of_day: Stamps, how: TimeFormat) -> Ints:
    """Return the day on the local calendar, since 1970, that each date stands for beside its time of day."""
    micros, written = stamps.micros, stamps.micros % DAY
    is_instant = stamps.zoned | how.bare_is_utc
    if not is_instant.any():
        return micros // DAY
    ahead, doubt = ahead_of_utc(micros, how)
    is_real = of_day.valid & (not how.has_dummies)
    rules = (
        (~is_instant, micros),
        (is_real & (np.abs(written - of_day.micros) < HOUR), micros),  # local time with a false offset
        (
            is_real & (apart(micros + ahead - of_day.micros) <= doubt),
            micros + ahead - of_day.micros + DAY // 2,
        ),
        (written == 0, micros),
        (could_be_midnights(micros, how), micros + ahead + DAY // 2),
        (how.has_dummies & ((written == 12 * HOUR) | (written >= DAY - MINUTE)), micros),
    )
    return np.select([rows for rows, _ in rules], [moment for _, moment in rules], micros + ahead) // DAY


def _as_dates(stamps: Stamps, how: TimeFormat) -> Stamps:
    """Make local dates of a batch of midnights in UTC, or of the zone's midnights written in UTC."""
    micros = stamps.micros
    if how.bare_is_utc and how.zone != "UTC":
        micros = micros + ahead_of_utc(micros, how)[0]
    if (micros % DAY)[stamps.valid].any():
        return stamps
    return Stamps(micros, np.zeros_like(stamps.zoned), stamps.valid)


def parse_times(column: pa.Array, clock: pa.Array | None, how: TimeFormat) -> Times:
    """Read a column of dates, and perhaps a `clock` column of times of day, as instants in UTC."""
    stamps, blank, unknown, remarks = read_dates(column, how)
    stamps = stamps._replace(micros=np.where(stamps.valid, stamps.micros, 0))
    micros, zoned, valid = _as_dates(stamps, how) if how.has_dummies and clock is None else stamps
    if clock is not None:
        of_day, no_clock, unknown_clock, _ = read_clocks(clock, how.clock_width)
        is_day = of_day.valid | how.has_dummies
        days = _local_days(stamps, of_day, how)
        micros = np.where(is_day, days * DAY + of_day.micros * of_day.valid, micros)
        zoned = np.where(is_day, of_day.zoned & of_day.valid, zoned)
        valid = valid & (of_day.valid | no_clock | unknown_clock)
        text = "The time of day is unknown in {rows}: the date is kept, at midnight."
        remarks.append(Remark(text, valid & ~of_day.valid & (micros % DAY == 0), (clock,)))
    if how.zone != "UTC":
        # An hour that comes twice is the first; one that the clocks skipped is the moment that they changed.
        wall = pa.array(micros, pa.timestamp("us"))
        local = pc.assume_timezone(wall, how.zone, ambiguous="earliest", nonexistent="latest")
        micros = np.where(zoned, micros, np.asarray(local.cast(pa.int64())))
    is_future = valid & (micros > time.time() * SECOND + DAY)
    remarks.append(
        Remark("The time lies in the future in {rows}. Check how it is written.", is_future, (column,))
    )
    return Times(
        pa.array(micros, pa.timestamp("us", "UTC"), mask=~valid), ~(valid | blank | unknown), remarks
    )
