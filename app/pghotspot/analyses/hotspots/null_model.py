"""Fit the junction null to a run's streets and events, where the run asks for it."""

from pghotspot.analyses.hotspots.kernels.junction_null import (
    JunctionNull,
    events_on_junctions,
    junction_units,
)
from pghotspot.analyses.shared.geometries import Drawing
from pghotspot.analyses.shared.inputs import Streets, read_events, read_streets
from pghotspot.analyses.shared.junctions import junctions_of
from pghotspot.engine.threads import even_slices
from pghotspot.store.connection import Connection, Row

EDGES_AT_ONCE = 20_000


def is_of_junctions(run: Row) -> bool:
    return bool(run["parameters"].get("null_model") == "junctions")


def fit_null(connection: Connection, run: Row) -> Row:
    """Return what a run's summary must hold before any batch is counted: its share of events on junctions."""
    if not is_of_junctions(run):
        return {}
    streets, on_junctions, total = read_streets(connection, run), 0, 0
    junctions = junctions_of(streets, Drawing(connection, run))
    for part in even_slices(len(streets.edge_id), EDGES_AT_ONCE):
        sites = read_events(connection, run["id"], streets, streets.flags(streets.edge_id[part])).sites
        on_junctions, total = (
            on_junctions + events_on_junctions(junctions, sites),
            total + int(sites.before[-1]),
        )
    return {"junction_share": on_junctions / max(total, 1)}


def junction_null(connection: Connection, run: Row, streets: Streets) -> JunctionNull | None:
    """Return the null model of a run that `fit_null` has fitted. The streets must be all of the run's."""
    if not is_of_junctions(run):
        return None
    units = junction_units(streets.graph, junctions_of(streets, Drawing(connection, run)))
    return JunctionNull(units, run["summary"]["junction_share"], run["weighted_length"])
