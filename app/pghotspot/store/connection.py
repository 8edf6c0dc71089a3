"""One connection, speaking in named statements, and the database's errors in the user's terms."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import psycopg
from psycopg.rows import dict_row, tuple_row

from pghotspot.errors import DatabaseError, HotspotError, InputError
from pghotspot.store.statements import statement

Row = dict[str, Any]
SETTINGS: dict[str, Any] = {
    "autocommit": True,
    "row_factory": dict_row,
    "client_encoding": "utf8",
    "fallback_application_name": "pghotspot",
}


class Page(NamedTuple):
    """Some rows of a result: the values and the type of each column."""

    values: dict[str, tuple[Any, ...]]
    types: dict[str, str]


def _page(cursor: psycopg.Cursor[Any], rows: list[Any]) -> Page:
    types = {column.name: column.type_display for column in cursor.description or ()}
    return Page(
        dict(zip(types, zip(*rows, strict=True), strict=True)) if rows else dict.fromkeys(types, ()), types
    )


class Connection:
    """Each statement commits by itself, unless it runs inside `transaction`."""

    def __init__(self, raw: psycopg.Connection[Any]) -> None:
        self.raw = raw
        self.is_cut = False  # by another thread; see watch.py

    @classmethod
    def to(cls, url: str, *, check_pooler: bool = False) -> "Connection":
        """Open a connection with the settings that our statements rely on."""
        connection = cls(psycopg.connect(url, **SETTINGS))
        try:
            if check_pooler:
                _refuse_shared_sessions(connection, url)
            connection.run("prepare_connection")
            connection._notice_loss()
        except BaseException:
            connection.raw.close()
            raise
        return connection

    def run(self, name: str, /, **values: Any) -> int:
        """Run the statement of this name, and return the number of rows that it touched."""
        return self.raw.execute(statement(name), values, prepare=False).rowcount

    def rows(self, name: str, /, **values: Any) -> list[Row]:
        return self.raw.execute(statement(name), values, prepare=False).fetchall()

    def row(self, name: str, /, **values: Any) -> Row:
        [row] = self.rows(name, **values)
        return row

    def value(self, name: str, /, **values: Any) -> Any:
        """Return the first column of a statement's first row, or None if it has no row."""
        rows = self.rows(name, **values)
        return next(iter(rows[0].values())) if rows else None

    def columns(self, name: str, /, **values: Any) -> dict[str, tuple[Any, ...]]:
        """Return a large result column by column."""
        with self.raw.cursor(binary=True, row_factory=tuple_row) as cursor:
            return _page(cursor, cursor.execute(statement(name), values, prepare=False).fetchall()).values

    def pages(self, name: str, size: int, /, **values: Any) -> Iterator[Page]:
        """Yield a result of any size page by page, within a transaction. An empty one is one empty page."""
        with self.raw.cursor(name, binary=True, row_factory=tuple_row) as cursor:
            cursor.execute(statement(name), values)
            rows = cursor.fetchmany(size)
            yield _page(cursor, rows)
            while rows := cursor.fetchmany(size):
                yield _page(cursor, rows)

    def _notice_loss(self) -> None:
        """Have the server find out soon if this process or its machine is gone, and so free its locks."""
        self.run("notice_loss")
        with suppress(psycopg.errors.InvalidParameterValue):
            self.run("notice_loss_in_statements")

    @contextmanager
    def transaction(self, *, keep: bool = True) -> Iterator[None]:
        """Make the statements of a block one transaction, which is undone on an error or unless `keep`."""
        with self.raw.transaction(force_rollback=not keep):
            try:
                yield
            except BaseException:
                if self.is_cut:
                    self.raw.close()  # or psycopg would try to roll back, and log that the server had crashed
                raise


def _refuse_shared_sessions(connection: Connection, url: str) -> None:
    """Refuse a pooler that gives a client another session for each transaction, before anything is set."""
    first = connection.value("backend_pid")
    if first == connection.raw.info.backend_pid:
        return  # a pooler makes up an id of its own
    with psycopg.connect(url, **SETTINGS) as raw:
        other = Connection(raw)
        # This order shows it whether the pooler hands out the session used last or the one idle longest.
        seen = [each.value("backend_pid") == first for each in (connection, other, other, connection)]
    if seen != [True, False, False, True]:
        raise DatabaseError(
            "This address leads to a pooler, such as PgBouncer, in transaction or statement mode. pghotspot "
            "keeps locks and temporary tables for as long as it is connected, which that mode would lose.",
            "Connect to PostgreSQL's own port, or give pghotspot a pool with pool_mode = session.",
        )


def explained(error: psycopg.Error) -> HotspotError:
    """Return the database's error as one of ours, with a remedy."""
    cause = error.diag.message_primary or " ".join(str(error).split())
    cause = cause[:1].upper() + cause[1:] + ("" if cause.endswith((".", "?")) else ".")
    state, hint = error.sqlstate or "", error.diag.message_hint
    if state == "42501":
        return DatabaseError(
            cause, hint or "Ask for the role hotspot_reader, hotspot_analyst or hotspot_admin."
        )
    if state == "25006" or (state in ("55000", "0A000") and "recovery" in cause.lower()):
        return DatabaseError(
            f"This server only reads, as a standby does. {cause}",
            "Name the primary server in PGHOTSPOT_URL or --url. Exports, QGIS projects and maps work here.",
        )
    if state == "40001" and "recovery" in cause:
        return DatabaseError(
            cause, "Try again. For long reads on a standby, set hot_standby_feedback = on in its settings."
        )
    if state[:2] in ("22", "23") or state == "42P01" or isinstance(error, psycopg.DataError):
        return InputError(cause, hint or "Check the names and values that you gave.")
    if state[:2] in ("", "08", "28", "3D", "57"):
        return DatabaseError(cause, "Check that the server runs, and what PGHOTSPOT_URL or --url names.")
    return DatabaseError(cause, hint or "Nothing was half written. The server's log may say more.")


@contextmanager
def explaining() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise explained(error) from error


def is_passing(error: BaseException | None) -> bool:
    """Return whether the work may well succeed in a moment, as after a restart or a deadlock."""
    while error is not None and not isinstance(error, psycopg.Error):
        error = error.__cause__
    return isinstance(error, psycopg.OperationalError) and (error.sqlstate or "08")[:2] in (
        "08",
        "40",
        "53",
        "57",
    )
