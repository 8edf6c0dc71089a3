"""Read from the database the names that a question may use."""

from collections.abc import Collection
from datetime import datetime
from itertools import groupby
from zoneinfo import ZoneInfo

from pghotspot.questions.catalog import CATEGORY, CLOCK, AreaSet, Catalog, Column, Dataset
from pghotspot.readers.conditions import TIME_PART
from pghotspot.readers.values.source_names import SOURCE
from pghotspot.store.connection import Connection, Row

SAMPLED_CELLS = 100_000
"""The further columns are known from so many of their cells, so that a question need not read every event."""

MOST_VALUES = 100
"""A column with more values than these is no choice, but a name, an id or a measure."""

MOST_AREAS = 5000


def _columns(connection: Connection, dataset: str, whole: Collection[str]) -> dict[str, Column]:
    found = {}
    for row in connection.rows("sampled_columns", dataset=dataset, rows=SAMPLED_CELLS, most=MOST_VALUES):
        is_choice = row["kinds"] <= min(MOST_VALUES, max(3, (row["filled"] or 0) // 2))
        values, is_sampled = (row["written"] or []) * is_choice, row["cells"] == SAMPLED_CELLS
        if values and is_sampled and row["name"] in whole:
            values = list(
                connection.columns("all_values", dataset=dataset, name=row["name"], most=10 * MOST_VALUES)[
                    "written"
                ]
            )
        found[row["name"]] = Column(values, bool(row["is_numeric"]), is_sampled and row["name"] not in whole)
    if sources := [row["name"] for row in connection.rows("sources", dataset=dataset)]:
        found[SOURCE] = Column(sources)
    return found


def _dataset(connection: Connection, row: Row, streets: list[str], whole: Collection[str]) -> Dataset:
    columns = _columns(connection, row["name"], whole)
    roles = connection.row("event_columns", dataset=row["name"], every_event=False)["roles"]
    category = roles.get(CATEGORY) or CATEGORY
    taken = {str(name).casefold() for name in (*columns, *roles.values())}
    aliases = {name: TIME_PART + name for name in CLOCK if name in taken}
    aliases |= {CATEGORY: category} if CATEGORY in taken and category != CATEGORY else {}
    return Dataset(
        row["name"],
        row["categories"],
        category,
        {name: column for name, column in columns.items() if name.casefold() not in aliases},
        row["first_month"],
        row["last_month"],
        row["has_clock"],
        bool(row["is_southern"]),
        streets,
        aliases,
    )


def _area_set(name: str, areas: list[Row]) -> AreaSet:
    """An area goes by its id, and by what it has in a column of names in which it differs from all others."""
    ids = {area["area_id"]: area["area_id"] for area in areas}
    records = [area["attributes"] or {} for area in areas]
    numeric = []
    for column in dict.fromkeys(key for record in records for key in record):
        cells = [record.get(column) for record in records]
        if any(cells) and all(each is None or type(each) in (int, float) for each in cells):
            numeric.append(column)
        elif all(isinstance(each, str) and len(each) < 60 for each in cells) and len(set(cells)) == len(
            cells
        ):
            ids = dict(zip(cells, (area["area_id"] for area in areas), strict=True)) | ids
    return AreaSet(name, ids, numeric)


def read_catalog(connection: Connection, whole: Collection[tuple[str, str]] = ()) -> Catalog:
    """Return a database's names. `whole` lists the datasets and columns of which to read every value."""
    rows = connection.rows("asked_datasets")
    streets = {
        network: list(connection.columns("street_names", network=network)["name"])
        for network in {row["network"] for row in rows}
    }
    datasets = [
        _dataset(
            connection, row, streets[row["network"]], [name for each, name in whole if each == row["name"]]
        )
        for row in rows
    ]
    areas = groupby(connection.rows("asked_areas", most=MOST_AREAS), lambda row: row["area_set"])
    zones = {row["time_zone"] for row in rows}
    today = datetime.now(ZoneInfo(zones.pop()) if len(zones) == 1 else None).date()
    return Catalog(datasets, [_area_set(name, list(each)) for name, each in areas], today)
