"""Narrow a run to the events that meet its `--where`, and to the streets and events within its boundary.

This is done once, as the run starts. The chosen events are stored in the form of the per-edge ordering, and
the cut streets as pieces, until the run ends. The views run_ordering and studied_edge show those in place of
the whole, so that no analysis needs to know of either option.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import shapely

from pghotspot.analyses.shared.boundary import Boundary
from pghotspot.analyses.shared.event_columns import ATTRIBUTE, EventCondition
from pghotspot.analyses.shared.geometries import Drawing
from pghotspot.analyses.shared.inputs import read_streets
from pghotspot.engine.clipping import NOWHERE, clip
from pghotspot.engine.graph import Ints
from pghotspot.engine.lixels import Stretches
from pghotspot.errors import InputError
from pghotspot.store.bulk import ROWS_A_COPY, Column, copy_rows, copy_table
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.ordering import decode_events
from pghotspot.store.ordering_rows import ordering_columns
from pghotspot.store.spill import spilling


class StudyArea:
    """A run's boundary, and the pieces of its network's streets that lie within it."""

    def __init__(self, connection: Connection, run: Row) -> None:
        whole, shape = (
            run | {"pieces_of": 0},
            connection.columns("run_boundary", run_id=run["id"])["shape"][0],
        )
        self._boundary = Boundary(shapely.from_wkb(shape), run["within"])
        self._streets, drawing = read_streets(connection, whole), Drawing(connection, whole)
        graph, edge_id = self._streets.graph, self._streets.edge_id
        lines = drawing.lines(Stretches(np.arange(len(edge_id)), np.zeros(len(edge_id)), graph.length))
        self._clipped = clip(graph, lines, drawing.in_plane(self._boundary.shape))
        edge, low, high = self._clipped.pieces
        self.weighted_length = float(np.sum((high - low) * graph.exposure[edge]))
        if not self.weighted_length:
            raise InputError(
                f"No street of {run['dataset']!r} lies within {run['within']}.",
                "Check that the boundary is of the same place, and that its CRS is right.",
            )
        # A whole edge keeps its id. A part of one gets a negative id that no other network's part has.
        is_whole = high - low == graph.length[edge]
        self.piece_id: Ints = np.where(is_whole, edge_id[edge], -edge_id[-1] - np.cumsum(~is_whole))

    def pieces(self) -> dict[str, Column]:
        """Return the rows of hotspot_data.run_piece. An end that was cut is a node of its own."""
        edge, low, high = self._clipped.pieces
        ends = np.array(self._clipped.ends())
        nodes = np.where(
            ends == NOWHERE, -np.cumsum(ends == NOWHERE).reshape(2, -1), self._streets.node_id[ends]
        )
        numbers = {
            "id": self.piece_id,
            "edge_id": self._streets.edge_id[edge],
            "source": nodes[0],
            "target": nodes[1],
        }
        return {name: each.astype(np.int32) for name, each in numbers.items()} | {"low": low, "high": high}

    def edges(self) -> Ints:
        """Return the ids of the edges on which an event inside may be recorded."""
        graph, nodes = self._streets.graph, np.array(self._clipped.ends())
        is_near = np.isin(graph.source, nodes) | np.isin(graph.target, nodes)
        is_near[self._clipped.pieces.edge] = True
        return np.asarray(self._streets.edge_id[is_near])

    def onto_pieces(self, rows: pa.RecordBatch) -> pa.RecordBatch:
        """Keep the events that lie inside and on a street inside, with their places on the pieces."""
        edge = self._streets.numbers(rows["edge_id"].to_numpy())
        piece, offset = self._clipped.place(edge, rows["offset_m"].to_numpy())
        is_inside = self._boundary.holds(rows["longitude"].to_numpy(), rows["latitude"].to_numpy())
        moved = {"edge_id": self.piece_id[piece].astype(np.int32), "offset_m": offset}
        columns = {name: moved.get(name, rows[name]) for name in rows.schema.names}
        return pa.record_batch(columns).filter(is_inside & (piece != NOWHERE))


class OpenArea:
    """The boundary of a run whose dataset has no network. It only chooses events."""

    weighted_length = 0.0

    def __init__(self, connection: Connection, run: Row) -> None:
        shape = connection.columns("run_boundary", run_id=run["id"])["shape"][0]
        self._boundary = Boundary(shapely.from_wkb(shape), run["within"])
        self._patches = connection.columns("patches_near", run_id=run["id"])["edge_id"]

    def edges(self) -> Ints:
        """Return the patches of ground on which an event inside may lie."""
        return np.array(self._patches, np.int64)

    def onto_pieces(self, rows: pa.RecordBatch) -> pa.RecordBatch:
        """Keep the events that lie inside."""
        return rows.filter(self._boundary.holds(rows["longitude"].to_numpy(), rows["latitude"].to_numpy()))


def chosen_events(
    reader: Connection,
    run: Row,
    area: StudyArea | OpenArea | None,
    report: Callable[[float], None] = lambda share: None,
) -> Iterator[pa.RecordBatch]:
    """Yield the events of a run's dataset that pass all its filters, as the reader sees them now."""
    condition = EventCondition(reader, run) if run["condition"] else None
    attributes = condition.attributes if condition else []
    found = reader.columns("events_of_edges", dataset=run["dataset"])
    edge_id, events = (np.array(column, np.int64) for column in found.values())
    wanted = np.isin(edge_id, area.edges()) if area else np.ones(len(edge_id), bool)
    groups = np.split(edge_id[wanted], np.flatnonzero(np.diff(np.cumsum(events[wanted]) // ROWS_A_COPY)) + 1)
    filters = {name: run[name] for name in ("dataset", "since", "before", "categories")}
    for done, edges in enumerate(groups, 1):
        found = reader.columns("events_on_edges", edges=edges.tolist(), attributes=attributes, **filters)
        if found["edge_ids"]:
            rows = decode_events(found, [ATTRIBUTE + name for name in attributes])
            rows = rows.filter(condition.holds(rows)) if condition else rows
            yield area.onto_pieces(rows) if area else rows
        report(done / len(groups))


def select(database: Database, connection: Connection, run: Row, report: Callable[[float], None]) -> None:
    """Store a run's selection all at once, from one state of its dataset, unless another job has done so."""
    with database.connect() as reader, reader.transaction(), spilling() as by_edge:
        reader.run("one_snapshot")
        version = reader.value("dataset_version", dataset=run["dataset"])
        area = (StudyArea if run["network_id"] else OpenArea)(reader, run) if run["within"] else None
        for rows in chosen_events(reader, run, area, report):
            by_edge.add(rows["edge_id"].to_numpy(), rows)
        with connection.transaction():
            length = area.weighted_length if area else run["weighted_length"]
            if not connection.run("note_selection", run_id=run["id"], version=version, length=length):
                return
            if isinstance(area, StudyArea):
                copy_table(connection, "hotspot_data.run_piece", area.pieces(), run["id"])
            for group in by_edge.groups(ROWS_A_COPY):
                columns = ordering_columns(group)
                size = len(columns["edge_id"])
                columns["run_id"] = np.full(size, run["id"], np.int32)
                del columns["extent"]
                copy_rows(connection, "hotspot_data.selection", size, columns)
