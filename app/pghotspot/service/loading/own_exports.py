"""Load an export of events, so that what nobody changed in it stays as it is in the dataset."""

from typing import Any

import numpy as np

from pghotspot.errors import InputError
from pghotspot.readers.event_plan import Reading
from pghotspot.readers.table import Table
from pghotspot.readers.values.numbers import parse_numbers
from pghotspot.readers.values.text_values import column_of
from pghotspot.service.loading.known_ids import changes_of
from pghotspot.store.connection import Connection, Row

SAME_PLACE = 2e-7
"""A trip through a file in the network's CRS moves a point by less than so many degrees, about 2 cm."""


def stored_names(connection: Connection, dataset: Row) -> list[str]:
    """Return the names of a dataset's other columns, in the order of its exports."""
    found = [] if dataset["is_new"] else connection.rows("attribute_kinds", dataset=dataset["name"], box=None)
    return [row["name"] for row in found]


def reach_of(table: Table, max_snap: float) -> float:
    """Return the snapping limit that lets in every event of an export, which may have had a wider one."""
    batches = table.batches() if "snap_m" in table.columns else ()
    metres = (np.nan_to_num(parse_numbers(column_of(batch, "snap_m"), ".")) for batch in batches)
    farthest = max((float(each.max(initial=0)) for each in metres), default=0)
    return max_snap if farthest + 0.05 <= max_snap else float(np.ceil(min(farthest, 1e6) + 0.05))


def keep_unchanged(connection: Connection, dataset: Row) -> None:
    """Give the open load's rows their stored values, where they differ only by what a file cannot keep."""
    connection.run("keep_spaced_ids", dataset=dataset["name"])
    connection.run("keep_exported_values", dataset=dataset["name"], zone=dataset["time_zone"])
    street = dataset["options"].get("street")
    connection.run("keep_exported_places", dataset=dataset["name"], degrees=SAME_PLACE, street=street)


def check_is_ours(dataset: Row, found: Row) -> None:
    """Refuse to overwrite numbered events with those of another dataset, which has used the same numbers."""
    if found["moved"] > found["known"] / 2:
        raise InputError(
            f"This export {changes_of(found)}. The ids of {dataset['name']!r} are only row numbers, "
            "so it may be of another dataset.",
            "To add its events, give --id ''. To update those of the same numbers, give --id event_id.",
        )


def options_after(dataset: Row, reading: Reading, used: dict[str, Any]) -> dict[str, Any]:
    """Return what a dataset is to remember: still the columns of its own source, which may come again."""
    before: dict[str, Any] = dataset["options"]
    if "max_snap" not in before:  # nothing has been loaded into it yet
        return before | used
    kept = before | {name: used[name] for name in ("max_snap", "time_zone")}
    if "id" in reading.roles:
        return kept | {"export": True}
    return {name: value for name, value in kept.items() if name != "id"}
