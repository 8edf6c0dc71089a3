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
    source: Path | Table | None  # None: nothing is new
    mark: Mark  # to be stored once the source is loaded
    id_column: str | None = None  # the service's own, for where the user names none
    check: Callable[[], None] = lambda: None  # raises if what was read has changed since


class StillWritingError(Exception):
    """The file is not complete yet."""


class _ShiftedError(Exception):
    pass


def _paged(page_at: Callable[[int], list[Row]], key: Callable[[Row], Any]) -> Iterator[Row]:
    """Paging by offset skips a row whenever an earlier one is deleted meanwhile. So each page begins with
    the last row of the page before, which shows that nothing has shifted."""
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
    for _ in range(RESTARTS):
        try:
            return spool(map(record, _paged(page_at, key)), path)
        except _ShiftedError:
            continue
    raise InputError(
        "Rows keep being deleted while they are paged through.", "Schedule it for a quieter hour."
    )


def spool(records: Iterable[Record], path: Path) -> Path | None:
    """Fetch all before any is loaded, so that no transaction waits on a slow server. None if no row came."""
    size = 0
    with path.open("w", encoding="ascii") as file:
        for record in records:
            size += file.write(json.dumps(record) + "\n")
            limits.check_size(size, "The download")
    return path if size else None


def spooled_table(path: Path, columns: Iterable[str]) -> Table:
    """Shapes are a longitude and a latitude. `columns` are there even if no row has them."""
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
