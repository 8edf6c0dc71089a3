"""pghotspot qgis, pghotspot qgis-plugin and pghotspot serve"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import Dataset, option
from pghotspot.cli.terminal import Terminal

commands = group("")


@command(commands.command("qgis"))
def qgis(
    terminal: Terminal,
    dataset: Dataset,
    out: Annotated[Path, option("FILE", "The project, such as city.qgz.")],
    run: Annotated[
        int | None, typer.Option(metavar="ID", min=1, max=2**31 - 1, help="Default: the newest with results.")
    ] = None,
    analysis: Annotated[
        str | None, option("NAME", "Always show this standing analysis's newest run.")
    ] = None,
) -> None:
    """Write a styled QGIS project that reads from the database. It holds no password."""
    from pghotspot.service.outputs.qgis import write_qgis

    shown = write_qgis(terminal.database, dataset, out, run, analysis)
    what = (
        f"run {shown['run_id']}"
        if shown["run_id"]
        else "events alone, as no finished run has anything to show"
    )
    what = f"the newest run of {shown['analysis']!r}" if shown["analysis"] else what
    terminal.result(shown | {"files": [out]}, f"Wrote {out}, which shows {what}")


@command(commands.command("qgis-plugin"))
def qgis_plugin(
    terminal: Terminal,
    out: Annotated[Path, option("FILE", "The ZIP to write.")] = Path("pghotspot-qgis.zip"),
) -> None:
    """Write the plugin with which QGIS loads data, runs analyses and writes reports."""
    from pghotspot.service.plugin.archive import write_plugin

    write_plugin(out)
    terminal.result(
        {"files": [out]},
        f"Wrote {out}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.",
        "Its tools are in the Processing Toolbox. They need a PostgreSQL connection, and `pghotspot worker`.",
    )


@command(commands.command("serve"))
def serve(
    terminal: Terminal,
    host: Annotated[str, option("ADDRESS", "Beyond loopback it needs PGHOTSPOT_TOKEN.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any that is free.")
    ] = 8000,
    allow_host: Annotated[list[str] | None, option("NAME", "A further name by which it is reached.")] = None,
    allow_origin: Annotated[list[str] | None, option("URL", "Another site that may read its tiles.")] = None,
    basemap: Annotated[str | None, option("URL", "Raster tiles to lie beneath, with {z}/{x}/{y}.")] = None,
    basemap_credit: Annotated[str, option("TEXT", "Whom to credit for them.")] = "",
) -> None:
    """Serve the web map, with TileJSON and XYZ tiles for other clients."""
    from pghotspot.web import server
    from pghotspot.web.access import access_for
    from pghotspot.web.app import Basemap

    def ready(address: str) -> None:
        terminal.result({"url": address}, f"The map is at {address}", "Ctrl-C stops it.")

    access = access_for(host, allow_host or [], allow_origin or [])
    with terminal.database.connect():
        database = terminal.database.for_a_service()
    with suppress(KeyboardInterrupt):
        server.serve(
            database, host, port, access, Basemap(basemap, basemap_credit) if basemap else None, ready
        )
