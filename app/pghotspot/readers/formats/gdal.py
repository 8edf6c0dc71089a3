"""GeoPackage, SpatiaLite, Shapefile, FlatGeobuf and File Geodatabase, through GDAL.

It is only handed files whose first bytes say that they are one of these.
"""

import re
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from pghotspot import limits
from pghotspot.crs import declared_crs
from pghotspot.errors import InputError
from pghotspot.readers.formats.encodings import Encoding, guess_code_page
from pghotspot.readers.table import BATCH_ROWS, Batch, Request, Table, choose_layer
from pghotspot.readers.values.columns import clean_names, matching
from pghotspot.readers.values.text_values import is_text, tidy_batch
from pghotspot.scratch import link_or_copy

SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
GEODATABASE_FILE = re.compile(r"a[0-9a-f]{8}\.(gdbtable|gdbtablx)")
GEODATABASE_CATALOG = "a00000001.gdbtable"
OWN_VIRTUAL_TABLE = (
    r"""(?i)create virtual table ("[^"]*"|'[^']*'|\w+) using """
    r"(rtree|fts[345]|VirtualSpatialIndex|VirtualElementary|VirtualKNN2?|MbrCache) ?\("
)
"""SpatiaLite's indexes are virtual tables too, and read nothing outside their database."""

KINDS = {
    "points": ("Point", "Unknown"),
    "lines": ("Line", "Curve", "Unknown"),
    "polygons": ("Polygon", "Surface", "Unknown"),
}


@contextmanager
def _through_gdal() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of measures that are dropped, and the like
        try:
            yield
        except (DataSourceError, DataLayerError) as error:
            raise InputError(
                f"The file is damaged or incomplete: {str(error).split(';')[0].rstrip('.')}.",
                "Save or fetch it again.",
            ) from error


def read_sqlite(path: Path, request: Request, scratch: Path) -> Table:
    """Read a GeoPackage or a SpatiaLite database."""
    # GDAL reads meaning into names such as /vsizip/... and a!b.zip, so it gets a name of ours.
    link = scratch / ("source.sqlite" if _is_spatialite(path) else "source.gpkg")
    link_or_copy(link, path)
    return _read_chosen_layer(link, request)


def _is_spatialite(path: Path) -> bool:
    """Tell SpatiaLite from GeoPackage, and refuse one with a virtual table that would read another file."""
    with path.open("rb") as file:
        if file.read(72)[68:70] == b"GP":
            return False
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as database:
            tables = database.execute(
                "select name, rootpage, sql from sqlite_master where type = 'table'"
            ).fetchall()
    except sqlite3.Error as error:
        raise InputError(f"The file is damaged or incomplete: {error}.", "Save or fetch it again.") from error
    if any(name == "gpkg_contents" for name, _, _ in tables):
        return False
    for name, page, definition in tables:
        is_plain = page and re.match(r"(?i)create table ", str(definition))
        if not is_plain and not re.match(OWN_VIRTUAL_TABLE, str(definition)):
            raise InputError(
                f"Its table {name!r} is virtual, and may lead to another file.",
                "Save the layer that you need as a GeoPackage.",
            )
    return True


def read_flatgeobuf(path: Path, request: Request, scratch: Path) -> Table:
    """Read a FlatGeobuf file."""
    link = scratch / "source.fgb"
    link_or_copy(link, path)
    with path.open("rb") as file:
        if b"<OGR" in file.read(16384):  # another of GDAL's drivers could take it for its own
            raise InputError("This FlatGeobuf file has XML in it.", "Save it as a GeoPackage.")
    return _read_chosen_layer(link, request)


def read_geodatabase(folder: Path, request: Request, scratch: Path) -> Table:
    """Read an Esri File Geodatabase, which is a folder. GDAL sees its tables alone, and no link."""
    files = [file for file in folder.absolute().iterdir() if GEODATABASE_FILE.fullmatch(file.name.lower())]
    files = [file for file in files if file.is_file() and not file.is_symlink()]
    limits.check_size(sum(file.stat().st_size for file in files), "The geodatabase")
    link = scratch / "source.gdb"
    link.mkdir()
    for name, file in {file.name.lower(): file for file in files}.items():
        link_or_copy(link / name, file)
    return _read_chosen_layer(link, request)


def _read_chosen_layer(link: Path, request: Request) -> Table:
    with _through_gdal():
        layers = [(name, kind) for name, kind in pyogrio.list_layers(link) if name != "layer_styles"]
    fitting = [name for name, kind in layers if kind and any(word in kind for word in KINDS[request.shapes])]
    layer = choose_layer([name for name, _ in layers], fitting, request)
    table = read_layer(link, layer, request, None)
    if len(layers) > 1:
        table.notes.append(f"layer {layer!r}")
    return table


def link_sidecars(path: Path, link: Path, suffixes: tuple[str, ...]) -> None:
    """Put beside `link` the files beside `path` that have its name, in any case, and one of `suffixes`."""
    for other in path.absolute().parent.iterdir():
        beside = link.with_suffix(other.suffix.lower()) if other.suffix.lower() in suffixes else None
        if beside and other.stem.casefold() == path.stem.casefold() and not beside.exists():
            if beside.suffix == ".prj":
                # An accent in a system's name, in whatever code page, would stop pyogrio.
                with other.open("rb") as file:
                    beside.write_text(file.read(1 << 20).decode("ascii", "ignore"))
            else:
                link_or_copy(beside, other)


def read_shapefile(path: Path, request: Request, scratch: Path) -> Table:
    """Read a Shapefile, given its .shp file."""
    link = scratch / "source.shp"
    link_or_copy(link, path)
    link_sidecars(path, link, SIDECARS)
    if not link.with_suffix(".shx").exists():
        raise InputError(
            f"{path.stem}.shx is missing.", "Keep a Shapefile's .shp, .shx, .dbf and .prj together."
        )
    encoding = Encoding(request.encoding) if request.encoding else _dbf_encoding(link)
    table = read_layer(link, None, request, encoding and encoding.name)
    table.warnings += encoding.doubts if encoding else ()
    if not link.with_suffix(".dbf").exists():
        table.warnings.append(f"{path.stem}.dbf is missing, so the shapes have no columns.")
    return table


def shapefile_holds(head: bytes) -> str | None:
    """Say from the first bytes of a .shp file whether it has points, lines or polygons."""
    return (
        {1: "points", 8: "points", 3: "lines", 5: "polygons"}.get(head[32] % 10) if len(head) > 32 else None
    )


def _dbf_encoding(shp: Path) -> Encoding | None:
    """Find the encoding of the columns, or give None where the files declare one, which GDAL follows."""
    dbf = shp.with_suffix(".dbf")
    if shp.with_suffix(".cpg").exists() or not dbf.exists():
        return None
    with dbf.open("rb") as file:
        header = file.read(32)
        file.seek(int.from_bytes(header[8:10], "little"))
        sample = file.read(1 << 24)
    if header[29:30] not in (b"\0", b"\x57"):  # 0x57 is what programs write when they do not know
        return None
    try:
        sample.decode()
    except UnicodeDecodeError as error:
        if error.end < len(sample):
            return guess_code_page(sample)
    return Encoding("utf-8")


def read_layer(path: Path, layer: str | None, request: Request, encoding: str | None) -> Table:
    """Read one layer of a file that has been checked, and linked under a name of ours."""
    with _through_gdal():
        info = pyogrio.read_info(path, layer=layer, encoding=encoding)
    # A GeoPackage's key is no field to GDAL, yet it may be the id that the user means.
    keyed = bool(info["fid_column"]) and any(matching([info["fid_column"]], name) for name in request.columns)
    columns = clean_names([info["fid_column"]] * keyed + list(info["fields"]))
    has_shapes = info["geometry_type"] is not None

    def batches() -> Iterator[Batch]:
        options = {"layer": layer, "encoding": encoding, "return_fids": keyed, "batch_size": BATCH_ROWS}
        with _through_gdal():
            opened = pyogrio.open_arrow(path, use_pyarrow=True, datetime_as_string=True, **options)
            reader = opened.__enter__()[1]
        try:
            done = 0
            for rows in reader:
                done += len(rows)
                cells = pa.table([_valid(column) for column in rows.columns[: len(columns)]], columns)
                shapes = getattr(rows.columns[-1], "storage", rows.columns[-1]) if has_shapes else None
                yield tidy_batch(Batch(cells, shapes, share=done / max(info["features"], done, 1)))
            if done < info["features"] and layer is not None:
                raise InputError(
                    f"Only {done} of {info['features']} rows can be read.", "Save the file again."
                )
        finally:
            opened.__exit__(None, None, None)

    return Table(columns, batches, has_shapes, declared_crs(info["crs"]))


def _valid(column: pa.Array) -> pa.Array:
    """A fixed-width field can end in the middle of a letter."""
    try:
        column.validate(full=True)
    except pa.ArrowInvalid:
        if is_text(column):
            return pa.array(
                [raw and raw.decode(errors="replace") for raw in column.view(pa.binary()).to_pylist()],
                pa.string(),
            )
        raise
    return column
