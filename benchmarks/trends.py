"""How often `trends` finds a pattern in noise, and a change that was planted, on arrays and with no database.

All the noise has seasons, falls by 8% a year, and ends a third of the way through its last period.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from benchmarks.measure import Targets, judge
from benchmarks.town_sites import day_numbers, town_sites
from benchmarks.workloads import grid_city
from pghotspot.analyses.shared.calendars import MONTHS, Recorded, make_calendar
from pghotspot.analyses.trends.account import PATTERNS
from pghotspot.analyses.trends.kernels import patterns
from pghotspot.analyses.trends.kernels.patterns import DIMINISHING, FORMER, INTENSIFYING, NEW, NONE, History
from pghotspot.engine.forecast.layout import lay_out
from pghotspot.engine.forecast.neighbours import site_neighbours
from pghotspot.engine.forecast.safety_model import site_exposure
from pghotspot.engine.graph import Floats, Ints, sites_on
from pghotspot.engine.threads import Pace
from pghotspot.town import make_town

PLANTED_TRIALS, TOWNS, NODES, YEARS, DISTANCE = 20, 10, 400, 5, 100
REPLICATES, UNFINISHED = 9999, 1 / 3
RISES, FALLS = (NEW, INTENSIFYING), (FORMER, DIMINISHING)


class Noise(NamedTuple):
    events: int
    period: str
    spread: float = 0  # the variance of a lasting factor of each site, which makes true and steady hotspots
    spells: float = 0  # that of a factor which is drawn anew for each site and period
    trials: int = 200


NOISES = {
    "1,000 events by month": Noise(1000, "month"),
    "10,000 by quarter": Noise(10_000, "quarter"),
    "10,000 by year": Noise(10_000, "year"),
    "300,000 by quarter": Noise(300_000, "quarter"),
    "10,000 by quarter, steady hotspots": Noise(10_000, "quarter", 2, trials=40),
    "100,000 by quarter, steady hotspots in spells": Noise(100_000, "quarter", 2, 0.1, trials=40),
}
COURSES: dict[str, tuple[Callable[[Floats], Floats], tuple[int, ...]]] = {
    "Begins in the last year": (lambda years: (years >= YEARS - 1).astype(float), RISES),
    "Rises steadily": (lambda years: years / YEARS, RISES),
    "Ends halfway": (lambda years: (years < YEARS / 2).astype(float), FALLS),
}
EXTRA = (10, 20, 40)
"""The events a year that are planted on one junction, at their height."""


def find(history: History) -> Ints:
    return patterns.find_patterns(history, 0.05, REPLICATES, 0, Pace(1)).pattern


class City:
    def __init__(self) -> None:
        graph = grid_city(NODES, np.random.default_rng(0)).graph
        layout = lay_out(graph, [None] * len(graph.length))
        self.size, self.junction = layout.length / layout.length.sum(), NODES // 2 + 10
        self.neighbours = site_neighbours(graph, layout, DISTANCE)

    def draw(
        self, noise: Noise, rng: np.random.Generator, planted: Callable[[Floats], Floats] = np.zeros_like
    ) -> History:
        step = MONTHS[noise.period] / 12
        years = np.arange(step / 2, YEARS + step, step)
        covered = np.where(years > YEARS, UNFINISHED, 1)
        course = 0.92**years * (1 + 0.3 * np.cos(2 * np.pi * years) * (step < 1)) * covered
        mean = noise.events * np.outer(self.size, course / course.sum())
        for variance, shape in ((noise.spread, (len(mean), 1)), (noise.spells, mean.shape)):
            mean *= rng.gamma(1 / variance, variance, shape) if variance else 1
        mean[self.junction] += planted(np.minimum(years, YEARS)) * step * covered
        counts = rng.poisson(mean).astype(float)
        usual = np.median(counts.sum(axis=0)[-4:-1]) * UNFINISHED
        return History(counts, self.size, self.neighbours, covered == 1, float(usual))


def false_alarms(city: City, share: float) -> Targets:
    targets: Targets = {}
    print(f"{'Noise':50} {'any pattern':>12} {'any change':>11}")
    for number, (name, noise) in enumerate(NOISES.items()):
        trials = round(noise.trials * share)
        found = np.array(
            [find(city.draw(noise, np.random.default_rng([number, i]))).min() for i in range(trials)]
        )
        marked, changed = np.count_nonzero(found < NONE), np.count_nonzero(found <= DIMINISHING)
        print(f"{name:50} {marked / trials:12.1%} {changed / trials:11.1%}", flush=True)
        false, most = changed if noise.spread else marked, binom.ppf(0.99, trials, 0.05)
        targets[f"{name}: {false} false of {trials}, to stay within {most:.0f}"] = bool(false <= most)
    return targets


def power(city: City, trials: int) -> Targets:
    targets: Targets = {}
    print(f"\n{'Found, with so many more events a year':40}", *(f"{extra:5}" for extra in EXTRA))
    for number, (name, (course, wanted)) in enumerate(COURSES.items()):
        shares = []
        for extra in EXTRA:
            rngs = (np.random.default_rng([number, extra, i]) for i in range(trials))
            histories = (
                city.draw(NOISES["10,000 by quarter"], rng, lambda years: extra * course(years))  # noqa: B023
                for rng in rngs
            )
            shares.append(np.mean([find(each)[city.junction] in wanted for each in histories]))
        print(f"{name:40}", *(f"{each:5.0%}" for each in shares), flush=True)
        targets[f"{name}: {shares[-1]:.0%} found at {EXTRA[-1]} a year, to reach 90%"] = bool(
            shares[-1] >= 0.9
        )
    return targets


def towns(count: int) -> Targets:
    """Print the patterns that the planted places get, and how many other places are said to have changed."""
    seen: dict[tuple[str, str], Counter[str]] = {}
    first = int(np.datetime64("2019-01-01").astype(int))
    for seed in range(count):
        town = make_town(seed)
        sites = town_sites(town)
        site, day = sites.holding(town.crashes.geometry.to_numpy()), day_numbers(town.crashes["time"]) + first
        size = sites.layout.length * site_exposure(sites.graph, sites.layout)
        neighbours = site_neighbours(sites.graph, sites.layout, DISTANCE)
        for unit in MONTHS:
            calendar = make_calendar(unit, Recorded(first, int(day.max()) + 1, 5, 0))
            counts = np.zeros((len(size), len(calendar.covered)))
            np.add.at(counts, (site, calendar.numbers(day)), 1)
            pattern = find(History(counts, size / size.sum(), neighbours, calendar.covered == 1))
            others = pattern.copy()
            for kind, lines in zip(town.truths["kind"], town.truths.geometry, strict=True):
                own = sites.along(lines)
                seen.setdefault((kind, unit), Counter())[PATTERNS[pattern[own].min()]] += 1
                others[own] = others[neighbours.neighbour[sites_on(neighbours.first, own)]] = NONE
            changed = "changed" if others.min() <= DIMINISHING else "none changed"
            seen.setdefault(("elsewhere", unit), Counter())[changed] += 1
    print()
    for (kind, unit), found in sorted(seen.items()):
        print(f"{kind:18} by {unit:8}", ", ".join(f"{times} {name}" for name, times in found.most_common()))
    rises = {unit: sum(seen["worsening place", unit][PATTERNS[each]] for each in RISES) for unit in MONTHS}
    return {
        f"The worsening place by {unit}: found in {times} of {count} towns, to reach 90%": times
        >= 0.9 * count
        for unit, times in rises.items()
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of the trials")
    parser.add_argument("--only", choices=("noise", "power", "towns"))
    asked, city = parser.parse_args(), City()
    parts: dict[str, Callable[[], Targets]] = {
        "noise": lambda: false_alarms(city, asked.share),
        "power": lambda: power(city, round(PLANTED_TRIALS * asked.share)),
        "towns": lambda: towns(round(TOWNS * asked.share)),
    }
    judge(
        {
            name: met
            for key, part in parts.items()
            if asked.only in (None, key)
            for name, met in part().items()
        }
    )
