"""Cut a network at a boundary, and move places from its edges to the pieces that are left."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from pghotspot.engine.graph import Floats, Graph, Ints
from pghotspot.engine.lixels import Stretches

ON_BOUNDARY = 0.01
"""A street this many metres outside a boundary is on it, and so counts as inside."""

NOWHERE = -1


class Clipped(NamedTuple):
    """The pieces of a graph that lie inside a boundary, in order of edge and then of offset."""

    graph: Graph
    pieces: Stretches

    def ends(self) -> tuple[Ints, Ints]:
        """Return the nodes at which each piece begins and ends. Where it was cut, that is NOWHERE."""
        edge, low, high = self.pieces
        return (
            np.where(low == 0, self.graph.source[edge], NOWHERE),
            np.where(high == self.graph.length[edge], self.graph.target[edge], NOWHERE),
        )

    def place(self, edge: Ints, offset: Floats) -> tuple[Ints, Floats]:
        """Return the piece on which each place lies, or NOWHERE, and its offset along that piece.

        A place on a node of the boundary may be recorded on an edge outside. It moves to a piece there.
        """
        pieces, length = self.pieces, self.graph.length
        before = np.cumsum(length + 1) - length
        piece = np.searchsorted(before[pieces.edge] + pieces.low, before[edge] + offset + ON_BOUNDARY) - 1
        is_on = (piece >= 0) & (pieces.edge[piece] == edge) & (offset <= pieces.high[piece] + ON_BOUNDARY)
        along = np.clip(offset, pieces.low[piece], pieces.high[piece]) - pieces.low[piece]

        # The ends of all pieces, with a piece's two side by side. Each node takes its first.
        ends = np.column_stack(self.ends()).ravel()
        end_at = np.full(len(self.graph.first_arc), NOWHERE)
        node, first = np.unique(ends, return_index=True)
        end_at[node], end_at[NOWHERE] = first, NOWHERE
        at_node = np.select(
            [offset <= 2 * ON_BOUNDARY, offset >= length[edge] - 2 * ON_BOUNDARY],
            [self.graph.source[edge], self.graph.target[edge]],
            NOWHERE,
        )
        end = end_at[at_node]
        return (
            np.where(is_on, piece, end // 2),
            np.where(is_on, along, end % 2 * (pieces.high - pieces.low)[end // 2]),
        )


def clip(graph: Graph, lines: Any, boundary: Any) -> Clipped:
    """Cut each edge where it crosses a boundary, and keep the pieces inside.

    `lines` has the shape of each edge, in the same plane of metres as the polygon `boundary`.
    """
    rim = shapely.boundary(boundary)
    shapely.prepare([boundary, rim])
    crossing = np.flatnonzero(shapely.intersects(rim, lines))
    points, which = shapely.get_coordinates(shapely.intersection(lines[crossing], rim), return_index=True)
    share = shapely.line_locate_point(lines[crossing[which]], shapely.points(points), normalized=True)
    # A cut that leaves next to nothing of an edge is made at its node.
    is_inner = np.minimum(share, 1 - share) * graph.length[crossing[which]] > 2 * ON_BOUNDARY

    every = np.arange(len(lines))
    edge = np.concatenate([every, crossing[which][is_inner]])
    low = np.concatenate([np.zeros(len(lines)), share[is_inner]])
    edge, low = np.unique(np.column_stack([edge, low]), axis=0).T
    edge = edge.astype(np.int64)
    high = np.where(np.diff(edge, append=-1) == 0, np.roll(low, -1), 1)
    middles = shapely.line_interpolate_point(lines[edge], (low + high) / 2, normalized=True)
    is_inside = shapely.dwithin(boundary, middles, ON_BOUNDARY)

    # A street that only touches the rim, or runs along it, stays in one piece.
    goes_on = is_inside & np.roll(is_inside, 1) & (low > 0)
    opens, closes = is_inside & ~goes_on, is_inside & ~np.roll(goes_on, -1)
    edge, low, high = edge[opens], low[opens], high[closes]
    is_kept = ((high - low) * graph.length[edge] > 2 * ON_BOUNDARY) | (high - low == 1)
    edge = edge[is_kept]
    return Clipped(
        graph, Stretches(edge, low[is_kept] * graph.length[edge], high[is_kept] * graph.length[edge])
    )
