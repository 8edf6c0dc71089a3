"""Read times of day: 14:05, 2:05 PM, 1405, an hour alone, a band of hours, or a share of a day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.readers.values.date_spellings import respelled
from pghotspot.readers.values.stamps import (
    CLOCK,
    DAY,
    HOUR,
    SECOND,
    Flags,
    Stamps,
    clock_of,
    distinct,
    lowered,
    numbers_in,
    split,
)
from pghotspot.readers.values.text_values import (
    as_text,
    each_distinct,
    flags,
    matches,
    without_blanks,
    without_point,
)

UNKNOWN = r"^(-\d{1,2}|(88|98|99)([:.h]?(00|88|9[89]?)){0,2}|25(:?00){1,2}|[-x?_*:. ]+)$"
NO_MINUTE = r"^(\d\d?)(?:[:.h]?(?:99|98|88)|:[-x?]{2})(?::?99)?$"
DATE_BEFORE = r"^(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)(?:,? |t|$)"
NO_REAL_DATE = r"^(1899|190[04]|1970|0001)[-/.]|^\d\d?[-/.]\d\d?[-/.](1899|190[04]|1970|0001)"
"""A program that has no type for a time of day puts it on the first day that it knows."""

EDGE = r"\d\d?(?:[:.h]\d\d){0,2}(?: ?[ap]m)?"
BAND = rf"^(?:de |from |von )?(?P<start>{EDGE}) ?h? ?(?:[-~\x{{2013}}]|to|a|à|bis|tot) ?(?P<end>{EDGE})\D*$"
LONGEST_BAND = 6 * HOUR
ENOUGH = 20
"""So many bare numbers show how they are written, whatever earlier ones did."""


class Clocks(NamedTuple):
    """The time of day of each row."""

    of_day: Stamps
    blank: Flags
    unknown: Flags  # by a mark such as 99
    width: int  # of bare digits: 2 for hours, 4 for hhmm and 6 for hhmmss


def joined_clocks(parts: Sequence[pa.Array]) -> pa.Array:
    """Join columns of hours, minutes and perhaps seconds or AM and PM into one of times of day."""
    if len(parts) == 1:
        return parts[0]
    hours, *others = (without_point(without_blanks(as_text(part))) for part in parts)
    joined = hours
    for part in others:
        two_digits = pc.utf8_lpad(pc.replace_substring_regex(part, r"^(-1|88|9[89])$", "0"), 2, "0")
        mark = pc.if_else(pc.ascii_is_decimal(two_digits), ":", " ")
        joined = pc.binary_join_element_wise(
            joined, pc.binary_join_element_wise(mark, two_digits, "").fill_null(""), ""
        )
    return pc.if_else(matches(hours, f"{UNKNOWN}|^25$"), "99", joined)


def _plain(texts: pa.Array) -> Stamps:
    parts, matched = split(texts, f"^{CLOCK}$")
    clock = clock_of(parts)
    return clock._replace(valid=matched & clock.valid)


def _starts_of_bands(texts: pa.Array) -> pa.Array:
    """Give "14:00-14:59" as its start. Only a whole column tells such a band from a time with an offset."""
    parts, matched = split(texts, BAND)
    if not matched.any():
        return texts
    length = (_plain(parts["end"]).micros - _plain(parts["start"]).micros) % DAY
    are_bands = (length[matched] <= LONGEST_BAND).mean() > 0.9
    return pc.if_else(matched & are_bands, parts["start"], texts)


def _respelled(text: str) -> str:
    return respelled(f"1-1-1 {text}").removeprefix("1-1-1 ")


def _width(texts: pa.Array, rows: np.ndarray, earlier: int) -> int:
    """Tell whether bare digits are hours, hhmm or hhmmss. A stray one must not change the others."""
    number, size = numbers_in(texts, r"^\d{1,6}$"), np.asarray(pc.binary_length(texts))
    rows = rows * (np.isfinite(number) & ~matches(texts, UNKNOWN))
    total = rows.sum()
    has_minutes = rows[(size > 2) | (number > 25)].sum() > total / 4
    shown = 6 if rows[size > 4].sum() > total / 2 else 4 if has_minutes else 2
    return shown if total >= ENOUGH else max(shown, earlier)


def read_clocks(column: pa.Array, width: int = 2) -> Clocks:
    """Read times of day. `width` is that of bare digits so far, which decides where there are few."""
    texts, index = distinct(column)
    blank = flags(pc.equal(texts, ""))
    texts = lowered(texts)
    on_no_date = matches(texts, NO_REAL_DATE)
    texts = pc.replace_substring_regex(texts, DATE_BEFORE + "$", "0:00")
    texts = pc.replace_substring_regex(texts, DATE_BEFORE, "")
    # On no real date, an offset of zero is only how the program writes every time.
    texts = pc.if_else(on_no_date, pc.replace_substring_regex(texts, r" ?(z|utc|\+00(:?00)?)$", ""), texts)
    texts = pc.replace_substring_regex(texts, r"^([12])[,. ](\d{3})$", r"\1\2")  # 1,430 in a spreadsheet

    fractions = numbers_in(texts, r"^0?[.,]\d+$")
    is_share = matches(texts, r"^0?[.,](\d|\d{3,})$") & (fractions > 0)
    if is_share.any() and not matches(texts, r"^[1-9]\d?[.,]\d").any():
        is_share = np.isfinite(fractions)  # so 0.25 is six o'clock, and not 25 past midnight
    texts = _starts_of_bands(without_point(texts))
    width = _width(texts, np.bincount(index, minlength=len(texts)), width)
    unknown = matches(texts, UNKNOWN + ("|^25$" if width == 2 else ""))
    if width == 6:
        unknown &= ~matches(texts, "^2500$")
    texts = pc.if_else(pc.ascii_is_decimal(texts), pc.utf8_lpad(texts, width, "0"), texts)
    texts = pc.replace_substring_regex(texts, NO_MINUTE, r"\1:00")
    texts = pc.replace_substring_regex(texts, r"^(\d\d?):(\d)(:\d\d)?$", r"\1:0\2\3")
    if (is_odd := ~(_plain(texts).valid | blank | unknown | is_share)).any():
        texts = pc.replace_with_mask(texts, pa.array(is_odd), each_distinct(texts.filter(is_odd), _respelled))
    micros, zoned, valid = _plain(texts)
    micros = np.where(is_share, np.round(np.nan_to_num(fractions) * 86_400).astype(np.int64) * SECOND, micros)
    of_day = Stamps(micros, zoned, (valid | is_share) & ~unknown)
    return Clocks(of_day.take(index), blank[index], unknown[index], width)


def share_of_clocks(column: pa.Array) -> float:
    """Return the share of a column's known values that are times of day, or NaN if it has none."""
    clocks = read_clocks(column)
    given = ~clocks.blank & ~clocks.unknown
    return float(clocks.of_day.valid[given].mean()) if given.any() else np.nan


def real_dates(column: pa.Array) -> int:
    """Count the different dates that stand before a column's times of day, but for a program's first day."""
    texts = lowered(distinct(column)[0])
    parts, matched = split(texts, DATE_BEFORE)
    return len(pc.unique(parts["date"].filter(matched & ~matches(texts, NO_REAL_DATE))))
