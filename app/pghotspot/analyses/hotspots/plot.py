"""A detection as a picture: its zones, and its hotspots by their z."""

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.hotspots.account import describe
from pghotspot.writers import pictures

MOST_POINTS = 200_000


def draw(run: Row, read: pictures.Read) -> Figure:
    figure, zones, hotspots = pictures.new_map(read("streets")), read("zones"), read("hotspots")
    axes, z = figure.axes[0], np.asarray(hotspots.cells["z"])
    lines = pictures.line_parts(zones.shapes)
    axes.add_collection(
        LineCollection(lines, colors=pictures.OBSERVED, linewidths=3.5, alpha=0.7, label="Zones")
    )
    if len(order := np.argsort(z)[-MOST_POINTS:]):
        x, y = shapely.get_coordinates(hotspots.shapes[order]).T
        dots = axes.scatter(
            x,
            y,
            22,
            z[order],
            cmap="viridis_r",
            edgecolors="white",
            linewidths=0.4,
            zorder=3,
            label="Hotspots",
        )
        figure.colorbar(dots, label="z", shrink=0.6)
    pictures.add_ranks(figure, zones)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return pictures.finished_map(figure, f"{run['dataset']}: {describe(run)[0]}")
