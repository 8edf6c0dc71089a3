"""pghotspot analysis"""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import Categories, Dataset, DetectionFlags, Name, ScanFlags, option
from pghotspot.cli.terminal import Terminal

app = group("Add, list and remove standing analyses, which workers keep current.")
COLUMNS = {
    "name": "analysis",
    "dataset": "dataset",
    "kind": "kind",
    "last_days": "last days:",
    "run_id": "shows run:",
    "finished_at": "of",
    "is_stale": "stale",
    "last_status": "last run",
    "last_error": "error",
}


@dataclass
class StandingFlags:
    last_days: Annotated[int | None, option("DAYS", "A rolling window: today, and so many days before.")] = (
        None
    )
    categories: Categories = None
    keep_runs: Annotated[int, option("N", "How many finished runs to keep.")] = 7


def _show(terminal: Terminal, made: dict[str, Any], views: list[str]) -> None:
    layers = [f"{made['name']}_{view}" for view in views]
    terminal.result(
        made | {"layers": layers},
        f"Workers will keep {made['name']!r} current. Its layers, in schema hotspot_layers: "
        f"{', '.join(layers)}",
    )


@command(app.command("add"))
def add(
    terminal: Terminal,
    name: Name,
    dataset: Dataset,
    flags: DetectionFlags,
    standing: StandingFlags,
) -> None:
    """Run a detection again whenever its events change."""
    from pghotspot.service.catalog import ask

    given = asdict(standing) | asdict(flags)
    [made] = ask(terminal.database, "create_analysis", name=name, dataset=dataset, **given)
    _show(terminal, made, ["hotspots", "zones", "hot_streets", "run_cells"])


@command(app.command("add-scan"))
def add_scan(
    terminal: Terminal, name: Name, dataset: Dataset, flags: ScanFlags, standing: StandingFlags
) -> None:
    """Run a scan again whenever its events change. With --prospective it is an early warning."""
    from pghotspot.service.catalog import ask
    from pghotspot.service.runs import as_json

    given = asdict(standing) | {"given": as_json(asdict(flags))}
    [made] = ask(terminal.database, "create_scan_analysis", name=name, dataset=dataset, **given)
    _show(terminal, made, ["clusters"])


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
