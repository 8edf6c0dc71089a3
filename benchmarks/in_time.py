"""The false alarms and the power of the Knox test, the space-time K-function and the scans' weekdays.

The noise has places that are always busy, seasons, weekdays and a falling trend.
"""

from functools import partial

import numpy as np

from benchmarks.measure import Targets, judge_parts, keeps_level
from benchmarks.workloads import city_events, distances_from, grid_city, uniform
from pghotspot.analyses.kfunction.kernels import random_pairs
from pghotspot.analyses.knox.kernels import NearRepeats, strongest, tested
from pghotspot.analyses.scan.kernels.netscan import NetScan, Timing
from pghotspot.analyses.scan.kernels.windows import Extent, lay_out
from pghotspot.engine.close_pairs import Bands, close_pairs, excess_of, make_dated, shuffled_pairs
from pghotspot.engine.replicates import p_value
from pghotspot.engine.threads import Pace

ALPHA, REPLICATES, ONE = 0.05, range(199), Pace(1)
KNOX = Bands(np.array([0.0, 100, 200, 300, 400]), np.array([7, 14, 21, 28]))
K = Bands(np.arange(100.0, 501, 100), np.array([7, 30, 90]))
YEARS = 1096
WEEK = np.array([1, 1, 1, 1, 2, 3, 1])


def noisy_days(size, rng, days=YEARS):
    """Seasons of 40% either way, a busy weekend, and a fall to half."""
    day = np.arange(days)
    rate = (1 + 0.4 * np.cos(2 * np.pi * day / 365.25)) * WEEK[day % 7] * (1 - 0.5 * day / days)
    return rng.choice(days, size, p=rate / rate.sum())


def noise(graph, size, rng, *, on_junctions=False):
    edge, offset = city_events(graph, size, rng)
    if on_junctions:
        offset = np.round(offset / graph.length[edge]) * graph.length[edge]
    return edge, offset, noisy_days(size, rng)


def with_repeats(graph, events, share, rng):
    """That share of the events is followed, within a week, by one on the same block."""
    edge, offset, day = events
    first = rng.choice(len(edge), int(share * len(edge)), replace=False)
    return (
        np.append(edge, edge[first]),
        np.append(offset, rng.random(len(first)) * graph.length[edge[first]]),
        np.append(day, day[first] + rng.integers(1, 8, len(first))),
    )


def with_works(graph, events, size, rng):
    """So many more events on one block, over half a year."""
    edge = rng.integers(len(graph.length))
    more = (np.full(size, edge), rng.random(size) * graph.length[edge], rng.integers(400, 580, size))
    return tuple(map(np.append, events, more))


def knox(graph, events, seed):
    """Whether it finds anything, and whether it calls that lasting."""
    test = NearRepeats(graph, make_dated(graph, *events), KNOX)
    counts, same_day, later = test.count(ONE)
    table = tested(counts, test.simulate(seed, REPLICATES, ONE))
    is_significant = table.adjusted_p_value <= ALPHA
    return is_significant.any(), strongest(counts, same_day, later, is_significant).is_lasting


def k_shuffled(graph, events, seed):
    dated = make_dated(graph, *events)
    simulated = shuffled_pairs(graph, dated, K, seed, range(99), ONE)
    return excess_of(close_pairs(graph, dated, K, ONE), simulated).adjusted.min() <= ALPHA


def k_poisson(graph, rng, seed):
    dated = make_dated(graph, *uniform(graph, 200, rng), rng.integers(365, size=200))
    simulated = random_pairs(graph, 200, range(365), K, seed, range(39), ONE)
    return excess_of(close_pairs(graph, dated, K, ONE), simulated).adjusted.min() <= ALPHA


def trials(number, one):
    return np.array([one(np.random.default_rng(seed), seed) for seed in range(number)])


def level(test: str, sets: int) -> Targets:
    graph, targets = grid_city(400, np.random.default_rng(0)).graph, {}
    small = grid_city(49, np.random.default_rng(0)).graph
    levels = {
        "Knox, 300 events": lambda rng, seed: knox(graph, noise(graph, 300, rng), seed)[0],
        "Knox, 2,000 events": lambda rng, seed: knox(graph, noise(graph, 2000, rng), seed)[0],
        "Knox, 2,000 at junctions": lambda rng, seed: knox(
            graph, noise(graph, 2000, rng, on_junctions=True), seed
        )[0],
        "K by permutation": lambda rng, seed: k_shuffled(graph, noise(graph, 1000, rng), seed),
        "K by Poisson, on even events": lambda rng, seed: k_poisson(small, rng, seed),
    }
    for name, one in levels.items():
        if name.split()[0].rstrip(",") == test:
            targets |= keeps_level(name, trials(sets, one), ALPHA)
    return targets


def power(sets: int) -> Targets:
    graph = grid_city(400, np.random.default_rng(0)).graph
    for share in (0.02, 0.04):
        found = []
        for seed in range(sets // 4):
            rng = np.random.default_rng(seed)
            events = with_repeats(graph, noise(graph, 2000, rng), share, rng)
            found.append([*knox(graph, events, seed), k_shuffled(graph, events, seed)])
        by_knox, lasting, by_k = np.mean(found, axis=0)
        print(
            f"{share:.0%} of 2,000 events repeat: Knox {by_knox:.0%} ({lasting:.0%} called lasting), K "
            f"{by_k:.0%}"
        )
    found = trials(
        sets // 4, lambda rng, seed: knox(graph, with_works(graph, noise(graph, 2000, rng), 40, rng), seed)
    )
    print(
        f"40 more on a block in half a year: Knox {found[:, 0].mean():.0%}, called lasting "
        f"{found[:, 1].mean():.0%}"
    )
    return {}


def weekdays(sets: int) -> Targets:
    """The Poisson null meets busy weekends, and the permutation null streets that have a market day."""
    graph, targets, days = grid_city(36, np.random.default_rng(0)).graph, {}, 182
    layout = lay_out(graph, Extent(100, 100, 800))

    def alarm(edge, offset, day, seed, *, permutation, by_weekday):
        timing = Timing(days, 3, permutation=permutation, by_weekday=by_weekday)
        scan = NetScan(layout, layout.lixels.holding(edge, offset), np.ones(len(day), int), day, timing)
        return p_value(scan.scores(ONE).max(), scan.simulate(seed, range(39), ONE)) <= ALPHA

    for permutation in (False, True):
        found = []
        for seed in range(sets):
            rng, rate = np.random.default_rng(seed), WEEK[np.arange(days) % 7]
            edge, offset = uniform(graph, 1000, rng)
            day = rng.choice(days, 1000, p=rate / rate.sum())
            if permutation:
                is_near = distances_from(graph, 14, (edge, offset)) < 200
                day[is_near] = 7 * rng.integers(days // 7, size=is_near.sum()) + 3
            burst = (
                np.append(edge, [50] * 6),
                np.append(offset, rng.uniform(0, 70, 6)),
                np.append(day, [99] * 6),
            )
            found.append(
                [
                    alarm(*events, seed, permutation=permutation, by_weekday=by_weekday)
                    for events, by_weekday in (
                        ((edge, offset, day), False),
                        ((edge, offset, day), True),
                        (burst, True),
                    )
                ]
            )
        plain, adjusted, bursts = np.transpose(found)
        name = f"Scan by {'permutation' if permutation else 'Poisson'}"
        print(
            f"{name}: {plain.mean():.1%} unadjusted; adjusted, it finds 6 events in a day {bursts.mean():.0%}"
        )
        targets |= keeps_level(f"{name}, adjusted", adjusted, ALPHA)
    return targets


if __name__ == "__main__":
    judge_parts(
        __doc__,
        {"knox": partial(level, "Knox"), "k": partial(level, "K"), "power": power, "weekdays": weekdays},
        200,
    )
