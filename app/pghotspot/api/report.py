"""A run's report, as an object that a notebook shows and that can be saved."""

import html
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pghotspot.api import notebooks
from pghotspot.reporting import plural
from pghotspot.service.reports import ReportOptions, make_report, write_report
from pghotspot.store.database import Database

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Report:
    """The report of a run, which `Run.report` makes. A notebook shows the whole of it.

    Attributes
    ----------
    run_id
        The number of its run.
    title
        Its title.
    answer
        Its opening paragraph, which gives the result in plain words.
    places
        The names of the places that have a page, by rank.
    path
        The file that it was last written to, or None.
    """

    def __init__(
        self, _database: Database, _run_id: int, _options: ReportOptions, _path: Path | None
    ) -> None:
        self._database, self._options, self.run_id, self.path = _database, _options, _run_id, _path
        if _path is None:
            _, document, self._html = make_report(_database, _run_id, "html", _options)
        else:
            document = write_report(_database, _run_id, _path, _options).document
        self.title, self.answer = document.title, " ".join([*document.answer, *document.cautions])
        self.places = [page.name for page in document.places]

    @cached_property
    def _html(self) -> bytes:
        return make_report(self._database, self.run_id, "html", self._options).content

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report to a file, which appears whole or not at all.

        Parameters
        ----------
        path
            The file, ending in .pdf, .html or .xlsx.
        """
        write_report(self._database, self.run_id, Path(path), self._options)
        self.path = Path(path)

    def plot(self) -> "Figure":
        """Draw its run, as `Run.plot` does.

        Returns
        -------
        matplotlib.figure.Figure
            The picture.
        """
        return notebooks.run_plotted(self._database, self.run_id, None)

    def explore(self, *, tiles: Any = "OpenStreetMap") -> Any:
        """Put its run on an interactive map, as `Run.explore` does.

        Parameters
        ----------
        tiles
            The base map: a name or a provider of xyzservices, as Folium takes it, or None for none.

        Returns
        -------
        folium.Map
            The map.
        """
        return notebooks.run_explored(self._database, self.run_id, None, tiles)

    def __repr__(self) -> str:
        facts = [plural(len(self.places), "place")] * bool(self.places) + [f"in {self.path}"] * bool(
            self.path
        )
        return f"<{', '.join([f'Report of run {self.run_id}: {self.title!r}', *facts])}>\n{self.answer}"

    def _repr_html_(self) -> str:
        """The frame keeps the report's styles out of the notebook."""
        # Without a base, a link within a frame's own document would lead to the notebook's address.
        page = self._html.decode().replace("<head>", '<head><base href="about:srcdoc">', 1)
        return (
            f'<iframe sandbox title="{html.escape(self.title)}" srcdoc="{html.escape(page)}" '
            'style="width: 100%; height: 48rem; border: 1px solid #ccc; background: white"></iframe>'
        )
