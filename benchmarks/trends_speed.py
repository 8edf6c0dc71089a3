"""The time and memory of `trends` by month for five years, on the large city and on a tenth of its events."""

import argparse

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from benchmarks.bench import ORIGIN, Bench, Timed, fresh_bench
from benchmarks.measure import Targets, at_most, judge
from benchmarks.workloads import EVENTS, NODES, City, city_events, grid_city

BEGIN, END = np.array(["2020-01-01", "2025-01-01"], "datetime64[s]").astype(np.int64)


def timed_trends(bench: Bench, city: City, size: int, rng: np.random.Generator) -> Timed:
    x, y = (city.places(city_events(city.graph, size, rng)) + ORIGIN).T
    time, name = rng.integers(BEGIN, END, size).astype("datetime64[s]"), f"events_{size}"
    pyarrow.parquet.write_table(pa.table({"time": time, "x": x, "y": y}), path := bench.folder / "e.parquet")
    bench.command("events", "add", name, path, "--network", "city", "--time", "time")
    bench.settle()
    found = min(bench.command("trends", name, "--period", "month") for _ in range(2))
    print(
        f"{size:>10,} events, {found.said['network_sites']:,} sites, {len(found.said['periods'])} months: "
        f"{found.seconds:.1f} s, {found.gigabytes:.2f} GB",
        flush=True,
    )
    return found


def measure(share: float) -> Targets:
    rng = np.random.default_rng(0)
    city = grid_city(round(NODES * share), rng)
    with fresh_bench() as bench:
        bench.add_network(city)
        tenth, whole = (timed_trends(bench, city, round(EVENTS * share * part), rng) for part in (0.1, 1))
    return at_most("Gigabytes", whole.gigabytes, 2) | at_most(
        "The time of ten times the events", whole.seconds / tenth.seconds, 12
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of the streets and the events")
    judge(measure(parser.parse_args().share))
