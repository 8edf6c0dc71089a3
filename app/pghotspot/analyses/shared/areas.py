"""A set of areas as the input of a run."""

import json
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from pghotspot.errors import InputError
from pghotspot.store.bulk import Column, Jsonb
from pghotspot.store.connection import Connection, Row


class AreaSet(NamedTuple):
    """As a run reads it, in its source's order."""

    about: Row
    area_id: list[str]
    attributes: list[str]  # JSON
    ewkb: list[bytes]
    shapes: Any

    def records(self) -> list[Row]:
        return [json.loads(each) for each in self.attributes]

    def table(self) -> dict[str, Column]:
        """A result repeats each area, so that it outlasts later edits."""
        return {
            "position": np.arange(len(self.area_id), dtype=np.int32),
            "area_id": pa.array(self.area_id),
            "attributes": Jsonb(pa.array(self.attributes, pa.large_string())),
            "geom": pa.array(self.ewkb, pa.large_binary()),
        }

    def summary(self) -> Row:
        bounds = shapely.total_bounds(self.shapes).tolist()
        return {"areas": len(self.area_id), "columns": self.about["columns"], "bounds": bounds}


def read_area_set(connection: Connection, name: str) -> AreaSet:
    about, found = connection.row("area_set", name=name), connection.columns("set_areas", name=name)
    if not found["area_id"]:
        raise InputError(f"{name!r} has no areas.", "Load some with `pghotspot areas add --replace`.")
    area_id, attributes, ewkb = map(list, found.values())
    return AreaSet(about, area_id, attributes, ewkb, shapely.from_wkb(np.array(ewkb, object)))
