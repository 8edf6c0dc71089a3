"""The before-and-after study on arrays, against its plain definition."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import nbinom

from pghotspot.analyses.evaluate.kernels.before_after import Dated, Design, Misfit, Tally, effects, run_study
from pghotspot.engine.forecast.safety_model import Traits

SITES = 2000
ALIKE = Traits(np.ones(SITES, bool), np.ones(SITES), None, np.zeros(SITES, np.int64), ["junction"])


def studied(counts, is_treated, begun, opened):
    """`counts` has a column for each day."""
    site, day = np.nonzero(counts)
    events = Dated(site, day, counts[site, day] * 1.0, counts.shape[1])
    design = Design(is_treated, ~is_treated, np.broadcast_to(begun, SITES), np.broadcast_to(opened, SITES))
    study = run_study(ALIKE, events, design)
    return study, effects(study.treated.total(is_treated), 0.95, Misfit())


def test_one_date_gives_the_figures_of_the_highway_safety_manual():
    rng = np.random.default_rng(0)
    before, during, after = rng.poisson(rng.gamma(0.8, 3 / 0.8, SITES) * [[1], [5], [0.8]])
    is_treated = before >= np.sort(before)[-40]
    after = np.where(is_treated, rng.binomial(after, 0.7), after)
    _, found = studied(np.column_stack([before, during, after]), is_treated, 1, 2)

    mu = before.mean()
    k = minimize_scalar(lambda k: -nbinom.logpmf(before, 1 / k, 1 / (1 + k * mu)).sum(), bounds=(0.1, 9)).x
    w = 1 / (1 + k * mu)
    estimate = w * mu + (1 - w) * before
    r = after[~is_treated].sum() / estimate[~is_treated].sum()
    pi, seen = r * estimate[is_treated].sum(), after[is_treated].sum()
    doubt = r**2 * ((1 - w) * estimate[is_treated]).sum() / pi**2
    theta = seen / pi / (1 + doubt)
    error = np.sqrt(theta**2 * (1 / seen + doubt)) / (1 + doubt)
    wanted = [theta, error, seen / before[is_treated].sum()]
    assert np.concatenate([found.theta, found.standard_error, found.naive]) == pytest.approx(wanted, rel=1e-5)
    assert (found.low[0], found.high[0]) == pytest.approx(
        (theta - 1.96 * error, theta + 1.96 * error), abs=0.012
    )


def test_staggered_openings_under_a_falling_trend():
    rng = np.random.default_rng(1)
    counts = rng.poisson(np.outer(rng.gamma(0.8, 30, SITES), 0.8 ** np.arange(8)))
    is_treated, opened = counts[:, 0] >= np.sort(counts[:, 0])[-60], rng.integers(1, 7, SITES)
    counts = rng.binomial(counts, np.where(is_treated[:, None] & (np.arange(8) >= opened[:, None]), 0.7, 1))
    study, found = studied(counts, is_treated, opened, opened)
    assert found.theta[0] == pytest.approx(0.7, abs=0.02)
    assert found.naive[0] < 0.4
    assert effects(study.lookalikes.total(study.lookalikes.after >= 0), 0.95, Misfit()).theta[
        0
    ] == pytest.approx(1, abs=0.03)


def test_a_few_far_worse_places_do_not_hide_the_luck_of_the_others():
    rng = np.random.default_rng(2)
    rate = rng.gamma(10, 0.3, SITES) * np.where(np.arange(SITES) < 20, 15, 1)
    counts = rng.poisson(np.outer(rate, np.ones(2)))
    is_treated = (counts[:, 0] >= 7) & (counts[:, 0] <= 12)
    study, found = studied(counts, is_treated, 1, 1)
    assert study.prior.share[1] == pytest.approx(0.01, abs=0.005)
    assert study.treated.expected.sum() == pytest.approx(rate[is_treated].sum(), rel=0.08)
    assert study.model.estimate(counts[:, 0])[is_treated].sum() > 1.3 * rate[is_treated].sum()
    assert found.low[0] < 1 < found.high[0]


def test_no_events_after_still_gives_an_interval():
    found = effects(Tally(*np.array([[9.0], [0], [10], [0], [0], [9], [9]])), 0.95, Misfit())
    assert (found.theta[0], found.low[0]) == (0, 0)
    assert found.high[0] == pytest.approx(2.512 / 10, rel=1e-3)  # Jeffreys's bound for a Poisson count of 0


def test_danger_that_drifts_widens_the_interval():
    rng = np.random.default_rng(3)
    rate = rng.gamma(0.8, 10, SITES)
    later = 0.7 * rate * rng.gamma(5, 0.2, SITES) + 0.3 * rng.permutation(rate)
    counts = rng.poisson(np.column_stack([rate, later]))
    is_treated = (counts[:, 0] >= 25) & (rng.random(SITES) < 0.25)
    study, plain = studied(counts, is_treated, 1, 1)
    widened = effects(study.treated.total(is_treated), 0.95, study.misfit())
    assert plain.high[0] < 1 < widened.high[0]
    assert widened.theta == plain.theta
