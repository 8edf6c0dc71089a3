"""The use cases that are one statement: listing, removing, approving, and the state of the service."""

from typing import Any

from pghotspot.analyses.shared.lifecycle import find_run
from pghotspot.store.connection import Row
from pghotspot.store.database import Database

RANKED = {"hotspots": ("zones", "top_zones"), "scan": ("clusters", "ranked_clusters")}
RANKED |= {"count": ("areas", "top_areas"), "regions": ("regions", "top_regions")}


def ask(database: Database, statement: str, /, **values: Any) -> list[Row]:
    with database.connect() as connection:
        return connection.rows(statement, **values)


def run_with_top(database: Database, run_id: int, most: int) -> tuple[Row, str, list[Row]]:
    """A run, what it ranks, and the first of those."""
    with database.connect() as connection:
        run = find_run(connection, run_id)
        name, statement = RANKED.get(run["kind"], RANKED["hotspots"])
        return run, name, connection.rows(statement, run_id=run_id, first_rank=1, most=most)


def status(database: Database) -> dict[str, Any]:
    with database.connect() as connection:
        found = {name: connection.rows(name) for name in ("workers", "active_runs", "feeds", "analyses")}
        stale = {
            name: [row["name"] for row in found[name] if row["is_stale"]] for name in ("feeds", "analyses")
        }
        return {"queue": connection.row("job_counts"), **found, "stale": stale}
