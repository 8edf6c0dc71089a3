"""Install and upgrade the schema: extensions, then migrations, then sql/, in one transaction."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import cast

import psycopg
from psycopg import sql

from pghotspot.analyses.shared.installation import declared_rows
from pghotspot.errors import DatabaseError
from pghotspot.reporting import Reporter
from pghotspot.store.connection import Connection, explained
from pghotspot.store.notices import pass_warnings_on
from pghotspot.store.statements import statement
from pghotspot.store.upgrade_locks import tries
from pghotspot.version import __version__

OLDEST = {"PostgreSQL": "15", "postgis": "3.3", "pgrouting": "3.4"}


def _folder(name: str) -> Path:
    """Return the path of sql/ or migrations/, which a wheel has inside the package and a checkout above."""
    package = Path(__file__).parents[1]
    return package / name if (package / name).is_dir() else package.parents[1] / name


def _scripts() -> list[Path]:
    return sorted(_folder("sql").rglob("*.sql"))


def _revisions() -> list[str]:
    return sorted(path.name[:4] for path in _folder("migrations").glob("versions/[0-9]*.py"))


@cache
def _checksum() -> str:
    """Return a digest of all that an upgrade installs anew: the scripts, and what the analyses declare."""
    parts = [*(path.read_bytes() for path in _scripts()), json.dumps(declared_rows()).encode()]
    return hashlib.sha256(b"".join(parts)).hexdigest()


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


def is_current(connection: Connection) -> bool:
    """Return whether the schema is that of this release, and refuse one that a later release has upgraded."""
    if not connection.value("is_installed"):
        return False
    found = connection.row("installed_release")
    if found["revision"] not in _revisions() or _numbers(found["version"]) > _numbers(__version__):
        raise DatabaseError(
            f"This database was upgraded by pghotspot {found['version']}, and this is {__version__}.",
            "Upgrade pghotspot on this machine.",
        )
    return (found["revision"], found["checksum"]) == (_revisions()[-1], _checksum())


def upgrade(connection: Connection, url: str, reporter: Reporter, revision: str = "head") -> None:
    """Bring the schema to a revision in one transaction, and keep an administrator's grants and views."""
    connection.run("lock_upgrades")
    try:
        is_current(connection)
        _add_extensions(connection)
        is_installed = connection.value("is_installed")
        migrates = not is_installed or connection.row("installed_release")["revision"] != _revisions()[-1]
        for _ in tries(connection, reporter, migrates=migrates):
            if _try_to_upgrade(url, reporter, revision, migrates=migrates):
                break
        while revision == "head" and connection.value("sweep_tables"):
            if is_installed:
                reporter.progress("Removing the tables of the earlier release")
    finally:
        if not connection.raw.closed:
            connection.run("unlock_upgrades")
    connection.run("prepare_connection")


def _try_to_upgrade(url: str, reporter: Reporter, revision: str, *, migrates: bool) -> bool:
    """Return whether it succeeded. It does not when another client holds a lock that it needs."""
    # Alembic and SQLAlchemy take half a second to import, and are needed here alone.
    import sqlalchemy
    from alembic import command
    from alembic.config import Config

    try:
        raw = psycopg.connect(url, client_encoding="utf8")
        pass_warnings_on(raw, reporter)
        engine = sqlalchemy.create_engine(
            "postgresql+psycopg://", creator=lambda: raw, poolclass=sqlalchemy.NullPool
        )
        with engine.begin() as wrapped:
            raw.execute(statement("prepare_upgrade"))
            raw.execute(statement("will_migrate"), {"migrates": migrates})
            raw.execute(statement("lock_for_upgrade"))
            raw.execute((_folder("migrations") / "keep.sql").read_bytes())
            config = Config(attributes={"connection": wrapped})
            config.set_main_option("script_location", str(_folder("migrations")).replace("%", "%%"))
            command.upgrade(config, revision)
            if revision == "head":
                raw.execute(statement("store_declarations"), {"declared": json.dumps(declared_rows())})
                for script in _scripts():
                    raw.execute(script.read_bytes())
                raw.execute(statement("describe_tiles"), {"declared": json.dumps(declared_rows())})
                raw.execute(statement("hand_over"))
            checksum = _checksum() if revision == "head" else ""
            raw.execute(statement("record_release"), {"version": __version__, "checksum": checksum})
    except (sqlalchemy.exc.DBAPIError, psycopg.Error) as error:
        cause = cast(psycopg.Error, getattr(error, "orig", error))
        if isinstance(cause, psycopg.errors.LockNotAvailable | psycopg.errors.DeadlockDetected):
            return False
        has_remedy = (
            isinstance(cause, psycopg.errors.DependentObjectsStillExist) and not cause.diag.message_detail
        )
        raise DatabaseError(
            f"The schema cannot be set up, and is left as it was. {explained(cause).message}",
            (has_remedy and cause.diag.message_hint)
            or "Run `pghotspot db upgrade` as the owner of the schema, or as a user who may create one here.",
        ) from error
    return True


def _add_extensions(connection: Connection) -> None:
    for name in ("postgis", "pgrouting"):
        try:
            connection.raw.execute(sql.SQL("create extension if not exists {}").format(sql.Identifier(name)))
        except psycopg.DatabaseError as error:
            raise DatabaseError(
                f"This database lacks the extension {name}. {explained(error).message}",
                "Install PostGIS and pgRouting on the server, and have a superuser run "
                "`CREATE EXTENSION pgrouting CASCADE` in this database.",
            ) from error
    for found in connection.rows("server_versions"):
        if _numbers(found["version"]) < _numbers(OLDEST[found["name"]]):
            raise DatabaseError(
                f"The server has {found['name']} {found['version']}.",
                f"Upgrade it to {OLDEST[found['name']]} or later.",
            )
