"""Unpack gzip, bzip2 and zip into a scratch folder, within the limits."""

import bz2
import gzip
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers.formats.gdal import SIDECARS, shapefile_holds
from pghotspot.readers.table import Request, choose_layer

DATA = {
    ".shp",
    ".gpkg",
    ".geojson",
    ".json",
    ".kml",
    ".csv",
    ".tsv",
    ".xlsx",
    ".parquet",
    ".osm",
    ".pbf",
    ".graphml",
}


def spool(source: IO[bytes] | gzip.GzipFile, target: Path, check: Callable[[int], None]) -> Path:
    with target.open("wb") as file:
        while block := source.read(1 << 20):
            check(file.tell() + len(block))
            file.write(block)
    return target


def unpack_stream(path: Path, kind: str, scratch: Path) -> Path:
    packed = path.stat().st_size
    with gzip.open(path) if kind == "gzip" else bz2.open(path) as source:
        return spool(source, scratch / "unpacked", lambda size: limits.check_unpacked(size, packed))


def check_zip(path: Path) -> list[str]:
    """Gives the names of its members. Python never unpacks more than a member declares."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if len(members) > limits.ARCHIVE_MEMBERS:
        limits.refuse("The archive", limits.ARCHIVE_MEMBERS, "files", "Unpack the one that you need.")
    limits.check_unpacked(sum(member.file_size for member in members), path.stat().st_size)
    if any(member.flag_bits & 1 for member in members):
        raise InputError("The archive has a password.", "Unpack it first.")
    return [member.filename for member in members if not member.is_dir()]


def unpack_member(path: Path, request: Request, scratch: Path) -> tuple[Path, Request]:
    """The data file of a zip, with its sidecars, under names of our own. Also what is left of the request."""
    with zipfile.ZipFile(path) as archive:
        files = [PurePosixPath(name) for name in check_zip(path)]
        files = [file for file in files if "__MACOSX" not in file.parts and not file.name.startswith(".")]
        real = {PurePosixPath(name): name for name in archive.namelist()}
        data = [file for file in files if file.suffix.lower() in DATA] or files
        stems = [file.stem for file in data]
        named = {file.stem if stems.count(file.stem) == 1 else str(file): file for file in data}

        def fits(file: PurePosixPath) -> bool:
            with archive.open(real[file]) as member:
                return file.suffix.lower() != ".shp" or shapefile_holds(member.read(100)) == request.shapes

        # With one file in the archive, a layer that is asked for is a layer of that file.
        is_for_member = len(named) == 1 and request.layer not in named
        fitting = [name for name, file in named.items() if fits(file)]
        chosen = named[
            choose_layer(list(named), fitting, request._replace(layer=None) if is_for_member else request)
        ]
        target = scratch / "member"
        for file in files:
            is_sidecar = file.suffix.lower() in SIDECARS and file.with_suffix("") == chosen.with_suffix("")
            if file == chosen or is_sidecar:
                with archive.open(real[file]) as member:
                    spool(
                        member,
                        target.with_suffix(file.suffix.lower() if is_sidecar else ""),
                        limits.check_size,
                    )
    return target, request if is_for_member else request._replace(layer=None)
