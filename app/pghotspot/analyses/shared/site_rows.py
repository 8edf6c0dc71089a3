"""The columns that describe the places of a result on sites: their ids, names and shapes."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from pghotspot.analyses.shared.geometries import as_column
from pghotspot.analyses.shared.sites import SiteMap
from pghotspot.analyses.shared.wording import bearing_from_centre
from pghotspot.engine.forecast.layout import NUDGE
from pghotspot.engine.forecast.names import place_ids
from pghotspot.engine.graph import Floats, Ints, starts
from pghotspot.engine.lixels import Stretches
from pghotspot.store.bulk import Column, arrays


class Places(NamedTuple):
    """The rows of a result, in its order. Each is one site, or several, as those of a corridor."""

    of_site: Ints  # the row that holds each site, or -1
    kind: list[str]
    name: list[str]  # empty where the streets give none
    streets: list[list[str]]
    site_id: list[str]
    centre: Floats  # longitude and latitude

    def total(self, by_site: Floats) -> Floats:
        """Add up a value of the sites for each row."""
        return np.asarray(np.bincount(self.of_site + 1, by_site, len(self.kind) + 1)[1:], float)


def in_degrees(sites: SiteMap, xy: Floats) -> Floats:
    """Return the longitude and latitude of places in the sites' plane."""
    points = sites.drawing.column(shapely.multipoints([xy]))
    return np.asarray(shapely.get_coordinates(shapely.from_wkb(points[0].as_py())))


def site_places(sites: SiteMap, order: Ints) -> Places:
    """Return these sites as rows."""
    of_site = np.full(len(sites.layout.length), -1)
    of_site[order] = np.arange(len(order))
    kinds, centre = (
        np.where(sites.layout.is_junction, "junction", "stretch"),
        in_degrees(sites, sites.centres),
    )
    ids = place_ids(np.where(sites.layout.is_junction, "J", "S").tolist(), *centre.T)
    names, streets = sites.namer.sites(), sites.namer.streets
    return Places(
        of_site,
        kinds[order].tolist(),
        [names[site] for site in order],
        [streets[site] for site in order],
        [ids[site] for site in order],
        centre[order],
    )


def place_columns(sites: SiteMap, places: Places) -> dict[str, Column]:
    """Return the columns that say what and where each row is."""
    spans, streets = sites.layout.spans, sites.streets
    span = np.flatnonzero(places.of_site[spans.site] >= 0)
    span = span[np.argsort(places.of_site[spans.site[span]], kind="stable")]
    edge, low, high, row = (
        spans.edge[span],
        spans.low[span],
        spans.high[span],
        places.of_site[spans.site[span]],
    )
    shapes = shapely.multilinestrings(sites.drawing.lines(Stretches(edge, low, high)), indices=row)
    # These bounds hold just the events that were counted, whatever the rounding.
    edge_id, begin = streets.stored(edge, low - NUDGE)
    end = streets.stored(edge, np.where(high == sites.graph.length[edge], high + NUDGE, high - NUDGE))[1]
    first = starts(np.bincount(row))[:-1]
    whole = (
        in_degrees(sites, np.array([sites.centres.min(axis=0), sites.centres.max(axis=0)])).ravel().tolist()
    )
    names = [
        name or f"Unnamed {kind}, {bearing_from_centre(centre, whole)}"
        for name, kind, centre in zip(places.name, places.kind, places.centre.tolist(), strict=True)
    ]
    return {
        "site_id": pa.array(places.site_id),
        "kind": pa.array(places.kind),
        "name": pa.array(names),
        "streets": pa.array([", ".join(each) or None for each in places.streets], pa.string()),
        "edge_ids": arrays(pa.array(edge_id), first),
        "lows": arrays(pa.array(begin), first),
        "highs": arrays(pa.array(end), first),
        "geom": sites.drawing.column(shapes),
        "centre": as_column(shapely.points(places.centre)),
    }
