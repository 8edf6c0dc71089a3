"""Write the made-up town as the files that an analyst might be handed."""

from pathlib import Path

import geopandas
import pyarrow as pa
import pyogrio

from pghotspot.crs import WGS84
from pghotspot.errors import InputError
from pghotspot.town import Town
from pghotspot.writers.files import whole_file

FILES = ("truths.gpkg", "streets.gpkg", "wards.gpkg", "rebuilt.gpkg", "crashes.csv")
"""The first marks a folder as the town's own, so it is written first."""


def write_town(town: Town, folder: Path) -> dict[str, Path]:
    """Write each of the town's layers into a folder, and return the paths by the layers' names.

    The files have everyday names, so a folder that has one of them, and is not the town's own, is refused.
    """
    paths = {Path(name).stem: folder / name for name in FILES}
    there = [path for path in paths.values() if path.exists()]
    if there and paths["truths"] not in there:
        raise InputError(f"{there[0]} is not the demo's, and would be lost.", "Name a new folder with --out.")
    for name, path in paths.items():
        with whole_file(path) as draft:
            if path.suffix == ".csv":
                _write_points(getattr(town, name), draft)
            else:
                _write_layer(getattr(town, name), draft, name)
    return paths


def _write_layer(frame: geopandas.GeoDataFrame, path: Path, name: str) -> None:
    # By way of Arrow, days stay dates and do not become text. GeoPackage 1.4 makes an older QGIS warn.
    pyogrio.write_arrow(
        pa.table(frame.to_arrow(index=False)),
        path,
        layer=name,
        geometry_name="geometry",
        geometry_type=frame.geom_type.iloc[0],
        crs=frame.crs.to_wkt(),
        dataset_options={"VERSION": "1.2"},
    )


def _write_points(frame: geopandas.GeoDataFrame, path: Path) -> None:
    places = frame.geometry.to_crs(WGS84)
    table = frame.drop(columns="geometry").assign(longitude=places.x, latitude=places.y)
    table.to_csv(path, index=False, float_format="%.6f", date_format="%Y-%m-%d %H:%M", lineterminator="\n")
