"""A network as a load sees it: where it lies, and the nearest street to any point."""

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84, Floats, Move
from pghotspot.engine.snap import Snapped, build_tree, snap
from pghotspot.readers.values.crs_check import Ground
from pghotspot.store.bulk import Points
from pghotspot.store.connection import Connection
from pghotspot.store.projection import mover


class Located(NamedTuple):
    snapped: Snapped  # with the edges' own ids
    geom: Points


class Snapper:
    def __init__(self, connection: Connection, network_id: int, max_snap: float) -> None:
        self.connection, self.max_snap = connection, max_snap
        found = connection.columns("network_shapes", network_id=network_id)
        vertices, edge = shapely.get_coordinates(
            shapely.from_wkb(np.array(found["shape"], object)), return_index=True
        )
        self._edge_id = np.array(found["id"])
        self._tree = build_tree(vertices, edge, np.array(found["cost"]))
        network = connection.row("network_ground", network_id=network_id)
        margin = (max_snap + 1) / network["unit"]
        bounds = (*(vertices.min(axis=0) - margin), *(vertices.max(axis=0) + margin))
        self.ground = Ground(
            CRS(network["crs"]), CRS(network["plane"]), bounds, lambda x, y: snap(self._tree, x, y).distance
        )
        self._moves: dict[CRS, tuple[Move, Move]] = {}

    def locate(self, x: Floats, y: Floats, crs: CRS) -> Located:
        """The distance is infinite where a point has no place on the Earth."""
        if crs not in self._moves:
            middle = self.ground.middle()
            self._moves[crs] = (
                mover(self.connection, crs, self.ground.plane, middle),
                mover(self.connection, crs, WGS84, middle),
            )
        to_plane, to_degrees = self._moves[crs]
        snapped, geom = snap(self._tree, *to_plane(x, y)), Points(*to_degrees(x, y))
        snapped.distance[~((np.abs(geom.longitude) <= 360) & (np.abs(geom.latitude) <= 90))] = np.inf
        return Located(snapped._replace(edge=self._edge_id[snapped.edge]), geom)
