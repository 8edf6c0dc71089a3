"""What the benchmarks of whole commands share: their own database, files to load, a timed process."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import geopandas
import numpy as np
import psycopg
import pyarrow as pa
import pyarrow.csv
import shapely

from benchmarks.measure import gigabytes
from benchmarks.workloads import City, Events
from pghotspot.engine.graph import Graph, Ints, make_graph
from pghotspot.store.cluster import Cluster

CRS, ORIGIN = "EPSG:32618", np.array([490_000.0, 5_030_000.0])
SHARED = Path(__file__).parents[2] / "shared" / "data"
PROGRAM = Path(sys.executable).with_name("pghotspot")
COLUMNS = ("--id", "id", "--time", "time", "--category", "kind")


class Timed(NamedTuple):
    seconds: float
    gigabytes: float
    said: dict[str, Any]


def process(*arguments: object) -> Timed:
    """Run a program that prints one line of JSON."""
    # Through a small process, since a child's peak starts at that of the process which forked it.
    measure = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    measure += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", measure, *map(str, arguments)], capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(done.stderr)
    said, peak = done.stdout.splitlines()
    return Timed(time.perf_counter() - began, gigabytes(int(peak)), json.loads(said))


class Bench(NamedTuple):
    url: str
    folder: Path

    def command(self, *arguments: object) -> Timed:
        """Run `pghotspot`. The memory is its own peak, without the database's."""
        return process(
            "env", f"PGHOTSPOT_HOME={self.folder}", PROGRAM, "--url", self.url, "--json", *arguments
        )

    def add_network(self, city: City) -> Timed:
        ends = city.xy[np.column_stack([city.graph.source, city.graph.target])] + ORIGIN
        geopandas.GeoDataFrame(geometry=shapely.linestrings(ends), crs=CRS).to_parquet(
            self.folder / "city.parquet"
        )
        return self.command("network", "add", "city", self.folder / "city.parquet")

    def write_events(self, city: City, events: Events, rng: np.random.Generator, first_id: int = 1) -> Path:
        """A CSV in random order, with an id, a time, a category and one other column."""
        size = len(events[0])
        x, y = (city.places(events) + ORIGIN)[rng.permutation(size)].round(3).T
        columns = {
            "id": np.arange(first_id, first_id + size),
            "time": (1_600_000_000 + rng.integers(10**8, size=size)).astype("M8[s]"),
            "kind": pa.array(["theft", "assault", "crash", "noise"]).take(rng.integers(4, size=size)),
            "beat": rng.integers(300, size=size),
            "x": x,
            "y": y,
        }
        pyarrow.csv.write_csv(pa.table(columns), self.folder / "events.csv")
        return self.folder / "events.csv"

    def streets(self) -> tuple[Ints, Graph]:
        """The ids and the graph of the only network."""
        with psycopg.connect(self.url) as connection:
            rows = connection.execute("select id, source, target, cost from hotspot.edges order by id")
            edge_id, source, target, length = zip(*rows, strict=True)
        source, target = np.unique([source, target], return_inverse=True)[1].reshape(2, -1)
        return np.array(edge_id), make_graph(source, target, length)

    def dump(self, rows: str, form: str) -> Path:
        """Write a table or a query to a file."""
        path = self.folder / "dump"
        with (
            psycopg.connect(self.url) as connection,
            connection.cursor().copy(f"copy {rows} to stdout (format {form})") as copy,
            path.open("wb") as file,
        ):
            file.writelines(copy)
        return path

    def settle(self) -> None:
        """Do now what the database would do behind the back of the next measurement."""
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute("vacuum analyze")
            connection.execute("checkpoint")

    def add_montreal(self) -> None:
        self.command("network", "add", "mtl", shared("montreal/streets.gpkg"))
        self.command("events", "add", "bikes", shared("montreal/bike_crashes.csv"), "--network", "mtl")


def shared(name: str) -> Path:
    if not (SHARED / name).exists():
        sys.exit(f"This benchmark needs ../shared/data/{name}, which is not part of the repository.")
    return SHARED / name


@contextmanager
def fresh_bench() -> Iterator[Bench]:
    with tempfile.TemporaryDirectory(prefix="pghotspot-bench-") as folder:
        cluster = Cluster(Path(folder))
        cluster.start()
        try:
            bench = Bench(cluster.url(), Path(folder))
            bench.command("db", "upgrade")
            yield bench
        finally:
            cluster.stop()
