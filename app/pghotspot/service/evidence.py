"""Read what a dataset's findings are worked out from. The caller holds one snapshot of the database."""

import time
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyproj import CRS

from pghotspot.analyses.shared.geometries import Drawing
from pghotspot.analyses.shared.inputs import Streets
from pghotspot.analyses.shared.junctions import junctions_of
from pghotspot.crs import WGS84
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.lixels import Stretches
from pghotspot.findings.coding import METRES_IN_DEGREE
from pghotspot.findings.evidence import (
    NO_MONTH,
    NO_TIME,
    Calendar,
    Columns,
    Evidence,
    Records,
    Roads,
    Source,
    locate,
)
from pghotspot.findings.open_ground import RowEvidence
from pghotspot.findings.rows import is_named_like_an_id
from pghotspot.findings.sampling import MOST_ON_EDGE, draw_edges, suspect_edges
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import DatasetRows, read_dataset_rows
from pghotspot.store.projection import mover

WITH_COLUMNS = 5000
"""Of about so many rows the source's other columns are read too, which takes a look-up for each."""


def read_evidence(connection: Connection, dataset: Row, streets: Streets, drawing: Drawing) -> Evidence:
    """Read a small dataset whole, and of a large one its sums and the rows of some edges."""
    roads = _roads(connection, dataset, streets, drawing)
    by_edge, sums = np.zeros(len(streets.edge_id), np.int64), connection.columns("rows_by_edge", **dataset)
    by_edge[streets.numbers(np.array(sums["edge_id"], np.int64))] = sums["row_count"]
    is_drawn = draw_edges(by_edge)
    is_whole = bool(is_drawn[by_edge > 0].all() and by_edge.max() <= MOST_ON_EDGE)
    is_read = is_drawn if is_whole else is_drawn | suspect_edges(streets.graph, by_edge)

    found = read_dataset_rows(connection, dataset["dataset_id"], streets.edge_id[is_read], MOST_ON_EDGE)
    edge = np.repeat(streets.numbers(found.placed.edge_id), found.placed.rows)
    where = locate(roads, edge, found.placed.offset, drawing.from_degrees(*found.geom))
    everything, calendar, source = _records(connection, dataset, found, where | {"is_whole": is_whole})
    sample = everything if is_whole else everything.only(is_drawn[edge])
    if is_whole:
        by_edge = np.bincount(edge, minlength=len(by_edge))
    columns = _columns(connection, dataset, streets.edge_id, sample)
    return Evidence(roads, by_edge, sample, everything, calendar, source, columns)


class OpenGround(NamedTuple):
    """What is read of a dataset without a network, and the way back from the places of its findings."""

    evidence: RowEvidence
    patch_id: Ints
    rows: int
    metres: Floats  # in a degree of longitude, and of latitude


def read_open_ground(connection: Connection, dataset: Row) -> OpenGround:
    """Read a small dataset that has no network whole, and of a large one the rows of some patches."""
    sums = connection.columns("rows_by_edge", **dataset)
    patch_id, by_patch = (np.array(sums[name], np.int64) for name in ("edge_id", "row_count"))
    is_drawn = draw_edges(by_patch)
    found = read_dataset_rows(connection, dataset["dataset_id"], patch_id[is_drawn], MOST_ON_EDGE)
    size = len(found.placed.offset)
    metres = METRES_IN_DEGREE * np.cos(np.radians([np.median(found.geom.latitude) if size else 0, 0]))
    where = {
        "edge": np.repeat(np.flatnonzero(is_drawn), found.placed.rows),
        "offset": found.placed.offset,
        "xy": np.column_stack(found.geom) * metres,
        "snap": np.zeros(size),
        "junction": np.full(size, -1),
        "to_junction": np.full(size, np.inf),
        "is_whole": bool(is_drawn.all() and by_patch.max(initial=0) <= MOST_ON_EDGE),
    }
    sample, calendar, source = _records(connection, dataset, found, where)
    evidence = RowEvidence(sample, calendar, source, _columns(connection, dataset, patch_id, sample))
    return OpenGround(evidence, patch_id, int(by_patch.sum()), metres)


def _records(
    connection: Connection, dataset: Row, found: DatasetRows, where: Row
) -> tuple[Records, Calendar, Source]:
    """`where` has those fields of the records that depend on whether there are streets."""
    months = {
        name: np.array(column, np.int64)
        for name, column in connection.columns("events_by_month", **dataset).items()
    }
    times, degrees = found.time.cast(pa.int64()).fill_null(NO_TIME).to_numpy(), np.column_stack(found.geom)
    given, unit = _as_given(connection, dataset, degrees)
    everything = Records(
        event_id=found.event_id.to_numpy(zero_copy_only=False),
        count=found.placed.weight.astype(np.int64),
        time=times,
        month=np.append(NO_MONTH, months["number"])[np.searchsorted(months["begins"], times, "right")],
        degrees=degrees,
        given=given,
        **where,
    )
    source = Source(unit, name := dataset["options"].get("count"))
    if name:
        source = source._replace(
            fractions=connection.value("fractions_set_aside", **dataset | {"count_column": name})
        )
    return everything, _calendar(months, everything), source


def _roads(connection: Connection, dataset: Row, streets: Streets, drawing: Drawing) -> Roads:
    graph, edge = streets.graph, np.arange(len(streets.edge_id))
    islands = connection.columns("island_edges", **dataset)["id"] if dataset["components"] > 1 else ()
    return Roads(
        graph,
        drawing.names,
        drawing.lines(Stretches(edge, np.zeros(len(edge)), graph.length)),
        drawing.places,
        junctions_of(streets, drawing),
        streets.flags(np.array(islands, np.int64)),
        dataset["likely_name_column"],
        dataset["knows_bridges"],
    )


def _as_given(connection: Connection, dataset: Row, degrees: Floats) -> tuple[Floats, float | None]:
    """Return places in the CRS of the dataset's last file, and the metres in its unit, if it is a plane."""
    crs = CRS(dataset["options"].get("crs", WGS84))
    if not len(degrees):
        return degrees, None
    given = np.column_stack(mover(connection, WGS84, crs, tuple(degrees[0]))(*degrees.T))
    unit = crs.axis_info[0].unit_conversion_factor if crs.is_projected else None
    return np.where(np.isfinite(given), given, np.nan), unit


def _calendar(months: dict[str, Ints], records: Records) -> Calendar:
    if not len(months["number"]):
        return Calendar(0, np.zeros(0))
    first, begins, ends = int(months["number"][0]), months["begins"][-1], months["ends"][-1]
    if records.is_whole:
        events = np.bincount(records.month[records.month != NO_MONTH] - first).astype(float)
    else:
        events = np.asarray(np.bincount(months["number"] - first, months["events"]), float)
    if begins <= time.time() * 1e6 < ends:  # nobody takes the present month for a whole one
        return Calendar(first, events[:-1])
    latest = records.time.max()  # a sample may have no row of a thin last month
    return Calendar(first, events, float((latest - begins) / (ends - begins)) if latest >= begins else 1)


def _columns(connection: Connection, dataset: Row, edge_id: Ints, sample: Records) -> Columns | None:
    """Read the columns that are named like an id, for the rows of some of the sample's edges."""
    is_drawn = draw_edges(np.bincount(sample.edge, minlength=len(edge_id)), WITH_COLUMNS)
    wanted = {"dataset": dataset["name"], "edges": edge_id[is_drawn].tolist()}
    names = [
        name
        for name in connection.columns("other_column_names", **wanted)["name"]
        if is_named_like_an_id(name)
    ]
    if not names:
        return None
    found = connection.columns("other_column_values", names=names, most=4 * WITH_COLUMNS, **wanted)
    cells = dict(zip(found["event_id"], found["cells"], strict=True))
    row = np.array(
        [i for i in np.flatnonzero(is_drawn[sample.edge]) if sample.event_id[i] in cells], np.int64
    )
    ids = sample.event_id[row]
    return Columns(row, {name: [cells[each][i] for each in ids] for i, name in enumerate(names)})
