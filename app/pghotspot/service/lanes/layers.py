"""A lane map as layers, for files and data frames."""

from pghotspot.errors import InputError
from pghotspot.service.outputs import layers
from pghotspot.service.outputs.pages import paged_layer, read_pages
from pghotspot.store.connection import Connection, Row
from pghotspot.writers.files import Layer

LINES, POINTS, SURFACES = "LineString Z", "Point Z", "Polygon Z"
MODEL = {
    "lanes": LINES,
    "lane_surfaces": SURFACES,
    "lane_boundaries": LINES,
    "lane_bundles": LINES,
    "lane_cross_sections": LINES,
    "lane_edges": LINES,
    "lane_intersections": POINTS,
    "lane_movements": LINES,
    "landmarks": POINTS,
    "landmark_outlines": LINES,
    **dict.fromkeys(
        ("lane_successors", "lane_changes", "lane_restrictions", "lane_attributes", "landmark_lanes")
    ),
}
"""The geometry of each layer, which has the name of its view."""

MATCHES = {"lane_events": "Point", "lane_counts": SURFACES, "movement_counts": LINES}
NAMES = (*MODEL, *MATCHES, "lane_faults", "lane_route")


def lane_map(connection: Connection, name: str) -> Row:
    return layers.named(connection, "lane_maps", name, "lane map")


def _layer(connection: Connection, found: Row, layer: str, kind: str | None, **values: str) -> Layer:
    pages = read_pages(connection, f"layer_{layer}", {"name": found["name"], **values})
    return paged_layer(connection, layer, kind, found["crs"], pages)


def model_layers(connection: Connection, name: str) -> dict[str, Layer]:
    """Return the layers of a map by name. Nothing is read until a layer's pages are."""
    found = lane_map(connection, name)
    return {layer: _layer(connection, found, layer, kind) for layer, kind in MODEL.items()}


def match_layers(connection: Connection, name: str, dataset: str) -> dict[str, Layer]:
    """Return those of a dataset that is matched to it."""
    found = lane_map(connection, name)
    return {layer: _layer(connection, found, layer, kind, dataset=dataset) for layer, kind in MATCHES.items()}


def chosen(found: dict[str, Layer], name: str) -> Layer:
    if name not in found:
        raise InputError(f"There is no layer {name!r}.", f"Choose from: {', '.join(found)}.")
    return found[name]


def faults_layer(connection: Connection, name: str) -> Layer:
    return _layer(connection, lane_map(connection, name), "lane_faults", "Point")


def route_layer(connection: Connection, name: str, first: str, last: str) -> Layer:
    return _layer(connection, lane_map(connection, name), "lane_route", LINES, first=first, last=last)
