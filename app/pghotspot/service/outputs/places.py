"""A run's ranked places, each with a name that a person could find it by."""

import math
from collections import Counter

from pghotspot.analyses import analysis_of
from pghotspot.analyses.shared.wording import bearing_from_centre
from pghotspot.store.connection import Connection, Row

REACH = 400
"""A place is said to be near a street that is at most so many metres from its centre."""


def ranked_places(connection: Connection, run: Row, first_rank: int, most: int) -> list[Row]:
    """Return the rows of a run's places from this rank on, each with its `name`, `centre` and `bounds`."""
    ranking = analysis_of(run["kind"]).ranking
    if not (ranking and ranking.on_map):
        return []
    rows = connection.rows(ranking.on_map, run_id=run["id"], first_rank=first_rank, most=most)
    nameless = [row for row in rows if not row.get("name")]
    if not nameless:
        return rows
    longitudes, latitudes = zip(*(row["centre"] for row in nameless), strict=True)
    around = connection.rows(
        "streets_around",
        dataset=run["dataset"],
        longitudes=list(longitudes),
        latitudes=list(latitudes),
        reach=REACH,
    )
    bounds = connection.value("mapped_bounds", dataset=run["dataset"]) or run["summary"].get("bounds")
    for row, found in zip(nameless, around, strict=True):
        row["name"] = _name(row, found["names"], bounds, "street" if found["has_streets"] else "place")
    alike = Counter(row["name"] for row in nameless)
    for row, found in zip(nameless, around, strict=True):
        if alike[row["name"]] > 1 and (other := _other_street(row, found["names"])):
            row["name"] = f"{row.get('streets') or 'Unnamed street'}, {_from_street(found, other)}"
    return rows


def _other_street(row: Row, names: list[str]) -> str | None:
    """Return the nearest street that is not one of a place's own."""
    own = f", {row.get('streets')}, "
    return next((name for name in names if f", {name}, " not in own), None)


def _from_street(found: Row, name: str) -> str:
    at = found["names"].index(name)
    way = ("north", "east", "south", "west")[round(found["azimuths"][at] / math.pi * 2) % 4]
    return (
        f"{round(found['metres'][at], -1):,.0f} m {way} of {name}"
        if found["metres"][at] > 5
        else f"at {name}"
    )


def _name(row: Row, names: list[str], bounds: list[float] | None, what: str) -> str:
    streets, other = row.get("streets"), _other_street(row, names)
    if streets and (", " in streets or not other):
        return str(streets)
    if other:
        return f"{streets or 'Unnamed street'}, near {other}"
    return f"Unnamed {what}, {bearing_from_centre(row['centre'], bounds or row['bounds'])}"
