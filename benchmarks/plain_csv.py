"""`events add` of a plain CSV, into a new dataset and then again, here and in another checkout."""

import argparse
import os
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.bench import COLUMNS, Bench, Timed, process
from benchmarks.measure import Targets, at_most, judge
from benchmarks.workloads import NODES, grid_city, uniform
from pghotspot.store.cluster import Cluster

ROWS = 1_000_000
NOISE = 1.05
"""The best of a few runs of one and the same code differs by about so much."""


def bench_of(checkout: Path, stack: ExitStack) -> Bench:
    """A cluster of its own, on which the commands of one checkout run."""

    class OfCheckout(Bench):
        def command(self, *arguments: object) -> Timed:
            os.environ["PYTHONPATH"] = str(checkout / "app")
            program = "from pghotspot.cli.main import main; main()"
            return process(sys.executable, "-P", "-c", program, "--url", self.url, "--json", *arguments)

    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pghotspot-bench-")))
    cluster = Cluster(folder)
    cluster.start()
    stack.callback(cluster.stop)
    return OfCheckout(cluster.url(), folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the root of the other checkout")
    parser.add_argument("--share", type=float, default=1, help=f"of {ROWS:,} rows")
    parser.add_argument("--repeats", type=int, default=3)
    asked = parser.parse_args()
    rows, rng = int(ROWS * asked.share), np.random.default_rng(1)
    city = grid_city(max(int(NODES * asked.share), 100), rng)
    seconds: dict[tuple[str, str], list[float]] = {}
    with ExitStack() as stack:
        roots = {"this": Path(__file__).parents[1], "other": asked.other.absolute()}
        benches = {name: bench_of(root, stack) for name, root in roots.items()}
        for bench in benches.values():
            bench.add_network(city)
            few = bench.write_events(city, uniform(city.graph, 9, rng), rng)
            bench.command("events", "add", "few", few, "--network", "city", *COLUMNS)  # compiles the kernels
        path = bench.write_events(city, uniform(city.graph, rows, rng), rng)
        for turn in range(asked.repeats):
            for name in list(benches)[:: -1 if turn % 2 else 1]:
                for load, key in (("first", "loaded"), ("again", "unchanged")):
                    timed = benches[name].command("events", "add", "d", path, "--network", "city", *COLUMNS)
                    assert timed.said[key] == rows
                    seconds.setdefault((load, name), []).append(timed.seconds)
                benches[name].command("events", "remove", "d")
    targets: Targets = {}
    for (load, name), times in seconds.items():
        print(
            f"{rows:,} rows, {load} load, {name:5} checkout: {', '.join(f'{each:.2f}' for each in times)} s"
        )
        if name == "other":
            targets |= at_most(
                f"{load} load, this over the other", min(seconds[load, "this"]) / min(times), NOISE
            )
    judge(targets)


if __name__ == "__main__":
    main()
