"""Memory of `events add` from one to ten million rows."""

import numpy as np

from benchmarks.bench import COLUMNS, fresh_bench
from benchmarks.measure import judge
from benchmarks.workloads import NODES, grid_city, uniform


def main() -> None:
    rng = np.random.default_rng(1)
    city, peaks = grid_city(NODES, rng), []
    with fresh_bench() as bench:
        bench.add_network(city)
        for rows in (9, 1_000_000, 10_000_000):  # the first compiles the kernel
            path = bench.write_events(city, uniform(city.graph, rows, rng), rng)
            timed = bench.command("events", "add", rows, path, "--network", "city", *COLUMNS)
            assert timed.said["loaded"] == rows
            peaks.append(timed.gigabytes)
            print(f"{rows:12,} rows {timed.seconds:7.1f} s {timed.gigabytes:5.2f} GB", flush=True)
    judge({"ten times the rows take at most 1.2 times the memory": peaks[2] <= 1.2 * peaks[1]})


if __name__ == "__main__":
    main()
