"""One connection, speaking in named statements, and the database's errors in the user's terms."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, NamedTuple

import psycopg
from psycopg.rows import dict_row, tuple_row

from pghotspot.errors import DatabaseError, HotspotError, InputError
from pghotspot.store.statements import statement

Row = dict[str, Any]
SETTINGS: dict[str, Any] = {"autocommit": True, "row_factory": dict_row, "client_encoding": "utf8"}


class Page(NamedTuple):
    """By column."""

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

    @classmethod
    def to(cls, url: str) -> "Connection":
        connection = cls(psycopg.connect(url, **SETTINGS))
        connection.run("prepare_connection")
        return connection

    def run(self, name: str, /, **values: Any) -> int:
        """Gives the number of rows that it touched."""
        return self.raw.execute(statement(name), values, prepare=False).rowcount

    def rows(self, name: str, /, **values: Any) -> list[Row]:
        return self.raw.execute(statement(name), values, prepare=False).fetchall()

    def row(self, name: str, /, **values: Any) -> Row:
        [row] = self.rows(name, **values)
        return row

    def value(self, name: str, /, **values: Any) -> Any:
        """The first column of the first row, or None."""
        rows = self.rows(name, **values)
        return next(iter(rows[0].values())) if rows else None

    def columns(self, name: str, /, **values: Any) -> dict[str, tuple[Any, ...]]:
        """A large result, by column."""
        with self.raw.cursor(binary=True, row_factory=tuple_row) as cursor:
            return _page(cursor, cursor.execute(statement(name), values, prepare=False).fetchall()).values

    def pages(self, name: str, size: int, /, **values: Any) -> Iterator[Page]:
        """A result of any size, a page at a time; an empty one is one empty page. Needs a transaction."""
        with self.raw.cursor(name, binary=True, row_factory=tuple_row) as cursor:
            cursor.execute(statement(name), values)
            rows = cursor.fetchmany(size)
            yield _page(cursor, rows)
            while rows := cursor.fetchmany(size):
                yield _page(cursor, rows)

    def notice_loss(self) -> None:
        """Have the server find out soon if this process or its machine is gone, and so free its locks."""
        self.run("notice_loss")
        with suppress(psycopg.errors.InvalidParameterValue):
            self.run("notice_loss_in_statements")

    def transaction(self, *, keep: bool = True) -> AbstractContextManager[object]:
        return self.raw.transaction(force_rollback=not keep)


def explained(error: psycopg.Error) -> HotspotError:
    cause = error.diag.message_primary or " ".join(str(error).split())
    cause = cause[:1].upper() + cause[1:] + ("" if cause.endswith((".", "?")) else ".")
    state, hint = error.sqlstate or "", error.diag.message_hint
    if state == "42501":
        return DatabaseError(
            cause, hint or "Ask for the role hotspot_reader, hotspot_analyst or hotspot_admin."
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
    """Whether the same work may well succeed in a moment: a lost connection, a restart or a deadlock."""
    while error is not None and not isinstance(error, psycopg.Error):
        error = error.__cause__
    return isinstance(error, psycopg.OperationalError) and (error.sqlstate or "08")[:2] in (
        "08",
        "40",
        "53",
        "57",
    )
