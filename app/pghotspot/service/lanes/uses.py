"""Route on a lane map, check it, and match events to it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from pghotspot.service.lanes import layers as lane_layers
from pghotspot.service.outputs import exports, layers
from pghotspot.service.outputs.pages import gathered
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.writers.files import Layer


def check_target(path: Path | None) -> None:
    """Refuse, before any work, a path that cannot be written or whose other layers would be lost."""
    if path is not None:
        exports.check_target(path, ours=lane_layers.NAMES)


def write_layers(path: Path, chosen: Sequence[Layer]) -> None:
    exports.write_layers(path, chosen, ours=lane_layers.NAMES)


def _rows(database: Database, layer_of: Callable[[Connection], Layer], path: Path | None) -> list[Row]:
    """Return the rows of a layer, each with its shape as `geom`, and write it if there is a path."""
    check_target(path)
    with layers.reading(database) as connection:
        layer = layer_of(connection)
        page = gathered(layer)
        if path is not None:
            write_layers(path, [layer._replace(pages=iter([page]))])
    return [row | {"geom": shape} for row, shape in zip(page.cells.to_pylist(), page.shapes, strict=True)]


def find_route(database: Database, name: str, first: str, last: str, path: Path | None) -> list[Row]:
    """Return the steps of the shortest route from one lane to another. A path gets them as a layer."""
    steps = _rows(database, partial(lane_layers.route_layer, name=name, first=first, last=last), path)
    return [{key: value for key, value in step.items() if key != "geom"} for step in steps]


def find_faults(database: Database, name: str, path: Path | None) -> list[Row]:
    """Return the breaches of the model's rules. A path gets them as a layer."""
    faults = _rows(database, partial(lane_layers.faults_layer, name=name), path)
    for fault in faults:
        point = fault.pop("geom")
        fault |= {"longitude": point.x, "latitude": point.y}
    return faults


def match_events(
    database: Database,
    name: str,
    dataset: str,
    heading: str | None,
    accuracy: float,
    path: Path | None = None,
) -> Row:
    """Match a dataset to a map. Return the totals, the doubts, and the busiest lanes and movements."""
    check_target(path)
    database.reporter.progress("Matching events to lanes")
    names = {"name": name, "dataset": dataset}
    with database.connect() as connection:
        made = connection.row("match_lanes", heading=heading, accuracy=accuracy, **names)
    if warning := made.pop("warning"):
        database.reporter.warn(warning)
    with layers.reading(database) as connection:
        made["doubts"] = {row["doubt"]: row["events"] for row in connection.rows("lane_doubts", **names)}
        made["top_lanes"] = connection.rows("top_lanes", **names)
        made["top_movements"] = connection.rows("top_movements", **names)
        if path is not None:
            write_layers(path, list(lane_layers.match_layers(connection, name, dataset).values()))
    return made
