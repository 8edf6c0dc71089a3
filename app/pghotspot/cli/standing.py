"""pghotspot analysis"""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import Analysis, Standing
from pghotspot.cli.analyses import flags_of, given_in
from pghotspot.cli.commands import command, group
from pghotspot.cli.options import Name, option
from pghotspot.cli.terminal import Terminal
from pghotspot.reporting import plural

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

Report = Annotated[
    Path | None, option("FILE", "Have workers write its report to this file after each refresh.")
]


@dataclass
class StandingFlags:
    last_days: Annotated[int | None, option("DAYS", "A rolling window: today, and so many days before.")] = (
        None
    )
    keep_runs: Annotated[int, option("N", "How many finished runs to keep.")] = 7


def _add_command(analysis: Analysis, declared: Standing) -> None:
    def add(
        terminal: Terminal, name: Name, flags: object, standing: StandingFlags, report: Report = None
    ) -> None:
        from pghotspot.service.reports import USUAL, jobs
        from pghotspot.service.runs import add_standing

        asked = analysis.parameters(**given_in(flags))
        if report:
            jobs.check_keeping(terminal.database, report)
        made = add_standing(terminal.database, name, asked, **asdict(standing))
        report = report and jobs.keep_report(terminal.database, name, report, USUAL)
        layers = [f"{name}_{layer.name}" for layer in analysis.layers if layer.geometry]
        terminal.result(
            made | {"layers": layers},
            f"Workers will keep {name!r} current. Its layers, in schema hotspot_layers: {', '.join(layers)}",
            f"After each refresh they write {report}" if report else "",
        )

    add.__annotations__["flags"] = flags_of(
        [each for each in analysis.parameters.fields() if each.name not in ("start", "end", "threads")]
    )
    add.__doc__ = declared.help
    command(app.command(declared.command))(add)


for _analysis in ANALYSES.values():
    if _analysis.standing:
        _add_command(_analysis, _analysis.standing)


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


@command(app.command("reports"))
def list_reports(terminal: Terminal) -> None:
    """List the reports that workers write after each refresh, and how the last one went."""
    from pghotspot.service.catalog import ask

    columns = {
        name: name.replace("_", " ") for name in ("analysis", "format", "path", "last_status", "last_error")
    }
    terminal.listing("reports", ask(terminal.database, "kept_reports"), columns, "No report is kept current.")


@command(app.command("stop-reports"))
def stop_reports(terminal: Terminal, name: Name) -> None:
    """Stop a standing analysis from writing its reports. Their files stay."""
    from pghotspot.service.catalog import ask

    [found] = ask(terminal.database, "stop_reports", name=name)
    terminal.result(found, f"Stopped {plural(found['stopped'], 'report')} of {name!r}")
