"""pghotspot worker, and pghotspot status"""

import logging
import socket
from typing import Annotated

import typer

from pghotspot.cli import alerts, feeds, standing
from pghotspot.cli.commands import command, group
from pghotspot.cli.options import Threads, flag
from pghotspot.cli.terminal import Terminal
from pghotspot.errors import HotspotError
from pghotspot.reporting import harmless, table

commands = group("")


class _Lines(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return harmless(super().formatMessage(record).replace("\n", " "))


@command(commands.command("worker"))
def worker(
    terminal: Terminal,
    threads: Threads = None,
    batch_size: Annotated[
        int, typer.Option(metavar="EVENTS", min=100, help="Of the runs that it plans.")
    ] = 250_000,
    until_idle: Annotated[bool, flag("--until-idle", "Stop when nothing is left to do.")] = False,
) -> None:
    """Do queued runs, pull feeds and keep standing analyses current. Start as many as you like, anywhere."""
    from pghotspot.service.worker import Settings, Worker

    with terminal.database.connect():
        terminal.clear()
    handler = logging.StreamHandler()
    handler.setFormatter(_Lines("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(handlers=[handler])
    logging.getLogger("pghotspot").setLevel(logging.INFO)
    for library in ("procrastinate", "psycopg", "asyncio"):
        # While the database is away they print a traceback a second. The worker says so in a line.
        logging.getLogger(library).setLevel(logging.CRITICAL)
    Worker(terminal.database, Settings(threads, batch_size, until_idle)).run()


@command(commands.command("status"))
def status(
    terminal: Terminal,
    check_worker: Annotated[
        bool, flag("--check-worker", "Fail unless a worker on this host is alive.")
    ] = False,
) -> None:
    """Show the queue, the workers, the feeds, and what is stale."""
    from pghotspot.service import catalog

    found = catalog.status(terminal.database)
    if check_worker and socket.gethostname() not in (
        each["name"].rpartition(":")[0] for each in found["workers"]
    ):
        raise HotspotError(
            "No worker on this host has been heard from.", "Start one with `pghotspot worker`."
        )
    stale = [
        *(f"feed {name!r}" for name in found["stale"]["feeds"]),
        *(f"analysis {name!r}" for name in found["stale"]["analyses"]),
        *(f"webhook {each['name']!r}" for each in found["webhooks"] if each["is_failing"]),
    ]
    tables = [
        table(found["workers"], {"name": "worker", "version": "version", "started_at": "since"})
        or "No worker is running. Start one with `pghotspot worker`.",
        table(
            found["active_runs"],
            {"run_id": "run:", "dataset": "dataset", "status": "status", "progress": "progress:.0%"},
        ),
        table(found["feeds"], feeds.COLUMNS),
        table(found["analyses"], standing.COLUMNS),
        table(
            found["staged_loads"],
            {"load_id": "load to review:", "dataset": "dataset", "loaded": "rows:,", "contributor": "from"},
        ),
        table(found["webhooks"], alerts.COLUMNS),
    ]
    terminal.result(
        found,
        f"Queue: {found['queue']['queued']:,} waiting, {found['queue']['running']:,} running. "
        f"Stale: {', '.join(stale) or 'nothing'}",
        *(f"\n{each}" for each in tables if each),
    )
