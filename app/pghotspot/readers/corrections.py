"""Corrections that someone has made to a table in its preview, laid over the table as it is read."""

import dataclasses
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from pghotspot.errors import InputError
from pghotspot.readers.table import Batch, Table, listed
from pghotspot.readers.values.columns import clean_names
from pghotspot.readers.values.numbers import decimal_mark, is_blank, parse_numbers
from pghotspot.readers.values.text_values import as_text, column_of

SHAPE = ""
"""This stands for the name of a column where a row's shape is meant, as WKT. No column has that name."""

LEFT_OUT = "left out by the uploader"


class Corrections(NamedTuple):
    """Columns go by the names that the file gives them, and rows by their number from 1.

    The kind of a column is "text", "number", or "none" to leave it out.
    """

    cells: Mapping[int, Mapping[str, str]] = {}
    names: Mapping[str, str] = {}
    kinds: Mapping[str, str] = {}
    left_out: Collection[int] = ()


def _with_values(column: pa.Array, values: Mapping[int, str]) -> pa.Array:
    """A column keeps its type if the new values have it."""
    texts = pa.array([text.replace("\0", "").strip() or None for text in values.values()], pa.string())
    order = np.arange(len(column))
    order[list(values)] = len(column) + np.arange(len(values))
    with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.concat_arrays([column, texts.cast(column.type)]).take(order)
    return pa.concat_arrays([as_text(column), texts]).take(order)


def _with_shapes(shapes: pa.Array, values: Mapping[int, str]) -> pa.Array:
    every = shapes.to_pylist()
    for row, text in values.items():
        every[row] = None
        with suppress(NotImplementedError):  # a curve
            every[row] = shapely.to_wkb(shapely.from_wkt(text, on_invalid="ignore"))
    return pa.array(every, shapes.type)


def _edited(table: Table, cells: Mapping[int, Mapping[str, str]]) -> Iterator[tuple[int, Batch]]:
    """Yield each batch with its corrected cells, after the number of its first row."""
    first = 1
    for batch in table.batches():
        by_column: dict[str, dict[int, str]] = {}
        here = [number - first for number in cells if 0 <= number - first < batch.size]
        for row in here:
            for name, text in cells[row + first].items():
                by_column.setdefault(name, {})[row] = text
        shapes, edited = batch.shapes, batch.cells
        for name, values in by_column.items():
            if name == SHAPE:
                shapes = _with_shapes(shapes, values)
            else:
                at = edited.column_names.index(name)
                edited = edited.set_column(at, name, _with_values(column_of(batch, name), values))
        # A row with too many fields stands as its preview showed it, once someone has gone over it.
        faults = {row: fault for row, fault in batch.faults.items() if row not in here}
        yield first, batch._replace(cells=edited, shapes=shapes, faults=faults)
        first += batch.size


def _check(table: Table, corrections: Corrections) -> None:
    named = {*corrections.names, *corrections.kinds}
    named |= {name for row in corrections.cells.values() for name in row if name or not table.has_shapes}
    if unknown := sorted(named - set(table.columns)):
        raise InputError(
            f"A correction names the column {unknown[0][:80]!r}, which the file does not have.",
            f"Choose the file again to start afresh. Its columns are: {listed(table.columns)}.",
        )


def corrected(table: Table, corrections: Corrections, mark: str | None = None) -> Table:
    """Return the table as it is with its corrections. `mark` is the decimal mark, where that was given."""
    _check(table, corrections)
    kept = [name for name in table.columns if corrections.kinds.get(name) != "none"]
    wanted = [" ".join(corrections.names.get(name, "").split()) or name for name in kept]
    names = clean_names(wanted)
    if not kept and not table.has_shapes:
        raise InputError("Every column is left out.", "Keep those of the place.")
    if twice := [name for name, clean in zip(wanted, names, strict=True) if name != clean]:
        raise InputError(f"Two columns would be named {twice[0][:80]!r}.", "Give one of them another name.")

    def batches() -> Iterator[Batch]:
        for first, batch in _edited(table, corrections.cells):
            columns, faults = [], dict(batch.faults)
            for name, new_name in zip(kept, names, strict=True):
                column, kind = column_of(batch, name), corrections.kinds.get(name)
                if kind == "number":
                    numbers = parse_numbers(column, mark or decimal_mark([column]), new_name)
                    is_bad = np.isnan(numbers) & ~is_blank(column)
                    faults |= dict.fromkeys(np.flatnonzero(is_bad).tolist(), f"not a number: {new_name}")
                    column = pa.array(numbers, from_pandas=True)
                columns.append(as_text(column) if kind == "text" else column)
            faults |= {row - first: LEFT_OUT for row in corrections.left_out if 0 <= row - first < batch.size}
            yield batch._replace(cells=pa.table(columns, names), faults=faults)

    return dataclasses.replace(table, columns=names, batches=batches)


def rows_as_text(table: Table, corrections: Corrections, numbers: Collection[int]) -> dict[int, list[str]]:
    """Return these rows with their corrected cells, under the file's own columns and then any shape."""
    _check(table, corrections)
    found: dict[int, list[str]] = {}
    for first, batch in _edited(table, corrections.cells):
        rows = pa.array(
            [each - first for each in sorted(numbers) if 0 <= each - first < batch.size], pa.int64()
        )
        columns = [as_text(column_of(batch, name).take(rows)).to_pylist() for name in table.columns]
        if batch.shapes is not None:
            shapes = shapely.from_wkb(batch.shapes.take(rows).to_pylist(), on_invalid="ignore")
            columns.append(shapely.to_wkt(shapes, rounding_precision=-1).tolist())
        for row, *texts in zip(rows.to_pylist(), *columns, strict=True):
            found[first + row] = [text or "" for text in texts]
        if first + batch.size > max(numbers):
            break
    return found
