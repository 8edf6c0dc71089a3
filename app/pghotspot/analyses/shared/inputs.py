"""A run's streets and events as the engine's arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pghotspot.engine.graph import Flags, Floats, Graph, Ints, Sites, make_graph, merge_sites, starts
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import Placed, read_places


class Streets(NamedTuple):
    """The streets that a run studies. The engine's edge i has the id edge_id[i], and those ids rise.

    Where a boundary has cut an edge, each piece inside is an edge of its own, with a negative id that only
    the run knows. `stored` leads back to the network.
    """

    edge_id: Ints
    graph: Graph
    node_id: Ints  # by the engine's node; negative where a boundary cut an edge
    stored_id: Ints  # by edge: that of the network's edge which it is, or is a piece of
    low: Floats  # by edge: how many metres along that one it begins

    def numbers(self, edge_ids: Ints) -> Ints:
        """Return the engine's numbers of the edges with these ids."""
        return np.searchsorted(self.edge_id, edge_ids)

    def flags(self, edge_ids: Ints) -> Flags:
        """Say of each edge whether it has one of these ids."""
        return np.isin(self.edge_id, edge_ids)

    def stored(self, edge: Ints, offset: Floats) -> tuple[NDArray[np.int32], Floats]:
        """Return places as results give them: by the id of the network's edge, and the offset along that."""
        return self.stored_id[edge].astype(np.int32), self.low[edge] + offset


class NetworkEvents(NamedTuple):
    """A run's events on its streets: as sites for the engine, and as the rows that they were merged from."""

    streets: Streets
    sites: Sites
    first_row: Ints  # the rows of edge i are first_row[i] up to first_row[i + 1]
    site_of_row: Ints
    weight: NDArray[np.int32]  # by row: its count


def _streets(found: dict[str, tuple[Any, ...]]) -> Streets:
    # Nodes keep their order, so that a part of a network gives the same bits as the whole.
    node_id, ends = np.unique([found["source"], found["target"]], return_inverse=True)
    source, target = ends.reshape(2, -1)
    graph = make_graph(source, target, found["cost"], found["exposure"])
    return Streets(
        np.array(found["id"]), graph, node_id, np.array(found["stored_id"]), np.array(found["low"])
    )


def streets_of(run: Row) -> Row:
    """Return the values by which a statement finds a run's streets in the view hotspot_data.studied_edge."""
    return {"network_id": run["network_id"], "pieces_of": run.get("pieces_of", 0)}


def read_streets(connection: Connection, run: Row) -> Streets:
    """Read the streets of a run, or of any row that has a network_id."""
    return _streets(connection.columns("studied_edges", **streets_of(run)))


def read_streets_near(connection: Connection, run: Row, edge_ids: Ints, radius: float) -> Streets:
    """Read at least those of a run's streets that lie within `radius` metres of some edges."""
    if run["pieces_of"]:
        return read_streets(connection, run)
    return _streets(
        connection.columns("edges_near", network_id=run["network_id"], edges=edge_ids.tolist(), radius=radius)
    )


def events_on(streets: Streets, placed: Placed) -> NetworkEvents:
    """Merge the rows that have been read of some streets into sites."""
    rows = np.zeros(len(streets.edge_id), np.int64)
    rows[streets.numbers(placed.edge_id)] = placed.rows
    first_row = starts(rows)
    sites, site_of_row = merge_sites(first_row, placed.offset, placed.weight)
    return NetworkEvents(streets, sites, first_row, site_of_row, placed.weight)


def read_events(
    connection: Connection, run_id: int, streets: Streets, only: Flags | None = None
) -> NetworkEvents:
    """Read a run's events on these streets, or with `only` on just the flagged edges."""
    edge_ids = streets.edge_id if only is None else streets.edge_id[only]
    return events_on(streets, read_places(connection, run_id, edge_ids))
