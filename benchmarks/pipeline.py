"""Whole commands at the size of the paper's largest city, from a CSV to stored hotspots."""

import numpy as np

from benchmarks.bench import COLUMNS, Timed, fresh_bench
from benchmarks.kernel import EVENTS, NODES, RADIUS
from benchmarks.measure import judge
from benchmarks.workloads import city_events, grid_city, uniform


def main() -> None:
    rng = np.random.default_rng(1)
    city = grid_city(NODES, rng)
    with fresh_bench() as bench:
        steps: dict[str, Timed] = {}

        def step(name: str, timed: Timed) -> None:
            steps[name] = timed
            found = (
                f"  {timed.said['hotspots']:,} hotspots, N and L in {timed.said['seconds']['compute']:.1f} s"
                if "hotspots" in timed.said
                else ""
            )
            print(f"{name:26}{timed.seconds:7.1f} s {timed.gigabytes:5.2f} GB{found}", flush=True)

        step("network add", bench.add_network(city))
        bench.command(
            "events",
            "add",
            "warm",
            bench.write_events(city, uniform(city.graph, 9, rng), rng),
            "--network",
            "city",
        )
        for options in (("--radius", RADIUS), ()):
            bench.command("detect", "warm", *options)
        path = bench.write_events(city, city_events(city.graph, EVENTS, rng), rng)
        step("events add", bench.command("events", "add", "all", path, "--network", "city", *COLUMNS))
        step(f"detect --radius {RADIUS:g}", bench.command("detect", "all", "--radius", RADIUS))
        step("detect", bench.command("detect", "all"))
    judge({"every command stays under 2 GB": max(timed.gigabytes for timed in steps.values()) < 2})


if __name__ == "__main__":
    main()
