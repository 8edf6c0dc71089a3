"""The zones of a detection with no radius, from events in memory, for an analysis that compares with them."""

import numpy as np
from psycopg.types.json import Jsonb

from pghotspot.analyses.hotspots import Detection
from pghotspot.analyses.hotspots.counting import by_kernel
from pghotspot.analyses.hotspots.kernels import ladder, significance
from pghotspot.analyses.hotspots.kernels.adaptive_radius import Part
from pghotspot.analyses.hotspots.kernels.significance import Null
from pghotspot.analyses.hotspots.kernels.zones import Chooser, Discs, Pieces, covered_pieces
from pghotspot.engine.graph import Graph, Sites, edges_of, total_length
from pghotspot.engine.threads import Pace
from pghotspot.store.connection import Connection


def find_zones(connection: Connection, graph: Graph, sites: Sites, method: str, pace: Pace) -> Pieces:
    """Return the streets of the zones that `detect` gives by "ah-ibt" or "ladder", by rank from 0."""
    given = connection.value("detection_defaults", given=Jsonb(Detection("", method=method).given()))
    null = Null(int(sites.before[-1]), total_length(graph))
    found = by_kernel(given, graph, sites, Part(np.ones(len(graph.length), bool), null), None, pace)
    if method == "ladder":
        rungs = len(ladder.rungs(given["min_radius"], given["max_radius"]))
        is_hotspot = rungs * significance.p_values(*found.counts, null) <= 1 - given["significance"]
        strength = np.sqrt(2 * ladder.scores(*found.counts, null))
    else:
        strength = significance.z_scores(*found.counts, null)
        is_hotspot = strength > significance.critical_z(given["significance"])
    hot = np.flatnonzero(is_hotspot & (found.counts.n > 1))
    hot = hot[np.argsort(-strength[hot].round(8), kind="stable")]
    chooser = Chooser(graph, found.radius[hot].max(initial=0))
    chooser.choose(Discs(edges_of(sites)[hot], sites.offset[hot], found.radius[hot]))
    return covered_pieces(graph, chooser.kept)
