"""A finished run, and its layers as data frames."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas

from pghotspot.api import notebooks
from pghotspot.api.report import Report
from pghotspot.errors import HotspotError
from pghotspot.reporting import harmless
from pghotspot.service import accounts
from pghotspot.service.outputs import exports, layers
from pghotspot.service.outputs.pages import gathered
from pghotspot.service.reports import ReportOptions, read_logo
from pghotspot.store.database import Database
from pghotspot.writers.files import Layer

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def as_frame(layer: Layer) -> Any:
    """Read a whole layer into a GeoDataFrame, or into a DataFrame if it has no shapes."""
    page = gathered(layer)
    if not layer.kind:
        return page.cells.to_pandas()
    return geopandas.GeoDataFrame(page.cells.to_pandas(), geometry=layer.projected(page), crs=layer.crs)


@dataclass(frozen=True, repr=False)
class Run:
    """A finished run of any analysis.

    Its results stay in the database until a method reads them. Frames are in the CRS of the source of its
    network, or of its areas. Printed, or in a notebook, it says what it found, with its first rows.

    Attributes
    ----------
    id
        The run's number, which is `run_id` in SQL and on the command line.
    summary
        The run's totals, such as how many events it used, with the keys that `--json` prints.
    findings
        What in its dataset may have misled it, as `Session.check` gave that when the run started.
    """

    id: int
    summary: dict[str, Any]
    _database: Database = field(repr=False, compare=False)
    findings: list[dict[str, Any]] = field(default_factory=list)

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        return notebooks.as_html(self._lines())

    def layer(self, name: str | None = None) -> Any:
        """Read one layer of the run's results.

        Parameters
        ----------
        name
            The name of the layer, as the analysis's page lists them. Default: its first.

        Returns
        -------
        geopandas.GeoDataFrame or pandas.DataFrame
            The layer's rows. A layer without shapes is a DataFrame.
        """
        return self._read(name, everything=False)

    def hotspots(self) -> geopandas.GeoDataFrame:
        """Read the events that a detection found to be hotspots.

        Returns
        -------
        geopandas.GeoDataFrame
            A point for each, with its radius in metres, its test values and its source's own columns.
        """
        return self._read("hotspots", everything=False)

    def results(self) -> geopandas.GeoDataFrame:
        """Read all the events that a detection stored, which is every event if it was made with `keep_all`.

        Returns
        -------
        geopandas.GeoDataFrame
            The columns of `hotspots`, where `is_hotspot` tells which events passed the test.
        """
        return self._read("hotspots", everything=True)

    def zones(self) -> geopandas.GeoDataFrame:
        """Read the zones of a detection: its strongest hotspots that share no street.

        Returns
        -------
        geopandas.GeoDataFrame
            The streets of each zone by rank, with its radius in metres and its observed and expected events.
        """
        return self._read("zones", everything=False)

    def hot_streets(self) -> geopandas.GeoDataFrame:
        """Read the edges on which a detection had events.

        Returns
        -------
        geopandas.GeoDataFrame
            A line for each, the hottest first, with its events, its hotspots and their highest z.
        """
        return self._read("hot_streets", everything=False)

    def plot(self, layer: str | None = None) -> "Figure":
        """Draw the run as `export` does for a picture: a map with its places numbered, or its curve.

        Parameters
        ----------
        layer
            The name of the layer to draw. Default: the picture of the whole run.

        Returns
        -------
        matplotlib.figure.Figure
            The picture, which a notebook shows and `savefig` writes.
        """
        return notebooks.run_plotted(self._database, self.id, layer)

    def explore(self, layer: str | None = None, *, tiles: Any = "OpenStreetMap") -> Any:
        """Put the run on an interactive map, on which a click gives a feature's columns.

        It needs the extra `explore`. The browser fetches Leaflet and the base map from the web.

        Parameters
        ----------
        layer
            The name of the layer to show. Default: its ranked places, or else its map.
        tiles
            The base map: a name or a provider of xyzservices, as Folium takes it, or None for none.

        Returns
        -------
        folium.Map
            The map, which a notebook shows and `save` writes as HTML.
        """
        return notebooks.run_explored(self._database, self.id, layer, tiles)

    def export(self, path: str | os.PathLike[str], layer: str | None = None) -> None:
        """Write the run's results to a file, which appears whole or not at all.

        Parameters
        ----------
        path
            The file, ending in .csv, .xlsx, .gpkg, .geojson, .parquet, .kml or .fgb; or in .png, .svg or .pdf
            for a picture.
        layer
            The name of the layer to write. Default: all for a GeoPackage or a workbook, and else the first.
        """
        exports.export_run(self._database, self.id, Path(path), layer)

    def report(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        title: str | None = None,
        logo: str | os.PathLike[str] | None = None,
        paper: str = "a4",
        top: int | None = None,
        noun: str | None = None,
        events: int | None = None,
    ) -> Report:
        """Make the run's report: the answer, a map, the ranked table and a page for each place.

        Parameters
        ----------
        path
            The file to write, ending in .pdf, .html or .xlsx. Without it, the report is only returned.
        title
            Its title. Default: one that says what was found.
        logo
            A PNG, JPEG or SVG file, for the first page.
        paper
            The size of the pages: a4, letter, legal, a3 or a5.
        top
            How many places it has. Default: the run's own `top`, or else 10.
        noun
            What to call the events, as "crashes" or "child,children". Default: by the dataset's name.
        events
            List up to so many events of each place, or 0 for none. Default: what fits.

        Returns
        -------
        Report
            The report, which a notebook shows.
        """
        options = ReportOptions(title, paper, top, noun, events, read_logo(logo))
        return Report(self._database, self.id, options, None if path is None else Path(path))

    def _lines(self) -> list[str]:
        try:
            lines = accounts.run_in_words(self._database, self.id)
        except HotspotError as error:  # a repr must not raise
            return [f"Run {self.id}, which cannot be read now. {error.message}"]
        doubts = [*self.summary.get("warnings", ()), *(each["message"] for each in self.findings)]
        return [*lines, *(f"Warning: {harmless(each)}" for each in doubts)]

    def _read(self, name: str | None, *, everything: bool) -> Any:
        with layers.reading(self._database) as connection:
            run = layers.finished_run(connection, self.id)
            found = layers.run_layers(connection, run, everything=everything)
            return as_frame(layers.chosen_layer(run, found, name))
