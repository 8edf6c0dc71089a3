"""The private cluster: made and started on demand, on a Unix socket that only its owner can reach."""

import hashlib
import os
import shutil
import stat
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import psycopg
from filelock import FileLock
from platformdirs import user_data_path

from pghotspot.errors import DatabaseError
from pghotspot.store import binaries

PORT = 5432
LONGEST_SOCKET_FOLDER = 85  # a socket's whole path holds about 100 bytes

SETTINGS = f"""
# Added by pghotspot. The socket lies in this folder, which only its owner can enter.
listen_addresses = ''
unix_socket_directories = '.'
port = {PORT}
timezone = 'UTC'
# Bulk work. With no replica to feed, a table that is made and filled in one transaction skips the log.
wal_level = minimal
max_wal_senders = 0
max_wal_size = 4GB
shared_buffers = 256MB
work_mem = 64MB
maintenance_work_mem = 256MB
random_page_cost = 1.1
max_locks_per_transaction = 512
jit = off
"""


def default_home() -> Path:
    """Return the folder that PGHOTSPOT_HOME names, or else pghotspot's in the user's data folder."""
    return Path(os.environ.get("PGHOTSPOT_HOME") or user_data_path("pghotspot")).expanduser().absolute()


class Cluster:
    """A PostgreSQL server of the user's own, whose files lie in the folder `home`."""

    def __init__(self, home: Path | None = None) -> None:
        if not hasattr(os, "geteuid"):
            raise DatabaseError(
                "No database is named, and the private one needs Linux or macOS.",
                "On Windows, set PGHOTSPOT_URL or give --url, such as postgresql://user@localhost/gis, for "
                "a PostgreSQL with PostGIS and pgRouting. Its installer's Stack Builder adds both. Or run "
                "pghotspot in WSL.",
            )
        self.home = home or default_home()
        self.data = self.home / "cluster"

    def url(self, database: str = "pghotspot") -> str:
        """Return a database's address. It names every setting, so that libpq's variables change nothing."""
        host = quote(str(self._socket_folder()), safe="/")
        return f"postgresql://pghotspot@/{database}?host={host}&port={PORT}"

    def answers(self, database: str = "pghotspot") -> bool:
        """Tell whether the server runs and accepts a connection to this database."""
        try:
            psycopg.connect(self.url(database), connect_timeout=10).close()
        except psycopg.OperationalError:
            return False
        return True

    def start(self) -> bool:
        """Make the cluster if there is none, and start it. Returns False if it was running already."""
        if self.answers():
            return False
        with self._locked():
            if not self.data.exists():
                self._make()
            if not self._control("status", check=False):
                self._control("start", "--wait", "--timeout=600", "--log={data}/server.log")
            self._make_database()
        return True

    def stop(self) -> bool:
        """Stop the server, and return whether it was running. Its data stays."""
        if not self.data.exists():
            return False
        with self._locked():
            return self._control("status", check=False) and self._control("stop", "--wait", "--mode=fast")

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Keep other processes from making, starting or stopping the cluster meanwhile."""
        try:
            self.home.mkdir(parents=True, exist_ok=True)
            with FileLock(self.home / "cluster.lock"):
                yield
        except OSError as error:
            raise DatabaseError(
                f"The private database cannot use {self.home}: {error.strerror}.",
                "Set PGHOTSPOT_HOME to a folder that you can write to.",
            ) from error

    def _socket_folder(self) -> Path:
        """Return the data folder, or a short link to it where libpq could not use its path."""
        path = os.fsencode(self.data)
        if len(path) <= LONGEST_SOCKET_FOLDER and b"," not in path:
            return self.data
        temporary = tempfile.gettempdir()
        links = Path(temporary if len(temporary) < 50 else "/tmp", f"pghotspot-{os.geteuid()}")
        links.mkdir(mode=0o700, exist_ok=True)
        found = links.lstat()
        if found.st_uid != os.geteuid() or found.st_mode != stat.S_IFDIR | 0o700:
            raise DatabaseError(f"{links} is not yours alone.", "Remove it, or set a shorter PGHOTSPOT_HOME.")
        link = links / hashlib.sha256(path).hexdigest()[:12]
        with suppress(FileExistsError):  # also by a command that starts at the same moment
            link.symlink_to(self.data)
        return link

    def _make(self) -> None:
        programs = binaries.find()
        # An interrupted initdb must not pass for a cluster.
        fresh = self.home / "cluster.new"
        shutil.rmtree(fresh, ignore_errors=True)
        fresh.mkdir(mode=0o700)
        if os.geteuid() == 0:
            os.chown(fresh, *_unprivileged_user())
        options = ["--username=pghotspot", "--auth=trust", "--encoding=UTF8", "--locale=C"]
        _run(programs / "initdb", fresh, options)
        with (fresh / "postgresql.conf").open("a") as settings:
            settings.write(SETTINGS)
        fresh.rename(self.data)

    def _make_database(self) -> None:
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            if not connection.execute("select from pg_database where datname = 'pghotspot'").rowcount:
                connection.execute("create database pghotspot")

    def _control(self, *arguments: str, check: bool = True) -> bool:
        """Run pg_ctl of the release that made the cluster, and return whether it succeeded."""
        programs = binaries.find(int((self.data / "PG_VERSION").read_text()))
        return _run(programs / "pg_ctl", self.data, list(arguments), check=check)


def _unprivileged_user() -> tuple[int, int]:
    """Return the ids of the user and the group that run root's cluster."""
    import pwd  # Windows has no such module

    try:
        user = pwd.getpwnam("postgres")
    except KeyError:
        user = pwd.getpwnam("nobody")
    return user.pw_uid, user.pw_gid


def _run(program: Path, data: Path, arguments: list[str], *, check: bool = True) -> bool:
    """Run a server program on a data folder, as the folder's owner: PostgreSQL refuses to run as root."""
    as_root, found = os.geteuid() == 0, data.stat()
    descriptor = os.open(data, os.O_RDONLY)
    # That owner may not pass through root's home. An open descriptor leads there, and opens nothing else.
    closed_off = as_root and any(
        not parent.stat().st_mode & stat.S_IXOTH for parent in data.resolve().parents
    )
    path = f"/proc/self/fd/{descriptor}" if closed_off else str(data)
    try:
        done = subprocess.run(
            [program, f"--pgdata={path}", *(argument.replace("{data}", path) for argument in arguments)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            cwd="/",
            env=binaries.environment(program),
            user=found.st_uid if as_root else None,
            group=found.st_gid if as_root else None,
            extra_groups=[] if as_root else None,
            pass_fds=[descriptor] if closed_off else [],
            start_new_session=True,
            check=False,
        )
    finally:
        os.close(descriptor)
    if check and done.returncode:
        log = data / "server.log"
        said = done.stderr.splitlines() + (
            log.read_text(errors="replace").splitlines() if log.exists() else []
        )
        raise DatabaseError(
            f"{program.name} failed on the private database in {data}:\n" + "\n".join(said[-6:]),
            "Put that right, or name another folder in PGHOTSPOT_HOME or a server in PGHOTSPOT_URL.",
        )
    return not done.returncode
