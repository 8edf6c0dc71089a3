"""Register feeds, and pull them. A pull's events, its mark and its line in the log are one transaction."""

import dataclasses
import os
import re
import traceback
from collections.abc import Callable
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import NamedTuple
from zoneinfo import ZoneInfo

import psycopg
from croniter import CroniterError, croniter
from psycopg.types.json import Jsonb

from pghotspot.errors import HotspotError, InputError
from pghotspot.readers.file_sets import is_pattern
from pghotspot.readers.formats.gdal import GEODATABASE_CATALOG
from pghotspot.readers.options import EventOptions
from pghotspot.readers.remote.feed_files import dropped_files, fetch_file, is_as_marked
from pghotspot.readers.remote.paging import Fetched, StillWritingError
from pghotspot.readers.sources import label_of, open_source
from pghotspot.readers.summaries import parse_summaries
from pghotspot.readers.table import Table
from pghotspot.scratch import scratch_folder
from pghotspot.service.feed_sources import fetch_from_web, fetch_second_tables
from pghotspot.service.findings import current_findings
from pghotspot.service.loading.events import Destination, load_table, request_for
from pghotspot.store.connection import Connection, Row, explained, is_passing
from pghotspot.store.database import Database

JOINED = "/joined"
"""The mark keeps the digest of the second tables under this key, which no file can have as its name."""


class NewFeed(NamedTuple):
    name: str
    source: str
    dataset: str
    schedule: str
    network: str | None = None
    kind: str | None = None
    token_env: str | None = None
    replaces: bool = False


def _in_full(source: str) -> str:
    """A full path is kept as it is written, since the workers may run on another system than this command."""
    is_full = re.match(r"\w+://|/", source) or PureWindowsPath(source).is_absolute()
    return source if is_full else str(Path(source).expanduser().absolute())


def add_feed(database: Database, feed: NewFeed, options: EventOptions) -> Row:
    feed = feed._replace(source=_in_full(feed.source))
    options = dataclasses.replace(options, join=[_in_full(str(each)) for each in options.join or ()])
    parse_summaries([text for text in options.bring or () if text])
    given = {
        name: value
        for name, value in dataclasses.asdict(options).items()
        if value is not None and value is not False
    }
    with database.connect() as connection, connection.transaction():
        made = connection.row("create_feed", options=Jsonb(given), **feed._asdict())
        _next_due(feed.schedule, datetime.now(ZoneInfo("UTC")))
    if made["kind"] == "path" and not (Path(feed.source).exists() or is_pattern(feed.source)):
        database.reporter.warn(f"{feed.source} is not on this machine. It must be on those of the workers.")
    return made


def _next_due(schedule: str, now: datetime) -> datetime:
    cron = re.sub("^@?(?=[a-z]+$)", "@", schedule.strip().lower())  # croniter knows daily as @daily
    try:
        due: datetime = croniter(cron, now).get_next(datetime)
    except CroniterError as error:
        raise InputError(f"The schedule {schedule!r} never comes due.", "Check its day and month.") from error
    return due


def queue_due_feeds(connection: Connection) -> None:
    """However many pulls were missed while no worker ran, one makes up for them."""
    for feed in connection.rows("due_feeds"):
        due = None
        try:
            due = _next_due(feed["schedule"], feed["now"].astimezone(ZoneInfo(feed["time_zone"])))
        except InputError as error:
            _close(
                connection,
                connection.value("open_pull", feed_id=feed["id"], source="its schedule"),
                "failed",
                error=str(error),
            )
        connection.run("queue_pull", feed_id=feed["id"], due_at=due)


def pull_now(database: Database, name: str) -> list[Row]:
    with database.connect() as connection:
        feed_id = connection.value("feed_id", name=name)
        connection.run("hold", kind="pghotspot feed", id=feed_id)
        return connection.rows("pulls", name=name, most=pull(database, connection, feed_id))[::-1]


def pull(database: Database, connection: Connection, feed_id: int) -> int:
    """The caller holds the feed's lock. Gives the number of lines that it added to the log."""
    found = connection.rows("feed_to_pull", feed_id=feed_id)
    if not found:
        return 0
    connection.run("begin_round", feed_id=feed_id)
    feed, source = found[0], Path(found[0]["source"])
    attempt = partial(_attempt, database, connection, feed)
    with scratch_folder() as scratch:
        try:
            feed["joined"] = fetch_second_tables(connection, feed, scratch)
        except Exception as error:
            attempt(feed["source"], partial(_raise, error))
            return 1
        if feed["mark"].pop(JOINED, "") != feed["joined"].digest:
            feed["mark"] = {}
        if feed["kind"] != "path":
            attempt(feed["source"], lambda: fetch_from_web(feed, scratch))
        elif _is_drop_folder(source):
            return _pull_folder(connection, feed, attempt)
        else:
            attempt(feed["source"], lambda: fetch_file(source, feed["mark"]))
    return 1


def _raise(error: Exception) -> Fetched:
    raise error


def _is_drop_folder(path: Path) -> bool:
    # The tests of Path can raise, where the folder above cannot be entered.
    is_folder = os.path.isdir(path) and os.access(path, os.R_OK | os.X_OK)  # noqa: PTH112
    return is_folder and not (path / GEODATABASE_CATALOG).is_file()


def _pull_folder(
    connection: Connection, feed: Row, attempt: Callable[[str, Callable[[], Fetched]], str]
) -> int:
    """Each new or changed file is a pull of its own, so that a bad one holds up no other."""
    files = {label_of(path.name): path for path in dropped_files(Path(feed["source"]))}
    feed["mark"] = {name: mark for name, mark in feed["mark"].items() if name in files}

    def fetch(name: str) -> Fetched:
        fetched = fetch_file(files[name], feed["mark"].get(name, {}))
        return fetched._replace(mark=feed["mark"] | {name: fetched.mark})

    due = [name for name, path in files.items() if not is_as_marked(path, feed["mark"].get(name, {}))]
    for done, name in enumerate(due, 1):
        # A later file may correct this one, and so must wait for it.
        if attempt(label_of(files[name]), partial(fetch, name)) == "waiting":
            return done
    if not due:
        attempt(feed["source"], lambda: Fetched(None, feed["mark"]))
    return len(due) or 1


def _close(
    connection: Connection, pull_id: int, status: str, *, load_id: int | None = None, error: str | None = None
) -> str:
    connection.run("close_pull", pull_id=pull_id, status=status, load_id=load_id, error=error)
    return status


def _attempt(
    database: Database, connection: Connection, feed: Row, label: str, fetch: Callable[[], Fetched]
) -> str:
    """Gives the status. Only a failure of the database itself is raised, for the job to be tried again."""
    pull_id = connection.value("open_pull", feed_id=feed["id"], source=label)
    database.reporter.progress(f"Pulling {label}")
    try:
        fetched = fetch()
        with connection.transaction():
            load = _load(database, connection, feed, label, fetched)
            joined = {JOINED: feed["joined"].digest} if feed["options"].get("join") else {}
            connection.run("move_mark", feed_id=feed["id"], mark=Jsonb(fetched.mark | joined))
            status = _close(
                connection, pull_id, "loaded" if load and load[1] else "unchanged", load_id=load and load[0]
            )
        feed["mark"] = fetched.mark
    except StillWritingError:
        connection.run("pull_soon", feed_id=feed["id"])
        return _close(connection, pull_id, "waiting", error="The file is still being written.")
    except Exception as error:
        if is_passing(error):
            raise
        cause = _cause(error)
        database.reporter.warn(f"Feed {feed['name']!r} failed: {cause}")
        return _close(connection, pull_id, "failed", error=cause)
    if status == "loaded":
        current_findings(connection, feed["dataset"], database.reporter)
    return status


def _cause(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"{error.filename} cannot be read: {error.strerror}. Check that every worker can reach it."
    error = explained(error) if isinstance(error, psycopg.Error) else error
    if isinstance(error, HotspotError):
        return str(error)
    # Its own words might quote a token.
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"An unexpected {type(error).__name__} at {Path(place.filename).name}:{place.lineno}. Please "
        "report it."
    )


def _load(
    database: Database, connection: Connection, feed: Row, label: str, fetched: Fetched
) -> tuple[int, bool] | None:
    """Gives the load's id, and whether it changed or set aside anything."""
    if fetched.source is None:
        return None
    options = EventOptions(**{"id": feed["earlier"].get("id", fetched.id_column)} | feed["options"])
    options = dataclasses.replace(options, join=feed["joined"].sources)
    if not options.id:
        raise InputError(
            "A feed merges rows by their id, and these have none of the service's own.", "Name one with --id."
        )
    try:
        with ExitStack() as stack:
            table = fetched.source
            if not isinstance(table, Table):
                table = stack.enter_context(open_source(table, request_for(options), label))
            if table.lacks and (feed["kind"] != "path" or feed["replaces"]):
                raise InputError(
                    f"The answer is not the whole: {table.lacks}. Nothing is loaded.",
                    "Give the address of an export, or name the service with --kind.",
                )
            renumbers = fetched.is_whole and options.id == fetched.id_column
            to = Destination(feed["dataset"], replace=feed["replaces"], unattended=True, renumbers=renumbers)
            report = load_table(database, connection, table, label, options, to)
    finally:
        for check in (fetched.check, *feed["joined"].checks):
            check()  # if a file changed meanwhile, that is also the cause of any error
    return report.load_id, report.read > report.unchanged or report.deleted > 0
