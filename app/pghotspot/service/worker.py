"""A worker: Procrastinate's loop over our jobs, and housekeeping for feeds, analyses and lost jobs."""

import asyncio
import logging
import os
import signal
import socket
import threading
from contextlib import suppress
from typing import Any, NamedTuple

import procrastinate
import psycopg

from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.computation import Job
from pghotspot.errors import HotspotError, RunCancelledError
from pghotspot.reporting import Reporter
from pghotspot.service import feeds, runs
from pghotspot.store.connection import Connection, is_passing
from pghotspot.store.database import Database
from pghotspot.version import __version__

log = logging.getLogger("pghotspot")

ROUND_SECONDS = 1.0
MOST_ATTEMPTS = 10
"""Of one job. A job that brings down every worker that takes it must not do so for ever."""

AT_ONCE = {"runs": 1, "feeds": 4}
"""Jobs of each queue. A run's job uses every core; a feed's mostly waits, and must not hold up the others."""


class Settings(NamedTuple):
    threads: int | None = None
    batch_size: int = 250_000
    until_idle: bool = False


class _StoppingError(BaseException):
    """Ends the job in hand, which another worker will then take."""


class _Log(Reporter):
    def __init__(self, stopping: threading.Event) -> None:
        self.stopping = stopping

    def progress(self, stage: str, share: float | None = None) -> None:
        if self.stopping.is_set():
            raise _StoppingError


class Worker:
    def __init__(self, database: Database, settings: Settings) -> None:
        self.settings, self.name = settings, f"{socket.gethostname()}:{os.getpid()}"
        self.stopping = threading.Event()
        self.database = database
        database.reporter = _Log(self.stopping)

    def run(self) -> None:
        """Until SIGTERM or Ctrl-C. It outlasts a restart of the database."""
        with self.database.connect() as connection:
            connection.run("worker_seen", name=self.name, version=__version__)
        # The database is up, and stays the operator's to stop: a worker does not start it again.
        self.database.cluster = None
        log.info("Worker %s is ready", self.name)
        asyncio.run(self._serve())
        with suppress(HotspotError), self.database.connect() as connection:
            connection.run("worker_gone", name=self.name)
        log.info("Worker %s has stopped", self.name)

    async def _serve(self) -> None:
        loop = asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, self._stop, number)
        takers = [asyncio.create_task(self._take_jobs(queue)) for queue in AT_ONCE]
        await asyncio.to_thread(self._keep_rounds)
        for taker in takers:
            taker.cancel()
        await asyncio.gather(*takers, return_exceptions=True)

    def _stop(self, number: int) -> None:
        log.info("Stopping. A second signal ends this process at once, which also loses nothing")
        self.stopping.set()
        asyncio.get_running_loop().remove_signal_handler(number)
        signal.signal(number, signal.SIG_DFL)

    async def _take_jobs(self, queue: str) -> None:
        while not self.stopping.is_set():
            # Procrastinate's loop ends when it loses the database, so it is started again.
            with suppress(procrastinate.exceptions.ConnectorException, psycopg.Error):
                async with self._app().open_async() as app:
                    await app.run_worker_async(
                        queues=[queue],
                        name=queue,
                        concurrency=AT_ONCE[queue],
                        delete_jobs="always",
                        install_signal_handlers=False,
                        fetch_job_polling_interval=ROUND_SECONDS,
                    )
            await asyncio.sleep(ROUND_SECONDS)

    def _app(self) -> procrastinate.App:
        async def configure(connection: psycopg.AsyncConnection[Any]) -> None:
            await connection.execute("set search_path = hotspot_queue")
            await connection.commit()

        connector = procrastinate.PsycopgConnector(
            conninfo=self.database.url, configure=configure, min_size=1, max_size=2, timeout=5
        )
        app = procrastinate.App(connector=connector)

        def task(context: procrastinate.JobContext, /, **_: int) -> None:
            self.do(context.job)

        for name in (*runs.tasks(), "pull"):
            app.task(name=name, pass_context=True, retry=procrastinate.RetryStrategy(wait=1))(task)
        return app

    def _step(self, connection: Connection, task: str, arguments: dict[str, Any]) -> None:
        if task != "pull":
            job = Job(self.database, connection, self.settings.threads, self.settings.batch_size)
            runs.tasks()[task](job, **arguments)
        elif connection.value("try_hold", kind="pghotspot feed", id=arguments["feed_id"]):
            feeds.pull(self.database, connection, arguments["feed_id"])
        else:  # a pull of it is under way
            connection.run("pull_soon", feed_id=arguments["feed_id"])

    def do(self, job: procrastinate.jobs.Job) -> None:
        """Raises only for a job that should be tried again."""
        arguments: dict[str, Any] = job.task_kwargs
        what = " ".join([job.task_name, *(f"{name}={value}" for name, value in arguments.items())])
        log.info("Begins: %s", what)
        try:
            with self.database.connect() as connection:
                connection.notice_loss()
                connection.run("hold", kind="pghotspot job", id=job.id)
                if job.attempts >= MOST_ATTEMPTS:
                    raise HotspotError(
                        f"It was broken off {MOST_ATTEMPTS} times.",
                        "Check the workers' memory, and the server's log.",
                    )
                self._step(connection, job.task_name, arguments)
        except RunCancelledError:
            log.info("No longer wanted: %s", what)
        except Exception as error:
            if is_passing(error):
                log.warning("Will be tried again: %s: %s", what, error)
                raise
            log.error("Failed: %s: %s", what, error, exc_info=not isinstance(error, HotspotError))
            if "run_id" in arguments:
                lifecycle.abandon(self.database, arguments["run_id"], error)
        else:
            log.info("Done: %s", what)

    def _keep_rounds(self) -> None:
        complaint = None
        while not self.stopping.is_set():
            try:
                with self.database.connect() as connection:
                    while not self.stopping.is_set():
                        self.keep_house(connection)
                        if complaint:
                            log.info("The database answers again")
                            complaint = None
                        self.stopping.wait(ROUND_SECONDS)
            except HotspotError as error:
                if complaint is None:
                    log.warning("%s Trying again every second", error.message)
                complaint = error
                self.stopping.wait(ROUND_SECONDS)

    def keep_house(self, connection: Connection) -> None:
        connection.run("worker_seen", name=self.name, version=__version__)
        with connection.transaction():
            if not connection.value("take_turn"):
                return
            if lost := connection.value("recover_jobs"):
                log.warning("Queued again: %s that lost their worker", "jobs" if lost > 1 else "a job")
            feeds.queue_due_feeds(connection)
            # Jobs are counted first: one that ends in between may have put an analysis out of date.
            was_idle = not any(connection.row("job_counts").values())
            connection.run("queue_analyses")
            if self.settings.until_idle and was_idle and not any(connection.row("job_counts").values()):
                self.stopping.set()
        connection.run("sweep_results")
