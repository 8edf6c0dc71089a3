"""pghotspot analysis"""

from dataclasses import asdict
from typing import Annotated

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import Categories, Dataset, DetectionFlags, Name, option
from pghotspot.cli.terminal import Terminal

app = group("Add, list and remove standing analyses, which workers keep current.")
COLUMNS = {
    "name": "analysis",
    "dataset": "dataset",
    "last_days": "last days:",
    "run_id": "shows run:",
    "finished_at": "of",
    "is_stale": "stale",
    "last_status": "last run",
    "last_error": "error",
}


@command(app.command("add"))
def add(
    terminal: Terminal,
    name: Name,
    dataset: Dataset,
    flags: DetectionFlags,
    last_days: Annotated[
        int | None, option("DAYS", "A rolling window: today, and so many days before.")
    ] = None,
    categories: Categories = None,
    keep_runs: Annotated[int, option("N", "How many finished runs to keep.")] = 7,
) -> None:
    """Run a detection again whenever its events change."""
    from pghotspot.service.catalog import ask

    given = {"last_days": last_days, "categories": categories, "keep_runs": keep_runs, **asdict(flags)}
    [made] = ask(terminal.database, "create_analysis", name=name, dataset=dataset, **given)
    layers = [f"{name}_{layer}" for layer in ("hotspots", "zones", "hot_streets", "run_cells")]
    terminal.result(
        made | {"layers": layers},
        f"Workers will keep {name!r} current. Its layers, in schema hotspot_layers: {', '.join(layers)}",
    )


@command(app.command("list"))
def list_analyses(terminal: Terminal) -> None:
    """List the standing analyses."""
    from pghotspot.service.catalog import ask

    terminal.listing("analyses", ask(terminal.database, "analyses"), COLUMNS, "No standing analyses yet.")


@command(app.command("remove"))
def remove(terminal: Terminal, name: Name) -> None:
    """Remove a standing analysis with its layers and runs."""
    from pghotspot.service.catalog import ask

    ask(terminal.database, "drop_analysis", name=name)
    terminal.result({"removed": name}, f"Removed standing analysis {name!r}")
