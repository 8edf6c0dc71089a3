"""Shapes for results: stretches of a network's streets, in longitude and latitude."""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS

from pghotspot.analyses.shared.inputs import streets_of
from pghotspot.crs import WGS84, Floats, move
from pghotspot.engine.graph import Ints, sites_on, starts
from pghotspot.engine.lixels import Stretches
from pghotspot.store.connection import Connection, Row
from pghotspot.store.projection import mover


class Drawing:
    """The shapes of a run's streets, by the engine's numbers, in the network's plane scaled to metres."""

    def __init__(self, connection: Connection, run: Row) -> None:
        self._connection = connection
        self._network = connection.row("network_ground", network_id=run["network_id"])
        found = connection.columns("edge_shapes", **streets_of(run))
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
        """Return x and y of the places at these offsets along these edges."""
        along = self._along(edge, offset)
        return np.column_stack([np.interp(along, self._measure, axis) for axis in self.vertices.T])

    def lines(self, stretches: Stretches) -> Any:
        """Return a line for each stretch."""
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
        """Return the names of the three streets with the most of these metres, or None if none has a name."""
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
        """Return x and y of places given in degrees."""
        to_plane = mover(self._connection, WGS84, CRS(self._network["plane"]), self._middle)
        return np.asarray(np.column_stack(to_plane(longitude, latitude)) * self._network["unit"])

    def in_plane(self, shape: Any) -> Any:
        """Return a valid polygon of the plane, given one in degrees that may reach far beyond the streets."""
        to_degrees, unit = move(self._network["plane"], WGS84), self._network["unit"]
        west, south, east, north = shapely.bounds(
            shapely.multipoints(np.column_stack(to_degrees(*self.vertices.T / unit)))
        )
        near = shapely.intersection(shape, shapely.box(west - 0.01, south - 0.01, east + 0.01, north + 0.01))
        # A side that is straight in degrees is a curve in the plane.
        moved = shapely.transform(shapely.segmentize(near, 0.002), lambda xy: self.from_degrees(*xy.T))
        return shapely.buffer(shapely.make_valid(moved), 0)

    def column(self, shapes: Any) -> pa.Array:
        """Return shapes of the plane, ready to be copied to a column of EPSG:4326."""
        to_degrees, unit = (
            mover(self._connection, CRS(self._network["plane"]), WGS84, self._middle),
            self._network["unit"],
        )
        return as_column(
            shapely.transform(shapes, lambda x, y: to_degrees(x / unit, y / unit), interleaved=False)
        )


def as_column(shapes: Any) -> pa.Array:
    """Return shapes in degrees, ready to be copied to a column of EPSG:4326."""
    return pa.array(shapely.to_wkb(shapely.set_srid(shapes, 4326), include_srid=True), pa.large_binary())
