from itertools import permutations, product

import numpy as np
import pandas
import pytest
import shapely

from pghotspot.analyses.moran.kernels import statistics
from pghotspot.analyses.moran.kernels.shuffles import permutation_tests
from pghotspot.engine.adjacency import adjacency
from pghotspot.engine.getis_ord import gi_star
from pghotspot.engine.threads import Pace
from tests import towns


@pytest.mark.filterwarnings("ignore")
def test_the_statistics_equal_those_of_esda():
    import esda
    from libpysal.weights import W

    rng = np.random.default_rng(0)
    neighbours, values = (
        adjacency(60, *rng.integers(58, size=(2, 150))),
        rng.gamma(1, 2, 60),
    )  # two are islands
    lists = {
        i: each.tolist() for i, each in enumerate(np.split(neighbours.neighbour, neighbours.first[1:-1]))
    }
    assert statistics.global_moran(neighbours, values) == pytest.approx(
        esda.Moran(values, W(lists), permutations=0).I, rel=1e-12
    )
    assert statistics.local_moran(neighbours, values) == pytest.approx(
        esda.Moran_Local(values, W(lists), permutations=0).Is, rel=1e-12
    )
    theirs = esda.G_Local(values, W(lists), transform="B", star=True, permutations=0)
    assert gi_star(neighbours, values) == pytest.approx(theirs.Zs, rel=1e-9)


def test_the_p_values_are_those_of_all_shuffles_within_the_classes():
    neighbours = adjacency(8, [0, 1, 2, 3, 4, 5, 0, 2], [1, 2, 3, 4, 5, 6, 2, 5])
    values, group = np.array([9.0, 7, 4, 1, 0, 0, 1, 3]), np.array([0, 0, 0, 1, 0, 1, 1, 0])
    members, orders = [np.flatnonzero(group == each) for each in (0, 1)], []
    for parts in product(*map(permutations, members)):
        orders.append(np.concatenate(parts)[np.argsort(np.concatenate(members))])
    orders = np.array(orders)

    def two_sided(simulated, observed):
        return min(2 * min(np.mean(simulated >= observed - 1e-9), np.mean(simulated <= observed + 1e-9)), 1)

    found = permutation_tests(neighbours, values, group, 99_999, 0, 0.05)
    every = np.array([statistics.global_moran(neighbours, values[order]) for order in orders])
    assert found.global_p_value == pytest.approx(two_sided(every, every[0]), abs=0.003)
    assert (found.simulated.mean(), found.simulated.std()) == pytest.approx(
        (every.mean(), every.std()), abs=0.004
    )
    sums = values[orders] @ neighbours.matrix().toarray()
    exact = [two_sided(sums[orders[:, i] == i, i], sums[0, i]) for i in range(7)]
    assert found.p_value[:7] == pytest.approx(exact, abs=0.012)
    assert np.isnan(found.p_value[7])


def test_a_lone_cluster_among_many_sites_gets_the_shuffles_that_it_needs():
    site = np.arange(3000)
    neighbours = adjacency(
        3000, np.tile(site, 3), np.concatenate([(site + step) % 3000 for step in (1, 2, 3)])
    )
    values = np.random.default_rng(0).normal(size=3000) + 3 * (site < 7)
    one, same = (
        permutation_tests(neighbours, values, site % 2, 99, 5, 0.05, Pace(threads)) for threads in (1, 3)
    )
    np.testing.assert_array_equal(one.p_value, same.p_value)
    found = np.flatnonzero(one.q_value <= 0.05)
    assert one.p_value[3] < 1e-4
    assert one.is_among_high[3]
    assert 3 in found
    assert len(set(found) - {2998, 2999, *range(9)}) <= 1


def test_counts_that_follow_size_and_kind_leave_no_difference():
    size, is_junction = np.append(np.geomspace(10, 1000, 498), [0, 0]), np.arange(500) % 3 == 0
    counts = size * np.where(is_junction, 5, 0.1)
    compared = statistics.compare(counts, size, is_junction)
    assert compared.expected == pytest.approx(counts)
    assert compared.value == pytest.approx(np.zeros(500), abs=1e-9)
    assert len(set(compared.group)) == 2 + 4 + 2


def test_a_busy_quarter_is_named_and_its_sites_add_up(db, grid, cli):
    rng = np.random.default_rng(0)
    x, y = np.vstack([towns.scatter(rng, 600), towns.scatter(rng, 150, 500, 700)]).T
    db.add_events("d", pandas.DataFrame({"x": x, "y": y}), network="grid")
    run = db.moran("d", distance=100)
    sites, clusters = run.layer().to_crs(towns.CRS), run.layer("moran_clusters").to_crs(towns.CRS)
    assert (run.summary["verdict"], run.summary["p_value"]) == ("clustered", 0.002)
    assert (sites.observed.sum(), sites.expected.sum(), sites.length_m.sum()) == pytest.approx(
        (750, 750, 14_400)
    )
    assert sites.local_i.sum() / (len(sites) - 1) == pytest.approx(run.summary["moran_i"])
    hot, quarter = sites[sites.pattern == "hot"], shapely.box(*towns.ORIGIN + 400, *towns.ORIGIN + 800)
    assert len(hot) > 12
    assert hot.centroid.within(quarter).all()
    assert clusters[["sites", "observed"]].values.tolist() == [[len(hot), hot.observed.sum()]]
    assert clusters.length[0] == pytest.approx(hot.length_m.sum())
    assert clusters.peak[0] == hot.name[(hot.observed - hot.expected).idxmax()]
    assert f"{len(hot)} hot (in 1 cluster)" in cli.text("runs", "show", run.id)
    assert "shorter --distance" in cli.refused("moran", "d", "--distance", 5000)
