"""The plugin's tools that load streets, events and areas from a layer that is open in QGIS."""

from typing import Any

from pghotspot.analyses.shared.boundary import Boundary, read_boundary
from pghotspot.readers.options import AreaOptions, EventOptions, NetworkOptions
from pghotspot.service import accounts
from pghotspot.service.areas import add_areas, add_blocks
from pghotspot.service.loading.events import Destination, add_events
from pghotspot.service.networks import add_network
from pghotspot.service.outputs import qgis_additions
from pghotspot.service.plugin.forms import Answer, Errand, Input, Tool, Upload

GROUP = "1. Load"
CRS = Input("crs", "crs", "CRS", "It overrides that of the layer, or stands in for none.", advanced=True)
DECIMAL = Input(
    "decimal",
    "choice",
    "Decimal mark",
    "For numbers that are text, where such as 1.234 cannot tell.",
    choices=("point", "comma"),
    advanced=True,
)
IN_PARTS = {
    "id": ("Id in several columns", "Those that together tell a row from all others."),
    "time": ("Date in several columns", "The year, the month and the day, in that order."),
    "clock": ("Time of day in two columns", "The hour and the minute, in that order."),
}


def _column(name: str, label: str, text: str, **more: Any) -> Input:
    return Input(name, "column", label, text, of="source", **more)


def boundary_from(errand: Errand, upload: Upload) -> Boundary:
    """Read an uploaded layer of polygons as a boundary that bears the layer's name."""
    with errand.database.connect() as connection:
        return read_boundary(connection, upload.path)._replace(source=upload.title)


def _load_streets(errand: Errand) -> Answer:
    given = dict(errand.given)
    name, source, replace = given.pop("name"), given.pop("source"), given.pop("replace", False)
    if "within" in given:
        given["within"] = boundary_from(errand, given["within"])
    made = add_network(errand.database, name, source.path, NetworkOptions(**given), replace=replace)
    project = qgis_additions.of_network(errand.database, name, errand.origin)
    return Answer([accounts.of_network(made)], {"network": name}, project)


def _load_events(errand: Errand) -> Answer:
    given = dict(errand.given)
    source, dataset = given.pop("source"), given.pop("dataset")
    given |= {name: given.pop(f"{name}_parts") for name in IN_PARTS if f"{name}_parts" in given}
    to = Destination(dataset, given.pop("network", None), given.pop("replace", False))
    load = add_events(errand.database, source.path, EventOptions(**given), to, source.title)
    project = qgis_additions.of_dataset(
        errand.database, dataset, errand.origin, load.rejected and load.load_id
    )
    aside = "The table “Rows set aside” gives the reason for each." if load.rejected else ""
    return Answer([accounts.of_load(load), aside], {"dataset": dataset}, project, load_id=load.load_id)


def _load_areas(errand: Errand) -> Answer:
    given = dict(errand.given)
    name, source, replace = given.pop("name"), given.pop("source"), given.pop("replace", False)
    made = add_areas(errand.database, name, source.path, AreaOptions(**given), replace=replace)
    project = qgis_additions.of_areas(errand.database, name, errand.origin)
    return Answer([accounts.of_areas(made)], {"areas": name}, project)


def _make_blocks(errand: Errand) -> Answer:
    made = add_blocks(errand.database, **errand.given)
    project = qgis_additions.of_areas(errand.database, made.name, errand.origin)
    return Answer([accounts.of_areas(made)], {"areas": made.name}, project)


STREETS = (
    Input("source", "layer", "Streets", "Their centre lines.", required=True, choices=("line",)),
    Input("name", "text", "Name of the network", "Your name for it, such as the town's.", required=True),
    _column("street_name", "Street names", "Default: the column with a usual name."),
    _column("street_class", "Class of street", "It tells main roads from side streets.", flag="--class"),
    _column("exposure", "Traffic or footfall", "Chance then follows it, and not length alone."),
    Input(
        "within",
        "layer",
        "Boundary",
        "Streets are cut at it, and events beyond it set aside.",
        choices=("polygon",),
    ),
    Input("replace", "flag", "Replace the network of this name", "Its events are snapped again."),
    Input(
        "tolerance",
        "number",
        "Tolerance, in metres",
        "An end this near a line joins it. Default: 0.01.",
        advanced=True,
    ),
    Input("node_crossings", "flag", "Join lines that cross", "Else they are bridges.", advanced=True),
    Input(
        "largest_component", "flag", "Drop islands", "Only the longest connected part is kept.", advanced=True
    ),
    Input("where", "text", "Choose streets", "A condition, such as fclass <> 'footway'.", advanced=True),
    _column("level", "Level", "It keeps a bridge apart from the road below. Default: by Z.", advanced=True),
    Input("ignore_z", "flag", "Ignore heights", "Lines are joined whatever their Z.", advanced=True),
    Input(
        "merge_carriageways",
        "number",
        "Merge carriageways, in metres",
        "A divided road whose lines are up to this far apart becomes one centre line.",
        advanced=True,
    ),
    Input(
        "exposure_gaps",
        "choice",
        "Streets without traffic",
        "Drop those whose traffic is empty or 0, or give them the median of their class.",
        choices=("drop", "class"),
        advanced=True,
    ),
    CRS,
    DECIMAL,
)
EVENTS = (
    Input("source", "layer", "Events", "Points, or a table with columns of coordinates.", required=True),
    Input(
        "dataset", "text", "Name of the dataset", "It is made if it is new.", required=True, recalls="dataset"
    ),
    Input(
        "network",
        "text",
        "Network",
        "The streets that a new dataset lies on. It may have none.",
        recalls="network",
    ),
    _column("id", "Id", "A row with a known id updates its event."),
    _column("time", "Date, or date and time", "A dataset remembers its columns for the next load."),
    _column("category", "Category", "The kind of event, such as its severity."),
    Input("time_zone", "text", "Time zone", "The dataset's, such as America/Montreal. Default: UTC."),
    Input("replace", "flag", "Delete the events that the layer does not have"),
    Input(
        "source_name",
        "text",
        "Source",
        "Who contributed these, where a dataset has several sources.",
        advanced=True,
        flag="--source",
    ),
    _column("clock", "Time of day", "Where it has its own column.", advanced=True),
    Input(
        "date_order",
        "choice",
        "Order of dates",
        "Where dates such as 01/02/2024 cannot tell.",
        choices=("dmy", "mdy", "ymd"),
        advanced=True,
    ),
    *(
        Input(f"{name}_parts", "columns", *words, of="source", advanced=True)
        for name, words in IN_PARTS.items()
    ),
    _column("count", "Count", "How many events a row stands for.", advanced=True),
    _column("street", "Street named", "It is preferred to a nearer street.", advanced=True),
    Input(
        "max_snap",
        "number",
        "Farthest from a street, in metres",
        "Events beyond are set aside. Default: 100.",
        advanced=True,
    ),
    _column("x", "Longitude or easting", "For a table without points. Usual names are found.", advanced=True),
    _column("y", "Latitude or northing", "For a table without points.", advanced=True),
    _column("place", "Place as text", 'A column of WKT, or of "(lat, lon)".', advanced=True),
    Input(
        "scale",
        "text",
        "Scale of coordinates",
        "A factor such as 1e-5, or one for each: -1,1.",
        advanced=True,
    ),
    Input(
        "angles",
        "choice",
        "Packed degrees",
        "With their minutes and seconds, as 354038.2, or their minutes, as 3540.64.",
        choices=("dms", "dm"),
        advanced=True,
    ),
    Input("swap_axes", "flag", "Exchange x and y", advanced=True),
    CRS,
    DECIMAL,
)
REPLACE_AREAS = Input("replace", "flag", "Replace the areas of this name")
AREAS = (
    Input("source", "layer", "Areas", "Polygons, such as wards.", required=True, choices=("polygon",)),
    Input("name", "text", "Name of the areas", "Your name for them.", required=True),
    _column("id", "Id or name of each", "Default: the number of the row."),
    REPLACE_AREAS,
    CRS,
    DECIMAL,
)
BLOCKS = (
    Input("network", "text", "Network", required=True, recalls="network"),
    Input("name", "text", "Name of the areas", "Default: the network's, with _blocks after it."),
    REPLACE_AREAS,
)

TOOLS = (
    Tool(
        "load_streets",
        "Load streets",
        GROUP,
        "Make a network from street centre lines. Distances are measured along it, so it comes first.",
        STREETS,
        _load_streets,
        ("network",),
    ),
    Tool(
        "load_events",
        "Load events",
        GROUP,
        "Load crashes, crimes or calls, and snap them to the streets. Unusable rows are set aside.",
        EVENTS,
        _load_events,
        ("dataset",),
    ),
    Tool(
        "load_areas",
        "Load areas",
        GROUP,
        "Load polygons with all their columns, to count events in them or to group them into regions.",
        AREAS,
        _load_areas,
        ("areas",),
    ),
    Tool(
        "blocks",
        "Make blocks",
        GROUP,
        "Make the blocks that a network's streets enclose, as areas.",
        BLOCKS,
        _make_blocks,
        ("areas",),
    ),
)
