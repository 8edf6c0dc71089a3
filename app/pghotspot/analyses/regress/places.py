"""The rows of a regression, with their columns: a set of areas, or the sites of a ranking."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS, Proj

from pghotspot.analyses.count import Count
from pghotspot.analyses.count.compute import computation as counting
from pghotspot.analyses.regress import Regress
from pghotspot.analyses.regress.kernels.ground import Plane, Streets
from pghotspot.analyses.regress.kernels.sections import Ground
from pghotspot.analyses.shared.area_columns import AreaColumns
from pghotspot.analyses.shared.computation import filled_in
from pghotspot.analyses.shared.site_rows import place_columns, site_places
from pghotspot.analyses.shared.sites import SiteMap, read_site_events
from pghotspot.crs import WGS84, move
from pghotspot.engine.forecast.layout import NUDGE, Spans
from pghotspot.engine.forecast.neighbours import site_graph
from pghotspot.engine.forecast.safety_model import site_exposure
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.lixels import Stretches
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.readers.values.columns import find_columns, usual_column
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import read_latest_places

TRUE_SCALE = 0.02
"""Areas are measured in their source's plane if its scale is this near to 1, or else in a local one."""

HALF_WIDTH = 8
"""A site is drawn as a band of so many metres on each side of its streets."""


class Places(ABC):
    """Rows with an id, a name and a shape. A column is worked out only when a term asks for it."""

    noun: str
    ids: list[str]
    names: list[str]
    geom: pa.Array
    columns: dict[str, Callable[[], Floats]]

    def __init__(self, connection: Connection, run: Row) -> None:
        self.connection, self.run = connection, run
        self.datasets = {row["name"]: row for row in connection.rows("countable_datasets")}

    @abstractmethod
    def ground(self, rows: Ints) -> Ground:
        """Return where these rows lie."""


class AreaPlaces(Places):
    """A set of areas. Its own columns come before any others of the same name."""

    noun = "area"

    def __init__(self, connection: Connection, run: Row, given: Regress, pace: Pace) -> None:
        super().__init__(connection, run)
        self.set_name, self.pace = filled_in(given.areas), Pace(pace.threads)
        self.table = table = AreaColumns(connection, self.set_name, given.counts)
        self.ids, self.geom = table.areas.area_id, pa.array(table.areas.ewkb, pa.large_binary())
        named = usual_column(table.names, ["name"])
        self.names = [
            str(row.get(named or "") or own) for row, own in zip(table.records, self.ids, strict=True)
        ]
        self.columns = {name: partial(self._events, name) for name in self.datasets}
        self.columns |= {name: partial(self._measure, name) for name in ("street_km", "area_km2")}
        own = {name: partial(table.numbers, name) for name in table.names}
        self.columns = own | {name: each for name, each in self.columns.items() if name not in own}
        self.xy = self._given_points(given.coordinates) if given.coordinates else self._centroids()

    def ground(self, rows: Ints) -> Ground:
        return Plane(self.xy[rows])

    def _centroids(self) -> Floats:
        shapes, crs = self.table.areas.shapes, CRS(self.table.areas.about["crs"])
        longitude, latitude = np.median(shapely.bounds(shapes)[:, :2], axis=0)
        scale = Proj(crs).get_factors(longitude, latitude) if crs.is_projected else None
        if not (scale and max(abs(scale.meridional_scale - 1), abs(scale.parallel_scale - 1)) < TRUE_SCALE):
            crs = CRS(proj="aeqd", lon_0=round(longitude, 3), lat_0=round(latitude, 3), datum="WGS84")
        flat = shapely.transform(shapes, move(WGS84, crs), interleaved=False)
        return np.asarray(
            shapely.get_coordinates(shapely.centroid(flat)) * crs.axis_info[0].unit_conversion_factor
        )

    def _given_points(self, given: str) -> Floats:
        names = find_columns(self.table.names, given, "--coordinates")
        if len(names) != 2:
            raise InputError(f"--coordinates {given!r} is not two columns.", "Write it as X,Y.")
        xy = np.column_stack([self.table.numbers(name) for name in names])
        for row, axis in np.argwhere(np.isnan(xy)):
            raise InputError(
                f"Area {self.ids[row]!r} has no {names[axis]}.", "Fill it in, or leave out --coordinates."
            )
        if (np.abs(xy) <= (180, 90)).all():
            raise InputError(f"--coordinates {given!r} seem to be degrees.", "Give metres, or leave it out.")
        return xy

    def _events(self, dataset: str) -> Floats:
        """The run's filters hold for its own dataset, and any other is counted whole."""
        run = self.run
        if dataset != run["dataset"]:
            run = (
                run | dict.fromkeys(("since", "before", "categories", "is_selected")) | self.datasets[dataset]
            )
        counted = counting(self.connection, run, Count(self.set_name, dataset), self.pace).conclude(
            {}, self.pace
        )
        found: Any = counted.tables["area_result"]
        by_id = dict(zip(found["area_id"].to_pylist(), found["events"].tolist(), strict=True))
        return np.array([by_id.get(each) for each in self.ids], float)

    def _measure(self, name: str) -> Floats:
        networks = (
            [self.run["network_id"]] if self.run["network_id"] else self.connection.value("network_ids")
        )
        if name == "street_km" and len(networks) != 1:
            raise InputError(
                f"street_km cannot tell which streets are meant: there are {len(networks)} networks.",
                "Name a dataset on those streets as a term, or a run of `count` with --counts.",
            )
        found = self.connection.columns(name, areas=self.set_name, network_id=next(iter(networks), None))
        by_id = dict(zip(*found.values(), strict=True))
        return np.array([by_id.get(each) for each in self.ids], float)


class SitePlaces(Places):
    """All the sites of a ranking's streets, and not only those that it listed, which would bias any fit."""

    noun = "site"

    def __init__(self, connection: Connection, run: Row, warnings: list[str]) -> None:
        super().__init__(connection, run)
        self.sites, self.warnings = SiteMap(connection, run), warnings
        sites, layout, spans = self.sites, self.sites.layout, self.sites.layout.spans
        named: Any = place_columns(sites, site_places(sites, np.arange(len(layout.length))))
        self.ids, self.names = named["site_id"].to_pylist(), named["name"].to_pylist()
        order = np.argsort(spans.site, kind="stable")
        lines = sites.drawing.lines(Stretches(spans.edge[order], spans.low[order], spans.high[order]))
        lines = shapely.line_merge(shapely.multilinestrings(lines, indices=spans.site[order]))
        bands = shapely.buffer(lines, HALF_WIDTH, quad_segs=2, cap_style="flat")
        bands = np.where(shapely.is_empty(bands), shapely.buffer(lines, HALF_WIDTH, quad_segs=2), bands)
        parts, site = shapely.get_parts(bands, return_index=True)
        self.geom = sites.drawing.column(shapely.multipolygons(parts, indices=site))
        self.columns = {
            name: partial(self._events, name)
            for name, row in self.datasets.items()
            if row["network_id"] == run["network_id"]
        }
        self.columns |= {
            "length_m": lambda: layout.length,
            "junction": lambda: layout.is_junction.astype(np.float64),
            "exposure": lambda: site_exposure(sites.graph, layout),
        }
        self.columns |= {
            f"class_{name}": partial(self._share_of, name)
            for name in sorted(set(filter(None, sites.classes)))
        }

    def ground(self, rows: Ints) -> Ground:
        return Streets(site_graph(self.sites.graph, self.sites.layout), self.sites.centres, rows)

    def _share_of(self, name: str) -> Floats:
        layout, spans = self.sites.layout, self.sites.layout.spans
        is_it = np.array([each == name for each in self.sites.classes])[spans.edge]
        return np.asarray(np.bincount(spans.site, (spans.high - spans.low) * is_it) / layout.length).round(9)

    def _events(self, dataset: str) -> Floats:
        layout, spans, streets = self.sites.layout, self.sites.layout.spans, self.sites.streets
        if dataset == self.run["dataset"]:
            events = read_site_events(self.connection, self.run, self.sites, self.warnings)
            return np.asarray(
                np.bincount(layout.pieces.site[events.piece], events.counts, len(layout.length)), float
            )
        placed = read_latest_places(self.connection, dataset)
        if not len(edge := np.repeat(placed.edge_id, placed.rows)):
            return np.zeros(len(layout.length))
        # A boundary may have cut the streets, so the spans are put back on the network's own edges.
        (stored, low), high = streets.stored(spans.edge, spans.low), streets.stored(spans.edge, spans.high)[1]
        order = np.lexsort((low, stored))
        own = Spans(stored[order].astype(np.int64), low[order], high[order], spans.site[order])
        is_near = np.isin(edge, own.edge)
        edge, offset, weight = edge[is_near], placed.offset[is_near], placed.weight[is_near]
        span = own.holding(edge, offset) if len(edge) else edge
        is_on = (
            (own.edge[span] == edge) & (own.low[span] <= offset + NUDGE) & (offset <= own.high[span] + NUDGE)
        )
        return np.asarray(np.bincount(own.site[span[is_on]], weight[is_on], len(layout.length)), float)
