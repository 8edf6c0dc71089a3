import numpy as np
import pytest

from benchmarks.workloads import grid_city, uniform
from pghotspot.analyses.kfunction.kernels import global_k, simulated_k
from pghotspot.engine.graph import make_sites
from pghotspot.engine.threads import Pace
from tests.engine.worlds import SEEDS, arrays, radii, random_world
from tests.plain import World


@pytest.mark.parametrize("seed", [seed for seed in SEEDS[:40] if len(random_world(seed).events) > 3])
def test_k_and_cross_k_equal_their_definitions(seed):
    both = random_world(seed)
    world, others = World(both.edges, both.events[::2]), World(both.edges, both.events[1::2])
    graph, sites, _ = arrays(world)
    ts = np.array(radii(both, seed))
    own = [sum(e.count * (world.count(e, t) - 1) for e in world.events) for t in ts]
    cross = [sum(e.count * others.count(e, t) for e in world.events) for t in ts]
    scale = world.total / world.n
    assert global_k(graph, sites, ts, None) == pytest.approx(scale * np.array(own) / (world.n - 1))
    assert global_k(graph, sites, ts, arrays(others)[1]) == pytest.approx(scale * np.array(cross) / others.n)


def test_the_envelope_follows_the_seed_alone_and_holds_random_events():
    rng = np.random.default_rng(0)
    graph = grid_city(100, rng).graph
    sites, ts = make_sites(graph, *uniform(graph, 300, rng))[0], np.array([50.0, 200.0])
    one, same, other = (
        simulated_k(graph, sites, ts, None, range(99), seed, Pace(threads))
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    np.testing.assert_array_equal(one, same)
    assert (one.mean(axis=0) != other.mean(axis=0)).all()
    k = np.array(
        [global_k(graph, make_sites(graph, *uniform(graph, 300, rng))[0], ts, None) for _ in range(200)]
    )
    assert ((one.min(axis=0) < k) & (k < one.max(axis=0))).mean() > 0.93
    assert one.mean(axis=0) == pytest.approx(k.mean(axis=0), rel=0.03)
