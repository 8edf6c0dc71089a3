"""The `demo` command, which shows the product at work on data that needs no download."""

import os
from pathlib import Path
from typing import Annotated

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import flag, option
from pghotspot.cli.summaries import summary_of
from pghotspot.cli.terminal import Terminal

commands = group("")


@command(commands.command("demo"))
def demo(
    terminal: Terminal,
    out: Annotated[Path, option("FOLDER", "Where its files go.")] = Path("pghotspot-demo"),
    town: Annotated[
        bool, flag("--town", "Use a made-up town with six years of crashes, and write its files too.")
    ] = False,
) -> None:
    """Find and rank the places of crime in Tempe, Arizona, and write GeoPackages, maps and a QGIS project."""
    from pghotspot.service.demo import run_demo, run_town_demo

    terminal.warned = set()  # its two runs have the same findings
    *runs, paths = (run_town_demo if town else run_demo)(terminal.database, out)
    (_, detection, told), (_, ranking, (first, *others)) = (summary_of(terminal, run_id) for run_id in runs)
    written = (f"Wrote {path}" for path in paths)
    terminal.result(detection | {"ranking": ranking, "files": paths}, *told, f"\n{first}", *others, *written)
    program = "./run" if os.environ.get("PGHOTSPOT_BY_RUN") else "pghotspot"
    terminal.note(
        f"\nIn QGIS, open {paths[-1]}. For the web map, run `{program} serve`, and open the address "
        "it prints."
    )
