"""Fetch the rows of a Socrata (SODA 2.1) endpoint whose :updated_at is later than the last pull."""

import re
from contextlib import closing
from pathlib import Path
from typing import Any

from pghotspot.errors import InputError
from pghotspot.readers.formats.records import Record
from pghotspot.readers.remote.client import Client, check_address
from pghotspot.readers.remote.paging import Fetched, Mark, Row, spool_pages, spooled_table

PAGE = 20_000


def fetch_socrata(source: str, token: str | None, mark: Mark, columns: list[str], scratch: Path) -> Fetched:
    """Download what is new since `mark` into the folder `scratch`, keeping any filters in the address.

    Socrata leaves out empty fields, so `columns` names those that the table must have all the same.
    """
    address = check_address(source)
    url = str(address.copy_with(path=re.sub(r"(\.\w+)?$", ".json", address.path, count=1), query=None))
    own = {
        name: value for name, value in address.params.items() if name not in ("$limit", "$offset", "$order")
    }
    selected = own.get("$select")
    own["$select"] = f":id, :updated_at, {selected}" if selected else ":*, *"

    with closing(Client(source, {"X-App-Token": token} if token else None)) as client:

        def rows(query: dict[str, Any]) -> list[Row]:
            found = client.json(url, own | query)
            if not isinstance(found, list) or not all(
                isinstance(row, dict) and ":id" in row for row in found
            ):
                raise InputError(
                    f"{client.host} does not answer as Socrata does.", "Give its /resource/ address."
                )
            return found

        # Taken first: a row that changes during the paging is then later than the mark, and comes next time.
        newest = [row.get(":updated_at") for row in rows({"$order": ":updated_at DESC", "$limit": 1})]
        query: dict[str, Any] = {"$order": ":id", "$limit": PAGE}
        if "updated_at" in mark:
            # From the mark itself, as more rows may have come within its millisecond.
            since = f":updated_at >= '{mark['updated_at']}'"
            query["$where"] = f"({own['$where']}) AND {since}" if "$where" in own else since
        path = spool_pages(
            lambda at: rows(query | {"$offset": at}), lambda row: row[":id"], _record, scratch / "rows"
        )
    if newest and re.fullmatch(r"\d{4}-[\d\-T:.]+Z?", str(newest[0])):
        mark = {"updated_at": str(newest[0]).removesuffix("Z")}
    return Fetched(path and spooled_table(path, columns), mark, ":id")


def _record(row: Row) -> Record:
    """Drop the system fields other than :id, which change whenever a dataset is published again."""
    return Record({name: _flat(value) for name, value in row.items() if name == ":id" or name[:1] != ":"})


def _flat(value: Any) -> Any:
    """Write a value of Socrata's types Point and Location as WKT, and leave any other as it is."""
    match value:
        case {"type": "Point", "coordinates": [x, y, *_]} | {"longitude": x, "latitude": y}:
            return f"POINT ({x} {y})"
        case {"human_address": _}:
            return None
    return value
