"""Place the events of a dataset that has no network. sql/28_open_ground.sql follows the same rules."""

import numpy as np
import pyarrow as pa
from pyproj import CRS

from pghotspot.crs import WGS84, Floats, Move, move
from pghotspot.engine.snap import Snapped
from pghotspot.engine.xyz_grid import FINEST, cells_of, coarser, unpacked
from pghotspot.readers.values.crs_check import Ground
from pghotspot.reporting import Reporter
from pghotspot.service.loading.snapping import Located, Snapper
from pghotspot.store.bulk import Points
from pghotspot.store.connection import Connection, Row
from pghotspot.store.projection import mover

PATCH_LEVEL = 15
"""The XYZ tiles of this level, about a kilometre wide, hold events together as edges otherwise do."""


def snapper_for(connection: Connection, dataset: Row) -> Snapper:
    """Return what places the events of a dataset: on its network, or without one where they are."""
    if dataset["network_id"] is None:
        return OpenGround(connection)
    return Snapper(connection, dataset["network_id"], dataset["max_snap"])


class OpenGround(Snapper):
    """Leave each point where it is, anywhere on the Earth. There are no streets to read."""

    def __init__(self, connection: Connection) -> None:
        self.connection, self.max_snap = connection, 0
        self.ground = Ground(CRS(WGS84), CRS(WGS84), (-180, -90, 360, 90), None)
        self._to_degrees: dict[CRS, Move] = {}
        self._corners: list[Floats] = []

    def locate(self, x: Floats, y: Floats, crs: CRS, streets: pa.Array | None = None) -> Located:
        """Give each point its patch of ground. The distance is infinite where it has no place on Earth."""
        is_origin = (x == 0) & (y == 0)
        is_placed = self.ground.holds(x, y, crs) & ~is_origin
        longitude, latitude = np.zeros((2, len(x)))
        if is_placed.any():
            x, y = x[is_placed], y[is_placed]
            if crs not in self._to_degrees:
                first = move(crs, WGS84)(x[:1], y[:1])
                self._to_degrees[crs] = mover(self.connection, crs, WGS84, (first[0][0], first[1][0]))
            x, y = self._to_degrees[crs](x, y)
            longitude[is_placed], latitude[is_placed] = (x := np.where(x > 180, x - 360, x)), y
            self._corners += [np.array([x.min(), y.min()]), np.array([x.max(), y.max()])]
        column, row = unpacked(coarser(cells_of(longitude, latitude), FINEST - PATCH_LEVEL))
        patch = -1 - (column << PATCH_LEVEL | row)
        snapped = Snapped(patch, np.zeros(len(patch)), np.where(is_placed, 0, np.inf))
        nowhere = dict.fromkeys(np.flatnonzero(is_origin).tolist(), "no place")
        return Located(snapped, Points(longitude, latitude), nowhere)

    def tell_names(self, reporter: Reporter) -> None:
        """Say where the events lie, as no streets can show that the CRS is wrong or the axes are swapped."""
        if self._corners:
            (west, south), (east, north) = np.min(self._corners, axis=0), np.max(self._corners, axis=0)
            reporter.note(
                f"They lie at longitude {west:.3f} to {east:.3f}, latitude {south:.3f} to {north:.3f}"
            )


def tell_of_no_network(connection: Connection, dataset: Row, reporter: Reporter) -> None:
    """Say that a new dataset has no network. Where there are networks, that may be a slip."""
    if dataset["is_new"] and dataset["network_id"] is None:
        said = f"Dataset {dataset['name']!r} has no network, so nothing that follows streets will run on it"
        if connection.rows("networks"):
            reporter.warn(f"{said}. To put it on one: pghotspot events snap DATASET --network NAME")
        else:
            reporter.note(said)
