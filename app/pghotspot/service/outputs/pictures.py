"""A run as a picture: a map in its layer's declared style, or the plot that its analysis draws itself."""

from pathlib import Path

from pghotspot.analyses import analysis_of
from pghotspot.analyses.shared.wording import scope_of
from pghotspot.errors import InputError
from pghotspot.service.outputs import layers
from pghotspot.service.outputs.pages import gathered
from pghotspot.store.connection import Connection, Row
from pghotspot.writers import pictures
from pghotspot.writers.files import Page


def _small_print(run: Row) -> list[str]:
    """Say how a run was made and what may mislead in it, since a picture travels without its terminal."""
    analysis = analysis_of(run["kind"])
    settings = [line for line in analysis.describe(run)[1:2] if line.startswith("(")]
    # The last sentence of a finding is advice on options, which means nothing to the reader of a picture.
    found = [each["message"].rpartition(". ")[0] or each["message"] for each in run["findings"] or ()]
    return [
        " ".join([f"Run {run['id']}", *settings]),
        scope_of(run),
        *(f"The data may mislead: {each.removesuffix('.')}." for each in found),
    ]


def draw(connection: Connection, run: Row, path: Path, name: str | None = None) -> None:
    """Draw a finished run, or its plot if `name` is the layer of that, in the path's format."""
    analysis, found = analysis_of(run["kind"]), layers.run_layers(connection, run, everything=False)

    def read(name: str) -> Page:
        return gathered(
            layers.streets_layer(connection, run["dataset"]) if name == "streets" else found[name]
        )

    if (analysis.plot and analysis.plot_layer in (None, name)) or analysis.hand_drawn:
        return pictures.save(analysis.module("plot").draw(run, read), path, _small_print(run))
    layer = next((each for each in analysis.layers if each.style and each.name in found), None)
    if layer is None or layer.style is None:
        raise InputError(f"Run {run['id']} has nothing to draw.", "Write it to a table, such as a .csv file.")
    figure, features = pictures.new_map(read("streets") if run["dataset"] else None), read(layer.name)
    pictures.add_layer(figure, features, layer.style)
    if layer.is_ranked:
        pictures.add_ranks(figure, features)
    title = ": ".join(filter(None, [run["dataset"], analysis.describe(run)[0]]))
    pictures.save(pictures.finished_map(figure, title), path, _small_print(run))
