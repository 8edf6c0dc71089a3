"""Open any source as a table. A file's first bytes decide how it is read, never its name."""

import os
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers.formats import archives, gdal
from pghotspot.readers.formats.delimited import read_delimited
from pghotspot.readers.formats.encodings import find_encoding, marked_encoding, read_blocks
from pghotspot.readers.formats.geojson import read_geojson
from pghotspot.readers.formats.gml import read_gml
from pghotspot.readers.formats.graphml import read_graphml
from pghotspot.readers.formats.kml import read_kml
from pghotspot.readers.formats.mapinfo import read_mapinfo
from pghotspot.readers.formats.osm import read_osm
from pghotspot.readers.formats.parquet import read_frame, read_parquet
from pghotspot.readers.formats.workbook import read_workbook
from pghotspot.readers.table import Batch, Request, Table
from pghotspot.scratch import scratch_folder

SIGNATURES = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9](1AY&SY|\x17rE8P)": "bzip2",
    rb"PK(\x03\x04|\x05\x06)": "zip",
    rb"SQLite format 3\0": "sqlite",
    rb"\0\0\x27\x0a": "shapefile",
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"\0\0.{4}OSMHeader": "pbf",
    rb"fgb\x03fgb": "flatgeobuf",
    rb"(?i)\s*!table\s+!version": "tab",
    rb"(?i)\s*version\s+\d+\s*[\r\n].*\bcolumns\s+\d": "mif",
}
FORMATS = "CSV, XLSX, GeoPackage, Shapefile, GeoJSON, KML, Parquet, GraphML or OpenStreetMap"
MOST_LAYERS = 3  # of packing
DAMAGE = (
    OSError,
    EOFError,
    zipfile.BadZipFile,
    zlib.error,
    NotImplementedError,
    UnicodeDecodeError,
    pa.ArrowException,
)


def label_of(source: Any) -> str:
    if not isinstance(source, str | os.PathLike):
        return "a data frame"
    return "standard input" if source == "-" else os.fsencode(source).decode(errors="replace")


@contextmanager
def open_source(source: Any, request: Request, label: str | None = None) -> Iterator[Table]:
    """Open a path, "-" for standard input, or a pandas or GeoPandas frame. Errors name `label`."""
    label = label or label_of(source)
    if hasattr(source, "iloc"):
        yield read_frame(source)
        return
    with scratch_folder() as scratch:
        with _naming(label):
            table = _open(_as_file(source, scratch), request, scratch, MOST_LAYERS)
        table.batches = _named_batches(table.batches, label)
        yield table


@contextmanager
def open_text(source: Any) -> Iterator[str]:
    """Give all the text of a file that is no table, which may be compressed."""
    with scratch_folder() as scratch, _naming(label_of(source)):
        path = _as_file(source, scratch)
        if (kind := _kind_of(path)) in ("gzip", "bzip2"):
            path = archives.unpack_stream(path, kind, Path(tempfile.mkdtemp(dir=scratch)))
        if _kind_of(path) != "text":
            raise InputError("This is not plain text.", "Save it as CSV.")
        yield "".join(block for block, _ in read_blocks(path, find_encoding(path, None))).rstrip("\x1a")


def _named_batches(batches: Callable[[], Iterator[Batch]], label: str) -> Callable[[], Iterator[Batch]]:
    def named() -> Iterator[Batch]:
        with _naming(label):
            yield from batches()

    return named


@contextmanager
def _naming(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error.message}", error.hint) from error
    except DAMAGE as error:
        cause = str(getattr(error, "strerror", None) or error).rstrip(".")
        is_system = isinstance(error, OSError) and error.errno
        hint = (
            "Check the path, and your right to it."
            if is_system
            else "It looks damaged: save or fetch it again."
        )
        raise InputError(f"{label} cannot be read: {cause}.", hint) from error


def _as_file(source: Any, scratch: Path) -> Path:
    if source == "-":
        return archives.spool(sys.stdin.buffer, scratch / "input", limits.check_size)
    if re.match(r"https?://", str(source)):
        raise InputError(
            "This is an address, not a file.", "Download it, or register it with `pghotspot feed add`."
        )
    path = Path(source)
    if path.is_dir():
        if (path / gdal.GEODATABASE_CATALOG).is_file():
            return path
        raise InputError("This is a folder.", "Name a file in it, or watch it with `pghotspot feed add`.")
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise InputError("This is one part of a Shapefile.", "Name its .shp file.")
    if path.suffix.lower() in (".mid", ".map", ".id", ".dat") and any(
        path.with_suffix(suffix).exists() for suffix in (".tab", ".TAB", ".mif", ".MIF")
    ):
        raise InputError("This is one part of a MapInfo table.", "Name its .tab or .mif file.")
    if not path.is_file():  # a pipe can be read only once
        with path.open("rb") as pipe:
            return archives.spool(pipe, scratch / "input", limits.check_size)
    limits.check_size(path.stat().st_size)
    return path


def _kind_of(path: Path) -> str:
    if path.is_dir():
        return "geodatabase"
    with path.open("rb") as file:
        head = file.read(8192)
    for signature, kind in SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    text = head.decode(marked_encoding(head) or "latin-1", "replace").lstrip("\ufeff \t\r\n")
    if len(re.findall("[\0-\x08\x0e-\x19]", text[:1000].rstrip("\0"))) > 5:
        return "binary"
    if re.match(r'\{\s*["}]|\[\s*[{\]]', text):
        return "json"
    root = re.search(r"<(?:\w+:)?(\w+)", re.sub(r"<!--.*?-->", "", text, flags=re.DOTALL))
    is_other = root and root[1].lower() in ("kml", "osm", "graphml", "html")
    if (
        text.startswith("<")
        and not is_other
        and re.search(r"""=["']http://www.opengis.net/(gml|wfs)""", text)
    ):
        return "gml"
    return (
        f"<{root[1].lower()}>"
        if root and re.match(r"<(\?xml|!|kml|osm|graphml|html|OGR|VRT)", text)
        else "text"
    )


def _open(path: Path, request: Request, scratch: Path, layers: int) -> Table:
    kind = _kind_of(path)
    if kind == "zip" and "xl/workbook.xml" in archives.check_zip(path):
        return read_workbook(path, request)
    if kind in ("gzip", "bzip2", "zip") and layers:
        inner = Path(tempfile.mkdtemp(dir=scratch))
        if kind != "zip":
            return _open(archives.unpack_stream(path, kind, inner), request, inner, layers - 1)
        members, request = archives.unpack_members(path, request, inner)
        tables = {
            name: _open(file, request, Path(tempfile.mkdtemp(dir=scratch)), layers - 1)
            for name, file in members
        }
        return archives.join_tiles(tables, request) if members[1:] else tables[members[0].name]
    readers: dict[str, Callable[[], Table]] = {
        "text": lambda: read_delimited(path, request),
        "sqlite": lambda: gdal.read_sqlite(path, request, scratch),
        "shapefile": lambda: gdal.read_shapefile(path, request, scratch),
        "flatgeobuf": lambda: gdal.read_flatgeobuf(path, request, scratch),
        "geodatabase": lambda: gdal.read_geodatabase(path, request, scratch),
        "tab": lambda: read_mapinfo(path, kind, request, scratch),
        "mif": lambda: read_mapinfo(path, kind, request, scratch),
        "parquet": lambda: read_parquet(path, with_fields=request.shapes == "lines"),
        "json": lambda: read_geojson(path, request),
        "gml": lambda: read_gml(path, request),
        "pbf": lambda: read_osm(path, "pbf", request),
        "<osm>": lambda: read_osm(path, "osm", request),
        "<kml>": lambda: read_kml(path, request),
        "<graphml>": lambda: read_graphml(path, request),
    }
    if kind not in readers:
        raise InputError(f"This kind of file ({kind}) is not read.", f"Save it as {FORMATS}.")
    return readers[kind]()
