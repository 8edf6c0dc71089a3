"""A run's ranked places, each with a name that a person could find it by."""

import math

from pghotspot.analyses import analysis_of
from pghotspot.analyses.shared.wording import COMPASS, bearing_from_centre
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
        row["name"] = _name(row, found, bounds or row["bounds"])
    return rows


def _name(row: Row, around: Row, bounds: list[float]) -> str:
    """Name a place by its streets. If it has fewer than two, add the way to it from the nearest other."""
    streets = row.get("streets") or ""
    what = streets or ("Unnamed street" if around["has_streets"] else "Unnamed place")
    other = next((at for at, name in enumerate(around["names"]) if name != streets), None)
    if ", " in streets or (streets and other is None):
        return what
    if other is None:
        return f"{what}, {bearing_from_centre(row['centre'], bounds)}"
    metres = round(around["metres"][other], -1)
    way = COMPASS[round(around["azimuths"][other] / math.pi * 4) % 8]
    return f"{what}, {f'{metres:,.0f} m {way} of' if metres else 'at'} {around['names'][other]}"
