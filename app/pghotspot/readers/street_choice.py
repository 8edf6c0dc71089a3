"""Choose streets by `--where`. Without it, notice the footways and railways that are among them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pghotspot.errors import InputError
from pghotspot.readers.conditions import Condition
from pghotspot.readers.table import listed
from pghotspot.readers.values.numbers import parse_numbers
from pghotspot.readers.values.text_values import as_text
from pghotspot.reporting import plural

CLASS_COLUMN = re.compile("(?i)clas|type|highway|railway|waterway|kind|mtfcc|categ|function|nature|use$")
NO_ROAD = re.compile(
    r"(?i)(foot|cycle|bike|bridle)[ _-]?(way|path)|side ?walk|steps|stair(s|way|case)|escalier|"
    r"(light_|mono)?rail(way|road)?|subway|tram(way)?|ferry|stream|ditch|R10\d\d|S1(710|720|820|830)"
)
"""Classes that are surely no road. The codes are those of the US Census's TIGER."""

PERHAPS_NO_ROAD = re.compile("(?i)path|pedestrian|trail|corridor|platform|river|canal")
"""These may also be the last word of a street's name, so they count only in a column that has the others."""

MOST_VALUES = 1000


class StreetChoice:
    """Choose rows batch by batch, and count the values of the columns that the choice is about."""

    def __init__(
        self,
        columns: Sequence[str],
        condition: Condition | None,
        mark: str | None,
        *,
        is_by_mode: bool = False,
    ) -> None:
        self.condition, self.mark = condition, mark
        self.named = condition.find_columns(columns) if condition else {}
        classes = [] if is_by_mode or condition else [name for name in columns if CLASS_COLUMN.search(name)]
        self.columns = list(dict.fromkeys([*self.named.values(), *classes]))
        self.counts: dict[str, Counter[str | None]] = {name: Counter() for name in self.columns}
        self.rows = self.chosen = 0

    def choose(self, cells: pa.Table, size: int) -> NDArray[np.bool_]:
        """Say which of `size` rows are kept. `cells` has at least this choice's `columns`."""
        for name, counts in self.counts.items():
            if len(counts) <= MOST_VALUES:
                found = pc.value_counts(as_text(cells[name].combine_chunks()))
                counts.update(dict(zip(*(each.to_pylist() for each in found.flatten()), strict=True)))
        kept = self.condition.evaluate(cells, mark=self.mark) if self.condition else np.ones(size, bool)
        self.rows, self.chosen = self.rows + size, self.chosen + int(kept.sum())
        return kept

    def conclude(self) -> list[str]:
        """Give the warnings, once all rows are seen. A condition that chose none is an error."""
        if self.condition is None:
            return list(self._no_roads())[:1]
        warnings = [*self._unknown_values(self.condition), *self._no_numbers(self.condition)]
        if not self.chosen:
            raise InputError(
                f"None of the {plural(self.rows, 'row')} meets --where.",
                " ".join(warnings) or "Check the condition. An empty cell meets no comparison.",
            )
        return warnings

    def _unknown_values(self, condition: Condition) -> Iterator[str]:
        """One list of classes may serve many towns, so a class that this one lacks is only warned of."""
        for typed, texts in condition.texts.items():
            known = sorted(filter(None, self.counts[self.named[typed]]))
            unknown = [repr(text) for text in texts if text not in known]
            if unknown and len(self.counts[self.named[typed]]) <= MOST_VALUES:
                missing = f"No street has {listed(unknown)} in {self.named[typed]!r}."
                yield f"{missing} Its values are: {listed(known)}."

    def _no_numbers(self, condition: Condition) -> Iterator[str]:
        for typed in condition.numeric_columns:
            name = self.named[typed]
            values = sorted(filter(None, self.counts[name].keys() - condition.texts.get(typed, ())))
            is_text = np.isnan(parse_numbers(pa.array(values, pa.string()), self.mark or "."))
            if texts := [
                repr(value) for value in compress(values, is_text) if value not in ("true", "false")
            ]:
                yield f"Column {name!r} also holds {listed(texts, 5)}, which meet no test of numbers."

    def _no_roads(self) -> Iterator[str]:
        for name, counts in self.counts.items():
            values = sorted(filter(None, counts))
            if any(map(NO_ROAD.fullmatch, values)):
                found = [
                    each for each in values if NO_ROAD.fullmatch(each) or PERHAPS_NO_ROAD.fullmatch(each)
                ]
                column = (
                    name
                    if re.fullmatch(r"[^\W\d]\w*", name)
                    else '\\"' + re.sub(r'[\\"$`!]', " ", name) + '\\"'
                )
                test = f"{column} not in ({', '.join(map(repr, found))})"
                test += f" or {column} is null" * (None in counts)
                count = sum(counts[each] for each in found)
                yield (
                    f"By the column {name!r}, {count:,} of {plural(self.rows, 'line')} are no roads: "
                    f"{listed(found)}. Events will snap to them, and their length lowers what is expected. "
                    f'To leave them out, give --where "{test}".'
                )
