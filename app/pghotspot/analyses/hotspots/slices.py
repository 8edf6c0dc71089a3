"""Cut a run's streets into compact groups with about equally many events."""

import numpy as np

from pghotspot.analyses.shared.inputs import Streets, streets_of
from pghotspot.engine.graph import Ints
from pghotspot.store.connection import Connection, Row


def events_by_edge(connection: Connection, run: Row, streets: Streets) -> Ints:
    """Return how many of a run's events lie on each of its edges."""
    found = connection.columns("events_by_edge", run_id=run["id"])
    events = np.zeros(len(streets.edge_id), np.int64)
    events[streets.numbers(np.array(found["edge_id"], np.int64))] = found["events"]
    return events


def neighbouring_edges(
    connection: Connection, run: Row, streets: Streets, events: Ints, size: int
) -> list[Ints]:
    """Group the edges that have events, about `size` events to a group.

    Both the groups and their edges are in order of place, as the index of large runs needs.
    """
    edge_id = np.array(connection.columns("edges_by_place", **streets_of(run))["id"], np.int64)
    edges = streets.numbers(edge_id[np.isin(edge_id, streets.edge_id)])
    edges = edges[events[edges] > 0]
    return (
        np.split(edges, np.flatnonzero(np.diff(np.cumsum(events[edges]) // size)) + 1) if len(edges) else []
    )
