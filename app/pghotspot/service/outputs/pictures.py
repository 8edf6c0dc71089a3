"""A run as a picture: a map in its layer's declared style, or the plot that its analysis draws itself."""

from functools import cache
from pathlib import Path

import numpy as np
import shapely
from matplotlib.figure import Figure

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import ResultLayer
from pghotspot.analyses.shared.wording import exposure_of, scope_of
from pghotspot.engine.classes import count_breaks
from pghotspot.errors import InputError
from pghotspot.service.outputs import layers
from pghotspot.service.outputs.captions import caption_of, plain_findings
from pghotspot.service.outputs.pages import gathered
from pghotspot.service.outputs.places import ranked_places
from pghotspot.store.connection import Connection, Row
from pghotspot.styles.tips import Value, parse_line
from pghotspot.writers import pictures
from pghotspot.writers.files import Page
from pghotspot.writers.map_marks import Mark

NUMBERED = 10


def _small_print(run: Row) -> list[str]:
    """Say how a run was made and what may mislead in it, since a picture travels without its terminal."""
    analysis = analysis_of(run["kind"])
    settings = [line for line in analysis.describe(run)[1:2] if line.startswith("(")]
    made = " ".join([f"Run {run['id']}", *settings]) + "."
    return [
        " ".join(filter(None, [made, scope_of(run), exposure_of(run)])),
        *(f"The data may mislead: {each}" for each in plain_findings(run)),
    ]


def _marks(places: list[Row], layer: ResultLayer | None, run: Row, read: pictures.Read) -> list[Mark]:
    """Return places as they are numbered on a map, each in the colour of its line where that is declared."""
    marks = [Mark(row["rank"], row["name"], tuple(row["centre"])) for row in places]
    if layer is None:
        return marks
    page, style = read(layer.name), layer.style_for(run)
    row_of = {rank: row for row, rank in enumerate(page.cells["rank"].to_pylist())}
    marks = [each._replace(shape=page.shapes[row_of[each.rank]]) for each in marks if each.rank in row_of]
    if style is None:
        return marks
    classes, swatches = pictures.classes_of(page, style), style.swatches()
    return [each._replace(colour=swatches[classes[row_of[each.rank]]].colour) for each in marks]


def bare_figure(
    connection: Connection, run: Row, name: str | None = None, numbered: int = NUMBERED
) -> Figure | None:
    """Draw a finished run or one of its layers, with so many places numbered. None if it has no picture."""
    analysis, found = analysis_of(run["kind"]), layers.run_layers(connection, run, everything=False)
    if name is not None:
        layers.chosen_layer(run, found, name)

    @cache
    def read(name: str) -> Page:
        return gathered(
            layers.streets_layer(connection, run["dataset"]) if name == "streets" else found[name]
        )

    drawable = [
        each for each in analysis.layers if each.style and each.name in found and found[each.name].kind
    ]
    layer = next((each for each in drawable if name in (None, each.name)), None)
    is_plotted = name is None and analysis.plot_layer is None
    if analysis.hand_drawn:
        figure: Figure = analysis.module("plot").draw(run, read, name)
    elif analysis.plot and (layer is None or is_plotted or (name and name == analysis.plot_layer)):
        figure = analysis.module("plot").draw(run, read)
    elif layer and (style := layer.style_for(run)):
        figure = pictures.new_map(read("streets") if run["dataset"] else None)
        named_by = [
            part.column for line in layer.tip[:1] for part in parse_line(line) if isinstance(part, Value)
        ]
        pictures.add_layer(figure, read(layer.name), style, named_by=next(iter(named_by), None))
        pictures.finished_map(figure, ": ".join(filter(None, [run["dataset"], analysis.describe(run)[0]])))
    else:
        return None
    ranked = analysis.place_layer
    if ranked and run["dataset"] and pictures.marks_of(figure) and not len(read("streets").cells):
        cells = connection.columns("backdrop_cells", dataset=run["dataset"])
        if events := cells["events"]:
            classes = np.searchsorted(count_breaks(np.array(events)), events, "right")
            pictures.add_backdrop(figure, shapely.from_wkb(list(cells["geom"])), classes)
    if ranked and pictures.marks_of(figure) and name in (None, ranked.name):
        places = ranked_places(connection, run, 1, numbered)
        pictures.add_places(figure, _marks(places, ranked, run, read))
    return figure


def figure_of(connection: Connection, run: Row, name: str | None = None) -> Figure:
    """Draw a finished run, or its layer of this name, with the words that say what it shows."""
    figure = bare_figure(connection, run, name)
    if figure is None:
        what = f"The layer {name!r} of run {run['id']}" if name else f"Run {run['id']}"
        raise InputError(f"{what} has nothing to draw.", "Write it to a table, such as a .csv file.")
    pictures.add_small_print(figure, caption_of(connection, run), _small_print(run))
    return figure


def draw(connection: Connection, run: Row, path: Path, name: str | None = None) -> None:
    """Draw a finished run, or its layer of this name, in the path's format."""
    pictures.save(figure_of(connection, run, name), path)
