"""Find the files that a source stands for: a list, a pattern, or the data among those of a folder or zip."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers.formats.gdal import GEODATABASE_CATALOG, SIDECARS
from pghotspot.readers.table import Request, is_meant, listed

DATA = {".shp", ".gpkg", ".geojson", ".json", ".kml", ".csv", ".tsv", ".xlsx", ".parquet"}
STREETS = {".osm", ".pbf", ".graphml"}
SELDOM_DATA = {".fgb", ".gml", ".tab", ".mif", ".sqlite"}
"""Publishers put these, and geodatabases, beside the usual formats, as another form of the same data."""

PERHAPS_DATA = {".txt", ".dat", ".xls", ".ods", ".zip", ".kmz", ".jsonl", ".ndjson", ".geojsonl", ".gdb"}
"""These are as often a read-me or a code book. Beside usual data, they count if they have its columns."""

WITH_LAYERS = {".gpkg", ".kml", ".xlsx", ".xls", ".ods", ".zip", ".kmz", ".gdb", ".sqlite", ".gml", ".json"}
PARTS = {*SIDECARS, ".qix", ".qmd", ".sbn", ".sbx", ".mid", ".map", ".id", ".ind", ".dat", ".xsd", ".csvt"}
UNFINISHED = (".part", ".partial", ".crdownload", ".filepart")


class Picked(NamedTuple):
    """The data files of a folder or zip, with what is left of the request for each of them."""

    sure: list[PurePosixPath]
    perhaps: list[PurePosixPath]
    request: Request


def title_of(file: PurePosixPath) -> PurePosixPath:
    """Give the name that a user knows a file by. A geodatabase is listed by its catalog, but is a folder."""
    return file.parent if file.name.lower() == GEODATABASE_CATALOG else file


def is_hidden(file: PurePosixPath) -> bool:
    """Tell the files that macOS, Office and others leave beside a user's own."""
    return "__MACOSX" in file.parts or file.name.startswith((".", "~$"))


def in_order(names: Iterable[Any]) -> list[Any]:
    """Sort names as people do, with month 9 before month 10, since a later file corrects an earlier one."""
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda run: run[0].zfill(20), str(name).casefold()))


def _unpacked(file: PurePosixPath) -> PurePosixPath:
    title = title_of(file)
    return title.with_suffix("") if title.suffix.lower() in (".gz", ".bz2") else title


def _suffix(file: PurePosixPath) -> str:
    return ".gdb" if title_of(file) != file else _unpacked(file).suffix.lower()


def is_seldom_data(file: PurePosixPath) -> bool:
    return _suffix(file) in (*SELDOM_DATA, ".gdb")


def _without_parts(files: Sequence[PurePosixPath]) -> list[PurePosixPath]:
    """Leave out the files that only belong to another, such as a Shapefile's .dbf."""
    wholes = {str(file.with_suffix("")).casefold() for file in files if file.suffix.lower() not in PARTS}
    geodatabases = {file.parent for file in files if title_of(file) != file}
    return [
        file
        for file in files
        if not (file.suffix.lower() in PARTS and str(file.with_suffix("")).casefold() in wholes)
        and not file.name.lower().endswith(".shp.xml")
        and (file.parent not in geodatabases or title_of(file) != file)
    ]


def pick(files: Sequence[PurePosixPath], request: Request, fits: Callable[[PurePosixPath], bool]) -> Picked:
    """Choose the files of events. `fits` tells whether a file may hold points, as far as is quickly seen."""
    files = in_order(_without_parts([file for file in files if not is_hidden(file)]))
    known = [file for file in files if _suffix(file) in DATA | SELDOM_DATA | PERHAPS_DATA] or files
    if not known:
        raise InputError("It holds no file.", "Check that it is the right one.")
    usual = [file for file in known if _suffix(file) in DATA]
    stems = {_unpacked(file).stem.casefold() for file in usual}
    others = [
        file for file in known if _suffix(file) not in DATA and _unpacked(file).stem.casefold() not in stems
    ]
    for among in (in_order(usual + others), files) if request.layer is not None else ():
        if meant := [file for file in among if is_meant(str(title_of(file)), request.layer or "")]:
            return Picked(meant, [], request._replace(layer=None))
    if unfinished := [str(file) for file in files if file.name.lower().endswith(UNFINISHED)]:
        raise InputError(f"{unfinished[0]} is an unfinished download.", "Wait for it, or remove it.")
    if not usual:
        usual = [file for file in others if _suffix(file) not in (".txt", ".dat")] or others
        others = [file for file in others if file not in usual]
    if request.layer is not None and usual[1:] and any(_suffix(file) not in WITH_LAYERS for file in usual):
        raise InputError(
            f"There is no layer {request.layer!r}.",
            f"Give --layer one of these, or a pattern with *: {listed([str(title_of(f)) for f in known])}.",
        )
    return Picked(list(filter(fits, usual)) or usual, others, request)


def files_under(folder: Path) -> list[PurePosixPath]:
    """List the files of a folder and of those below it, by their paths from it."""

    def fail(error: OSError) -> None:
        raise error

    found: list[PurePosixPath] = []
    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += (PurePosixPath(Path(parent, name).relative_to(folder).as_posix()) for name in names)
        if len(found) > limits.ARCHIVE_MEMBERS:
            limits.refuse("The folder", limits.ARCHIVE_MEMBERS, "files", "Name those that you need.")
    return found


def is_pattern(source: Any) -> bool:
    """Tell whether a source is a pattern such as `2021-*.csv`. A file that has that very name is none."""
    name = str(source)
    return bool(re.search(r"[*?\[]", name)) and not re.match(r"\w+://", name) and not os.path.lexists(name)


def named_files(sources: Sequence[Any], layer: str | None = None) -> list[Any]:
    """Give the files that a user named, in that order, with each pattern replaced by those that match.

    Where they have no layers of their own, `layer` chooses among them, as it does in a folder.
    """
    found: list[Any] = []
    for source in sources:
        if not is_pattern(source):
            found.append(source)
            continue
        matches = glob.glob(os.path.expanduser(source), recursive=True)  # noqa: PTH111, PTH207
        matches = [name for name in matches if not is_hidden(PurePosixPath(Path(name).as_posix()))]
        if not matches:
            where = "No file matches it" if len(sources) == 1 else f"No file matches {source}"
            raise InputError(f"{where}.", "Check the pattern. In it, * stands for any part of a name.")
        found += in_order(matches)
    if len(found) > limits.ARCHIVE_MEMBERS:
        limits.refuse("The source", limits.ARCHIVE_MEMBERS, "files", "Load them in parts.")
    by_path = {PurePosixPath(Path(source).absolute().as_posix()): source for source in found}
    paths = _without_parts(list(by_path))
    if layer and paths[1:] and all(_suffix(path) in (".csv", ".tsv", ".txt", ".shp") for path in paths):
        paths = [path for path in paths if is_meant(path.name, layer)]
        if not paths:
            raise InputError(f"No file is named like {layer!r}.", "Leave --layer out: these have no layers.")
    return [by_path[path] for path in paths]
