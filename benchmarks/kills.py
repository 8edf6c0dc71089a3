"""Kill workers, loads and the server in the middle of their work, and check after each kill what is stored.

Every kill is a SIGKILL, a random moment after the victim is seen at work. The server has PostgreSQL's default
settings. `./run benchmark kills 10` makes 10 kills in place of 200.
"""

import multiprocessing
import os
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import numpy as np
import psycopg
from psycopg.conninfo import make_conninfo

import pghotspot
from benchmarks.measure import judge
from pghotspot import scratch
from pghotspot.cli.main import main as run_pghotspot
from pghotspot.store.cluster import Cluster
from tests import towns
from tests.default_server import start_with_defaults
from tests.processes import wait_until

PROCESSES = multiprocessing.get_context("forkserver")
"""Commands are forked from a process that has imported the package, which saves each some seconds."""

WORKERS, ROWS_A_FILE, MOST_DELAY = 2, 200, 0.1
ENDED = "workers that ended by themselves"
QUEUE = {
    "hotspots": "select hotspot.detect('fixed', 160, keep_all => true)",
    "density": "select hotspot.density('fixed')",
}
VIEWS = ("results", "zones", "hot_streets", "densities")
IS_WRITING = "select 1 from pg_stat_activity where application_name = %s and backend_xid is not null"
HAS_A_JOB = """select backend_xid is not null from pg_locks inner join pg_stat_activity using (pid)
    where application_name = %s and locktype = 'advisory' and classid = hashtext('pghotspot job')::oid"""
ROWS_BY_FILE = "select category, count(*) from hotspot.events where dataset = 'growing' group by 1"
ORDERING_AGREES = """select (select count(*) from hotspot.events)
    = (select sum(cardinality(offsets)) from hotspot_data.ordering)"""
STANDING_IS_WHOLE = """select bool_and(
        coalesce((select sum(count) from hotspot.hotspots as h where h.run_id = r.run_id), 0)
        = case when status = 'done' then hotspots else 0 end) is not false
    from hotspot.runs as r where analysis = 'city'"""
HOTSPOTS = "select event_id, n, l, z from hotspot.hotspots where run_id = %s order by event_id"


def command(url: str, log: Path, *arguments: object) -> None:
    """Be the command `pghotspot`, in a process of its own."""
    with log.open("a") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    sys.argv = ["pghotspot", "--url", url, *map(str, arguments)]
    run_pghotspot()


class Trial:
    """A town with a dataset that runs are queued on, and one that grows under a standing analysis."""

    def __init__(self, cluster: Cluster) -> None:
        self.cluster, self.url, self.rng = cluster, start_with_defaults(cluster), np.random.default_rng(0)
        self.db = pghotspot.connect(self.url)
        self.connection = psycopg.connect(self.url, autocommit=True)
        self.workers: dict[str, BaseProcess] = {}
        self.files, self.loaded, self.checked_runs = 0, set[str](), set[int]()
        self.load_seconds = 0.5  # adjusted, so that kills fall all over a load, and a fifth after its commit
        self.seen = Counter[str]()
        self.faults: list[str] = []
        self.db.add_network("grid", towns.grid())
        self.db.add_events("fixed", towns.crashes(), network="grid", id="id")
        self.db.add_events("growing", self.new_file(), network="grid", id="id", category="kind")
        undisturbed = {
            "hotspots": self.db.detect("fixed", 160, keep_all=True),
            "density": self.db.density("fixed"),
        }
        self.right = {kind: self.digest(run.id)[1] for kind, run in undisturbed.items()}
        self.rows("select hotspot.create_analysis('city', 'growing', 80)")

    def rows(self, query: str, *values: object) -> list[Any]:
        return self.connection.execute(query, values or None).fetchall()

    def digest(self, run_id: int) -> tuple[str, list[int | None]]:
        """Return a run's status and a hash of its rows in each view, all as of one moment."""
        hashes = ", ".join(
            f"""(select sum(hashtextextended((to_jsonb(v) - 'fid' - 'run_id')::text, 0))
            from hotspot.{view} as v where v.run_id = {run_id})"""
            for view in VIEWS
        )
        [(status, *found)] = self.rows(f"select status, {hashes} from hotspot.runs where run_id = {run_id}")
        return status, found

    def new_file(self) -> Path:
        """Write a file of new events, whose category is its name. It is compressed, so a load unpacks it."""
        self.files += 1
        frame = towns.crashes(seed=self.files)[:ROWS_A_FILE].assign(kind=f"file{self.files}")
        path = self.cluster.home / f"file{self.files}.csv.gz"
        frame.assign(id=frame.kind + frame.id).to_csv(path, index=False)
        return path

    def start(self, name: str, *arguments: object) -> BaseProcess:
        url = make_conninfo(self.url, application_name=name)
        process = PROCESSES.Process(target=command, args=(url, self.cluster.home / f"{name}.log", *arguments))
        process.start()
        return process

    def start_workers(self) -> None:
        """Replace the workers that were killed or have ended. A worker needs the server in order to start."""
        for name in [name for name, each in self.workers.items() if not each.is_alive()]:
            del self.workers[name]
            said = (self.cluster.home / f"{name}.log").read_text()
            print(f"A worker has ended. It said:\n{said[-1500:]}", flush=True)
            is_refused = "is ready" not in said and "Error: " in said and "Traceback" not in said
            self.seen["workers that found no server at their start" if is_refused else ENDED] += 1
        while len(self.workers) < WORKERS:
            name = f"worker {self.rng.integers(2**62)}"
            self.workers[name] = self.start(name, "worker", "--batch-size", 2000)

    def worker_at_work(self) -> str:
        """Keep the queue fed until some worker has a job, half the time one that is writing, and name it."""
        must_write = self.rng.random() < 0.5
        while True:
            if len(self.rows("select 1 from hotspot.jobs where status = 'queued'")) < WORKERS:
                self.rows(QUEUE[self.rng.choice(list(QUEUE))])
            for name in self.rng.permutation(list(self.workers)).tolist():
                if any(is_writing >= must_write for (is_writing,) in self.rows(HAS_A_JOB, name)):
                    return name
            time.sleep(0.03)

    def kill_worker(self) -> None:
        name = self.worker_at_work()
        time.sleep(self.rng.uniform(0, MOST_DELAY))
        self.seen["workers that had a job when killed"] += bool(self.rows(HAS_A_JOB, name))
        self.workers[name].kill()
        self.workers.pop(name).join()

    def kill_in_a_load(self, victim: str) -> None:
        path = self.new_file()
        name = path.name.partition(".")[0]
        load = self.start(name, "events", "add", "growing", path)
        while load.is_alive() and not self.rows(IS_WRITING, name):
            time.sleep(0.01)
        if victim == "server":
            self.rows(QUEUE["hotspots"])
        time.sleep(self.rng.uniform(0, self.load_seconds))
        if victim == "server":
            self.kill_server()
        else:
            load.kill()
        load.join()
        wait_until(lambda: not self.rows(IS_WRITING, name))
        if load.exitcode != 0 and name not in dict(self.rows(ROWS_BY_FILE)):
            self.seen[f"loads undone by a kill of the {victim}"] += 1
            self.load_seconds *= 1.05
        else:
            self.load_seconds /= 1.05**4
            self.loaded.add(name)

    def kill_server(self) -> None:
        postmaster = int((self.cluster.data / "postmaster.pid").read_text().split()[0])
        for pid in (postmaster, *(pid for (pid,) in self.rows("select pid from pg_stat_activity"))):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

        def has_started() -> bool:
            with suppress(pghotspot.DatabaseError, psycopg.Error):  # until the last old process has gone
                self.cluster.start()
            return self.cluster.answers()

        wait_until(has_started)
        self.connection = psycopg.connect(self.url, autocommit=True)

    def check(self) -> None:
        """Note whatever is lost, doubled or partial."""
        stored = dict(self.rows(ROWS_BY_FILE))
        if stored != dict.fromkeys({"file1", *self.loaded}, ROWS_A_FILE):
            self.faults.append(f"The files {sorted(self.loaded)} were loaded, and the rows are {stored}")
        for query in (ORDERING_AGREES, STANDING_IS_WHOLE):
            if self.rows(query) != [(True,)]:
                self.faults.append(f"This does not hold: {query}")
        for run_id, kind in self.rows("select run_id, kind from hotspot.runs where dataset = 'fixed'"):
            if run_id not in self.checked_runs:
                status, found = self.digest(run_id)
                if found != (self.right[kind] if status == "done" else [None] * len(VIEWS)):
                    self.faults.append(f"Run {run_id} is {status}, and has other rows than it should")
                if status == "done":
                    self.checked_runs.add(run_id)

    def settle(self) -> dict[str, bool]:
        """Load again what was undone, let the workers finish, and return whether each target is met."""
        for name in {f"file{number}" for number in range(2, self.files + 1)} - self.loaded:
            self.db.add_events("growing", self.cluster.home / f"{name}.csv.gz")
            self.loaded.add(name)
        self.start_workers()
        busy = "select 1 from hotspot.jobs union all select 1 from hotspot.analyses where is_stale"
        wait_until(lambda: time.sleep(0.5) or not self.rows(busy), 900)
        self.checked_runs.clear()
        self.check()
        [(shown,)] = self.rows("select run_id from hotspot.analyses")
        anew = self.db.detect("growing", 80).id
        self.start("last", "runs").join()
        return {
            "no row is lost or doubled, and no run shows a part of its results": not self.faults,
            "every run gets done": self.rows("select distinct status from hotspot.runs") == [("done",)],
            "the standing layer equals a new run": self.rows(HOTSPOTS, shown) == self.rows(HOTSPOTS, anew),
            "no worker ends by itself": not self.seen[ENDED]
            and all(each.is_alive() for each in self.workers.values()),
            "no temporary folder is left": not list(self.cluster.home.glob(f"tmp/{scratch.PREFIX}*")),
        }


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that its server is stopped
    heavy = ["cli.main", "service.worker", "service.loading.events", "analyses.density.compute"]
    PROCESSES.set_forkserver_preload(["pytest", "tests.towns", *(f"pghotspot.{name}" for name in heavy)])
    with tempfile.TemporaryDirectory(prefix="pghotspot-bench-") as folder:
        cluster, began = Cluster(Path(folder)), time.perf_counter()
        (cluster.home / "tmp").mkdir()
        os.environ["TMPDIR"] = str(cluster.home / "tmp")
        try:
            trial = Trial(cluster)
            victims = np.resize(["worker", "load", "server", "worker", "load"], int([*sys.argv[1:], 200][0]))
            for victim in trial.rng.permutation(victims).tolist():
                trial.start_workers()
                trial.kill_worker() if victim == "worker" else trial.kill_in_a_load(victim)
                trial.seen[f"kills of the {victim}"] += 1
                trial.check()
            targets = trial.settle()
        finally:
            for process in PROCESSES.active_children():
                process.kill()
                process.join()
            cluster.stop()
    print(*trial.faults[:20], *(f"{count:5} {what}" for what, count in sorted(trial.seen.items())), sep="\n")
    print(
        f"{len(trial.checked_runs):,} runs and {trial.files:,} files were checked, "
        f"in {(time.perf_counter() - began) / 60:.1f} minutes"
    )
    judge(targets)


if __name__ == "__main__":
    main()
