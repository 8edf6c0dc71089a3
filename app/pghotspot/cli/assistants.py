"""The `mcp` command, which offers the analyses to a user's own assistant."""

from pathlib import Path
from typing import Annotated

import typer

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import option
from pghotspot.cli.terminal import Terminal
from pghotspot.errors import InputError
from pghotspot.extras import require_extra

commands = group("")


@command(commands.command("mcp"))
def mcp(
    terminal: Terminal,
    reports: Annotated[
        Path | None, option("FOLDER", "Where its reports go. Default: `reports` in PGHOTSPOT_HOME.")
    ] = None,
    wait: Annotated[
        int,
        typer.Option(
            metavar="SECONDS", min=0, help="How long a call waits for a run, which then goes on by itself."
        ),
    ] = 45,
) -> None:
    """Offer the analyses to your own AI assistant, by the Model Context Protocol.

    The assistant's program starts this command, and talks to it over standard input and output. It can read,
    start runs and write reports, with the rights of the database user. It cannot load or delete anything.
    """
    from importlib.metadata import version

    require_extra("mcp", "The server for assistants")
    if (installed := version("mcp")).startswith(("0.", "1.")):
        raise InputError(
            f"The server for assistants needs version 2 of the package mcp, and {installed} is installed.",
            "Upgrade it, as with `pip install --upgrade mcp`.",
        )
    from pghotspot.assistants.calls import Service
    from pghotspot.assistants.server import serve
    from pghotspot.store.cluster import default_home

    folder = (reports or default_home() / "reports").expanduser().absolute()
    serve(Service(terminal.database, folder, wait))
