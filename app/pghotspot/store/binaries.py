"""Find PostgreSQL's programs on this machine. Run as a module, it prints what is left to install."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from pghotspot.errors import DatabaseError

OLDEST = 15
WITH_CONDA = "conda install -c conda-forge postgresql postgis pgrouting"
FOLDERS = (
    "usr/lib/postgresql/*/bin",
    "usr/pgsql-*/bin",
    "opt/homebrew/opt/postgresql*/bin",
    "usr/local/opt/postgresql*/bin",
    "Applications/Postgres.app/Contents/Versions/*/bin",
)


class Server(NamedTuple):
    """An installed release of PostgreSQL, and the folder of its programs."""

    major: int
    complete: bool  # PostGIS and pgRouting are there
    folder: Path


def _output(program: Path, option: str) -> str:
    try:
        return subprocess.run([program, option], capture_output=True, text=True, check=False).stdout.strip()
    except OSError:
        return ""


def _inspect(folder: Path) -> Server | None:
    words = _output(folder / "pg_ctl", "--version").replace(".", " ").split()
    major = next((int(word) for word in words if word.isdigit()), 0)
    if major < OLDEST or not (folder / "initdb").exists():
        return None
    shares = [
        Path(_output(folder / "pg_config", "--sharedir") or folder.parent / "share"),
        Path("/usr/share/postgresql", str(major)),
        Path("/usr/share/pgsql"),
    ]
    complete = any(
        all((share / "extension" / f"{name}.control").exists() for name in ("postgis", "pgrouting"))
        for share in shares
    )
    return Server(major, complete, folder)


def servers() -> list[Server]:
    """Return the servers in the usual places and on the PATH, newest first."""
    folders = {folder.resolve() for pattern in FOLDERS for folder in Path("/").glob(pattern)}
    if on_path := shutil.which("pg_ctl"):
        folders.add(Path(on_path).resolve().parent)
    return sorted(filter(None, map(_inspect, folders)), reverse=True)


def debian_packages(major: int | None) -> str:
    """Return the packages that complete a server of this release, or that make one where there is none."""
    if major is None:
        return "postgresql postgresql-postgis postgresql-pgrouting"
    return f"postgresql-{major}-postgis-3 postgresql-{major}-pgrouting"


def install_command(major: int | None) -> str:
    """Return the command that installs a server with both extensions on this system."""
    if sys.platform == "darwin":
        return "brew install postgresql@17 postgis pgrouting"
    if shutil.which("dnf"):
        return "sudo dnf install postgresql-server postgis pgrouting"
    if shutil.which("apt-get"):
        server = f"postgresql-{major} " if major else ""
        return f"sudo apt-get update && sudo apt-get install {server}{debian_packages(major)}"
    return WITH_CONDA


def find(major: int | None = None) -> Path:
    """Return the folder of the newest complete server, or of the given release."""
    found = [server for server in servers() if major in (None, server.major)]
    for server in found:
        if server.complete:
            return server.folder
    command = install_command(found[0].major if found else major)
    if major and not found:
        raise DatabaseError(
            f"The private database was made by PostgreSQL {major}, whose programs are not found.",
            f"Put their folder on the PATH, as `conda activate` does, or else run `{command}`.",
        )
    without_root = f" Without root, run `{WITH_CONDA}`." if command.startswith("sudo") else ""
    raise DatabaseError(
        f"The private database needs PostgreSQL {major or f'{OLDEST} or later'} with PostGIS and pgRouting.",
        f"Run `{command}`, or name a server in PGHOTSPOT_URL.{without_root}",
    )


def environment(program: Path) -> dict[str, str]:
    """Return the variables for one of the server's programs. Of the user's, it gets only PROJ's folders."""
    found = {"PATH": os.defpath, "LC_ALL": "C"}
    given = (os.environ.get("PROJ_DATA") or os.environ.get("PROJ_LIB") or "").split(os.pathsep)
    prefix = next((parent for parent in program.parents if (parent / "share/proj/proj.db").exists()), None)
    # conda's PROJ must be told its own folder, or it takes every grid for present and fails to shift a datum.
    if prefix and (any(given) or (prefix / "conda-meta").is_dir()):
        # The server's own folder goes first, since PROJ refuses the proj.db of another release.
        folders = [prefix / "share/proj", *(Path(each).absolute() for each in given if each)]
        found |= dict.fromkeys(("PROJ_DATA", "PROJ_LIB"), os.pathsep.join(map(str, folders)))
    return found


def _print_missing() -> None:
    found = servers()
    if not any(server.complete for server in found):
        major = found[0].major if found else None
        print(debian_packages(major) if shutil.which("apt-get") else install_command(major))


if __name__ == "__main__":
    _print_missing()
