"""Polygons in longitude and latitude: which touch, and which hold a cell or a point."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from pghotspot.engine.adjacency import Adjacency, adjacency
from pghotspot.engine.graph import Flags, Floats, Ints, sites_on, starts
from pghotspot.engine.xyz_grid import FINEST, cell_boxes, cells_of, unpacked

NEAR = 1e-7
"""Degrees, about a centimetre, within which borders coincide.

Projecting moves a vertex off a neighbour's side.
"""

LEAST_BORDER = 30 * NEAR
"""Two areas that meet for less than this meet at a corner."""


def contiguity(shapes: Any, *, queen: bool) -> Adjacency:
    """Rook neighbours share a stretch of border, or overlap along one.

    For queen neighbours a point is enough.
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
    """Pairs, as a * len(shapes) + b, that have two vertices in a row in common. That settles most of them."""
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
    """Pairs of a cell and a polygon that reaches it."""

    cell: Ints
    area: Ints
    on_border: Flags  # by cell: some polygon's border runs through it


class Polygons:
    def __init__(self, shapes: Any) -> None:
        self.shapes, self._borders = shapes, shapely.boundary(shapes)
        shapely.prepare(shapes)
        shapely.prepare(self._borders)
        self._tree = shapely.STRtree(shapes)

    def cover(self, level: int, x: Ints, y: Ints) -> Cover:
        boxes = shapely.box(*(cell_boxes(level, x, y) + 2 * NEAR * np.array([[-1], [-1], [1], [1]])))
        cell, area = self._tree.query(boxes)
        reaches = shapely.intersects(self.shapes[area], boxes[cell])
        cell, area, on_border = cell[reaches], area[reaches], np.zeros(len(x), np.bool_)
        on_border[cell[shapely.intersects(self._borders[area], boxes[cell])]] = True
        return Cover(cell, area, on_border)

    def locate(self, longitude: Floats, latitude: Floats) -> tuple[Ints, Ints]:
        """Pairs of a point and a polygon. A point on a border of several is in the first alone."""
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
