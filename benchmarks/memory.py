"""The peak memory of a detection of 76 million events. Its last step is the one that a worker takes too.

A run reads nothing of its events but their per-edge ordering, so only that is written here. The streets are
the city's, with ten times its events on each.
"""

import numpy as np
import pyarrow as pa

from benchmarks.bench import COLUMNS, CRS, ORIGIN, Bench, fresh_bench
from benchmarks.measure import Targets, at_most, judge
from benchmarks.workloads import EVENTS, NODES, RADIUS, City, city_events, grid_city, uniform
from pghotspot.crs import WGS84, move
from pghotspot.engine.graph import starts
from pghotspot.engine.threads import edge_slices
from pghotspot.store.bulk import copy_rows
from pghotspot.store.database import Database
from pghotspot.store.ordering_rows import ordering_columns

TIMES = 10


def write_ordering(bench: Bench, city: City, rng: np.random.Generator) -> int:
    """Make the dataset `all` of an ordering alone, and return the number of its events."""
    path = bench.write_events(city, uniform(city.graph, 9, rng), rng)
    bench.command("events", "add", "all", path, "--network", "city", *COLUMNS)
    bench.command("detect", "all", "--radius", RADIUS)  # so that compiling is not measured
    sizes = TIMES * np.bincount(city_events(city.graph, EVENTS, rng)[0], minlength=len(city.graph.length))
    first, to_degrees = starts(sizes), move(CRS, WGS84)
    with Database(bench.url).connect() as connection:
        [dataset] = connection.raw.execute("select id as dataset_id, version from hotspot_data.dataset")
        found = connection.raw.execute("select id, cost from hotspot.edges order by source_row").fetchall()
        edge_id, cost = (np.array([row[name] for row in found]) for name in ("id", "cost"))
        connection.raw.execute("delete from hotspot_data.ordering")
        for edges in edge_slices(first, 500_000):
            edge = np.repeat(edges, sizes[edges])
            offset = rng.random(len(edge)) * cost[edge]
            longitude, latitude = to_degrees(*(city.places((edge, offset)) + ORIGIN).T)
            rows = {
                "edge_id": edge_id[edge].astype(np.int32),
                "offset_m": offset,
                "count": np.ones(len(edge), np.int32),
                "time": pa.array(
                    16 * 10**14 + rng.integers(10**14, size=len(edge)), pa.timestamp("us", "UTC")
                ),
                "category": pa.repeat("crash", len(edge)),
                "event_id": pa.array(first[edges[0]] + np.arange(len(edge))).cast(pa.string()),
                "longitude": longitude,
                "latitude": latitude,
            }
            columns = ordering_columns(pa.record_batch(rows))
            columns["dataset_id"] = np.full(len(edges), dataset["dataset_id"], np.int32)
            columns["version"] = np.full(len(edges), dataset["version"], np.int64)
            copy_rows(connection, "hotspot_data.ordering", len(edges), columns)
        connection.raw.execute("update hotspot_data.dataset set events = %s", [int(first[-1])])
    return int(first[-1])


def measure() -> Targets:
    """Return whether the whole command stays within 30 bytes an event, with Python and its libraries."""
    rng = np.random.default_rng(1)
    city = grid_city(NODES, rng)
    with fresh_bench() as bench:
        bench.add_network(city)
        events = write_ordering(bench, city, rng)
        bench.command("check", "all")  # as a load would have done
        done = bench.command("detect", "all", "--radius", RADIUS)
    assert done.said["events"] == events
    print(f"{events:,} events, {done.said['hotspots']:,} hotspots: {done.gigabytes:.2f} GB")
    return at_most("Memory of detect, bytes for each event", 1e9 * done.gigabytes / events, 30)


if __name__ == "__main__":
    judge(measure())
