"""pghotspot lanes"""

from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from pghotspot.cli.commands import command, group
from pghotspot.cli.networks import SHOWN_FAULTS
from pghotspot.cli.options import Dataset, DryRun, Name, Out, argument, flag, option
from pghotspot.cli.terminal import Terminal
from pghotspot.readers.options import LaneOptions
from pghotspot.reporting import plural, table

app = group("Add lane-level maps, route on them, and match events to their lanes.")
COUNTS = {"expected_events": "expected:,.1f", "events": "likeliest:,", "sure_events": "sure:,"}


@dataclass
class LaneFlags:
    origin: Annotated[
        str | None, option("LON,LAT", "Where the point 0,0 lies, of a map without a place.")
    ] = None
    crs: Annotated[str | None, option("CRS", "Or the CRS of its x and y, such as EPSG:32632.", "--crs")] = (
        None
    )
    drive_on_left: Annotated[
        bool, flag("--drive-on-left", "For OpenStreetMap, and OpenDRIVE roads that state no rule.")
    ] = False


@command(app.command("add"))
def add(
    terminal: Terminal,
    name: Name,
    source: Annotated[
        str, argument("SOURCE", "Lanelet2, OpenDRIVE or OpenStreetMap: a file, or - for standard input.")
    ],
    flags: LaneFlags,
    network: Annotated[
        str | None, option("NAME", "Of the derived network. Default: the map's.", "--network")
    ] = None,
    replace: Annotated[
        bool, flag("--replace", "Replace the map of this name, and its derived network.")
    ] = False,
    dry_run: DryRun = False,
) -> None:
    """Load a lane-level map, and derive a plain network from it."""
    from pghotspot.service.lanes.loading import add_lane_map

    options = LaneOptions(**asdict(flags))
    made = add_lane_map(
        terminal.database, name, source, options, network=network, replace=replace, dry_run=dry_run
    )
    terminal.result(
        asdict(made),
        f"Lane map {name!r}: {plural(made.lanes, 'lane')}, of which {made.driving_lanes:,} are for cars",
        f"Those are {made.driving_m:,.0f} m long, with {plural(made.successors, 'successor')} and "
        f"{plural(made.lane_changes, 'lane change')}",
        f"{plural(made.edges, 'edge')}, {plural(made.intersections, 'intersection')}, "
        f"{plural(made.movements, 'movement')}, {plural(made.landmarks, 'landmark')}",
        f"Its plain network is {made.network!r}" if made.network else "",
        "This was a dry run: nothing is written." if dry_run else "",
    )


@command(app.command("route"))
def route(
    terminal: Terminal,
    name: Name,
    first: Annotated[str, argument("FROM", "The id of a lane. Put -- before one that begins with a minus.")],
    last: Annotated[str, argument("TO")],
    out: Out = None,
) -> None:
    """Find the shortest route for a car from one lane to another, with instructions by lane."""
    from pghotspot.service.lanes.uses import find_route

    steps = find_route(terminal.database, name, first, last, out)
    metres = sum(step["length_m"] for step in steps)
    terminal.result(
        {"lanes": [step["lane_id"] for step in steps], "length_m": metres, "steps": steps},
        table(steps, {"lane_id": "lane", "length_m": "metres:,.0f", "instruction": "instruction"}),
        f"{metres:,.0f} m on {plural(len(steps), 'lane')}",
        f"Wrote {out}" if out else "",
    )


@command(app.command("match"))
def match(
    terminal: Terminal,
    name: Name,
    dataset: Dataset,
    heading: Annotated[
        str | None, option("COL", "Degrees from north, or points of the compass. Usual columns are found.")
    ] = None,
    accuracy: Annotated[float, option("M", "The standard error of an event's position.")] = 3,
    out: Out = None,
) -> None:
    """Match events with a heading to lanes and turning movements, and count them by those."""
    from pghotspot.service.lanes.uses import match_events

    made = match_events(terminal.database, name, dataset, heading, accuracy, out)
    movements = {
        "intersection_id": "intersection",
        "approach": "approach",
        "turn": "turn",
        "from_street": "from",
    }
    tables = (
        table(made["top_movements"], movements | COUNTS),
        table(made["top_lanes"], {"lane_id": "lane"} | COUNTS),
    )
    terminal.result(
        made,
        f"Matched {made['matched']:,} of {plural(made['events'], 'event')} to lanes, and "
        f"{made['in_movements']:,} to movements. Sure: {made['sure']:,}",
        *(f"  {count:,} in doubt: {doubt}" for doubt, count in made["doubts"].items()),
        f"  {made['without_heading']:,} have no heading, and go by position alone"
        if made["without_heading"]
        else "",
        *(f"\n{each}" for each in tables if each),
        f"Wrote {out}" if out else "",
    )


@command(app.command("check"))
def check(terminal: Terminal, name: Name, out: Out = None) -> None:
    """Find where a map breaks the model's rules, such as a gap between connected bundles."""
    from pghotspot.service.lanes.uses import find_faults

    faults = find_faults(terminal.database, name, out)
    counts = Counter(fault["kind"] for fault in faults)
    columns = {"kind": "fault", "subject": "of", "other": "and", "metres": "metres:,.2f"}
    columns |= {"longitude": "longitude:.6f", "latitude": "latitude:.6f"}
    terminal.result(
        {"faults": counts},
        ", ".join(f"{kind.capitalize()}: {count:,}" for kind, count in counts.items()) or "No faults.",
        f"Wrote {out}" if out else table(faults[:SHOWN_FAULTS], columns),
        "--out writes them all as a layer." if len(faults) > SHOWN_FAULTS and not out else "",
    )


@command(app.command("export"))
def export(
    terminal: Terminal,
    name: Name,
    out: Annotated[
        Path, option("FILE", "A .gpkg, .osm for Lanelet2, .qgz for QGIS, or a file of one layer.")
    ],
    layer: Annotated[
        str | None, option("NAME", "One layer, such as landmarks. Default: all, or else lanes.")
    ] = None,
) -> None:
    """Write a lane map as a GeoPackage, as Lanelet2, or as a QGIS project."""
    from pghotspot.service.lanes.exports import export_lane_map

    export_lane_map(terminal.database, name, out, layer)
    terminal.result({"files": [out]}, f"Wrote {out}")


@command(app.command("list"))
def list_lane_maps(terminal: Terminal) -> None:
    """List the lane maps."""
    from pghotspot.service.catalog import ask

    columns = {
        "name": "lane map",
        "format": "format",
        "lanes": "lanes:,",
        "is_inferred": "inferred",
        "network": "network",
    }
    terminal.listing("lane_maps", ask(terminal.database, "lane_maps"), columns, "No lane maps yet.")


@command(app.command("remove"))
def remove(terminal: Terminal, name: Name) -> None:
    """Remove a lane map, and its derived network unless a dataset uses that."""
    from pghotspot.service.catalog import ask

    ask(terminal.database, "drop_lane_map", name=name)
    terminal.result({"removed": name}, f"Removed lane map {name!r}")
