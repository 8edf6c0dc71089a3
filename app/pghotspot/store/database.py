"""A database that is ready for use: the one named, or else the private cluster."""

import copy
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg_pool import ConnectionPool

from pghotspot.errors import InputError
from pghotspot.reporting import Reporter
from pghotspot.store import schema
from pghotspot.store.cluster import Cluster
from pghotspot.store.connection import SETTINGS, Connection, explaining

POOL_SIZE, POOL_SECONDS = 6, 10


class Database:
    def __init__(self, url: str | None = None, reporter: Reporter | None = None) -> None:
        url = url or os.environ.get("PGHOTSPOT_URL")
        self.cluster = None if url else Cluster()
        self.url = _checked(url) if url else Cluster().url()
        self.reporter = reporter or Reporter()
        self._ready = False
        self._pool: ConnectionPool[Any] | None = None

    @contextmanager
    def connect(self, *, upgrade: bool = False) -> Iterator[Connection]:
        """The first connection installs or upgrades the schema where that is due, or with `upgrade`."""
        with explaining():
            connection = self._open()
            try:
                if upgrade or not (self._ready or schema.is_current(connection)):
                    self.reporter.progress("Setting up the database")
                    schema.upgrade(connection, self.url, self.reporter)
                self._ready = True
                yield connection
            finally:
                connection.raw.close()

    def reporting_to(self, reporter: Reporter) -> "Database":
        other = copy.copy(self)
        other.reporter = reporter
        return other

    def for_a_service(self) -> "Database":
        """One that logs, keeps a pool for short requests, and never starts the private cluster again."""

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
        assert self._pool, "only a service has a pool"
        with explaining(), self._pool.connection() as raw:
            yield Connection(raw)

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    def _open(self) -> Connection:
        try:
            return Connection.to(self.url)
        except psycopg.OperationalError:
            if self.cluster is None:
                raise
        self.reporter.progress("Starting the private database")
        if self.cluster.start():
            self.reporter.note(f"Started the private database in {self.cluster.home}")
        return Connection.to(self.url)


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
