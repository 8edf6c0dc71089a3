"""Sets of areas: add one from a file, or as a network's blocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pghotspot.crs import crs_code
from pghotspot.errors import InputError
from pghotspot.readers.areas import plan_areas, read_areas
from pghotspot.readers.options import AreaOptions
from pghotspot.readers.sources import label_of, open_source
from pghotspot.readers.table import Request
from pghotspot.reporting import Reporter, plural
from pghotspot.service.networks import TABLE
from pghotspot.store.bulk import Column, Jsonb, copy_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.projection import for_postgis


@dataclass(frozen=True)
class AreaReport:
    """What was made of a source of polygons.

    Attributes
    ----------
    name
        The name of the set of areas.
    areas
        How many areas it has.
    repaired
        How many of them were invalid, and were repaired.
    skipped
        How many rows of the source had no polygon.
    columns
        The names of the source's columns that were kept.
    """

    name: str
    areas: int
    repaired: int
    skipped: int
    columns: list[str]


def add_areas(
    database: Database,
    name: str,
    source: Any,
    options: AreaOptions,
    *,
    replace: bool = False,
    dry_run: bool = False,
) -> AreaReport:
    """`source` is what `open_source` takes, or "table:" and the name of a table in this database."""
    with database.connect() as connection, connection.transaction(keep=not dry_run):
        connection.run("check_new_areas", name=name, replace=replace)
        if isinstance(source, str) and source.startswith(TABLE):
            if options.crs:
                raise InputError(
                    "A table states its own SRID.", "Leave out --crs, or make a view with ST_SetSRID."
                )
            given = {"table_name": source.removeprefix(TABLE), "geom": options.place, "id": options.id}
            made = connection.row("areas_from_table", name=name, replace=replace, **given)
        else:
            taken = _take_file(connection, source, options, database.reporter)
            database.reporter.progress("Checking the polygons")
            made = connection.row("store_areas", name=name, replace=replace, decimal=options.decimal, **taken)
        return _report(connection, made, database.reporter)


def add_blocks(
    database: Database, network: str, name: str | None = None, *, replace: bool = False
) -> AreaReport:
    with database.connect() as connection:
        database.reporter.progress("Finding the blocks")
        made = connection.row("create_blocks", network=network, name=name, replace=replace)
        return _report(connection, made, database.reporter)


def _take_file(connection: Connection, source: Any, options: AreaOptions, reporter: Reporter) -> Row:
    named = tuple(name for name in (options.place, options.id) if name)
    with open_source(source, Request("polygons", options.layer, options.encoding, named)) as table:
        reading = plan_areas(table, options)
        reporter.note(f"Reading {label_of(source)}: {'; '.join(table.notes + reading.notes())}")
        for warning in table.warnings:
            reporter.warn(warning)
        srid = for_postgis(connection, reading.crs)[0]
        connection.run("open_areas")
        done = 0
        for areas in read_areas(table, reading, in_degrees=srid is None):
            size = len(areas.wkb)
            columns: dict[str, Column] = {
                "row_number": np.arange(done + 1, done + size + 1),
                "area_id": areas.area_id,
                "attributes": Jsonb(areas.attributes),
                "geom": areas.wkb,
            }
            copy_rows(connection, "pg_temp.given_area", size, columns)
            done += size
            reporter.progress("Reading areas", areas.share)
    return {"crs": crs_code(reading.crs), "srid": srid or 4326, "columns": reading.columns}


def _report(connection: Connection, made: Row, reporter: Reporter) -> AreaReport:
    if made["repaired"]:
        examples = "; ".join(
            f"{row['area_id']}: {row['repaired']}" for row in connection.rows("repairs", name=made["name"])
        )
        reporter.warn(
            f"Repaired {plural(made['repaired'], 'invalid polygon')}, as the column `repaired` says. Area "
            f"{examples}."
        )
    if made["skipped"]:
        reporter.warn(
            f"Left out {plural(len(made['skipped']), 'row')} with no polygon: "
            f"{', '.join(map(str, made['skipped'][:10]))}{', ...' if made['skipped'][10:] else '.'}"
        )
    return AreaReport(made["name"], made["areas"], made["repaired"], len(made["skipped"]), made["columns"])
