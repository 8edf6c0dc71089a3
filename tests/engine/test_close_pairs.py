import numpy as np
import pytest

from pghotspot.engine.close_pairs import (
    Bands,
    close_pairs,
    excess_of,
    make_dated,
    pairs_in_time,
    shuffled_pairs,
)
from pghotspot.engine.graph import make_graph
from pghotspot.engine.threads import Pace
from tests.engine.worlds import SEEDS, radii, random_world
from tests.plain import SLACK


def dated_world(seed):
    """A world's graph and its events one by one, with the distance of every pair by the plain definition."""
    world = random_world(seed)
    events = sorted(event for event in world.events for _ in range(event.count))
    graph = make_graph(*zip(*world.edges, strict=True))
    edge, offset, _ = map(np.array, zip(*events, strict=True))
    dated = make_dated(graph, edge, offset, np.random.default_rng(seed).integers(19_000, 19_040, len(events)))
    return world, graph, dated, np.array([world.distances(event, events) for event in events])


def plain_pairs(distance, day, bands):
    one, other = np.triu_indices(len(day), 1)
    metres, days = distance[one, other], abs(day[one] - day[other])
    return [[np.sum((metres <= m + SLACK) & (days <= d)) for d in bands.days] for m in bands.metres]


def test_the_counts_equal_a_plain_count_of_all_pairs():
    for seed in SEEDS:
        world, graph, events, distance = dated_world(seed)
        every = np.unique([0, *radii(world, seed)])
        for metres in (every, every[:3], every[:1]):
            bands = Bands(metres, np.array([0, 3, 10, 100_000]))
            assert close_pairs(graph, events, bands, Pace(1)).tolist() == plain_pairs(
                distance, events.day, bands
            )
        assert [pairs_in_time(events.day, bands.days).tolist()] == plain_pairs(
            0 * distance.clip(0, 1), events.day, bands
        )


def test_a_shuffle_follows_from_its_seed_and_number_alone():
    _, graph, events, distance = dated_world(4)
    bands = Bands(np.array([2.0, 20]), np.array([1, 9]))
    found = shuffled_pairs(graph, events, bands, 7, range(3, 303), Pace(3))
    for number in (3, 20, 258, 259, 302):
        day = np.random.default_rng([7, 1, number]).permutation(events.day)
        assert found[number - 3].tolist() == plain_pairs(distance, day, bands)


def test_a_stack_of_events_does_not_overflow_the_counts():
    graph, day = make_graph([0], [1], [10]), np.arange(1000) % 2
    events = make_dated(graph, np.zeros(1000, int), np.ones(1000), day)
    assert close_pairs(graph, events, Bands(np.zeros(1), np.arange(2))).tolist() == [[249_500, 499_500]]


def test_the_adjusted_p_values_keep_their_level_over_all_cells():
    rng, means = np.random.default_rng(0), np.geomspace(0.01, 5000, 12)
    tables = rng.poisson(means, (100, 12))
    found = [excess_of(tables[i], np.delete(tables, i, axis=0).astype(float)) for i in range(100)]
    assert sum(each.adjusted.min() <= 0.05 for each in found) == 5
    assert sum(each.p_value.min() <= 0.05 for each in found) > 20
    tables[0, -1] += 400
    assert excess_of(tables[0], tables[1:].astype(float)).adjusted[-1] == pytest.approx(0.01)
