"""One connection, speaking in named statements, and the database's errors in the user's terms."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import psycopg
from psycopg.rows import dict_row

from pghotspot.errors import DatabaseError, HotspotError, InputError
from pghotspot.store.statements import statement

Row = dict[str, Any]


class Connection:
    """Each statement commits by itself, unless it runs inside `transaction`."""

    def __init__(self, url: str) -> None:
        self.raw = psycopg.connect(url, autocommit=True, row_factory=dict_row, client_encoding="utf8")
        self.run("prepare_connection")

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
        with self.raw.cursor(binary=True, row_factory=psycopg.rows.tuple_row) as cursor:
            rows = cursor.execute(statement(name), values, prepare=False).fetchall()
            names = [column.name for column in cursor.description or ()]
        return dict(zip(names, zip(*rows, strict=True), strict=True)) if rows else dict.fromkeys(names, ())

    def pages(self, name: str, size: int, /, **values: Any) -> Iterator[list[Row]]:
        """A result of any size, a page at a time, and one empty page if it is empty. Needs a transaction."""
        with self.raw.cursor("pages", binary=True) as cursor:
            cursor.execute(statement(name), values)
            yield cursor.fetchmany(size)
            while page := cursor.fetchmany(size):
                yield page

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
