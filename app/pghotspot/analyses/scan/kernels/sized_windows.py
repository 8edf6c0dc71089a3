"""Windows of a few fixed sizes, for NN-scan: along the streets, or circles in the plane."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from pghotspot.analyses.scan.kernels.windows import Extent, Layout, Windows
from pghotspot.engine.graph import SLACK, Flags, Floats, Ints
from pghotspot.engine.replicates import Lottery
from pghotspot.jit import kernel

Table = NDArray[np.int64]  # by centre and size


class Family(Protocol):
    """A set of centres, each with a window of every size. A window holds the smaller ones of its centre."""

    sizes: Floats  # rising, in proportion to what they expect
    share: Floats  # by centre and size: of the study area; 0 where there is no window

    def draw(self, total: int, rng: np.random.Generator) -> Any:
        """Draw `total` events from the null model, in the form that `count` takes."""

    def count(self, events: Any, chosen: Ints, counts: Table) -> None:
        """Count each window's events into `counts`, with a column for each of the rising `chosen` sizes."""

    def territory(self) -> tuple[Callable[[int, int], None], Callable[[int], int]]:
        """Return two functions that keep track of the ground that clusters have taken.

        The first takes the ground of a window, given its centre and size. The second tells how many of a
        centre's sizes are still free.
        """


class Streets:
    """Windows along the streets, whose events are given as a count for each piece.

    A size is a length of street at the network's mean exposure.
    """

    def __init__(self, layout: Layout, extent: Extent, sizes: int) -> None:
        self.layout, self._lottery = layout, Lottery(layout.share)
        self.sizes = np.linspace(extent.min_length, extent.max_length, sizes + 1)[1:]
        shape, metres = (len(layout.edge), sizes), float((layout.lixels.high - layout.lixels.low).sum())
        self.pieces, self.share = np.zeros(shape, np.int32), np.zeros(shape)
        _fit(layout.windows, layout.share, (self.sizes + SLACK) / metres, self.pieces, self.share)

    def draw(self, total: int, rng: np.random.Generator) -> Ints:
        return self._lottery.draw(total, rng)

    def count(self, events: Ints, chosen: Ints, counts: Table) -> None:
        _count_pieces(self.layout.windows, self.pieces, events, chosen, counts)

    def territory(self) -> tuple[Callable[[int, int], None], Callable[[int], int]]:
        windows, taken = self.layout.windows, np.zeros(len(self.layout.share), np.bool_)

        def take(centre: int, size: int) -> None:
            taken[windows.pieces(centre, self.pieces[centre, size])] = True

        def free(centre: int) -> int:
            clear = np.argmax(np.append(taken[windows.pieces(centre)], True))
            return int(np.count_nonzero(self.pieces[centre] <= clear))

        return take, free


@kernel
def _fit(windows: Windows, share: Floats, limits: Floats, pieces: NDArray[np.int32], shares: Floats) -> None:
    """Find, for each centre and size, the largest of the centre's windows that does not exceed the size."""
    for centre in range(len(pieces)):
        total, size = 0.0, 0
        for k in range(windows.first[centre], windows.first[centre + 1]):
            total += share[windows.piece[k]]
            while size < len(limits) and total > limits[size]:
                size += 1
            if windows.closes[k] and total > 0:
                for larger in range(size, len(limits)):
                    pieces[centre, larger], shares[centre, larger] = k + 1 - windows.first[centre], total


@kernel
def _count_pieces(
    windows: Windows, pieces: NDArray[np.int32], events: Ints, chosen: Ints, counts: Table
) -> None:
    for centre in range(len(pieces)):
        k, n = windows.first[centre], 0
        for column in range(len(chosen)):
            while k < windows.first[centre] + pieces[centre, chosen[column]]:
                n += events[np.uint64(windows.piece[k])]
                k += 1
            counts[centre, column] = n


class _Grid(NamedTuple):
    x: Floats
    y: Floats
    spacing: float
    inside: Flags  # by centre, which is x's index times len(y), plus y's


class Circles:
    """Circular windows, whose centres stand on a grid over a convex study area.

    The lengths of `extent` are diameters here, and events are given as rows of x and y.
    """

    def __init__(self, area: shapely.Polygon, extent: Extent, sizes: int) -> None:
        self.radii = np.linspace(extent.min_length, extent.max_length, sizes + 1)[1:] / 2
        self.sizes = math.pi * self.radii**2
        low, high = np.reshape(area.bounds, (2, 2))
        steps = (high - low) // extent.spacing
        first = (low + high - steps * extent.spacing) / 2
        x, y = (first[axis] + extent.spacing * np.arange(steps[axis] + 1) for axis in (0, 1))
        self.xy = np.column_stack([np.repeat(x, len(y)), np.tile(y, len(x))])
        self._grid = _Grid(x, y, float(extent.spacing), shapely.intersects_xy(area, *self.xy.T))
        self._corners = shapely.get_coordinates(shapely.orient_polygons(area))
        self.share = self._clipped(area) / area.area

    def _clipped(self, area: shapely.Polygon) -> Floats:
        """Return the area of each circle that lies inside the study area."""
        covered, points = np.outer(self._grid.inside, self.sizes), shapely.points(self.xy)
        room = np.where(self._grid.inside, shapely.distance(points, area.boundary), np.inf)
        for size, radius in enumerate(self.radii):
            discs = shapely.buffer(points[room < radius], radius)
            covered[room < radius, size] *= shapely.area(shapely.intersection(discs, area)) / shapely.area(
                discs
            )
        return covered

    def draw(self, total: int, rng: np.random.Generator) -> Floats:
        """Draw points evenly over the study area, by cutting it into a fan of triangles."""
        apex = self._corners[0]
        a, b = self._corners[1:-2] - apex, self._corners[2:-1] - apex
        weight = np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
        triangle = np.repeat(np.arange(len(a)), rng.multinomial(total, weight / weight.sum()))
        out, across = np.sqrt(rng.random((total, 1))), rng.random((total, 1))
        return np.asarray(apex + out * (across * a[triangle] + (1 - across) * b[triangle]))

    def count(self, events: Floats, chosen: Ints, counts: Table) -> None:
        _count_circles(self._grid, np.ascontiguousarray(events), self.radii[chosen] ** 2, counts)

    def territory(self) -> tuple[Callable[[int, int], None], Callable[[int], int]]:
        room = np.full(len(self.xy), np.inf)

        def take(centre: int, size: int) -> None:
            np.minimum(room, np.hypot(*(self.xy - self.xy[centre]).T) - self.radii[size], out=room)

        return take, lambda centre: int(np.count_nonzero(self.radii <= room[centre] + SLACK))


@kernel
def _count_circles(grid: _Grid, events: Floats, squares: Floats, counts: Table) -> None:
    counts[:] = 0
    reach = int(math.sqrt(squares[-1]) / grid.spacing) + 1
    for event in range(len(events)):
        x, y = events[event, 0], events[event, 1]
        column, row = int((x - grid.x[0]) / grid.spacing), int((y - grid.y[0]) / grid.spacing)
        for i in range(max(column - reach, 0), min(column + reach + 1, len(grid.x))):
            size = len(squares) - 1  # the least that holds the event; it changes little from row to row
            for j in range(max(row - reach, 0), min(row + reach + 1, len(grid.y))):
                square = (grid.x[i] - x) ** 2 + (grid.y[j] - y) ** 2
                if square <= squares[-1] and grid.inside[i * len(grid.y) + j]:
                    while size > 0 and square <= squares[size - 1]:
                        size -= 1
                    while square > squares[size]:
                        size += 1
                    counts[i * len(grid.y) + j, size] += 1
    for centre in range(len(counts)):
        for size in range(1, len(squares)):
            counts[centre, size] += counts[centre, size - 1]
