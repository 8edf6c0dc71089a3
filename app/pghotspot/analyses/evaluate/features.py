"""Read the places where something was built, from a file or a frame, as GeoJSON that a run can keep."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

from pghotspot.readers.features import read_features
from pghotspot.readers.sources import label_of

TABLE = r'(?:(?:\w+|"[^"]+")\.)?(?:\w+|"[^"]+")'
ENDING = r"\.(csv|tsv|txt|xlsx?|ods|gpkg|shp|zip|gz|(geo)?json|km[lz]|gml|parquet|fgb|tab|mif|gdb)$"


def is_for_the_server(source: Any) -> bool:
    """Say whether this is GeoJSON text or the name of a table, which the database reads itself."""
    if not isinstance(source, str):
        return False
    is_name = re.fullmatch(TABLE, source) and not re.search(ENDING, source, re.IGNORECASE)
    return source.lstrip().startswith("{") or bool(is_name and not os.path.lexists(source))


def as_text(source: Any, layer: str | None, crs: str | None) -> tuple[str, str | None]:
    """Return what hotspot.evaluate takes as its sites, and the name of the file that it is from, if any."""
    if isinstance(source, Mapping):
        return json.dumps(source, default=str), None
    if is_for_the_server(source):
        return source, None
    name = label_of(source) if isinstance(source, str | os.PathLike) else None
    return read_features(source, layer, crs), name
