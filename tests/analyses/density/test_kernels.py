from itertools import pairwise

import numpy as np
import pytest

from pghotspot.analyses.density import bandwidths
from pghotspot.analyses.density.kernels import KERNELS, density
from pghotspot.engine.lixels import cut, parts_of
from tests.analyses.density import plain
from tests.engine.worlds import SEEDS, arrays, random_world
from tests.plain import Edge, Event, World


def estimated(world, bandwidth, kernel="quartic", piece=1.0, **options):
    graph, sites, _ = arrays(world)
    pieces = cut(graph, parts_of(graph, piece))
    return pieces, density(graph, sites, pieces, bandwidth, kernel, **options)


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


def test_the_continuous_kernel_equals_the_sum_over_all_paths_and_echoes():
    for seed in range(30):
        world, kernel = random_world(seed), list(KERNELS)[seed % 3]
        world = World(world.edges, world.events[:4])
        bandwidth = 2.9 * min(edge.length for edge in world.edges)
        pieces, mass = estimated(world, bandwidth, kernel, is_continuous=True)
        expected = plain.equal_split(
            world, list(zip(*pieces[1:], strict=True)), bandwidth, kernel, True
        ).clip(0)
        assert mass == pytest.approx(expected * world.n / expected.sum(), abs=expected.max() * 0.002)


def test_far_beyond_the_length_of_the_streets_the_continuous_kernel_is_even():
    ends = [(a, b) for a in range(6) for b in range(a + 1)]
    lengths = np.random.default_rng(0).uniform(0.2, 9, len(ends))
    world = World([Edge(a, b, length) for (a, b), length in zip(ends, lengths, strict=True)], [Event(3, 0.1)])
    pieces, mass = estimated(world, 3000, is_continuous=True)
    assert mass / (pieces.high - pieces.low) == pytest.approx(np.full(len(mass), 1 / lengths.sum()), rel=0.02)


def test_the_continuous_kernel_hardly_changes_when_an_event_leaves_its_junction():
    star = [Edge(0, end, 300) for end in (1, 2, 3, 4)]

    def change(**options):
        on, off = (estimated(World(star, [Event(0, offset)]), 200, **options)[1] for offset in (0, 0.5))
        return np.abs(on - off).sum()

    assert change() == pytest.approx(0.5, abs=0.01)
    # Half a metre of the peak: 1.5 times into its own street, and 0.5 times out of each of the others.
    assert change(is_continuous=True) == pytest.approx(3 * 0.5 * 15 / 16 / 200, rel=0.01)


def on_a_ring(offsets):
    """An estimator on a ring of 2,000 m, where a kernel has its textbook form, and that form."""
    graph, sites, site = arrays(World([Edge(0, 0, 2000.0)], [Event(0, each) for each in offsets]))

    def quartic(at, bandwidth):
        apart = np.abs((at[:, None] - offsets + 1000) % 2000 - 1000)
        return 15 / 16 / bandwidth * np.maximum(1 - (apart / bandwidth) ** 2, 0) ** 2

    return bandwidths.Estimator(graph, sites), site, quartic


def test_the_adaptive_estimate_follows_abramsons_rule():
    rng = np.random.default_rng(0)
    offsets = np.sort(np.append(rng.normal(700, 15, 60), rng.uniform(0, 2000, 30)))
    estimator, _, quartic = on_a_ring(offsets)
    pilot = quartic(offsets, 80).sum(axis=1)
    own = bandwidths.own_bandwidths(estimator, 80)
    assert own == pytest.approx(
        80 * np.clip((pilot / np.exp(np.log(pilot).mean())) ** -0.5, 20 / 80, 4), rel=0.1
    )
    expected = quartic(np.arange(2000) + 0.5, own).sum(axis=1)
    found = estimator.mass(cut(estimator.graph, np.array([2000])), own, np.ones(90))
    assert np.abs(found - expected).sum() < 0.01 * 90
    assert found.sum() == pytest.approx(90)


def test_bandwidths_are_scored_by_the_likelihood_of_held_out_events():
    rng, tried = np.random.default_rng(1), np.array([10.0, 40, 100, 400, 900])
    offsets = np.sort(rng.normal(rng.choice([400, 1300], 150), 50))
    estimator, site, quartic = on_a_ring(offsets)
    counts, fold = rng.choice([1, 1, 3], 150), bandwidths.assign_folds(150, 0)
    others = counts * (fold[:, None] != fold)
    scores = [
        np.log(0.95 * (quartic(offsets, h) * others).sum(axis=1) * 2000 / others.sum(axis=1) + 0.05)
        for h in tried
    ]
    trials = bandwidths.try_bandwidths(estimator, site, counts, fold, tried)
    assert trials.score == pytest.approx(np.average(scores, axis=1, weights=counts), abs=0.02)
    assert trials.best in (40, 100)
    assert set(trials.as_good()) <= {40, 100}


@pytest.mark.parametrize("days", [0.5, 20, 400])
def test_a_kernel_in_time_is_that_of_a_street_with_two_dead_ends(days):
    times, bounds = np.array([100.5, 131.5, 189.5]), np.array([100.0, 110, 141, 170, 190])
    pieces = [(0, low - 100, high - 100) for low, high in pairwise(bounds)]
    for kernel in KERNELS:
        worlds = (World([Edge(0, 1, 90)], [Event(0, each - 100)]) for each in times)
        expected = np.array([plain.equal_split(world, pieces, days, kernel) for world in worlds])
        assert bandwidths.period_shares(times, bounds, days, kernel) == pytest.approx(expected, abs=1e-9)
