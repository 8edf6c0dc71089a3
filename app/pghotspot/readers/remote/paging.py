"""What a feed's reader hands over, and the paging that Socrata and ArcGIS share."""

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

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


class Fetched(NamedTuple):
    """The outcome of one pull of a feed, with the mark from which the next pull goes on."""

    source: Path | Table | None  # None: nothing is new
    mark: Mark  # to be stored once the source is loaded
    id_column: str | None = None  # the service's own, for where the user names none
    check: Callable[[], None] = lambda: None  # raises if what was read has changed since


class StillWritingError(Exception):
    """The file is not complete yet."""


class _ShiftedError(Exception):
    pass


def _paged(page_at: Callable[[int], list[Row]], key: Callable[[Row], Any]) -> Iterator[Row]:
    """Yield all rows, page by page, and raise _ShiftedError if one may have been skipped.

    Paging by offset skips a row whenever an earlier one is deleted meanwhile. So each page begins with the
    last row of the page before, which shows that nothing has shifted.
    """
    done = 0
    last: list[Any] = []
    while True:
        page = page_at(done - 1) if done else []
        if done and (not page or key(page[0]) not in last):
            raise _ShiftedError
        page = page[1:] or page_at(done)
        if not page:
            return
        keys = [key(row) for row in page]
        if keys == last:
            raise InputError("The service gives the same page at every offset.", "Check the address.")
        seen = set(last)
        yield from (row for row, own in zip(page, keys, strict=True) if own not in seen)
        done, last = done + len(page), keys


def spool_pages(
    page_at: Callable[[int], list[Row]],
    key: Callable[[Row], Any],
    record: Callable[[Row], Record],
    path: Path,
) -> Path | None:
    """Write all pages to a file as `spool` does, starting again if rows shift meanwhile.

    `page_at` fetches the page at an offset, `key` gives a row's id, and `record` converts a row.
    """
    for _ in range(RESTARTS):
        try:
            return spool(map(record, _paged(page_at, key)), path)
        except _ShiftedError:
            continue
    raise InputError(
        "Rows keep being deleted while they are paged through.", "Schedule it for a quieter hour."
    )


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
