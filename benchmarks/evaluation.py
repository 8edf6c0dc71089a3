"""The bias of `evaluate`, and how often its 95% interval holds the truth.

The scenarios have 2,000 sites with gamma rates (shape 0.8, mean 3 in the before period), and the worst 40 are
treated. The towns are the made-up town with other seeds, whose rebuilt junctions have an effect of 0.4.
"""

import argparse
from typing import NamedTuple
from unittest import mock

import numpy as np

import pghotspot
from benchmarks.bench import fresh_bench, shared
from benchmarks.measure import Targets, judge
from benchmarks.town_sites import day_numbers, town_sites
from pghotspot.analyses.evaluate import compute
from pghotspot.analyses.evaluate.kernels import prior
from pghotspot.analyses.evaluate.kernels.before_after import Dated, Design, effects, run_study
from pghotspot.engine.forecast.safety_model import Traits, site_traits
from pghotspot.engine.graph import Floats
from pghotspot.town import make_town
from pghotspot.town.seasons import DAYS

TRIALS, TOWNS, SITES, TREATED, BEFORE = 500, 20, 2000, 40, 1096
DRAWS = 40
PLACEBOS = {
    "Cambridge, 1; 2010-11, then 2012-13": (730, 1461),
    "Cambridge, 1; 2010-11, then 2012-16, over its shift": (730, 9999),
}
"""The day of the openings, and that on which the study ends, counted from 1 January 2010."""
ALIKE = Traits(np.ones(SITES, bool), np.ones(SITES), None, np.zeros(SITES, np.int64), ["junction"])


class Scenario(NamedTuple):
    effect: float
    fall: float = 1  # of all sites, after the time on which the worst were chosen
    stagger: int = 0  # the openings lie within so many days after that time
    treated: int = TREATED
    outliers: bool = False  # sites differ little, but 1% are 10 times as bad. The worst 1% are not treated


SCENARIOS = {
    "No effect": Scenario(1),
    "0.7": Scenario(0.7),
    "No effect, and all fall to 0.8": Scenario(1, 0.8),
}
SCENARIOS |= {f"{name}; staggered": each._replace(stagger=730) for name, each in SCENARIOS.items()}
SCENARIOS["0.7; only 3 treated"] = Scenario(0.7, treated=3)
SCENARIOS["0.7; a few far worse sites"] = Scenario(0.7, outliers=True)


def estimate(traits: Traits, events: Dated, design: Design) -> Floats:
    """Return theta, the two ends of its interval, and the naive figure."""
    study = run_study(traits, events, design)
    found = effects(study.treated.total(design.is_treated), 0.95, study.misfit())
    return np.concatenate([found.theta, found.low, found.high, found.naive])


def trial(scenario: Scenario, rng: np.random.Generator) -> Floats:
    days = 2 * BEFORE + scenario.stagger
    rate = rng.gamma(10, 0.3, SITES) if scenario.outliers else rng.gamma(0.8, 3 / 0.8, SITES)
    skipped = SITES // 100 * scenario.outliers
    rate[:skipped] *= 10
    site = np.repeat(np.arange(SITES), rng.poisson(rate * days / BEFORE))
    day = rng.integers(days, size=len(site))
    seen = np.bincount(site[day < BEFORE], minlength=SITES) + rng.random(SITES)
    is_treated = np.isin(np.arange(SITES), np.argsort(-seen)[skipped : skipped + scenario.treated])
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
    early = np.bincount(site, day < opened[rebuilt].min(), size).astype(float)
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


def scenarios(share: float) -> Targets:
    targets: Targets = {}
    for number, (name, scenario) in enumerate(SCENARIOS.items()):
        found = [trial(scenario, np.random.default_rng([number, i])) for i in range(round(TRIALS * share))]
        bias, covers = show(name, np.array(found), scenario.effect)
        targets[f"{name}: a bias of {bias:+.3f}, to stay under 0.02"] = abs(bias) < 0.02
        targets[f"{name}: {covers:.1%} covered, to lie from 92 to 98%"] = 0.92 <= covers <= 0.98
    return targets


def towns(share: float) -> Targets:
    targets: Targets = {}
    for name, bad_places in (("Towns", True), ("Towns without bad places", False)):
        found = np.array([town_trial(seed, bad_places=bad_places) for seed in range(round(TOWNS * share))])
        for how, rows in zip(
            ("one gamma", "as shipped", "true rates known"), found.swapaxes(0, 1), strict=True
        ):
            show(f"{name}, 0.4; {how}", rows, 0.4)
        print(f"  Seed 0 gives {', '.join(f'{each:.3f}' for each in found[0, :, 0])}.")
        shown = np.mean(found[:, 1, 2] < 1)
        targets[f"{name}: the fall is found in {shown:.0%}, to reach 95%"] = bool(shown >= 0.95)
    return targets


def cambridge(share: float) -> Targets:
    """Print what is found where nothing was built: at 15 sites, drawn from the 60 with the most crashes."""
    with fresh_bench() as bench:
        bench.command("network", "add", "city", shared("cambridge/streets.gpkg"), "--class", "class")
        bench.command(
            "events",
            "add",
            "crashes",
            shared("cambridge/events.csv.gz"),
            "--network",
            "city",
            "--time",
            "time",
        )
        db = pghotspot.connect(bench.url)
        sites = db.rank("crashes", top=1).layer().assign(opened="2012-01-01")
        with mock.patch.object(compute, "run_study", wraps=run_study) as spy:
            db.evaluate("crashes", sites=sites[["opened", sites.geometry.name]])
    traits, whole = spy.call_args.args[:2]
    rng, size = np.random.default_rng(0), len(traits.length)
    for name, (opened, end) in PLACEBOS.items():
        events = Dated._make([*(each[whole.day < end] for each in whole[:3]), min(end, whole.days)])
        worst = np.argsort(-np.bincount(events.site, events.day < opened, size) - rng.random(size))[:60]
        treated = (
            np.isin(np.arange(size), rng.choice(worst, 15, False)) for _ in range(round(DRAWS * share))
        )
        days = np.full(size, opened)
        show(
            name, np.array([estimate(traits, events, Design(each, ~each, days, days)) for each in treated]), 1
        )
    return {}


if __name__ == "__main__":
    parts = {each.__name__: each for each in (scenarios, towns, cambridge)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of the trials")
    parser.add_argument("--only", choices=parts)
    asked = parser.parse_args()
    print(f"{'Truth':50} {'theta':13} {'covers':>7} {'naive':>6}")
    wanted = [part for name, part in parts.items() if asked.only in (None, name)]
    judge({name: met for part in wanted for name, met in part(asked.share).items()})
