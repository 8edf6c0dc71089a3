"""What a feed's reader hands over, and the paging and counting that the services share."""

import hashlib
import json
from array import array
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import shapely
from pyproj import CRS

from pghotspot import limits
from pghotspot.crs import WGS84
from pghotspot.errors import InputError
from pghotspot.readers.formats.records import Record, record_table
from pghotspot.readers.table import Table

Row = dict[str, Any]
Mark = dict[str, Any]
RESTARTS = 3
T = TypeVar("T")


class Fetched(NamedTuple):
    """The outcome of one pull of a feed, with the mark from which the next pull goes on."""

    source: Path | Table | None  # None: nothing is new
    mark: Mark  # to be stored once the source is loaded
    id_column: str | None = None  # the service's own, for where the user names none
    check: Callable[[], None] = lambda: None  # raises if what was read has changed since
    is_whole: bool = False  # it has every row that the service has, so an id that it lacks is gone


class StillWritingError(Exception):
    """The file is not complete yet."""


class ShiftedError(Exception):
    """Rows may have been missed, since the service's changed meanwhile or it counts more than it sent."""


def steadily(fetch: Callable[[], T]) -> T:
    """Fetch, and start again a few times if rows may have been missed."""
    for _ in range(RESTARTS):
        try:
            return fetch()
        except ShiftedError as error:
            cause = str(error)
    if cause:
        raise InputError(f"{cause}. Nothing is loaded.", "Try later, or give the address of an export.")
    raise InputError(
        "Rows keep being deleted while they are paged through.", "Schedule it for a quieter hour."
    )


def as_count(value: Any) -> int | None:
    """Read a service's count, which some write as text."""
    return int(value) if str(value).isdecimal() else None


def check_count(rows: int, before: int | None, after: int | None) -> None:
    """Compare the rows that came with the service's own counts from before and after."""
    counted = min((count for count in (before, after) if count is not None), default=0)
    if rows < counted:
        raise ShiftedError(f"The service counts {counted:,} rows, but sent only {rows:,}")


def paged(page_at: Callable[[int], list[Row]], key: Callable[[Row], Any]) -> Iterator[Row]:
    """Yield all rows, page by page, and raise ShiftedError if one may have been skipped.

    Paging by offset skips a row whenever an earlier one is deleted meanwhile. So each page begins with the
    last row of the page before, which shows that nothing has shifted. `key` gives a row's id, or None.
    """

    def mark_of(row: Row) -> Any:
        return repr(row) if key(row) is None else key(row)

    done = 0
    last: list[Any] = []
    while True:
        page = page_at(done - 1) if done else []
        if done and (not page or mark_of(page[0]) not in last):
            raise ShiftedError
        page = page[1:] or page_at(done)
        if not page:
            return
        marks = [mark_of(row) for row in page]
        if marks == last:
            raise InputError("The service gives the same page at every offset.", "Check the address.")
        seen = set(last)
        yield from (row for row in page if key(row) not in seen)
        done, last = done + len(page), marks


def spool_all(
    rows: Callable[[], Iterator[Row]],
    key: Callable[[Row], Any],
    record: Callable[[Row], Record],
    count: Callable[[], int | None],
    path: Path,
) -> tuple[Path | None, int]:
    """Write all of a service's `rows` to a file as `spool` does, and give that with their number.

    `key` gives a row's id or None, `record` converts a row, and `count` asks the service how many it has.
    """

    def fetch() -> tuple[Path | None, int]:
        before, keys = count(), array("q")

        def records() -> Iterator[Record]:
            for row in rows():
                keys.append(-2 - len(keys) if key(row) is None else hash(str(key(row))))
                yield record(row)

        written, after = spool(records(), path), count()
        if before is not None and after is not None and after < before:
            raise ShiftedError
        check_count(distinct := len(np.unique(keys)), before, after)
        return written, distinct

    return steadily(fetch)


def whole_table(path: Path | None, mark: Mark, id_column: str | None) -> Fetched:
    """Hand over all the rows of a service that cannot tell what is new, unless they are as they were."""
    if path is None:
        return Fetched(None, {}, is_whole=True)
    with path.open("rb") as file:
        moved = {"digest": hashlib.file_digest(file, "sha256").hexdigest()}
    return Fetched(None if moved == mark else spooled_table(path, ()), moved, id_column, is_whole=True)


def spool(records: Iterable[Record], path: Path) -> Path | None:
    """Write records to a file, and return its path, or None if there were none.

    All are fetched before any is loaded, so that no transaction waits on a slow server.
    """
    size = 0
    with path.open("w", encoding="ascii") as file:
        for record in records:
            size += file.write(json.dumps(record) + "\n")
            limits.check_size(size, "The download")
    return path if size else None


def spooled_table(path: Path, columns: Iterable[str]) -> Table:
    """Open a spooled file, whose shapes are pairs of longitude and latitude, as a table.

    The table has all of `columns`, even those that no row has.
    """
    empty = dict.fromkeys(columns)

    def records() -> Iterator[Record]:
        with path.open(encoding="ascii") as file:
            for fields, shape in map(json.loads, file):
                yield Record(empty | fields, shape)

    return record_table(
        records,
        lambda points: shapely.to_wkb([shapely.Point(*xy or ()) for xy in points]),
        lambda: CRS(WGS84),
    )
