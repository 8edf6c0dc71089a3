"""Shapes for results: stretches of a network's streets, in longitude and latitude."""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84, Floats, move
from pghotspot.engine.graph import Ints, sites_on, starts
from pghotspot.engine.lixels import Stretches
from pghotspot.store.connection import Connection
from pghotspot.store.projection import mover


class Drawing:
    """Edges have the engine's numbers. The plane is the network's, scaled to metres."""

    def __init__(self, connection: Connection, network_id: int) -> None:
        self._connection, self._network = connection, connection.row("network_ground", network_id=network_id)
        found = connection.columns("edge_shapes", network_id=network_id)
        self.names: tuple[str | None, ...] = found["name"]
        vertices, edge = shapely.get_coordinates(
            shapely.from_wkb(np.array(found["shape"], object)), return_index=True
        )
        self.vertices: Floats = vertices * self._network["unit"]
        self._first = starts(np.bincount(edge))
        # One rising measure runs through all vertices, with a step of 1 from each edge to the next.
        steps = np.where(np.diff(edge) == 0, np.hypot(*np.diff(self.vertices, axis=0).T), 1)
        self._measure = np.append(0, np.cumsum(steps))
        self._scale = (self._measure[self._first[1:] - 1] - self._measure[self._first[:-1]]) / found["cost"]

    def _along(self, edge: Ints, offset: Floats) -> Floats:
        measure = self._measure[self._first[edge]] + offset * self._scale[edge]
        return np.asarray(np.minimum(measure, self._measure[self._first[edge + 1] - 1]))

    def places(self, edge: Ints, offset: Floats) -> Floats:
        along = self._along(edge, offset)
        return np.column_stack([np.interp(along, self._measure, axis) for axis in self.vertices.T])

    def lines(self, stretches: Stretches) -> Any:
        edge, low, high = stretches
        before = np.searchsorted(self._measure, self._along(edge, low) + 1e-6, "right") - 1
        after = np.maximum(np.searchsorted(self._measure, self._along(edge, high) - 1e-6), before + 1)
        # The vertices from the one before each stretch to the one after it, which then give way to its ends.
        runs = np.column_stack([before, after + 1]).ravel()
        xy = self.vertices.take(sites_on(runs, np.arange(0, len(runs), 2)), axis=0, mode="clip")
        first = starts(after + 1 - before)
        xy[first[:-1]], xy[first[1:] - 1] = self.places(edge, low), self.places(edge, high)
        return shapely.linestrings(xy, indices=np.repeat(np.arange(len(edge)), np.diff(first)))

    def street_names(self, edge: Ints, metres: Floats) -> str | None:
        """The three longest."""
        lengths: Counter[str] = Counter()
        for each, length in zip(edge.tolist(), metres.tolist(), strict=True):
            if name := self.names[each]:
                lengths[name] += length
        return ", ".join(sorted(lengths, key=lambda name: (-round(lengths[name]), name))[:3]) or None

    @cached_property
    def _middle(self) -> tuple[float, float]:
        x, y = move(self._network["plane"], WGS84)(*(self.vertices[:1] / self._network["unit"]).T)
        return float(x[0]), float(y[0])

    def from_degrees(self, longitude: Floats, latitude: Floats) -> Floats:
        to_plane = mover(self._connection, WGS84, CRS(self._network["plane"]), self._middle)
        return np.asarray(np.column_stack(to_plane(longitude, latitude)) * self._network["unit"])

    def column(self, shapes: Any) -> pa.Array:
        """Shapes of the plane, ready to be copied to a column of EPSG:4326."""
        to_degrees, unit = (
            mover(self._connection, CRS(self._network["plane"]), WGS84, self._middle),
            self._network["unit"],
        )
        return as_column(
            shapely.transform(shapes, lambda x, y: to_degrees(x / unit, y / unit), interleaved=False)
        )


def as_column(shapes: Any) -> pa.Array:
    return pa.array(shapely.to_wkb(shapely.set_srid(shapes, 4326), include_srid=True), pa.large_binary())
