"""A database that is ready for use: the one named, or else the private cluster."""

import copy
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg_pool import ConnectionPool

from pghotspot.errors import DatabaseError, InputError
from pghotspot.reporting import Reporter
from pghotspot.store import schema
from pghotspot.store.cluster import Cluster
from pghotspot.store.connection import SETTINGS, Connection, explaining
from pghotspot.store.watch import Watch

POOL_SIZE, POOL_SECONDS = 6, 10


class _Checking(Reporter):
    """Passes reports on to another reporter, and ends the work that makes them once that is broken off."""

    def __init__(self, reporter: Reporter, watch: Watch) -> None:
        self._reporter, self._watch = reporter, watch

    def progress(self, stage: str, share: float | None = None) -> None:
        self._watch.check()
        self._reporter.progress(stage, share)

    def note(self, text: str) -> None:
        self._watch.check()
        self._reporter.note(text)

    def warn(self, text: str) -> None:
        self._watch.check()
        self._reporter.warn(text)


class Database:
    """Where connections come from, and whom long work tells of its progress."""

    def __init__(self, url: str | None = None, reporter: Reporter | None = None) -> None:
        url = url or os.environ.get("PGHOTSPOT_URL")
        self.cluster = None if url else Cluster()
        self.url = _checked(url) if url else Cluster().url()
        self.reporter = reporter or Reporter()
        self.watch = Watch()
        self._ready = False
        self._pool: ConnectionPool[Any] | None = None

    @contextmanager
    def connect(self, *, upgrade: bool = False) -> Iterator[Connection]:
        """Open a connection. The first sets up the schema where that is due, as any does with `upgrade`."""
        self.watch.check()
        with explaining():
            connection = self._open()
            try:
                if upgrade or not (self._ready or schema.is_current(connection)):
                    _refuse_read_only(connection)
                    self.reporter.progress("Setting up the database")
                    schema.upgrade(connection, self.url, self.reporter)
                self._ready = True
                with self.watch.over(connection):
                    yield connection
            finally:
                connection.raw.close()

    def make_ready(self) -> None:
        """Start the private cluster, and set up the schema, unless a connection has seen to that."""
        if not self._ready:
            with self.connect():
                pass

    def reporting_to(self, reporter: Reporter) -> "Database":
        """Return the same database with another reporter."""
        other = copy.copy(self)
        other.reporter = reporter
        return other

    def watched_by(self, watch: Watch) -> "Database":
        """Return the same database for a piece of work that `watch` can break off, on all its connections."""
        other = self.reporting_to(_Checking(self.reporter, watch))
        other.watch = watch
        return other

    def for_a_service(self) -> "Database":
        """Return a copy that logs, keeps a pool for short requests, and never starts the private cluster."""

        def prepare(raw: psycopg.Connection[Any]) -> None:
            Connection(raw).run("prepare_connection")

        service = self.reporting_to(Reporter())
        service.cluster = None
        service._pool = ConnectionPool(
            self.url,
            kwargs=SETTINGS,
            configure=prepare,
            check=ConnectionPool.check_connection,
            min_size=1,
            max_size=POOL_SIZE,
            timeout=POOL_SECONDS,
            open=True,
        )
        return service

    @contextmanager
    def pooled(self) -> Iterator[Connection]:
        """Borrow a connection from a service's pool."""
        assert self._pool, "only a service has a pool"
        with explaining(), self._pool.connection() as raw:
            yield Connection(raw)

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    def _open(self) -> Connection:
        try:
            return Connection.to(self.url, check_pooler=not self._ready)
        except psycopg.OperationalError:
            if self.cluster is None:
                raise
        self.reporter.progress("Starting the private database")
        if self.cluster.start():
            self.reporter.note(f"Started the private database in {self.cluster.home}")
        return Connection.to(self.url)


def _refuse_read_only(connection: Connection) -> None:
    if connection.value("is_read_only"):
        raise DatabaseError(
            "This server only reads, as a standby does, so the schema cannot be set up or upgraded here.",
            "Name the primary server in PGHOTSPOT_URL or --url, and run `pghotspot db upgrade` there.",
        )


def _checked(url: str) -> str:
    try:
        conninfo_to_dict(url)
    except psycopg.ProgrammingError:
        # libpq's own message would repeat the text, password and all.
        raise InputError(
            "PGHOTSPOT_URL or --url is not a PostgreSQL connection string.",
            "Write it as postgresql://user@host/database, or as service=name.",
        ) from None
    return url
