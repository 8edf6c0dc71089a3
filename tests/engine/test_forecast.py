import numpy as np
import pytest
from scipy import optimize, stats
from statsmodels.discrete.discrete_model import NegativeBinomial

from pghotspot.engine.forecast import methods, smoothing
from pghotspot.engine.forecast.layout import lay_out
from pghotspot.engine.forecast.mixtures import Rates, mixture_weights
from pghotspot.engine.forecast.names import place_ids
from pghotspot.engine.forecast.routes import trace_routes
from pghotspot.engine.forecast.safety_model import Traits, cumulative_residuals, fit_safety_model, site_traits
from pghotspot.engine.graph import make_graph
from pghotspot.engine.threads import QUIET
from tests.engine.worlds import arrays, random_world
from tests.plain import Event


def laid_out(graph, rng):
    names = rng.choice(["A", "B", "A / B", None], len(graph.length)).tolist()
    layout = lay_out(graph, names)
    return layout, trace_routes(layout, names, rng.uniform(-np.pi, np.pi, (2, len(names))))


def lattice(side):
    node = np.arange(side**2).reshape(side, side)
    source, target = np.append(node[:, :-1], node[:-1].T), np.append(node[:, 1:], node[1:].T)
    graph, names = (
        make_graph(source, target, np.full(len(source), 120)),
        [f"{i // (side - 1)}" for i in range(len(source))],
    )
    layout = lay_out(graph, names)
    return graph, layout, trace_routes(layout, names, np.repeat([[0], [np.pi]], len(names), axis=1))


@pytest.mark.parametrize("seed", range(60))
def test_sites_cover_any_network_once(seed):
    graph, rng = arrays(random_world(seed))[0], np.random.default_rng(seed)
    graph = make_graph(graph.source, graph.target, graph.length * rng.choice([0.3, 1, 5]))
    layout, routes = laid_out(graph, rng)
    for edge, low, high, site in (layout.spans, layout.pieces):
        assert (high > low).all()
        assert np.where(np.diff(edge), 0, high[:-1]) == pytest.approx(low[1:])
        assert np.bincount(edge, high - low) == pytest.approx(graph.length)
        assert np.bincount(site, high - low) == pytest.approx(layout.length, abs=0.01)
    assert layout.length[~layout.is_junction].max(initial=0) <= 100.02
    parts = layout.parts
    assert (parts.high - parts.low)[layout.is_junction[parts.site]].max(initial=0) <= 20.01
    assert (layout.spans.site[layout.spans.holding(*layout.middles())] == parts.site).all()
    assert set(routes.site) == set(range(len(layout.length)))


def test_a_street_has_the_same_sites_however_it_is_cut():
    whole = lay_out(make_graph([0, 0, 0], [1, 2, 3], [250, 25, 15]), ["A", "A", "B"])
    cut = lay_out(
        make_graph([4, 4, 1, 0, 0], [0, 5, 5, 2, 3], [7, 200, 43, 25, 15]), ["A", "A", "A", "A", "B"]
    )
    assert sorted(whole.length) == pytest.approx([10, 50, 230 / 3, 230 / 3, 230 / 3])
    assert sorted(cut.length) == pytest.approx(sorted(whole.length))


@pytest.mark.parametrize(("apart", "junctions"), [(19, 1), (20, 2)])
def test_junctions_that_are_close_are_one_site(apart, junctions):
    graph = make_graph([0, 0, 0, 1, 1], [1, 2, 3, 4, 5], [apart, 90, 90, 90, 90])
    assert lay_out(graph, [None] * 5).is_junction.sum() == junctions


@pytest.mark.parametrize("seed", range(15))
def test_a_kernel_falls_with_the_shortest_distance(seed, monkeypatch):
    monkeypatch.setattr(smoothing, "ROOM", 3)
    world, rng = random_world(seed), np.random.default_rng(seed)
    graph = arrays(world)[0]
    layout, _ = laid_out(graph, rng)
    edge, low, high, site = layout.pieces
    middles, held = list(map(Event, edge, (low + high) / 2)), np.unique(rng.integers(len(edge), size=12))
    for kernel in smoothing.smoothers(graph, layout, held, (25, 200)):
        for centre, column in enumerate(kernel.reach.toarray().T):
            pooled = held[kernel.centre == centre]
            distances = np.array([world.distances(middles[piece], middles) for piece in pooled])
            plain = np.maximum(1 - (distances / kernel.bandwidth) ** 2, 0) ** 2 * (high - low)
            [own, *_] = [i for i, each in enumerate(plain) if np.allclose(np.bincount(site, each), column)]
            assert distances[own, pooled].max() <= kernel.bandwidth / 4 + 1e-9
        spread = kernel.spread(np.ones((len(held), 1)), rng.uniform(1, 9, (len(layout.length), 1)))
        assert spread.sum() == pytest.approx(len(held))


def test_a_kernel_along_a_street_does_not_turn_off():
    _, layout, routes = lattice(4)
    piece = layout.pieces.holding(np.array([4]), np.array([60.0]))
    reached = smoothing.along_streets(layout, routes, piece, 800).spread(
        np.ones((1, 1)), np.ones((len(layout.length), 1))
    )
    assert set(np.flatnonzero(reached)) == set(layout.spans.site[layout.spans.edge // 3 == 1])


@pytest.mark.parametrize("k", [0.1, 2])
def test_the_safety_model_is_that_of_statsmodels(k):
    rng = np.random.default_rng(1)
    kind, length, exposure = rng.integers(4, size=1500), rng.uniform(20, 100, 1500), rng.lognormal(7, 1, 1500)
    is_junction = kind < 2
    mean = (
        np.array([2, 1, 0.5, 0.2])[kind]
        * (length / 50) ** np.where(is_junction, 1.5, 0.9)
        * (exposure / 1e3) ** 0.6
    )
    counts = rng.poisson(mean * rng.gamma(1 / k, k, 1500)).astype(float)
    model = fit_safety_model(Traits(is_junction, length, exposure, kind, list("abcd")), counts)
    logs = np.log(length)
    design = np.column_stack([np.eye(4)[kind], logs * is_junction, logs * ~is_junction, np.log(exposure)])
    start = np.append(model.coefficients * 0.97, k)
    oracle = NegativeBinomial(counts, design).fit(start, method="newton", disp=False)
    assert [*model.coefficients, model.k] == pytest.approx(oracle.params, abs=1e-4)
    assert model.errors == pytest.approx(oracle.bse[:-1], rel=0.01)
    w = 1 / (1 + oracle.params[-1] * oracle.predict())
    assert model.estimate(counts) == pytest.approx(w * oracle.predict() + (1 - w) * counts, rel=1e-3)
    _, residual, bound = cumulative_residuals(model, counts)
    assert residual[-1] == pytest.approx(counts.sum() - model.mean.sum())
    assert np.mean(np.abs(residual) <= bound) > 0.8


def test_a_junction_is_of_its_busiest_street_and_the_one_that_crosses_it():
    graph, layout, _ = lattice(25)
    classes = ["main" if edge // 24 == 12 else "local" for edge in range(len(graph.length))]
    counts = np.bincount(layout.spans.site, layout.spans.edge // 24 == 12)
    traits = site_traits(graph, layout, classes, counts)
    assert dict(zip(traits.kinds, np.bincount(traits.kind), strict=True)) == {
        "local junction": 600,
        "local stretch": 1176,
        "main & local junction": 25,
        "main stretch": 24,
    }


def test_em_finds_the_likeliest_weights():
    rng = np.random.default_rng(0)
    chances = rng.dirichlet(np.ones(300), 4).T
    counts = rng.multinomial(5000, chances @ [0.6, 0.3, 0.1, 0]).astype(float)

    def loss(logs):
        return -counts @ np.log(chances @ np.exp(logs) / np.exp(logs).sum())

    best = optimize.minimize(loss, np.zeros(4))
    assert loss(np.log(mixture_weights(chances, counts))) == pytest.approx(best.fun, abs=0.05)


def test_quantiles_of_a_mixture():
    shape, scale = np.array([[0.5, 40], [3000, 2]]), np.array([[2, 0.1], [1, 1000]])
    rates = Rates(np.array([[0.3, 0.7], [0.9, 0.1]]), shape, scale)
    for level in (0.05, 0.95):
        below = stats.gamma.cdf(rates.quantile(level)[:, None], shape, scale=scale)
        assert (rates.share * below).sum(axis=1) == pytest.approx([level] * 2, abs=0.003)


def blend_of(graph, layout, routes, rate, rng):
    piece = np.repeat(
        np.arange(len(layout.pieces.site)), rng.poisson(rate * (layout.pieces.high - layout.pieces.low))
    )
    [tally] = methods.tally(layout, piece, np.ones(len(piece), int), None, [None], 0)
    counts = np.bincount(layout.pieces.site[piece], minlength=len(layout.length)).astype(float)
    basis = methods.Forecaster(site_traits(graph, layout, [None] * len(graph.length), counts), tally)
    return counts, methods.Blend(
        basis, methods.make_kernels(graph, layout, routes, tally.held, QUIET)
    ).forecast()


def test_the_blend_finds_nothing_in_noise():
    graph, layout, routes = lattice(15)
    for seed in range(5):
        counts, forecast = blend_of(graph, layout, routes, 0.04, np.random.default_rng(seed))
        assert forecast.mean.sum() == pytest.approx(counts.sum())
        assert forecast.gain < 6
        assert np.std(forecast.mean / layout.length) < 0.2 * np.std(counts / layout.length)


def test_the_blend_is_nearer_to_true_rates_than_counts_and_its_intervals_hold_them():
    (graph, layout, routes), rng = lattice(20), np.random.default_rng(0)
    by_street = rng.gamma(2, 0.5, 40)[layout.pieces.edge // 19]
    rate = 0.03 * by_street * rng.gamma(4, 0.25, len(layout.length))[layout.pieces.site]
    true = np.bincount(layout.pieces.site, rate * (layout.pieces.high - layout.pieces.low))
    counts, forecast = blend_of(graph, layout, routes, rate, rng)
    assert np.mean((forecast.mean - true) ** 2) < 0.6 * np.mean((counts - true) ** 2)
    assert (
        0.85 < np.mean((forecast.rates.quantile(0.05) < true) & (true < forecast.rates.quantile(0.95))) < 0.95
    )


def test_folds_are_of_time_where_there_is_any_and_share_out_a_counted_row():
    assert methods.assign_folds(np.arange(10)[::-1], 0).tolist() == [4, 4, 3, 3, 2, 2, 1, 1, 0, 0]
    assert methods.assign_folds(np.zeros(10, int), 0) is None
    _, layout, _ = lattice(3)
    plain, weighed = methods.tally(
        layout, np.array([3, 7]), np.array([500, 1]), None, [None, np.array([0.5, 2])], 0
    )
    assert plain.folds.sum(axis=1).tolist() == [500, 1]
    assert plain.folds[0].min() > 60
    assert (weighed.folds.sum(axis=1).tolist(), weighed.squares.tolist()) == ([250, 2], [125, 4])


def test_an_id_is_the_geohash_of_its_place():
    ids = place_ids("JJS", np.full(3, 10.40744), np.full(3, 57.64911))
    assert ids == ["J-u4pruydqqv", "J-u4pruydqqv-2", "S-u4pruydqqv"]
