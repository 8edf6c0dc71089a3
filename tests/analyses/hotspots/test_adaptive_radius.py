from statistics import NormalDist

import numpy as np
import pytest

from benchmarks.workloads import city_events, cluster, grid_city, together, uniform
from pghotspot.analyses.hotspots.kernels.adaptive_radius import Limits, ah_ibt, exact
from pghotspot.analyses.hotspots.kernels.significance import Null, score, significance
from pghotspot.engine.graph import make_sites, total_length
from pghotspot.engine.threads import Pace
from tests.engine.worlds import SEEDS, arrays, random_world

SEARCHES = {"ah-ibt": ah_ibt, "exact": exact}


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_search_equals_its_definition(method, seed):
    world = random_world(seed)
    graph, sites, site = arrays(world)
    for least, greatest, level in [(0, 2000, 0.6), (6, 14, 0.95)]:
        found = SEARCHES[method](graph, sites, Limits(least, greatest, level))
        for event, i in zip(world.events, site, strict=True):
            t = world.own_radius(event, method, least, greatest, NormalDist().inv_cdf(level))
            assert found.radius[i] == pytest.approx(t, abs=2e-6)
            assert found.counts.n[i] == world.count(event, t)
            assert found.counts.l[i] == pytest.approx(world.length(event, t), abs=1e-6)


@pytest.mark.parametrize("method", SEARCHES)
def test_thread_count_does_not_matter(method):
    rng = np.random.default_rng(0)
    graph = grid_city(900, rng).graph
    sites = make_sites(graph, *city_events(graph, 30_000, rng))[0]
    one, five = (SEARCHES[method](graph, sites, Limits(0, 2000, 0.95), Pace(n)) for n in (1, 5))
    np.testing.assert_array_equal(one.radius, five.radius)
    np.testing.assert_array_equal(one.counts.l, five.counts.l)


def test_the_search_goes_on_where_significance_is_exactly_one_and_marks_the_cap():
    rng = np.random.default_rng(0)
    graph = grid_city(2500, rng).graph
    planted = cluster(graph, 1275, 800, 8000, rng)
    sites = make_sites(graph, *together([planted, uniform(graph, 20_000, rng)]))[0]
    free, held = (ah_ibt(graph, sites, Limits(0, cap, 0.95)) for cap in (2000, 300))
    null = Null(28_000, total_length(graph))
    z = score(*free.counts, np.diff(sites.before), null).z
    assert significance(score(*free.at_start, np.diff(sites.before), null).z)[z.argmax()] == 1
    assert free.radius[z.argmax()] == pytest.approx(800, rel=0.25)
    assert not free.capped.any()
    assert held.radius.max() == 300
    assert held.capped.tolist() == (held.radius == 300).tolist()
