"""The use cases that are one statement: listing, removing, approving, and the state of the service."""

from typing import Any

from pghotspot.analyses import analysis_of
from pghotspot.analyses.shared.lifecycle import find_run
from pghotspot.store.connection import Row
from pghotspot.store.database import Database


def ask(database: Database, statement: str, /, **values: Any) -> list[Row]:
    """Run one named statement on a connection of its own, and return its rows."""
    with database.connect() as connection:
        return connection.rows(statement, **values)


def run_with_top(database: Database, run_id: int, most: int) -> tuple[Row, list[Row]]:
    """Return a run's row, and the first rows of what its analysis ranks."""
    with database.connect() as connection:
        run = find_run(connection, run_id)
        ranking, most = analysis_of(run["kind"]).ranking, run["parameters"].get("top", most)
        return run, connection.rows(
            ranking.statement, run_id=run_id, first_rank=1, most=most
        ) if ranking else []


def status(database: Database) -> dict[str, Any]:
    """Return the queue, the workers, the runs under way, the feeds and analyses, and which are stale."""
    with database.connect() as connection:
        found = {name: connection.rows(name) for name in ("workers", "active_runs", "feeds", "analyses")}
        stale = {
            name: [row["name"] for row in found[name] if row["is_stale"]] for name in ("feeds", "analyses")
        }
        found["webhooks"] = connection.rows("webhooks")
        waiting = [row for row in connection.rows("loads", dataset=None) if row["status"] == "staged"]
        return {"queue": connection.row("job_counts"), **found, "stale": stale, "staged_loads": waiting}
