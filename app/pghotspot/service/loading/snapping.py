"""A network as a load sees it: where it lies, and the street of any event.

sql/18_snapping.sql follows the same rules for events that come by SQL.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS

from pghotspot.analyses.shared.boundary import Boundary
from pghotspot.crs import WGS84, Floats, Move
from pghotspot.engine.graph import SLACK
from pghotspot.engine.snap import Snapped, build_tree, snap
from pghotspot.readers.values.crs_check import Ground
from pghotspot.reporting import Reporter, plural
from pghotspot.service.loading.named_streets import NamedStreets
from pghotspot.store.bulk import Points
from pghotspot.store.connection import Connection
from pghotspot.store.projection import mover

LEFT_OUT = -1
"""This stands for the edge id of a street that was left out of the network."""


class Located(NamedTuple):
    """Where each point is, and why some are beyond what the network studies."""

    snapped: Snapped  # with the edges' own ids
    geom: Points
    excluded: dict[int, str]  # the reason, by row


class Snapper:
    """Snap points to one network, and count how many lie on the street that they name."""

    def __init__(self, connection: Connection, network_id: int, max_snap: float) -> None:
        self.connection, self.max_snap = connection, max_snap
        self.naming = self.on_named = 0
        self._streets = found = connection.columns("network_shapes", network_id=network_id)
        self._vertices, self._line = shapely.get_coordinates(
            shapely.from_wkb(np.array(found["shape"], object)), return_index=True
        )
        self._edge_id, self._length = np.array(found["id"]), np.array(found["cost"])
        self._tree = build_tree(self._vertices, self._line, self._length)
        network = connection.row("network_ground", network_id=network_id)
        self._boundary = network["boundary"] and Boundary(shapely.from_wkb(network["boundary"]), "")
        margin = (max_snap + 1) / network["unit"]
        bounds = (*(self._vertices.min(axis=0) - margin), *(self._vertices.max(axis=0) + margin))
        self.ground = Ground(
            CRS(network["crs"]), CRS(network["plane"]), bounds, lambda x, y: snap(self._tree, x, y).distance
        )
        self._moves: dict[CRS, tuple[Move, Move]] = {}

    @cached_property
    def _named(self) -> NamedStreets:
        return NamedStreets(self.connection, self._streets["name"], self._vertices, self._line, self._length)

    def locate(self, x: Floats, y: Floats, crs: CRS, streets: pa.Array | None = None) -> Located:
        """Snap each point to the street that `streets` names, if that is in reach, or else to the nearest.

        The distance is infinite where a point has no place on the Earth.
        """
        if crs not in self._moves:
            middle = self.ground.middle()
            self._moves[crs] = (
                mover(self.connection, crs, self.ground.plane, middle),
                mover(self.connection, crs, WGS84, middle),
            )
        to_plane, to_degrees = self._moves[crs]
        in_plane, geom = to_plane(x, y), Points(*to_degrees(x, y))
        snapped = snap(self._tree, *in_plane)
        if streets is not None:
            rows, named = self._named.snap(*in_plane, streets, self.max_snap)
            self.naming += int(
                (streets.is_valid().to_numpy(False) & (snapped.distance <= self.max_snap)).sum()
            )
            self.on_named += len(rows)
            for nearest, preferred in zip(snapped, named, strict=True):
                nearest[rows] = preferred
        snapped.distance[~((np.abs(geom.longitude) <= 360) & (np.abs(geom.latitude) <= 90))] = np.inf
        edge = self._edge_id[snapped.edge]
        is_left_out = (edge == LEFT_OUT) & (snapped.distance <= self.max_snap + SLACK)
        excluded = dict.fromkeys(np.flatnonzero(is_left_out).tolist(), "on a street with no exposure")
        if self._boundary:
            is_outside = ~self._boundary.holds(*geom) & (snapped.distance < np.inf)
            excluded |= dict.fromkeys(np.flatnonzero(is_outside).tolist(), "outside the boundary")
        return Located(snapped._replace(edge=edge), geom, excluded)

    def tell_names(self, reporter: Reporter) -> None:
        """Say how many of the events that name a street were put on it, and start to count anew."""
        said = f"{self.on_named:,} of {plural(self.naming, 'event')} that name a street lie on it"
        if self.on_named < self.naming / 2:
            reporter.warn(
                f"Only {said}, and the others on the nearest. Check the column of --street, and that the "
                "network has names (`network add --street-name`)."
            )
        elif self.naming:
            reporter.note(said + ("; the others lie on the nearest" * (self.on_named < self.naming)))
        self.naming = self.on_named = 0
