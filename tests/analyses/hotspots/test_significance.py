import numpy as np
import pytest

from benchmarks.workloads import grid_city, uniform
from pghotspot.analyses.hotspots.kernels.significance import Null, score, significance, verdicts
from pghotspot.engine.graph import make_sites, total_length
from pghotspot.engine.local_k.fixed_radius import ibt
from tests import plain


def test_the_seven_values_of_the_paper():
    n, l = np.array([3, 2, 9, 7, 5, 3, 4]), np.array([10.0, 20, 42, 43, 45, 14, 22])
    z = score(n, l, np.ones(7, np.int64), Null(13, 116.0)).z
    assert 100 * significance(z) == pytest.approx([97.83, 47.90, 99.74, 93.64, 58.09, 91.54, 89.79], abs=0.01)


def test_p_and_q_equal_their_definitions_when_a_site_holds_several_events():
    rng = np.random.default_rng(0)
    n, l, weight = rng.integers(1, 41, 30), rng.uniform(1, 99, 30), rng.integers(1, 4, 30)
    scores = score(n, l, weight, Null(40, 100.0))
    p = [plain.binomial_tail(int(a) - 1, 39, b / 100) for a, b in zip(n, l, strict=True)]
    assert scores.p_value == pytest.approx(p, rel=1e-10)
    q = plain.benjamini_hochberg(np.repeat(p, weight).tolist())
    assert np.repeat(scores.q_value, weight) == pytest.approx(q, rel=1e-10)


@pytest.mark.parametrize(("events", "l"), [(1, 10.0), (5, 100.0), (5, 0.0)])
def test_no_test_is_no_hotspot(events, l):
    scores = score(np.array([events]), np.array([l]), np.array([events]), Null(events, 100.0))
    assert np.isnan(scores).all()
    assert not any(flags.any() for flags in verdicts(scores, 0.5).values())


@pytest.mark.parametrize("exposed", [False, True])
@pytest.mark.parametrize("events", [300, 3000])
def test_the_exact_test_flags_no_more_than_its_share_of_random_events(events, exposed):
    rng = np.random.default_rng(0)
    graph = grid_city(900, rng).graph
    if exposed:
        graph = graph._replace(exposure=rng.lognormal(0, 1, len(graph.length)))
    shares = []
    for _ in range(40):
        sites = make_sites(graph, *uniform(graph, events, rng))[0]
        scores = score(*ibt(graph, sites, 200), np.diff(sites.before), Null(events, total_length(graph)))
        shares.append(verdicts(scores, 0.95)["exact"].mean())
    assert 0.005 < np.mean(shares) <= 0.05
