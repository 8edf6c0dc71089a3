"""Seeded cities: irregular grids of about 130 m edges, with uniform and clustered events."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pghotspot.engine.graph import Floats, Graph, Ints, make_graph

BLOCK = 130.0
NODES, EVENTS, RADIUS = 23_000, 7_600_000, 600.0
"""The size of the paper's largest city, and the radius that the targets name."""

Events = tuple[Ints, Floats]  # edge and offset


class City(NamedTuple):
    graph: Graph
    xy: Floats  # by node

    def places(self, events: Events) -> Floats:
        edge, offset = events
        begin, end = self.xy[self.graph.source[edge]], self.xy[self.graph.target[edge]]
        return np.asarray(begin + (end - begin) * (offset / self.graph.length[edge])[:, None])


def grid_city(nodes: int, rng: np.random.Generator, jitter: float = 0.2) -> City:
    """A square grid whose nodes are each moved by up to `jitter` blocks along both axes."""
    return grid_town(round(nodes**0.5), round(nodes**0.5), BLOCK, rng, jitter)


def grid_town(wide: int, high: int, block: float, rng: np.random.Generator, jitter: float) -> City:
    node = np.arange(wide * high).reshape(wide, high)
    xy = (np.column_stack(divmod(node.ravel(), high)) + rng.uniform(-jitter, jitter, (node.size, 2))) * block
    source = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    target = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    order = np.lexsort((target, source))
    source, target = source[order], target[order]
    return City(make_graph(source, target, np.hypot(*(xy[source] - xy[target]).T)), xy)


def uniform(graph: Graph, n: int, rng: np.random.Generator) -> Events:
    """Events in proportion to length times exposure."""
    share = graph.length * graph.exposure
    edge = rng.choice(len(share), n, p=share / share.sum())
    return edge, rng.random(n) * graph.length[edge]


def distances_from(graph: Graph, node: int, events: Events | None = None, limit: float = np.inf) -> Floats:
    """From a node to every node, or to the given events."""
    size = len(graph.first_arc) - 1
    matrix = csr_array((graph.arc_length, graph.arc_node, graph.first_arc), shape=(size, size))
    to_node = dijkstra(matrix, indices=node, limit=limit)
    if events is None:
        return np.asarray(to_node)
    edge, y = events
    return np.asarray(
        np.minimum(to_node[graph.source[edge]] + y, to_node[graph.target[edge]] + graph.length[edge] - y)
    )


def cluster(graph: Graph, node: int, radius: float, n: int, rng: np.random.Generator) -> Events:
    """Events uniform over the streets within `radius` of a node."""
    to_node = distances_from(graph, node, limit=radius)
    from_source = np.clip(radius - to_node[graph.source], 0, graph.length)
    from_target = np.clip(radius - to_node[graph.target], 0, graph.length - from_source)
    covered = from_source + from_target
    edge = rng.choice(len(covered), n, p=covered / covered.sum())
    along = rng.random(n) * covered[edge]
    return edge, np.where(along < from_source[edge], along, along + graph.length[edge] - covered[edge])


def together(parts: list[Events]) -> Events:
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def city_events(graph: Graph, n: int, rng: np.random.Generator) -> Events:
    """30% of the events lie in clusters of radius 400 m, one for every 230 nodes."""
    nodes = len(graph.first_arc) - 1
    centres = rng.choice(nodes, max(nodes // 230, 1), replace=False)
    each = int(0.3 * n) // len(centres)
    clusters = [cluster(graph, centre, 400.0, each, rng) for centre in centres]
    return together([*clusters, uniform(graph, n - each * len(centres), rng)])


def stacked(graph: Graph, events: Events) -> Events:
    """Moved to the middle of their blocks, as police publish them."""
    return events[0], graph.length[events[0]] / 2
