"""Temporary folders that do not outlast a killed process.

A process holds a lock in each of its folders, which the system frees however the process ends. Any later
command removes the folders whose lock is free.
"""

import hashlib
import os
import platform
import re
import secrets
import shutil
import stat
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pghotspot.errors import InputError

if TYPE_CHECKING:
    from filelock import BaseFileLock

# A shared drive may not show one machine the locks of another, so each machine sweeps only its own folders.
PREFIX = f".pghotspot-{hashlib.sha256(os.fsencode(platform.node())).hexdigest()[:8]}-"
NAME = re.compile(re.escape(PREFIX) + "[0-9a-f]{12}")
FILES, LOCK, ELSEWHERE = "files", "lock", "elsewhere"
SECONDS_TO_LOCK = 60
"""How long a folder without `files` is left alone: its maker may be about to lock it."""


@contextmanager
def scratch_folder(within: Path | None = None) -> Iterator[Path]:
    """Yield a new, empty folder that only this user can enter, and remove it afterwards.

    It lies in the system's temporary folder, or `within` another, as a draft must that is to be renamed.
    """
    with ExitStack() as stack:
        if within is not None:
            # The next command may write nowhere near, so a note in the usual place tells it where to look.
            with suppress(OSError):
                note = stack.enter_context(_locked_folder(Path(tempfile.gettempdir())))
                (note / ELSEWHERE).write_bytes(os.fsencode(within.absolute()))
            folder = stack.enter_context(_locked_folder(within))
        else:
            with writing_temporary_files():
                folder = stack.enter_context(_locked_folder(Path(tempfile.gettempdir())))
        yield folder / FILES


@contextmanager
def writing_temporary_files() -> Iterator[None]:
    """Say what to do if this block finds the temporary folder full, or not there."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The temporary folder {tempfile.gettempdir()} cannot be written to: {error.strerror}.",
            "Free some space there, or set TMPDIR to another folder.",
        ) from error


def link_or_copy(link: Path, target: Path) -> None:
    """Make a file readable under another name. Windows lets few users make links, and so gets a copy."""
    try:
        link.symlink_to(target.absolute())
    except OSError:
        shutil.copyfile(target, link)


def sweep(parent: Path | None = None) -> None:
    """Remove what this user's killed processes left in `parent`, or in the system's temporary folder."""
    with suppress(OSError), os.scandir(parent or tempfile.gettempdir()) as entries:
        for folder in [Path(entry) for entry in entries if NAME.fullmatch(entry.name)]:
            with suppress(OSError):
                if _is_abandoned(folder):
                    elsewhere = (folder / ELSEWHERE).read_bytes() if (folder / ELSEWHERE).exists() else None
                    shutil.rmtree(folder)
                    if elsewhere:
                        sweep(Path(os.fsdecode(elsewhere)))


@contextmanager
def _locked_folder(parent: Path) -> Iterator[Path]:
    sweep(parent)
    folder = parent.absolute() / (PREFIX + secrets.token_hex(6))
    lock = _lock_of(folder)
    folder.mkdir(mode=0o700)
    try:
        # On a drive that has no locks, no sweep gets the lock either.
        with suppress(OSError):
            lock.acquire()
        (folder / FILES).mkdir()
        yield folder
    finally:
        shutil.rmtree(folder / FILES, ignore_errors=True)
        lock.release()  # Windows removes no file that is open
        shutil.rmtree(folder, ignore_errors=True)


def _lock_of(folder: Path) -> "BaseFileLock":
    from filelock import FileLock  # it brings in asyncio, which most commands need not wait for

    return FileLock(folder / LOCK, thread_local=False)


def _is_abandoned(folder: Path) -> bool:
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or (hasattr(os, "geteuid") and found.st_uid != os.geteuid()):
        return False
    if not (folder / FILES).exists() and time.time() < found.st_mtime + SECONDS_TO_LOCK:
        return False
    try:
        with _lock_of(folder).acquire(blocking=False):
            return True
    except TimeoutError:
        return False
