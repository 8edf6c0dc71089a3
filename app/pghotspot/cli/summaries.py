"""A run in words, with its first rows."""

from collections.abc import Sequence
from pathlib import Path

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import Row
from pghotspot.cli.terminal import Terminal
from pghotspot.service.accounts import TOP, of_run


def summary_of(terminal: Terminal, run_id: int) -> tuple[Row, Row, list[str]]:
    """Return a run's row, and its state or what it found: as --json gives that, and in lines of text."""
    from pghotspot.service.catalog import run_with_top

    run, rows = run_with_top(terminal.database, run_id, TOP)
    analysis = analysis_of(run["kind"])
    about = {
        key: run[key]
        for key in (
            "run_id",
            "dataset",
            "kind",
            "status",
            "progress",
            "error",
            "parameters",
            "condition",
            "within",
        )
    }
    listed: Row = {key: [] for key in analysis.empty_keys}
    if analysis.ranking:
        listed[analysis.ranking.key] = rows
    first_rows = f"\n{analysis.ranking.table(rows)}" if analysis.ranking and rows else ""
    return (
        run,
        about | run["summary"] | listed | {"findings": run["findings"] or []},
        [*of_run(run), first_rows],
    )


def show_run(terminal: Terminal, run_id: int, files: Sequence[Path] = ()) -> Row:
    """Print a run's state, or what it found, and name the files that were written of it. Return its row."""
    run, found, lines = summary_of(terminal, run_id)
    terminal.result(found | {"files": files}, *lines, *(f"Wrote {path}" for path in files))
    return run
