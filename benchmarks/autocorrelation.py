"""The false alarms and the power of Moran's I, global and local, on the made-up town's streets."""

from functools import partial

import numpy as np

from benchmarks.in_time import noisy_days
from benchmarks.measure import Targets, judge_parts, keeps_level
from benchmarks.workloads import cluster, together, uniform
from pghotspot.analyses.moran.kernels.shuffles import permutation_tests
from pghotspot.analyses.moran.kernels.statistics import compare
from pghotspot.engine.forecast.layout import lay_out
from pghotspot.engine.forecast.neighbours import site_neighbours
from pghotspot.engine.graph import make_graph
from pghotspot.engine.threads import Pace
from pghotspot.town.streets import lay_streets

ALPHA = 0.05


class Sites:
    def __init__(self, *, has_traffic):
        streets = lay_streets(np.random.default_rng(0))
        length = [each.length for each in streets.geometry]
        self.graph = make_graph(
            streets.source, streets.target, length, streets.traffic if has_traffic else None
        )
        self.layout = layout = lay_out(self.graph, streets.name.tolist())
        spans = layout.spans
        self.size = np.bincount(spans.site, (spans.high - spans.low) * self.graph.exposure[spans.edge])
        self.neighbours = site_neighbours(self.graph, layout, 200)

    def counts(self, events):
        return np.bincount(
            self.layout.spans.site[self.layout.spans.holding(*events)], minlength=len(self.size)
        )

    def noise(self, size, rng):
        """The events of a year, out of three that have seasons and a falling trend."""
        edge, offset = uniform(self.graph, 3 * size, rng)
        kept = abs(noisy_days(3 * size, rng) - 547) < 183
        return self.counts((edge[kept], offset[kept]))

    def poisson(self, size, rng):
        """The same in distribution, but drawn by site, which is quicker for many events."""
        return rng.poisson(size * self.size / self.size.sum())

    def uneven(self, size, rng):
        """Junctions have five times the rate, and each site a hidden factor that is exponential."""
        rate = self.size * np.where(self.layout.is_junction, 5, 1) * rng.gamma(1, 1, len(self.size))
        return rng.poisson(size * rate / rate.sum())

    def test(self, counts, seed, *, is_plain=False):
        group, _, value = compare(counts * 1.0, self.size, self.layout.is_junction)
        if is_plain:
            group, value = 0 * group, counts * 1.0
        return permutation_tests(self.neighbours, value, group, 199, seed, ALPHA, Pace(1))


def level(draw, size: int, has_traffic: bool, sets: int) -> Targets:
    sites, name = (
        Sites(has_traffic=has_traffic),
        f"{size:,} events, {draw.__name__}{' by traffic' * has_traffic}",
    )
    found = [sites.test(draw(sites, size, np.random.default_rng(seed)), seed) for seed in range(sets)]
    print(f"{name}: sites with p at most 0.05: {np.mean([each.p_value <= ALPHA for each in found]):.1%}")
    targets = keeps_level(f"{name}: global I", [each.global_p_value <= ALPHA for each in found], ALPHA)
    return targets | keeps_level(
        f"{name}: any site", [(each.q_value <= ALPHA).any() for each in found], ALPHA
    )


def plain_counts(sets: int) -> Targets:
    """What the usual test does, which shuffles plain counts among all sites."""
    sites = Sites(has_traffic=True)
    found = [
        sites.test(sites.noise(5000, np.random.default_rng(seed)), seed, is_plain=True)
        for seed in range(sets // 4)
    ]
    print(
        f"Plain counts, by traffic: global I {np.mean([each.global_p_value <= ALPHA for each in found]):.0%}"
    )
    return {}


def power(sets: int) -> Targets:
    plain = Sites(has_traffic=False)
    for more in (50, 100):
        found = []
        for seed in range(sets // 4):
            rng = np.random.default_rng(seed)
            planted = cluster(plain.graph, rng.choice(plain.graph.source), 300, more, rng)
            tests = plain.test(plain.counts(together([uniform(plain.graph, 5000, rng), planted])), seed)
            is_found = (tests.q_value <= ALPHA) & tests.is_among_high & (plain.counts(planted) > 0)
            found.append([tests.global_p_value <= ALPHA, is_found.any()])
        print(
            "{} more within 300 m of a junction: global I {:.0%}, a site there {:.0%}".format(
                more, *np.mean(found, 0)
            )
        )
    return {}


if __name__ == "__main__":
    parts = {
        "few": partial(level, Sites.noise, 300, False),
        "even": partial(level, Sites.noise, 5000, False),
        "traffic": partial(level, Sites.noise, 5000, True),
        "many": partial(level, Sites.poisson, 100_000, True),
        "uneven": partial(level, Sites.uneven, 5000, True),
        "plain": plain_counts,
        "power": power,
    }
    judge_parts(__doc__, parts, 200)
