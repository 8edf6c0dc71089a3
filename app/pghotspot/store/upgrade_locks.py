"""Take the exclusive locks of an upgrade without keeping other clients waiting.

This is the rule of sql/05_locks.sql, which an upgrade cannot count on being installed.
"""

import time
from collections.abc import Iterator
from datetime import UTC, datetime

from pghotspot.errors import DatabaseError
from pghotspot.reporting import Reporter
from pghotspot.store.connection import Connection, Row

PATIENCE = 20.0
"""The seconds after which an upgrade gives up, unless the client has set a lock_timeout."""

PAUSE = 0.5
REMEDY = "Have that client commit or disconnect, or end it with pg_terminate_backend(its process)."


def tries(connection: Connection, reporter: Reporter, *, migrates: bool) -> Iterator[None]:
    """Yield once for each try at the locks, and raise an error that names who is in the way when time is up.

    A try makes new readers wait for a moment. So the next one comes only when all the transactions that were
    in the way of the last have ended. An upgrade that `migrates` needs the tables as well as the views.
    """
    began, is_told = datetime.now(UTC), False
    deadline = time.monotonic() + (connection.value("lock_timeout") or PATIENCE)
    while True:
        yield
        clients = connection.rows("in_the_way_of_upgrade", migrates=migrates)
        while True:
            time.sleep(PAUSE)
            now = connection.rows("in_the_way_of_upgrade", migrates=migrates)
            staying = [client for client in now if client in clients]
            if time.monotonic() > deadline:
                raise DatabaseError(
                    "Cannot upgrade the schema, and nothing was changed. "
                    f"In the way: {_describe(staying or now or clients, began)}.",
                    f"{REMEDY} Stop the workers too, and then run `pghotspot db upgrade`.",
                )
            if not staying:
                break
            if not is_told:
                reporter.warn(f"Waiting to upgrade. In the way: {_describe(staying, began)}. {REMEDY}")
                is_told = True


def _describe(clients: list[Row], waiting_since: datetime) -> str:
    words = [
        f"process {client['pid']} of user {client['usename'] or 'postgres'} "
        f"({client['application_name'] or 'no application name'}), in a transaction since "
        f"{client['xact_start'] or waiting_since:%Y-%m-%d %H:%M:%S %Z}"
        + ("" if client["xact_start"] else " or earlier")
        for client in clients[:3]
    ]
    return "; ".join(words) or "another client"
