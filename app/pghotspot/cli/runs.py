"""pghotspot runs, and pghotspot export"""

from typing import Annotated

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import RunId, RunOut, argument, option
from pghotspot.cli.summaries import show_run
from pghotspot.cli.terminal import Terminal

app = group("List, show, cancel and remove runs.")
commands = group("")
LATEST = 50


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
    """Show a run's state, or what it found."""
    from pghotspot.service.findings import warn_of

    warn_of(show_run(terminal, run), terminal)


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
    run: Annotated[
        str, argument("RUN|NAME", "A run's number, or a dataset or standing analysis for its newest.")
    ],
    out: RunOut,
    layer: Annotated[
        str | None, option("NAME", "One of the run's layers. Default: the first; a .gpkg or .xlsx gets all.")
    ] = None,
) -> None:
    """Write a run's results to a file."""
    from pghotspot.service.outputs.exports import export_run

    assert out is not None
    run_id = export_run(terminal.database, run, out, layer)
    terminal.result({"run_id": run_id, "files": [out]}, f"Wrote {out}")
