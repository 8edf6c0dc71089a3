"""pghotspot network"""

from dataclasses import asdict, dataclass
from typing import Annotated

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import DryRun, Name, Out, SourceFlags, argument, flag, option
from pghotspot.cli.terminal import Terminal
from pghotspot.readers.options import NetworkOptions
from pghotspot.reporting import table
from pghotspot.service.accounts import of_network

app = group("Add, check, list and remove street networks.")
SHOWN_FAULTS = 15


@dataclass
class NetworkFlags(SourceFlags):
    tolerance: Annotated[
        float | None, option("M", "Join an end that is this near another line. Default: 0.01.")
    ] = None
    node_crossings: Annotated[
        bool, flag("--node-crossings", "Join lines that cross. Else they are bridges.")
    ] = False
    exposure: Annotated[
        str | None, option("COL", "Traffic or footfall, which the null model then follows.")
    ] = None
    street_name: Annotated[str | None, option("COL", "Street names. Usual columns are found.")] = None
    mode: Annotated[
        str | None, option("drive|walk|cycle", "For OpenStreetMap and Overture. Default: drive.")
    ] = None
    largest_component: Annotated[bool, flag("--largest-component", "Drop islands.")] = False
    within: Annotated[
        str | None,
        option("FILE|AREAS[:ID]", "Cut the streets at this boundary, and set aside events beyond it."),
    ] = None
    where: Annotated[str | None, option("EXPR", "Choose streets, as by \"fclass <> 'footway'\".")] = None
    street_class: Annotated[
        str | None, option("COL", "The class of each street. Default: highway.", "--class")
    ] = None
    level: Annotated[str | None, option("COL", "Keep a bridge apart from the road below. Default: by Z.")] = (
        None
    )
    ignore_z: Annotated[bool, flag("--ignore-z", "Join lines whatever their heights.")] = False
    merge_carriageways: Annotated[
        float | None,
        option("M", "Make one centre line of a divided road whose lines are up to this far apart."),
    ] = None
    exposure_gaps: Annotated[
        str | None,
        option(
            "drop|class", "Leave out streets whose exposure is empty or 0, or use the median of their class."
        ),
    ] = None


@command(app.command("add"))
def add(
    terminal: Terminal,
    name: Name,
    source: Annotated[
        str, argument("SOURCE", "A file, - for standard input, or table:NAME in this database.")
    ],
    flags: NetworkFlags,
    replace: Annotated[
        bool, flag("--replace", "Replace the network of this name, and snap its events again.")
    ] = False,
    dry_run: DryRun = False,
) -> None:
    """Make a network from street centre lines."""
    from pghotspot.service.networks import add_network

    made = add_network(
        terminal.database, name, source, NetworkOptions(**asdict(flags)), replace=replace, dry_run=dry_run
    )
    terminal.result(
        asdict(made),
        of_network(made),
        "This was a dry run: nothing is written." if dry_run else "",
    )


@command(app.command("check"))
def check(terminal: Terminal, name: Name, out: Out = None) -> None:
    """Find islands, ends that nearly meet, and crossings that are no junction."""
    from pghotspot.service.outputs.exports import check_network

    counts, faults = check_network(terminal.database, name, out)
    columns = {
        "kind": "fault",
        "edge_id": "edge:",
        "metres": "metres:,.2f",
        "longitude": "longitude:.6f",
        "latitude": "latitude:.6f",
    }
    terminal.result(
        counts,
        ", ".join(f"{kind.replace('_', ' ').capitalize()}: {count:,}" for kind, count in counts.items()),
        f"Wrote {out}" if out else table(faults[:SHOWN_FAULTS], columns),
        "--out writes them all as a layer." if len(faults) > SHOWN_FAULTS and not out else "",
    )


@command(app.command("list"))
def list_networks(terminal: Terminal) -> None:
    """List the networks."""
    from pghotspot.service.catalog import ask

    columns = {
        "name": "network",
        "edges": "edges:,",
        "length_m": "metres:,.0f",
        "components": "components:,",
        "has_exposure": "exposure",
    }
    terminal.listing("networks", ask(terminal.database, "networks"), columns, "No networks yet.")


@command(app.command("remove"))
def remove(terminal: Terminal, name: Name) -> None:
    """Remove a network that no dataset uses."""
    from pghotspot.service.catalog import ask

    ask(terminal.database, "drop_network", name=name)
    terminal.result({"removed": name}, f"Removed network {name!r}")
