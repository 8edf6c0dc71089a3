"""Open any source as a table. A file's first bytes decide how it is read, never its name."""

import filecmp
import os
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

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
from pghotspot.readers.table import Batch, Request, SeveralLayersError, Table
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
DAMAGE = (
    OSError,
    EOFError,
    zipfile.BadZipFile,
    zlib.error,
    NotImplementedError,
    UnicodeDecodeError,
    pa.ArrowException,
)


Tables = dict[str, Table]
"""The tables of a source by name. A source that is one table has no name for it."""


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
        with _naming(label):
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
        with _naming(label):
            sources = file_sets.named_files(sources)

    def open_one(source: Any) -> Tables:
        own = Path(tempfile.mkdtemp(dir=scratch))
        is_folder = Path(source).is_dir() and not Path(source, gdal.GEODATABASE_CATALOG).is_file()
        if is_folder and request.shapes == "points":
            return _open_folder(Path(source), request, own)
        return _open(_as_file(source, own), request, own, MOST_LAYERS)

    if len(sources) == 1:
        with _naming(label):
            tables = open_one(sources[0])
        for table in tables.values():
            table.batches = _named_batches(table.batches, label)
        return tables
    return _open_each(
        {label_of(source): Path(source) for source in sources}, lambda path: open_one(str(path))
    )


def _open_each(files: dict[str, Path], open_one: Callable[[Path], Tables]) -> Tables:
    """Open files, so that errors name each. A copy of an earlier one is left out: it would count twice."""
    tables: Tables = {}
    by_size: dict[int, list[str]] = {}
    for name, path in files.items():
        with _naming(name):
            found = open_one(path)
            # Shapefiles of the same places may differ in their columns, which are in another file.
            is_whole = path.is_file() and _kind_of(path) not in ("shapefile", "tab", "mif")
            same_size = by_size.setdefault(path.stat().st_size, []) if is_whole else []
            twin = next((other for other in same_size if filecmp.cmp(files[other], path, False)), None)
            if twin and any(batch.size for table in found.values() for batch in table.batches()):
                next(iter(tables.values())).warnings.append(f"Left out {name}, which is a copy of {twin}.")
                continue
        same_size.append(name)
        for inner, table in found.items():
            table.batches = _named_batches(table.batches, name)
            tables[f"{name}/{inner}" if inner else name] = table
    return tables


def _open_folder(folder: Path, request: Request, scratch: Path) -> Tables:
    return _open_members(
        file_sets.files_under(folder),
        lambda file: (folder / file).open("rb"),
        lambda file: _as_file(folder / file_sets.title_of(file), Path(tempfile.mkdtemp(dir=scratch))),
        request,
        scratch,
        MOST_LAYERS,
    )


def _open_members(
    files: list[PurePosixPath],
    peek: Callable[[PurePosixPath], IO[bytes]],
    fetch: Callable[[PurePosixPath], Path],
    request: Request,
    scratch: Path,
    layers: int,
) -> Tables:
    """Open the events in a folder or a zip. `peek` opens one of its files, and `fetch` gives its path."""

    def fits(file: PurePosixPath) -> bool:
        if file.suffix.lower() != ".shp":
            return True
        with peek(file) as opened:
            return gdal.shapefile_holds(opened.read(100)) in ("points", None)

    def open_one(path: Path) -> Tables:
        return _open(path, left, Path(tempfile.mkdtemp(dir=scratch)), layers)

    def fetched(chosen: list[PurePosixPath]) -> dict[str, Path]:
        paths = {}
        for file in chosen:
            with _naming(name := label_of(file_sets.title_of(file))):
                paths[name] = fetch(file)
        return paths

    sure, perhaps, left = file_sets.pick(files, request, fits)
    paths = fetched(sure)
    tables = _open_each(paths, open_one)
    first = next(iter(tables.values()))
    for file in perhaps:
        name = label_of(file_sets.title_of(file))
        try:
            found = _open_each(fetched([file]), open_one)
        except InputError as error:
            if file.suffix.lower() != ".txt":
                first.warnings.append(f"Left out {error.message}")
            continue
        if request.every_layer or all(stacking.are_alike(first, table) for table in found.values()):
            tables |= found
        elif file.suffix.lower() != ".txt" or len(next(iter(found.values())).columns) > 3:
            first.warnings.append(f"Left out {name}, which has other columns.")
    if not request.every_layer:
        stacking.check_one_form(paths)
        if request.layer is None:
            stacking.check_one_layout(tables)
    return {name: tables[name] for name in file_sets.in_order(tables)}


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
        raise InputError("This is a folder.", "Name a file in it.")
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
        if root and re.match(r"<(\?xml|!|kml|osm|graphml|html|OGR|VRT)", text)
        else "text"
    )


def _open(path: Path, request: Request, scratch: Path, layers: int) -> Tables:
    """Open a file, unpacking it through at most so many `layers`."""
    kind = _kind_of(path)
    if kind == "zip":
        kind = workbook_kind(path, archives.check_zip(path)) or kind
    if kind in ("gzip", "bzip2") and layers:
        inner = Path(tempfile.mkdtemp(dir=scratch))
        return _open(archives.unpack_stream(path, kind, inner), request, inner, layers - 1)
    if kind == "zip" and layers:
        return _open_zip(path, request, scratch, layers - 1)
    try:
        return {"": _read(path, kind, request, scratch)}
    except SeveralLayersError as several:
        return {
            name: _read(path, kind, request._replace(layer=name), Path(tempfile.mkdtemp(dir=scratch)))
            for name in several.names
        }


def _open_zip(path: Path, request: Request, scratch: Path, layers: int) -> Tables:
    if request.shapes == "points":
        real = {PurePosixPath(name): name for name in archives.check_zip(path)}
        with zipfile.ZipFile(path) as archive:
            fetch = partial(archives.unpack, archive, real, scratch=scratch)
            return _open_members(
                list(real), lambda file: archive.open(real[file]), fetch, request, scratch, layers
            )
    members, request = archives.unpack_members(path, request, scratch)
    tiles = {
        name: _open(file, request, Path(tempfile.mkdtemp(dir=scratch)), layers)[""] for name, file in members
    }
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
