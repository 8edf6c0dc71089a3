"""Move points between a CRS and longitude and latitude, as the database would."""

import numpy as np
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84, Floats, Move, crs_code, move
from pghotspot.store.connection import Connection

AGREEMENT = 1e-7  # degrees; about a centimetre


def for_postgis(connection: Connection, crs: CRS) -> tuple[int | None, str | None]:
    """An SRID that the database knows, or else WKT. Neither, for a CRS that its kind of WKT cannot say."""
    authority = crs.to_authority(min_confidence=90)
    if authority and authority[1].isdigit():
        srid = connection.value("srid_of", authority=authority[0], code=int(authority[1]))
        if srid is not None:
            return srid, None
    try:
        return None, crs.to_wkt("WKT1_GDAL")
    except RuntimeError:
        return None, None


def mover(connection: Connection, source: CRS | str, target: CRS | str, middle: tuple[float, float]) -> Move:
    """pyproj is the quicker. But the server has a PROJ of its own, which may shift a datum by metres more or
    less, and events would then lie beside their streets. So try both at `middle`, given in degrees."""
    here = move(source, target)
    names = [_name(connection, CRS(crs)) for crs in (source, target)]
    if None in names or names[0] == names[1]:
        return here

    def there(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        moved = np.column_stack(here(x, y))
        usable = np.isfinite(moved).all(axis=1)
        if usable.any():
            points = shapely.to_wkb(shapely.multipoints(np.column_stack([x, y])[usable]))
            found = connection.columns("move_points", points=points, source=names[0], target=names[1])
            moved[usable] = shapely.get_coordinates(shapely.from_wkb(found["points"][0]))
        return moved[:, 0].copy(), moved[:, 1].copy()

    trial = move(WGS84, source)(np.array(middle[:1]), np.array(middle[1:]))
    back = move(target, WGS84)
    gap = np.abs(np.subtract(back(*here(*trial)), back(*there(*trial)))) if np.isfinite(trial).all() else 0
    return there if np.max(gap) > AGREEMENT else here


def _name(connection: Connection, crs: CRS) -> str | None:
    srid, wkt = for_postgis(connection, crs)
    return wkt if srid is None else crs_code(crs)
