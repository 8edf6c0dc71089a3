"""Find which polygons touch each other, and which hold a grid cell or a point. All are in degrees."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from pghotspot.engine.adjacency import Adjacency, adjacency
from pghotspot.engine.graph import Flags, Floats, Ints, sites_on, starts
from pghotspot.engine.xyz_grid import FINEST, cell_boxes, cells_of, unpacked

NEAR = 1e-7
"""Borders coincide if they lie within this many degrees, about a centimetre.

They seldom coincide exactly, because projecting moves a vertex off its neighbour's side.
"""

LEAST_BORDER = 30 * NEAR
"""Two areas that meet for less than this meet at a corner."""


def contiguity(shapes: Any, *, queen: bool) -> Adjacency:
    """Return the graph that joins neighbouring polygons.

    Rook neighbours share a stretch of border, or overlap along one. For `queen` neighbours a point is enough.
    """
    west, south, east, north = shapely.bounds(shapes).T
    a, b = shapely.STRtree(shapes).query(shapely.box(west - NEAR, south - NEAR, east + NEAR, north + NEAR))
    a, b = a[a < b], b[a < b]
    touch = np.isin(a * len(shapes) + b, _sharing_a_side(shapes))
    low, high = (
        np.maximum([west[a], south[a]], [west[b], south[b]]),
        np.minimum([east[a], north[a]], [east[b], north[b]]),
    )
    doubtful = np.flatnonzero(~touch & (queen | (np.hypot(*(high - low)) > LEAST_BORDER)))
    shapely.prepare(shapes)
    doubtful = doubtful[shapely.dwithin(shapes[a[doubtful]], shapes[b[doubtful]], NEAR)]
    if not queen:
        each, own = np.unique(a[doubtful], return_inverse=True)
        contact = shapely.intersection(
            shapely.buffer(shapes[each], NEAR, quad_segs=1)[own], shapes[b[doubtful]]
        )
        doubtful = doubtful[shapely.length(contact) > 2 * LEAST_BORDER]
    touch[doubtful] = True
    return adjacency(len(shapes), a[touch], b[touch])


def _sharing_a_side(shapes: Any) -> Ints:
    """Return the pairs of polygons that share two consecutive vertices, as a * len(shapes) + b.

    Most neighbours do, which spares them the slower geometric tests.
    """
    parts, owner = shapely.get_parts(shapes, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    is_side = (ring[1:] == ring[:-1]) & (np.hypot(*np.diff(xy, axis=0).T) > LEAST_BORDER)
    grid = np.rint(xy / NEAR).astype(np.int64)
    vertex = grid[:, 0] << 31 ^ (grid[:, 1] & (2**31 - 1))
    ends, area = np.sort([vertex[:-1], vertex[1:]], axis=0)[:, is_side], owner[part[ring[1:][is_side]]]
    order = np.lexsort((area, *ends))
    is_shared = (np.diff(ends[:, order]) == 0).all(axis=0)
    return np.asarray(area[order][:-1][is_shared] * len(shapes) + area[order][1:][is_shared])


class Cover(NamedTuple):
    """Each pair of a grid cell and a polygon that intersects it."""

    cell: Ints
    area: Ints
    on_border: Flags  # by cell: some polygon's border runs through it


class Polygons:
    """A set of polygons, indexed so that cells and points can be assigned to them."""

    def __init__(self, shapes: Any) -> None:
        self.shapes, self._borders = shapes, shapely.boundary(shapes)
        shapely.prepare(shapes)
        shapely.prepare(self._borders)
        self._tree = shapely.STRtree(shapes)

    def cover(self, level: int, x: Ints, y: Ints) -> Cover:
        """Find the polygons that intersect each of these cells of the XYZ grid."""
        boxes = shapely.box(*(cell_boxes(level, x, y) + 2 * NEAR * np.array([[-1], [-1], [1], [1]])))
        cell, area = self._tree.query(boxes)
        reaches = shapely.intersects(self.shapes[area], boxes[cell])
        cell, area, on_border = cell[reaches], area[reaches], np.zeros(len(x), np.bool_)
        on_border[cell[shapely.intersects(self._borders[area], boxes[cell])]] = True
        return Cover(cell, area, on_border)

    def locate(self, longitude: Floats, latitude: Floats) -> tuple[Ints, Ints]:
        """Find the polygons that hold each point, and return the pairs as two arrays of indices.

        A point on a border between several polygons belongs to the first of them alone.
        """
        key = cells_of(longitude, latitude)
        order = np.argsort(key)
        cells, sizes = np.unique(key[order], return_counts=True)
        cover = self.cover(FINEST, *unpacked(cells))
        point, area = order[sites_on(starts(sizes), cover.cell)], np.repeat(cover.area, sizes[cover.cell])
        holds = ~np.repeat(cover.on_border[cover.cell], sizes[cover.cell])
        test = np.flatnonzero(~holds)
        holds[test] = shapely.intersects_xy(
            self.shapes[area[test]], longitude[point[test]], latitude[point[test]]
        )

        # A point that is in none, or in several, may be on a border.
        test = test[np.bincount(point[holds], minlength=len(key))[point[test]] != 1]
        places = shapely.points(longitude[point[test]], latitude[point[test]])
        test = test[shapely.dwithin(self._borders[area[test]], places, NEAR)]
        holds[test] = False
        test = test[np.bincount(point[holds], minlength=len(key))[point[test]] == 0]
        test = test[np.lexsort((area[test], point[test]))]
        holds[test[np.diff(point[test], prepend=-1) > 0]] = True
        return point[holds], area[holds]
