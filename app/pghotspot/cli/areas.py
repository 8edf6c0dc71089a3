"""pghotspot areas, and pghotspot blocks"""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import (
    DryRun,
    Name,
    Out,
    SourceFlags,
    argument,
    flag,
    option,
)
from pghotspot.cli.terminal import Terminal
from pghotspot.readers.options import AreaOptions
from pghotspot.reporting import plural
from pghotspot.service.accounts import of_areas

app = group("Add, list, export and remove sets of areas, such as wards or tracts.")
commands = group("")
Replace = Annotated[bool, flag("--replace", "Replace the areas of this name.")]


@dataclass
class AreaFlags(SourceFlags):
    id: Annotated[str | None, option("COL", "The source's id. Default: the row number.")] = None


def _write(terminal: Terminal, name: str, out: Path) -> None:
    from pghotspot.service.outputs.exports import export_areas

    export_areas(terminal.database, name, out)


@command(app.command("add"))
def add(
    terminal: Terminal,
    name: Name,
    source: Annotated[
        str, argument("SOURCE", "A file, - for standard input, or table:NAME in this database.")
    ],
    flags: AreaFlags,
    replace: Replace = False,
    dry_run: DryRun = False,
) -> None:
    """Load a layer of polygons with all its columns. Invalid ones are repaired."""
    from pghotspot.service.areas import add_areas

    made = add_areas(
        terminal.database, name, source, AreaOptions(**asdict(flags)), replace=replace, dry_run=dry_run
    )
    terminal.result(
        asdict(made),
        of_areas(made),
        "This was a dry run: nothing is written." if dry_run else "",
    )


@command(app.command("list"))
def list_areas(terminal: Terminal) -> None:
    """List the sets of areas."""
    from pghotspot.service.catalog import ask

    columns = {"name": "name", "areas": "areas:,", "repaired": "repaired:,", "created_at": "loaded"}
    terminal.listing("areas", ask(terminal.database, "area_sets"), columns, "No areas yet.")


@command(app.command("export"))
def export(terminal: Terminal, name: Name, out: Out) -> None:
    """Write a set of areas to a file."""
    assert out is not None
    _write(terminal, name, out)
    terminal.result({"files": [out]}, f"Wrote {out}")


@command(app.command("remove"))
def remove(terminal: Terminal, name: Name) -> None:
    """Remove a set of areas. Its runs stay."""
    from pghotspot.service.catalog import ask

    ask(terminal.database, "drop_areas", name=name)
    terminal.result({"removed": name}, f"Removed areas {name!r}")


@command(commands.command("blocks"))
def blocks(
    terminal: Terminal,
    network: Annotated[str, argument("NETWORK")],
    name: Annotated[
        str | None, option("NAME", "Of the new areas. Default: NETWORK_blocks.", "--name")
    ] = None,
    replace: Replace = False,
    out: Out = None,
) -> None:
    """Make the blocks that a network's streets enclose, as a set of areas."""
    from pghotspot.service.areas import add_blocks
    from pghotspot.service.outputs.exports import check_target

    if out:
        check_target(out)
    made = add_blocks(terminal.database, network, name, replace=replace)
    if out:
        _write(terminal, made.name, out)
    terminal.result(
        asdict(made) | {"files": [out] if out else []},
        f"Areas {made.name!r}: {plural(made.areas, 'block')}",
        f"Wrote {out}" if out else "",
    )
