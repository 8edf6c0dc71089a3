"""The small map that shows where in the whole area a place lies."""

import numpy as np
import shapely

from pghotspot.crs import Floats
from pghotspot.styles import PLACE, PLACE_HALO
from pghotspot.writers.report.svg import drawing, element

WIDTH, HEIGHT, MARGIN = 170, 74, 5


class Locator:
    """The outline of some points of the streets, with the centres of a report's places, all in degrees."""

    def __init__(self, streets: Floats, places: Floats) -> None:
        points = np.vstack([streets, places])
        self._corner = np.array([points[:, 0].min(), points[:, 1].max()])
        narrowing = np.array([np.cos(np.radians(points[:, 1].mean())), 1])
        span = np.maximum(np.ptp(points, axis=0) * narrowing, 1e-6)
        self._scale = narrowing * [1, -1] * min((np.array([WIDTH, HEIGHT]) - 2 * MARGIN) / span)
        outline = shapely.concave_hull(shapely.multipoints(self._in_points(points)), 0.12)
        corners = shapely.get_coordinates(outline.buffer(6).buffer(-4).simplify(0.4).exterior)
        path = "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in corners.tolist())
        self._ground = element("path", d=path, fill="#f1f1ee", stroke="#b0b0b0", stroke_width=0.6) + "".join(
            element("circle", cx=x, cy=y, r=1.2, fill="#8a8a8a")
            for x, y in self._in_points(places[:30]).tolist()
        )

    def _in_points(self, degrees: Floats) -> Floats:
        return np.asarray((degrees - self._corner) * self._scale + MARGIN)

    def draw(self, centre: Floats) -> str:
        """Return the map as SVG, with one place marked."""
        x, y = self._in_points(centre).tolist()
        mark = element("circle", cx=x, cy=y, r=3.4, fill=PLACE_HALO, stroke=PLACE, stroke_width=1.5)
        return drawing(WIDTH, HEIGHT, [self._ground, mark])
