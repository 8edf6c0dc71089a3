"""pghotspot report"""

from pathlib import Path
from typing import Annotated

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import argument, flag, option
from pghotspot.cli.terminal import Terminal
from pghotspot.reporting import plural
from pghotspot.service.reports import PAPERS, ReportOptions, read_logo, write_report

commands = group("")


@command(commands.command("report"))
def report(
    terminal: Terminal,
    run: Annotated[
        str, argument("RUN|NAME", "A run's number, or a dataset or standing analysis for its newest.")
    ],
    out: Annotated[Path, option("FILE", "Write a .pdf, .html or .xlsx file.", "--out")],
    title: Annotated[str | None, option("TEXT", "The title. Default: one that says what was found.")] = None,
    logo: Annotated[Path | None, option("FILE", "A PNG, JPEG or SVG picture for the first page.")] = None,
    paper: Annotated[str, option("|".join(PAPERS), "The size of the pages.", "--paper")] = "a4",
    top: Annotated[
        int | None, option("N", "How many places. Default: the run's own --top, or else 10.")
    ] = None,
    noun: Annotated[
        str | None,
        option(
            "WORD",
            "What to call the events, as crashes or as child,children. Default: by the dataset's name.",
        ),
    ] = None,
    events: Annotated[
        int | None, option("N", "List up to so many events of each place, or 0 for none. Default: what fits.")
    ] = None,
    keep_current: Annotated[
        bool,
        flag("--keep-current", "Have workers write it, now and after each refresh of the standing analysis."),
    ] = False,
) -> None:
    """Write a run's report: the answer, a map, the ranked table and a page for each place."""
    options = ReportOptions(title, paper, top, noun, events, read_logo(logo))
    if keep_current:
        from pghotspot.service.reports.jobs import keep_report

        path = keep_report(terminal.database, run, out, options)
        return terminal.result(
            {"analysis": run, "path": path}, f"Workers will write {path} after each refresh of {run!r}"
        )
    run_id, document, _ = write_report(terminal.database, run, out, options)
    pages = f", with {plural(len(document.places), 'place')}" if document.places else ""
    terminal.result(
        {"run_id": run_id, "title": document.title, "places": len(document.places), "files": [out]},
        f"Wrote {out}: {document.title!r}{pages}",
    )
