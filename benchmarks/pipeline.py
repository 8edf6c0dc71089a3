"""Whole commands at the size of the paper's largest city and a tenth of it, from a CSV to stored hotspots."""

import numpy as np
import psycopg

from benchmarks import plain_loads
from benchmarks.bench import COLUMNS, Bench, Timed, fresh_bench
from benchmarks.measure import Targets, at_most, best_of, judge
from benchmarks.workloads import EVENTS, NODES, RADIUS, city_events, grid_city, uniform
from pghotspot.engine.graph import Graph, Sites, make_sites
from pghotspot.engine.local_k.fixed_radius import bbt, ibt

LOAD, FIXED, ADAPTIVE = "events add", f"detect --radius {RADIUS:g}", "detect"
EDGES_CHECKED = 500

PLACES = "(select edge_id, offset_m from hotspot.events where dataset = 'all')"
HOTSPOTS = "select edge_id, offset_m, n, l from hotspot.hotspots where run_id = %s and edge_id = any(%s)"


def commands(bench: Bench, nodes: int, size: int) -> dict[str, Timed]:
    rng = np.random.default_rng(1)
    city = grid_city(nodes, rng)
    steps = {"network add": bench.add_network(city)}
    path = bench.write_events(city, uniform(city.graph, 9, rng), rng)
    bench.command("events", "add", "warm", path, "--network", "city")
    for options in (("--radius", RADIUS), ()):
        bench.command("detect", "warm", *options)
    path = bench.write_events(city, city_events(city.graph, size, rng), rng)
    steps[LOAD] = bench.command("events", "add", "all", path, "--network", "city", *COLUMNS)
    bench.settle()
    steps[FIXED] = bench.command("detect", "all", "--radius", RADIUS)
    bench.settle()
    steps[ADAPTIVE] = bench.command("detect", "all")
    bench.settle()
    print(f"{size:,} events")
    for name, timed in steps.items():
        found = f"  {timed.said['hotspots']:,} hotspots" if "hotspots" in timed.said else ""
        print(f"{name:>36}{timed.seconds:7.1f} s {timed.gigabytes:5.2f} GB{found}", flush=True)
    return steps


def stored_city(bench: Bench) -> tuple[np.ndarray, Graph, Sites]:
    edge_id, graph = bench.streets()
    edge, offset = np.loadtxt(bench.dump(PLACES, "text"), unpack=True)
    return edge_id, graph, make_sites(graph, np.searchsorted(edge_id, edge), offset)[0]


def is_right(bench: Bench, run_id: int, edge_id: np.ndarray, graph: Graph, sites: Sites) -> bool:
    """Whether the stored hotspots of a sample of edges have BBT's N and L."""
    only = np.random.default_rng(1).permutation(len(edge_id)) < EDGES_CHECKED
    with psycopg.connect(bench.url) as connection:
        rows = connection.execute(HOTSPOTS, [run_id, edge_id[only].tolist()]).fetchall()
    expected = bbt(graph, sites, RADIUS, only=only)
    for stored_edge, offset, n, l in rows:
        begin, end = sites.first[np.searchsorted(edge_id, stored_edge) + np.arange(2)]
        site = begin + np.searchsorted(sites.offset[begin:end], offset)
        if n != expected.n[site] or abs(l - expected.l[site]) > 1e-6:
            return False
    return bool(rows)


def detect_in_turns(bench: Bench, run_id: int) -> tuple[float, float]:
    """The least seconds of the command, and of a plain load of its results, from three turns of each."""
    command, plain = [], []
    for _ in range(3):
        bench.settle()
        command.append(bench.command("detect", "all", "--radius", RADIUS).seconds)
        bench.settle()
        plain.append(plain_loads.result_rows(bench, run_id)[0])
    return min(command), min(plain)


def measure() -> Targets:
    with fresh_bench() as bench:
        tenth = commands(bench, NODES // 10, EVENTS // 10)
    with fresh_bench() as bench:
        whole = commands(bench, NODES, EVENTS)
        run_id, (edge_id, graph, sites) = whole[FIXED].said["run_id"], stored_city(bench)
        targets = {
            "Every row is stored": sites.before[-1] == whole[LOAD].said["loaded"] == EVENTS,
            "The stored hotspots agree with BBT": is_right(bench, run_id, edge_id, graph, sites),
        }
        with psycopg.connect(bench.url) as connection:
            ((dataset_id,),) = connection.execute("select id from hotspot_data.dataset where name = 'all'")
        events = plain_loads.stored_rows(bench, f"hotspot_data.event_{dataset_id}")
        file = plain_loads.csv_rows(bench, bench.folder / "events.csv")
        detect, results = detect_in_turns(bench, run_id)
    kernel = best_of(3, lambda: ibt(graph, sites, RADIUS))[0]
    for name, seconds in {
        "COPY and indexes, stored events": events,
        "COPY and two indexes, the CSV": file,
        f"{FIXED}, best of 3": detect,
        "COPY and indexes, stored hotspots": results,
        "N and L": kernel,
    }.items():
        print(f"{name:>36}{seconds:7.1f} s")
    targets |= at_most(f"{LOAD}, times a plain load of its rows", whole[LOAD].seconds / events, 2)
    targets |= at_most(f"{LOAD}, times a plain load of the CSV", whole[LOAD].seconds / file, 2)
    targets |= at_most(f"{FIXED}, times kernel and plain load", detect / (kernel + results), 2)
    for name in (LOAD, FIXED, ADAPTIVE):
        large, small = whole[name], tenth[name]
        targets |= at_most(f"{name}, GB", large.gigabytes, 2)
        targets |= at_most(f"{name}, ten times the city, time", large.seconds / small.seconds, 12)
        targets |= at_most(f"{name}, ten times the city, memory", large.gigabytes / small.gigabytes, 12)
    return targets


if __name__ == "__main__":
    judge(measure())
