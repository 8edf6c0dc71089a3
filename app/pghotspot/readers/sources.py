"""Open any source as a table. A file's first bytes decide how it is read, never its name."""

import os
import re
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers import file_sets, stacking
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
from pghotspot.readers.formats.workbook import read_workbook, workbook_kind
from pghotspot.readers.members import Container, Tables, name_errors, naming, open_each, open_members
from pghotspot.readers.table import Request, SeveralLayersError, Table
from pghotspot.scratch import scratch_folder

SIGNATURES = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9](1AY&SY|\x17rE8P)": "bzip2",
    rb"PK(\x03\x04|\x05\x06)": "zip",
    rb"SQLite format 3\0": "sqlite",
    rb"\0\0\x27\x0a": "shapefile",
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"\0\0.{4}OSMHeader": "pbf",
    rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1": "xls",
    rb"fgb\x03fgb": "flatgeobuf",
    rb"(?i)\s*!table\s+!version": "tab",
    rb"(?i)\s*version\s+\d+\s*[\r\n].*\bcolumns\s+\d": "mif",
}
FORMATS = "CSV, XLSX, ODS, GeoPackage, Shapefile, GeoJSON, KML, Parquet, GraphML or OpenStreetMap"
FRAME = "a data frame"
MOST_LAYERS = 3  # of packing


def label_of(source: Any) -> str:
    if isinstance(source, list | tuple):
        more = f" and {len(source) - 1:,} more" if source[1:] else ""
        return label_of(source[0]) + more if source else "an empty list"
    if not isinstance(source, str | os.PathLike):
        return FRAME
    return "standard input" if source == "-" else os.fsencode(source).decode(errors="replace")


@contextmanager
def open_source(source: Any, request: Request, label: str | None = None) -> Iterator[Table]:
    """Open a path, "-" for standard input, or a pandas or GeoPandas frame. Errors name `label`.

    Events may also come from a list of paths, a folder, a pattern or a zip, whose files are read as one.
    """
    label = label or label_of(source)
    sources = list(source) if isinstance(source, list | tuple) else [source]
    with scratch_folder() as scratch:
        tables = _open_all(sources, request, scratch, label)
        with naming(label):
            table = stacking.stack(tables)
        if all(map(_can_be_read_again, sources)):
            table.beside = lambda request: _named_tables(_open_all(sources, request, scratch, label), label)
        yield table


@contextmanager
def open_tables(sources: Sequence[Any], request: Request) -> Iterator[Tables]:
    """Open each table of some sources by itself. A source may also be a table that is open already."""
    with scratch_folder() as scratch:
        tables: Tables = {}
        for source in sources:
            label = source.notes[0] if isinstance(source, Table) else label_of(source)
            found = (
                {"": source} if isinstance(source, Table) else _open_all([source], request, scratch, label)
            )
            for name, table in found.items():
                name = f"{label}/{name}" if name and sources[1:] else name or label
                tables[f"{name} {len(tables) + 1}" if name in tables and label == FRAME else name] = table
        yield tables


def _named_tables(tables: Tables, label: str) -> Tables:
    return {name or label: table for name, table in tables.items()}


def _can_be_read_again(source: Any) -> bool:
    if hasattr(source, "iloc"):
        return True
    return source != "-" and (file_sets.is_pattern(source) or Path(source).is_file() or Path(source).is_dir())


def _open_all(sources: list[Any], request: Request, scratch: Path, label: str) -> Tables:
    if len(sources) == 1 and hasattr(sources[0], "iloc"):
        return {"": read_frame(sources[0])}
    if not sources or not all(isinstance(source, str | os.PathLike) for source in sources):
        raise InputError("A list of sources must hold paths.", "Join data frames with pandas.concat.")
    if request.shapes == "points":
        with naming(label):
            sources = file_sets.named_files(sources, request.layer)

    def open_file(path: Path, request: Request) -> Tables:
        return _open(path, request, _within(scratch), MOST_LAYERS)

    def open_one(source: Any) -> Tables:
        folder = Path(source)
        if request.shapes != "points" or not folder.is_dir() or (folder / gdal.GEODATABASE_CATALOG).is_file():
            return open_file(_as_file(source, _within(scratch)), request)
        container = Container(
            file_sets.files_under(folder),
            lambda file: (folder / file).open("rb"),
            lambda file: _as_file(folder / file_sets.title_of(file), _within(scratch)),
            is_zip=False,
        )
        return open_members(container, request, open_file)

    if sources[1:]:
        return open_each(
            {label_of(source): Path(source) for source in sources}, lambda path: open_one(str(path))
        )
    with naming(label):
        tables = open_one(sources[0])
    for table in tables.values():
        name_errors(table, label)
    return tables


def _within(scratch: Path) -> Path:
    return Path(tempfile.mkdtemp(dir=scratch))


@contextmanager
def open_text(source: Any) -> Iterator[str]:
    """Give all the text of a file that is no table, which may be compressed."""
    with scratch_folder() as scratch, naming(label_of(source)):
        path = _as_file(source, scratch)
        if (kind := _kind_of(path)) in ("gzip", "bzip2"):
            path = archives.unpack_stream(path, kind, _within(scratch))
        if _kind_of(path) != "text":
            raise InputError("This is not plain text.", "Save it as CSV.")
        yield "".join(block for block, _ in read_blocks(path, find_encoding(path, None))).rstrip("\x1a")


@contextmanager
def open_document(source: Any) -> Iterator[tuple[Path, str]]:
    """Give a file that is no table, unpacked, with its kind: "pbf", say, or for XML its root, as "<osm>"."""
    with scratch_folder() as scratch, naming(label_of(source)):
        path = _as_file(source, scratch)
        if (kind := _kind_of(path)) in ("gzip", "bzip2"):
            path = archives.unpack_stream(path, kind, _within(scratch))
        elif kind == "zip":
            path = archives.unpack_only_file(path, scratch)
        yield path, _kind_of(path)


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
        raise InputError("This is a folder.", "Name a file in it.")
    if path.suffix.lower() == ".dbf" and not any(path.with_suffix(end).exists() for end in (".shp", ".SHP")):
        raise InputError("A dBase table without its .shp file is not read.", "Save it as CSV or XLSX.")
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
    # Behind a comment or a code fence it is JSON too, whose reader then names the fault.
    if re.match(r'((```|//).*\s+)*(\{\s*["}]|\[\s*[{\]])', text):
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
        if root and re.match(r"<(\?xml|!|kml|osm|graphml|html|OGR|VRT|OpenDRIVE)", text)
        else "text"
    )


def _open(path: Path, request: Request, scratch: Path, layers: int) -> Tables:
    """Open a file, unpacking it through at most so many `layers`."""
    kind = _kind_of(path)
    if kind == "zip":
        kind = workbook_kind(path, archives.check_zip(path)) or kind
    if kind in ("gzip", "bzip2") and layers:
        inner = _within(scratch)
        return _open(archives.unpack_stream(path, kind, inner), request, inner, layers - 1)
    if kind == "zip" and layers:
        return _open_zip(path, request, scratch, layers - 1)
    try:
        return {"": _read(path, kind, request, scratch)}
    except SeveralLayersError as several:
        return {
            name: _read(path, kind, request._replace(layer=name), _within(scratch)) for name in several.names
        }


def _open_zip(path: Path, request: Request, scratch: Path, layers: int) -> Tables:
    if request.shapes == "points":
        real = {PurePosixPath(name): name for name in archives.check_zip(path)}
        with zipfile.ZipFile(path) as archive:
            fetch = partial(archives.unpack, archive, real, scratch=scratch)
            container = Container(list(real), lambda file: archive.open(real[file]), fetch, is_zip=True)
            return open_members(
                container, request, lambda file, left: _open(file, left, _within(scratch), layers)
            )
    members, request = archives.unpack_members(path, request, scratch)
    tiles = {name: _open(file, request, _within(scratch), layers)[""] for name, file in members}
    return {"": archives.join_tiles(tiles, request) if members[1:] else tiles[members[0].name]}


def _read(path: Path, kind: str, request: Request, scratch: Path) -> Table:
    readers: dict[str, Callable[[], Table]] = {
        "text": lambda: read_delimited(path, request),
        **dict.fromkeys(("xlsx", "xls", "ods"), lambda: read_workbook(path, kind, request)),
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
