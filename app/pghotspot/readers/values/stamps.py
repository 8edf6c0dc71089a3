"""Read the text of dates, with or without a time of day, as microseconds since 1970."""

import calendar
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pghotspot.readers.values.date_spellings import MONTH, MONTHS, respelled
from pghotspot.readers.values.text_values import as_text, each_distinct, flags, matches, without_blanks

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
SECOND, MINUTE, HOUR, DAY = 1_000_000, 60_000_000, 3_600_000_000, 86_400_000_000
EXCEL_EPOCH = -25_569 * DAY
EARLIEST, LATEST = (calendar.timegm((year, 1, 1, 0, 0, 0)) * SECOND for year in (1000, 9000))

CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    r"\s*(?:(?P<half>[ap])\.? ?m\.?)?"
    r"\s*(?P<zone>(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?)"
)
PART = rf"\d{{1,4}}|{MONTH}"
STAMP = (
    rf"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?(?P<a>{PART})(?:st|nd|rd|th)?[-/., ]+"
    rf"(?P<b>{PART})(?:st|nd|rd|th)?[-/., ]+(?P<c>\d{{1,4}})\.?(?:(?:t|,? +(?:at )?|:){CLOCK})?$"
)
GLUED = r"^((?:19\d|20\d|25[4-7])\d)(0[1-9]|1[0-2])([0-3]\d|99)"
GLUED += r"(?:[t ]?([0-29]\d[0-59]\d(?:[0-59]\d)?\D?.*)|[t ](.*))?$"
COUNTED = r"^(\d{5}|\d{9,14})([.,]\d+)?$"
"""Excel's days since 1899, or seconds or milliseconds since 1970."""

NO_DAY = r"^(\d{4}-\w+)-(?:0?0|88|98|99)\b"
NO_DATE = (
    r"^(?:0+|9{8,}|-1)$|^(?:0000|0001|9999)-|^\w+[-/.]\w+[-/.](?:0000|0001|9999)\b|^\d{4}-(?:0?0|88|98|99)-"
)
FIRST_DAYS = np.array(["1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01"], "M8[D]").astype(np.int64)
"""Databases and spreadsheets put their first day for a date that was left empty."""

PACKINGS = {
    "yyyy": (4, r"^((?:19|20)\d\d)$", r"\1-01-01"),
    "yyyymm": (6, r"^((?:19|20)\d\d)(0[1-9]|1[0-2])$", r"\1-\2-01"),
    "nnnnyyyyhhmm": (12, r"^(\d\d)(\d\d)((?:19|20)\d\d)(\d{4})$", r"\1/\2/\3 \4"),
    "nnnnyyyyhhmmss": (14, r"^(\d\d)(\d\d)((?:19|20)\d\d)(\d{6})$", r"\1/\2/\3 \4"),
    "nnnnnn": (6, r"^(\d\d)(\d\d)(\d\d)$", r"\1/\2/\3"),
    "nnnnnnhhmm": (10, r"^(\d\d)(\d\d)(\d\d)(\d{4})$", r"\1/\2/\3 \4"),
    "nnnnnnhhmmss": (12, r"^(\d\d)(\d\d)(\d\d)(\d{6})$", r"\1/\2/\3 \4"),
}
"""Runs of digits that only a whole column can tell from other numbers: the width, and how to part them."""


class Stamps(NamedTuple):
    """Some dates and times, or some times of day."""

    micros: Ints  # from 1970, by the clock on the wall unless `zoned`
    zoned: Flags
    valid: Flags

    def take(self, index: Ints | Flags) -> "Stamps":
        return Stamps(self.micros[index], self.zoned[index], self.valid[index])


def distinct(column: pa.Array) -> tuple[pa.Array, Ints]:
    """Return a column's different texts, with an empty one for blanks, and each cell's index among them."""
    encoded = as_text(column).dictionary_encode(null_encoding="encode")
    return without_blanks(encoded.dictionary).fill_null(""), np.asarray(encoded.indices)


def _whole(texts: pa.Array) -> Ints:
    """Read texts as whole numbers. An empty text is 0, and the name of a month is its number."""
    encoded = texts.dictionary_encode(null_encoding="encode")
    parts = encoded.dictionary.to_pylist()
    numbers = [MONTHS.index(part) + 1 if part in MONTHS else int(part or 0) for part in parts]
    return np.array(numbers, np.int64).take(np.asarray(encoded.indices, np.int64))


def clock_of(parts: dict[str, pa.Array]) -> Stamps:
    """Return the times of day that the groups of `CLOCK` give."""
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
    return Stamps(micros, flags(pc.not_equal(parts["zone"], "")), valid)


def split(texts: pa.Array, pattern: str) -> tuple[dict[str, pa.Array], Flags]:
    """Return the named groups of a regular expression in each text, and flags for the texts that match."""
    found = pc.extract_regex(texts, pattern)
    return dict(zip(found.type.names, found.flatten(), strict=True)), flags(found.is_valid())


def full_year(year: Ints) -> Ints:
    """Return for a year of two digits the latest that ends so and is not in the future."""
    this_year = datetime.now(UTC).year
    return this_year - (this_year - year) % 100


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
    year = np.where(size == 2, full_year(year), year)
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1)
    valid = (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months) & np.isin(size, (2, 4))
    valid &= ~(named_a & named_b) & ~((order == "ymd") & plain & ~year_first)
    valid &= ~((order == "ymd") & plain & (size == 2) & (year < datetime.now(UTC).year - 60))
    return days.astype(np.int64), valid


def lowered(texts: pa.Array) -> pa.Array:
    """Return texts in lower case, with one plain space for each run of any."""
    return pc.replace_substring_regex(pc.utf8_lower(texts), "[\\s\u00a0\u202f\u3000]+", " ")


def numbers_in(texts: pa.Array, pattern: str) -> NDArray[np.float64]:
    """Read the texts that match a pattern as numbers, and the others as NaN."""
    numeric = pc.if_else(
        pc.match_substring_regex(texts, pattern), pc.replace_substring(texts, ",", "."), None
    )
    return np.asarray(numeric.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _unpacked(texts: pa.Array, packing: str | None) -> pa.Array:
    """Part runs of digits into dates."""
    if not (packing or matches(texts, r"^\d{5}").any()):
        return texts
    texts = pc.replace_substring_regex(texts, r"^(\d{4}|\d{6,})[.,]0+$", r"\1")
    if packing:
        width, pattern, parted = PACKINGS[packing]
        texts = pc.replace_substring_regex(
            texts, rf"^\d{{{width - 1}}}$", r"0\0"
        )  # as a number, it lost that
        texts = pc.replace_substring_regex(texts, pattern, parted)
    # 2021031514 has an hour at its end, since as seconds from 1970 it would lie in the future.
    has_hour = numbers_in(texts, r"^(19|20)\d{8}$") > time.time() + 86_400
    texts = pc.if_else(has_hour, pc.replace_substring_regex(texts, r"^(\d{8})", r"\1 "), texts)
    return pc.utf8_rtrim(pc.replace_substring_regex(texts, GLUED, r"\1-\2-\3 \4\5"), " ")


def spelled(texts: pa.Array, packing: str | None = None) -> pa.Array:
    """Bring dates into the few forms that `read_stamps` takes. `packing` is a key of `PACKINGS`."""
    texts = _unpacked(lowered(texts), packing)
    is_odd = ~matches(texts, f"{STAMP}|{COUNTED}|^$") | matches(texts, r"[ :t]99(99)*$")
    if not is_odd.any():
        return texts
    return pc.replace_with_mask(texts, pa.array(is_odd), each_distinct(texts.filter(is_odd), respelled))


def read_stamps(texts: pa.Array, order: str) -> Stamps:
    """Read texts that `spelled` gave. A day that is marked as unknown is the first of its month."""
    parts, matched = split(pc.replace_substring_regex(texts, NO_DAY, r"\1-01"), STAMP)
    (days, valid), clock = _days(parts, order), clock_of(parts)
    number = np.zeros(len(texts)) if matched.all() else np.nan_to_num(numbers_in(texts, COUNTED))
    # The sizes of real dates, counted in these three ways, do not overlap.
    serial, seconds, millis = (
        (number >= 1e4) & (number < 1e5),
        (number >= 1e8) & (number < 1e10),
        number >= 1e11,
    )
    number = np.minimum(number, 3e14)
    counted = np.select(
        [serial, seconds, millis],
        [np.round(number * 86_400) * SECOND + EXCEL_EPOCH, np.round(number * 1000) * 1000, number * 1000],
    )
    micros = np.where(matched, days * DAY + clock.micros, counted.astype(np.int64))
    valid = (matched & valid & clock.valid) | serial | seconds | millis
    return Stamps(micros, clock.zoned | seconds | millis, valid & (micros > EARLIEST) & (micros < LATEST))


def iso_stamps(texts: pa.Array) -> Stamps | None:
    """Read a batch quickly if it is all ISO 8601 of one kind, and otherwise return None."""
    given = pc.if_else(pc.equal(texts, ""), None, texts)
    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid):
            given[:50].cast(pa.timestamp("us", zone))
            micros = np.asarray(given.cast(pa.timestamp("us", zone)).cast(pa.int64()).fill_null(LATEST))
            return Stamps(micros, np.full(len(micros), bool(zone)), (micros > EARLIEST) & (micros < LATEST))
    return None


def share_of_dates(texts: pa.Array, packing: str | None = None) -> float:
    """Return the share of some texts that are dates, in the order of day and month that suits them best."""
    plain = spelled(texts, packing)
    return max(float(read_stamps(plain, order).valid.mean()) for order in ORDERS) if len(texts) else 0


def find_packing(texts: pa.Array, earlier: str | None, *, has_order: bool) -> str | None:
    """Return the key of `PACKINGS` that a column's different texts follow, or None if they need none.

    `earlier` is that of the dataset's last load. `has_order` says that the user gave --date-order.
    """
    texts = pc.replace_substring_regex(texts[:2000], r"[.,]0+$", "")
    texts = texts.filter(matches(texts, r"^\d{5,14}$") & ~matches(texts, "^(0+|9+)$"))
    if not len(texts) or matches(_unpacked(texts, None), r"^\d{4}-(0\d|1[0-2])-").mean() > 0.9:
        return None if len(texts) or earlier == "yyyy" else earlier
    sizes = np.asarray(pc.binary_length(texts))
    for packing in sorted(list(PACKINGS)[1:], key=lambda packing: packing != earlier):
        width, pattern, _ = PACKINGS[packing]
        # One number in a hundred that counts seconds reads as a date by chance, so that takes several.
        is_shown = (sizes == width).any() and (width == 6 or has_order or len(texts) >= 3)
        if (is_shown or packing == earlier) and not (packing == "yyyymm" and has_order):
            fits = matches(pc.utf8_lpad(texts, width, "0"), pattern) & (sizes >= width - 1)
            if fits.mean() > 0.9 and share_of_dates(texts, packing) > 0.9:
                return packing
    return None
