"""The whole commands `check`, `rank` and the ladder beside a whole `detect`, on the paper's largest city."""

import argparse

import numpy as np

from benchmarks.bench import COLUMNS, Timed, fresh_bench
from benchmarks.measure import Targets, at_most, judge
from benchmarks.workloads import EVENTS, NODES, RADIUS, city_events, grid_city, uniform

DETECT = f"detect --radius {RADIUS:g}"
LADDER = "detect --method ladder --fdr"
RANKINGS = ("rank", "rank --top 20", "rank --unit corridor", "rank --budget 5% --weights assault=10")


def measure(share: float, turns: int) -> Targets:
    rng, best = np.random.default_rng(1), dict[str, Timed]()
    city = grid_city(round(NODES * share), rng)
    with fresh_bench() as bench:
        bench.add_network(city)
        path = bench.write_events(city, uniform(city.graph, 99, rng), rng)
        bench.command("events", "add", "warm", path, "--network", "city")
        for command in (DETECT, LADDER, RANKINGS[1]):
            bench.command(*command.split(), "warm")
        path = bench.write_events(city, city_events(city.graph, round(EVENTS * share), rng), rng)
        bench.command("events", "add", "all", path, "--network", "city", *COLUMNS)
        for command in (DETECT, "check", LADDER, *RANKINGS, DETECT) * turns:
            bench.settle()
            timed = bench.command(*command.split(), "all")
            best[command] = min(timed, best.get(command, timed), key=lambda each: each.seconds)
            print(f"{command:>40}{timed.seconds:7.1f} s {timed.gigabytes:5.2f} GB", flush=True)
    targets = {}
    for command, most in ({"check": 1, LADDER: 3} | dict.fromkeys(RANKINGS, 3)).items():
        targets |= at_most(f"{command}, times {DETECT}", best[command].seconds / best[DETECT].seconds, most)
    for command in RANKINGS:
        targets |= at_most(f"{command}, GB", best[command].gigabytes, 2)
    return targets


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--share", type=float, default=1, help="the size of the city, as a share of the whole"
    )
    parser.add_argument(
        "--turns", type=int, default=1, help="how often each command is timed; the best counts"
    )
    judge(measure(**vars(parser.parse_args())))
