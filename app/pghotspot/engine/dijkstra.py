"""Dijkstra's shortest-path search, which can stop at one distance and later go on to a greater one."""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import Floats, Graph, Ints
from pghotspot.jit import compiled, inlined

SETTLED, QUEUED = 0, 1


class Search(NamedTuple):
    """The state of one search. Its arrays are allocated once, and reused from one start to the next."""

    distance: Floats  # exact for a settled node; else the length of some path, or infinity
    settled: Ints  # nodes, nearest first
    heap_distance: Floats
    heap_node: Ints
    size: Ints  # how many are SETTLED, and how many QUEUED in the heap


def new_search(graph: Graph) -> Search:
    nodes, room = len(graph.first_arc) - 1, len(graph.arc_node) + 2
    return Search(
        np.full(nodes, np.inf),
        np.empty(nodes, np.uint32),
        np.empty(room),
        np.empty(room, np.uint32),
        np.zeros(2, np.int64),
    )


@compiled
def clear(search: Search) -> None:
    """Reset the search for a new start, touching only the nodes that it reached."""
    for i in range(search.size[SETTLED]):
        search.distance[search.settled[i]] = np.inf
    for i in range(search.size[QUEUED]):
        search.distance[search.heap_node[i]] = np.inf
    search.size[SETTLED] = search.size[QUEUED] = 0


@inlined
def offer(search: Search, node: int, distance: float) -> None:
    """Queue a node at this distance, unless a way to it that is at least as short is known."""
    if distance >= search.distance[node]:
        return
    search.distance[node] = distance
    hole = np.uint32(search.size[QUEUED])
    search.size[QUEUED] += 1
    while hole > 0:
        parent = np.uint32((hole - 1) >> 1)
        if search.heap_distance[parent] <= distance:
            break
        search.heap_distance[hole] = search.heap_distance[parent]
        search.heap_node[hole] = search.heap_node[parent]
        hole = parent
    search.heap_distance[hole] = distance
    search.heap_node[hole] = node


@inlined
def _drop_nearest(search: Search) -> None:
    """Remove the top of the heap."""
    last = search.size[QUEUED] - 1
    search.size[QUEUED] = last
    distance, node = search.heap_distance[last], search.heap_node[last]
    hole, child = np.uint32(0), np.uint32(1)
    while child < last:
        child = np.uint32(child + (search.heap_distance[child + 1] < search.heap_distance[child]))
        if search.heap_distance[child] >= distance:
            break
        search.heap_distance[hole] = search.heap_distance[child]
        search.heap_node[hole] = search.heap_node[child]
        hole, child = child, np.uint32(2 * child + 1)
    search.heap_distance[hole] = distance
    search.heap_node[hole] = node


@compiled
def settle(graph: Graph, search: Search, limit: float) -> float:
    """Find the shortest distance to every node within `limit` metres of the start.

    Returns the distance of the nearest node beyond the limit, or infinity if there is none.
    """
    while search.size[QUEUED] > 0:
        distance, node = float(search.heap_distance[0]), search.heap_node[0]
        outdated = distance > search.distance[node]
        if distance > limit and not outdated:
            return distance
        _drop_nearest(search)
        if outdated:
            continue
        search.settled[search.size[SETTLED]] = node
        search.size[SETTLED] += 1
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            offer(search, graph.arc_node[arc], distance + graph.arc_length[arc])
    return np.inf
