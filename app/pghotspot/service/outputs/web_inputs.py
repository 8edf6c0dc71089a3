"""What the web map's forms choose among, and the shapes that they take from a user's file."""

import json
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError

from pghotspot.analyses.declaration import Analysis
from pghotspot.errors import InputError
from pghotspot.readers.options import AreaOptions
from pghotspot.readers.sources import open_source
from pghotspot.readers.table import Request, listed
from pghotspot.readers.values.text_values import column_of
from pghotspot.service.areas import AreaReport, add_areas
from pghotspot.store.connection import Row
from pghotspot.store.database import Database


def inputs(database: Database, dataset: str) -> Row:
    """Return the sets of areas, each with the ids of a small one, and the further columns of a dataset."""
    with database.pooled() as connection:
        columns = connection.rows("form_columns", dataset=dataset)
        return {"areas": connection.rows("form_areas"), "event_columns": [row["name"] for row in columns]}


def ranges(database: Database, analysis: Analysis, given: Row) -> Row:
    """Return what the sliders of an analysis run between, with the values that its form has so far."""
    if not analysis.has_sliders:
        raise InputError(f"The form of {analysis.kind} has no sliders.", "Ask for those of another analysis.")
    with database.pooled() as connection:
        found: Row = analysis.module("columns").ranges(connection, given)
    return found


def _naming_column(path: Path, label: str) -> str | None:
    """Return a column of text in which each area differs, if there is one. One called a name goes first."""
    with open_source(path, Request("polygons"), label) as table:
        found: dict[str, list[Any]] = {
            name: [] for name in sorted(table.columns, key=lambda name: "name" not in name.lower())
        }
        for batch in table.batches():
            for name, values in found.items():
                values += column_of(batch, name).to_pylist()
    for name, values in found.items():
        if len(
            {each.strip() for each in values if isinstance(each, str) and 0 < len(each.strip()) < 100}
        ) == len(values):
            return name
    return None


def load_areas(database: Database, path: Path, label: str) -> AreaReport:
    """Load an uploaded file of polygons as a set of areas, which is named after the file's `label`."""
    options = AreaOptions(id=_naming_column(path, label))
    try:
        return add_areas(database, label.partition(".")[0], path, options)
    except InputError as error:
        raise InputError(error.message.replace(str(path), label), error.hint) from error


def boundary_of(database: Database, areas: str | None, features: Row | None) -> Any:
    """Return a run's `within` from the name of loaded areas or from GeoJSON. It is never a path."""
    if areas is not None and features is not None:
        raise InputError("A run has one boundary.", "Choose loaded areas or a file, and not both.")
    if features is not None:
        try:
            shapes = [
                shapely.from_geojson(json.dumps(each)) for each in features["features"] if each["geometry"]
            ]
        except (ShapelyError, KeyError, TypeError) as error:
            raise InputError(
                "The boundary is no GeoJSON.", "Give a FeatureCollection of polygons."
            ) from error
        return shapely.GeometryCollection(shapes)
    if areas is not None:
        with database.pooled() as connection:
            names = [row["name"] for row in connection.rows("area_set_names")]
        if not any(areas == name or areas.startswith(f"{name}:") for name in names):
            raise InputError(
                f"There are no areas named {areas!r}.", f"Choose from: {listed(names) or 'none yet'}."
            )
    return areas
