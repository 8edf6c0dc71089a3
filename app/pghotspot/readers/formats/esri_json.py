"""Esri's JSON, which a query of an ArcGIS layer gives: its dates, shapes and CRS."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import shapely
from pyproj import CRS

from pghotspot.crs import declared_crs
from pghotspot.errors import InputError
from pghotspot.readers.values.text_values import value_text

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def has_unknown_zone(about: dict[str, Any]) -> bool:
    """Tell whether a layer's dates are as they were typed, not in UTC. Esri spells the property both ways."""
    return bool(about.get("datesInUnknownTimezone") or about.get("datesInUnknownTimeZone"))


def with_dates(fields: dict[str, Any], dates: Iterable[str], is_local: bool) -> dict[str, Any]:
    """Write the fields `dates`, which are milliseconds since 1970, as ISO 8601: in UTC unless `is_local`."""
    for name in dates:
        if type(fields.get(name)) in (int, float):
            with suppress(OverflowError, ValueError):
                moment = EPOCH + timedelta(milliseconds=fields[name])
                fields[name] = (moment.replace(tzinfo=None) if is_local else moment).isoformat()
    return fields


def esri_crs(reference: Any) -> CRS | None:
    """Read a `spatialReference`. Only a code or WKT will do: PROJ could take other text for a path."""
    if not isinstance(reference, dict):
        return None
    code, wkt = reference.get("latestWkid") or reference.get("wkid"), reference.get("wkt")
    if (code := value_text(code) or "").isdecimal():
        return declared_crs(f"EPSG:{3857 if code == '102100' else code}") or declared_crs(f"ESRI:{code}")
    is_wkt = (
        isinstance(wkt, str) and wkt.startswith(("PROJCS[", "GEOGCS[")) and "EXTENSION" not in wkt.upper()
    )
    return declared_crs(wkt) if is_wkt else None


def esri_shape(geometry: Any, *, has_z: bool) -> Any:
    """Turn a geometry into GeoJSON's, or into None if it cannot be read."""
    if not isinstance(geometry, dict):
        return None
    if "curvePaths" in geometry or "curveRings" in geometry:
        raise InputError("It holds curves, which are not read.", "Ask for it with returnTrueCurves=false.")
    size = 3 if has_z or geometry.get("hasZ") else 2  # without Z, a third number is a measure
    try:
        if "paths" in geometry:
            paths = [[vertex[:size] for vertex in path] for path in geometry["paths"]]
            return {"type": "MultiLineString", "coordinates": paths}
        if "rings" in geometry:
            # The rings come in one list. A ring within another is a hole in it.
            rings = [shapely.LinearRing([vertex[:2] for vertex in ring]) for ring in geometry["rings"]]
            return shapely.geometry.mapping(shapely.build_area(shapely.node(shapely.MultiLineString(rings))))
        if "points" in geometry:
            return {"type": "MultiPoint", "coordinates": geometry["points"]}
        return {"type": "Point", "coordinates": [geometry["x"], geometry["y"]]}
    except (KeyError, TypeError, ValueError, shapely.errors.ShapelyError):
        return None
