import networkx
import numpy as np
import pytest

from pghotspot.analyses.concentration.kernels.cell_sizes import Concentration, chi_square, psi, quartile_mean
from pghotspot.analyses.concentration.kernels.voronoi import cells, theoretical_sizes
from pghotspot.engine.adjacency import adjacency
from tests.analyses.concentration import plain


def arrays(graph):
    return adjacency(len(graph), *np.array(graph.edges).T)


@pytest.mark.parametrize("seed", range(20))
def test_each_node_joins_a_nearest_mark_and_cells_are_connected(seed):
    graph, rng = networkx.gnm_random_graph(60, 70, seed), np.random.default_rng(seed)
    marked = rng.permutation(60)[:6]
    found = cells(arrays(graph), marked, rng)
    hops = [networkx.single_source_shortest_path_length(graph, mark) for mark in marked]
    for node in graph:
        nearest = min((each[node] for each in hops if node in each), default=-1)
        assert found.depth[node] == nearest
        assert found.owner[node] == -1 if nearest < 0 else hops[found.owner[node]][node] == nearest
    assert all(networkx.is_connected(graph.subgraph(np.flatnonzero(found.owner == i))) for i in range(6))


def test_ties_are_split_evenly():
    star, rng = arrays(networkx.star_graph(3)), np.random.default_rng(0)
    owners = [cells(star, np.array([1, 2, 3]), rng).owner[0] for _ in range(1500)]
    assert np.bincount(owners) == pytest.approx([500] * 3, abs=60)


@pytest.mark.parametrize(
    "graph",
    [
        networkx.random_regular_graph(6, 100, 1),
        networkx.gnm_random_graph(200, 300, 1),
        networkx.barabasi_albert_graph(150, 2, 1),
    ],
)
@pytest.mark.parametrize("p", [0.02, 0.3])
def test_the_distribution_is_algorithm_1(graph, p):
    expected = plain.cell_sizes([list(graph[node]) for node in range(len(graph))], p)
    found = theoretical_sizes(arrays(graph), p)
    assert np.append(found, 0 * expected)[: len(expected)] == pytest.approx(expected, abs=1e-9)
    assert found.sum() == pytest.approx(1)


def test_the_criteria():
    test = chi_square(np.array([0.0, 9, 10, 3, 1]), np.array([1.0, 5, 12, 4, 0.5]))
    assert test == (pytest.approx(9 / 6 + 2.5**2 / 16.5), 2)
    assert quartile_mean(np.array([0, 0.1, 0.1, 0.3, 0.5])) == pytest.approx(4 * (0.1 + 0.2 + 0.15))
    assert (psi(5, 2), psi(1, 1)) == (0.75, None)


def test_the_theory_fits_a_regular_graph_and_not_a_grid():
    rng = np.random.default_rng(0)
    test = Concentration(arrays(networkx.random_regular_graph(15, 5000, 1)), rng.permutation(5000)[:500], 0)
    simulated, (expected, verdict) = test.simulate(range(100)), test.in_theory()
    assert np.abs(np.cumsum(simulated[:, :-1].mean(axis=0) - expected)).max() / 500 < 0.01
    assert test.assumptions()["hold"]
    assert min(verdict["p_value"], test.in_simulation(simulated)["p_value"]) > 0.05

    grid = arrays(networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(50, 50)))
    test = Concentration(grid, rng.permutation(2500)[:250], 0)
    assert test.assumptions()["broken"] == ["beyond_two_hops", "second_hop_shared"]
    assert test.in_theory()[1]["p_value"] < 0.001
    assert test.in_simulation(test.simulate(range(99)))["p_value"] > 0.05
    assert Concentration(arrays(networkx.complete_graph(9)), np.arange(2), 0).assumptions()["clustering"] == 1
