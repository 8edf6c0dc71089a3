"""pghotspot events"""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import Dataset, DryRun, EventFlags, OnNetwork, Out, argument, flag, option
from pghotspot.cli.terminal import Terminal
from pghotspot.reporting import table
from pghotspot.service.accounts import of_counts

app = group("Load, review, list, export and remove datasets of events.")
LoadId = Annotated[int, typer.Argument(metavar="LOAD", min=1, max=2**31 - 1)]
COUNTS = {name: f"{name}:," for name in ("read", "loaded", "updated", "unchanged", "rejected")}
SHOWN_ROWS = 20


@command(app.command("add"))
def add(
    terminal: Terminal,
    dataset: Dataset,
    source: Annotated[
        list[str], argument("SOURCE", "Files, a folder, a quoted pattern, or - for standard input.")
    ],
    *,
    network: OnNetwork = None,
    flags: EventFlags,
    replace: Annotated[
        bool, flag("--replace", "Also delete the events that the source does not have.")
    ] = False,
    stage: Annotated[bool, flag("--stage", "Hold the load for review.")] = False,
    dry_run: DryRun = False,
) -> None:
    """Load events, and snap them to the streets. A dataset remembers its columns for the next load."""
    from pghotspot.service.loading.events import Destination, add_events

    to = Destination(dataset, network, replace, stage, dry_run)
    load = asdict(add_events(terminal.database, source, flags.options(), to))
    lines = [f"Dataset {dataset!r}: {of_counts(load)}"]
    if dry_run:
        lines.append("This was a dry run: nothing is written.")
    elif stage:
        lines.append(
            f"Staged in hotspot.staged_events. Then: pghotspot events approve {load['load_id']} (or discard)"
        )
    if load["rejected"] and not dry_run:
        lines.append(f"To see the rows set aside: pghotspot events rejected {shlex.quote(dataset)}")
    terminal.result(load | {"dry_run": dry_run}, *lines)


@command(app.command("snap"))
def snap(
    terminal: Terminal,
    dataset: Dataset,
    network: Annotated[str, option("NAME", "The network.")],
    max_snap: Annotated[
        float | None, option("M", "Set aside what is farther from a street. Default: 100.")
    ] = None,
) -> None:
    """Put a dataset that has no network on one."""
    from pghotspot.service.networks import snap_dataset

    done = snap_dataset(terminal.database, dataset, network, max_snap)
    terminal.result(done, f"Dataset {dataset!r} lies on network {network!r}")


@command(app.command("list"))
def list_datasets(terminal: Terminal) -> None:
    """List the datasets."""
    from pghotspot.service.catalog import ask

    columns = {
        "name": "dataset",
        "network": "network",
        "events": "events:,",
        "rejected": "set aside:,",
        "changed_at": "changed",
    }
    terminal.listing("datasets", ask(terminal.database, "datasets"), columns, "No datasets yet.")


@command(app.command("rejected"))
def rejected(
    terminal: Terminal,
    dataset: Dataset,
    load: Annotated[
        int | None, typer.Option(metavar="ID", min=1, max=2**31 - 1, help="Only of this load.")
    ] = None,
    out: Annotated[Path | None, option("FILE", "Write them all, to correct and load again.", "--out")] = None,
) -> None:
    """Show the rows that were set aside, with the reason and their original values."""
    from pghotspot.service.outputs.exports import rejected_rows

    rows = rejected_rows(terminal.database, dataset, load, out)
    if out:
        return terminal.result({"files": [out]}, f"Wrote {out}")
    shown = [
        {
            "row": row["rejected_row"],
            "reason": row["rejected_reason"],
            "values": ", ".join(v or "" for v in list(row.values())[3:])[:90],
        }
        for row in rows[:SHOWN_ROWS]
    ]
    terminal.result(
        {"rejected": rows},
        table(shown, {"row": "row:", "reason": "reason", "values": "values"}) or "No rows are set aside.",
        "There are more. --out writes them all." if len(rows) > SHOWN_ROWS else "",
    )


@command(app.command("loads"))
def loads(terminal: Terminal, dataset: Annotated[str | None, argument("[DATASET]")] = None) -> None:
    """List the latest loads, those that wait for review first."""
    from pghotspot.service.catalog import ask

    columns = {
        "load_id": "load:",
        "dataset": "dataset",
        "status": "status",
        **COUNTS,
        "created_at": "at",
        "source": "source",
    }
    terminal.listing("loads", ask(terminal.database, "loads", dataset=dataset), columns, "No loads yet.")


@command(app.command("approve"))
def approve(terminal: Terminal, load: LoadId) -> None:
    """Merge a staged load into its dataset. An upload, or a load of one's own, takes an administrator."""
    from pghotspot.service.catalog import ask

    [done] = ask(terminal.database, "approve_load", load_id=load)
    terminal.result(done, f"Dataset {done['dataset']!r}: {of_counts(done)}")


@command(app.command("discard"))
def discard(terminal: Terminal, load: LoadId) -> None:
    """Throw a staged load away."""
    from pghotspot.service.catalog import ask

    ask(terminal.database, "discard_load", load_id=load)
    terminal.result({"discarded": load}, f"Discarded load {load}")


@command(app.command("export"))
def export(terminal: Terminal, dataset: Dataset, out: Out) -> None:
    """Write a dataset's events, with all their columns."""
    from pghotspot.service.outputs.exports import export_events

    assert out is not None
    export_events(terminal.database, dataset, out)
    terminal.result({"files": [out]}, f"Wrote {out}")


@command(app.command("remove"))
def remove(terminal: Terminal, dataset: Dataset) -> None:
    """Remove a dataset with its events, runs and standing analyses."""
    from pghotspot.service.catalog import ask

    ask(terminal.database, "drop_dataset", dataset=dataset)
    terminal.result({"removed": dataset}, f"Removed dataset {dataset!r}")
