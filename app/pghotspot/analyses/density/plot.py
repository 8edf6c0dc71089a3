"""The density of each period as small maps side by side, on one scale."""

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.density import STYLE
from pghotspot.writers.pictures import Read, line_parts, numbers

MOST_MAPS = 12


def draw(run: Row, read: Read) -> Figure:
    page, streets, periods = read("density_periods"), read("streets").shapes, run["summary"]["periods"]
    step = -(-len(periods) // MOST_MAPS)
    shown, swatches = periods[::-step][::-1], STYLE.swatches()
    period, ratio = numbers(page, "period"), numbers(page, "ratio")
    classes = np.where(ratio >= STYLE.hide_below, np.searchsorted(STYLE.breaks, ratio, "right"), -1)
    west, south, east, north = shapely.total_bounds(streets)
    stretch = 1 / np.cos(np.radians((south + north) / 2))
    shape = np.clip(stretch * (north - south) / max(east - west, 1e-9), 0.4, 1.5)
    columns = int(np.ceil(len(shown) ** 0.5))
    rows = -(-len(shown) // columns)
    figure = Figure((11, 1 + rows * (0.3 + 11 / max(columns, 2) * shape)), layout="constrained")
    backdrop = line_parts(streets)
    for number, each in enumerate(shown, 1):
        axes = figure.add_subplot(rows, columns, number, aspect=stretch)
        axes.add_collection(LineCollection(backdrop, colors="#d9d9d9", linewidths=0.3, rasterized=True))
        for kind, (_, colour, weight) in enumerate(swatches):
            lines = line_parts(page.shapes[(period == each["period"]) & (classes == kind)])
            width = 0.5 + 1.8 * weight
            axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, rasterized=True))
        part = "" if each["is_complete"] else ", in part"
        axes.set_title(f"{each['name']}{part}: {each['events']:,}", size="medium")
        axes.autoscale()
        axes.set_axis_off()
    unit = run["parameters"]["period"]
    which = f"each {unit}" if step == 1 else f"one {unit} in {step}"
    figure.suptitle(f"{run['dataset']}: the density in {which}, with its number of events", parse_math=False)
    keys = [Line2D([], [], color=colour, linewidth=3, label=label) for label, colour, _ in swatches]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    return figure
