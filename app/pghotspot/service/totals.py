"""Plain totals of a dataset's events. They make no run, so any role may have them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.analyses.declaration import as_list
from pghotspot.analyses.shared import event_columns
from pghotspot.analyses.shared.event_columns import (
    ATTRIBUTE,
    CLOCK,
    EventCondition,
    attributes_among,
    cells_of,
)
from pghotspot.analyses.shared.lifecycle import Selection
from pghotspot.analyses.shared.wording import Noun, month_in_words, percent
from pghotspot.errors import InputError
from pghotspot.questions.catalog import beyond
from pghotspot.questions.periods import shifted
from pghotspot.questions.totals import CYCLES, PERIODS, Total
from pghotspot.reporting import Table, table
from pghotspot.service.outputs import layers
from pghotspot.service.reports.options import ReportOptions
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database

PAGE_ROWS, MOST_ROWS = 100_000, 20_000
MISSED_EVENTS = 20
"""A category that lacks so many at its own rate has not been quiet by chance."""

NONE = "(none)"
TYPES = {
    "category": pa.string(),
    "time": pa.timestamp("us", "UTC"),
    "event_id": pa.string(),
    "count": pa.int32(),
}


class Tally(NamedTuple):
    """How many events pass the filters, a row for each group that has any, and what limits those figures."""

    events: int
    by: Sequence[str]
    rows: list[Row]
    noun: Noun
    warnings: list[str]

    def sentences(self) -> list[str]:
        """Return the total in words, with the groups that have the most."""
        found = [f"There {'was' if self.events == 1 else 'were'} {self.noun.of(self.events)}."]
        most = max((row["events"] for row in self.rows), default=0)
        names = [
            ", ".join(str(row["by"][name]) for name in self.by) for row in self.rows if row["events"] == most
        ]
        if len(names) < min(4, len(self.rows)):
            found.append(f"By {' and '.join(self.by)}, the most is {most:,}, for {' and for '.join(names)}.")
        return found

    def as_json(self) -> Row:
        return {
            "answer": " ".join(self.sentences()),
            "events": self.events,
            "rows": self.rows,
            "warnings": self.warnings,
        }

    def table(self, most: int | None = None) -> Table:
        """Return the groups in their order, or so many of the largest."""
        chosen = sorted(self.rows, key=lambda row: -row["events"])[:most] if most else self.rows
        rows = [{str(at): str(row["by"][name]) for at, name in enumerate(self.by)} | row for row in chosen]
        headings = {str(at): name.replace(":", " ") for at, name in enumerate(self.by)}
        return table(rows, headings | {"events": f"{self.noun.many.replace(':', ' ')}:,"})


def _label(name: str, times: pa.Array) -> pa.Array:
    """Return each time's period as a text that sorts, or its hour or weekday as a number."""
    if name in CYCLES:
        return CLOCK[name](times)
    local = pc.local_timestamp(times)
    if name == "quarter":
        return pc.binary_join_element_wise(
            pc.strftime(local, "%Y"), pc.quarter(local).cast(pa.string()), "-Q"
        )
    local = pc.floor_temporal(local, unit="week") if name == "week" else local
    return pc.strftime(local, {"year": "%Y", "month": "%Y-%m"}.get(name, "%Y-%m-%d"))


def _batches(connection: Connection, attributes: list[str], **values: Any) -> Iterator[pa.RecordBatch]:
    for page in connection.pages("tally", PAGE_ROWS, attributes=attributes, **values):
        columns = {name: pa.array(page.values[name], kind) for name, kind in TYPES.items()}
        for at, name in enumerate(attributes):
            columns[ATTRIBUTE + name] = pa.array([each[at] for each in page.values["cells"]], pa.string())
        yield pa.record_batch(columns | {"events": pa.array(page.values["events"], pa.int64())})


def _rows(sums: Counter[tuple[Any, ...]], by: Sequence[str]) -> list[Row]:
    """Return the groups in the order of time, and otherwise with the largest first."""
    timed = [at for at, name in enumerate(by) if name in (*PERIODS, *CYCLES)]
    keys = sorted(
        sums, key=lambda key: ([(key[at] is None, key[at] or 0) for at in timed], -sums[key], str(key))
    )

    def shown(name: str, value: Any) -> Any:
        is_weekday = name == "weekday" and value is not None
        return (
            event_columns.NAMES[name][value - 1].title() if is_weekday else NONE if value is None else value
        )

    return [
        {"by": {name: shown(name, value) for name, value in zip(by, key, strict=True)}, "events": sums[key]}
        for key in keys
    ]


def _lapses(
    connection: Connection, dataset: Row, categories: list[str], start: date, end: date
) -> Iterator[str]:
    """Warn of a category that begins or ends within a period, where at its own rate many more were due."""
    start, end = max(start, dataset["first_month"]), min(end, shifted(dataset["last_month"], 1))
    for row in connection.rows("category_months", dataset=dataset["name"], categories=categories):
        first, after = row["first_month"], shifted(row["last_month"], 1)
        a_day = float(row["events"]) / (after - first).days
        for word, month, is_asked, days in (
            ("before", first, start < first, first - dataset["first_month"]),
            ("after", row["last_month"], end > after, dataset["last_month"] - row["last_month"]),
        ):
            if is_asked and a_day * days.days >= MISSED_EVENTS:
                yield (
                    f"No event has the category “{row['category']}” {word} {month_in_words(month)}. "
                    "They may have been recorded as something else, so this total may be too low."
                )


def _warnings(connection: Connection, dataset: Row, filters: Row, is_timed: bool) -> list[str]:
    found = []
    loads = connection.row("report_dataset", dataset=dataset["name"])
    if (share := (loads["rejected"] or 0) / (loads["read"] or 1)) >= 0.005:
        found.append(f"{percent(share)} of the records could not be loaded, and so are not counted.")
    first, last = dataset["first_month"], dataset["last_month"]
    if is_timed and first is None:
        raise InputError(f"The events of {dataset['name']!r} have no times.", "See --time of `events add`.")
    since, before = filters["since"], filters["before"]
    start, end = since and since.date(), before and (before - timedelta(microseconds=1)).date()
    if first and filters["categories"]:
        found += _lapses(connection, dataset, filters["categories"], start or first, end or date.max)
    return found + beyond(first, last, start, end)


def tally(database: Database, asked: Total) -> Tally:
    """Count the events that pass the filters. An event counts for the boundary in which it was recorded."""
    by = list(dict.fromkeys(part.strip() for each in as_list(asked.by) for part in each.split(",")))
    with layers.reading(database) as connection:
        dataset = layers.named(connection, "mapped_datasets", asked.dataset, "dataset")
        zone, filters = dataset["time_zone"], Selection.of(asked).in_zone(dataset["time_zone"])
        scope = {
            "dataset": asked.dataset,
            "condition": asked.where,
            "time_zone": zone,
            "analysis_id": None,
        } | filters
        event_columns.check_categories(connection, scope)
        condition = EventCondition(connection, scope) if asked.where is not None else None
        timed = [name for name in by if name in (*PERIODS, *CYCLES)]
        columns = event_columns.find_event_columns(
            connection, scope, [n for n in by if n not in timed], "--by"
        )
        stored = [*columns.values(), *(condition.stored.values() if condition else ())]
        shape = None
        if asked.within is not None:
            from pghotspot.analyses.shared.boundary import read_boundary  # Shapely is slow to import

            shape = read_boundary(connection, asked.within).shape.wkb
        grain = "hour" if "hour" in (*timed, *stored) else "day" if timed or CLOCK.keys() & stored else None
        warnings = _warnings(
            connection, dataset, filters, bool(grain or filters["since"] or filters["before"])
        )
        sources = [row["name"] for row in connection.rows("sources", dataset=asked.dataset)]
        values = filters | {
            "categories": filters["categories"] or None,
            "stored": stored,
            "grain": grain,
            "shape": shape,
        }
        sums = Counter[tuple[Any, ...]]()
        for rows in _batches(
            connection, sorted(set(attributes_among(stored))), dataset=asked.dataset, zone=zone, **values
        ):
            rows = rows.filter(condition.holds(rows)) if condition else rows
            keys = {
                str(at): _label(name, cells_of(rows, "time", zone, sources))
                if name in timed
                else cells_of(rows, columns[name], zone, sources)
                for at, name in enumerate(by)
            }
            for row in (
                pa.table(keys | {"events": rows["events"]})
                .group_by(list(keys))
                .aggregate([("events", "sum")])
                .to_pylist()
            ):
                sums[tuple(row[key] for key in keys)] += row["events_sum"] or 0
            if len(sums) > MOST_ROWS:
                raise InputError(
                    f"That breakdown has over {MOST_ROWS:,} rows.", "Take a coarser one, or a shorter period."
                )
    return Tally(
        sums.total(), by, _rows(sums, by) if by else [], ReportOptions().noun_for(asked.dataset), warnings
    )
