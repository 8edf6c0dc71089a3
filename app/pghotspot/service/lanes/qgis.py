"""The layers of a lane map in a QGIS project."""

from collections.abc import Sequence

from pghotspot.analyses.shared.projects import Depth, Placed, equal
from pghotspot.service.lanes.layers import MATCHES, MODEL
from pghotspot.store.connection import Connection, Row
from pghotspot.styles.lanes import lane_styles
from pghotspot.writers.qgis import Group, MapLayer

LANE_SCALE = 5_000
"""In the project of a dataset, lanes show from this scale inward."""

DETAIL_SCALE = 2_000
"""Markings, arrows and landmarks show from this one."""


def lane_groups(stored: Row, matchings: Sequence[Row], farthest: float) -> list[Placed]:
    """Return a map's layers under those of its matched datasets. They show up to `farthest`, unless 0."""
    styles, name = lane_styles(), stored["name"]

    def layer(title: str, view: str, scale: float, **only: str) -> MapLayer:
        kind = ((MODEL | MATCHES)[view] or "").replace(" ", "")
        return MapLayer(
            title, "hotspot", view, "fid", kind, equal(lane_map=name, **only), styles[view], (0, scale)
        )

    placed: list[Placed] = []
    for dataset in (each["dataset"] for each in matchings):
        counted = [
            layer("Matched events", "lane_events", DETAIL_SCALE, dataset=dataset),
            layer("Events by movement", "movement_counts", farthest, dataset=dataset),
            layer("Events by lane", "lane_counts", farthest, dataset=dataset)._replace(
                visible=False, is_labelled=False
            ),
        ]
        placed.append((Depth.POINTS, Group(f"{dataset} on the lanes of {name}", counted)))
    own = [
        layer("Landmarks", "landmarks", DETAIL_SCALE),
        layer("Outlines of landmarks", "landmark_outlines", DETAIL_SCALE),
        layer("Directions", "lanes", DETAIL_SCALE),
        layer("Lane boundaries", "lane_boundaries", DETAIL_SCALE),
        layer("Lanes", "lane_surfaces", farthest),
    ]
    title = f"Lanes of {name}" + ", inferred" * stored["is_inferred"]
    return [*placed, (Depth.POLYGONS, Group(title, own, expanded=False))]


def lanes_under(connection: Connection, dataset: str) -> list[Placed]:
    """Return the layers of the lane maps that belong under a dataset's events."""
    return [
        placed
        for stored in connection.rows("lane_maps_under", dataset=dataset)
        for placed in lane_groups(
            stored, connection.rows("lane_matchings", name=stored["name"], dataset=dataset), LANE_SCALE
        )
    ]
