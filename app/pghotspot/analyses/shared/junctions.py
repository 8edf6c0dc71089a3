"""The junctions of a run's streets, found from their shapes and names."""

from typing import TYPE_CHECKING

import numpy as np

from pghotspot.engine.graph import Floats, Graph
from pghotspot.engine.junctions import Junctions, find_junctions, junctions_at

if TYPE_CHECKING:
    from pghotspot.analyses.shared.geometries import Drawing
    from pghotspot.analyses.shared.inputs import Streets

SIGHT = 1.0
"""An edge's bearing is taken over this many metres from its end."""


def end_bearings(graph: Graph, drawing: "Drawing") -> Floats:
    """Return two rows, with the angle in radians at which each edge leaves its source and its target."""
    edge, step = np.arange(len(graph.length)), np.minimum(SIGHT, graph.length / 2)

    def bearing(at: Floats, towards: Floats) -> Floats:
        east, north = (drawing.places(edge, towards) - drawing.places(edge, at)).T
        return np.asarray(np.arctan2(north, east))

    return np.array([bearing(np.zeros(len(edge)), step), bearing(graph.length, graph.length - step)])


def junctions_of(streets: "Streets", drawing: "Drawing") -> Junctions:
    """Return the junctions and legs of these streets. The drawing must be of the same edges."""
    found = find_junctions(streets.graph, drawing.names, end_bearings(streets.graph, drawing))
    is_cut = streets.node_id < 0  # a street does not end where a boundary cuts it
    return junctions_at(streets.graph, found.is_junction & ~is_cut) if is_cut.any() else found
