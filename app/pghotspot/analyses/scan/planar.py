"""The scan of a dataset that has no network: circles, over the ground that the events or a boundary span."""

import numpy as np
import shapely
from pyproj import CRS

from pghotspot import limits
from pghotspot.analyses.scan.compute import SizedWindowScan
from pghotspot.analyses.scan.kernels.nnscan import SizedScan
from pghotspot.analyses.scan.kernels.sized_windows import Circles
from pghotspot.analyses.scan.kernels.windows import Extent
from pghotspot.analyses.shared.computation import Results, Simulated, filled_in
from pghotspot.analyses.shared.geometries import as_column
from pghotspot.crs import WGS84, Floats, move
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.store.bulk import Column
from pghotspot.store.ordering import read_places, read_points

FARTHEST = 1_000_000
"""Within this many metres of its centre, the plane keeps lengths to a third of a percent."""


class CirclesInArea(Circles):
    """Circular windows over a study area of any shape, such as a shore or a park with a lake."""

    def __init__(self, area: shapely.Polygon, extent: Extent, sizes: int) -> None:
        super().__init__(area, extent, sizes)
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(area))
        self._triangles = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
        self._chance = shapely.area(triangles) / shapely.area(triangles).sum()

    def draw(self, total: int, rng: np.random.Generator) -> Floats:
        """Draw points evenly over the study area."""
        apex, a, b, _ = np.repeat(self._triangles, rng.multinomial(total, self._chance), axis=0).swapaxes(
            0, 1
        )
        out, across = np.sqrt(rng.random((total, 1))), rng.random((total, 1))
        return np.asarray(apex + out * (across * (a - apex) + (1 - across) * (b - apex)))


def spanned_area(xy: Floats) -> shapely.Polygon:
    """Estimate the convex area from which points were drawn, after Ripley and Rasson (1977).

    Their hull is too small, and has a point in every corner, so it is widened about its centroid.
    """
    hull = shapely.convex_hull(shapely.linestrings(np.vstack([xy, xy[:1]])))
    centre, corners = shapely.get_coordinates(hull.centroid), shapely.get_num_coordinates(hull) - 1
    factor = max(1 - corners / len(xy), 0.25) ** -0.5
    return shapely.transform(hull, lambda each: centre + factor * (each - centre))


def _plane_around(longitude: Floats, latitude: Floats) -> CRS:
    """Return a plane that keeps areas, whose centre is that of these places even across the antimeridian."""
    middle = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))
    return CRS(f"+proj=laea +lon_0={middle:.4f} +lat_0={latitude.mean():.4f} +datum=WGS84 +units=m")


class PlanarScan(SizedWindowScan):
    """NN-scan or the likelihood ratio, under a null model that takes all ground for equally likely."""

    def read(self) -> int:
        self.patches = np.array(self.connection.columns("run_patches", run_id=self.run["id"])["edge_id"], int)
        self.weight = read_places(self.connection, self.run["id"], self.patches).weight
        return int(self.weight.sum())

    def sized_scan(self, pace: Pace) -> SizedScan:
        limits.check_scanned(self.total)
        degrees = read_points(self.connection, self.run["id"], self.patches)
        self.plane = _plane_around(*degrees)
        self.bounds = [float(end(axis)) for end in (np.min, np.max) for axis in degrees]
        xy = np.column_stack(move(WGS84, self.plane)(*degrees))
        area, sizes = self._area(xy), filled_in(self.parameters.sizes)
        # A count and a share for each size take the room of four pieces.
        if 4 * sizes * area.envelope.area / self.extent.spacing**2 > limits.WINDOW_PIECES:
            raise InputError(
                f"The area, of {area.envelope.area / 1e6:,.0f} square km, holds too many circles this small.",
                "Give a greater --max-length or --spacing, or choose a part with --within.",
            )
        self.family = CirclesInArea(area, self.extent, sizes)
        if not self.family.share.any():
            raise InputError("The area is too narrow to hold a circle's centre.", "Give a smaller --spacing.")
        return SizedScan(self.family, np.repeat(xy, self.weight, axis=0), self.total)

    def _area(self, xy: Floats) -> shapely.Polygon:
        corners, boundary = xy, None
        if self.run["within"]:
            found = shapely.from_wkb(
                self.connection.columns("run_boundary", run_id=self.run["id"])["shape"][0]
            )
            # A side that is straight in degrees is a curve in the plane.
            boundary = shapely.transform(
                shapely.segmentize(found, 0.01), move(WGS84, self.plane), interleaved=False
            )
            corners = shapely.get_coordinates(boundary)
        if not np.hypot(*corners.T).max() <= FARTHEST:
            raise InputError(
                f"The {'boundary spans' if boundary else 'events span'} too much of the Earth for one plane.",
                f"Choose a part of up to {2 * FARTHEST // 1000:,} km across, with --within.",
            )
        area = spanned_area(xy) if boundary is None else shapely.buffer(shapely.make_valid(boundary), 0)
        if area.area < self.extent.spacing**2:
            raise InputError(
                f"The {'boundary spans' if boundary else 'events span'} next to no area.",
                "Give the ground that was searched with --within, or a smaller --spacing.",
            )
        ground = f"within {self.run['within']}" if boundary else "that the events span"
        self.warnings.append(
            f"All the ground {ground} ({area.area / 1e6:,.3g} square km) is taken for equally likely, so a "
            "cluster may only show where people looked."
            + ("" if boundary else " Give the ground that was searched with --within.")
        )
        return area

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        """Add the bounds of the events, from whose middle the clusters take their names."""
        tables, summary = super().conclude(simulated, pace)
        return Results(tables, summary | ({"bounds": self.bounds} if self.total else {}))

    def _in_circles(self, xy: Floats, radius: Floats) -> dict[str, Column]:
        centres = shapely.points(xy)
        rings = shapely.boundary(shapely.buffer(centres, radius, quad_segs=48))
        shapes = {"centre": centres, "geom": shapely.multilinestrings(rings, indices=np.arange(len(rings)))}
        to_degrees = move(self.plane, WGS84)
        return {"radius": radius} | {
            name: as_column(shapely.transform(each, to_degrees, interleaved=False))
            for name, each in shapes.items()
        }
