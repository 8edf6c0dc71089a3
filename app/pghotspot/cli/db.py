"""pghotspot db"""

from typing import TYPE_CHECKING

from pghotspot.cli.commands import command, group
from pghotspot.cli.terminal import Terminal
from pghotspot.errors import InputError
from pghotspot.version import __version__

if TYPE_CHECKING:
    from pghotspot.store.cluster import Cluster

app = group("Start, stop, name and upgrade the database.")


def _private(terminal: Terminal) -> "Cluster":
    if terminal.database.cluster is None:
        raise InputError(
            "PGHOTSPOT_URL or --url names a server, which is not pghotspot's to start or stop.",
            "Leave it out to mean the private database.",
        )
    return terminal.database.cluster


@command(app.command("start"))
def start(terminal: Terminal) -> None:
    """Start the private database, and make it if there is none. Every command does so when it must."""
    cluster = _private(terminal)
    with terminal.database.connect():
        terminal.result(
            {"running": True, "url": cluster.url()}, f"The private database runs in {cluster.home}"
        )


@command(app.command("stop"))
def stop(terminal: Terminal) -> None:
    """Stop the private database. Its data stays."""
    was_running = _private(terminal).stop()
    terminal.result(
        {"running": False}, "Stopped the private database" if was_running else "It was not running"
    )


@command(app.command("url"))
def url(terminal: Terminal) -> None:
    """Print the database's address, as in: psql "$(pghotspot db url)"."""
    with terminal.database.connect():
        terminal.result({"url": terminal.database.url}, terminal.database.url)


@command(app.command("upgrade"))
def upgrade(terminal: Terminal) -> None:
    """Install or upgrade the schema, and set its grants again."""
    with terminal.database.connect(upgrade=True):
        terminal.result({"version": __version__}, f"The schema is that of pghotspot {__version__}")
