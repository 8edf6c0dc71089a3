import numpy as np
import pytest

from pghotspot.analyses.density.kernels import KERNELS, density
from pghotspot.engine.lixels import cut, parts_of
from tests.analyses.density import plain
from tests.engine.worlds import SEEDS, arrays, random_world
from tests.plain import Edge, Event, World


def estimated(world, bandwidth, kernel="quartic", piece=1.0):
    graph, sites, _ = arrays(world)
    pieces = cut(graph, parts_of(graph, piece))
    return pieces, density(graph, sites, pieces, bandwidth, kernel)


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_the_sum_over_all_paths(seed):
    world, kernel = random_world(seed), list(KERNELS)[seed % 4]
    world = World(world.edges, world.events[:8])
    bandwidth = 3.7 * min(edge.length for edge in world.edges)
    pieces, mass = estimated(world, bandwidth, kernel)
    expected = plain.equal_split(world, list(zip(*pieces[1:], strict=True)), bandwidth, kernel)
    # A kernel that ends with a jump is blurred there by one step.
    assert mass == pytest.approx(expected, abs=expected.max() * (0.02 if kernel == "uniform" else 0.001))


@pytest.mark.parametrize("seed", SEEDS[:60])
def test_it_integrates_to_the_number_of_events(seed):
    world = random_world(seed)
    for bandwidth in (0.3, 20, 3000):
        assert estimated(world, bandwidth, list(KERNELS)[seed % 4])[1].sum() == pytest.approx(
            world.n, rel=1e-9
        )


def test_a_junction_splits_equally():
    star = [Edge(0, 1, 100), Edge(0, 2, 100), Edge(3, 0, 100), Edge(0, 4, 100)]
    assert estimated(World(star, [Event(0, 0)]), 50, piece=100)[1] == pytest.approx([0.25] * 4)
    assert estimated(World(star, [Event(0, 20)]), 50, "uniform", 100)[1] == pytest.approx(
        np.array([7, 1, 1, 1]) / 10
    )
