"""A made-up town as the arrays of the analyses of sites, so that many can be tried with no database."""

from typing import NamedTuple

import numpy as np
import shapely

from pghotspot.engine.forecast.layout import Layout, lay_out
from pghotspot.engine.graph import Graph, Ints, make_graph
from pghotspot.town import Town
from pghotspot.town.seasons import DAYS


class TownSites(NamedTuple):
    graph: Graph
    layout: Layout
    streets: shapely.STRtree

    def holding(self, points: np.ndarray) -> Ints:
        """Return the site that is nearest to each point."""
        edge = self.streets.query_nearest(points, all_matches=False)[1]
        offset = shapely.line_locate_point(self.streets.geometries[edge], points)
        return self.layout.spans.site[self.layout.spans.holding(edge, offset)]

    def along(self, lines: shapely.Geometry) -> Ints:
        """Return the sites that some lines run through."""
        parts = shapely.get_parts(lines)
        return np.unique(self.holding(shapely.line_interpolate_point(parts, 0.5, normalized=True)))


def town_sites(town: Town) -> TownSites:
    lines = town.streets.geometry.to_numpy()
    ends = np.vstack([shapely.get_coordinates(shapely.get_point(lines, at)) for at in (0, -1)])
    source, target = np.unique(ends.round(2), axis=0, return_inverse=True)[1].reshape(2, -1)
    graph = make_graph(source, target, shapely.length(lines), town.streets["traffic"])
    return TownSites(graph, lay_out(graph, list(town.streets["name"])), shapely.STRtree(lines))


def day_numbers(times: object) -> Ints:
    """Return the days since the town's first."""
    return (np.array(times, "datetime64[D]") - np.datetime64(DAYS[0], "D")).astype(np.int64)
