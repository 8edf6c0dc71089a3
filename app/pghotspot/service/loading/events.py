"""Load events: read, snap and copy them in one transaction, and account for every row."""

import dataclasses
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from psycopg.types.json import Jsonb as JsonbValue

from pghotspot.engine.graph import Ints
from pghotspot.errors import InputError
from pghotspot.readers.event_plan import Reading, plan_reading
from pghotspot.readers.events import Events, corrected_ids, originals, read_events
from pghotspot.readers.joins import join_columns
from pghotspot.readers.options import EventOptions
from pghotspot.readers.sources import label_of, open_source
from pghotspot.readers.stacking import check_gaps
from pghotspot.readers.table import Request, Table
from pghotspot.reporting import Reporter, plural
from pghotspot.service import findings
from pghotspot.service.loading.initial_ordering import keep_for_ordering, store_ordering
from pghotspot.service.loading.open_ground import snapper_for, tell_of_no_network
from pghotspot.service.loading.prepare import Prepared, prepare
from pghotspot.service.loading.snapping import Snapper
from pghotspot.store.bulk import copy_rows, write_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.notices import pass_warnings_on
from pghotspot.store.prefetch import ahead
from pghotspot.store.spill import Spill, spilling


@dataclass(frozen=True)
class LoadReport:
    """What became of the rows of a load. Each row that was read is loaded, unchanged or rejected.

    Attributes
    ----------
    dataset
        The name of the dataset.
    load_id
        The number of the load, by which a staged one is approved or discarded.
    status
        "loaded", or "staged" while it waits for review.
    read
        How many rows the source has.
    loaded
        How many rows made a new event or updated one.
    updated
        How many of those updated an event.
    unchanged
        How many rows equal the event that has their id.
    rejected
        How many rows were set aside.
    deleted
        How many events were deleted, as a load that replaces did not have them.
    reasons
        How many rows were set aside for each reason.
    columns
        The columns and the options with which the source was read.
    """

    dataset: str
    load_id: int
    status: str
    read: int
    loaded: int
    updated: int
    unchanged: int
    rejected: int
    deleted: int
    reasons: dict[str, int]
    columns: dict[str, Any]


class Destination(NamedTuple):
    dataset: str
    network: str | None = None
    replace: bool = False
    stage: bool = False
    dry_run: bool = False
    unattended: bool = False  # a feed's pull, of which every row may be bad and yet nothing be wrong
    renumbers: bool = (
        False  # the ids are a service's own, which it may have changed, and all its rows are here
    )


def request_for(options: EventOptions) -> Request:
    return Request("points", options.layer, options.encoding, options.named_columns())


def add_events(
    database: Database, source: Any, options: EventOptions, to: Destination, label: str | None = None
) -> LoadReport:
    """Load a file or a frame into a dataset in one transaction, and return what became of its rows."""
    label = label or label_of(source)
    with open_source(source, request_for(options), label) as table, database.connect() as connection:
        connection.run("sweep_tables")
        pass_warnings_on(connection.raw, database.reporter)
        with connection.transaction(keep=not to.dry_run):
            report = load_table(database, connection, table, label, options, to)
        if not (to.dry_run or to.stage):
            findings.after_load(connection, to.dataset, database.reporter)
    return report


def load_table(
    database: Database,
    connection: Connection,
    table: Table,
    label: str,
    options: EventOptions,
    to: Destination,
) -> LoadReport:
    """Load an open table into a dataset, within a transaction that the caller has begun."""
    reporter = database.reporter
    reporter.progress("Preparing the load")
    connection.run("await_turn", dataset=to.dataset)
    dataset = connection.row(
        "claim_dataset",
        dataset=to.dataset,
        network=to.network,
        source_name=options.source_name,
        keyed=True if options.id and not to.replace else None,
        max_snap=options.max_snap,
        time_zone=options.time_zone,
    )
    options = dataclasses.replace(options, time_zone=dataset["time_zone"], max_snap=dataset["max_snap"])
    table, joining = join_columns(table, options, dataset["options"], must_match=not to.unattended)
    is_first = dataset["is_new"] and not to.stage
    with ExitStack() as stack:
        by_edge = stack.enter_context(spilling())
        # A connection of its own for the thread that prepares batches, while this one copies.
        snapper = snapper_for(stack.enter_context(database.connect()), dataset)
        reading = _plan(table, options, dataset, snapper, to)
        check_gaps(table, [name for name in table.columns if name not in reading.others])
        reporter.note(f"Reading {label}: {'; '.join(reading.notes)}")
        for warning in table.warnings:
            reporter.warn(warning)
        load = connection.row(
            "open_load", dataset_id=dataset["id"], source=label, staged=to.stage, replaces=to.replace
        )
        is_keyed = "id" in reading.columns
        goes_on = not (is_keyed or to.replace or dataset["is_new"])
        batches = prepare(
            table, reading, snapper, options, (to.dataset, load["load_id"]), reporter, to.unattended
        )
        if is_first:
            batches = _kept_for_ordering(batches, by_edge)
        read, corrected = _copy(connection, stack.enter_context(closing(ahead(batches))), load, reporter)
        snapper.tell_names(reporter)

        reporter.progress("Indexing, and ordering events along their streets")
        repeats = np.zeros(0, np.int64)
        if is_keyed and not (is_first and connection.value("index_ids", dataset_id=dataset["id"])):
            repeats = _set_repeats_aside(connection, table, reading, load["load_id"])
        reasons = connection.rows("rejection_reasons", load_id=load["load_id"])
        _check_something_loads(read, reasons, dataset, to)
        if is_first:
            store_ordering(database, connection, dataset, by_edge, repeats)
        elif to.renumbers and (renamed := connection.value("follow_new_ids", load_id=load["load_id"])):
            reporter.note(f"The source was published anew: {plural(renamed, 'event')} took its new ids.")

    used = reading.as_options() | {"max_snap": dataset["max_snap"], "time_zone": dataset["time_zone"]}
    used |= {"source_name": options.source_name} if options.source_name else {}
    tell_of_no_network(connection, dataset, reporter)
    used |= joining
    done = connection.row(
        "close_load", load_id=load["load_id"], rows_read=read, options=JsonbValue(used), others=reading.others
    )
    if corrected and not to.stage:
        connection.run("clear_rejected", ids=corrected, dataset_id=dataset["id"])
    for reason in reasons:
        reporter.warn(
            f"Set aside {plural(reason['count'], 'row')}, "
            f"such as {table.row_name(reason['first_row'])}: {reason['example']}."
        )
    if goes_on and dataset["events"] and not corrected:
        reporter.warn(
            "The dataset has events already, and these are added to them. To start anew, use --replace."
        )
    counts = {
        name: done[name]
        for name in ("load_id", "status", "read", "loaded", "updated", "unchanged", "rejected", "deleted")
    }
    return LoadReport(
        to.dataset, reasons={row["kind"]: row["count"] for row in reasons}, columns=used, **counts
    )


def _plan(table: Table, options: EventOptions, dataset: Row, snapper: Snapper, to: Destination) -> Reading:
    earlier = dataset["options"]
    if to.replace and not to.unattended:
        # It starts anew, so columns that it no longer has are no fault.
        earlier = {
            role: value for role, value in earlier.items() if value in table.columns or role == "date_order"
        }
    return plan_reading(
        table, options, earlier, snapper.ground, enough=10 if to.unattended and earlier else 1
    )


def _kept_for_ordering(batches: Iterator[Prepared], by_edge: Spill) -> Iterator[Prepared]:
    for batch in batches:
        keep_for_ordering(by_edge, batch.columns)
        yield batch


def _copy(
    connection: Connection, batches: Iterator[Prepared], load: Row, reporter: Reporter
) -> tuple[int, list[int]]:
    """Copy the batches. Return how many rows were read, and which rows set aside earlier were among them."""
    read = 0
    corrected: list[int] = []
    for events, _, encoded in batches:
        write_rows(connection, load["target"], encoded)
        _set_aside(connection, load["load_id"], events, events.faults)
        read, corrected = read + len(events.x), corrected + corrected_ids(events.batch)
        reporter.progress("Loading events", events.batch.share)
    return read, corrected


def _set_aside(connection: Connection, load_id: int, events: Events, reasons: dict[int, str]) -> None:
    if rows := sorted(reasons):
        columns = {
            "load_id": np.full(len(rows), load_id, np.int32),
            "row_number": events.row_number[rows],
            "event_id": pa.nulls(len(rows), pa.string())
            if events.event_id is None
            else events.event_id.take(rows),
            "reason": pa.array([reasons[row] for row in rows]),
            "original": originals(events.batch, rows),
        }
        copy_rows(connection, "hotspot_data.rejected", len(rows), columns)


def _set_repeats_aside(connection: Connection, table: Table, reading: Reading, load_id: int) -> Ints:
    """Set aside the rows whose id comes again further down, and return their numbers.

    Only the database can tell which they are, so their values take a second pass over the source.
    """
    found = connection.columns("take_repeats")
    numbers = np.array(found["row_number"], np.int64)
    for events in read_events(table, reading) if len(numbers) else ():
        first = int(events.row_number[0])
        within = range(*np.searchsorted(numbers, [first, first + len(events.x)]))
        _set_aside(connection, load_id, events, {int(numbers[i]) - first: found["reason"][i] for i in within})
    return numbers


def _check_something_loads(read: int, reasons: list[Row], dataset: Row, to: Destination) -> None:
    """Refuse a load without a usable row, which would leave an empty dataset behind or empty a full one."""
    if read > sum(reason["count"] for reason in reasons) or not (dataset["is_new"] or to.replace):
        return
    if not read:
        raise InputError("The source has a header, and no rows.", "Check that it is the right file.")
    remedy = f"Check columns and CRS. Events may lie {dataset['max_snap']:g} m from a street (--max-snap)."
    if dataset["network_id"] is None:
        remedy = "Check columns and CRS."
    if reasons[0]["example"].startswith("count is not"):
        remedy = "If that column holds weights, leave --count out, and give it to `rank --weight`."
    raise InputError(
        f"None of its {plural(read, 'row')} can be used. "
        f"Row {reasons[0]['first_row']}: {reasons[0]['example']}.",
        remedy,
    )
