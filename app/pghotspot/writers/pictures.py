"""The parts of a picture: a map of streets, layers in their declared styles, ranks, and the saved file."""

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import shapely
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from shapely.plotting import patch_from_polygon

from pghotspot.styles import Graduated, LayerStyle
from pghotspot.writers.files import Page, whole_file

OBSERVED, BAND, MEAN = "#e66101", "#d0d0d0", "#606060"
"""The colours of what was observed, and of the range and the mean of simulations."""

MAP_POINTS = 500
"""A map is about so many points across."""

AROUND = np.array([(0.7, 0.7), (-0.7, -0.7), (-0.7, 0.7), (0.7, -0.7), (0, 1), (0, -1), (1, 0), (-1, 0)])

Read: TypeAlias = Callable[[str], Page]
"""Gives all rows of a run's layer, by its name. The name "streets" gives the network under it."""


def line_parts(shapes: Any) -> list[Any]:
    """Return the coordinates of each simple line among these shapes."""
    return [shapely.get_coordinates(line) for line in shapely.get_parts(shapes)]


def numbers(page: Page, column: str) -> Any:
    """Return a column as floats, with NaN for a missing value."""
    return np.array(page.cells[column].to_pylist(), float)


def new_map(streets: Page | None) -> Figure:
    """Begin a map in longitude and latitude, with the streets in grey where there are any."""
    figure = Figure((9, 8), layout="constrained")
    axes = figure.subplots()
    if streets is not None:
        axes.add_collection(LineCollection(line_parts(streets.shapes), colors="#b8b8b8", linewidths=0.6))
    return figure


def _classes(page: Page, style: LayerStyle) -> Any:
    """Return the number of each feature's class among the style's swatches, or -1 where it is not drawn."""
    if isinstance(style, Graduated):
        values = numbers(page, style.column)
        is_shown = values >= (-np.inf if style.hide_below is None else style.hide_below)
        return np.where(is_shown, np.searchsorted(style.breaks, values, "right"), -1)
    known: dict[Any, int] = {key: number for number, key in enumerate(style.classes)}
    known[None] = len(known) if style.missing else -1
    found = page.cells[style.column].to_pylist()
    keys = (each % len(style.classes) if style.cycle and each is not None else each for each in found)
    return np.array([known.get(key, -1) for key in keys], int)


def add_layer(figure: Figure, page: Page, style: LayerStyle) -> None:
    """Draw features in the classes of a style, the strongest on top, with a legend of the classes in use."""
    axes, classes, keys = figure.axes[0], _classes(page, style), []
    for number, (label, colour, weight) in enumerate(style.swatches()):
        shapes = page.shapes[classes == number]
        if not len(shapes):
            continue
        dimension = shapely.get_dimensions(shapes[0])
        if dimension == 0:
            x, y = shapely.get_coordinates(shapes).T
            axes.scatter(x, y, 12 + 20 * weight, colour, zorder=3 + weight)
        elif dimension == 1:
            width = 0.8 + 2.4 * weight
            axes.add_collection(
                LineCollection(line_parts(shapes), colors=colour, linewidths=width, zorder=3 + weight)
            )
        else:
            patches = PatchCollection([patch_from_polygon(each) for each in shapely.orient_polygons(shapes)])
            patches.set(facecolor=colour, edgecolor="white", linewidth=min(10 / len(classes) ** 0.5, 1))
            axes.add_collection(patches)
        if isinstance(style, Graduated) or not style.cycle or number == len(style.classes):
            keys.append(Patch(color=colour, label=label))
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)


def add_ranks(figure: Figure, page: Page) -> None:
    """Number the first ten features, at their columns centre_longitude and centre_latitude.

    Each number takes the first spot around its feature that is clear of the other features and numbers.
    """
    axes, box = figure.axes[0], {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": OBSERVED}
    centres = np.column_stack([numbers(page, f"centre_{axis}")[:10] for axis in ("longitude", "latitude")])
    if not len(centres):
        return
    narrowing = np.array([np.cos(np.radians(centres[0, 1])), 1])
    in_points = centres * narrowing * MAP_POINTS / max(*narrowing * axes.dataLim.size, 1e-9)
    spots, taken = np.concatenate([AROUND * 21, AROUND * 42]), list(in_points)
    for rank, (centre, at) in enumerate(zip(centres, in_points, strict=True), 1):
        room = np.linalg.norm((at + spots)[:, None] - np.array(taken), axis=2).min(axis=1)
        spot = spots[np.argmax(np.minimum(room, 20))]
        taken.append(at + spot)
        axes.annotate(
            str(rank),
            centre,
            spot,
            textcoords="offset points",
            ha="center",
            va="center",
            weight="bold",
            bbox=box,
            arrowprops={"arrowstyle": "-", "color": OBSERVED, "shrinkA": 0},
            zorder=5,
        )


def finished_map(figure: Figure, title: str) -> Figure:
    """Fit a map to its contents, in true proportions, and give it its title."""
    axes = figure.axes[0]
    axes.autoscale()
    axes.set_aspect(1 / np.cos(np.radians(np.mean(axes.get_ylim()))))
    axes.set_axis_off()
    axes.set_title(textwrap.fill(title, 90), parse_math=False)
    return figure


def _add_small_print(figure: Figure, paragraphs: list[str]) -> None:
    """Lengthen a figure by a strip that holds the paragraphs."""
    width, height = figure.get_size_inches()
    lines = [line for each in paragraphs for line in textwrap.wrap(each, round(17 * width))]
    strip = 0.14 * len(lines) + 0.15
    figure.set_size_inches(width, height + strip)
    low = taken = strip / (height + strip)
    for legend in figure.legends:  # the layout leaves no room for a legend that has been moved
        legend.set_bbox_to_anchor((0, low, 1, 1 - low))
        taken = max(taken, legend.get_window_extent().y1 / figure.bbox.height)
    figure.set_layout_engine("constrained", rect=(0, taken, 1, 1 - taken))
    figure.text(0.01, 0.01, "\n".join(lines), va="bottom", size=7.5, color=MEAN, parse_math=False)


def save(figure: Figure, path: Path, small_print: list[str]) -> None:
    """Write a figure, with paragraphs of small print below it, as a file that appears whole or not at all."""
    _add_small_print(figure, small_print)
    with whole_file(path) as draft:
        figure.savefig(draft, dpi=150)
