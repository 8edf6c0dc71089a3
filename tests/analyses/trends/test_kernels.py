"""Trends on arrays: against pymannkendall and plain shuffles, and on planted courses."""

import numpy as np
import pymannkendall
import pytest
from scipy.stats import false_discovery_control

from pghotspot.analyses.trends.account import PATTERNS
from pghotspot.analyses.trends.kernels.mann_kendall import seasonal_trend, share_trends
from pghotspot.analyses.trends.kernels.patterns import History, find_patterns, gather_places, q_values
from pghotspot.engine.adjacency import adjacency
from pghotspot.engine.threads import QUIET, Pace

SITES, QUARTERS = 600, 20
STREET = adjacency(SITES, np.arange(SITES - 1), np.arange(1, SITES))
TIME = np.arange(QUARTERS)
COURSE = 0.97**TIME * (1 + 0.3 * np.cos(TIME * np.pi / 2))


def test_s_tau_and_the_slopes_are_those_of_pymannkendall():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.gamma(0.7, 4, (40, 1)) * np.linspace(1, 2, QUARTERS)).astype(float)
    for totals in (np.full(QUARTERS, 256.0), (300 * COURSE).round()):
        found = share_trends(counts, totals, TIME * 1.0, np.full(40, 99), 0, QUIET)
        wanted = [pymannkendall.original_test(each) for each in counts / totals]
        assert found.s.tolist() == [each.s for each in wanted]
        np.testing.assert_allclose(
            [found.tau, found.slope], [[w.Tau for w in wanted], [w.slope for w in wanted]], atol=1e-15
        )
    for series in counts[counts.sum(axis=1) > 20][:8]:
        wanted = pymannkendall.seasonal_test(series, period=4)
        assert seasonal_trend(series, TIME, 4) == pytest.approx((wanted.slope, wanted.p))


def test_the_p_value_is_that_of_shuffling_the_dates_of_the_events():
    rng, totals = np.random.default_rng(1), np.array([900, 700, 600, 400, 350, 200.0])
    counts = np.array([[0, 0, 1, 0, 2, 2], [4, 2, 1, 0, 0, 0], [5, 3, 9, 8, 6, 9.0]])
    found = share_trends(counts, totals, np.arange(6.0), np.full(3, 9999), 0, QUIET)
    dates, (early, late) = np.repeat(np.arange(6), totals.astype(int)), np.triu_indices(6, 1)
    for row, s, p_value in zip(counts, found.s, found.p_value, strict=True):
        shares = (
            np.array(
                [np.bincount(rng.choice(dates, int(row.sum()), False), minlength=6) for _ in range(3000)]
            )
            / totals
        )
        shuffled = np.sign(shares[:, late] - shares[:, early]).sum(axis=1)
        assert p_value == pytest.approx(2 * min(np.mean(shuffled >= s), np.mean(shuffled <= s)), abs=0.02)
    assert (
        share_trends(counts, totals, np.arange(6.0), np.full(3, 9999), 0, Pace(1)).p_value.tolist()
        == found.p_value.tolist()
    )


def test_q_values_are_those_of_scipy():
    p_value = np.random.default_rng(0).random(200).round(2) ** 3
    np.testing.assert_allclose(q_values(p_value), false_discovery_control(p_value))


def judged(counts, unfinished=None):
    is_complete = QUARTERS - (unfinished is not None) > TIME
    history = History(counts.astype(float), np.full(SITES, 1 / SITES), STREET, is_complete, unfinished)
    return find_patterns(history, 0.05, 999, 0)


def test_each_planted_course_gets_its_pattern_and_is_one_place():
    planted = {
        "new": 25 * (TIME >= 18),
        "intensifying": 8 + 2 * TIME,
        "former": 20 * (TIME < 8),
        "diminishing": 50 - 2 * TIME,
        "persistent": np.full(QUARTERS, 10),
        "sporadic": 25 * np.isin(TIME, [4, 13]),
    }
    mean = np.ones((SITES, QUARTERS))
    mean[50::100] += list(planted.values())
    found = judged(np.random.default_rng(0).poisson(mean * COURSE))
    leads, place = gather_places(found, STREET)
    assert leads.tolist() == list(range(50, SITES, 100))
    assert [PATTERNS[each] for each in found.pattern[leads]] == list(planted)
    assert found.first[[50, 250]].tolist() == [18, 8]
    assert (abs(np.flatnonzero(place >= 0) % 100 - 50) <= 1).all()


def test_noise_has_no_pattern_and_an_unfinished_period_no_fall():
    rng = np.random.default_rng(2)
    assert sum(judged(rng.poisson(np.tile(COURSE, (SITES, 1)))).pattern.min() < 6 for _ in range(10)) <= 1
    mean = np.tile(3 * COURSE, (SITES, 1))
    mean[[100, 500]] *= 30
    counts = rng.poisson(mean)
    counts[200:, -1] = 0  # only one district has reported
    found = judged(counts, unfinished=mean[:, -1].sum())
    assert [PATTERNS[each] for each in found.pattern[gather_places(found, STREET)[0]]] == ["persistent"] * 2


def test_an_outbreak_is_no_fall_of_other_places():
    mean = np.full((SITES, QUARTERS), 0.1)
    mean[100], mean[400, -3:] = 40, 400
    found = judged(np.random.default_rng(0).poisson(mean))
    assert [PATTERNS[each] for each in found.pattern[[100, 400]]] == ["persistent", "new"]
