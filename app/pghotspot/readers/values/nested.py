"""Reach into cells that hold JSON, by names such as `location.latitude` or `point.coordinates.0`."""

import ast
import json
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.readers.table import Batch
from pghotspot.readers.values.text_values import column_of, each_distinct, is_text, value_text

DEPTH, LONGEST_LIST, LOOKED_AT, MOST_NAMES = 4, 3, 200, 200


def _parsed(text: str) -> Any:
    """Read JSON, or a dictionary as Python prints it, which is what pandas saves to CSV."""
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ast.literal_eval(text) if len(text) < 2000 else None
    return None


def _leaves(value: Any, name: str, depth: int = DEPTH) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list | tuple) and len(value) <= LONGEST_LIST:
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        yield name, value
    elif depth:
        for part, inner in value.items():
            yield from _leaves(inner, f"{name}.{part}", depth - 1)


def nested_names(sample: Batch) -> list[str]:
    """Return the names of the values within the first cells of each column that holds JSON objects."""
    found: dict[str, None] = {}
    for name in sample.cells.column_names:
        if is_text(column := column_of(sample, name)):
            first = column.drop_null()[:LOOKED_AT]
            for text in first.filter(pc.match_substring_regex(first, r"^\[?\s*\{")).to_pylist():
                found |= dict.fromkeys(inner for inner, _ in _leaves(_parsed(text), name))
    return [name for name in found if name not in sample.cells.column_names][:MOST_NAMES]


def cells_of(batch: Batch, name: str) -> pa.Array:
    """Return a column of a batch, or one of those that `nested_names` gives."""
    if name in batch.cells.column_names:
        return column_of(batch, name)
    outer = max((each for each in batch.cells.column_names if name.startswith(each + ".")), key=len)
    if not is_text(column := column_of(batch, outer)):
        return pa.nulls(len(column), pa.string())
    return each_distinct(column, lambda text: value_text(dict(_leaves(_parsed(text), outer)).get(name)))
