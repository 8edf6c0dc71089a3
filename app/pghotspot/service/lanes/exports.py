"""Write a lane map as a GeoPackage or another file of layers, as Lanelet2, or as a QGIS project."""

from pathlib import Path

import shapely

from pghotspot.analyses.shared.projects import in_order
from pghotspot.errors import InputError
from pghotspot.lanes.lanelet2.writer import write_lanelet2
from pghotspot.service.lanes import layers as lane_layers
from pghotspot.service.lanes.qgis import lane_groups
from pghotspot.service.lanes.uses import check_target, write_layers
from pghotspot.service.outputs import layers
from pghotspot.service.outputs.qgis import framed, server_of
from pghotspot.store.connection import Row
from pghotspot.store.database import Database
from pghotspot.writers import files, qgis

LANELET2 = ".osm"


def _records(layer: files.Layer) -> list[Row]:
    """Return a layer's rows, each with the longitudes, latitudes and heights of its shape as `points`."""
    rows = []
    for page in layer.pages:
        own = page.cells.to_pylist()
        for row, shape in zip(own, page.shapes if layer.kind else (), strict=False):
            row["points"] = shapely.get_coordinates(shape, include_z=True)
        rows += own
    return rows


def export_lane_map(database: Database, name: str, path: Path, layer: str | None = None) -> None:
    """Write a map in the format of a path's ending. A file of one layer gets `layer`, or the lanes."""
    files.check_target(path, (LANELET2, *qgis.FORMATS, *files.FORMATS))
    ending = path.suffix.lower()
    if layer and ending not in files.FORMATS:
        raise InputError(f"{path.name} holds the whole map.", "Leave out --layer.")
    database.reporter.progress(f"Writing {path}")
    with layers.reading(database) as connection:
        stored, found = lane_layers.lane_map(connection, name), lane_layers.model_layers(connection, name)
        if ending == LANELET2:
            with files.whole_file(path) as draft:
                losses = write_lanelet2(draft, lambda view: _records(found[view]), stored["format"])
            for loss in losses:
                database.reporter.warn(loss)
        elif ending in qgis.FORMATS:
            matchings = connection.rows("lane_matchings", name=name, dataset=None)
            contents = in_order(lane_groups(stored, matchings, farthest=0))
            project = framed(f"Lanes of {name}", stored["bounds"], contents)
            qgis.write_project(path, project._replace(connection=server_of(database, connection)))
        else:
            check_target(path)
            write_layers(path, [lane_layers.chosen(found, layer)] if layer else list(found.values()))
