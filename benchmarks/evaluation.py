"""The bias of `evaluate`, and how often its 95% interval holds the truth, on arrays and with no database.

The scenarios have 2,000 sites with gamma rates (shape 0.8, mean 3 in the before period), and the worst 40 are
treated. The towns are the made-up town with other seeds, whose rebuilt junctions have an effect of 0.4.
"""

import argparse
from typing import NamedTuple
from unittest import mock

import numpy as np

from benchmarks.measure import Targets, judge
from benchmarks.town_sites import day_numbers, town_sites
from pghotspot.analyses.evaluate.kernels import prior
from pghotspot.analyses.evaluate.kernels.before_after import Dated, Design, effects, run_study
from pghotspot.engine.forecast.safety_model import Traits, site_traits
from pghotspot.engine.graph import Floats
from pghotspot.town import make_town
from pghotspot.town.seasons import DAYS

TRIALS, TOWNS, SITES, TREATED, BEFORE = 1000, 100, 2000, 40, 1096
ALIKE = Traits(np.ones(SITES, bool), np.ones(SITES), None, np.zeros(SITES, np.int64), ["junction"])


class Scenario(NamedTuple):
    effect: float
    fall: float = 1  # of all sites, after the time on which the worst were chosen
    stagger: int = 0  # the openings lie within so many days after that time
    treated: int = TREATED


SCENARIOS = {
    "No effect": Scenario(1),
    "0.7": Scenario(0.7),
    "No effect, and all fall to 0.8": Scenario(1, 0.8),
}
SCENARIOS |= {f"{name}; staggered": each._replace(stagger=730) for name, each in SCENARIOS.items()}
SCENARIOS["0.7; only 3 treated"] = Scenario(0.7, treated=3)


def estimate(traits: Traits, events: Dated, design: Design) -> Floats:
    """Return theta, the two ends of its interval, and the naive figure."""
    study = run_study(traits, events, design)
    found = effects(study.treated.total(design.is_treated), 0.95, study.dispersion())
    return np.concatenate([found.theta, found.low, found.high, found.naive])


def trial(scenario: Scenario, rng: np.random.Generator) -> Floats:
    days = 2 * BEFORE + scenario.stagger
    site = np.repeat(np.arange(SITES), rng.poisson(rng.gamma(0.8, 3 / 0.8, SITES) * days / BEFORE))
    day = rng.integers(days, size=len(site))
    seen = np.bincount(site[day < BEFORE], minlength=SITES) + rng.random(SITES)
    is_treated = seen >= np.sort(seen)[-scenario.treated]
    opened = BEFORE + rng.integers(scenario.stagger + 1, size=SITES)
    chance = np.where(day >= BEFORE, scenario.fall, 1)
    chance = chance * np.where(is_treated[site] & (day >= opened[site]), scenario.effect, 1)
    kept = rng.random(len(site)) < chance
    events = Dated(site[kept], day[kept], np.ones(kept.sum()), days)
    return estimate(ALIKE, events, Design(is_treated, ~is_treated, opened, opened))


def town_trial(seed: int, *, bad_places: bool) -> Floats:
    """Return the estimates with one gamma distribution and as shipped, and theta from the true rates."""
    town = make_town(seed, bad_places=bad_places)
    sites = town_sites(town)
    site, day = sites.holding(town.crashes.geometry.to_numpy()), day_numbers(town.crashes["time"])
    size, rebuilt = len(sites.layout.length), sites.holding(town.rebuilt.geometry.to_numpy())
    opened = np.zeros(size, np.int64)
    opened[rebuilt] = day_numbers(list(town.rebuilt["opened"]))
    early = np.bincount(site, day < opened[rebuilt].min(), size)
    traits = site_traits(sites.graph, sites.layout, list(town.streets["class"]), early)
    given = (
        traits,
        Dated(site, day, np.ones(len(site)), len(DAYS)),
        Design(opened > 0, opened == 0, opened, opened),
    )
    with mock.patch.object(prior, "LEAST_GAIN", np.inf):
        plain = estimate(*given)
    truths = town.truths[town.truths["kind"] == "rebuilt junction"]
    due = truths["rate_first"] @ (len(DAYS) - opened[rebuilt]) / 365.25
    known = np.count_nonzero((opened[site] > 0) & (day >= opened[site])) / due
    return np.array([plain, estimate(*given), [known, np.nan, np.nan, plain[3]]])


def show(name: str, found: Floats, truth: float) -> tuple[float, float]:
    """Print a row, and return the bias and the coverage."""
    theta, low, high, naive = found.T
    covers = np.mean((low <= truth) & (truth <= high))
    share = "" if np.isnan(low).all() else f"{covers:.1%}"
    error = theta.std() / len(theta) ** 0.5
    print(f"{name:50} {theta.mean():.3f} ± {error:.3f} {share:>7} {np.nanmean(naive):6.2f}", flush=True)
    return float(theta.mean() - truth), float(covers)


def measure(share: float) -> Targets:
    targets: Targets = {}
    print(f"{'Truth':50} {'theta':13} {'covers':>7} {'naive':>6}")
    for number, (name, scenario) in enumerate(SCENARIOS.items()):
        found = [trial(scenario, np.random.default_rng([number, i])) for i in range(round(TRIALS * share))]
        bias, covers = show(name, np.array(found), scenario.effect)
        targets[f"{name}: a bias of {bias:+.3f}, to stay under 0.02"] = abs(bias) < 0.02
        targets[f"{name}: {covers:.1%} covered, to lie from 92 to 98%"] = 0.92 <= covers <= 0.98
    for name, bad_places in (("Towns", True), ("Towns without bad places", False)):
        towns = np.array([town_trial(seed, bad_places=bad_places) for seed in range(round(TOWNS * share))])
        for how, rows in zip(
            ("one gamma", "as shipped", "true rates known"), towns.swapaxes(0, 1), strict=True
        ):
            show(f"{name}, 0.4; {how}", rows, 0.4)
        print(f"  Seed 0 gives {', '.join(f'{each:.3f}' for each in towns[0, :, 0])}.")
        shown = np.mean(towns[:, 1, 2] < 1)
        targets[f"{name}: the fall is found in {shown:.0%}, to reach 95%"] = bool(shown >= 0.95)
    return targets


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of the trials")
    judge(measure(parser.parse_args().share))
