"""A detection as a picture: its zones, over the streets that have hotspots."""

import numpy as np
import pyarrow as pa
from matplotlib.figure import Figure

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.hotspots.account import describe
from pghotspot.styles import HEAT, PLACE, PLACE_HALO, Categorical, Graduated, Swatch
from pghotspot.writers import pictures
from pghotspot.writers.files import Page

MOST_POINTS = 200_000
ZONES = Categorical(
    "is_first", {True: Swatch("The first ten zones", PLACE), False: Swatch("Other zones", PLACE_HALO, 0.6)}
)
HOT_STREETS = Categorical("is_hot", {True: Swatch("Other streets with hotspots", HEAT[0])})


def _only(page: Page, rows: np.ndarray) -> Page:
    return Page(page.cells.take(rows), page.shapes[rows])


def _by_z(page: Page, column: str) -> Graduated:
    """Return classes that part the features' own values of z."""
    z = pictures.numbers(page, column)
    quantiles: list[float] = np.quantile(z, [0.35, 0.6, 0.8, 0.93]).tolist() if len(z) else []
    breaks = sorted({rounded for each in quantiles if (rounded := float(f"{each:.2g}")) > z.min()})
    return Graduated(column, breaks, HEAT, "z")


def draw(run: Row, read: pictures.Read, layer: str | None = None) -> Figure:
    """Draw the whole run, or one of its layers. Only the layer `hotspots` reads single events."""
    figure = pictures.new_map(read("streets"))
    if layer == "hotspots":
        points = read(layer)
        points = _only(points, np.argsort(pictures.numbers(points, "z"))[-MOST_POINTS:])
        pictures.add_layer(figure, points, _by_z(points, "z"))
    if layer in (None, "hot_streets"):
        streets = read("hot_streets")
        streets = _only(streets, np.flatnonzero(pictures.numbers(streets, "hotspots") > 0))
        if layer:
            pictures.add_layer(figure, streets, _by_z(streets, "max_z"))
        else:
            flags = pa.table({"is_hot": np.ones(len(streets.cells), bool)})
            pictures.add_layer(figure, Page(flags, streets.shapes), HOT_STREETS, under=True)
    if layer in (None, "zones"):
        zones = read("zones")
        flags = pa.table({"is_first": pictures.numbers(zones, "rank") <= 10})
        pictures.add_layer(figure, Page(flags, zones.shapes), ZONES)
    return pictures.finished_map(figure, f"{run['dataset']}: {describe(run)[0]}")
