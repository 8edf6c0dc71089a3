"""Add a network, or put new streets in the place of one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from pyproj import CRS

from pghotspot.analyses.shared.boundary import read_boundary
from pghotspot.crs import WGS84, crs_code
from pghotspot.errors import InputError
from pghotspot.readers.conditions import Condition, parse_condition
from pghotspot.readers.options import MARKS, NetworkOptions
from pghotspot.readers.sources import label_of, open_source
from pghotspot.readers.street_choice import StreetChoice
from pghotspot.readers.streets import plan_lines, read_lines, sample_rows
from pghotspot.readers.table import Request
from pghotspot.readers.values.text_values import value_text
from pghotspot.reporting import Reporter, plural
from pghotspot.service import findings
from pghotspot.store.bulk import Column, copy_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.projection import for_postgis

TABLE = "table:"
TOLERANCE = 0.01


@dataclass(frozen=True)
class NetworkReport:
    """What was made of a source of streets.

    Attributes
    ----------
    name
        The name of the network.
    edges
        How many stretches of street lie between its junctions.
    nodes
        How many junctions and ends it has.
    length_m
        The length of all its streets, in metres.
    components
        How many parts it has that no street connects.
    doubled
        How many stretches were drawn twice, and count once.
    near_misses
        How many dead ends lie within 5 m of another street.
    skipped
        How many rows of the source had no usable line.
    dropped_m
        The length of the islands that were left out, in metres.
    separated
        How many crossings were kept apart by their level or height.
    left_out_m
        The length of the streets that were left out for want of exposure, in metres.
    merged_m
        The length of the centre lines that were made of divided roads, in metres.
    """

    name: str
    edges: int
    nodes: int
    length_m: float
    components: int
    doubled: int
    near_misses: int
    skipped: int
    dropped_m: float
    separated: int
    left_out_m: float
    merged_m: float


def add_network(
    database: Database,
    name: str,
    source: Any,
    options: NetworkOptions,
    *,
    replace: bool = False,
    dry_run: bool = False,
) -> NetworkReport:
    """Make a network from what `open_source` takes, or from "table:" and a table of this database."""
    reporter = database.reporter
    condition = None if options.where is None else parse_condition(options.where)
    with database.connect() as connection, connection.transaction(keep=not dry_run):

        def take(usual_names: list[str]) -> Row:
            if isinstance(source, str) and source.startswith(TABLE):
                return _take_table(connection, source.removeprefix(TABLE), options, condition, reporter)
            return _take_file(connection, source, options, condition, usual_names, reporter)

        network = make_network(connection, name, options, take, reporter, replace=replace)
    report = NetworkReport(**{field: network[field] for field in NetworkReport.__dataclass_fields__})
    _tell_changes(network, options, reporter)
    _warn(report, reporter)
    return report


def make_network(
    connection: Connection,
    name: str,
    options: NetworkOptions,
    take: Callable[[list[str]], Row],
    reporter: Reporter,
    *,
    replace: bool,
) -> Row:
    """Make a network within the caller's transaction, and return its row.

    `take` is given the usual names of a column of street names. It fills pg_temp.line, and returns the
    lines' crs, srid, wkt, tolerance and sample.
    """
    given = {
        "name": name,
        "has_exposure": bool(options.exposure),
        "exposure_gaps": options.exposure_gaps,
        "merge_width": options.merge_carriageways,
    }
    boundary = None if options.within is None else read_boundary(connection, options.within, crs=options.crs)
    old = connection.value("begin_replacing", name=name) if replace else None
    taken = take(
        connection.row("check_new_network", tolerance=options.tolerance or 0, **given)["usual_names"]
    )
    if options.ignore_z:
        connection.run("flatten_lines")
    reporter.progress("Joining the streets")
    network = connection.row(
        "build_network",
        node_crossings=options.node_crossings,
        largest_component=options.largest_component,
        within=boundary and boundary.shape.wkb,
        within_source=boundary and boundary.source,
        **given,
        **taken if options.tolerance is None else taken | {"tolerance": options.tolerance},
    )
    if old is not None:
        if boundary is None and connection.row("network_ground", network_id=old)["boundary"]:
            reporter.warn(
                "The old streets had a boundary, and these have none. To keep it, give --within again."
            )
        _move_datasets(connection, connection.rows("datasets_on", network_id=old), network["id"], reporter)
        connection.run("finish_replacing", network_id=old)
    return network


def _take_table(
    connection: Connection,
    table: str,
    options: NetworkOptions,
    condition: Condition | None,
    reporter: Reporter,
) -> Row:
    if options.crs:
        raise InputError("A table states its own SRID.", "Leave out --crs, or make a view with ST_SetSRID.")
    columns = list(connection.columns("table_columns", table_name=table)["name"])
    choice = StreetChoice(columns, condition, MARKS.get(options.decimal or ""))
    found = connection.row(
        "lines_from_table",
        table_name=table,
        geom=options.place,
        street_name=options.street_name,
        exposure=options.exposure,
        street_class=options.street_class,
        level=options.level,
        cells=choice.columns,
    )
    # The condition is evaluated here, so that its text never reaches the database.
    unchosen: list[int] = []
    for page in connection.pages("line_cells", 50_000) if choice.columns else ():
        numbers, rows = page.values.values()
        cells = {
            name: pa.array([value_text(row[name]) for row in rows], pa.string()) for name in choice.columns
        }
        unchosen += np.array(numbers)[~choice.choose(pa.table(cells), len(rows))].tolist()
    connection.run("drop_lines", numbers=unchosen)
    _tell_choice(choice, reporter)
    return found | {"wkt": None, "tolerance": TOLERANCE}


def _take_file(
    connection: Connection,
    source: Any,
    options: NetworkOptions,
    condition: Condition | None,
    usual_names: list[str],
    reporter: Reporter,
) -> Row:
    roles = (options.place, options.exposure, options.street_name, options.street_class, options.level)
    named = (*filter(None, roles), *(condition.columns if condition else ()))
    with open_source(source, Request("lines", options.layer, options.encoding, named, options.mode)) as table:
        if table.noded and options.node_crossings:
            raise InputError("OpenStreetMap says itself which ways meet.", "Leave out --node-crossings.")
        reading = plan_lines(table, options, condition, usual_names)
        reporter.note(f"Reading {label_of(source)}: {'; '.join(table.notes + reading.notes())}")
        for warning in table.warnings:
            reporter.warn(warning)
        srid, wkt = for_postgis(connection, reading.crs)
        in_degrees = srid is None and wkt is None
        connection.run("open_lines")
        for lines in read_lines(table, reading, in_degrees=in_degrees):
            columns: dict[str, Column] = {
                "row_number": lines.row_number,
                "geom": lines.wkb,
                "name": lines.name,
                "exposure": lines.exposure,
                "class": lines.street_class,
                "level": lines.level,
            }
            copy_rows(connection, "pg_temp.line", len(lines.wkb), columns)
            reporter.progress("Reading streets", lines.share)
        _tell_choice(reading.choice, reporter)
        return {
            "crs": crs_code(reading.crs),
            "srid": 4326 if in_degrees else srid,
            "wkt": wkt,
            "tolerance": 0 if table.noded else TOLERANCE,
            "sample": sample_rows(table, reading),
        }


def _tell_choice(choice: StreetChoice, reporter: Reporter) -> None:
    for warning in choice.conclude():
        reporter.warn(warning)
    if choice.condition:
        reporter.note(f"Chosen by --where: {choice.chosen:,} of {plural(choice.rows, 'row')}")


def _tell_changes(network: Row, options: NetworkOptions, reporter: Reporter) -> None:
    """Say what the options did to the streets, and which option would help."""
    if network["separated"]:
        by = "level" if options.level else "height (--ignore-z joins them)"
        reporter.note(f"Kept apart by {by}: {plural(network['separated'], 'crossing')}")
    if network["merge_width"]:
        reporter.note(f"Merged carriageways into {network['merged_m']:,.0f} m of centre line")
    gaps, left_out = network["no_exposure_m"], network["left_out_m"]
    if gaps and not options.exposure_gaps:
        reporter.warn(
            f"{gaps:,.0f} m of street have an exposure of 0, so any events there will look like a hotspot. "
            "If 0 means that they were not measured, give --exposure-gaps drop or class."
        )
    elif gaps - left_out > 0.01:
        reporter.note(f"Gave {gaps - left_out:,.0f} m of street with no exposure the median of their class")
    if left_out:
        which = "whose whole class has" if options.exposure_gaps == "class" else "with"
        reporter.warn(
            f"Left out {left_out:,.0f} m of street {which} no exposure. Events on them are set aside."
        )
    if likely := network["likely_name_column"]:
        reporter.note(f"The streets have no names. If {likely!r} holds them, give it as --street-name")


def snap_dataset(database: Database, dataset: str, network: str, max_snap: float | None) -> Row:
    """Put a dataset that has no network on one, and return the load that records it."""
    with database.connect() as connection:
        with connection.transaction():
            found = connection.row("begin_snapping", dataset=dataset, network=network, max_snap=max_snap)
            [load] = _move_datasets(connection, [found], found["network_id"], database.reporter)
        findings.after_load(connection, dataset, database.reporter)
    return load


def _move_datasets(connection: Connection, datasets: list[Row], new: int, reporter: Reporter) -> list[Row]:
    from pghotspot.service.loading.snapping import (
        Snapper,  # brings in Numba, which a first load has no use for
    )

    snapper, moves = Snapper(connection, new, 0), []
    for dataset in datasets:
        reporter.progress(f"Snapping {dataset['name']} again")
        snapper.max_snap = dataset["max_snap"]
        for page in connection.pages("event_places", 100_000, dataset=dataset["name"]):
            fid, x, y = (np.array(page.values[name]) for name in ("fid", "x", "y"))
            streets = pa.array(page.values["street"], pa.string()) if dataset["names_streets"] else None
            (edge, offset, distance), _, excluded = snapper.locate(x, y, CRS(WGS84), streets)
            columns = {"fid": fid, "edge_id": edge.astype(np.int32), "offset_m": offset, "snap_m": distance}
            columns["reason"] = pa.array(map(excluded.get, range(len(fid))), pa.string())
            copy_rows(connection, "pg_temp.moved", len(fid), columns)
        moved = connection.row("move_dataset", dataset_id=dataset["id"], network_id=new)
        reporter.note(f"Snapped {plural(moved['loaded'], 'event')} of {dataset['name']!r} to the new streets")
        snapper.tell_names(reporter)
        if moved["rejected"]:
            reporter.warn(
                f"Set aside {plural(moved['rejected'], 'event')} of {dataset['name']!r}, "
                "now too far from a street, or beyond what is studied. "
                "`pghotspot events rejected` lists them."
            )
        moves.append(moved)
    return moves


def _warn(report: NetworkReport, reporter: Reporter) -> None:
    if report.doubled:
        reporter.note(f"Counted once: {plural(report.doubled, 'stretch', 'stretches')} drawn twice")
    if report.dropped_m:
        reporter.note(f"Left out {report.dropped_m:,.0f} m of islands")
    if report.skipped:
        reporter.warn(
            f"Left out {plural(report.skipped, 'row')} with no line, or none longer than the tolerance."
        )
    if report.components > 1:
        reporter.warn(
            f"The network is in {report.components:,} components, and no distance crosses between them. "
            "`pghotspot network check` shows where; --largest-component drops the islands"
            + ("; --node-crossings joins lines that cross." if report.components > report.edges / 10 else ".")
        )
    if report.near_misses:
        reporter.warn(
            f"Near misses: {plural(report.near_misses, 'dead end')} within 5 m of another street. "
            "`pghotspot network check` shows the gaps; --tolerance joins them."
        )
