"""A run's streets and events as the engine's arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pghotspot.engine.graph import Flags, Graph, Ints, Sites, make_graph, merge_sites, starts
from pghotspot.store.connection import Connection
from pghotspot.store.ordering import Placed, read_places


class Streets(NamedTuple):
    edge_id: Ints  # rising; the engine's edge i is edge_id[i]
    graph: Graph

    def numbers(self, edge_ids: Ints) -> Ints:
        return np.searchsorted(self.edge_id, edge_ids)

    def flags(self, edge_ids: Ints) -> Flags:
        return np.isin(self.edge_id, edge_ids)


class NetworkEvents(NamedTuple):
    streets: Streets
    sites: Sites
    first_row: Ints  # the rows of edge i are first_row[i] up to first_row[i + 1]
    site_of_row: Ints
    weight: NDArray[np.int32]  # by row: its count


def _streets(found: dict[str, tuple[Any, ...]]) -> Streets:
    # Nodes keep their order, so that a part of a network gives the same bits as the whole.
    source, target = np.unique([found["source"], found["target"]], return_inverse=True)[1].reshape(2, -1)
    return Streets(np.array(found["id"]), make_graph(source, target, found["cost"], found["exposure"]))


def read_streets(connection: Connection, network_id: int) -> Streets:
    return _streets(connection.columns("network_edges", network_id=network_id))


def read_streets_near(connection: Connection, network_id: int, edge_ids: Ints, radius: float) -> Streets:
    return _streets(
        connection.columns("edges_near", network_id=network_id, edges=edge_ids.tolist(), radius=radius)
    )


def events_on(streets: Streets, placed: Placed) -> NetworkEvents:
    rows = np.zeros(len(streets.edge_id), np.int64)
    rows[streets.numbers(placed.edge_id)] = placed.rows
    first_row = starts(rows)
    sites, site_of_row = merge_sites(first_row, placed.offset, placed.weight)
    return NetworkEvents(streets, sites, first_row, site_of_row, placed.weight)


def read_events(
    connection: Connection, run_id: int, streets: Streets, only: Flags | None = None
) -> NetworkEvents:
    """With `only`, the events of just those edges."""
    edge_ids = streets.edge_id if only is None else streets.edge_id[only]
    return events_on(streets, read_places(connection, run_id, edge_ids))
