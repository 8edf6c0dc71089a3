"""Contributed files: preview one with its corrections, stage it, and have an administrator review it."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from psycopg.types.json import Jsonb

from pghotspot.errors import InputError
from pghotspot.readers.corrections import SHAPE, Corrections, corrected, rows_as_text
from pghotspot.readers.options import MARKS, EventOptions
from pghotspot.readers.sources import open_source
from pghotspot.readers.table import Request, Table
from pghotspot.service import findings
from pghotspot.service.loading.events import Destination, LoadReport, load_table
from pghotspot.store.connection import Connection, Row, explaining
from pghotspot.store.database import Database
from pghotspot.store.notices import pass_warnings_on

PAGE, MOST_SET_ASIDE = 25, 100
"""A preview has so many rows in a run, and besides them the first so many that are set aside."""

LONGEST_CELL = 1000
"""A preview cuts a cell's text at this many characters."""


class Upload(NamedTuple):
    """A file that has come through the web map, and all that its sender has said about it.

    `offered_source` has the organisation, terms and share_points of the source that the options name. It
    counts only if that source is new when the upload is approved.
    """

    path: Path
    name: str
    dataset: str
    network: str | None
    options: EventOptions
    corrections: Corrections
    contributor: str
    offered_source: Row


def _opened(upload: Upload) -> AbstractContextManager[Table]:
    # No column is named, as that could move the header, and the numbers of the corrected rows with it.
    request = Request("points", upload.options.layer, upload.options.encoding)
    return open_source(upload.path, request, upload.name)


@contextmanager
def _staged(
    database: Database, upload: Upload, table: Table, *, keep: bool
) -> Iterator[tuple[Connection, LoadReport]]:
    table = corrected(table, upload.corrections, MARKS.get(upload.options.decimal or ""))
    to = Destination(upload.dataset, upload.network, stage=True, dry_run=not keep)
    offered = Jsonb(upload.offered_source) if upload.options.source_name else None
    with database.connect() as connection, explaining():
        pass_warnings_on(connection.raw, database.reporter)
        with connection.transaction(keep=keep):
            load = load_table(database, connection, table, upload.name, upload.options, to)
            connection.run(
                "note_upload", load_id=load.load_id, contributor=upload.contributor, offered=offered
            )
            yield connection, load


def stage_upload(database: Database, upload: Upload, *, keep: bool = True) -> LoadReport:
    """Hold an upload for review, with its corrections. Unless `keep`, it is only tried."""
    with _opened(upload) as table, _staged(database, upload, table, keep=keep) as (_, load):
        if keep and not load.loaded:
            raise InputError("No row of the file can be used.", "Correct the rows that are set aside.")
    return load


def preview_upload(database: Database, upload: Upload, first_row: int) -> Row:
    """Try an upload, and return some of its rows with what became of each. Nothing is stored.

    A file that opens has its rows shown even if it cannot be loaded, since they may then be corrected.
    """
    numbers = list(range(first_row, first_row + PAGE + 1))
    found: Row = {"load": None, "problem": None}
    fates: dict[int, Row] = {}
    with _opened(upload) as table:
        try:
            with _staged(database, upload, table, keep=False) as (connection, load):
                rows = connection.rows(
                    "fates_of_rows", load_id=load.load_id, rows=numbers, most=MOST_SET_ASIDE
                )
            found["load"], fates = asdict(load), {row.pop("row_number"): row for row in rows}
        except InputError as error:
            found["problem"] = f"{error.message} {error.hint}"
        texts = rows_as_text(table, upload.corrections, {*numbers, *fates})
    shown: list[Row] = [
        {"number": number, "cells": [text[:LONGEST_CELL] for text in cells]} | fates.get(number, {})
        for number, cells in texts.items()
    ]
    return found | {
        "columns": table.columns + [SHAPE] * table.has_shapes,
        "rows": [row for row in shown if first_row <= row["number"] < numbers[-1]],
        "set_aside": [row for row in shown if row.get("reason")][:MOST_SET_ASIDE],
        "has_more": numbers[-1] in texts,
        "page_size": PAGE,
        "longest_cell": LONGEST_CELL,
    }


def waiting(database: Database) -> Row:
    """Return the loads that wait for review, and whether this database user may approve an upload."""
    with database.pooled() as connection:
        return {
            "loads": connection.rows("waiting_loads"),
            "may_approve": connection.value("is_administrator"),
        }


def for_review(database: Database, load_id: int) -> Row:
    """Return what an administrator needs to judge a staged load: its counts, first events and places."""
    with database.pooled() as connection:
        load = next((row for row in connection.rows("waiting_loads") if row["load_id"] == load_id), None)
        if load is None:
            raise InputError(
                f"No load {load_id} waits for review.", "Someone may have dealt with it just now."
            )
        return (
            load
            | connection.row("staged_summary", load_id=load_id)
            | {
                "events": connection.rows("first_staged_events", load_id=load_id),
                "reasons": connection.rows("rejection_reasons", load_id=load_id),
            }
        )


def approve(database: Database, load_id: int) -> Row:
    """Merge a staged load into its dataset, check that dataset, and return the load."""
    with database.connect() as connection:
        load = connection.row("approve_load", load_id=load_id)
        findings.after_load(connection, load["dataset"], database.reporter)
    return load


def discard(database: Database, load_id: int) -> None:
    """Throw a staged load away, and with it a dataset that is there only because of such uploads."""
    with database.connect() as connection, connection.transaction():
        dataset = connection.value("dataset_of_load", load_id=load_id)
        if dataset is not None:
            connection.run("await_turn", dataset=dataset)
        connection.run("discard_load", load_id=load_id)
        connection.run("drop_unused_dataset", dataset=dataset)
