"""Read dates and times as people write them. The order of day and month is decided for a whole column."""

import calendar
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pghotspot.errors import InputError
from pghotspot.readers.values.text_values import as_text, flags, without_blanks

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
MONTHS = pa.array(["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"])
SECOND, DAY = 1_000_000, 86_400_000_000
EXCEL_EPOCH = -25_569 * DAY
EARLIEST, LATEST = (calendar.timegm((year, 1, 1, 0, 0, 0)) * SECOND for year in (1000, 9000))

CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    r"\s*(?:(?P<half>[ap])\.? ?m\.?)?"
    r"\s*(?P<zone>(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?)"
)
PART = r"\d{1,4}|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
STAMP = (
    rf"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?(?P<a>{PART})(?:st|nd|rd|th)?[-/., ]+"
    rf"(?P<b>{PART})(?:st|nd|rd|th)?[-/., ]+(?P<c>\d{{1,4}})\.?(?:(?:t|,? +(?:at )?|:){CLOCK})?$"
)
GLUED = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[t ]?([0-2]\d[0-5]\d(?:[0-5]\d)?\D?.*))?$"


class _Stamps(NamedTuple):
    micros: Ints  # from 1970, by the clock on the wall unless `zoned`
    zoned: Flags
    valid: Flags

    def take(self, index: Ints) -> "_Stamps":
        return _Stamps(self.micros[index], self.zoned[index], self.valid[index])


def _whole(texts: pa.Array) -> Ints:
    """Read texts as whole numbers. An empty text is 0, and the name of a month is its number."""
    named = pc.add(pc.index_in(pc.utf8_slice_codeunits(texts, 0, 3), MONTHS), 1)
    digits = pc.if_else(pc.ascii_is_decimal(texts), texts, None).cast(pa.int64())
    return np.asarray(pc.coalesce(digits, named.cast(pa.int64()), 0))


def _clock(parts: dict[str, pa.Array]) -> _Stamps:
    hour, minute, second, zone_hour, zone_minute = (
        _whole(parts[name]) for name in ("hour", "minute", "second", "zone_hour", "zone_minute")
    )
    fraction = _whole(pc.utf8_rpad(pc.utf8_slice_codeunits(parts["fraction"], 0, 6), 6, "0"))
    am, pm = flags(pc.equal(parts["half"], "a")), flags(pc.equal(parts["half"], "p"))
    valid = (
        (minute < 60) & (second <= 60) & (hour * 60 + minute <= 1440) & ~(am & (hour > 12)) & (zone_hour < 16)
    )
    hour = np.where(am | pm, hour % 12 + 12 * pm, hour)
    ahead = (zone_hour * 60 + zone_minute) * np.where(flags(pc.equal(parts["sign"], "-")), -1, 1)
    micros = ((hour * 60 + minute - ahead) * 60 + second) * SECOND + fraction
    return _Stamps(micros, flags(pc.not_equal(parts["zone"], "")), valid)


def _split(texts: pa.Array, pattern: str) -> tuple[dict[str, pa.Array], Flags]:
    found = pc.extract_regex(texts, pattern)
    return dict(zip(found.type.names, found.flatten(), strict=True)), flags(found.is_valid())


def _days(parts: dict[str, pa.Array], order: str) -> tuple[Ints, Flags]:
    """Return each date as days since 1970, and whether it is valid.

    `order` decides only for a date that does not show its own order.
    """
    a, b, c = (_whole(parts[name]) for name in "abc")
    size_a, size_c = (np.asarray(pc.binary_length(parts[name]).fill_null(0)) for name in "ac")
    named_a, named_b = flags(pc.ascii_is_alpha(parts["a"])), flags(pc.ascii_is_alpha(parts["b"]))
    plain = ~named_a & ~named_b
    year_first = ~named_a & ((size_a == 4) | ((order == "ymd") & (size_c < 4) & plain))
    month_first = named_a | (~year_first & plain & (order == "mdy"))
    year, size = np.where(year_first, a, c), np.where(year_first, size_a, size_c)
    month, day = np.where(month_first, a, b), np.where(year_first, c, np.where(month_first, b, a))
    # A year of two digits is the latest that is not in the future.
    this_year = datetime.now(UTC).year
    year = np.where(size == 2, this_year - (this_year - year) % 100, year)
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1)
    valid = (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months) & np.isin(size, (2, 4))
    valid &= ~(named_a & named_b) & ~((order == "ymd") & plain & ~year_first)
    valid &= ~((order == "ymd") & plain & (size == 2) & (year < this_year - 60))
    return days.astype(np.int64), valid


def _normal(texts: pa.Array) -> pa.Array:
    texts = pc.replace_substring_regex(pc.ascii_lower(texts), "[\\s\u00a0\u202f]+", " ")
    return pc.utf8_rtrim(pc.replace_substring_regex(texts, GLUED, r"\1-\2-\3 \4"), " ")


def _numbers(texts: pa.Array, pattern: str) -> NDArray[np.float64]:
    numeric = pc.if_else(
        pc.match_substring_regex(texts, pattern), pc.replace_substring(texts, ",", "."), None
    )
    return np.asarray(numeric.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _stamps(texts: pa.Array, order: str) -> _Stamps:
    """Read dates with or without a time, Excel's serial numbers, and seconds or milliseconds since 1970."""
    texts = _normal(texts)
    parts, matched = _split(texts, STAMP)
    (days, valid), clock = _days(parts, order), _clock(parts)
    number = np.nan_to_num(_numbers(texts, r"^\d{1,14}([.,]\d+)?$"))
    # Excel's days since 1899, or seconds or milliseconds since 1970: real dates' sizes do not overlap.
    serial, seconds, millis = (
        (number >= 1e4) & (number < 1e5),
        (number >= 1e8) & (number < 1e10),
        number >= 1e11,
    )
    counted = np.select(
        [serial, seconds, millis],
        [np.round(number * 86_400) * SECOND + EXCEL_EPOCH, np.round(number * 1000) * 1000, number * 1000],
    )
    micros = np.where(matched, days * DAY + clock.micros, counted.astype(np.int64))
    valid = (matched & valid & clock.valid) | serial | seconds | millis
    return _Stamps(micros, clock.zoned | seconds | millis, valid & (micros > EARLIEST) & (micros < LATEST))


def _clocks(texts: pa.Array) -> _Stamps:
    """Read times of day: 14:05, 2:05 PM, 1405, or Excel's share of a day, perhaps behind its dummy date."""
    texts = pc.replace_substring_regex(_normal(texts), r"^(1899-12-3[01]|1900-01-01|1970-01-01)[t ]", "")
    parts, matched = _split(texts, f"^{CLOCK}$")
    clock = _clock(parts)
    share = _numbers(texts, r"^0?[.,](\d|\d{3,})$")
    is_share = ~np.isnan(share)
    micros = np.where(
        is_share, np.round(np.nan_to_num(share) * 86_400).astype(np.int64) * SECOND, clock.micros
    )
    return _Stamps(micros, clock.zoned, is_share | (matched & clock.valid))


def _distinct(column: pa.Array) -> tuple[pa.Array, Ints, Flags]:
    """Return a column's distinct texts, each cell's index among them, and flags for the filled cells."""
    encoded = without_blanks(as_text(column)).fill_null("").dictionary_encode()
    index = np.asarray(encoded.indices)
    return encoded.dictionary, index, flags(pc.not_equal(encoded.dictionary, ""))[index]


def are_clocks(column: pa.Array) -> bool:
    """Tell whether nearly all the filled cells of a column are times of day."""
    texts, index, filled = _distinct(column)
    return bool(filled.any() and _clocks(texts).valid[index][filled].mean() > 0.9)


def has_clock(column: pa.Array) -> bool:
    """Tell whether any date of a column has a time of day other than midnight."""
    texts = _distinct(column)[0]
    return any((stamps.micros % DAY)[stamps.valid].any() for stamps in (_stamps(texts, o) for o in ORDERS))


def are_iso(column: pa.Array) -> bool:
    """Tell whether a column has a type of time, or holds only ISO 8601 text."""
    return pa.types.is_temporal(column.type) or _iso_stamps(as_text(column)) is not None


def is_military(column: pa.Array) -> bool:
    """Tell whether a clock of bare digits is 24-hour time without leading zeros, so that 5 is 00:05."""
    return bool((_numbers(_distinct(column)[0], r"^\d{1,4}$") > 24).any())


def find_order(columns: Iterable[pa.Array], name: str, earlier: str | None) -> str | None:
    """Find the order of day, month and year, reading only as many of a column's batches as it takes.

    Returns "dmy", "mdy" or "ymd", or None if the values show their own order, as ISO dates do. Where they
    leave it open, the order of an `earlier` load decides, and without one an InputError is raised.
    """
    possible, example = set(ORDERS), None
    for column in columns:
        if pa.types.is_temporal(column.type):
            return None
        texts = _distinct(column)[0]
        texts = texts.filter(pc.match_substring_regex(texts, r"^(?:[A-Za-z]+\.?,? )?\d\d?[-/. ]+\d\d?[-/. ]"))
        read = {order: _stamps(texts, order) for order in ORDERS}
        dated = np.logical_or.reduce([stamps.valid for stamps in read.values()])
        if not dated.any():
            continue
        # A stray value must not overrule the rest: `parse_times` names it.
        wrong = {order: int((dated & ~read[order].valid).sum()) for order in possible}
        possible = {order for order in possible if wrong[order] == min(wrong.values())}
        if len(possible) == 1:
            return possible.pop()
        differ = dated & (np.ptp([read[order].micros for order in possible], axis=0) > 0)
        example = example or next(iter(texts.filter(differ).to_pylist()), None)
    if example is None or earlier in possible:
        return earlier if earlier in possible else None if len(possible) == len(ORDERS) else min(possible)
    raise InputError(
        f"The dates of column {name!r}, such as {example}, could be "
        f"{' or '.join(ORDERS[order] for order in sorted(possible))}.",
        f"Say which with {' or '.join(f'--date-order {order}' for order in sorted(possible))}.",
    )


class TimeFormat(NamedTuple):
    """How the dates and times of one source are to be read."""

    zone: str = "UTC"
    order: str | None = None
    order_is_given: bool = False  # so a date in another order is a bad row, and no cause for doubt
    military: bool = False
    order_is_open: bool = False  # the dates seen so far are ISO, and need none


def parse_times(column: pa.Array, clock: pa.Array | None, how: TimeFormat) -> tuple[pa.Array, Flags]:
    """Read a column of dates, and perhaps a `clock` column of times of day, as instants in UTC.

    Returns the instants, which are null where a cell is empty or unreadable, and flags for the unreadable.
    """
    texts, index, filled = _distinct(column)
    micros, zoned, valid = (_iso_stamps(texts) or _checked_stamps(texts, how)).take(index)
    if clock is not None:
        texts, index, timed = _distinct(clock)
        if how.military:
            texts = pc.if_else(pc.ascii_is_decimal(texts), pc.utf8_lpad(texts, 4, "0"), texts)
        of_day = _clocks(texts).take(index)
        micros = np.where(timed, micros // DAY * DAY + of_day.micros, micros)
        zoned, valid = np.where(timed, of_day.zoned, zoned), valid & (of_day.valid | ~timed)
    micros = np.where(valid, micros, 0)
    if how.zone != "UTC":
        # An hour that comes twice is the first; one that the clocks skipped is the moment that they changed.
        wall = pa.array(micros, pa.timestamp("us"))
        local = pc.assume_timezone(wall, how.zone, ambiguous="earliest", nonexistent="latest")
        micros = np.where(zoned, micros, np.asarray(local.cast(pa.int64())))
    return pa.array(micros, pa.timestamp("us", "UTC"), mask=~valid), filled & ~valid


def _iso_stamps(texts: pa.Array) -> _Stamps | None:
    """Read a batch quickly if it is all ISO 8601 of one kind, and otherwise return None."""
    given = pc.if_else(pc.equal(texts, ""), None, texts)
    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid):
            given[:50].cast(pa.timestamp("us", zone))
            micros = np.asarray(given.cast(pa.timestamp("us", zone)).cast(pa.int64()).fill_null(LATEST))
            return _Stamps(micros, np.full(len(micros), bool(zone)), (micros > EARLIEST) & (micros < LATEST))
    return None


def _checked_stamps(texts: pa.Array, how: TimeFormat) -> _Stamps:
    """Read dates in the column's order, and refuse one that contradicts an order that was only inferred."""
    order = how.order or "dmy"
    stamps = _stamps(texts, order)
    if order != "ymd" and not how.order_is_given:
        other = "mdy" if order == "dmy" else "dmy"
        left = texts.filter(~stamps.valid)
        if against := left.filter(_stamps(left, other).valid).to_pylist():
            raise InputError(
                f"The dates are {ORDERS[order]}, but {against[0]} can only be {ORDERS[other]}.",
                f"Mend the file, or give --date-order {order} to set such rows aside.",
            )
    return stamps
