"""OpenStreetMap: the ways open to one mode of travel, which join at the nodes that they share."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import osmium
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84
from pghotspot.errors import InputError
from pghotspot.readers.formats.records import Record, record_table
from pghotspot.readers.table import Request, Table

_NO_STREET = (
    "abandoned bus_guideway construction no planned platform proposed raceway razed rest_area services"
)
CLOSED = {
    "drive": {
        "highway": f"{_NO_STREET} bridleway corridor cycleway elevator escalator footway path pedestrian "
        "service steps track",
        "motor_vehicle": "no",
        "motorcar": "no",
        "service": "alley driveway emergency_access parking parking_aisle private",
    },
    "walk": {"highway": f"{_NO_STREET} cycleway motorway motorway_link", "foot": "no", "service": "private"},
    "cycle": {
        "highway": f"{_NO_STREET} corridor elevator escalator footway motorway motorway_link steps",
        "bicycle": "no",
        "service": "private",
    },
}
"""Tag values that shut a mode out. They are OSMnx's choice, except that a walker may use any street with a
pavement mapped beside it: events are recorded against the street."""

KEPT_TAGS = ("name", "highway", "lanes", "maxspeed")
NUDGE = 1e-9  # degrees; a hundredth of the finest step of OpenStreetMap's coordinates


def _is_open(tags: Mapping[str, str], mode: str) -> bool:
    closed = {"area": "yes", "access": "private", **CLOSED[mode]}
    return not any(tags.get(name) in values.split() for name, values in closed.items())


def read_osm(path: Path, kind: str, request: Request) -> Table:
    mode = request.mode or "drive"
    if mode not in CLOSED:
        raise InputError(f"There is no mode {mode!r}.", "Use drive, walk or cycle.")

    def ways() -> Iterator[Record]:
        stacked: dict[tuple[int, int], list[int]] = {}

        def place(node: osmium.osm.NodeRef) -> tuple[float, float]:
            # Distinct nodes at one place, as on a bridge and under it, must not join: part them by 0.1 mm.
            here = stacked.setdefault((node.x, node.y), [])
            here += [node.ref] * (node.ref not in here)
            return node.lon + NUDGE * here.index(node.ref), node.lat + NUDGE * here.index(node.ref)

        reader = osmium.FileProcessor(osmium.io.File(str(path.absolute()), kind)).with_locations()
        try:
            for way in reader.with_filter(osmium.filter.KeyFilter("highway")):
                if isinstance(way, osmium.osm.Way) and _is_open(tags := dict(way.tags), mode):
                    # An extract lacks the nodes beyond its border. The way is broken there, not bridged.
                    parts: list[list[tuple[float, float]]] = [[]]
                    for node in way.nodes:
                        if node.location.valid():
                            parts[-1].append(place(node))
                        else:
                            parts.append([])
                    lines = shapely.MultiLineString([part for part in parts if len(part) > 1])
                    yield Record({name: tags.get(name) for name in KEPT_TAGS}, lines)
        except (RuntimeError, osmium.InvalidLocationError) as error:
            raise InputError(f"The OpenStreetMap file cannot be read: {error}.", "Fetch it again.") from error

    table = record_table(ways, shapely.to_wkb, lambda: CRS(WGS84))
    table.noded = True
    table.notes.append(f"the ways that are open to --mode {mode}")
    return table
