"""Reach a database in the way that an application's SQLAlchemy engine does."""

from contextlib import closing
from typing import TYPE_CHECKING, Any

from psycopg import OperationalError, pq
from psycopg.conninfo import make_conninfo

from pghotspot.errors import DatabaseError, InputError
from pghotspot.store.connection import Connection
from pghotspot.store.database import Database

if TYPE_CHECKING:
    from sqlalchemy import Engine

DRIVERS = ("psycopg", "psycopg2")


class EngineDatabase(Database):
    """The database of an engine. It borrows no connections, as our locks and settings would soil them."""

    def __init__(self, engine: "Engine") -> None:
        super().__init__(_address_of(engine))
        self._engine = engine

    def _open(self) -> Connection:
        try:
            return super()._open()
        except OperationalError:
            # The engine may have a newer password, such as a cloud's token, or another host to go to.
            self.url = _address_of(self._engine)
            return super()._open()


def _settings_of(raw: Any) -> dict[str, str]:
    """Return all settings of a driver's connection. A default that was left out would yield to PGPORT."""
    if hasattr(raw, "pgconn"):
        return {option.keyword.decode(): (option.val or b"").decode() for option in raw.pgconn.info}
    return {**raw.info.dsn_parameters, "password": raw.info.password}


def _address_of(engine: "Engine") -> str:
    """Return a libpq connection string, with any password, that leads where the engine's connections do.

    It is read from one of those connections and not from the engine's URL, so it includes whatever
    `connect_args`, a `creator` or an event hook has set, and the role that the connection has taken.
    """
    import sqlalchemy  # it takes a quarter of a second, which those who have no engine need not wait

    if not isinstance(engine, sqlalchemy.Engine) or engine.driver not in DRIVERS or engine.dialect.is_async:
        raise InputError(
            "The database is named neither by a URL nor by an Engine that pghotspot can use.",
            "Give a postgresql:// URL as text, or create_engine('postgresql+psycopg://...'). "
            "psycopg2 serves too.",
        )
    # A connection that waits in the engine's own pool would show the password of when it was made.
    pool = engine.pool.recreate()
    try:
        with closing(pool.connect()) as borrowed:
            raw: Any = borrowed.dbapi_connection
            with raw.cursor() as cursor:
                cursor.execute("select current_setting('role')")
                [role] = cursor.fetchone()
            used = _settings_of(raw)
    except engine.dialect.loaded_dbapi.Error as error:
        cause = " ".join(str(error).split())
        raise DatabaseError(
            f"The engine cannot connect: {cause}", "Check the server, and its URL."
        ) from error
    finally:
        if not isinstance(pool, sqlalchemy.StaticPool):  # whose creator may hand out one shared connection
            pool.dispose()
    # psycopg2 has a libpq of its own, which may know other settings than ours does.
    known = {option.keyword.decode() for option in pq.Conninfo.get_defaults()}
    settings = {name: value for name, value in used.items() if name in known and value}
    if role != "none":
        escaped = role.replace("\\", "\\\\").replace(" ", "\\ ")
        settings["options"] = f"{settings.get('options', '')} -c role={escaped}".lstrip()
    return make_conninfo(**settings)
