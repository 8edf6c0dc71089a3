"""pghotspot source"""

from typing import Annotated

import typer

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import Dataset, Name, argument, option
from pghotspot.cli.terminal import Terminal
from pghotspot.reporting import plural

app = group("Say who gave a dataset's events, and on what terms. To load them: events add --source.")
SHARED = {True: "points", False: "counts only"}


@command(app.command("set"))
def set_source(
    terminal: Terminal,
    dataset: Dataset,
    name: Name,
    organisation: Annotated[str | None, option("TEXT", "Who collected the events.")] = None,
    terms: Annotated[str | None, option("TEXT", "The licence or conditions, which downloads carry.")] = None,
    share_points: Annotated[
        bool | None,
        typer.Option(
            "--share-points/--counts-only",
            help="Whether tiles and the web map give its single events. At first they give counts only.",
        ),
    ] = None,
) -> None:
    """Make a source, or change its organisation and terms. What is left out stays as it is."""
    from pghotspot.service.catalog import ask

    given = {"organisation": organisation, "terms": terms, "share_points": share_points}
    [source] = ask(terminal.database, "set_source", dataset=dataset, name=name, **given)
    terminal.result(
        source,
        f"Source {name!r} of {dataset!r} has {plural(source['events'], 'event')}. "
        f"The web map gives {SHARED[source['share_points']]}.",
    )


@command(app.command("list"))
def list_sources(terminal: Terminal, dataset: Annotated[str | None, argument("[DATASET]")] = None) -> None:
    """List the sources, with their terms."""
    from pghotspot.service.catalog import ask

    if dataset is not None:
        ask(terminal.database, "source_filter", dataset=dataset, chosen=[])  # refuses an unknown dataset
    found = [
        row | {"web": SHARED[row["share_points"]]}
        for row in ask(terminal.database, "sources", dataset=dataset)
    ]
    columns = {
        "dataset": "dataset",
        "name": "source",
        "events": "events:,",
        "web": "on the web",
        "organisation": "organisation",
        "terms": "terms",
    }
    terminal.listing("sources", found, columns, "No sources yet.")


@command(app.command("remove"))
def remove(terminal: Terminal, dataset: Dataset, name: Name) -> None:
    """Remove a source with its events. Earlier runs keep their results."""
    from pghotspot.service.catalog import ask

    [done] = ask(terminal.database, "drop_source", dataset=dataset, name=name)
    terminal.result(
        {"removed": name} | done,
        f"Removed source {name!r} of {dataset!r}, with {plural(done['deleted'], 'row')}",
    )
