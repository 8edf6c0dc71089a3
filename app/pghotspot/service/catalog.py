"""The use cases that are one statement: listing, removing, approving, and the state of the service."""

from typing import Any

from pghotspot.service.runs import find_run
from pghotspot.store.connection import Row
from pghotspot.store.database import Database


def ask(database: Database, statement: str, /, **values: Any) -> list[Row]:
    with database.connect() as connection:
        return connection.rows(statement, **values)


def run_with_zones(database: Database, run_id: int, most: int) -> tuple[Row, list[Row]]:
    with database.connect() as connection:
        return find_run(connection, run_id), connection.rows("top_zones", run_id=run_id, most=most)


def status(database: Database) -> dict[str, Any]:
    with database.connect() as connection:
        found = {name: connection.rows(name) for name in ("workers", "active_runs", "feeds", "analyses")}
        stale = {
            name: [row["name"] for row in found[name] if row["is_stale"]] for name in ("feeds", "analyses")
        }
        return {"queue": connection.row("job_counts"), **found, "stale": stale}
