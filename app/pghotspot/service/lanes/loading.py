"""Add a lane map, with the plain network that is derived from it."""

import gc
import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import shapely

from pghotspot.crs import WGS84, crs_code
from pghotspot.lanes.lines import as_shapes
from pghotspot.readers.options import LaneOptions, NetworkOptions
from pghotspot.readers.sources import label_of
from pghotspot.reporting import Reporter, plural
from pghotspot.service.networks import make_network
from pghotspot.store.bulk import copy_records, copy_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.projection import for_postgis, mover

if TYPE_CHECKING:
    from pghotspot.lanes.tables import Tables

NAMED_UNREAD = 100
"""So many kinds of what was not read are named. The rest are counted together."""

TOLD_UNREAD = 8


@dataclass(frozen=True)
class LaneMapReport:
    """What was made of the file of a lane map.

    Attributes
    ----------
    name
        The name of the lane map.
    format
        "lanelet2", "opendrive" or "openstreetmap".
    network
        The name of the plain network that was derived from it, or None if no lane is open to cars.
    is_inferred
        Whether its lanes were inferred from tags, and not surveyed.
    lanes
        How many lanes it has, of any kind.
    driving_lanes
        How many of them are open to cars.
    driving_m
        The length of those, in metres.
    successors
        How many ways lead from one driving lane on to the next. A two-way lane counts in both directions.
    lane_changes
        How many lane changes are permitted.
    edges
        How many streets and paths lie between its intersections.
    intersections
        How many intersections it has.
    movements
        How many turning movements lead through them.
    landmarks
        How many markings, signs, lights, barriers and outdoor objects it has.
    unread
        How often the file held each thing that is not understood, by its name.
    faults
        How often each rule of the model is broken, by the kind of fault.
    """

    name: str
    format: str
    network: str | None
    is_inferred: bool
    lanes: int
    driving_lanes: int
    driving_m: float
    successors: int
    lane_changes: int
    edges: int
    intersections: int
    movements: int
    landmarks: int
    unread: dict[str, int]
    faults: dict[str, int]


@contextmanager
def _without_collector() -> Iterator[None]:
    """A map is millions of objects that stay to the end. Python would keep searching them for cycles."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collector()
def add_lane_map(
    database: Database,
    name: str,
    source: Any,
    options: LaneOptions,
    *,
    network: str | None = None,
    replace: bool = False,
    dry_run: bool = False,
) -> LaneMapReport:
    """Store a lane map and its network, both or neither. Replacing snaps that network's events again."""
    # These bring in parts of SciPy that no other use case should wait for.
    from pghotspot.lanes.reading import read_lane_map
    from pghotspot.lanes.tables import Tables

    reporter, names = database.reporter, {"name": name, "network": network, "replaces": replace}
    with database.connect() as connection:
        connection.run("check_new_lane_map", **names)  # before the long work, and again once it counts
        reporter.progress(f"Reading {label_of(source)}")
        found = read_lane_map(source, options, reporter)
        placement, unread = found.placement, _named(found.unread)
        longitude, latitude, _ = placement.to_degrees(found.sections[0].lanes[0].reference[:1])[0]
        by = None if placement.is_local else mover(connection, placement.crs, WGS84, (longitude, latitude))
        tables = Tables(found, partial(placement.to_degrees, by=by))
        with connection.transaction(keep=not dry_run):
            derived = connection.row("check_new_lane_map", **names)
            connection.run("clear_lane_map", name=name)
            connection.run(
                "begin_lane_map",
                name=name,
                format=found.format,
                source=label_of(source),
                crs=placement.export_crs,
                is_inferred=found.is_inferred,
                unread=json.dumps(unread),
            )
            for table, columns, rows in tables:
                reporter.progress("Storing the lanes")
                named = ((name, *row) for row in rows)
                copy_records(connection, f"hotspot_data.{table}", ["lane_map", *columns], named)
            network_id = _derive_network(connection, tables, derived, reporter)
            made = connection.row("finish_lane_map", name=name, network_id=network_id)
            reporter.progress("Checking the lanes")
            faults = {row["kind"]: row["faults"] for row in connection.rows("lane_fault_counts", name=name)}
    made |= {"landmarks": len(found.landmarks), "unread": unread, "faults": faults}
    report = LaneMapReport(**{each.name: made[each.name] for each in fields(LaneMapReport)})
    _warn(report, reporter)
    return report


def _named(unread: Counter[str]) -> dict[str, int]:
    named: Counter[str] = Counter()
    for place, (what, count) in enumerate(unread.most_common()):
        named[what[:100] if place < NAMED_UNREAD else "others"] += count
    return dict(named)


def _derive_network(connection: Connection, tables: "Tables", derived: Row, reporter: Reporter) -> int | None:
    """Make a network of the edges that cars may use, in the map's own CRS if it has one."""
    edges, placement = [edge for edge in tables.edges if edge.is_driving], tables.found.placement
    if not edges:
        return None
    srid, wkt = (None, None) if placement.is_local else for_postgis(connection, placement.crs)
    in_degrees = srid is None and wkt is None

    def take(_: list[str]) -> Row:
        placed = placement.to_degrees if in_degrees else placement.in_crs
        lines = shapely.transform(as_shapes([edge.line for edge in edges]), placed, include_z=True)
        columns = {
            "row_number": np.arange(1, len(edges) + 1),
            "geom": pa.array(shapely.to_wkb(lines, output_dimension=2), pa.binary()),
            "name": pa.array([edge.name for edge in edges], pa.string()),
            "exposure": np.ones(len(edges)),
        }
        connection.run("open_lines")
        copy_rows(connection, "pg_temp.line", len(edges), columns)
        crs = WGS84 if in_degrees else crs_code(placement.crs)
        return {"crs": crs, "srid": 4326 if in_degrees else srid, "wkt": wkt, "tolerance": 0, "sample": None}

    made = make_network(
        connection,
        derived["network_name"],
        NetworkOptions(),
        take,
        reporter,
        replace=derived["replaces_network"],
    )
    return int(made["id"])


def _counted(counts: dict[str, int], most: int) -> str:
    told = [f"{what} ({count:,})" for what, count in list(counts.items())[:most]]
    return "; ".join(told) + (
        f"; and {plural(len(counts) - most, 'more kind')}" if len(counts) > most else ""
    )


def _warn(report: LaneMapReport, reporter: Reporter) -> None:
    if report.is_inferred:
        reporter.note("The lanes are inferred from tags. Their places and widths are not surveyed")
    if report.unread:
        reporter.warn(f"Not read: {_counted(report.unread, TOLD_UNREAD)}.")
    if report.faults:
        reporter.warn(
            f"Faults: {_counted(report.faults, len(report.faults))}. `pghotspot lanes check` shows where."
        )
    if report.network is None:
        reporter.warn("No street of the map is open to cars, so no network is derived from it.")
