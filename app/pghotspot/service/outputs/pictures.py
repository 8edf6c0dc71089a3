"""A run as a picture: a map in its layer's declared style, or the plot that its analysis draws itself."""

from pathlib import Path

from pghotspot.analyses import analysis_of
from pghotspot.errors import InputError
from pghotspot.service.outputs import layers
from pghotspot.service.outputs.pages import gathered
from pghotspot.store.connection import Connection, Row
from pghotspot.writers import pictures
from pghotspot.writers.files import Page


def draw(connection: Connection, run: Row, path: Path, name: str | None = None) -> None:
    """Draw a finished run, or its plot if `name` is the layer of that, in the path's format."""
    analysis, found = analysis_of(run["kind"]), layers.run_layers(connection, run, everything=False)

    def read(name: str) -> Page:
        return gathered(
            layers.streets_layer(connection, run["dataset"]) if name == "streets" else found[name]
        )

    if (analysis.plot and analysis.plot_layer in (None, name)) or analysis.hand_drawn:
        return pictures.save(analysis.module("plot").draw(run, read), path)
    layer = next((each for each in analysis.layers if each.style and each.name in found), None)
    if layer is None or layer.style is None:
        raise InputError(f"Run {run['id']} has nothing to draw.", "Write it to a table, such as a .csv file.")
    figure, features = pictures.new_map(read("streets") if run["dataset"] else None), read(layer.name)
    pictures.add_layer(figure, features, layer.style)
    if layer.is_ranked:
        pictures.add_ranks(figure, features)
    title = ": ".join(filter(None, [run["dataset"], analysis.describe(run)[0]]))
    pictures.save(pictures.finished_map(figure, title), path)
