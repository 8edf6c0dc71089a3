"""Junctions and legs agree with a walk along the streets."""

import itertools

import numpy as np
import pytest

from pghotspot.engine.graph import make_graph
from pghotspot.engine.junctions import NO_JUNCTION, find_junctions, junctions_at


def straight_edges(points, pairs, names=None, exposure=None):
    points, (source, target) = np.array(points, float), np.array(pairs).T
    east, north = (points[target] - points[source]).T
    graph = make_graph(source, target, np.hypot(east, north), exposure)
    bearings = np.array([np.arctan2(north, east), np.arctan2(-north, -east)])
    return find_junctions(graph, names or [None] * len(pairs), bearings)


def test_a_node_is_a_junction_by_its_degree_a_new_name_or_a_sharp_turn():
    points = [(0, 0), (100, 0), (200, 0), (300, 0), (400, 100), (400, 200), (300, 200)]
    pairs = [(0, 1), (2, 1), (2, 3), (3, 4), (4, 5), (6, 5)]
    found = straight_edges(points, pairs, ["A", "A", "B", "B", "B", "B"], [1, 3, 1, 1, 1, 1])
    assert found.is_junction.tolist() == [True, False, True, False, False, True, True]
    assert found.half_length[[0, 1, 2]] == pytest.approx([100, 0, 100 + (200 + 100 * 2**0.5) / 2])
    assert found.half_exposure[0] == 200
    node, distance = found.nearest(np.array([0, 1, 1]), np.array([10.0, 0.5, 90.0]))
    assert node.tolist() == [0, 2, 2]
    assert distance.tolist() == [10, 0.5, 90]


def test_a_smooth_ring_is_one_leg_without_a_junction():
    angle = np.arange(12) * np.pi / 6
    found = straight_edges(np.c_[np.cos(angle), np.sin(angle)], [(i, (i + 1) % 12) for i in range(12)])
    assert not found.is_junction.any()
    assert found.legs.start.tolist() == [NO_JUNCTION]
    assert found.nearest(np.array([3]), np.array([0.0]))[1] == np.inf


@pytest.mark.parametrize("seed", range(30))
def test_legs_are_walks_from_junction_to_junction_that_use_each_edge_once(seed):
    rng = np.random.default_rng(seed)
    pairs, nodes = [], 6
    for _ in range(rng.integers(1, 9)):
        inner = list(range(nodes, nodes + rng.integers(1, 12)))
        nodes += len(inner)
        path = [*inner, inner[0]] if rng.random() < 0.3 else [rng.integers(6), *inner[1:], rng.integers(6)]
        pairs += [pair[:: rng.choice([1, -1])] for pair in itertools.pairwise(path)]
    graph = make_graph(*rng.permutation(pairs).T, rng.uniform(1, 100, len(pairs)))
    degree = np.diff(graph.first_arc)
    is_junction = (degree > 0) & ((degree != 2) | (rng.random(len(degree)) < 0.1))
    found = junctions_at(graph, is_junction)
    legs, half = found.legs, np.zeros(len(degree))
    assert sorted(legs.edge) == list(range(len(pairs)))
    for leg, (begin, end) in enumerate(zip(legs.first, legs.first[1:], strict=False)):
        edge, forward = legs.edge[begin:end], legs.forward[begin:end]
        tail = np.where(forward, graph.source[edge], graph.target[edge])
        head = np.where(forward, graph.target[edge], graph.source[edge])
        assert (tail[1:] == head[:-1]).all()
        assert not is_junction[tail[1:]].any()
        assert (legs.of_edge[edge] == leg).all()
        assert legs.along(edge, graph.length[edge] * forward) == pytest.approx(np.cumsum(graph.length[edge]))
        if legs.start[leg] == NO_JUNCTION:
            assert tail[0] == head[-1]
            assert not is_junction[tail[0]]
        else:
            assert (legs.start[leg], legs.end[leg]) == (tail[0], head[-1])
            assert is_junction[head[-1]]
            np.add.at(half, [tail[0], head[-1]], graph.length[edge].sum() / 2)
    assert found.half_length == pytest.approx(half)
