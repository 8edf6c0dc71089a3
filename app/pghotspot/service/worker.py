"""A worker: Procrastinate's loop over our jobs, and housekeeping for feeds, analyses and lost jobs."""

import asyncio
import logging
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, cast

import procrastinate
import psycopg
from procrastinate.jobs import Job as QueuedJob
from procrastinate.manager import JobManager

from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.computation import Job, Task
from pghotspot.analyses.shared.supervision import GaveWayError, supervise
from pghotspot.errors import HotspotError, RunCancelledError
from pghotspot.reporting import Reporter, plural
from pghotspot.service import feeds, findings, runs, webhooks
from pghotspot.service.plugin.errands import do_errand
from pghotspot.service.reports.jobs import report_job
from pghotspot.service.turns import Turns
from pghotspot.store.connection import Connection, is_passing
from pghotspot.store.database import Database
from pghotspot.store.statements import statement
from pghotspot.store.watch import Watch
from pghotspot.version import __version__

log = logging.getLogger("pghotspot")

ROUND_SECONDS = 1.0
MOST_ATTEMPTS = 10
"""How often one job is tried. A job that brings down every worker that takes it must not do so for ever."""


class Settings(NamedTuple):
    """The options of `pghotspot worker`."""

    threads: int | None = None
    batch_size: int = 250_000
    until_idle: bool = False


class Lane(NamedTuple):
    """A loop that takes jobs from one queue, and does so many of them at once."""

    name: str
    queue: str
    at_once: int


MAIN, SIDE = Lane("main", "runs", 1), Lane("side", "runs", 1)
LANES = (MAIN, SIDE, Lane("feeds", "feeds", 4))
"""A run's job uses every core; see turns.py. A feed's mostly waits, and must not hold up the others."""


def _pull(job: Job, feed_id: int) -> None:
    if job.connection.value("try_hold", kind="pghotspot feed", id=feed_id):
        feeds.pull(job.database, job.connection, feed_id)
    else:  # a pull of it is under way
        job.connection.run("pull_soon", feed_id=feed_id)


class _RunJobs(JobManager):
    """Hands a lane the job of the run whose turn it is, where Procrastinate would go by priority alone."""

    def __init__(self, connector: procrastinate.BaseConnector, lane: Lane, turns: Turns) -> None:
        super().__init__(connector)
        self.lane, self.turns = lane, turns

    async def fetch_job(self, queues: Iterable[str] | None, worker_id: int) -> QueuedJob | None:
        if self.lane == MAIN:
            job = await self._take(None, worker_id)
            self.turns.main_run = None if job is None else cast(int, job.task_kwargs["run_id"])
            return job
        if self.turns.main_run is None:
            return None
        run_id = self.turns.next_beside(await self._rows("waiting_runs"))
        return None if run_id is None else await self._take(run_id, worker_id)

    async def _take(self, run_id: int | None, worker_id: int) -> QueuedJob | None:
        rows = await self._rows("take_job", run_id=run_id, worker_id=worker_id)
        return QueuedJob.from_row(rows[0]) if rows else None

    async def _rows(self, name: str, **values: Any) -> list[dict[str, Any]]:
        return await self.connector.execute_query_all_async(statement(name), **values)


class Worker:
    """Does the jobs of the queue, and takes its turn at housekeeping."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self.settings, self.name = settings, f"{socket.gethostname()}:{os.getpid()}"
        self.stopping, self.turns = threading.Event(), Turns()
        self.tasks: dict[str, Task] = runs.tasks() | {"pull": _pull, "check": findings.check_job}
        self.tasks["report"] = report_job
        self.tasks["errand"] = do_errand
        self.tasks["deliver"] = webhooks.deliver
        self.database = database.reporting_to(Reporter())

    def run(self) -> None:
        """Work until SIGTERM or Ctrl-C. A restart of the database does not end this."""
        with self.database.connect() as connection:
            connection.run("worker_seen", name=self.name, version=__version__)
        # The database is up, and stays the operator's to stop: a worker does not start it again.
        self.database.cluster = None
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._stop)
        log.info("Worker %s is ready", self.name)
        # psycopg cannot use the loop that Windows has by default.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self._serve())
        with suppress(HotspotError), self.database.connect() as connection:
            connection.run("worker_gone", name=self.name)
        log.info("Worker %s has stopped", self.name)

    async def _serve(self) -> None:
        threads = ThreadPoolExecutor(sum(lane.at_once for lane in LANES) + 2)
        asyncio.get_running_loop().set_default_executor(threads)
        takers = [asyncio.create_task(self._take_jobs(lane)) for lane in LANES]
        with suppress(GaveWayError):
            await asyncio.to_thread(
                supervise, self.database, self._keep_rounds, Watch(), lambda connect: self.stopping.is_set()
            )
        for taker in takers:
            taker.cancel()
        await asyncio.gather(*takers, return_exceptions=True)

    def _stop(self, number: int, frame: object) -> None:
        self.stopping.set()
        signal.signal(number, signal.SIG_DFL)
        log.info("Stopping. A second signal ends this process at once, which also loses nothing")

    async def _take_jobs(self, lane: Lane) -> None:
        while not self.stopping.is_set():
            # Procrastinate's loop ends when it loses the database, so it is started again.
            with suppress(procrastinate.exceptions.ConnectorException, psycopg.Error):
                async with self._app(lane).open_async() as app:
                    await app.run_worker_async(
                        queues=[lane.queue],
                        name=lane.name,
                        concurrency=lane.at_once,
                        delete_jobs="always",
                        install_signal_handlers=False,
                        fetch_job_polling_interval=ROUND_SECONDS,
                        listen_notify=lane != SIDE,  # a new job is the main lane's, if that is free
                    )
            await asyncio.sleep(ROUND_SECONDS)

    def _app(self, lane: Lane) -> procrastinate.App:
        async def configure(connection: psycopg.AsyncConnection[Any]) -> None:
            await connection.execute("set search_path = hotspot_queue")
            await connection.commit()

        connector = procrastinate.PsycopgConnector(
            conninfo=self.database.url, configure=configure, min_size=1, max_size=2, timeout=5
        )
        app = procrastinate.App(connector=connector)
        if lane.queue == "runs":
            app.job_manager = _RunJobs(connector, lane, self.turns)

        def task(context: procrastinate.JobContext, /, **_: int) -> None:
            self.do(context.job, lane)

        for name in self.tasks:
            app.task(name=name, pass_context=True, retry=procrastinate.RetryStrategy(wait=1))(task)
        return app

    def do(self, job: QueuedJob, lane: Lane = MAIN) -> None:
        """Do a job, and record a failure in its run. This raises only if the job should be tried again."""
        arguments: dict[str, Any] = job.task_kwargs
        what = " ".join([job.task_name, *(f"{name}={value}" for name, value in arguments.items())])
        run_id, began = arguments.get("run_id"), time.monotonic()

        def must_give_way(connect: Callable[[], Connection]) -> bool:
            seconds = time.monotonic() - began
            if self.stopping.is_set():
                return True
            connect().run("job_seen", job_id=job.id)
            if lane != SIDE or run_id is None or not self.turns.has_had_a_turn(run_id, seconds):
                return False
            return self.turns.must_give_way(run_id, seconds, connect().rows("waiting_runs"))

        log.info("Begins: %s", what)
        try:
            supervise(self.database, partial(self._attempt, job), Watch(run_id), must_give_way)
        except RunCancelledError:
            log.info("No longer wanted: %s", what)
        except GaveWayError:
            log.info("Handed back: %s", what)
            with self.database.connect() as connection:
                connection.run("excuse_job", job_id=job.id)
            raise
        except Exception as error:
            if is_passing(error):
                log.warning("Will be tried again: %s: %s", what, error)
                raise
            log.error("Failed: %s: %s", what, error, exc_info=not isinstance(error, HotspotError))
            if run_id is not None:
                lifecycle.abandon(self.database, run_id, error)
        else:
            log.info("Done: %s", what)
        finally:
            if run_id is not None:
                self.turns.charge(run_id, time.monotonic() - began)

    def _attempt(self, job: QueuedJob, database: Database) -> None:
        with database.connect() as connection:
            connection.run("hold", kind="pghotspot job", id=job.id)
            if job.attempts >= MOST_ATTEMPTS:
                raise HotspotError(
                    f"It was broken off {MOST_ATTEMPTS} times.",
                    "Check the workers' memory, and the server's log.",
                )
            means = Job(database, connection, self.settings.threads, self.settings.batch_size)
            self.tasks[job.task_name](means, **job.task_kwargs)

    def _keep_rounds(self, database: Database) -> None:
        complaint = None
        while not self.stopping.is_set():
            try:
                with database.connect() as connection:
                    while not self.stopping.is_set():
                        self.keep_house(connection)
                        if complaint:
                            log.info("The database answers again")
                            complaint = None
                        self.stopping.wait(ROUND_SECONDS)
            except HotspotError as error:
                if complaint is None and not self.stopping.is_set():
                    log.warning("%s Trying again every second", error.message)
                complaint = error
                self.stopping.wait(ROUND_SECONDS)

    def keep_house(self, connection: Connection) -> None:
        """Say that this worker lives and, unless another is at it, queue what is due and tidy up."""
        connection.run("worker_seen", name=self.name, version=__version__)
        with connection.transaction():
            if not connection.value("take_turn"):
                return
            if lost := connection.value("recover_jobs"):
                log.warning("Queued again, having lost a worker: %s", plural(lost, "job"))
            connection.run("drop_unwanted_jobs")
            feeds.queue_due_feeds(connection)
            # Jobs are counted first: one that ends in between may have put an analysis out of date.
            was_idle = not any(connection.row("job_counts").values())
            connection.run("queue_analyses")
            connection.run("queue_deliveries")
            if self.settings.until_idle and was_idle and not any(connection.row("job_counts").values()):
                self.stopping.set()
        connection.run("sweep_results")
        connection.run("sweep_tables")
