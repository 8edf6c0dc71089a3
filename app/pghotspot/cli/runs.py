"""pghotspot runs, and pghotspot export"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import RunId, RunOut, option
from pghotspot.cli.terminal import Terminal, table
from pghotspot.reporting import plural

app = group("List, show, cancel and remove runs.")
commands = group("")
TOP, LATEST = 10, 50
ZONES = {
    "rank": "zone:",
    "radius": "radius m:,.0f",
    "observed": "observed:,",
    "expected": "expected:,.1f",
    "ratio": "ratio:,.1f",
    "z": "z:.1f",
    "longitude": "longitude:.5f",
    "latitude": "latitude:.5f",
    "streets": "streets",
}


def _account(run: dict[str, Any]) -> list[str]:
    head = f"Run {run['id']} on {run['dataset']!r}"
    if run["status"] != "done" or run["kind"] != "hotspots":
        progress = f" ({run['progress']:.0%})" if run["status"] == "running" else ""
        return [f"{head}, {run['kind']}: {run['status']}{progress}", run["error"] or ""]
    given, by_test = run["parameters"], run["summary"]["hotspots_by_test"]
    radius = f"at {given['radius']:g} m" if "radius" in given else "each at its own radius"
    test = f"{given['test']} test{' with FDR' if given['fdr'] else ''}"
    return [
        f"{head}: {run['hotspots']:,} of {plural(run['events'], 'event')} are hotspots, "
        f"in {plural(run['zones'], 'zone')}",
        f"({radius}; {test} at {given['significance']:g})",
        f"By each test: normal {by_test['normal']:,}, exact {by_test['exact']:,}, "
        f"exact with FDR {by_test['exact_fdr']:,}",
    ]


def show_run(terminal: Terminal, run_id: int, files: Sequence[Path] = ()) -> None:
    from pghotspot.service.catalog import run_with_zones

    run, zones = run_with_zones(terminal.database, run_id, TOP)
    about = {
        name: run[name] for name in ("run_id", "dataset", "kind", "status", "progress", "error", "parameters")
    }
    terminal.result(
        about | run["summary"] | {"top_zones": zones, "files": files},
        *_account(run),
        f"\n{table(zones, ZONES)}" if zones else "",
        *(f"Wrote {path}" for path in files),
    )


def _list(terminal: Terminal) -> None:
    """List, show, cancel and remove runs. By itself it lists the latest."""
    from pghotspot.service.catalog import ask

    columns = {
        "id": "run:",
        "dataset": "dataset",
        "analysis": "analysis",
        "kind": "kind",
        "status": "status",
        "method": "method",
        "radius": "radius:,g",
        "events": "events:,",
        "hotspots": "hotspots:,",
        "zones": "zones:,",
        "created_at": "at",
    }
    terminal.listing(
        "runs", ask(terminal.database, "runs", run_id=None, most=LATEST), columns, "No runs yet."
    )


command(app.callback(invoke_without_command=True, no_args_is_help=False))(_list)
command(app.command("list", help="List the latest runs."))(_list)


@command(app.command("show"))
def show(terminal: Terminal, run: RunId) -> None:
    """Show a run's state, or its top zones."""
    show_run(terminal, run)


@command(app.command("cancel"))
def cancel(terminal: Terminal, run: RunId) -> None:
    """Stop a run that is queued or running."""
    from pghotspot.service.catalog import ask

    stopped = ask(terminal.database, "cancel_run", run_id=run)[0]["cancel_run"]
    terminal.result(
        {"cancelled": stopped}, f"Cancelled run {run}" if stopped else f"Run {run} had ended already"
    )


@command(app.command("remove"))
def remove(terminal: Terminal, run: RunId) -> None:
    """Remove a run with its results."""
    from pghotspot.service.catalog import ask

    ask(terminal.database, "drop_run", run_id=run)
    terminal.result({"removed": run}, f"Removed run {run}")


@command(commands.command("export"))
def export(
    terminal: Terminal,
    run: RunId,
    out: RunOut,
    layer: Annotated[
        str | None, option("NAME", "hotspots, zones or hot_streets. A GeoPackage gets all three.")
    ] = None,
) -> None:
    """Write a run's results to a file."""
    from pghotspot.service.exports import export_run

    assert out is not None
    export_run(terminal.database, run, out, layer)
    terminal.result({"files": [out]}, f"Wrote {out}")
