"""The sources of a dataset, and what their terms let the web hand out."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.readers.values.source_names import source_names
from pghotspot.store.connection import Connection, Row
from pghotspot.writers.files import Layer, Page

AXES = ("longitude", "latitude")


def source_filter(connection: Connection, dataset: str, chosen: Sequence[str] = ()) -> Row:
    """Return a choice of sources, in which "" stands for none, as prefixes of ids.

    A single event may be handed out if it has a prefix of `wanted`, or that is None, and none of `barred`.
    """
    return connection.row("source_filter", dataset=dataset, chosen=list(chosen) or None)


def withheld(connection: Connection, dataset: str | None) -> list[str]:
    """Return what the ids begin with of those events whose terms let the web hand out only their counts."""
    return source_filter(connection, dataset)["barred"] if dataset else []


def _begins_with(ids: pa.ChunkedArray, prefixes: Sequence[str]) -> pa.ChunkedArray:
    return source_names(ids, [each.removesuffix(":") for each in prefixes]).is_valid()


def guarded(layer: Layer, barred: Sequence[str], wanted: Sequence[str] | None = None) -> Layer:
    """Return a layer without the single events that `source_filter` does not let pass.

    A point with an `event_id` is such an event, and goes. Any other feature stays, and loses only the id.
    """
    if wanted is None and not barred:
        return layer

    def pages() -> Iterator[Page]:
        for page in layer.pages:
            if "event_id" not in page.cells.column_names:
                yield page
                continue
            ids = page.cells["event_id"]
            passes = pc.invert(_begins_with(ids, barred))
            if wanted is not None:
                passes = pc.and_(passes, _begins_with(ids, wanted))
            if layer.kind == "Point":
                kept = np.asarray(passes)
                yield Page(page.cells.filter(passes), page.shapes[kept])
            else:
                at = page.cells.column_names.index("event_id")
                yield Page(page.cells.set_column(at, "event_id", pc.if_else(passes, ids, None)), page.shapes)

    return layer._replace(pages=pages())


def without_places(findings: Sequence[Row] | None) -> list[Row]:
    """Return findings without the coordinate that one may give, for a dataset that withholds some points."""
    return [
        each
        | {
            "message": re.sub(r", (by .*, )?at longitude [-\d.]+, latitude -?\d+\.\d+", "", each["message"]),
            "details": {name: value for name, value in each["details"].items() if name not in AXES},
        }
        for each in findings or ()
    ]


def guarded_run(run: Row, barred: Sequence[str]) -> Row:
    """Return a run whose findings and layers leave out the events whose ids have a `barred` prefix."""
    if not barred:
        return run
    return run | {"barred": list(barred), "findings": run["findings"] and without_places(run["findings"])}
