"""The `pghotspot` command. Commands import their use case when they run, so that --help answers at once."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from pghotspot.cli import (
    analyses,
    areas,
    db,
    detection,
    events,
    feeds,
    maps,
    networks,
    runs,
    studies,
    workers,
)
from pghotspot.cli.accounts import show_run
from pghotspot.cli.commands import AsJson, Url, command, group
from pghotspot.cli.options import flag, option
from pghotspot.cli.terminal import Terminal
from pghotspot.version import __version__

app = group("Find statistically significant hotspots along street networks. To see it work: pghotspot demo")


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


@command(app.command("demo"))
def demo(
    terminal: Terminal, out: Annotated[Path, option("FOLDER", "Where its files go.")] = Path("pghotspot-demo")
) -> None:
    """Find hotspots of crime in Tempe, Arizona, and write a GeoPackage, a map and a QGIS project."""
    from pghotspot.service.demo import run_demo

    run_id, paths = run_demo(terminal.database, out)
    show_run(terminal, run_id, files=paths)
    program = "./run" if os.environ.get("PGHOTSPOT_BY_RUN") else "pghotspot"
    terminal.note(
        f"\nIn QGIS, open {paths[-1]}. For the web map, run `{program} serve`, and open the address "
        "it prints."
    )


for part in (detection, studies, areas, runs, maps, workers):
    app.add_typer(part.commands)
for name, module in {
    "network": networks,
    "events": events,
    "areas": areas,
    "runs": runs,
    "feed": feeds,
    "analysis": analyses,
    "db": db,
}.items():
    app.add_typer(module.app, name=name)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="pghotspot")
