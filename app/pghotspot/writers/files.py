"""Write layers as tables or in the formats of a GIS. A file appears whole or not at all."""

import json
import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
import shapely
from pyproj import CRS

from pghotspot.crs import WGS84, Floats, Move
from pghotspot.errors import InputError
from pghotspot.scratch import scratch_folder
from pghotspot.styles import LayerStyle
from pghotspot.writers.kml import write_kml

FORMATS = (".csv", ".gpkg", ".geojson", ".parquet", ".geoparquet", ".xlsx", ".kml", ".fgb")
MAP_FORMATS = (".gpkg", ".geojson", ".kml", ".fgb")
NUMBER = r"^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?$"


POINT = np.dtype([("head", "S5"), ("x", "<f8"), ("y", "<f8")])
POINT_HEAD = b"\x01\x01\0\0\0"
"""A point in little-endian WKB, and the bytes that it opens with."""


class Page:
    """Some rows of a layer. Their shapes, in longitude and latitude, are given as Shapely's or as WKB."""

    def __init__(self, cells: pa.Table, shapes: Any = None, *, wkb: pa.Array | None = None) -> None:
        self.cells, self._shapes, self._wkb = cells, shapes, wkb

    @property
    def shapes(self) -> Any:
        """The shapes as an array of Shapely's, or None for a plain table."""
        if self._shapes is None and self._wkb is not None:
            self._shapes = shapely.from_wkb(self._wkb.to_numpy(zero_copy_only=False))
        return self._shapes

    def points(self) -> tuple[Floats, Floats] | None:
        """Return the longitudes and latitudes of a page of plain points, without making an object of each."""
        if self._wkb is None or self._wkb.null_count or not len(self._wkb):
            return None
        if not pc.all(pc.equal(pc.binary_length(self._wkb), POINT.itemsize)).as_py():
            return None
        points = np.frombuffer(pa.concat_arrays([self._wkb]).buffers()[2], POINT, len(self._wkb))
        return (points["x"].copy(), points["y"].copy()) if (points["head"] == POINT_HEAD).all() else None


class Layer(NamedTuple):
    """A layer to be written, which is read as it goes."""

    name: str
    kind: str | None  # of geometry
    pages: Iterator[Page]  # at least one, all with the same columns
    crs: CRS  # to write in, where the format allows
    project: Move
    qml: str | None = None  # its default style, which a GeoPackage holds
    style: LayerStyle | None = None  # as it is declared, which KML follows

    def projected(self, page: Page) -> Any:
        """Return a page's shapes in the layer's CRS."""
        if self.kind and self.kind.endswith(" Z"):
            return shapely.transform(
                page.shapes, lambda x, y, z: (*self.project(x, y), z), include_z=True, interleaved=False
            )
        return shapely.transform(page.shapes, self.project, interleaved=False)

    def wkb(self, page: Page) -> pa.Array:
        """Return a page's shapes in the layer's CRS, as WKB."""
        if (places := page.points()) is None:
            return pa.array(shapely.to_wkb(self.projected(page)), pa.binary())
        points = np.empty(len(page.cells), POINT)
        points["head"], (points["x"], points["y"]) = POINT_HEAD, self.project(*places)
        packed = pa.Array.from_buffers(pa.binary(POINT.itemsize), len(points), [None, pa.py_buffer(points)])
        return packed.cast(pa.binary())


def check_target(path: Path, formats: Sequence[str] = FORMATS) -> None:
    """Refuse a path that cannot be written. It is called before long work, so that none is in vain."""
    if path.suffix.lower() not in formats:
        raise InputError(
            f"The format of {path.name!r} is not known.", f"End its name in one of: {', '.join(formats)}."
        )
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(
            f"{path} cannot be written.", "Name a file in a folder that exists and that you may write to."
        )


def geopackage_layers(path: Path) -> set[str]:
    """Return the names of the layers in a GeoPackage, and none if the file is missing or is no GeoPackage."""
    if not path.is_file():
        return set()
    try:
        connection = sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro&immutable=1", uri=True)
        try:
            return {name for (name,) in connection.execute("select table_name from gpkg_contents")} - {
                "layer_styles"
            }
        finally:
            connection.close()
    except sqlite3.Error:
        return set()


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which then takes the place of `path`."""
    try:
        with scratch_folder(path.absolute().parent) as scratch:
            draft = Path(scratch, "draft" + path.suffix.lower())
            yield draft
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}.", "Check the disk's free space."
        ) from error


def write_layers(path: Path, layers: Sequence[Layer]) -> None:
    """Write all the layers to a GeoPackage or a workbook, or the first to a file of another format."""
    check_target(path)
    if path.suffix.lower() in (".kml", ".fgb") and not layers[0].kind:
        raise InputError(
            f"The layer {layers[0].name!r} has no shapes, which {path.name} would need.",
            "Write it to a .csv or .xlsx file.",
        )
    with whole_file(path) as draft:
        if draft.suffix == ".gpkg":
            for layer in layers:
                _through_gdal(draft, layer, "GPKG", {})
            _add_styles(draft, layers)
        elif draft.suffix == ".geojson":
            in_degrees = layers[0]._replace(crs=CRS(WGS84), project=lambda x, y: (x, y))
            options = {"RFC7946": "YES", "COORDINATE_PRECISION": "12"} if in_degrees.kind else {}
            _through_gdal(draft, in_degrees, "GeoJSON", options)
        elif draft.suffix == ".fgb":
            # An index would put the features in another order, and need them all in memory.
            _through_gdal(draft, layers[0], "FlatGeobuf", {"SPATIAL_INDEX": "NO"})
        elif draft.suffix == ".kml":
            write_kml(draft, layers[0])
        elif draft.suffix == ".xlsx":
            _write_workbook(draft, layers)
        else:
            (_write_csv if draft.suffix == ".csv" else _write_parquet)(draft, layers[0])


def _with_wkb(layer: Layer, name: str) -> Iterator[pa.Table]:
    for page in layer.pages:
        yield page.cells.append_column(name, layer.wkb(page)) if layer.kind else page.cells


def _in_utc(table: pa.Table) -> pa.Table:
    """GDAL knows no named zone. It would write such a time as it is in UTC, without saying so."""
    utc = pa.timestamp("us", "UTC")
    fields = [field.with_type(utc) if getattr(field.type, "tz", None) else field for field in table.schema]
    return table.cast(pa.schema(fields))


def _through_gdal(path: Path, layer: Layer, driver: str, options: dict[str, str]) -> None:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    tables, failures = map(_in_utc, _with_wkb(layer, "geom")), []
    first = next(tables)

    def batches() -> Iterator[pa.RecordBatch]:
        try:
            for table in chain([first], tables):
                yield from table.to_batches()
        except BaseException as error:  # GDAL would turn it into a message of its own, Ctrl-C too
            failures.append(error)

    spatial = (
        {"geometry_name": "geom", "geometry_type": layer.kind, "crs": layer.crs.to_wkt()}
        if layer.kind
        else {}
    )
    try:
        stream = pa.RecordBatchReader.from_batches(first.schema, batches())
        # GeoPackage 1.4 makes the QGIS of many offices warn.
        release = {"VERSION": "1.2"} if driver == "GPKG" else None
        pyogrio.write_arrow(
            stream,
            path,
            layer=layer.name,
            driver=driver,
            layer_options=options,
            dataset_options=release,
            **spatial,
        )
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from error
    if failures:
        raise failures[0]


def _add_styles(path: Path, layers: Sequence[Layer]) -> None:
    """Put the layers' styles in the table where QGIS looks for a layer's default style."""
    rows = [
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": layer.name,
            "f_geometry_column": "geom",
            "styleName": "pghotspot",
            "styleQML": layer.qml,
            "useAsDefault": True,
            "update_time": datetime.now(UTC),
            **dict.fromkeys(("styleSLD", "description", "owner", "ui"), ""),
        }
        for layer in layers
        if layer.qml and layer.kind
    ]
    if rows:
        pages = iter([Page(pa.Table.from_pylist(rows), None)])
        _through_gdal(path, layers[0]._replace(name="layer_styles", kind=None, pages=pages), "GPKG", {})


def _write_each(tables: Iterator[pa.Table], opener: Callable[[pa.Schema], Any]) -> None:
    first = next(tables)
    with opener(first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


def _write_parquet(path: Path, layer: Layer) -> None:
    column = {"encoding": "WKB", "geometry_types": [layer.kind], "crs": layer.crs.to_json_dict()}
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": column}}
    metadata = {"geo": json.dumps(geo)} if layer.kind else {}
    _write_each(
        _with_wkb(layer, "geometry"), lambda schema: pq.ParquetWriter(path, schema.with_metadata(metadata))
    )


def as_inert_text(texts: pa.Array) -> pa.Array:
    """Put an apostrophe before each text that a spreadsheet would otherwise run as a formula."""
    risky = pc.match_substring_regex(texts, r"^(['\s]*[=+\-@]|[\t\r])")
    if not pc.any(risky).as_py():
        return texts
    risky = pc.and_not(risky, pc.match_substring_regex(texts, NUMBER))
    return pc.if_else(risky, pc.binary_join_element_wise("'", texts, ""), texts)


def _iso_times(times: pa.Array) -> pa.Array:
    """Write times as 2024-06-30T23:30:00-04:00, several times as fast as strftime does."""
    clock = pc.local_timestamp(times)
    ahead = pc.divide(pc.subtract(clock.cast(pa.int64()), times.cast(pa.int64())), 60_000_000)
    minutes = pc.unique(ahead).drop_null()
    offsets = [f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in minutes.to_pylist()]
    texts = pc.replace_substring(pc.binary_replace_slice(clock.cast(pa.string()), 10, 11, "T"), ".000000", "")
    return pc.binary_join_element_wise(
        texts, pa.array(offsets, pa.string()).take(pc.index_in(ahead, minutes)), ""
    )


def _csv_column(column: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(column.type):
        return _iso_times(column)
    return as_inert_text(column) if pa.types.is_string(column.type) else column


def _place_columns(layer: Layer, page: Page) -> dict[str, Any]:
    """Return a page's shapes as the columns of a plain table: coordinates for points, and else WKT."""
    columns: dict[str, Any] = {}
    if layer.kind == "Point":
        places = page.points() or shapely.get_coordinates(page.shapes).T.copy()
        x, y = np.round(layer.project(*places), 12 if layer.crs.is_geographic else 6)
        longitude, latitude = np.round(places, 12)
        columns |= {"x": x, "y": y, "longitude": longitude, "latitude": latitude}
    elif layer.kind:
        columns["wkt"] = pa.array(shapely.to_wkt(layer.projected(page), rounding_precision=9), pa.string())
    return {name: pa.array(column) for name, column in columns.items()}


def _csv_page(layer: Layer, page: Page) -> pa.Table:
    columns = {name: _csv_column(page.cells[name]) for name in page.cells.column_names}
    columns |= _place_columns(layer, page)
    return pa.table(list(columns.values()), as_inert_text(pa.array(list(columns))).to_pylist())


def _write_csv(path: Path, layer: Layer) -> None:
    _write_each(
        (_csv_page(layer, page) for page in layer.pages), lambda schema: pyarrow.csv.CSVWriter(path, schema)
    )


def _sheet_rows(layer: Layer) -> Iterator[Sequence[Any]]:
    """Yield the headings of a layer, and then its rows. Only points have their places, as a cell is small."""
    for number, page in enumerate(layer.pages):
        columns = dict(zip(page.cells.column_names, page.cells.columns, strict=True))
        columns |= _place_columns(layer, page) if layer.kind == "Point" else {}
        if number == 0:
            yield list(columns)
        yield from zip(*(column.to_pylist() for column in columns.values()), strict=True)


def _write_workbook(path: Path, layers: Sequence[Layer]) -> None:
    from pghotspot.writers.workbook import open_workbook

    with open_workbook(path) as book:
        for layer in layers:
            rows = _sheet_rows(layer)
            book.sheet(layer.name).table(next(rows), rows)
