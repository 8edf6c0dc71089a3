"""Read a lane map from a file. What is in the file decides how, and never its name."""

from typing import Any

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.lanes.lanelet2.reader import read_lanelet2
from pghotspot.lanes.model import LaneMap
from pghotspot.lanes.opendrive.reader import read_opendrive
from pghotspot.lanes.osm.reader import read_streets
from pghotspot.lanes.osm_file import read_osm_file
from pghotspot.lanes.placing import given_placement
from pghotspot.lanes.ties import tie_by_place
from pghotspot.readers.options import LaneOptions
from pghotspot.readers.sources import open_document
from pghotspot.reporting import Reporter


def read_lane_map(source: Any, options: LaneOptions, reporter: Reporter) -> LaneMap:
    """Read Lanelet2, OpenDRIVE or OpenStreetMap from a path, or from "-" for standard input."""
    given = given_placement(options.origin, options.crs)
    with open_document(source) as (path, kind):
        limits.check_lane_file(path.stat().st_size)
        if not path.stat().st_size:
            raise InputError("The file is empty.", "Save or fetch it again.")
        if kind == "<opendrive>":
            found = read_opendrive(path, given, drive_on_left=options.drive_on_left)
        elif kind in ("<osm>", "pbf"):
            file = read_osm_file(path, is_pbf=kind == "pbf")
            if any(each.tags.get("type") == "lanelet" for each in file.relations.values()):
                found = read_lanelet2(file, given)
            else:
                found = read_streets(file, drive_on_left=options.drive_on_left)
            if given and found.placement is not given:
                reporter.warn(
                    "The map has longitudes and latitudes of its own, so --origin and --crs are not used."
                )
        else:
            raise InputError(
                f"This kind of file ({kind}) is no lane map.",
                "Give Lanelet2 (.osm), OpenDRIVE (.xodr), or OpenStreetMap as XML or PBF.",
            )
        if not found.sections:
            raise InputError(
                "The file holds no lanes.", "Check that it has roads, or streets that cars may use."
            )
        _check_ids(found)
    tie_by_place(found)
    return found


def _check_ids(found: LaneMap) -> None:
    seen: set[str] = set()
    for lane in found.lanes:
        if lane.id in seen:
            raise InputError(f"Two lanes have the id {lane.id!r}.", "Give each an id of its own.")
        seen.add(lane.id)
