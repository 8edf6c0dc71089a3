"""pghotspot feed"""

from typing import Annotated

import typer

from pghotspot.cli.commands import command, group
from pghotspot.cli.events import COUNTS
from pghotspot.cli.options import EventFlags, Name, OnNetwork, argument, flag, option
from pghotspot.cli.terminal import Terminal

app = group("Add, pull, list and remove feeds: sources that workers load on a schedule.")
COLUMNS = {
    "name": "feed",
    "dataset": "dataset",
    "kind": "kind",
    "schedule": "schedule",
    "due_at": "next pull",
    "last_status": "last pull",
    "is_stale": "stale",
    "last_error": "error",
}
PULLS = {
    "feed": "feed",
    "started_at": "at",
    "status": "status",
    **COUNTS,
    "source": "source",
    "error": "error",
}


@command(app.command("add"))
def add(
    terminal: Terminal,
    name: Name,
    source: Annotated[
        str,
        argument("SOURCE", "A file, a quoted pattern, a drop folder, or the address of a file or a service."),
    ],
    *,
    dataset: Annotated[str, option("NAME", "Where its events go.")],
    schedule: Annotated[
        str, option("WHEN", "hourly, daily, weekly, or cron's '30 2 * * *', in the dataset's time zone.")
    ],
    network: OnNetwork = None,
    kind: Annotated[
        str | None,
        option(
            "KIND", "http, socrata, arcgis, ogc, ckan, opendatasoft or carto, where the address hides it."
        ),
    ] = None,
    token_env: Annotated[
        str | None, option("VARIABLE", "The workers' environment variable with its token.")
    ] = None,
    replace: Annotated[
        bool, flag("--replace", "Each pull is the whole dataset: delete what it lacks.")
    ] = False,
    flags: EventFlags,
) -> None:
    """Register a feed. Its first pull is due at once."""
    from pghotspot.service.feeds import NewFeed, add_feed

    feed = NewFeed(name, source, dataset, schedule, network, kind, token_env, replace)
    made = add_feed(terminal.database, feed, flags.options())
    when = "at " * (" " in made["schedule"]) + made["schedule"].removeprefix("@")
    terminal.result(made, f"Workers will pull {name!r} ({made['kind']}) now, and then {when}")


@command(app.command("pull"))
def pull(terminal: Terminal, name: Name) -> None:
    """Pull a feed now, in this process."""
    from pghotspot.service.feeds import pull_now

    pulls = pull_now(terminal.database, name)
    terminal.listing("pulls", pulls, {key: spec for key, spec in PULLS.items() if key != "error"}, "")
    if any(each["status"] == "failed" for each in pulls):
        raise typer.Exit(1)


@command(app.command("list"))
def list_feeds(terminal: Terminal) -> None:
    """List the feeds."""
    from pghotspot.service.catalog import ask

    terminal.listing("feeds", ask(terminal.database, "feeds"), COLUMNS, "No feeds yet.")


@command(app.command("log"))
def log(terminal: Terminal, name: Annotated[str | None, argument("[NAME]")] = None) -> None:
    """Show the latest pulls, with their counts."""
    from pghotspot.service.catalog import ask

    pulls = ask(terminal.database, "pulls", name=name, most=30)
    terminal.listing("pulls", pulls, PULLS | {"warning": "warning"}, "No pulls yet.")


@command(app.command("remove"))
def remove(terminal: Terminal, name: Name) -> None:
    """Remove a feed. Its events stay."""
    from pghotspot.service.catalog import ask

    ask(terminal.database, "drop_feed", name=name)
    terminal.result({"removed": name}, f"Removed feed {name!r}")
