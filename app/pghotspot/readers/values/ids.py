"""Read the ids of events: from one column or several, and the same however a program has written them."""

from collections.abc import Sequence
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.readers.values.text_values import (
    are_digits,
    as_text,
    each_distinct,
    matches,
    without_nulls,
    without_point,
)

BETWEEN = "|"
ROUNDED = r"^\d(?:[.,]\d+)?[eE]\+\d\d$"
"""A spreadsheet shows a long number so, and saves to CSV only the digits that it shows."""

NO_IDS = pa.array(["NA", "N/A", "n/a", "None", "-"])


def _in_full(text: str) -> str:
    number = Decimal(text.replace(",", "."))
    return str(number) if number.as_tuple().exponent == 0 else text


def _one(column: pa.Array) -> pa.Array:
    texts = as_text(column)
    if are_digits(texts):
        return texts
    texts = without_nulls(texts)
    if not matches(texts, r'^="|^-?\d+[.,]0|\+').any():
        return texts
    texts = pc.replace_substring_regex(texts, '^="(.+)"$', r"\1")  # how exports keep leading zeros from Excel
    is_short = matches(texts, ROUNDED)
    texts = pc.replace_with_mask(texts, pa.array(is_short), each_distinct(texts.filter(is_short), _in_full))
    return without_point(texts)


def read_ids(columns: Sequence[pa.Array]) -> pa.Array:
    """Return each row's id as text, or null if any part of it is missing.

    1.0 is 1, and leading zeros stay. The parts are joined by "|", and one within a part gets a backslash.
    """
    parts = [_one(column) for column in columns]
    if len(parts) == 1:
        return parts[0] if are_digits(parts[0]) else pc.if_else(pc.is_in(parts[0], NO_IDS), None, parts[0])
    return pc.binary_join_element_wise(
        *(pc.replace_substring_regex(part, r"[|\\]", r"\\\0") for part in parts), BETWEEN
    )


def are_rounded(ids: pa.Array) -> list[int]:
    """Return the rows whose id has lost digits in a spreadsheet, as 2.02101E+12 has."""
    if are_digits(ids) or not pc.any(pc.match_substring(ids, "+")).as_py():
        return []
    found: list[int] = matches(ids, rf"(^|\|){ROUNDED[1:-1]}($|\|)").nonzero()[0].tolist()
    return found


def odd_number(column: pa.Array) -> str | None:
    """Return the first id that is a number as a spreadsheet shows it, such as 60,001, or None."""
    texts = as_text(column[:20_000])
    pattern = r"^[1-9]\d{0,2}([,. \x{a0}\x{202f}]\d{3})+$|[\x{ff10}-\x{ff19}]"
    return None if are_digits(texts) else next(iter(texts.filter(matches(texts, pattern)).to_pylist()), None)
