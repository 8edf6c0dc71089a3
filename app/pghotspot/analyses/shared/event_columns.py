"""The columns of a dataset's events that a user can name: the source's own, and the parts of their time."""

import dataclasses
from collections.abc import Iterable, Sequence
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.errors import InputError
from pghotspot.readers import conditions
from pghotspot.readers.conditions import TIME_PART, Condition
from pghotspot.readers.table import listed
from pghotspot.readers.values.columns import find_column
from pghotspot.readers.values.source_names import SOURCE, source_names
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import decode_texts

ROLES = {"id": "event_id", "time": "time", "category": "category", "count": "count"}
"""By the option that named a column of the source: the column that it was stored as."""

CLOCK = {
    "year": pc.year,
    "month": pc.month,
    "weekday": lambda times: pc.day_of_week(times, count_from_zero=False),
    "hour": pc.hour,
}
NAMES = {
    "weekday": ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
    "month": (
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ),
}
ATTRIBUTE = "attributes."
"""What leads the name of a column that is kept among an event's `attributes`."""


def find_event_columns(connection: Connection, run: Row, names: Sequence[str], option: str) -> dict[str, str]:
    """Return where each named column is stored, or refuse one that the run's dataset lacks.

    The source's own columns come first, so beside a column called "month" that of the time is "time.month".
    """

    def find(*, every_event: bool) -> dict[str, str]:
        found = connection.row("event_columns", dataset=run["dataset"], every_event=every_event)
        known = {name: ATTRIBUTE + name for name in found["other_columns"]}
        for role, stored in ROLES.items():
            known.setdefault(found["roles"].get(role) or stored, stored)
        taken = {name.casefold() for name in known}
        known |= {name: name for name in (*ROLES.values(), *CLOCK) if name not in taken}
        known |= {TIME_PART + name: name for name in CLOCK if name in taken}
        if found["sources"]:
            known[SOURCE] = SOURCE
        return {name: known[find_column(list(known), name, option)] for name in names}

    with suppress(InputError):
        return find(every_event=False)
    return find(every_event=True)


def attributes_among(stored: Iterable[str]) -> list[str]:
    """Return the source's names for those of some stored columns that are kept among the `attributes`."""
    return [name.removeprefix(ATTRIBUTE) for name in stored if name.startswith(ATTRIBUTE)]


def cells_of(rows: pa.RecordBatch, stored: str, zone: str, sources: Sequence[str]) -> pa.Array:
    """Return a column of some events by its stored name. Times and their parts are on the dataset's clock."""
    if stored == SOURCE:
        return source_names(rows["event_id"], sources)
    if stored != "time" and stored not in CLOCK:
        return rows[stored]
    times = rows["time"].cast(pa.timestamp("us", zone))
    return CLOCK[stored](times) if stored in CLOCK else times


def _numbered(part: str, value: conditions.Value) -> conditions.Value:
    """Turn the name of a weekday or a month, or its first letters, into its number."""
    if not isinstance(value, str) or value.isdigit():
        return value
    for number, name in enumerate(NAMES[part], 1):
        if len(value) >= 3 and name.startswith(value.casefold()):
            return number
    raise InputError(
        f"{value[:80]!r} is no {part}.", f"Give 1 to {len(NAMES[part])}, or one of: {', '.join(NAMES[part])}."
    )


def _with_numbers(node: conditions.Node, stored: dict[str, str]) -> conditions.Node:
    match node:
        case conditions.And(parts) | conditions.Or(parts):
            return dataclasses.replace(node, parts=tuple(_with_numbers(part, stored) for part in parts))
        case conditions.Not(part):
            return conditions.Not(_with_numbers(part, stored))
        case conditions.Comparison(column, _, str() as value) if stored[column] in NAMES:
            return dataclasses.replace(node, other=_numbered(stored[column], value))
        case conditions.In(column, values) if stored[column] in NAMES:
            return conditions.In(column, tuple(_numbered(stored[column], value) for value in values))
    return node


class EventCondition:
    """A run's `--where`, with its columns found in the run's dataset."""

    def __init__(self, connection: Connection, run: Row) -> None:
        parsed = conditions.parse_condition(run["condition"])
        self.stored = find_event_columns(connection, run, parsed.columns, "--where")
        self._condition = Condition(parsed.text, _with_numbers(parsed.tree, self.stored))
        self._zone = run["time_zone"]
        self.attributes = attributes_among(self.stored.values())
        self._sources = [row["name"] for row in connection.rows("sources", dataset=run["dataset"])]
        if run["analysis_id"] is None:  # a standing analysis may wait for a value that has yet to come
            self._check_texts(connection, run["dataset"])

    def _check_texts(self, connection: Connection, dataset: str) -> None:
        for column, texts in self._condition.texts.items():
            stored = self.stored[column]
            if stored == SOURCE:
                self._condition.check_texts(column, self._sources)
            elif stored == "category" or stored.startswith(ATTRIBUTE):
                name = None if stored == "category" else stored.removeprefix(ATTRIBUTE)
                if not connection.value("has_values", dataset=dataset, name=name, texts=texts):
                    known = connection.columns("column_values", dataset=dataset, name=name, texts=texts)
                    self._condition.check_texts(column, known["written"])

    def holds(self, rows: pa.RecordBatch) -> pa.Array:
        """Say of each row whether it meets the condition. `rows` must have the columns of `attributes`."""
        cells = {
            name: cells_of(rows, stored, self._zone, self._sources) for name, stored in self.stored.items()
        }
        return pa.array(self._condition.evaluate(cells))


def check_categories(connection: Connection, run: Row) -> None:
    """Refuse a category that the run asks for and its dataset lacks, and list those that it has."""
    known = connection.value("known_categories", dataset=run["dataset"])
    if unknown := [name for name in run["categories"] if name not in known]:
        cause = f"Dataset {run['dataset']!r} has"
        if len(unknown) == len(run["categories"]):
            cause = f"No event of {run['dataset']!r} passes the filters: it has"
        raise InputError(
            f"{cause} no category {' or '.join(map(repr, unknown[:5]))}.",
            f"Choose from the categories {listed(known)}."
            if known
            else "It has none: see --category of `events add`.",
        )


def read_column(connection: Connection, run: Row, name: str, option: str) -> pa.Array:
    """Return a column of the source as text, for a run's events in the order of `inputs.read_events`.

    `option` is the one that named the column, for an error. The values are those that the events have now.
    """
    stored = find_event_columns(connection, run, [name], option)[name]
    if stored in CLOCK or stored == "time":
        raise InputError(
            f"{option} cannot be {name!r}, which is a time.", "Name another column of the events."
        )
    if stored == SOURCE:
        sources = [row["name"] for row in connection.rows("sources", dataset=run["dataset"])]
        ids = connection.columns("run_column", run_id=run["id"], dataset=run["dataset"], stored="event_id")
        return source_names(decode_texts(ids["cells"]), sources)
    found = connection.columns("run_column", run_id=run["id"], dataset=run["dataset"], stored=stored)
    return decode_texts(found["cells"])
