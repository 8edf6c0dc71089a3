"""How well rankings foretell later events, on Cambridge's crashes and on made-up places with known rates."""

from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np
import pandas
import psycopg
import shapely

import pghotspot
from benchmarks.bench import COLUMNS, Bench, fresh_bench, shared
from benchmarks.measure import Targets, at_least, judge
from benchmarks.workloads import city_events, grid_city, stacked, together, uniform
from pghotspot.analyses.validate.kernels import BUDGETS, hit_rates
from pghotspot.engine.forecast import methods
from pghotspot.engine.graph import Floats
from pghotspot.town import Town, make_town

TOWNS = 4
SPLITS = {
    "2010-11, scored on 2012-14": ("2012", "2014", 37),
    "2010-13, scored on 2014-16": ("2014", None, 34.5),
}
SEVERITY = {"fatal": 30, "serious": 10}
CYCLISTS = {"other": 0, "parked vehicle": 0, "pedestrian": 0}

# This counts by shapes alone, and shares nothing with `validate`.
LATER = """
select avg(exists(
    select from hotspot.sites as s
    where s.run_id = %s
        and st_dwithin(s.geom, st_lineinterpolatepoint(g.geom, e.offset_m / g.cost), 1e-7))::integer)
from hotspot.events as e inner join hotspot.edges as g on g.id = e.edge_id
where e.dataset = 'cambridge' and extract(year from e.time at time zone 'UTC') between %s and %s
"""


def rates(db: pghotspot.Session, dataset: str, split: str, **options: Any) -> pandas.DataFrame:
    """Return the percent of later events that each method holds, with a column for each budget."""
    found = db.validate(dataset, split, **options).layer()
    return 100 * found.pivot(index="method", columns="budget", values="share").loc[found["method"].unique()]


def cambridge(bench: Bench, db: pghotspot.Session) -> Targets:
    bench.command("network", "add", "cambridge", shared("cambridge/streets.gpkg"), "--class", "class")
    columns = ("--id", "id", "--time", "time", "--category", "category")
    bench.command(
        "events", "add", "cambridge", shared("cambridge/events.csv.gz"), "--network", "cambridge", *columns
    )
    targets = {}
    for name, (split, end, target) in SPLITS.items():
        found = rates(db, "cambridge", split, end=end)[[0.01, 0.05, 0.1]]
        print(f"Cambridge, fitted on {name}\n{found.round(1)}\n")
        run = db.rank("cambridge", budget="5%", end=str(int(split) - 1))
        with psycopg.connect(bench.url) as connection:
            ((share,),) = connection.execute(LATER, [run.id, int(split), int(end or 9999)])
        targets |= at_least(f"Cambridge {name}, percent at 5%", found.loc["blend", 0.05], target)
        targets |= at_least(
            "The same, counted on the shapes of `rank --budget 5%`", 100 * float(share), target
        )
    return targets | at_least("Cambridge's median site, metres", run.summary["median_site_m"], 35)


def load_town(db: pghotspot.Session, name: str, town: Town, *, bare: bool = False) -> None:
    """Load a town, and if `bare` without its names, classes and traffic."""
    if bare:
        db.add_network(name, town.streets[["geometry"]])
    else:
        db.add_network(name, town.streets, exposure="traffic", street_class="class")
    db.add_events(name, town.crashes, network=name, time="time", category="severity")


def planted_first(town: Town, sites: Any) -> bool:
    """Whether all bad junctions and nearly all the corridor come before any place that is not planted."""
    shapes, truths = np.array(sites.geometry[:100]), town.truths.set_index("kind").geometry.buffer(0.1)
    inside = shapely.length(shapely.intersection(shapes, truths.union_all())) / shapely.length(shapes)
    first = shapely.union_all(shapes[: np.argmin(inside > 0.2)]).buffer(0.1)
    held = town.truths.intersection(first).length / town.truths.length
    kind = town.truths["kind"]
    return bool((held[kind == "bad junction"] > 0.7).all() and (held[kind == "bad corridor"] > 0.9).all())


def towns(db: pghotspot.Session) -> Targets:
    rows, are_first, are_corridors = [], [], []
    for seed in range(TOWNS):
        town = make_town(seed)
        for bare in (False, True):
            load_town(db, name := f"{'bare' if bare else 'town'}{seed}", town, bare=bare)
            for method in ("blend", "eb", "count"):
                run = db.rank(name, method=method)
                sites = run.layer()
                true = town.expected(sites.geometry) / run.summary["years"]
                covers = (sites["predicted_low"] <= true) & (true <= sites["predicted_high"])
                row = {"all sites": covers.mean(), "first 50": covers[:50].mean()}
                row["predicted over true, first 50"] = sites["predicted"][:50].sum() / true[:50].sum()
                rows.append({"streets": "bare" if bare else "described", "method": method, **row})
                if method == "blend" and not bare:
                    are_first.append(planted_first(town, sites))
        worst = db.rank(f"town{seed}", unit="corridor").layer().geometry[0].buffer(0.1)
        planted = town.truths.set_index("kind").geometry["bad corridor"]
        are_corridors.append(worst.intersection(planted).length > 0.99 * planted.length)
    found = pandas.DataFrame(rows).groupby(["streets", "method"])
    print(f"The share of true rates within the 90% intervals, in {TOWNS} towns\n{found.mean().round(3)}\n")
    blend = found["all sites"].get_group(("described", "blend"))
    return {
        f"The planted junctions and corridor come first, in {sum(are_first)} of {TOWNS} towns": all(
            are_first
        ),
        f"The first corridor holds the planted one, in {sum(are_corridors)} of {TOWNS}": all(are_corridors),
        f"The blend's intervals cover {blend.min():.1%} to {blend.max():.1%}, to be within 85 to 95%": bool(
            blend.between(0.85, 0.95).all()
        ),
    }


def crimes(bench: Bench) -> None:
    """Load a nameless grid with clusters, where a fifth of the events repeat at 300 addresses."""
    rng = np.random.default_rng(1)
    city = grid_city(900, rng)
    edge, offset = stacked(city.graph, uniform(city.graph, 300, rng))
    busy = rng.gamma(0.5, size=300)
    address = rng.choice(300, 2000, p=busy / busy.sum())
    events = together([city_events(city.graph, 8000, rng), (edge[address], offset[address])])
    bench.add_network(city)
    bench.command(
        "events", "add", "crimes", bench.write_events(city, events, rng), "--network", "city", *COLUMNS
    )


def trials() -> Iterator[tuple[str, str, str, str, str | None]]:
    """Yield a trial's name, its dataset, its last earlier period, and its first and last later ones."""
    for name, (split, end, _) in SPLITS.items():
        yield f"Cambridge {name[:7]}", "cambridge", str(int(split) - 1), split, end
    for seed in range(TOWNS):
        yield "Towns", f"town{seed}", "2019", "2020", None
        yield "Bare towns", f"bare{seed}", "2019", "2020", None
    yield "Crimes", "crimes", "2021-06", "2021-07", None


def compare(db: pghotspot.Session, variants: dict[str, Any], weights: dict[str, Any]) -> None:
    """Print how well the blend does under each of some patches, in the trials whose datasets `weights` has.

    The gain is the geometric mean, over later events, of the forecast at their site over an even one.
    """
    rows = []
    for trial, dataset, until, start, end in trials():
        if (kind := dataset.rstrip("0123456789")) not in weights:
            continue
        observed, predicted = ("harm", "predicted_harm") if weights[kind] else ("observed", "predicted")
        after = db.rank(dataset, method="count", start=start, end=end, weights=weights[kind]).layer()
        after = after.sort_values("site_id")
        later, length = after[observed].to_numpy(float), after["length_m"].to_numpy()
        for name, patch in variants.items():
            with patch:
                sites = db.rank(dataset, end=until, weights=weights[kind]).layer().sort_values("site_id")
            density = sites[predicted].to_numpy() / length
            gain = np.exp(later @ np.log(density * length.sum() / (density @ length)) / later.sum())
            shares = 100 * hit_rates(density, length, later)
            scores = {"at 5%": shares[BUDGETS == 0.05][0], "up to 20%": shares.mean(), "gain": gain}
            rows.append({"trial": trial, "with": name, **scores})
    found = pandas.DataFrame(rows).groupby(["trial", "with"], sort=False).mean()
    print(found.round({"at 5%": 1, "up to 20%": 1, "gain": 2}).to_string(), "\n")


def additions(db: pghotspot.Session) -> None:
    """Print what each addition to the plain blend of counts, kernels and kinds is worth."""
    whole = methods.Blend.components

    def without(*words: str) -> Any:
        def components(blend: methods.Blend) -> dict[str, Floats]:
            parts = whole(blend)  # a second copy of one that stays adds nothing
            return {name: parts["kind" if name.startswith(words) else name] for name in parts}

        return mock.patch.object(methods.Blend, "components", components)

    variants = {"neither": without("street", "empirical"), "streets": without("empirical"), "both": without()}
    compare(db, variants, dict.fromkeys(("cambridge", "town", "bare", "crimes")))
    variants = {"weighted events": mock.patch.object(methods, "MOST_BORROWED", 0), "all events": without()}
    compare(db, variants, {"cambridge": CYCLISTS, "town": SEVERITY})


def measure() -> Targets:
    with fresh_bench() as bench:
        db = pghotspot.connect(bench.url)
        targets = cambridge(bench, db) | towns(db)
        crimes(bench)
        additions(db)
    return targets


if __name__ == "__main__":
    judge(measure())
