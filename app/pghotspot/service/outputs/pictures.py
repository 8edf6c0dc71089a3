"""A run as a picture: a map, or a plot."""

from pathlib import Path

import numpy as np

from pghotspot.service.outputs import layers
from pghotspot.service.outputs.pages import gathered
from pghotspot.store.connection import Connection, Row
from pghotspot.writers import pictures
from pghotspot.writers.files import Page


def _centres(ranked: Page) -> np.ndarray:
    return np.column_stack([ranked.cells["centre_longitude"], ranked.cells["centre_latitude"]])


def draw(connection: Connection, run: Row, path: Path) -> None:
    kind, name = run["kind"], run["dataset"]
    if kind == "kfunction":
        other = run["parameters"]["other"]
        title = f"Cross-K from {name} to {other}" if other else f"Network K-function of {name}"
        return pictures.draw_kfunction(path, title, connection.rows("layer_kfunction", run_id=run["id"]))
    if kind == "concentration":
        title = f"Voronoi cells of {name or 'the marked nodes'}"
        return pictures.draw_cell_sizes(path, title, connection.rows("layer_cell_sizes", run_id=run["id"]))
    found = layers.run_layers(connection, run, everything=False)
    if kind == "count":
        areas = gathered(found["area_counts"])
        title = f"{name} in {run['parameters']['areas']}"
        return pictures.draw_areas(path, title, areas.shapes, np.asarray(areas.cells["events"]), "Events")
    if kind == "regions":
        areas = gathered(found["area_regions"])
        title = f"{run['parameters']['areas']}: regions: {run['summary']['regions']:,}"
        return pictures.draw_areas(path, title, areas.shapes, np.asarray(areas.cells["shade"].fill_null(-1)))
    first = gathered(layers.chosen_layer(run, found, None))
    if kind == "density":
        title = f"{name}: density at a bandwidth of {run['parameters']['bandwidth']:g} m"
        return pictures.draw_density(path, title, first.shapes, 1000 * np.asarray(first.cells["density"]))
    streets = gathered(layers.streets_layer(connection, name)).shapes
    if kind == "scan":
        title = f"{name}: significant clusters: {run['summary']['significant']:,}"
        return pictures.draw_map(path, title, streets, ("Clusters", first.shapes, _centres(first)))
    zones = gathered(found["zones"])
    title = "{dataset}: {hotspots:,} of {events:,} events are hotspots, in {zones:,} zones".format(**run)
    ranked = ("Zones", zones.shapes, _centres(zones))
    pictures.draw_map(path, title, streets, ranked, first.shapes, np.asarray(first.cells["z"]))
