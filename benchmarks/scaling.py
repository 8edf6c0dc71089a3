"""The kernel on ten times the paper's largest city. Each size runs in a process of its own."""

import json
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.bench import Timed, process
from benchmarks.measure import Targets, at_most, best_of, judge
from benchmarks.workloads import EVENTS, NODES, RADIUS, city_events, grid_city
from pghotspot.engine.graph import make_sites, sites_on
from pghotspot.engine.local_k.fixed_radius import bbt, ibt

EDGES_CHECKED = 2_000


def count(path: Path) -> None:
    """Time the kernel, and check a sample of its edges against BBT."""
    with path.open("rb") as file:
        graph, sites, checked, n, l = pickle.load(file)

    def sample():
        return [values[checked] for values in ibt(graph, sites, RADIUS)]

    seconds, found = best_of(3, sample)
    right = np.array_equal(found[0], n) and np.abs(found[1] - l).max() < 1e-6
    print(json.dumps({"seconds": seconds, "right": bool(right)}))


def at_size(times: int, path: Path) -> Timed:
    rng = np.random.default_rng(1)
    graph = grid_city(times * NODES, rng).graph
    sites = make_sites(graph, *city_events(graph, times * EVENTS, rng))[0]
    only = rng.permutation(len(graph.length)) < EDGES_CHECKED
    checked = sites_on(sites.first, np.flatnonzero(only))
    expected = [values[checked] for values in bbt(graph, sites, RADIUS, only=only)]
    with path.open("wb") as file:
        pickle.dump((graph, sites, checked, *expected), file, protocol=5)
    timed = process(sys.executable, "-m", "benchmarks.scaling", path)
    print(f"{times * NODES:8,} nodes {times * EVENTS:11,} events", end="")
    print(f" {timed.said['seconds']:6.2f} s {timed.gigabytes:5.2f} GB", flush=True)
    return timed


def measure() -> Targets:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (at_size(times, Path(folder, "city")) for times in (1, 10))
    return {
        "Ten times the city: the kernel agrees with BBT": small.said["right"] and large.said["right"],
        **at_most("Ten times the city, the kernel's time", large.said["seconds"] / small.said["seconds"], 12),
        **at_most("Ten times the city, the kernel's memory", large.gigabytes / small.gigabytes, 12),
    }


if __name__ == "__main__":
    count(Path(sys.argv[1])) if sys.argv[1:] else judge(measure())
