"""The whole command `ask` on the paper's largest city: to understand, for totals, and for a ranking."""

import numpy as np

from benchmarks.bench import COLUMNS, fresh_bench
from benchmarks.workloads import EVENTS, NODES, city_events, grid_city

QUESTIONS = (
    "how many thefts were there in 2022? --dry-run",
    "how many thefts were there in 2022?",
    "how many events at night, by year?",
    "how many events in each month, by kind?",
    "the twenty worst places for assaults",
)

if __name__ == "__main__":
    rng = np.random.default_rng(1)
    city = grid_city(NODES, rng)
    with fresh_bench() as bench:
        bench.add_network(city)
        path = bench.write_events(city, city_events(city.graph, EVENTS, rng), rng)
        bench.command("events", "add", "all", path, "--network", "city", *COLUMNS)
        bench.command("check", "all")
        for question in QUESTIONS:
            bench.settle()
            timed = bench.command("ask", "--new", *question.split())
            print(f"{question:>50}{timed.seconds:7.1f} s {timed.gigabytes:5.2f} GB", flush=True)
