"""Fetch feeds that are files: on disk, or dropped into a folder."""

import hashlib
import os
import signal
from pathlib import Path
from time import sleep, time

from pghotspot.errors import InputError
from pghotspot.readers import file_sets
from pghotspot.readers.formats.gdal import GEODATABASE_FILE, SIDECARS
from pghotspot.readers.remote.paging import Fetched, Mark, StillWritingError

QUIET_SECONDS = 3.0
"""A file is loaded only once it has stayed unchanged for this long."""

NOT_DATA = {
    ".part",
    ".partial",
    ".tmp",
    ".crdownload",
    ".filepart",
    ".qmd",
    ".qix",
    ".sbn",
    ".sbx",
    ".gpkg-wal",
    ".gpkg-shm",
    *SIDECARS,
}


def digest(paths: list[Path]) -> str:
    digests = []
    for path in paths:
        with path.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return " ".join(digests)


def dropped_files(folder: Path) -> list[Path]:
    """List a drop folder's data files, oldest first, so that a correction comes after what it corrects.

    Symbolic links are left out, since they could lead anywhere.
    """
    files = [
        path
        for path in folder.iterdir()
        if path.is_file()
        and not any(part.is_symlink() for part in _with_sidecars(path))
        and not path.name.startswith((".", "~"))
        and not path.name.lower().endswith((*NOT_DATA, ".shp.xml", "~"))
    ]
    return sorted(files, key=lambda path: (path.stat().st_mtime_ns, path.name))


def _with_sidecars(path: Path) -> list[Path]:
    """List the files that make up a source: those of a pattern, a geodatabase, a folder or a Shapefile."""
    if file_sets.is_pattern(path):
        parts = [part for name in file_sets.named_files([str(path)]) for part in _with_sidecars(Path(name))]
        if link := next((part for part in parts if part.is_symlink()), None):
            raise InputError(f"{link} is a symbolic link, which could lead anywhere.", "Put the file there.")
        return parts
    if path.is_dir():
        files = [path / file for file in sorted(file_sets.files_under(path))]
        return [file for file in files if GEODATABASE_FILE.fullmatch(file.name.lower())] or files
    if path.suffix.lower() != ".shp":
        return [path]
    return [
        path,
        *sorted(
            other
            for other in path.parent.iterdir()
            if other.stem.casefold() == path.stem.casefold() and other.suffix.lower() in SIDECARS
        ),
    ]


def _state(path: Path) -> list[list[int]]:
    return [
        [found.st_size, found.st_mtime_ns, found.st_ctime_ns]
        for found in map(Path.stat, _with_sidecars(path))
    ]


def _is_open_for_writing(path: Path) -> bool:
    """Tell whether some process has the file open for writing, where the system can say.

    Linux refuses a read lease on such a file, but it tells only the file's owner, or root.
    """
    try:
        from fcntl import F_RDLCK, F_SETLEASE, F_SETSIG, fcntl
    except ImportError:  # Windows has no such module, and macOS no leases
        return False
    descriptor = os.open(path, os.O_RDONLY)
    try:
        # Should a writer come during the lease, the default signal would end this process.
        fcntl(descriptor, F_SETSIG, signal.SIGURG)
        fcntl(descriptor, F_SETLEASE, F_RDLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError) and not _is_remote(path)
    finally:
        os.close(descriptor)
    return False


def _is_remote(path: Path) -> bool:
    """Tell whether a file lies on NFS or SMB, which refuse leases for reasons of their own."""
    mounts = [line.split() for line in Path("/proc/self/mounts").read_text(errors="replace").splitlines()]
    _, kind = max((len(mount[1]), mount[2]) for mount in mounts if path.resolve().is_relative_to(mount[1]))
    return kind.startswith(("nfs", "cifs", "smb"))


def is_as_marked(path: Path, mark: Mark) -> bool:
    """Tell whether a file's size and times are still those of the pull that left this mark."""
    return (path.exists() or file_sets.is_pattern(path)) and _state(path) == mark.get("state")


def fetch_file(path: Path, mark: Mark) -> Fetched:
    """Hand over a file on disk, unless it is unchanged since the pull that left its `mark`.

    Raises StillWritingError if it is open for writing, or changes while it is watched.
    """
    if is_as_marked(path, mark):
        return Fetched(None, mark)
    state = _state(path)

    def check() -> None:
        if _state(path) != state or any(map(_is_open_for_writing, _with_sidecars(path))):
            raise StillWritingError

    age = time() - max(modified for _, modified, _ in state or [[0, 0, 0]]) / 1e9
    sleep(min(max(QUIET_SECONDS - age, 0), QUIET_SECONDS))
    check()
    moved = {"state": state, "digest": digest(_with_sidecars(path))}
    return Fetched(None if moved["digest"] == mark.get("digest") else path, moved, check=check)
