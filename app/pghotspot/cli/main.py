"""The `pghotspot` command. Commands import their use case when they run, so that --help answers at once."""

import sys
from typing import Annotated

import typer

from pghotspot.cli import (
    alerts,
    analyses,
    areas,
    assistants,
    check,
    db,
    demo,
    events,
    feeds,
    lanes,
    maps,
    networks,
    questions,
    report,
    runs,
    sources,
    standing,
    workers,
)
from pghotspot.cli.commands import AsJson, Url, group
from pghotspot.cli.leaving import leaving_promptly
from pghotspot.cli.options import flag
from pghotspot.cli.overview import Overview
from pghotspot.version import __version__

app = group(
    "Find where crashes, crimes or calls gather along streets. Each command has its own --help.", Overview
)


@app.callback(invoke_without_command=True)
def _before(
    context: typer.Context,
    url: Url = None,
    as_json: AsJson = False,
    version: Annotated[bool, flag("--version", "Print the version.")] = False,
) -> None:
    context.obj = {"url": url, "as_json": as_json}
    if context.invoked_subcommand is None:
        print(f"pghotspot {__version__}" if version else context.get_help())


for part in (demo, questions, check, analyses, areas, runs, report, maps, assistants, workers, alerts):
    app.add_typer(part.commands)
for name, module in {
    "network": networks,
    "events": events,
    "source": sources,
    "areas": areas,
    "lanes": lanes,
    "runs": runs,
    "feed": feeds,
    "analysis": standing,
    "webhook": alerts,
    "db": db,
}.items():
    app.add_typer(module.app, name=name)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with leaving_promptly():
        app(prog_name="pghotspot")
