"""A street network, and the events along it, as flat arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

SLACK = 1e-6
"""A distance may exceed the radius by this many metres and still count as within it."""


class Graph(NamedTuple):
    """An undirected multigraph. Nodes and edges are numbered from 0."""

    source: Ints
    target: Ints
    length: Floats
    exposure: Floats
    first_arc: Ints  # the arcs that leave node i are first_arc[i] up to first_arc[i + 1]
    arc_node: Ints
    arc_edge: Ints
    arc_length: Floats


class Sites(NamedTuple):
    """The distinct places at which events lie, sorted by edge and then by offset along it."""

    first: Ints  # the sites of edge e are first[e] up to first[e + 1]
    offset: Floats
    before: Ints  # events at all earlier sites; one longer than `offset`


def make_graph(
    source: ArrayLike, target: ArrayLike, length: ArrayLike, exposure: ArrayLike | None = None
) -> Graph:
    """Build a graph from each edge's end nodes, length in metres and exposure, which is 1 by default."""
    source, target = np.array(source, np.int64), np.array(target, np.int64)
    length = np.array(length, np.float64)
    exposure = np.ones(len(length)) if exposure is None else np.array(exposure, np.float64)
    tail, head = np.concatenate([source, target]), np.concatenate([target, source])
    order = np.argsort(tail, kind="stable")
    edge = order % len(length)
    return Graph(source, target, length, exposure, starts(np.bincount(tail)), head[order], edge, length[edge])


def total_length(graph: Graph) -> float:
    """Return LG, the sum of length times exposure over all edges."""
    return float(np.sum(graph.length * graph.exposure))


def starts(sizes: ArrayLike) -> Ints:
    """Return the index at which each group begins if groups of these sizes are laid end to end.

    One more index follows, at which the last group ends.
    """
    sizes = np.asarray(sizes)
    result = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=result[1:])
    return result


def merge_sites(first: Ints, offset: Floats, count: ArrayLike) -> tuple[Sites, Ints]:
    """Merge events that lie at the same place into sites, and return those with each row's site number.

    The rows must be sorted by edge and offset. `first` holds the row at which each edge begins, and `count`
    the number of events that each row stands for.
    """
    opens = np.ones(len(offset) + 1, np.bool_)
    np.not_equal(offset[1:], offset[:-1], out=opens[1:-1])
    opens[first] = True
    site = np.cumsum(opens, dtype=np.int64)
    site -= 1
    return Sites(site[first], offset[opens[:-1]], starts(count)[opens]), site[:-1]


def make_sites(
    graph: Graph, edge: ArrayLike, offset: ArrayLike, count: ArrayLike | None = None
) -> tuple[Sites, Ints]:
    """Sort rows of events along their edges, and return their sites with each row's site number."""
    edge, offset = np.asarray(edge, np.int64), np.asarray(offset, np.float64)
    order = np.lexsort((offset, edge))
    count = np.ones(len(edge), np.int64) if count is None else np.asarray(count)[order]
    first = starts(np.bincount(edge, minlength=len(graph.length)))
    sites, site = merge_sites(first, offset[order], count)
    site_of_row = np.empty_like(site)
    site_of_row[order] = site
    return sites, site_of_row


def edges_of(sites: Sites) -> Ints:
    """Return the edge on which each site lies."""
    return np.repeat(np.arange(len(sites.first) - 1), np.diff(sites.first))


def sites_on(first: Ints, edges: Ints) -> Ints:
    """Return the indices of all sites that lie on these edges, edge after edge."""
    size = first[edges + 1] - first[edges]
    begins = starts(size)
    return np.asarray(np.repeat(first[edges] - begins[:-1], size) + np.arange(begins[-1]))
