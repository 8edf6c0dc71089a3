"""How often a report finds something unusual at a place: where nothing is, and where something is planted."""

import argparse

import numpy as np

from benchmarks.measure import Targets, at_most, judge
from pghotspot.analyses.shared.wording import Noun
from pghotspot.engine.profiles import LEVEL
from pghotspot.service.reports.events import Events
from pghotspot.service.reports.facets import DAY, HOUR, Comparison

CATEGORIES, SHARES = ["damage", "slight", "serious", "fatal", "other"], [0.55, 0.3, 0.1, 0.01, 0.04]
HOURS = 1 + 4 * np.exp(-((np.arange(24) - 8) ** 2) / 3) + 5 * np.exp(-((np.arange(24) - 16) ** 2) / 12)


def drawn(size: int, rng: np.random.Generator, *, at_night: float = 0, is_counted: bool = False) -> Events:
    """Six years of events with rush hours. A share `at_night` of them is moved to the hours from 22 to 3."""
    hour = np.where(
        rng.random(size) < at_night,
        rng.integers(22, 27, size) % 24,
        rng.choice(24, size, p=HOURS / HOURS.sum()),
    )
    clock = (17897 + rng.integers(2192, size=size)) * DAY + hour * HOUR + rng.integers(HOUR, size=size)
    count = rng.geometric(0.4, size) if is_counted else np.ones(size, np.int64)
    return Events(count, clock, rng.choice(len(SHARES), size, p=SHARES), CATEGORIES)


def share_remarked(
    size: int, places: int, rng: np.random.Generator, *, is_sample: bool = False, **how: float
) -> float:
    """A sample has 2,000 events on 100 edges, and is drawn anew for each place."""
    remarked, comparison = 0, None
    for _ in range(places):
        if is_sample:
            comparison = Comparison(drawn(2000, rng)._replace(cluster=np.arange(2000) // 20), Noun())
        comparison = comparison or Comparison(
            drawn(200_000, rng, is_counted=bool(how.get("is_counted"))), Noun()
        )
        charts = comparison.profile(drawn(size, rng, **how), np.zeros(size, bool))[0]
        remarked += any(any(chart.marked) for chart in charts)
    return remarked / places


def measure(share: float) -> Targets:
    rng, places, targets = np.random.default_rng(1), round(2000 * share), {}
    cases = {
        "like the rest": {},
        "rows with counts": {"is_counted": True},
        "against a sample": {"is_sample": True},
    }
    for name, how in (cases | {"a fifth moved to the night": {"at_night": 0.2}}).items():
        found = {size: share_remarked(size, places, rng, **how) for size in (10, 30, 100, 1000)}
        print(
            f"{name:>28}",
            *(f"{size} rows: {each:6.1%}" for size, each in found.items()),
            sep="   ",
            flush=True,
        )
        if name in cases:
            targets |= at_most(
                f"{name}: the worst share remarked, in %", 100 * max(found.values()), 100 * LEVEL
            )
    return targets


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="how many places, as a share of 2,000")
    judge(measure(**vars(parser.parse_args())))
