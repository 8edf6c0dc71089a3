"""Unpack gzip, bzip2 and zip into a scratch folder, within the limits."""

import bz2
import gzip
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers.file_sets import DATA, SELDOM_DATA, STREETS, is_hidden, title_of
from pghotspot.readers.formats import mapinfo
from pghotspot.readers.formats.gdal import GEODATABASE_CATALOG, GEODATABASE_FILE, SIDECARS, shapefile_holds
from pghotspot.readers.table import Batch, Request, Table, choose_layer, listed


def spool(source: IO[bytes] | gzip.GzipFile, target: Path, check: Callable[[int], None]) -> Path:
    """Copy a stream to a file. `check` is told the size as it grows, and may refuse it."""
    with target.open("wb") as file:
        while block := source.read(1 << 20):
            check(file.tell() + len(block))
            file.write(block)
    return target


def unpack_stream(path: Path, kind: str, scratch: Path) -> Path:
    """Unpack a file whose `kind` is "gzip" or "bzip2"."""
    packed = path.stat().st_size
    with gzip.open(path) if kind == "gzip" else bz2.open(path) as source:
        return spool(source, scratch / "unpacked", lambda size: limits.check_unpacked(size, packed))


def check_zip(path: Path) -> list[str]:
    """Check a zip's limits, and list its members. Python never unpacks more than a member declares."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if len(members) > limits.ARCHIVE_MEMBERS:
        limits.refuse("The archive", limits.ARCHIVE_MEMBERS, "files", "Unpack the one that you need.")
    limits.check_unpacked(sum(member.file_size for member in members), path.stat().st_size)
    if any(member.flag_bits & 1 for member in members):
        raise InputError("The archive has a password.", "Unpack it first.")
    return [member.filename for member in members if not member.is_dir()]


class Member(NamedTuple):
    """A data file of a zip, unpacked with its sidecars under a name of ours. A geodatabase is a folder."""

    name: str
    path: Path


def unpack_members(path: Path, request: Request, scratch: Path) -> tuple[list[Member], Request]:
    """Unpack a zip's file of lines or polygons, and give what is left of the request after that choice.

    If several Shapefiles hold the lines that are wanted, all are unpacked: they may be tiles of one layer.
    """
    with zipfile.ZipFile(path) as archive:
        real = {PurePosixPath(name): name for name in check_zip(path)}
        files = [file for file in real if not is_hidden(file)]
        seldom = [
            file
            for file in files
            if file.suffix.lower() in SELDOM_DATA or file.name.lower() == GEODATABASE_CATALOG
        ]
        data = [file for file in files if file.suffix.lower() in DATA | STREETS]
        usual = [file.stem for file in data]
        data += [
            file
            for file in seldom
            if not usual or (title_of(file).stem == request.layer and request.layer not in usual)
        ]
        data = data or files
        stems = [title_of(file).stem for file in data]
        named = {
            stem if stems.count(stem) == 1 else str(title_of(file)): file
            for stem, file in zip(stems, data, strict=True)
        }

        def fits(file: PurePosixPath) -> bool:
            with archive.open(real[file]) as member:
                return file.suffix.lower() != ".shp" or shapefile_holds(member.read(100)) == request.shapes

        # With one file in the archive, a layer that is asked for is a layer of that file.
        is_for_member = len(named) == 1 and request.layer not in named
        chosen = [name for name, file in named.items() if fits(file)]
        is_tiled = chosen[1:] and all(named[name].suffix.lower() == ".shp" for name in chosen)
        if not (is_tiled and request.shapes == "lines" and request.layer is None):
            chosen = [
                choose_layer(list(named), chosen, request._replace(layer=None) if is_for_member else request)
            ]
        members = [Member(name, unpack(archive, real, named[name], scratch)) for name in sorted(chosen)]
    return members, request if is_for_member else request._replace(layer=None)


def unpack(
    archive: zipfile.ZipFile, real: dict[PurePosixPath, str], file: PurePosixPath, scratch: Path
) -> Path:
    """Unpack one data file with its sidecars. `real` has the archive's own spelling of each of its files."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    is_alone = title_of(file) == file and file.suffix.lower() not in (".shp", ".tab", ".mif")
    for part, own_name in _parts(file, [] if is_alone else list(real)).items():
        with archive.open(real[part]) as member:
            spool(member, folder / own_name, limits.check_size)
    return folder if title_of(file) != file else folder / "member"


def unpack_only_file(path: Path, scratch: Path) -> Path:
    """Unpack a zip that must hold one file."""
    real = {PurePosixPath(name): name for name in check_zip(path)}
    files = [file for file in real if not is_hidden(file)]
    if len(files) != 1:
        raise InputError(f"The archive holds {len(files):,} files.", "Unpack the one that you need.")
    with zipfile.ZipFile(path) as archive:
        return unpack(archive, real, files[0], scratch)


def _parts(chosen: PurePosixPath, files: list[PurePosixPath]) -> dict[PurePosixPath, str]:
    """Give the files that belong to a data file, each with the name that it is unpacked under."""
    beside = [file for file in files if file.parent == chosen.parent]
    if title_of(chosen) != chosen:
        return {file: file.name.lower() for file in beside if GEODATABASE_FILE.fullmatch(file.name.lower())}
    suffixes = {*SIDECARS, *mapinfo.SIDECARS.get(chosen.suffix.lower()[1:], ())}
    sidecars = [file for file in beside if file.suffix.lower() in suffixes and file.stem == chosen.stem]
    return {file: f"member{file.suffix.lower()}" for file in sidecars} | {chosen: "member"}


def join_tiles(tiles: dict[str, Table], request: Request) -> Table:
    """Make one table of several that have the same columns and CRS. Any others are layers to choose among."""
    first = next(iter(tiles.values()))
    if any((tile.columns, tile.crs) != (first.columns, first.crs) for tile in tiles.values()):
        choose_layer(list(tiles), list(tiles), request)

    def batches() -> Iterator[Batch]:
        for done, tile in enumerate(tiles.values()):
            for batch in tile.batches():
                yield batch._replace(share=(done + (batch.share or 0)) / len(tiles))

    return replace(
        first,
        batches=batches,
        notes=[f"{len(tiles)} files as the tiles of one layer ({listed(list(tiles), 6)})"],
        warnings=list(dict.fromkeys(warning for tile in tiles.values() for warning in tile.warnings)),
    )
