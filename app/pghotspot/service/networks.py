"""Add a network, or put new streets in the place of one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import CRS

from pghotspot.crs import WGS84, crs_code
from pghotspot.errors import InputError
from pghotspot.readers.options import NetworkOptions
from pghotspot.readers.sources import label_of, open_source
from pghotspot.readers.streets import plan_lines, read_lines
from pghotspot.readers.table import Request
from pghotspot.reporting import Reporter, plural
from pghotspot.store.bulk import copy_rows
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


def add_network(
    database: Database,
    name: str,
    source: Any,
    options: NetworkOptions,
    *,
    replace: bool = False,
    dry_run: bool = False,
) -> NetworkReport:
    """`source` is what `open_source` takes, or "table:" and the name of a table in this database."""
    reporter = database.reporter
    with database.connect() as connection, connection.transaction(keep=not dry_run):
        old = connection.value("begin_replacing", name=name) if replace else None
        usual_names = connection.row("check_new_network", name=name, tolerance=options.tolerance or 0)[
            "usual_names"
        ]
        if isinstance(source, str) and source.startswith(TABLE):
            taken = _take_table(connection, source.removeprefix(TABLE), options)
        else:
            taken = _take_file(connection, source, options, usual_names, reporter)
        reporter.progress("Joining the streets")
        network = connection.row(
            "build_network",
            name=name,
            node_crossings=options.node_crossings,
            has_exposure=bool(options.exposure),
            largest_component=options.largest_component,
            **taken if options.tolerance is None else taken | {"tolerance": options.tolerance},
        )
        if old is not None:
            _move_datasets(connection, old, network["id"], reporter)
    report = NetworkReport(**{field: network[field] for field in NetworkReport.__dataclass_fields__})
    _warn(report, reporter)
    return report


def _take_table(connection: Connection, table: str, options: NetworkOptions) -> Row:
    if options.crs:
        raise InputError("A table states its own SRID.", "Leave out --crs, or make a view with ST_SetSRID.")
    found = connection.row(
        "lines_from_table",
        table_name=table,
        geom=options.place,
        street_name=options.street_name,
        exposure=options.exposure,
    )
    return found | {"wkt": None, "tolerance": TOLERANCE}


def _take_file(
    connection: Connection, source: Any, options: NetworkOptions, usual_names: list[str], reporter: Reporter
) -> Row:
    named = tuple(name for name in (options.place, options.exposure, options.street_name) if name)
    with open_source(source, Request("lines", options.layer, options.encoding, named, options.mode)) as table:
        if table.noded and options.node_crossings:
            raise InputError("OpenStreetMap says itself which ways meet.", "Leave out --node-crossings.")
        reading = plan_lines(table, options, usual_names)
        reporter.note(f"Reading {label_of(source)}: {'; '.join(table.notes + reading.notes())}")
        for warning in table.warnings:
            reporter.warn(warning)
        srid, wkt = for_postgis(connection, reading.crs)
        in_degrees = srid is None and wkt is None
        connection.run("open_lines")
        done = 0
        for lines in read_lines(table, reading, in_degrees=in_degrees):
            size = len(lines.wkb)
            numbers = np.arange(done + 1, done + size + 1)
            columns = {
                "row_number": numbers,
                "geom": lines.wkb,
                "name": lines.name,
                "exposure": lines.exposure,
            }
            copy_rows(connection, "pg_temp.line", size, columns)
            done += size
            reporter.progress("Reading streets", lines.share)
    tolerance = 0 if table.noded else TOLERANCE
    return {
        "crs": crs_code(reading.crs),
        "srid": 4326 if in_degrees else srid,
        "wkt": wkt,
        "tolerance": tolerance,
    }


def _move_datasets(connection: Connection, old: int, new: int, reporter: Reporter) -> None:
    from pghotspot.service.loading.snapping import (
        Snapper,  # brings in Numba, which a first load has no use for
    )

    snapper = Snapper(connection, new, 0)
    for dataset in connection.rows("datasets_on", network_id=old):
        reporter.progress(f"Snapping {dataset['name']} again")
        for page in connection.pages("event_places", 100_000, dataset=dataset["name"]):
            fid, x, y = map(np.array, page.values.values())
            edge, offset, distance = snapper.locate(x, y, CRS(WGS84)).snapped
            columns = {"fid": fid, "edge_id": edge.astype(np.int32), "offset_m": offset, "snap_m": distance}
            copy_rows(connection, "pg_temp.moved", len(fid), columns)
        moved = connection.row("move_dataset", dataset_id=dataset["id"], network_id=new)
        reporter.note(f"Snapped {plural(moved['loaded'], 'event')} of {dataset['name']!r} to the new streets")
        if moved["rejected"]:
            reporter.warn(
                f"Set aside {plural(moved['rejected'], 'event')} of {dataset['name']!r}, "
                "now too far from a street. `pghotspot events rejected` lists them."
            )
    connection.run("finish_replacing", network_id=old)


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
