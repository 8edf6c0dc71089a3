"""The null model for events that are recorded at the nearest junction.

It puts a share of the chance on the junctions, each in proportion to half the length of its legs, and the
rest evenly on length. L then stands for LG times the chance within the radius, so each test applies as it is.
"""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import Flags, Floats, Graph, Sites, edges_of, make_sites
from pghotspot.engine.junctions import ON_JUNCTION, Junctions
from pghotspot.engine.local_k.fixed_radius import ibt
from pghotspot.engine.threads import Pace

UNITS = 2**52
"""The junctions' chance is dealt out in about so many units, which the kernel counts as it does events."""


def events_on_junctions(junctions: Junctions, events: Sites) -> int:
    """Count the events that lie within a metre of a junction."""
    distance = junctions.nearest(edges_of(events), events.offset)[1]
    return int(np.diff(events.before)[distance <= ON_JUNCTION].sum())


def junction_units(graph: Graph, junctions: Junctions) -> Sites:
    """Return a site on each junction, with as many units as its share of the junctions' chance."""
    node = np.flatnonzero(junctions.half_exposure > 0)
    edge = graph.arc_edge[graph.first_arc[node]]
    units = junctions.half_exposure[node] * (UNITS / (junctions.half_exposure.sum() or 1))
    offset = np.where(graph.source[edge] == node, 0, graph.length[edge])
    return make_sites(graph, edge, offset, np.rint(units).astype(np.int64))[0]


class JunctionNull(NamedTuple):
    """The junctions' `units`, the `share` of the chance that lies on them, and LG."""

    units: Sites
    share: float
    length: float

    def covered(self, graph: Graph, centres: Sites, t: float, l: Floats, only: Flags, pace: Pace) -> Floats:
        """Return this model's L within `t` metres of each centre, given the plain `l` at that radius."""
        if not (self.share and self.units.before[-1]):
            return l
        reached = ibt(graph, self.units, t, pace, only=only, centres=centres).n
        return np.asarray((1 - self.share) * l + reached * (self.share * self.length / self.units.before[-1]))
