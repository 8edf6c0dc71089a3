"""Kernel density by its plain definition. It shares no code with the product."""

import numpy as np

KERNELS = {
    "quartic": lambda u: 15 / 16 * (u - 2 * u**3 / 3 + u**5 / 5),
    "epanechnikov": lambda u: 3 / 4 * (u - u**3 / 3),
    "triangular": lambda u: u - u**2 / 2,
    "uniform": lambda u: u / 2,
}
"""Their integrals from 0."""


def equal_split(world, pieces, bandwidth, kernel, is_continuous=False):
    """The mass on each piece, by following every path from every event."""
    edge_of, low, high = map(np.array, zip(*pieces, strict=True))
    mass = np.zeros(len(pieces))

    def ways(node):
        return [(i, side) for i, edge in enumerate(world.edges) for side in (0, 1) if edge[side] == node]

    def walk(edge, side, come, weight):
        """`come` is the distance at the edge's end `side`; negative where the event lies within the edge."""
        if come >= bandwidth:
            return
        length, own = world.edges[edge].length, edge_of == edge
        ends = come + (
            np.array([length - high[own], length - low[own]]) if side else np.array([low[own], high[own]])
        )
        mass[own] += weight * np.diff(KERNELS[kernel](np.clip(ends / bandwidth, 0, 1)), axis=0)[0]
        if is_continuous:
            around = ways(world.edges[edge][1 - side])
            for way in around:
                walk(*way, come + length, weight * (2 / len(around) - (way == (edge, 1 - side))))
            return
        others = [way for way in ways(world.edges[edge][1 - side]) if way != (edge, 1 - side)] or [
            (edge, 1 - side)
        ]
        for way in others:
            walk(*way, come + length, weight / len(others))

    for edge, offset, count in world.events:
        if 0 < offset < world.edges[edge].length:
            walk(edge, 0, -offset, count)
            walk(edge, 1, offset - world.edges[edge].length, count)
        else:
            around = ways(world.edges[edge][offset > 0])
            for way in around:
                walk(*way, 0, 2 * count / len(around))
    return mass
