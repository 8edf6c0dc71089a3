"""A standing analysis of a city of two million events, after 0.1% more have come in one district."""

import subprocess
import time
from typing import Any

import numpy as np
import psycopg

from benchmarks.bench import COLUMNS, PROGRAM, Bench, fresh_bench
from benchmarks.measure import judge
from benchmarks.workloads import City, city_events, cluster, grid_city
from pghotspot.store.prefetch import meanwhile

NODES, EVENTS, NEW, RADIUS, DISTRICT = 23_000, 2_000_000, 2000, 600, 1000.0
STALE = "select 1 from hotspot.analyses where is_stale"
FOUND = "select event_id, n, l, z, q_value from hotspot.hotspots where run_id = %s"
DIFFERENCES = f"""select count(*) from ({FOUND}) as a full join ({FOUND}) as b using (event_id)
    where (a.n, a.l, a.z, a.q_value) is distinct from (b.n, b.l, b.z, b.q_value)"""


def fresh_layer(connection: psycopg.Connection[Any], name: str) -> tuple[float, int, dict[str, Any]]:
    """Wait until a layer is fresh, and return the seconds that took, its run and that run's summary."""
    began = time.perf_counter()
    query = """select run_id, summary from hotspot.analyses inner join hotspot.runs using (run_id)
        where name = %s and not is_stale"""
    while not (found := connection.execute(query, [name]).fetchone()):
        time.sleep(0.1)
    return time.perf_counter() - began, *found


def refresh(
    bench: Bench, city: City, size: int, rng: np.random.Generator
) -> dict[str, tuple[float, int, dict[str, Any]]]:
    """Add events to the `size` of the dataset `all`, and time an older analysis of it and a new one."""
    worker = subprocess.Popen([PROGRAM, "--url", bench.url, "worker"], stderr=subprocess.DEVNULL)
    with psycopg.connect(bench.url, autocommit=True) as connection:
        try:
            connection.execute("select hotspot.create_analysis('standing', 'all', %s)", [RADIUS])
            fresh_layer(connection, "standing")
            district = cluster(city.graph, len(city.xy) // 2, DISTRICT, NEW, rng)
            path = bench.write_events(city, district, rng, size + 1)
            # The clock starts when the load commits, which is before its command ends.
            loading = meanwhile(lambda: bench.command("events", "add", "all", path))
            while not (loading.done() or connection.execute(STALE).fetchone()):
                time.sleep(0.02)
            runs, load = {"Recount": fresh_layer(connection, "standing")}, loading.result()
            connection.execute("select hotspot.create_analysis('anew', 'all', %s)", [RADIUS])
            runs["Full count"] = fresh_layer(connection, "anew")
        finally:
            worker.terminate()
            worker.wait()
        assert connection.execute(DIFFERENCES, [run[1] for run in runs.values()]).fetchone() == (0,)

    print(f"Loading {load.said['loaded']:,} new events: {load.seconds:.1f} s")
    for name, (seconds, _, summary) in runs.items():
        took = summary["seconds"]
        print(
            f"{name:11}{summary['counted_edges']:7,} edges, N and L {took['compute']:.3f} s, "
            f"with planning, reading and storing {took['counting']:.2f} s, fresh layer after {seconds:.1f} s"
        )
    return runs


def main() -> None:
    rng = np.random.default_rng(1)
    city = grid_city(NODES, rng)
    with fresh_bench() as bench:
        bench.add_network(city)
        path = bench.write_events(city, city_events(city.graph, EVENTS, rng), rng)
        bench.command("events", "add", "all", path, "--network", "city", *COLUMNS)
        runs = refresh(bench, city, EVENTS, rng)
    part, whole = (run[2]["seconds"] for run in runs.values())
    judge(
        {
            f"the recount takes under a tenth of a full count ({name})": part[name] < whole[name] / 10
            for name in ("compute", "counting")
        }
    )


if __name__ == "__main__":
    main()
