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
from pghotspot.readers.event_plan import Reading, plan_export, plan_reading
from pghotspot.readers.events import Events, originals, read_events
from pghotspot.readers.joins import join_columns
from pghotspot.readers.options import EventOptions
from pghotspot.readers.own_exports import is_export
from pghotspot.readers.sources import label_of, open_source
from pghotspot.readers.stacking import check_gaps
from pghotspot.readers.table import Request, Table
from pghotspot.readers.values.source_names import SOURCE
from pghotspot.reporting import plural
from pghotspot.service import findings
from pghotspot.service.loading import own_exports
from pghotspot.service.loading.account import Account, Warnings
from pghotspot.service.loading.initial_ordering import keep_for_ordering, store_ordering
from pghotspot.service.loading.known_ids import Repeats, compare_known, doubts_of_ids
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
    warnings
        What the load had to say of rows that it set aside, or did not take as they were written.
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
    warnings: list[str] = dataclasses.field(default_factory=list)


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
    reporter = Warnings(database.reporter)
    reporter.progress("Preparing the load")
    dataset = _claim(connection, table, options, to)
    given, options = (
        options,
        dataclasses.replace(options, time_zone=dataset["time_zone"], max_snap=dataset["max_snap"]),
    )
    table, joining = join_columns(table, options, dataset["options"], must_match=not to.unattended)
    is_first = dataset["is_new"] and not to.stage
    reach = dataset["max_snap"]
    if is_export(table) and given.max_snap is None:
        reach = own_exports.reach_of(table, reach)
    with ExitStack() as stack:
        by_edge = stack.enter_context(spilling())
        # A connection of its own for the thread that prepares batches, while this one copies.
        snapper = snapper_for(stack.enter_context(database.connect()), dataset | {"max_snap": reach})
        reading = _plan(connection, table, options, dataset, snapper, to)
        check_gaps(table, reading.needed())
        reporter.note(f"Reading {label}: {'; '.join(reading.notes)}")
        reporter.warn_of_each([*table.warnings, *reading.warnings])
        if reading.is_export and table.is_workbook and dataset["is_new"] and not given.time_zone:
            reporter.warn("A workbook keeps no time zone. Unless its times are in UTC, give --time-zone.")
        load = connection.row(
            "open_load", dataset_id=dataset["id"], source=label, staged=to.stage, replaces=to.replace
        )
        account = Account(table, reading, dataset, _categories(connection, dataset, reading, to))
        batches = prepare(
            table, reading, snapper, options, (to.dataset, load["load_id"]), reporter, to.unattended
        )
        if is_first:
            batches = _kept_for_ordering(batches, by_edge)
        for events, _, encoded in stack.enter_context(closing(ahead(batches))):
            write_rows(connection, load["target"], encoded)
            _set_aside(connection, load["load_id"], events, events.faults)
            account.add(events)
            reporter.progress("Loading events", events.batch.share)
        snapper.tell_names(reporter)

        reporter.progress("Indexing, and ordering events along their streets")
        is_keyed = "id" in reading.roles
        repeats, doubts = np.zeros(0, np.int64), list[str]()
        if is_keyed and not (is_first and connection.value("index_ids", dataset_id=dataset["id"])):
            repeats, doubts = _set_repeats_aside(
                connection, table, reading, load["load_id"], options.source_name
            )
        reasons = connection.rows("rejection_reasons", load_id=load["load_id"])
        if dataset["is_new"] or to.replace:
            account.check_something_loads(reasons)
        if is_first:
            store_ordering(database, connection, dataset, by_edge, repeats)
        elif to.renumbers and (renamed := connection.value("follow_new_ids", load_id=load["load_id"])):
            reporter.note(f"The source was published anew: {plural(renamed, 'event')} took its new ids.")
        if is_keyed and dataset["events"]:
            doubts += _meet_known_events(connection, dataset, reading, account.read, options, to)
        reporter.warn_of_each([*account.warnings(reasons), *doubts])

    used = reading.as_options() | {"time_zone": dataset["time_zone"]} | joining
    used |= {"max_snap": reach if dataset["is_new"] else dataset["max_snap"]}
    used |= {"source_name": options.source_name} if options.source_name else {}
    remembered = used | {"seen": reading.seen()}
    if reading.is_export:
        remembered = own_exports.options_after(dataset, reading, used)
    tell_of_no_network(connection, dataset, reporter)
    if reading.is_export and SOURCE in table.columns[1:2] and dataset["is_new"] and not options.source_name:
        reporter.warn(
            "The export's sources come without their terms, so the web map shows all their events. "
            "Make each again with `pghotspot source set`."
        )
    if dataset["events"] and not (is_keyed or to.replace or account.corrected):
        reporter.warn(
            "The dataset has events already, and these are added to them. To start anew, use --replace."
        )
    done = connection.row(
        "close_load",
        load_id=load["load_id"],
        rows_read=account.read,
        options=JsonbValue(remembered),
        others=list(reading.others.values()),
    )
    if account.corrected and not to.stage:
        connection.run("clear_rejected", ids=account.corrected, dataset_id=dataset["id"])
    if reporter.said:
        connection.run("keep_warnings", load_id=load["load_id"], warnings=reporter.said)
    counts = {
        name: done[name]
        for name in ("load_id", "status", "read", "loaded", "updated", "unchanged", "rejected", "deleted")
    }
    by_reason = {row["kind"]: row["count"] for row in reasons}
    return LoadReport(to.dataset, reasons=by_reason, columns=used, warnings=reporter.said, **counts)


def _claim(connection: Connection, table: Table, options: EventOptions, to: Destination) -> Row:
    """Wait for the dataset's turn, and return it, if a load with or without ids can be merged into it."""
    keyed = None if options.id is None or to.replace else bool(options.id)
    connection.run("await_turn", dataset=to.dataset)
    return connection.row(
        "claim_dataset",
        dataset=to.dataset,
        network=to.network,
        source_name=options.source_name,
        keyed=None if keyed and is_export(table) and options.id == "event_id" else keyed,
        max_snap=options.max_snap,
        time_zone=options.time_zone,
    )


def _plan(
    connection: Connection,
    table: Table,
    options: EventOptions,
    dataset: Row,
    snapper: Snapper,
    to: Destination,
) -> Reading:
    earlier, ground = dataset["options"], snapper.ground
    if is_export(table):
        return plan_export(table, options, earlier, ground, own_exports.stored_names(connection, dataset))
    return plan_reading(table, options, earlier, ground, unattended=to.unattended, anew=to.replace)


def _categories(connection: Connection, dataset: Row, reading: Reading, to: Destination) -> list[str]:
    """Return some of the categories that the load's own will stand beside."""
    if to.replace or not dataset["events"] or "category" not in reading.roles:
        return []
    return [row["category"] for row in connection.rows("some_categories", dataset=dataset["name"])]


def _meet_known_events(
    connection: Connection, dataset: Row, reading: Reading, read: int, options: EventOptions, to: Destination
) -> list[str]:
    """Match the rows of the open load with the dataset's events, and return any doubts of that."""
    if reading.is_export:
        own_exports.keep_unchanged(connection, dataset)
    else:
        connection.run("keep_pointed_ids", dataset=dataset["name"])
    found = compare_known(connection, dataset, read)
    if reading.is_export and not ("id" in dataset["options"] or options.id or to.replace):
        own_exports.check_is_ours(dataset, found)
    return list(doubts_of_ids(connection, dataset, reading, found, replaces=to.replace))


def _kept_for_ordering(batches: Iterator[Prepared], by_edge: Spill) -> Iterator[Prepared]:
    for batch in batches:
        keep_for_ordering(by_edge, batch.columns)
        yield batch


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


def _set_repeats_aside(
    connection: Connection, table: Table, reading: Reading, load_id: int, source: str | None
) -> tuple[Ints, list[str]]:
    """Set aside the rows whose id comes again further down. Return their numbers, and any doubt of those ids.

    Only the database can tell which they are, so their values take a second pass over the source.
    """
    found = connection.columns("take_repeats")
    numbers = np.array(found["row_number"], np.int64)
    repeats = Repeats(list(found["event_id"]), f"{source}:" if source else "")
    for events in read_events(table, reading) if len(numbers) else ():
        first = int(events.row_number[0])
        within = range(*np.searchsorted(numbers, [first, first + len(events.x)]))
        _set_aside(connection, load_id, events, {int(numbers[i]) - first: found["reason"][i] for i in within})
        repeats.add(events)
    return numbers, list(repeats.doubts(reading))
