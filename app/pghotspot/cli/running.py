"""What the commands that start a run share: here or in the queue, then its files and its account."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pghotspot.cli.accounts import show_run
from pghotspot.cli.options import RunFlags
from pghotspot.cli.terminal import Terminal

if TYPE_CHECKING:
    from pghotspot.service.runs import Asked


def check_files(paths: list[Path]) -> None:
    for path in paths:
        from pghotspot.service.outputs.exports import check_run_target

        check_run_target(path)


def write_files(terminal: Terminal, run_id: int, paths: list[Path]) -> None:
    for path in paths:
        from pghotspot.service.outputs.exports import export_run

        export_run(terminal.database, run_id, path)


def carry_out(
    terminal: Terminal,
    how: RunFlags,
    do: Callable[[], dict[str, Any]],
    queue: Callable[[], int],
    warn: Callable[[dict[str, Any]], object],
    plot: Path | None = None,
) -> None:
    """`do` gives its own warnings. `warn` gives those of a run that the workers did."""
    from pghotspot.analyses.shared.lifecycle import wait_for

    paths = [path for path in (how.out, plot) if path]
    check_files(paths)
    if how.queue:
        run_id = queue()
        if not (how.wait or paths):
            return terminal.result(
                {"run_id": run_id, "status": "queued"},
                f"Queued run {run_id}. Follow it with: pghotspot runs show {run_id}",
            )
        terminal.note(f"Queued run {run_id}. It goes on if you stop waiting.")
        warn(wait_for(terminal.database, run_id))
    else:
        run_id = do()["id"]
    write_files(terminal, run_id, paths)
    show_run(terminal, run_id, files=paths)


def run_study(terminal: Terminal, asked: "Asked", how: RunFlags, plot: Path | None = None) -> None:
    from pghotspot.service import runs

    carry_out(
        terminal,
        how,
        lambda: runs.do_study(terminal.database, asked, how.threads),
        lambda: runs.queue_study(terminal.database, asked),
        lambda run: runs.warned_of(run, terminal.database),
        plot,
    )
