import numpy as np
import pytest
from scipy import stats

from pghotspot.analyses.rank.kernels.corridors import Windows
from pghotspot.analyses.rank.kernels.listing import Limit, first_sites, stability
from pghotspot.engine.forecast.methods import Forecaster, Tally
from pghotspot.engine.forecast.safety_model import Traits
from pghotspot.engine.threads import Pace
from tests.engine.test_forecast import lattice


def plain_corridors(routes, length, value, window, limit):
    """Take windows one by one, until the next would break the limit."""
    windows = []
    for route in set(routes.route):
        stops = np.flatnonzero(routes.route == route).tolist()
        for i in range(len(stops)):
            size = np.searchsorted(np.cumsum(routes.metres[stops[i:]]), window - 0.01) + 1
            if i + size <= len(stops) or not any(stops[-1] in each for each in windows):
                windows.append(stops[i : i + size])

    def density(stops):
        return value[routes.site[stops]].sum() / max(length[routes.site[stops]].sum(), window)

    taken = set()
    for stops in sorted(windows, key=density, reverse=True):
        more = taken | set(stops)
        runs = sum(stop - 1 not in more or routes.route[stop - 1] != routes.route[stop] for stop in more)
        if limit.rows and (runs > limit.rows or density(stops) < value.sum() / length.sum()):
            break
        if length[list(set(routes.site[list(more)]))].sum() > limit.metres:
            break
        taken = more
    return taken


@pytest.mark.parametrize("seed", range(12))
def test_corridors_are_the_best_windows_merged(seed):
    (_, layout, routes), rng = lattice(7), np.random.default_rng(seed)
    value, window = rng.gamma(0.5, size=len(layout.length)), [200, 450, 2000][seed % 3]
    limit = Limit(rows=3) if seed % 2 else Limit(metres=3000)
    windows = Windows(routes, layout.length, window)
    chosen = windows.choose(value, limit)
    assert set(np.flatnonzero(chosen)) == plain_corridors(routes, layout.length, value, window, limit)
    if chosen.any():
        first, last, of_site = windows.corridors(chosen, value)
        assert set(np.flatnonzero(of_site >= 0)) == set(routes.site[chosen])
        totals = [np.bincount(of_site + 1, each)[1:] for each in (value, layout.length)]
        assert (np.diff(totals[0] / totals[1]) <= 0).all()
        assert (routes.route[first] == routes.route[last]).all()


@pytest.mark.parametrize("weight", [1, 0.25])
def test_stability_is_the_chance_of_staying_ahead_whatever_the_scale_of_the_weights(weight):
    counts, length = np.array([30.0, 24, 0]), np.full(3, 50.0)
    tally = Tally(np.arange(3), np.arange(3), weight * counts[:, None], weight**2 * counts)
    basis = Forecaster(Traits(np.ones(3, bool), length, None, np.zeros(3, int), ["junction"]), tally)
    found = [
        stability(basis, basis.count(), lambda value: first_sites(value, length, Limit(1)), 0, Pace(threads))
        for threads in (1, 3)
    ]
    ahead = stats.skellam.sf(0, 30, 24) + stats.skellam.pmf(0, 30, 24) / 2
    assert found[0] == pytest.approx([ahead, 1 - ahead, 0], abs=0.06)
    assert (found[0] == found[1]).all()
