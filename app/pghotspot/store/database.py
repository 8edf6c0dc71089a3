"""A database that is ready for use: the one named, or else the private cluster."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from psycopg.conninfo import conninfo_to_dict

from pghotspot.errors import InputError
from pghotspot.reporting import Reporter
from pghotspot.store import schema
from pghotspot.store.cluster import Cluster
from pghotspot.store.connection import Connection, explaining


class Database:
    def __init__(self, url: str | None = None, reporter: Reporter | None = None) -> None:
        url = url or os.environ.get("PGHOTSPOT_URL")
        self.cluster = None if url else Cluster()
        self.url = _checked(url) if url else Cluster().url()
        self.reporter = reporter or Reporter()
        self._ready = False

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

    def _open(self) -> Connection:
        try:
            return Connection(self.url)
        except psycopg.OperationalError:
            if self.cluster is None:
                raise
        self.reporter.progress("Starting the private database")
        if self.cluster.start():
            self.reporter.note(f"Started the private database in {self.cluster.home}")
        return Connection(self.url)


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
