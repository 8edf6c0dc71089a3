"""What the methods that load data return: the service's reports, which here can also show what was loaded."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any, Self

from pghotspot.api import notebooks
from pghotspot.errors import InputError
from pghotspot.reporting import table
from pghotspot.service import accounts, areas, networks
from pghotspot.service.loading import events
from pghotspot.service.outputs import layers
from pghotspot.service.outputs.pages import gathered
from pghotspot.store.connection import Connection
from pghotspot.store.database import Database
from pghotspot.writers.files import Layer

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Shown:
    """A report that knows its database. That is no field of it, and stays behind when it is pickled."""

    _database: Database | None = None

    @classmethod
    def _of(cls, plain: Any, database: Database) -> Self:
        made = cls(**{each.name: getattr(plain, each.name) for each in fields(plain)})
        vars(made)["_database"] = database
        return made

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_database"}

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        return notebooks.as_html(self._lines())

    def _lines(self) -> list[str]:
        raise NotImplementedError

    def _layer(self, connection: Connection) -> Layer:
        raise NotImplementedError

    def _source(self) -> Database:
        if self._database is None:
            raise InputError("This copy of a report has no database.", "Use the one that the session gave.")
        return self._database

    def plot(self) -> "Figure":
        """Draw the streets, events or areas as they are now.

        Returns
        -------
        matplotlib.figure.Figure
            A map, which a notebook shows and `savefig` writes.
        """
        with layers.reading(self._source()) as connection:
            return notebooks.plotted(gathered(self._layer(connection)), self._lines()[0])

    def explore(self, *, tiles: Any = "OpenStreetMap") -> Any:
        """Put the streets, events or areas on an interactive map, as `Run.explore` does a run.

        Parameters
        ----------
        tiles
            The base map: a name or a provider of xyzservices, as Folium takes it, or None for none.

        Returns
        -------
        folium.Map
            The map.
        """
        with layers.reading(self._source()) as connection:
            return notebooks.explored(self._layer(connection), None, self._source().reporter, tiles)


class NetworkReport(_Shown, networks.NetworkReport):
    __doc__ = networks.NetworkReport.__doc__
    plot, explore = _Shown.plot, _Shown.explore

    def _lines(self) -> list[str]:
        flaws = {"Near misses": self.near_misses, "Drawn twice": self.doubled, "Rows skipped": self.skipped}
        return [accounts.of_network(self), *(f"{name}: {count:,}" for name, count in flaws.items() if count)]

    def _layer(self, connection: Connection) -> Layer:
        return layers.network_layer(connection, self.name)


class LoadReport(_Shown, events.LoadReport):
    __doc__ = events.LoadReport.__doc__
    plot, explore = _Shown.plot, _Shown.explore

    def _lines(self) -> list[str]:
        reasons = [{"reason": reason, "rows": rows} for reason, rows in self.reasons.items()]
        staged = f"Load {self.load_id} waits for review." if self.status == "staged" else ""
        aside = table(reasons, {"rows": "rows:,", "reason": "set aside because"})
        return [accounts.of_load(self), *filter(None, [staged, aside])]

    def _layer(self, connection: Connection) -> Layer:
        return layers.events_layer(connection, self.dataset)


class AreaReport(_Shown, areas.AreaReport):
    __doc__ = areas.AreaReport.__doc__
    plot, explore = _Shown.plot, _Shown.explore

    def _lines(self) -> list[str]:
        flaws = {"Repaired": self.repaired, "Rows skipped": self.skipped}
        return [accounts.of_areas(self), *(f"{name}: {count:,}" for name, count in flaws.items() if count)]

    def _layer(self, connection: Connection) -> Layer:
        return layers.areas_layer(connection, self.name)
