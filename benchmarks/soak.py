"""Years of nightly refreshes in one sitting, with readers and an editor at work, then a dump and a restore.

The server has PostgreSQL's default settings. The town is tiny, since the number of runs is what is on trial.
A worker does the refreshes, and differs from `pghotspot worker` only in that it keeps its connections between
jobs, which halves the time. `./run benchmark soak 100` makes 100 refreshes in place of 5,000.
"""

import logging
import multiprocessing
import queue
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psycopg
from psycopg.conninfo import make_conninfo

import pghotspot
from benchmarks.measure import judge
from pghotspot.service.worker import Settings, Worker
from pghotspot.store import binaries
from pghotspot.store import connection as store
from pghotspot.store.cluster import Cluster
from pghotspot.store.database import Database
from tests import towns
from tests.default_server import start_with_defaults

Connection = psycopg.Connection[Any]

READERS, READ_PAUSE, EDIT_PAUSE = 10, 2.0, 1.0
REFRESHES_A_LOAD = 100
KEPT_RUNS = 1000  # the most that an analysis may keep, so the first fifth piles runs up and the rest prunes
LAYERS = [f"select * from hotspot_layers.city_{name}" for name in ("hotspots", "zones", "hot_streets")]
TILE = "select hotspot.tile(0, 0, 0, json_build_object('run_id', run_id)) from hotspot.analyses"
IS_WHOLE = """select (select coalesce(sum(count), 0) from hotspot_layers.city_hotspots) = hotspots
    from hotspot.analyses inner join hotspot.runs using (run_id)"""
RECOUNT = "update hotspot.events set count = 3 - count where dataset = 'crashes' and event_id = %s"
HOTSPOTS = "select event_id, n, l, z from hotspot.hotspots where run_id = %s order by event_id"
CONTENTS = [
    f"select count(*), sum(hashtextextended(v::text, 0)) from {view} as v"
    for view in ("hotspot.events", "hotspot.runs", "hotspot.results", "hotspot.zones", "hotspot.hot_streets")
]


class Sample(NamedTuple):
    """The state after some refreshes. Locks and buffers are those of one read of all three layers."""

    refreshes: int
    runs: int
    locks: int
    buffers: int
    read_ms: float
    relations: int
    megabytes: float


class KeptConnections(Database):
    """A new server process takes longer to load PostGIS than a job on this town takes."""

    idle: queue.SimpleQueue[store.Connection] = queue.SimpleQueue()

    @contextmanager
    def connect(self, *, upgrade: bool = False) -> Iterator[store.Connection]:
        try:
            connection = self.idle.get_nowait()
        except queue.Empty:
            connection = store.Connection.to(self.url)
        with store.explaining(), self.watch.over(connection):
            yield connection
            connection.raw.execute("discard temp; select pg_advisory_unlock_all()")
        self.idle.put(connection)


def work(url: str, log: Path) -> None:
    logging.basicConfig(filename=log, level=logging.WARNING)
    Worker(KeptConnections(url), Settings()).run()


class Clients:
    """Threads that repeat a step, each on a connection of its own, and keep every error."""

    def __init__(self, url: str) -> None:
        self.url, self.done = url, threading.Event()
        self.threads: list[threading.Thread] = []
        self.errors: list[str] = []
        self.read_ms: list[float] = []
        self.edits = 0

    def start(self, step: Callable[[Connection, np.random.Generator], None], pause: float) -> None:
        def repeat(rng: np.random.Generator) -> None:
            with psycopg.connect(self.url, autocommit=True, prepare_threshold=None) as connection:
                while not self.done.wait(rng.uniform(0, 2 * pause)):
                    try:
                        step(connection, rng)
                    except Exception as error:
                        self.errors.append(repr(error))

        self.threads.append(threading.Thread(target=repeat, args=[np.random.default_rng(len(self.threads))]))
        self.threads[-1].start()

    def read(self, connection: Connection, rng: np.random.Generator) -> None:
        with connection.transaction():
            began = time.perf_counter()
            for query in (*LAYERS, TILE):
                connection.execute(query).fetchall()
            self.read_ms.append(1000 * (time.perf_counter() - began))
            assert connection.execute(IS_WHOLE).fetchone() == (True,), "a layer showed part of a run"
            if rng.random() < 0.02:
                self.done.wait(20)  # with its locks, as QGIS does while a table is open

    def edit(self, connection: Connection, rng: np.random.Generator) -> None:
        place = towns.point(rng.uniform(0, 800), 100 * rng.integers(9))
        with connection.transaction():
            connection.execute(RECOUNT, [f"c{rng.integers(100)}"])
            self.done.wait(0.05)
            connection.execute("delete from hotspot.events where category = 'drawn'")
            connection.execute(
                f"insert into hotspot.events (dataset, event_id, category, geom) "
                f"values ('crashes', %s, 'drawn', {place})",
                [f"drawn {self.edits}"],
            )
        self.edits += 1

    def stop(self) -> None:
        self.done.set()
        for thread in self.threads:
            thread.join()


def value(connection: Connection, query: str) -> Any:
    return connection.execute(query).fetchall()[0][0]


def refresh(connection: Connection) -> int:
    """Wait until the layers show the events as they now are, and return their run."""
    version = value(connection, "select version from hotspot_data.dataset")
    shown = f"""select max(run_id) from hotspot.analyses inner join hotspot.runs using (run_id)
        where version >= {version}"""
    while not (run_id := value(connection, shown)):
        with connection.transaction():  # what a worker would do in its next round, up to a second from now
            connection.execute("select pg_advisory_xact_lock(hashtext('pghotspot keeper'), 0)")
            connection.execute("select hotspot_data.queue_analyses()")
        for notice in connection.notifies(timeout=5, stop_after=1):
            assert '"done"' in notice.payload, notice.payload
    return run_id


def sample(connection: Connection, refreshes: int, read_ms: list[float]) -> Sample:
    with connection.transaction():
        explained = [value(connection, f"explain (analyze, buffers, format json) {each}") for each in LAYERS]
        locks = value(connection, "select count(*) from pg_locks where pid = pg_backend_pid()")
    return Sample(
        refreshes,
        value(connection, "select count(*) from hotspot.runs"),
        locks,
        sum(each[0]["Plan"][f"Shared {kind} Blocks"] for each in explained for kind in ("Hit", "Read")),
        statistics.median(read_ms or [np.nan]),
        value(connection, "select count(*) from pg_class where relpersistence <> 't'"),
        value(connection, "select pg_database_size(current_database())") / 1e6,
    )


def soak(db: pghotspot.Session, connection: Connection, clients: Clients, refreshes: int) -> list[Sample]:
    samples, reads = [], 0
    print(*(f"{name:>10}" for name in Sample._fields))
    for number in range(1, refreshes + 1):
        if number % REFRESHES_A_LOAD == 0:
            db.add_events("crashes", towns.crashes(seed=number))
        connection.execute(RECOUNT, [f"c{100 + number % 100}"])
        refresh(connection)
        if number % max(refreshes // 10, 1) == 0:
            samples.append(sample(connection, number, clients.read_ms[reads:]))
            reads = len(clients.read_ms)
            print(*(f"{each:10,.{1 if isinstance(each, float) else 0}f}" for each in samples[-1]), flush=True)
    return samples


def is_restored_whole(connection: Connection, url: str, dump: Path) -> bool:
    copy_url, programs = make_conninfo(url, dbname="restored"), binaries.find()
    connection.execute("create database restored")
    subprocess.run([programs / "pg_dump", "--format=custom", "--file", dump, url], check=True)
    subprocess.run([programs / "pg_restore", "--exit-on-error", "--dbname", copy_url, dump], check=True)
    with psycopg.connect(copy_url) as copy:
        return all(
            copy.execute(query).fetchall() == connection.execute(query).fetchall()
            for query in (*CONTENTS, *(f"{layer} order by fid" for layer in LAYERS))
        )


def trial(url: str, folder: Path, refreshes: int) -> dict[str, bool]:
    db, clients, log = pghotspot.connect(url), Clients(url), folder / "worker.log"
    db.add_network("grid", towns.grid())
    db.add_events(
        "crashes", towns.crashes(), network="grid", id="id", time="when", category="kind", count="hurt"
    )
    with psycopg.connect(url, autocommit=True, prepare_threshold=None) as connection:
        connection.execute("listen hotspot_runs")
        connection.execute(f"select hotspot.create_analysis('city', 'crashes', 80, keep_runs => {KEPT_RUNS})")
        worker = multiprocessing.get_context("spawn").Process(target=work, args=(url, log))
        worker.start()
        try:
            refresh(connection)
            for _ in range(READERS):
                clients.start(clients.read, READ_PAUSE)
            clients.start(clients.edit, EDIT_PAUSE)
            began = time.perf_counter()
            samples = soak(db, connection, clients, refreshes)
            clients.stop()
            last_run = refresh(connection)
        finally:
            clients.stop()
            complaints = log.read_text().splitlines()
            worker.terminate()
            worker.join()
        print(
            f"{last_run:,} runs, {len(clients.read_ms):,} reads and {clients.edits:,} edits "
            f"in {(time.perf_counter() - began) / 60:.1f} minutes"
        )
        anew = db.detect("crashes", 80).id
        shown, right = (connection.execute(HOTSPOTS, [each]).fetchall() for each in (last_run, anew))
        restored = is_restored_whole(connection, url, folder / "dump")
    errors = clients.errors + complaints
    print(*errors[:20], sep="\n")
    early, late = samples[:3], samples[-3:]
    return {
        "no reader, editor or worker met an error": not errors,
        "a read takes no more locks at the end": samples[-1].locks <= samples[0].locks,
        "no table is added": samples[-1].relations <= samples[0].relations,
        **{
            f"{name} in the last three tenths is within 1.5 times that in the first three": (
                statistics.median(getattr(each, name) for each in late)
                <= 1.5 * statistics.median(getattr(each, name) for each in early)
            )
            for name in ("buffers", "read_ms")
        },
        "the last refresh equals a new run": shown == right,
        "the restored database has the same rows": restored,
    }


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that its server is stopped
    with tempfile.TemporaryDirectory(prefix="pghotspot-bench-") as folder:
        cluster = Cluster(Path(folder))
        try:
            targets = trial(start_with_defaults(cluster), Path(folder), int([*sys.argv[1:], 5000][0]))
        finally:
            cluster.stop()
    judge(targets)


if __name__ == "__main__":
    main()
