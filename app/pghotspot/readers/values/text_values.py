"""Turn cells of any type into tidy text and into JSON, a column at a time."""

import datetime
import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pghotspot import limits
from pghotspot.readers.table import Batch
from pghotspot.readers.values import vocabulary

NULLS = [
    *(form.format(word) for word in ("Null", "null", "NULL") for form in ("<{}>", "({})", "[{}]")),
    *("NULL", "null", "\\N", "<NA>", "NaN", "nan", "NaT", "<Nul>", "<Nulo>", "<nulo>", "undefined"),
    *("#N/A", "#NV", "#N/D", "#N/B", "#NULL!", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!"),
    *("(blank)", "(Blank)", "(Leer)", "(vide)", "(en blanco)", "(vazio)", "(vuoto)", "(leeg)"),
]
"""Programs write these for an empty cell, in a column of any kind."""

BLANKS = [
    *(word.lower() for word in NULLS),
    *("na", "n/a", "n.a.", "none", "nil", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", ".", "?"),
    *(word.strip() for word in vocabulary.UNKNOWN.split(",")),
]
"""These stand for a number or a time that is missing. As a category they may mean something."""

_NULLS, _BLANKS = pa.array(NULLS), pa.array(BLANKS)
_LONGEST = max(len(word.encode()) for word in BLANKS if word.isascii())


def flags(array: pa.Array) -> NDArray[np.bool_]:
    """Convert Arrow booleans to NumPy's, with null as false."""
    return np.array(array.fill_null(False).to_numpy(zero_copy_only=False), bool)


def is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_string(column.type))


def is_number(column: pa.Array) -> bool:
    return bool(pa.types.is_integer(column.type) or pa.types.is_floating(column.type))


def column_of(batch: Batch, name: str) -> pa.Array:
    return batch.cells[name].combine_chunks()


def without_blanks(texts: pa.Array) -> pa.Array:
    """Replace the words for a missing value, such as "NA", by null."""
    if _bytes(texts).max(initial=0) < 128 and (pc.min(pc.binary_length(texts)).as_py() or 0) > _LONGEST:
        return texts
    return pc.if_else(pc.is_in(pc.utf8_lower(texts), _BLANKS), None, texts)


def without_nulls(column: pa.Array) -> pa.Array:
    """Replace what programs write for an empty cell, such as "<Null>", by null."""
    if not is_text(column) or _bytes(column).max(initial=0) <= ord("9"):
        return column
    is_null = pc.is_in(column, _NULLS)
    return pc.if_else(is_null, None, column) if pc.any(is_null).as_py() else column


def are_digits(texts: pa.Array) -> bool:
    """Tell quickly whether some texts hold nothing but digits."""
    data = _bytes(texts)
    return bool(data.min(initial=ord("0")) >= ord("0") and data.max(initial=0) <= ord("9"))


def without_point(texts: pa.Array) -> pa.Array:
    """Take the ".0" off whole numbers, which they get in a program that holds them as fractions."""
    return pc.replace_substring_regex(texts, r"^(-?\d+)[.,]00?$", r"\1")


def matches(texts: pa.Array, pattern: str) -> NDArray[np.bool_]:
    """Flag the texts in which a regular expression is found."""
    return flags(pc.match_substring_regex(texts, pattern))


def each_distinct(texts: pa.Array, change: Callable[[str], str | None]) -> pa.Array:
    """Change texts by a function, which is called once for each different text."""
    encoded = texts.dictionary_encode()
    return pa.array(map(change, encoded.dictionary.to_pylist()), pa.string()).take(encoded.indices)


def value_text(value: Any) -> str | None:
    """Write one Python value as text, or return None if it is missing."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        return str(int(value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, dict | list | bool):
        value = json.dumps(value, ensure_ascii=False, default=str)
    return str(value).encode(errors="replace").decode()


def as_text(column: pa.Array) -> pa.Array:
    """Write a column of any type as text. A whole number gets no ".0", even in a column of floats."""
    if is_text(column) or pa.types.is_integer(column.type):
        return column.cast(pa.string())
    if pa.types.is_temporal(column.type) and not pa.types.is_duration(column.type):
        return pc.replace_substring_regex(column.cast(pa.string()), r"\.0+($|[Z+-])", r"\1")
    return pa.array([value_text(value) for value in column.to_pylist()], pa.string())


def _tidy(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_large_string(column.type) or pa.types.is_string_view(column.type):
        column = column.cast(pa.string())
    if pa.types.is_floating(column.type):
        return pc.if_else(pc.is_finite(column.cast(pa.float64())), column.cast(pa.float64()), None)
    if is_number(column) or pa.types.is_temporal(column.type) or pa.types.is_boolean(column.type):
        return column
    column = as_text(column)
    column.validate(full=True)
    limits.check_field(pc.max(pc.binary_length(column)).as_py() or 0)
    if _holds(column, 0, 1):
        column = pc.replace_substring(column, "\0", "")
    column = pc.utf8_trim_whitespace(column)
    return pc.if_else(pc.equal(column, ""), None, column)


def _bytes(texts: pa.Array) -> NDArray[np.uint8]:
    return np.frombuffer(texts.buffers()[2] or b"", np.uint8)


def _holds(texts: pa.Array, low: int, high: int) -> bool:
    """Tell whether any byte of the texts has a value from `low` to under `high`."""
    return bool(((_bytes(texts) - np.uint8(low)) < high - low).any())


def tidy_batch(batch: Batch) -> Batch:
    """Trim text, make empty cells null, and leave out rows that hold nothing at all."""
    columns = [_tidy(column.combine_chunks()) for column in batch.cells.columns]
    cells = pa.table(columns, batch.cells.column_names)
    if batch.shapes is not None or any(column.null_count == 0 for column in columns):
        return batch._replace(cells=cells)
    filled = np.logical_or.reduce([flags(column.is_valid()) for column in columns])
    index = np.cumsum(filled) - 1
    faults = {int(index[row]): fault for row, fault in batch.faults.items() if filled[row]}
    return batch._replace(cells=cells.filter(filled), faults=faults)


def _json_values(column: pa.Array) -> pa.Array:
    if is_number(column) or pa.types.is_boolean(column.type):
        return column.cast(pa.string())
    column = as_text(column)
    if _holds(column, 0, 32):
        return pa.array(
            [text and json.dumps(text, ensure_ascii=False) for text in column.to_pylist()], pa.string()
        )
    for special in '\\"':
        if _holds(column, ord(special), ord(special) + 1):
            column = pc.replace_substring(column, special, "\\" + special)
    return pc.binary_join_element_wise('"', column, '"', "")


def as_json(columns: dict[str, pa.Array], size: int, *, keep_empty: bool = False) -> pa.Array:
    """Write each of the `size` rows as a JSON object. Empty cells are left out, unless `keep_empty`."""
    if not columns:
        return pa.repeat("{}", size)
    members = []
    for name, column in columns.items():
        values = _json_values(column).fill_null("null") if keep_empty else _json_values(column)
        members.append(pc.binary_join_element_wise(f",{json.dumps(name)}:", values, "").fill_null(""))
    joined = pc.binary_join_element_wise(*members, "")
    return pc.binary_join_element_wise("{", pc.utf8_ltrim(joined, ","), "}", "")
