"""The near-repeat table as a picture, in which only the cells that exceed chance have colour."""

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.knox.account import distance_band, marked_ratio, time_band, verdict
from pghotspot.styles import HEAT
from pghotspot.writers.pictures import Read

BREAKS = (1.25, 1.5, 2, 4)
CLASSES = ("under 1.25", "1.25 to 1.5", "1.5 to 2", "2 to 4", "4 or more")
AS_BY_CHANCE, ALONE = "#f2f2f2", "#fdf0c8"
MOST_LABELS = 15
"""A table with more rows or columns than this has no room for figures in its cells."""


def _colour(cell: Row) -> str:
    if cell["is_significant"]:
        return HEAT[int(np.searchsorted(BREAKS, cell["ratio"], "right"))]
    return ALONE if cell["is_significant_alone"] else AS_BY_CHANCE


def draw(run: Row, read: Read) -> Figure:
    cells: list[Row] = read("near_repeats").cells.to_pylist()
    rows, columns = (list(dict.fromkeys(map(band, cells))) for band in (distance_band, time_band))
    size = np.clip([2 + 1.3 * len(columns), 2 + 0.65 * len(rows)], (7.5, 3.5), (16, 12))
    figure = Figure(tuple(size), layout="constrained")
    axes, colours = figure.subplots(), list(map(_colour, cells))
    mesh = np.reshape(list(map(to_rgb, colours)), (len(rows), len(columns), 3))
    axes.pcolormesh(mesh, edgecolors="white", linewidth=2)
    is_roomy = max(len(rows), len(columns)) <= MOST_LABELS
    for number, cell in enumerate(cells if is_roomy else ()):
        y, x = np.add(divmod(number, len(columns)), 0.5)
        style: Row = {
            "ha": "center",
            "va": "center",
            "color": "white" if colours[number] in HEAT[2:] else "black",
        }
        axes.text(x, y - 0.13, marked_ratio(cell), size=12, weight="bold", **style)
        axes.text(x, y + 0.23, f"{cell['observed']:,} / {cell['expected']:,.1f}", size=8, **style)
    axes.set_xticks(np.arange(len(columns)) + 0.5, columns, rotation=0 if len(columns) < 11 else 90)
    axes.set_yticks(np.arange(len(rows)) + 0.5, rows)
    axes.set(ylim=(len(rows), 0), ylabel="Apart along the streets")
    axes.set_xlabel("Pairs of events over what chance gives" + ", and below that the two counts" * is_roomy)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    found = run["summary"]
    figure.suptitle(f"{run['dataset']}: {verdict(found)} (p = {found['p_value']:.3g})", parse_math=False)
    labels = {colour: f"** Significant: {name}" for colour, name in zip(HEAT, CLASSES, strict=True)}
    labels |= {ALONE: "* Significant only if tested alone", AS_BY_CHANCE: "No excess beyond chance"}
    keys = [Patch(color=colour, label=label) for colour, label in labels.items() if colour in colours]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure
