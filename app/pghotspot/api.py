"""The Python API: the commands' use cases, with GeoDataFrames for results. docs/python.md shows its use."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

import geopandas
import pandas

from pghotspot.analyses.hotspots import compute
from pghotspot.analyses.kfunction import compute as kfunction
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.lifecycle import Moment, Selection
from pghotspot.readers.options import AreaOptions, EventOptions, NetworkOptions
from pghotspot.service import runs
from pghotspot.service.areas import AreaReport, add_areas, add_blocks
from pghotspot.service.loading.events import Destination, LoadReport, add_events
from pghotspot.service.networks import NetworkReport, add_network
from pghotspot.service.outputs import exports, layers
from pghotspot.service.outputs.pages import gathered
from pghotspot.store.connection import Row
from pghotspot.store.database import Database
from pghotspot.writers.files import Layer

Source: TypeAlias = str | os.PathLike[str] | pandas.DataFrame


class _Source(TypedDict, total=False):
    crs: str
    layer: str
    encoding: str
    decimal: str
    place: str


class _Network(_Source, total=False):
    tolerance: float
    node_crossings: bool
    exposure: str
    street_name: str
    mode: str
    largest_component: bool


class _Areas(_Source, total=False):
    id: str


class _Events(_Source, total=False):
    x: str
    y: str
    swap_axes: bool
    id: str
    time: str
    clock: str
    date_order: str
    time_zone: str
    category: str
    count: str
    max_snap: float
    address: str
    geocoder: str


class _Chosen(TypedDict, total=False):
    start: Moment
    end: Moment
    categories: str | Sequence[str]


def _frame(layer: Layer) -> Any:
    page = gathered(layer)
    if not layer.kind:
        return page.cells.to_pandas()
    return geopandas.GeoDataFrame(page.cells.to_pandas(), geometry=layer.projected(page), crs=layer.crs)


def _selection(start: Moment = None, end: Moment = None, categories: str | Sequence[str] = ()) -> Selection:
    return Selection(start, end, [categories] if isinstance(categories, str) else categories)


@dataclass(frozen=True)
class Run:
    """A finished run. Its frames are in the CRS of the network's source."""

    id: int
    summary: dict[str, Any]
    _database: Database = field(repr=False, compare=False)

    def hotspots(self) -> geopandas.GeoDataFrame:
        return self._read("hotspots", everything=False)

    def results(self) -> geopandas.GeoDataFrame:
        """Every event, if the run was made with `keep_all`."""
        return self._read("hotspots", everything=True)

    def zones(self) -> geopandas.GeoDataFrame:
        return self._read("zones", everything=False)

    def hot_streets(self) -> geopandas.GeoDataFrame:
        return self._read("hot_streets", everything=False)

    def layer(self, name: str | None = None) -> Any:
        """Any layer of any kind of run, by default its first. One with no geometry is a DataFrame."""
        return self._read(name, everything=False)

    def export(self, path: str | os.PathLike[str], layer: str | None = None) -> None:
        exports.export_run(self._database, self.id, Path(path), layer)

    def _read(self, name: str | None, *, everything: bool) -> Any:
        with layers.reading(self._database) as connection:
            run = layers.finished_run(connection, self.id)
            return _frame(
                layers.chosen_layer(run, layers.run_layers(connection, run, everything=everything), name)
            )


class Session:
    """One database. It holds no connection between calls, so there is nothing to close."""

    def __init__(self, url: str | None = None) -> None:
        self._database = Database(url)
        with self._database.connect():
            pass

    @property
    def url(self) -> str:
        return self._database.url

    def add_network(
        self, name: str, source: Source, *, replace: bool = False, **options: Unpack[_Network]
    ) -> NetworkReport:
        return add_network(self._database, name, source, NetworkOptions(**options), replace=replace)

    def add_events(
        self,
        dataset: str,
        source: Source,
        *,
        network: str | None = None,
        replace: bool = False,
        stage: bool = False,
        dry_run: bool = False,
        **options: Unpack[_Events],
    ) -> LoadReport:
        to = Destination(dataset, network, replace, stage, dry_run)
        return add_events(self._database, source, EventOptions(**options), to)

    def events(self, dataset: str) -> geopandas.GeoDataFrame:
        with layers.reading(self._database) as connection:
            return _frame(layers.events_layer(connection, dataset))

    def rejected(self, dataset: str) -> pandas.DataFrame:
        with layers.reading(self._database) as connection:
            return _frame(layers.rejected_layer(connection, dataset, None))

    def detect(
        self,
        dataset: str,
        radius: float | None = None,
        *,
        significance: float = 0.95,
        test: str | None = None,
        fdr: bool = False,
        method: str | None = None,
        min_radius: float | None = None,
        max_radius: float | None = None,
        start: Moment = None,
        end: Moment = None,
        categories: str | Sequence[str] = (),
        keep_all: bool = False,
        threads: int | None = None,
    ) -> Run:
        parameters = compute.Parameters(
            radius, significance, test, fdr, method, min_radius, max_radius, keep_all
        )
        return self._run(
            compute.detect(self._database, dataset, parameters, _selection(start, end, categories), threads)
        )

    def run(self, run_id: int) -> Run:
        """An earlier run, or a queued one, which it waits for."""
        return self._run(lifecycle.wait_for(self._database, run_id))

    def kfunction(
        self,
        dataset: str,
        radii: Sequence[float] = (),
        *,
        other: str | None = None,
        simulations: int = 99,
        seed: int = 0,
        start: Moment = None,
        end: Moment = None,
        categories: str | Sequence[str] = (),
    ) -> pandas.DataFrame:
        given = kfunction.KParameters(other, list(radii), simulations=simulations, seed=seed)
        return pandas.DataFrame(
            kfunction.kfunction(self._database, dataset, given, _selection(start, end, categories))[1]
        )

    def scan(
        self,
        dataset: str,
        *,
        method: str = "netscan",
        max_length: float = 500,
        min_length: float | None = None,
        spacing: float | None = None,
        max_days: int | None = None,
        interval_days: int | None = None,
        null_model: str = "poisson",
        prospective: bool = False,
        overlapping: bool = False,
        max_clusters: int = 1000,
        windows: str = "network",
        sizes: int | None = None,
        dila: bool = False,
        replicates: int = 999,
        seed: int = 0,
        significance: float = 0.95,
        threads: int | None = None,
        **chosen: Unpack[_Chosen],
    ) -> Run:
        given = {
            name: value
            for name, value in locals().items()
            if name not in ("self", "dataset", "threads", "chosen")
        }
        return self._study(runs.Asked("scan", given, dataset, _selection(**chosen)), threads)

    def density(
        self,
        dataset: str,
        bandwidth: float = 200,
        *,
        piece_length: float | None = None,
        kernel: str = "quartic",
        threads: int | None = None,
        **chosen: Unpack[_Chosen],
    ) -> Run:
        given = {"bandwidth": bandwidth, "piece_length": piece_length, "kernel": kernel}
        return self._study(runs.Asked("density", given, dataset, _selection(**chosen)), threads)

    def concentration(
        self,
        dataset: str | None = None,
        *,
        edges: Source | Iterable[Sequence[Any]] | None = None,
        marked: str | os.PathLike[str] | Iterable[Any] | None = None,
        null_model: str = "auto",
        beta: float = 0.75,
        replicates: int = 999,
        seed: int = 0,
        significance: float = 0.95,
        threads: int | None = None,
        **chosen: Unpack[_Chosen],
    ) -> Run:
        """Of a dataset; or of `edges`, a file or pairs of nodes, of which some are `marked`."""
        given = {"null_model": null_model, "beta": beta, "replicates": replicates, "seed": seed}
        given["significance"] = significance
        return self._study(
            runs.ask_concentration(dataset, edges, marked, given, _selection(**chosen)), threads
        )

    def add_areas(
        self, name: str, source: Source, *, replace: bool = False, **options: Unpack[_Areas]
    ) -> AreaReport:
        return add_areas(self._database, name, source, AreaOptions(**options), replace=replace)

    def blocks(self, network: str, name: str | None = None, *, replace: bool = False) -> AreaReport:
        return add_blocks(self._database, network, name, replace=replace)

    def areas(self, name: str) -> geopandas.GeoDataFrame:
        with layers.reading(self._database) as connection:
            return _frame(layers.areas_layer(connection, name))

    def count(
        self,
        areas: str,
        dataset: str,
        *,
        by: str | Sequence[str] = (),
        hotspots: int | None = None,
        **chosen: Unpack[_Chosen],
    ) -> Run:
        return self._study(runs.ask_count(areas, dataset, by, hotspots, _selection(**chosen)), None)

    def regions(
        self,
        areas: str,
        constraints: str | Sequence[str] = (),
        dissimilarity: str | None = None,
        *,
        regions: int | None = None,
        contiguity: str | None = None,
        counts: int | None = None,
        update: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Run:
        given = {name: value for name, value in locals().items() if name not in ("self", "threads")}
        return self._study(runs.ask_regions(areas, given), threads)

    def _study(self, asked: runs.Asked, threads: int | None) -> Run:
        return self._run(runs.do_study(self._database, asked, threads))

    def _run(self, row: Row) -> Run:
        return Run(row["id"], row["summary"], self._database)


def connect(url: str | None = None) -> Session:
    """The database at `url` or PGHOTSPOT_URL, or else the private one, which is started if need be."""
    return Session(url)
