import numpy as np
import pytest

from benchmarks.workloads import city_events, grid_city
from pghotspot.engine.graph import make_sites
from pghotspot.engine.local_k.fixed_radius import bbt, gt, ibt
from pghotspot.engine.threads import Pace
from tests.engine.worlds import SEEDS, arrays, radii, random_world
from tests.plain import Edge, Event, World


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_equals_the_definition(seed):
    world = random_world(seed)
    graph, sites, site = arrays(world)
    for t in radii(world, seed):
        n = [world.count(event, t) for event in world.events]
        l = [world.length(event, t) for event in world.events]
        for method in (gt, bbt, ibt):
            counts = method(graph, sites, t)
            assert counts.n[site].tolist() == n, (method, t)
            assert counts.l[site] == pytest.approx(l, abs=1e-6), (method, t)
            assert (counts.l[site] == 0).tolist() == [length == 0 for length in l], (method, t)


@pytest.mark.parametrize("seed", SEEDS[:60])
def test_crowded_edges_are_counted_like_sparse_ones(seed):
    """IBT has one way for a handful of centres, and others for many. BBT has one for all."""
    world = random_world(seed, events=(200, 900))
    graph, sites, _ = arrays(world)
    for t in radii(world, seed):
        counts, expected = ibt(graph, sites, t), bbt(graph, sites, t)
        assert counts.n.tolist() == expected.n.tolist(), t
        np.testing.assert_allclose(counts.l, expected.l, rtol=0, atol=1e-6)
        assert (counts.l == 0).tolist() == (expected.l == 0).tolist(), t


@pytest.mark.parametrize("seed", SEEDS[:30])
def test_row_order_and_line_direction_do_not_matter(seed):
    world = random_world(seed)
    turned = World(
        [Edge(e.target, e.source, e.length, e.exposure) for e in reversed(world.edges)],
        [
            Event(len(world.edges) - 1 - e.edge, world.edges[e.edge].length - e.offset, e.count)
            for e in reversed(world.events)
        ],
    )
    (graph, sites, site), (other_graph, other_sites, other_site) = arrays(world), arrays(turned)
    for t in radii(world, seed):
        one, other = ibt(graph, sites, t), ibt(other_graph, other_sites, t)
        assert one.n[site].tolist() == other.n[other_site[::-1]].tolist()
        assert one.l[site] == pytest.approx(other.l[other_site[::-1]], abs=1e-6)


def test_a_dense_city_gives_the_same_bits_on_any_number_of_threads():
    rng = np.random.default_rng(0)
    graph = grid_city(900, rng).graph
    sites = make_sites(graph, *city_events(graph, 150_000, rng))[0]
    one, five = ibt(graph, sites, 450, Pace(1)), ibt(graph, sites, 450, Pace(5))
    np.testing.assert_array_equal(one.n, five.n)
    np.testing.assert_array_equal(one.l, five.l)
    searched = bbt(graph, sites, 450)
    np.testing.assert_array_equal(one.n, searched.n)
    np.testing.assert_allclose(one.l, searched.l, atol=1e-6)


def test_the_way_to_a_neighbour_on_a_loop_may_pass_the_junction():
    graph, sites, _ = arrays(World([Edge(0, 0, 100.0)], [Event(0, 2.0), Event(0, 97.0)]))
    assert ibt(graph, sites, 5).n.tolist() == [2, 2]
    assert ibt(graph, sites, 4.99).n.tolist() == [1, 1]
