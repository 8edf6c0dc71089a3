"""Know the files that pghotspot itself wrote of a dataset, and undo what writing them did."""

from collections.abc import Collection, Iterable, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.readers.table import Batch, Table
from pghotspot.readers.values.columns import clean_names
from pghotspot.readers.values.text_values import is_text

REJECTION = ("rejected_id", "rejected_row", "rejected_reason")
"""The columns that an export of rows set aside puts before theirs."""

ROLES = {"id": "event_id", "time": "time", "category": "category", "count": "count"}
SNAPPING = ("edge_id", "offset_m", "snap_m")
OWN = (*ROLES.values(), *SNAPPING)
"""The columns that an export of events puts before those of their source."""

SOURCE = "source_name"
"""It follows the id where a dataset has sources, and only repeats how that begins."""

COORDINATES = ("x", "y", "longitude", "latitude")
ADDED_BY_FORMATS = {"fid", "geom", "geometry", "wkt", *COORDINATES}
GUARD = r"^'(['\s]*[=+\-@]|[\t\r])"
"""A CSV has an apostrophe before what a spreadsheet would take for a formula."""


def is_export(table: Table) -> bool:
    """Tell whether a table is an export of events. One of a dataset without a network has no `SNAPPING`."""
    columns = [name for name in table.columns if name != SOURCE]
    if set(OWN) <= set(columns):
        return True
    return columns[: len(ROLES)] == list(ROLES.values()) and (
        table.has_shapes or set(COORDINATES) <= set(columns)
    )


def own_columns(table: Table) -> set[str]:
    """Return the columns of an export that do not come from the events' source."""
    return {*OWN, *COORDINATES, *([SOURCE] if table.columns[:2] == [OWN[0], SOURCE] else [])}


def exported_names(own: Collection[str], others: Iterable[str], *, has_shapes: bool = True) -> list[str]:
    """Return the names that an export gives to the source's `others`, which follow its `own` columns."""
    taken = {*own, *(ADDED_BY_FORMATS if has_shapes else ())}
    names = (f"source_{name}" if name.lower() in taken else name for name in others)
    return clean_names([*own, *names])[len(own) :]


def source_names(names: Sequence[str], stored: Sequence[str], *, is_guarded: bool) -> list[str]:
    """Return what these columns of an export were called, given the names that the dataset has `stored`."""
    former = dict(zip(exported_names(OWN, stored), stored, strict=True))
    former |= {f"{SOURCE}_2": SOURCE} if SOURCE in stored and SOURCE not in names else {}
    plain = unguarded(pa.array(names, pa.string())).to_pylist() if is_guarded else names
    found: list[str] = []
    for name in plain:
        bare = name.removeprefix("source_")
        wanted = former.get(name, bare if bare.lower() in (*OWN, *ADDED_BY_FORMATS) else name)
        found.append(name if wanted in found else wanted)
    return found


def unguarded(texts: pa.Array) -> pa.Array:
    """Take off the apostrophe that an export put before what looks like a formula."""
    return pc.replace_substring_regex(texts, GUARD, r"\1")


def unguarded_batch(batch: Batch) -> Batch:
    """Take those apostrophes off every cell."""
    columns = (column.combine_chunks() for column in batch.cells.columns)
    plain = [unguarded(column) if is_text(column) else column for column in columns]
    return batch._replace(cells=pa.table(plain, batch.cells.column_names))
