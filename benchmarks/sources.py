"""What sources and the lack of a network cost a load and a tile; with --alarms, the planar scan on noise."""

import argparse
import json
import time

import numpy as np
import psycopg
import shapely
from scipy.stats import binomtest

from benchmarks.bench import COLUMNS, CRS, fresh_bench
from benchmarks.measure import at_most, judge
from benchmarks.tiles import tiles_at
from benchmarks.workloads import NODES, city_events, grid_city
from pghotspot.analyses.scan.kernels.nnscan import SizedScan
from pghotspot.analyses.scan.kernels.windows import Extent
from pghotspot.analyses.scan.planar import CirclesInArea, spanned_area
from pghotspot.engine.replicates import p_value

EVENTS, VIEWS, ZOOMS = 1_000_000, 40, range(4, 21, 2)
LOADS = {
    "plain": ("--network", "city"),
    "no network": ("--crs", CRS),
    "a source": ("--network", "city", "--source", "first"),
}
TILES = {
    "plain": {"dataset": "plain"},
    "plain, by category": {"dataset": "plain", "category": "theft"},
    "no network": {"dataset": "no network"},
    "two sources": {"dataset": "a source"},
    "two sources, by source": {"dataset": "a source", "source": "first"},
}
SETS, REPLICATES, ALPHA = 400, range(99), 0.05
SHORE = shapely.LineString([(0, 0), (500, 100), (700, 600), (1200, 700)]).buffer(60)


def times(share: float) -> None:
    rng, size = np.random.default_rng(1), round(EVENTS * share)
    city = grid_city(max(round(NODES * share), 100), rng)
    with fresh_bench() as bench, psycopg.connect(bench.url, autocommit=True) as connection:
        bench.add_network(city)
        path = bench.write_events(city, city_events(city.graph, size, rng), rng)
        loads = {}
        for name, options in LOADS.items():
            bench.command(
                "events", "add", name, path, *options, *COLUMNS, "--dry-run"
            )  # compiles the kernels
            loads[name] = bench.command("events", "add", name, path, *options, *COLUMNS).seconds
            print(f"{size:,} events, {name}: {loads[name]:.1f} s", flush=True)
        path = bench.write_events(city, city_events(city.graph, size // 100, rng), rng)
        for name, options in (("plain", ()), ("a source", ("--source", "second"))):
            later = bench.command("events", "add", name, path, "--crs", CRS, *options, *COLUMNS)
            print(f"{size // 100:,} more, {name}: {later.seconds:.1f} s", flush=True)
        connection.execute("select hotspot.set_source('a source', 'first', share_points => true)")
        bench.settle()

        drawn = "select st_x(geom), st_y(geom) from hotspot.events where dataset = 'plain' limit %s"
        places: np.ndarray = np.array(connection.execute(drawn, [VIEWS]).fetchall())
        seconds: dict[str, list[float]] = {name: [] for name in TILES}
        for zoom in ZOOMS:
            for x, y in tiles_at(places, zoom):
                for name, query in TILES.items():
                    began = time.perf_counter()
                    connection.execute(
                        "select hotspot.tile(%s, %s, %s, %s)", [zoom, x, y, json.dumps(query)], binary=True
                    )
                    seconds[name].append(time.perf_counter() - began)
    tiles = {name: float(np.percentile(each, 95)) for name, each in seconds.items()}
    for name, each in tiles.items():
        print(f"Tiles, {name}: {1000 * each:.1f} ms at the 95th percentile")
    judge(
        at_most("A load without a network, over a plain one", loads["no network"] / loads["plain"], 1.2)
        | at_most("A source's load, over a plain one", loads["a source"] / loads["plain"], 1.5)
        | at_most(
            "Tiles by source, over those by category",
            tiles["two sources, by source"] / tiles["plain, by category"],
            2,
        )
    )


def alarms(share: float) -> None:
    """Points are drawn here by rejection, and not by the scan's own null model."""
    sets, targets = round(SETS * share), {}
    cases = {
        "30 events in a square, no boundary": (shapely.box(0, 0, 800, 800), 30, False),
        "300 events in a square, no boundary": (shapely.box(0, 0, 800, 800), 300, False),
        "300 events on a shore, with its boundary": (SHORE, 300, True),
    }
    for name, (ground, size, is_given) in cases.items():
        found = 0
        for seed in range(sets):
            low, high = np.reshape(ground.bounds, (2, 2))
            xy = np.random.default_rng([seed, size]).uniform(low, high, (20 * size, 2))
            xy = xy[shapely.intersects_xy(ground, *xy.T)][:size]
            scan = SizedScan(
                CirclesInArea(ground if is_given else spanned_area(xy), Extent(50, 30, 300), 4), xy, size
            )
            found += p_value(next(scan.by_ratio()).score, scan.simulate_ratios(seed, REPLICATES)) <= ALPHA
        print(f"{name}: {found / sets:.1%} of {sets} sets", flush=True)
        targets[f"{name}: no more than {ALPHA:.0%}"] = binomtest(found, sets, ALPHA, "greater").pvalue > 0.01
    judge(targets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of the full size")
    parser.add_argument("--alarms", action="store_true")
    given = parser.parse_args()
    (alarms if given.alarms else times)(given.share)
