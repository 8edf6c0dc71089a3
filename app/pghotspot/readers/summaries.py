"""What `--bring` asks of a second table: for each event the worst value, whether any row fits, or a count."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.errors import InputError
from pghotspot.readers.conditions import Condition, parse_condition
from pghotspot.readers.table import Batch
from pghotspot.readers.values.columns import find_column
from pghotspot.readers.values.text_values import as_text, column_of, is_text

FORM = re.compile(
    r"\s*(?P<name>[^=()]+?)\s*=\s*(?P<kind>worst|any|count)\s*\((?P<inner>.*)\)(?:\s+from\s+(?P<table>.+?))?\s*",
    re.IGNORECASE | re.DOTALL,
)
HOW = (
    "Write it as 'severity = worst(injury: fatal, serious, slight)', with the worst value first; as "
    "'cyclist = any(user_type = 3)'; or as 'persons = count()', which may hold a condition too."
)


def plain_codes(column: pa.Array) -> pa.Array:
    """Write keys or codes so that they match whatever a spreadsheet made of them: 007, 7.0 or 7,000."""
    texts = as_text(column)
    if not pc.any(pc.or_(pc.invert(pc.ascii_is_alnum(texts)), pc.starts_with(texts, "0"))).as_py():
        return texts
    texts = pc.replace_substring_regex(texts, '^="(.+)"$', r"\1")
    is_grouped = pc.match_substring_regex(texts, r"^[1-9]\d{0,2}([,.' \x{a0}\x{202f}]\d{3})+$")
    if pc.any(is_grouped).as_py():
        texts = pc.if_else(is_grouped, pc.replace_substring_regex(texts, r"\D", ""), texts)
    return pc.replace_substring_regex(texts, r"^0*(\d+?)(?:[.,]0{1,2})?$", r"\1")


@dataclass(frozen=True)
class Summary:
    """One column to bring over, and how the rows that share a key make its value."""

    name: str
    kind: str  # worst, any or count
    table: str | None = None  # a name or pattern, where several tables would do
    condition: Condition | None = None
    column: str | None = None  # of `worst`
    order: tuple[str, ...] = ()  # its values, from the worst

    @property
    def columns(self) -> list[str]:
        """List the columns of the second table that it reads."""
        return [self.column] if self.column else self.condition.columns if self.condition else []

    def scores(self, batch: Batch) -> pa.Array:
        """Give each row its place in the order, which is null if it has none, or else 1 if it counts."""
        if self.column:
            cells = column_of(batch, find_column(batch.cells.column_names, self.column, "--bring"))
            return pc.index_in(_folded(cells), _folded(pa.array(self.order)))
        if not self.condition:
            return pa.array(np.ones(batch.size, np.int32))
        names = self.condition.find_columns(batch.cells.column_names).values()
        counts = self.condition.evaluate({name: _composed(column_of(batch, name)) for name in names})
        return pa.array(counts.astype(np.int32))

    def values(self, totals: pa.Array) -> pa.Array:
        """Turn the least or the summed scores of events into cells. An event without rows has null."""
        if self.kind == "worst":
            return pa.array(self.order).take(totals)
        return totals.fill_null(0) if self.kind == "count" else pc.greater(totals.fill_null(0), 0)


def _composed(column: pa.Array) -> pa.Array:
    """Write each accented letter as one character, as it is typed. Some programs write it as two."""
    if not is_text(column):
        return column
    encoded = column.dictionary_encode()
    texts = [unicodedata.normalize("NFC", text) for text in encoded.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(encoded.indices)


def _folded(column: pa.Array) -> pa.Array:
    encoded = as_text(column).dictionary_encode()
    return pc.utf8_lower(plain_codes(_composed(encoded.dictionary))).take(encoded.indices)


def parse_summaries(texts: Sequence[str]) -> list[Summary]:
    """Parse what was given with `--bring`."""
    summaries = [_parse(text) for text in texts]
    names = [summary.name.casefold() for summary in summaries]
    if twice := [summary.name for summary in summaries if names.count(summary.name.casefold()) > 1]:
        raise InputError(f"--bring makes two columns named {twice[0]!r}.", "Give each a name of its own.")
    return summaries


def _parse(text: str) -> Summary:
    found = FORM.fullmatch(unicodedata.normalize("NFC", text))
    if not found or not found["name"].isprintable():
        raise InputError(f"--bring cannot be {text[:200]!r}.", HOW)
    name, kind, inner = found["name"].strip('"'), found["kind"].lower(), found["inner"].strip()
    table = found["table"] and found["table"].strip("'\"")
    if kind != "worst":
        return Summary(name, kind, table, parse_condition(inner) if inner not in ("", "*") else None)
    ranked = re.fullmatch(r'(?:"([^"]+)"|([^:]+?))\s*:\s*(.+)', " ".join(inner.split()))
    if not ranked:
        raise InputError(f"worst({inner[:200]}) does not say which values are worse than others.", HOW)
    order = [value.strip() for value in next(csv.reader([ranked[3]], quotechar="'", skipinitialspace=True))]
    return Summary(name, kind, table, column=ranked[1] or ranked[2], order=tuple(filter(None, order)))
