"""What a load must say of rows that it keeps, but did not take as they were written."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pghotspot.readers.values.text_values import value_text
from pghotspot.reporting import plural


class Remark(NamedTuple):
    """One thing to say of some rows of a batch."""

    text: str  # in which {rows} stands for their number and an example
    rows: NDArray[np.bool_]
    shown: Sequence[pa.Array] = ()  # the columns that the example quotes
    explains_faults: bool = False  # so it counts rows that are set aside, and no others


def quoted(columns: Iterable[pa.Array], row: int) -> str:
    """Return the cells of a row, for a message."""
    return ", ".join((value_text(column[row].as_py()) or "blank")[:60] for column in columns)


class Tally:
    """Gather the remarks of all batches, so that each is said once."""

    def __init__(self) -> None:
        self._found: dict[str, tuple[int, int, str]] = {}

    def add(self, remarks: Iterable[Remark], row_number: NDArray[np.int64], set_aside: Iterable[int]) -> None:
        """Count the remarks of one batch, of which some rows are `set_aside`."""
        is_aside = np.zeros(len(row_number), bool)
        is_aside[list(set_aside)] = True
        for text, flagged, shown, explains_faults in remarks:
            if len(rows := np.flatnonzero(flagged & (is_aside == explains_faults))):
                first = (0, int(row_number[rows[0]]), quoted(shown, int(rows[0])))
                count, number, example = self._found.get(text, first)
                self._found[text] = count + len(rows), number, example

    def sentences(self, row_name: Callable[[int], str] = "row {}".format) -> Iterator[str]:
        """Yield each remark, with how many rows it concerns and the first of them."""
        for text, (count, number, example) in self._found.items():
            cells = f" ({example})" if example else ""
            yield text.replace("{rows}", f"{plural(count, 'row')}, such as {row_name(number)}{cells}")
