"""The tool that reads a run's layers, page by page."""

from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Annotated, Any, cast

import shapely
from pydantic import Field

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import Row
from pghotspot.assistants.calls import Call
from pghotspot.assistants.runs import RunId
from pghotspot.assistants.tools import as_text, plain, tool
from pghotspot.service.outputs import layers
from pghotspot.service.sources import guarded, withheld
from pghotspot.writers.files import Layer, Page

MOST_ROWS, MOST_LETTERS = 500, 40_000
"""A page ends at either, since clients cut a long answer short or refuse it."""

COUNTS_ONLY = "Some sources of this dataset share counts only. Their events are counted, but not listed."


def _place(shape: Any) -> list[float] | None:
    """Return the longitude and latitude of the point of a shape that is nearest to its centroid."""
    if shape is None or shape.is_empty:
        return None
    return list(shapely.shortest_line(shape, shape.centroid).coords[0])


def _rows(layer: Layer, page: Page, offset: int, most: int) -> Iterator[list[Any]]:
    cells = page.cells.slice(offset, most)
    for at, values in enumerate(zip(*(each.to_pylist() for each in cells.columns), strict=True), offset):
        yield plain([*values, _place(page.shapes[at])] if layer.kind else values)


def _read(layer: Layer, offset: int, limit: int) -> Row:
    """Return a layer's columns, its rows from `offset` on, and where the next page begins if there is one."""
    found: Row = {"columns": [], "rows": [], "next_offset": None}
    rows, to_skip, letters = found["rows"], offset, 0
    for page in layer.pages:
        found["columns"] = page.cells.column_names + ["longitude_latitude"] * bool(layer.kind)
        for row in _rows(layer, page, to_skip, limit + 1):
            letters += len(as_text(row))
            if len(rows) == limit or (rows and letters > MOST_LETTERS):
                return found | {"next_offset": offset + len(rows)}
            rows.append(row)
        to_skip = max(to_skip - len(page.cells), 0)
    return found


@tool("Read a run's results")
def results(
    call: Call,
    run_id: RunId,
    layer: Annotated[
        str | None, Field(description="One of the run's `layers`. Default: its ranked places, or the first.")
    ] = None,
    offset: Annotated[int, Field(description="How many rows to skip.", ge=0, lt=2**31)] = 0,
    limit: Annotated[int, Field(description="The most rows to give.", ge=1, le=MOST_ROWS)] = 50,
) -> Row:
    """Read one page of a layer of a finished run, with all its columns, in the order of its exports.

    For the next page give `next_offset` as `offset`. It is null on the last. Wide rows make a page shorter
    than its limit. In place of its shape, a row has one point on that.
    """
    with layers.reading(call.database) as connection:
        run = layers.finished_run(connection, run_id)
        found, places = layers.run_layers(connection, run), analysis_of(run["kind"]).place_layer
        chosen = layers.chosen_layer(run, found, places.name if places and not layer else layer)
        if barred := withheld(connection, run["dataset"]):
            call.warn(COUNTS_ONLY)
        with closing(cast(Generator[Page, None, None], chosen.pages)):  # its cursor, while that can be done
            page = _read(guarded(chosen, barred), offset, limit)
    return {"run_id": run_id, "layer": chosen.name, "offset": offset} | page


TOOLS = (results,)
