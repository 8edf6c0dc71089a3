"""Open the files of a list, a folder or a zip, so that an error names the file at fault."""

import hashlib
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

import pyarrow as pa

from pghotspot.errors import InputError
from pghotspot.readers import file_sets, stacking
from pghotspot.readers.formats.gdal import shapefile_holds
from pghotspot.readers.table import Batch, Request, Table, listed

DAMAGE = (
    OSError,
    EOFError,
    zipfile.BadZipFile,
    zlib.error,
    NotImplementedError,
    UnicodeDecodeError,
    pa.ArrowException,
)
WITH_SIDECARS = (".shp", ".tab", ".mif")

Tables = dict[str, Table]
"""The tables of a source by name. A source that is one table has no name for it."""


class Container(NamedTuple):
    """A folder or a zip."""

    files: list[PurePosixPath]
    peek: Callable[[PurePosixPath], IO[bytes]]  # opens one of them
    fetch: Callable[[PurePosixPath], Path]  # gives its path, once it is unpacked
    is_zip: bool


@contextmanager
def naming(label: str) -> Iterator[None]:
    """Put a file's name before the errors of reading it, and turn those of libraries into ours."""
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


def name_errors(table: Table, label: str) -> None:
    """Do the same for the errors that come only as a table's rows are read."""
    batches = table.batches

    def named() -> Iterator[Batch]:
        with naming(label):
            yield from batches()

    table.batches = named


def open_each(files: Mapping[str, Path], open_file: Callable[[Path], Tables]) -> Tables:
    """Open files by their names. A copy of an earlier one is left out, since it would count twice."""

    @cache
    def digest(name: str) -> bytes:
        with files[name].open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()

    tables: Tables = {}
    by_size: dict[int, list[str]] = {}
    for name, path in files.items():
        with naming(name):
            found = open_file(path)
            is_whole = path.is_file() and not name.lower().endswith(WITH_SIDECARS)
            same_size = by_size.setdefault(path.stat().st_size, []) if is_whole else []
            twin = next((other for other in same_size if digest(other) == digest(name)), None)
            if twin and any(batch.size for table in found.values() for batch in table.batches()):
                _first(tables).warnings.append(f"Left out {name}, which is a copy of {twin}.")
                continue
        same_size.append(name)
        for inner, table in found.items():
            name_errors(table, name)
            tables[f"{name}/{inner}" if inner else name] = table
    return tables


def open_members(
    container: Container, request: Request, open_file: Callable[[Path, Request], Tables]
) -> Tables:
    """Open the events in a folder or a zip, or with `every_layer` all its tables."""

    def fits(file: PurePosixPath) -> bool:
        if file.suffix.lower() != ".shp":
            return True
        with container.peek(file) as opened:
            return shapefile_holds(opened.read(100)) in ("points", None)

    def opened(chosen: list[PurePosixPath]) -> Tables:
        paths = {}
        for file in chosen:
            with naming(_name_of(file)):
                paths[_name_of(file)] = container.fetch(file)
        return open_each(paths, lambda path: open_file(path, left))

    sure, perhaps, left = file_sets.pick(container.files, request, fits)
    tables = opened(sure)
    if not request.every_layer:
        stacking.check_one_form(map(_name_of, sure))
        tables = tables if request.layer is not None else _of_events(tables)
    first = _first(tables)
    for file in perhaps:
        name, is_text = _name_of(file), file.suffix.lower() == ".txt"
        if container.is_zip and file_sets.is_seldom_data(file) and not request.every_layer:
            first.warnings.append(f"Left out {name}, as another form of the data. --layer chooses it.")
            continue
        try:
            found = opened([file])
        except InputError as error:
            if "damaged" in str(error):
                raise
            first.warnings += [] if is_text else [f"Left out {error.message}"]
            continue
        if request.every_layer or all(stacking.are_alike(first, table) for table in found.values()):
            tables |= found
        elif not is_text or len(_first(found).columns) > 3:
            first.warnings.append(f"Left out {name}, which has other columns.")
    if len(tables) == 1 and request.layer is not None and left.layer is None:
        first.notes.insert(0, f"file {next(iter(tables))!r}")
    return {name: tables[name] for name in file_sets.in_order(tables)}


def _of_events(tables: Tables) -> Tables:
    kept = {name: tables[name] for name in stacking.choose_events(tables)}
    if others := [name for name in tables if name not in kept]:
        _first(kept).warnings.append(f"Not loaded as events, for want of places: {listed(others, 6)}.")
    return kept


def _first(tables: Tables) -> Table:
    return next(iter(tables.values()))


def _name_of(file: PurePosixPath) -> str:
    return os.fsencode(file_sets.title_of(file)).decode(errors="replace")
