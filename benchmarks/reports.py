"""The whole command `report` for 100 places, on one city with 76 thousand events and with 7.6 million."""

import argparse
from itertools import product

import numpy as np

from benchmarks.bench import COLUMNS, fresh_bench
from benchmarks.measure import Targets, at_most, judge
from benchmarks.workloads import EVENTS, NODES, RADIUS, city_events, grid_city

PLACES = 100
RANK, DETECT = f"rank --top {PLACES}", f"detect --radius {RADIUS:g}"
"""The zones of that detection are the hard case, as the first hundred hold over a third of all events."""


def measure(share: float, turns: int, formats: list[str]) -> Targets:
    city, runs, targets = grid_city(round(NODES * share), np.random.default_rng(1)), {}, {}
    sizes = {"small": round(EVENTS * share / 100), "large": round(EVENTS * share)}
    with fresh_bench() as bench:
        bench.add_network(city)
        for name, size in sizes.items():
            rng = np.random.default_rng(2)  # the same clusters
            path = bench.write_events(city, city_events(city.graph, size, rng), rng)
            bench.command("events", "add", name, path, "--network", "city", *COLUMNS)
            for command in (RANK, DETECT):
                timed = bench.command(*command.split(), name)
                runs[name, command] = timed.said["run_id"]
                print(
                    f"{command:>20} on {size:9,} events{timed.seconds:6.1f} s {timed.gigabytes:5.2f} GB",
                    flush=True,
                )
        bench.settle()
        for command, form in product((RANK, DETECT), formats):
            out, seconds = bench.folder / f"report.{form}", dict.fromkeys(sizes, np.inf)
            for name in [*sizes] * turns:
                timed = bench.command("report", runs[name, command], "--top", PLACES, "--out", out)
                seconds[name] = min(seconds[name], timed.seconds)
                print(
                    f"{form:>4} of {command:>20}, {timed.said['places']:3} places, {sizes[name]:9,} events"
                    f"{timed.seconds:6.1f} s {timed.gigabytes:5.2f} GB, a file of "
                    f"{out.stat().st_size / 1e6:.1f} MB",
                    flush=True,
                )
            targets |= at_most(
                f"{form} of {command}, large over small", seconds["large"] / seconds["small"], 3
            )
    return targets


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--share", type=float, default=1, help="the size of the city, as a share of the whole"
    )
    parser.add_argument(
        "--turns", type=int, default=1, help="how often each report is timed; the best counts"
    )
    parser.add_argument("--formats", nargs="+", default=["pdf"], choices=["pdf", "html", "xlsx"])
    judge(measure(**vars(parser.parse_args())))
