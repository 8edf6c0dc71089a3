"""What storing a run of the city costs: time, exports, disk, a refresh, and memory at ten times the size."""

import argparse
import subprocess
import time
from pathlib import Path

import numpy as np
import psycopg
import pyarrow.csv
import pyarrow.parquet as pq
import pyogrio

from benchmarks import incremental, memory, ns, plain_loads
from benchmarks.bench import COLUMNS, CRS, Bench, fresh_bench
from benchmarks.measure import Targets, at_most, best_of, judge
from benchmarks.workloads import EVENTS, NODES, RADIUS, City, city_events, grid_city, uniform
from pghotspot.engine.graph import SLACK, make_sites

DETECT = ("detect", "all", "--radius", RADIUS)
BYTES = """select sum(pg_total_relation_size(oid))::bigint from pg_class
    where relnamespace = 'hotspot_data'::regnamespace and relkind = 'r' and relname ~ %s"""
RESULTS, THE_REST = "^(small|large|own)_result|^result_set$", "^(zone|hot_street|run_cell)$"


def load(bench: Bench, city: City, rng: np.random.Generator) -> None:
    """Load the city, write the same events for NS, and have the kernels compiled."""
    bench.add_network(city)
    events = city_events(city.graph, EVENTS, rng)
    ns.write_input(bench.folder / "ns.txt", city.graph, make_sites(city.graph, *events)[0])
    bench.command(
        "events", "add", "all", bench.write_events(city, events, rng), "--network", "city", *COLUMNS
    )
    path = bench.write_events(city, uniform(city.graph, 99, rng), rng)
    bench.command("events", "add", "warm", path, "--network", "city")
    bench.command("detect", "warm", "--radius", RADIUS)


def show(name: str, figure: float, unit: str = "s") -> float:
    """Print a figure, and return it."""
    print(f"{name:>44}{figure:8.1f} {unit}", flush=True)
    return figure


def whole_ns(bench: Bench, program: Path) -> float:
    """Return the seconds of the NS process, from its start to its end."""
    arguments = [program, bench.folder / "ns.txt", ns.NEIGHBOUR_SHARING, repr(RADIUS + SLACK)]
    return best_of(1, lambda: subprocess.run(arguments, capture_output=True, check=True))[0]


def disk(bench: Bench, run_id: int) -> Targets:
    """Compare the only large run with what it takes as whole rows, with a B-tree and a GiST index."""
    with psycopg.connect(bench.url) as connection:
        results, rest = (connection.execute(BYTES, [names]).fetchall()[0][0] for names in (RESULTS, THE_REST))
    ours = show("The run on disk", (results + rest) / 1e6, "MB")
    plain = show("The same with whole rows", (plain_loads.result_rows(bench, run_id)[1] + rest) / 1e6, "MB")
    return at_most("Disk, times that of whole rows", ours / plain, 0.5)


def exports(bench: Bench, run_id: int) -> float:
    """Time each format beside its writer alone, given the finished table. Return the seconds for Parquet."""

    def export(suffix: str) -> float:
        done = bench.command("export", run_id, "--layer", "hotspots", "--out", bench.folder / f"out.{suffix}")
        return show(f"export to .{suffix}", done.seconds)

    seconds, plain = export("parquet"), bench.folder / "plain"
    table = pq.read_table(bench.folder / "out.parquet")
    show("PyArrow alone", best_of(1, lambda: pq.write_table(table, plain))[0])
    export("csv")
    numbers = pyarrow.csv.read_csv(bench.folder / "out.csv")
    show("PyArrow alone", best_of(1, lambda: pyarrow.csv.write_csv(numbers, plain))[0])
    export("gpkg")
    began = time.perf_counter()
    pyogrio.write_arrow(
        table, plain.with_suffix(".gpkg"), geometry_name="geometry", geometry_type="Point", crs=CRS
    )
    show("GDAL alone", time.perf_counter() - began)
    return seconds


def measure(bench: Bench, city: City, rng: np.random.Generator, program: Path | None) -> Targets:
    """Measure all but memory on a loaded city."""
    ours, theirs, targets = [], [], {}
    for turn in range(2):
        bench.settle()
        done = bench.command(*DETECT)
        ours.append(show(f"detect, {done.said['hotspots']:,} hotspots", done.seconds))
        if program:
            bench.settle()
            theirs.append(show("NS", whole_ns(bench, program)))
        if not turn:
            targets |= disk(bench, done.said["run_id"])
    parquet = exports(bench, done.said["run_id"])
    if program:
        targets |= at_most("detect, times the NS process", min(ours) / min(theirs), 0.8)
        targets |= at_most("export to Parquet, times the NS process", parquet / min(theirs), 1.5)
    bench.settle()
    runs = incremental.refresh(bench, city, EVENTS, rng)
    full, part = (
        show(f"{name}, until the layer is fresh", runs[name][0]) for name in ("Full count", "Recount")
    )
    return targets | at_most("A refresh, times a full run", part / full, 0.25)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ns", type=Path, metavar="PATH", help=ns.HELP)
    program, rng = parser.parse_args().ns, np.random.default_rng(1)
    city = grid_city(NODES, rng)
    with fresh_bench() as bench:
        load(bench, city, rng)
        targets = measure(bench, city, rng, program)
    judge(targets | memory.measure())


if __name__ == "__main__":
    main()
