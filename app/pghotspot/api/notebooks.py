"""How results show themselves in a notebook: as HTML, as a figure, and as a map to explore."""

import io
import textwrap
from html import escape
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import shapely

from pghotspot.analyses import analysis_of
from pghotspot.crs import WGS84
from pghotspot.errors import InputError
from pghotspot.reporting import Reporter, Table
from pghotspot.service import accounts
from pghotspot.service.outputs import layers
from pghotspot.store.database import Database
from pghotspot.styles import EVENT, LayerStyle
from pghotspot.writers.files import Layer, Page
from pghotspot.writers.leaflet import leaflet_map

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_FEATURES = 20_000
"""A map to explore holds so many features, the first. More would make a notebook slow to open."""


def _block(text: str) -> str:
    if not isinstance(text, Table):
        return f"<pre>{escape(text)}</pre>" if "\n" in text.strip() else f"<div>{escape(text)}</div>"
    return accounts.table_as_html(text)


def as_html(lines: list[str]) -> str:
    """Return a heading, and lines and tables under it.

    The classes keep MathJax from reading $ in users' text.
    """
    heading, *others = lines
    body = "".join(map(_block, others))
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(heading)}</b>{body}</div>'


def showing_itself(figure: "Figure") -> "Figure":
    """Let a notebook show a figure, which it otherwise does only once pyplot has been used."""

    def png() -> bytes:
        figure.savefig(buffer := io.BytesIO(), format="png", dpi=100)
        return buffer.getvalue()

    vars(figure)["_repr_png_"] = png
    return figure


def plotted(page: Page, title: str) -> "Figure":
    """Return a plain map of some shapes."""
    import geopandas
    from matplotlib.figure import Figure

    figure = Figure((8, 7), layout="constrained")
    axes = figure.subplots()
    if len(page.shapes):
        look = [{"markersize": 4, "alpha": 0.5}, {"linewidth": 0.7}, {"edgecolor": "white", "alpha": 0.6}]
        dimension = shapely.get_dimensions(page.shapes[0])
        geopandas.GeoSeries(page.shapes, crs=WGS84).plot(ax=axes, color=EVENT, **look[dimension])
    axes.set_axis_off()
    axes.set_title(textwrap.fill(title, 80), parse_math=False)
    return showing_itself(figure)


def explored(layer: Layer, style: LayerStyle | None, reporter: Reporter, tiles: Any) -> Any:
    """Return a Folium map of a layer's first features."""
    if not layer.kind:
        raise InputError(
            f"The layer {layer.name!r} has no shapes to put on a map.", "Use .plot() or .layer()."
        )
    cells: list[pa.Table] = []
    shapes: list[Any] = []
    for page in layer.pages:
        cells.append(page.cells)
        shapes.extend(page.shapes)
        if len(shapes) > MOST_FEATURES:
            reporter.warn(f"The map shows the first {MOST_FEATURES:,} features. `pghotspot serve` shows all.")
            break
    return leaflet_map(Page(pa.concat_tables(cells)[:MOST_FEATURES], shapes[:MOST_FEATURES]), style, tiles)


def run_plotted(database: Database, run_id: int, layer: str | None) -> "Figure":
    """Return the picture of a run, or of one of its layers."""
    from pghotspot.service.outputs.pictures import figure_of  # Matplotlib is slow to import

    with layers.reading(database) as connection:
        return showing_itself(figure_of(connection, layers.finished_run(connection, run_id), layer))


def run_explored(database: Database, run_id: int, layer: str | None, tiles: Any) -> Any:
    """Return a Folium map of a run's layer, by default that of its ranked places or else of its map."""
    with layers.reading(database) as connection:
        run = layers.finished_run(connection, run_id)
        analysis, found = analysis_of(run["kind"]), layers.run_layers(connection, run, everything=False)
        usual = analysis.place_layer or analysis.map_layer
        chosen = layers.chosen_layer(run, found, layer or (usual.name if usual else None))
        style = next(each for each in analysis.layers if each.name == chosen.name).style_for(run)
        return explored(chosen, style, database.reporter, tiles)
