import numpy as np
import pytest
from scipy import special

from benchmarks.workloads import grid_city, uniform
from pghotspot.analyses.hotspots.kernels import false_discovery
from pghotspot.analyses.hotspots.kernels.significance import (
    Null,
    binomial_tail,
    score,
    significance,
    verdicts,
)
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


def test_p_values_that_are_not_worked_out_are_exactly_what_they_would_be():
    rng, null = np.random.default_rng(0), Null(5_000_000, 6e6)
    l = 10 ** rng.uniform(0, 6.7, 20_000)
    n = np.clip(l * 5 / 6 + np.sqrt(l) * rng.uniform(-20, 120, len(l)), 2, null.events).astype(int)
    tail = binomial_tail(n, l, null)
    assert min((tail == 0).mean(), (tail == 1).mean(), ((tail > 0) & (tail < 1)).mean()) > 0.03
    np.testing.assert_array_equal(tail, special.betainc(n - 1, null.events - n + 1, l / null.length))


def test_q_values_from_parts_equal_their_definition(monkeypatch):
    monkeypatch.setattr(false_discovery, "BLOCK", 7)
    rng = np.random.default_rng(0)
    p, weight = rng.choice([0, 1, np.nan, *rng.random(30) ** 4], 100), rng.integers(1, 4, 100)
    adjustment = false_discovery.benjamini_hochberg(
        list(zip(np.split(p, 4), np.split(weight, 4), strict=True))
    )
    q, p = np.repeat(adjustment.q_values(p), weight), np.repeat(p, weight)
    assert q[~np.isnan(p)] == pytest.approx(plain.benjamini_hochberg(p[~np.isnan(p)].tolist()), rel=1e-12)
    assert np.isnan(q[np.isnan(p)]).all()
