"""Seeded multigraphs with every awkward feature, and their form as the engine's arrays."""

import numpy as np

from pghotspot.engine.graph import make_graph, make_sites
from tests.plain import Edge, Event, World

SEEDS = range(120)


def random_world(seed, events=(1, 70)):
    """Loops, parallel and long edges, islands, stacks and junctions. Whole metres on odd seeds force ties."""
    rng = np.random.default_rng(seed)
    measure = (lambda value: float(round(value))) if seed % 2 else float
    nodes = int(rng.integers(1, 14))
    edges = [
        Edge(
            int(rng.integers(nodes)),
            int(rng.integers(nodes)),
            measure(rng.uniform(1, rng.choice([12, 12, 12, 90]))),
            float(rng.choice([0, 0.5, 1, 700])) if seed % 3 == 0 and i else 1.0,
        )
        for i in range(rng.integers(1, 22))
    ]
    crowded = rng.dirichlet(np.full(len(edges), 0.3))
    size, events = rng.integers(*events), []
    for edge in rng.choice(len(edges), size, p=crowded).tolist():
        share = rng.choice([0, 1, 0.5, rng.random(), rng.random(), rng.random(), rng.random()])
        events.append(Event(edge, measure(share * edges[edge].length), int(rng.choice([1, 1, 1, 4]))))
    return World(edges, events)


def radii(world, seed):
    """From under an edge to over the network, and the exact distance between two events."""
    rng = np.random.default_rng(seed)
    ties = [d for d in world.distances(world.events[0]) if 0 < d < np.inf]
    return [0.5, float(rng.integers(2, 12)), float(rng.integers(12, 60)), 5000.0, *ties[-1:]]


def arrays(world):
    """The graph, its sites, and each event's site."""
    graph = make_graph(*zip(*world.edges, strict=True))
    return graph, *make_sites(graph, *zip(*world.events, strict=True))
