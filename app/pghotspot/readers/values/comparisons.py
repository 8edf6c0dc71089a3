"""Compare columns of any type with values, as SQL does: the answer for an empty cell is null, not false."""

import datetime
import re
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pghotspot.errors import InputError
from pghotspot.readers.values.numbers import parse_numbers
from pghotspot.readers.values.text_values import as_text, flags, is_number

Value = str | int | float | bool
FUNCTIONS = {
    "=": pc.equal,
    "<>": pc.not_equal,
    "<": pc.less,
    "<=": pc.less_equal,
    ">": pc.greater,
    ">=": pc.greater_equal,
}
TRUTHS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), False
)
EXACT = 2**53
"""From here on, a float cannot tell neighbouring whole numbers, such as long ids, apart."""


def combine(truths: Iterable[pa.Array], *, needs_all: bool) -> pa.Array:
    """Join columns of truth values with SQL's `and`, or else with its `or`."""
    return reduce(pc.and_kleene if needs_all else pc.or_kleene, truths)


def negate(truth: pa.Array) -> pa.Array:
    """Apply SQL's `not`, which leaves null as it is."""
    return pc.invert(truth)


def chosen(truth: pa.Array) -> NDArray[np.bool_]:
    """Say which rows a `where` clause keeps: those that are true, and not those that are null."""
    return flags(truth)


class Cells:
    """A column is read as text, numbers or truth values, according to what it is compared with."""

    def __init__(self, name: str, column: Any, mark: str) -> None:
        if isinstance(column, pa.ChunkedArray):
            column = column.combine_chunks()
        elif not isinstance(column, pa.Array):
            column = pa.array(column, from_pandas=True)
        self.name, self.mark = name, mark
        # Text with few distinct values is parsed once for each of them.
        self.index = column.indices if pa.types.is_dictionary(column.type) else None
        column = column if self.index is None else column.dictionary
        if pa.types.is_large_string(column.type) or pa.types.is_null(column.type):
            column = column.cast(pa.string())
        elif pa.types.is_decimal(column.type) or pa.types.is_floating(column.type):
            column = column.cast(pa.string()).cast(pa.float64()) if column.type != pa.float64() else column
            column = pc.if_else(pc.is_nan(column), None, column)
        self.column = column

    @cached_property
    def texts(self) -> pa.Array:
        return as_text(self.column)

    @cached_property
    def numbers(self) -> pa.Array:
        if pa.types.is_boolean(self.column.type):
            return self.column.cast(pa.float64())
        return pa.array(parse_numbers(self.column, self.mark, self.name), from_pandas=True)

    @cached_property
    def truths(self) -> pa.Array:
        if is_number(self.column):
            return pc.not_equal(self.numbers, 0)
        position = pc.index_in(pc.utf8_lower(self.texts), pa.array(list(TRUTHS)))
        return pa.array(list(TRUTHS.values())).take(position)

    def compare(self, sign: str, value: Value) -> pa.Array:
        """Compare each cell with a value, by one of SQL's six signs."""
        is_equality = sign in ("=", "<>")
        cells, comparable = self._paired(value, is_equality=is_equality)
        truth = FUNCTIONS[sign](cells, comparable)
        if isinstance(comparable, str) and not is_equality and (number := _number(comparable)) is not None:
            truth = pc.coalesce(FUNCTIONS[sign](self.numbers, number), truth)  # '100' is over '30'
        return self._by_row(truth)

    def compare_cells(self, sign: str, other: "Cells") -> pa.Array:
        """Compare each cell with that of another column: as numbers where both are, and otherwise as text."""
        function = FUNCTIONS[sign]
        if self.column.type == other.column.type and not pa.types.is_string(self.column.type):
            return function(self._by_row(self.column), other._by_row(other.column))
        truth = function(self._by_row(self.numbers), other._by_row(other.numbers))
        if is_number(self.column) or is_number(other.column):
            return truth
        return pc.coalesce(truth, function(self._by_row(self.texts), other._by_row(other.texts)))

    def is_in(self, values: Sequence[Value]) -> pa.Array:
        """Say whether each cell equals one of the values."""
        groups: dict[int, tuple[pa.Array, list[Any]]] = {}
        for value in values:
            cells, comparable = self._paired(value, is_equality=True)
            groups.setdefault(id(cells), (cells, []))[1].append(comparable)
        truths = (
            pc.if_else(cells.is_valid(), pc.is_in(cells, pa.array(wanted, cells.type)), None)
            for cells, wanted in groups.values()
        )
        return self._by_row(combine(truths, needs_all=False))

    def is_like(self, pattern: str, *, ignore_case: bool) -> pa.Array:
        """Match each cell with a pattern of SQL's `like`, in which a backslash makes % or _ plain."""
        wild = {"%": ".*", "_": "."}
        parts = (
            wild.get(part) or f"\\x{{{ord(part[-1]):x}}}" for part in re.findall(r"\\.|.", pattern, re.DOTALL)
        )
        try:
            truth = pc.match_substring_regex(self.texts, f"(?s)^{''.join(parts)}$", ignore_case=ignore_case)
        except pa.ArrowInvalid as error:
            raise InputError(f"The pattern for {self.name!r} is too long.", "Shorten it.") from error
        return self._by_row(truth)

    def is_null(self) -> pa.Array:
        """Say whether each cell is empty."""
        return self._by_row(self.column.is_null()).fill_null(True)

    def _by_row(self, values: pa.Array) -> pa.Array:
        return values if self.index is None else values.take(self.index)

    def _paired(self, value: Value, *, is_equality: bool) -> tuple[pa.Array, Any]:
        """Give the column and the value in one type."""
        if pa.types.is_temporal(self.column.type):
            return self._moments(value)
        if isinstance(value, bool):
            return self.truths, value
        if isinstance(value, str):
            if pa.types.is_boolean(self.column.type):
                truth = TRUTHS.get(value.lower())
                return self.truths, self._mismatch("true and false", value) if truth is None else truth
            if not is_number(self.column):
                return self.texts, value
            if is_equality and re.fullmatch("[1-9][0-9]{15,}", value):
                return self.texts, value
            number = _number(value)
            return self.numbers, self._mismatch("numbers", value) if number is None else number
        if is_equality and isinstance(value, int) and abs(value) >= EXACT:
            return self.texts, str(value)
        return self.numbers, float(value)

    @cached_property
    def _clock_readings(self) -> pa.Array:
        """Dates and times are compared as a clock in the column's own zone shows them."""
        if pa.types.is_time(self.column.type):
            return self.column.cast(pa.time64("us"), safe=False)
        is_zoned = pa.types.is_timestamp(self.column.type) and self.column.type.tz
        local = pc.local_timestamp(self.column) if is_zoned else self.column
        return local.cast(pa.timestamp("us"), safe=False)

    def _moments(self, value: Value) -> tuple[pa.Array, Any]:
        is_clock = pa.types.is_time(self.column.type)
        try:
            moment = (datetime.time if is_clock else datetime.datetime).fromisoformat(str(value))
            if moment.tzinfo is None:
                return self._clock_readings, moment
            if getattr(self.column.type, "tz", None):
                return self.column, pa.scalar(moment).cast(self.column.type)
        except (ValueError, pa.ArrowNotImplementedError):
            pass
        self._mismatch("times such as " + ("'17:30'" if is_clock else "'2024-03-31 17:30'"), value)

    def _mismatch(self, kind: str, value: Value) -> NoReturn:
        raise InputError(
            f"Column {self.name!r} holds {kind}, and cannot be compared with {str(value)[:80]!r}.",
            "Correct the value in the condition.",
        )


def _number(text: str) -> float | None:
    return float(text) if re.fullmatch(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)\s*", text) else None
