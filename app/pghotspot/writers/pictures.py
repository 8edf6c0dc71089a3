"""The parts of a picture: a map of streets, layers in their declared styles, ranks, and the saved file."""

import io
import textwrap
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import matplotlib
import numpy as np
import shapely
from matplotlib.collections import PatchCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from shapely.plotting import patch_from_polygon

from pghotspot.reporting import harmless
from pghotspot.styles import BLUES, Graduated, LayerStyle
from pghotspot.writers.files import Page, whole_file
from pghotspot.writers.map_marks import INK, MapMarks, Mark

OBSERVED, BAND, MEAN = "#e66101", "#d0d0d0", "#606060"
"""The colours of what was observed, and of the range and the mean of simulations."""

MAIN_STREETS, NAMED_AREAS = 14, 40
"""So many of the longest streets are named on a map, and its areas if they are no more than so many."""

MOST_VERTICES = 120_000
"""In a file of vectors, lines with more vertices than this are held as pixels."""

Read: TypeAlias = Callable[[str], Page]
"""Gives all rows of a run's layer, by its name. The name "streets" gives the network under it."""

_DRAWING = threading.RLock()


def line_parts(shapes: Any) -> list[Any]:
    """Return the coordinates of each simple line among these shapes."""
    return [shapely.get_coordinates(line) for line in shapely.get_parts(shapes)]


def numbers(page: Page, column: str) -> Any:
    """Return a column as floats, with NaN for a missing value."""
    return np.array(page.cells[column].to_pylist(), float)


def marks_of(figure: Figure) -> MapMarks | None:
    """Return the lettering of a map, or None if the figure is no map."""
    return next((each for axes in figure.axes for each in axes.artists if isinstance(each, MapMarks)), None)


def _add_lines(figure: Figure, shapes: Any, colour: str, width: float, order: float) -> None:
    """Draw lines as one path, which takes a fraction of the time and the bytes of one for each."""
    xy, line = shapely.get_coordinates(shapely.get_parts(shapes), return_index=True)
    codes = np.where(np.diff(line, prepend=-1) > 0, Outline.MOVETO, Outline.LINETO)
    patch = PathPatch(Outline(xy, codes), fill=False, color=colour, linewidth=width, zorder=order)
    patch.set(capstyle="round", joinstyle="round", rasterized=len(xy) > MOST_VERTICES, in_layout=False)
    figure.axes[0].add_artist(patch)
    figure.axes[0].update_datalim(xy)


def new_map(streets: Page | None) -> Figure:
    """Begin a map in longitude and latitude, with any streets in grey, of which the longest are named."""
    figure = Figure((9, 8), layout="constrained")
    axes = figure.subplots()
    axes.add_artist(marks := MapMarks(axes))
    if streets is None or not len(streets.cells):
        return figure
    _add_lines(figure, streets.shapes, "#c9c9c9", np.clip(30 / len(streets.cells) ** 0.5, 0.2, 0.6), 2)
    marks.ground = shapely.get_coordinates(
        shapely.centroid(streets.shapes[:: len(streets.cells) // 1500 + 1])
    )
    names, lengths = np.array(streets.cells["name"].to_pylist(), object), Counter[str]()
    for name, length in zip(names, shapely.length(streets.shapes).tolist(), strict=True):
        lengths[name] += length if name else 0
    marks.streets = [
        (name, shapely.multilinestrings(streets.shapes[names == name]))
        for name, length in lengths.most_common(MAIN_STREETS)
        if length
    ]
    if marks.streets:
        _add_lines(figure, [lines for _, lines in marks.streets], "#a9a9a9", 0.9, 2.1)
    return figure


def classes_of(page: Page, style: LayerStyle) -> Any:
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


def add_layer(
    figure: Figure, page: Page, style: LayerStyle, *, named_by: str | None = None, under: bool = False
) -> None:
    """Draw features in the classes of a style, the strongest on top, and add those in use to the legend.

    Areas are labelled with their column `named_by`. Lines that go `under` the next layer are drawn thin.
    """
    axes, classes, marks, keys = figure.axes[0], classes_of(page, style), marks_of(figure), list[Any]()
    classes[shapely.is_missing(page.shapes) | shapely.is_empty(page.shapes)] = -1
    for number, (label, colour, weight) in enumerate(style.swatches()):
        shapes = page.shapes[classes == number]
        if not len(shapes):
            continue
        dimension, order = shapely.get_dimensions(shapes[0]), (3 if under else 5) + weight
        if dimension == 0:
            x, y = shapely.get_coordinates(shapes).T
            axes.scatter(x, y, 10 + 20 * weight, colour, lw=0, zorder=order, rasterized=len(x) > 5000)
            key: Any = Line2D([], [], color=colour, marker="o", linestyle="")
        elif dimension == 1:
            width = 0.8 + weight * (1.2 if under else 4 if len(shapes) <= 100 else 2.2)
            _add_lines(figure, shapes, colour, width, order)
            key = Line2D([], [], color=colour, linewidth=width, solid_capstyle="round")
        else:
            patches = PatchCollection([patch_from_polygon(each) for each in shapely.orient_polygons(shapes)])
            patches.set(facecolor=colour, edgecolor="#555555", linewidth=min(6 / len(classes) ** 0.5, 0.7))
            patches.set_rasterized(shapely.get_num_coordinates(shapes).sum() > MOST_VERTICES)
            axes.add_collection(patches)
            key = Patch(facecolor=colour, edgecolor="#555555", linewidth=0.5)
        if isinstance(style, Graduated) or not style.cycle or number == len(style.classes):
            key.set_label(label)
            keys.append(key)
    if marks and (classes >= 0).any():
        marks.subject = shapely.total_bounds(page.shapes[classes >= 0])
    if (shapely.get_dimensions(page.shapes) == 2).any():
        _name_areas(figure, page, style, classes, named_by)
    _add_keys(figure, keys)


def _name_areas(figure: Figure, page: Page, style: LayerStyle, classes: Any, by: str | None) -> None:
    """Label a few areas, each with its count if it has one. The streets become a faint pattern."""
    if (marks := marks_of(figure)) is None:
        return
    marks.streets = []
    for streets in figure.axes[0].patches:
        streets.set(alpha=0.2, color="#555555")
    if by and len(classes) <= NAMED_AREAS:
        is_count = isinstance(style, Graduated) and style.is_whole
        for row, shape, number in zip(page.cells.to_pylist(), page.shapes, classes, strict=True):
            if number >= 0 and row[by] is not None:
                lines = textwrap.wrap(str(row[by]), 14, max_lines=2, placeholder="…")
                lines += [f"{row[style.column]:,}"] if is_count else []
                point = shape.point_on_surface().coords[0]
                marks.areas.append(("\n".join(lines), point, style.swatches()[number].colour))


def _add_keys(figure: Figure, keys: list[Any]) -> None:
    """Put keys at the head of a map's one legend."""
    labels = [each.get_label() for each in keys]
    while figure.legends:
        earlier = figure.legends.pop()
        keys, labels = keys + earlier.legend_handles, labels + [each.get_text() for each in earlier.texts]
    if keys:
        in_a_row = max(1, 125 // (max(map(len, labels)) + 8))
        rows = -(-len(keys) // in_a_row)
        legend = figure.legend(
            keys, labels, loc="outside lower center", ncols=-(-len(keys) // rows), frameon=False, fontsize=8
        )
        for text in legend.texts:
            text.set_parse_math(False)


def add_backdrop(figure: Figure, cells: Any, number: Any) -> None:
    """Lay pale cells of events under a finished map that has no streets to get one's bearings by.

    `number` is the class of each, from 0 to 4.
    """
    corners = shapely.get_coordinates(cells).reshape(len(cells), -1, 2)
    squares = PolyCollection(list(corners), facecolors=np.array(BLUES)[number], linewidths=0, zorder=0)
    figure.axes[0].add_collection(squares, autolim=False)
    _add_keys(figure, [Patch(color=BLUES[2], label="All events of the dataset: darker is more")])


def add_places(figure: Figure, places: Sequence[Mark]) -> None:
    """Number these places on a map, and name the first ten."""
    if marks := marks_of(figure):
        marks.places = list(places)


def add_ranks(figure: Figure, page: Page) -> None:
    """Number the first ten features, at their columns centre_longitude and centre_latitude."""
    rows = page.cells.slice(0, 10).to_pylist()
    centres = [(row["centre_longitude"], row["centre_latitude"]) for row in rows]
    add_places(
        figure,
        [
            Mark(rank, row.get("name") or row.get("streets") or "", centre)
            for rank, (row, centre) in enumerate(zip(rows, centres, strict=True), 1)
        ],
    )


def finished_map(figure: Figure, title: str) -> Figure:
    """Fit a map to its contents, in true proportions, and give it its title.

    Where the features lie in a small part of the streets, it shows that part.
    """
    axes, marks = figure.axes[0], marks_of(figure)
    if not np.isfinite(axes.dataLim.extents).all():
        axes.update_datalim([(0, 0)])
    middle, span = axes.dataLim.get_points().mean(axis=0), np.array(axes.dataLim.size)
    if marks and marks.subject is not None:
        corners = marks.subject.reshape(2, 2)
        if (np.ptp(corners, axis=0) < 0.4 * span).all() and span[1] > 0.06:
            middle, span = corners.mean(axis=0), np.maximum(1.4 * np.ptp(corners, axis=0), 0.03)
    span, narrowing = np.maximum(span, 0.002), np.cos(np.radians(middle[1]))
    axes.ignore_existing_data_limits = True
    axes.update_datalim([middle - span / 2, middle + span / 2])
    axes.margins(0.03)
    axes.autoscale()
    axes.set_aspect(1 / narrowing, adjustable="datalim")
    axes.set_axis_off()
    axes.set_title(textwrap.fill(harmless(title), 90), parse_math=False, loc="center", weight="bold", size=11)
    figure.set_size_inches(9, 0.8 + np.clip(8.5 * span[1] / (span[0] * narrowing), 4, 9))
    return figure


def add_small_print(figure: Figure, caption: str, paragraphs: Sequence[str]) -> None:
    """Lengthen a figure by a strip that holds a caption, and under it the paragraphs."""
    width, height = figure.get_size_inches()
    captions = textwrap.wrap(harmless(caption), round(14 * width))
    lines = [line for each in paragraphs for line in textwrap.wrap(harmless(each), round(17 * width))]
    small = 0.125 * len(lines) + 0.1
    strip = small + 0.16 * len(captions) + 0.08
    figure.set_size_inches(width, height + strip)
    low = taken = strip / (height + strip)
    with drawing():
        for legend in figure.legends:  # the layout leaves no room for a legend that has been moved
            legend.set_bbox_to_anchor((0, low, 1, 1 - low))
            taken = max(taken, legend.get_window_extent().y1 / figure.bbox.height)
    figure.set_layout_engine("constrained", rect=(0, taken, 1, 1 - taken))
    for text, at, size, colour in ((captions, small, 9, INK), (lines, 0.06, 7.5, MEAN)):
        y = at / (height + strip)
        figure.text(0.01, y, "\n".join(text), va="bottom", size=size, color=colour, parse_math=False)


@contextmanager
def drawing() -> Iterator[None]:
    """Let one thread draw at a time, as Matplotlib's settings belong to the whole process."""
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def save(figure: Figure, path: Path) -> None:
    """Write a figure as a file that appears whole or not at all."""
    with whole_file(path) as draft, drawing():
        figure.savefig(draft, dpi=150)


def as_svg(figure: Figure, map_inches: tuple[float, float]) -> str:
    """Return a figure as SVG whose words are text. A map is made this wide and high, and loses its title."""
    if marks := marks_of(figure):
        marks.size = 6.8
        marks.map.set_title("")
        figure.set_size_inches(map_inches)
        for legend in figure.legends:
            for text in legend.texts:
                text.set_fontsize(7)
    file = io.StringIO()
    with drawing(), matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pghotspot"}):
        figure.savefig(
            file, format="svg", dpi=200, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    return "<svg" + file.getvalue().partition("<svg")[2]
