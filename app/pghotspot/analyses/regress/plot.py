"""A small map of each term's local coefficient, grey where that is not significant."""

import math
import textwrap

import numpy as np
import shapely
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from shapely.plotting import patch_from_polygon

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.regress.account import COLOURS
from pghotspot.reporting import harmless
from pghotspot.styles import PALE_GREY
from pghotspot.writers.pictures import MOST_VERTICES, Read, numbers

SHADES = (*COLOURS[:2:-1], "#fff8e8", *COLOURS[1::-1])
RAMP = LinearSegmentedColormap.from_list("links", SHADES).with_extremes(bad=PALE_GREY)
MOST_MAPS, WIDTH = 9, 8.0


def draw(run: Row, read: Read) -> Figure:
    page, found = read("local_fits"), run["summary"]
    terms, (west, south, east, north) = found["effects"][1 : 1 + MOST_MAPS], found["bounds"]
    narrowing, columns = math.cos(math.radians((south + north) / 2)), 1 + (len(terms) > 1) + (len(terms) > 4)
    rows, tall = -(-len(terms) // columns), np.clip((north - south) / ((east - west) * narrowing), 0.4, 1.2)
    figure = Figure(
        (WIDTH, min(0.5 + rows * (0.9 + tall * WIDTH / columns), 6.5 + rows)), layout="constrained"
    )
    outlines = [patch_from_polygon(each).get_path() for each in shapely.orient_polygons(page.shapes)]
    is_heavy = shapely.get_num_coordinates(page.shapes).sum() * len(terms) > MOST_VERTICES / 4
    for number, term in enumerate(terms, 1):
        axes, name = figure.add_subplot(rows, columns, number), term["term"]
        values = np.where(numbers(page, f"significant_{name}") == 1, numbers(page, f"b_{name}"), np.nan)
        shapes = PathCollection(outlines, cmap=RAMP, rasterized=is_heavy)
        if found["noun"] == "site":  # a street is thinner than a line
            shapes.set(edgecolor="face", linewidth=min(40 / len(outlines) ** 0.5, 2) / columns**0.5)
        else:
            shapes.set(
                edgecolor="#777777", linewidth=min(4 / len(outlines) ** 0.5, 0.5) * (len(outlines) < 5000)
            )
        shapes.set_array(np.ma.masked_invalid(values))
        axes.add_collection(shapes, autolim=False)
        is_shown = not np.isnan(values).all()
        most = np.nanquantile(np.abs(values), 0.99) if is_shown else 1
        shapes.set_norm(Normalize(-most, most))
        if is_shown:
            bar = figure.colorbar(
                shapes, cax=axes.inset_axes((0.2, -0.06, 0.6, 0.025)), orientation="horizontal"
            )
            bar.ax.tick_params(labelsize=7)
        verdict = "varies over space" if term["varies"] else "not shown to vary"
        title = (
            f"{textwrap.shorten(harmless(name), 40, placeholder='…')}\n{verdict} (p = {term['p_varies']:.2g})"
        )
        axes.set(xlim=(west, east), ylim=(south, north), aspect=1 / narrowing)
        axes.set_axis_off()
        axes.set_title(title, parse_math=False, size=9)
    figure.suptitle(f"{harmless(found['y'])}: the local coefficient of each term", parse_math=False, size=11)
    grey = Patch(color=PALE_GREY, label="Not significant, allowing for the many tests")
    figure.legend(handles=[grey], loc="outside lower center", frameon=False, fontsize=8)
    return figure
