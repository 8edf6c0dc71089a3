"""Read numbers as people write them: with decimal commas, and with their thousands set apart."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pghotspot.errors import InputError
from pghotspot.readers.values.text_values import as_text, flags, is_number, is_text, without_blanks

Floats = NDArray[np.float64]
EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
"""1.234 and 1,234 are each one and a bit in some countries, and over a thousand in others."""


def _pattern(mark: str) -> str:
    point, group = re.escape(mark), re.escape(",."[mark == ","])
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
    return rf"^[+-]?({whole}({point}\d*)?|{point}\d+)([eE][+-]?\d{{1,3}})?$"


def _plain(column: pa.Array) -> pa.Array:
    texts = pc.replace_substring(without_blanks(as_text(column)), "\N{MINUS SIGN}", "-")
    return pc.replace_substring_regex(texts, "[ '\u2019\u00a0\u202f](\\d\\d\\d)", r"\1")


def _shown_marks(texts: pa.Array) -> set[str]:
    fits = {mark: flags(pc.match_substring_regex(texts, _pattern(mark))) for mark in ".,"}
    return {mark for mark, other in (".,", ",.") if (fits[mark] & ~fits[other]).any()}


def decimal_mark(columns: Iterable[pa.Array]) -> str | None:
    """Return the decimal mark that these values prove the file to use, or None if they prove none."""
    shown = set().union(*(_shown_marks(_plain(column[:20_000])) for column in columns if is_text(column)))
    return shown.pop() if len(shown) == 1 else None


def parse_numbers(column: pa.Array, mark: str | None, name: str = "") -> Floats:
    """Read a column as numbers, with NaN for a cell that is empty or is no number.

    The decimal `mark` decides only where a value could be read both ways. If there is such a value and the
    mark is unknown, an InputError names the column by `name`.
    """
    if is_number(column):
        return np.array(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    if is_text(column) and mark == ".":
        try:
            values = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
            return np.where(np.isfinite(values), values, np.nan)
        except pa.ArrowInvalid:
            pass
    texts = _plain(column)
    if mark is None and (doubtful := texts.filter(pc.match_substring_regex(texts, EITHER).fill_null(False))):
        mark = decimal_mark([texts])
        if mark is None:
            raise InputError(
                f"Column {name!r} holds {doubtful[0]}, whose mark could set apart decimals or thousands.",
                "Say which mark the file uses for decimals: --decimal point, or --decimal comma.",
            )
    values = np.full(len(texts), np.nan)
    for point, group in (".,", ",.") if mark == "," else (",.", ".,"):
        fits = flags(pc.match_substring_regex(texts, _pattern(point)))
        bare = pc.replace_substring(pc.replace_substring(texts.filter(fits), group, ""), point, ".")
        values[fits] = bare.cast(pa.float64()).to_numpy()
    return np.where(np.isfinite(values), values, np.nan)


def is_blank(column: pa.Array) -> NDArray[np.bool_]:
    """Flag the cells that are empty, or hold a word for a missing value such as "NA"."""
    return flags((without_blanks(column) if is_text(column) else column).is_null())
