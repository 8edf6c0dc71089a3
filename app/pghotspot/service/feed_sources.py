"""Fetch what a feed reads: its own source, and the second tables that it joins."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from pghotspot.errors import InputError
from pghotspot.readers.options import remembered_columns
from pghotspot.readers.remote.client import check_address
from pghotspot.readers.remote.feed_files import digest, fetch_file
from pghotspot.readers.remote.paging import Fetched, Mark
from pghotspot.readers.remote.services import fetch_from
from pghotspot.readers.table import Table
from pghotspot.store.connection import Connection, Row


class SecondTables(NamedTuple):
    """The tables that a feed joins, as they are now."""

    sources: list[Path | Table]
    digest: str  # when it changes, the events are read again
    checks: list[Callable[[], None]]  # each raises if a file has changed since


def _token(feed: Row) -> str | None:
    token = os.environ.get(feed["token_env"], "").strip() if feed["token_env"] else None
    if token is not None and not re.fullmatch("[ -~]+", token):
        raise InputError(
            f"{feed['token_env']} holds no token on this worker.", "Set it in every worker's environment."
        )
    return token


def fetch_from_web(feed: Row, scratch: Path) -> Fetched:
    """Download what a feed's service has that is new, or all of it for a feed that replaces."""
    is_incremental = feed["kind"] in ("socrata", "arcgis")
    mark: Mark = {} if feed["replaces"] and is_incremental else feed["mark"]
    columns = remembered_columns(feed["earlier"])
    columns = [name for name in columns if not _is_brought(name, feed)]
    fetched = fetch_from(feed["kind"], feed["source"], _token(feed), mark, columns, scratch)
    if feed["replaces"] and fetched.source is None and "digest" not in fetched.mark:
        raise InputError("The service has no rows, and the dataset is not emptied.", "Check the address.")
    return fetched


def _is_brought(column: str, feed: Row) -> bool:
    return any(text.partition("=")[0].strip(' "') == column for text in feed["earlier"].get("bring", ()))


def fetch_second_tables(connection: Connection, feed: Row, scratch: Path) -> SecondTables:
    """Fetch each of a feed's second tables whole. Only one at the feed's own host gets its token."""
    given = feed["options"].get("join", [])
    sources: list[Path | Table] = []
    digests, checks = [], []
    for number, source in enumerate([given] if isinstance(given, str) else given):
        kind = connection.value("kind_of_source", source=source)
        if kind == "path":
            fetched = fetch_file(Path(source), {})
            digests.append(fetched.mark["digest"])
        else:
            (folder := scratch / str(number)).mkdir()
            is_own = feed["kind"] != "path" and _origin(source) == _origin(feed["source"])
            fetched = fetch_from(kind, source, _token(feed) if is_own else None, {}, [], folder)
            digests.append(digest(sorted(folder.iterdir())))
        if fetched.source is None:
            raise InputError(f"The second table {source} has no rows.", "Check its address.")
        if isinstance(fetched.source, Table):
            fetched.source.notes.insert(0, source)
        sources.append(fetched.source)
        checks.append(fetched.check)
    return SecondTables(sources, " ".join(digests), checks)


def _origin(url: str) -> tuple[str, bytes]:
    address = check_address(url)
    return address.scheme, address.netloc
