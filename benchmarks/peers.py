"""N of every event beside spatstat, spaghetti and pgRouting, on a town that they can finish.

Only their counting is timed: not their start, their reading, or the placing of the events.
"""

import argparse
import json
import subprocess
import sys
from functools import partial

import numpy as np
import psycopg

from benchmarks.bench import Bench, fresh_bench
from benchmarks.measure import Targets, best_of, judge
from benchmarks.workloads import RADIUS, City, Events, city_events, grid_city
from pghotspot.engine.graph import Graph, Ints, make_sites
from pghotspot.engine.local_k.fixed_radius import ibt

NODES = 900
HELP = "an interpreter that has spaghetti; left out if it does not"

SPATSTAT = """
suppressMessages(library(spatstat.linnet))
given <- commandArgs(TRUE)
table <- function(name) read.csv(file.path(given[1], name), header = FALSE)
nodes <- table("nodes"); edges <- table("edges"); events <- table("events")
streets <- linnet(ppp(nodes$V1, nodes$V2, range(nodes$V1), range(nodes$V2)), edges = as.matrix(edges) + 1)
places <- lpp(data.frame(seg = events$V1 + 1, tp = events$V2), streets)
took <- system.time(n <- rowSums(pairdist(places) <= as.numeric(given[2])))[["elapsed"]]
cat("[", took, ",[", paste(n, collapse = ","), "]]")
"""

SPAGHETTI = """
import json, sys, time
import geopandas, numpy, shapely, spaghetti
nodes, edges, events = (numpy.loadtxt(f"{sys.argv[1]}/{name}", delimiter=",") for name in sys.argv[3:])
lines = shapely.linestrings(nodes[edges.astype(int)])
places = shapely.line_interpolate_point(lines[events[:, 0].astype(int)], events[:, 1], normalized=True)
streets = spaghetti.Network(geopandas.GeoDataFrame(geometry=lines), extractgraph=False)
streets.snapobservations(geopandas.GeoDataFrame(geometry=places), "events")
began = time.perf_counter()
n = (streets.allneighbordistances("events", fill_diagonal=0.0) <= float(sys.argv[2])).sum(axis=1)
print(json.dumps([time.perf_counter() - began, n.tolist()]))
"""

PGROUTING = """select count(distinct node) filter (where node < 0)
    from points, pgr_withpointsdd(
        'select * from edges', 'select * from points', -pid, %s::float8, directed => false, details => true)
    group by pid order by pid"""


def by_program(arguments: list[object]) -> tuple[float, list[int]] | None:
    try:
        said = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    return tuple(json.loads(said.splitlines()[-1]))


def by_pgrouting(bench: Bench, graph: Graph, events: Events) -> tuple[float, list[int]]:
    edges = (np.arange(len(graph.length)), graph.source + 1, graph.target + 1, graph.length)
    points = (np.arange(len(events[0])) + 1, events[0], events[1] / graph.length[events[0]])
    with psycopg.connect(bench.url) as connection:
        connection.execute(
            "create temp table edges as select id + 1 as id, source, target, cost "
            "from unnest(%s::int[], %s::int[], %s::int[], %s::float8[]) as e (id, source, target, cost)",
            [column.tolist() for column in edges],
        )
        connection.execute(
            "create temp table points as select pid, edge + 1 as edge_id, fraction "
            "from unnest(%s::int[], %s::int[], %s::float8[]) as p (pid, edge, fraction)",
            [column.tolist() for column in points],
        )
        return best_of(1, lambda: [n for (n,) in connection.execute(PGROUTING, [RADIUS])])


def by_us(graph: Graph, events: Events) -> Ints:
    sites, site_of_row = make_sites(graph, *events)
    return ibt(graph, sites, RADIUS).n[site_of_row]


def write_town(bench: Bench, city: City, events: Events) -> list[str]:
    tables = {
        "nodes": city.xy.T,
        "edges": (city.graph.source, city.graph.target),
        "events": (events[0], events[1] / city.graph.length[events[0]]),
    }
    for name, columns in tables.items():
        np.savetxt(bench.folder / name, np.column_stack(columns), "%.17g", ",")
    return list(tables)


def measure(python: str) -> Targets:
    rng, targets = np.random.default_rng(1), {}
    city = grid_city(NODES, rng)
    with fresh_bench() as bench:
        for size in (2_000, 20_000):
            events = city_events(city.graph, size, rng)
            names, given = write_town(bench, city, events), (bench.folder, RADIUS)
            ours, expected = best_of(5, partial(by_us, city.graph, events))
            print(f"{f'{size:,} events: IBT':28}{ours:8.3f} s")
            peers = {"spatstat": partial(by_program, ["Rscript", "-e", SPATSTAT, *given])}
            if size == 2_000:
                peers["spaghetti"] = partial(by_program, [python, "-c", SPAGHETTI, *given, *names])
                peers["pgRouting"] = partial(by_pgrouting, bench, city.graph, events)
            for name, peer in peers.items():
                if found := peer():
                    print(f"{name:>28}{found[0]:8.3f} s {found[0] / ours:7.0f} times as long", flush=True)
                    targets[f"{name} gives the same N of {size:,} events"] = found[1] == expected.tolist()
                else:
                    print(f"{name:>28} is left out: it does not run here")
    return targets


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable, help=HELP)
    judge(measure(parser.parse_args().python))
