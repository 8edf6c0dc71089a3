"""Fetch an Opendatasoft dataset. Its pages end at 10,000 rows, so its export is taken, and then counted."""

import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import httpx

from pghotspot.errors import InputError
from pghotspot.readers.formats.encodings import Encoding
from pghotspot.readers.formats.geojson import json_items, json_record
from pghotspot.readers.formats.records import Record
from pghotspot.readers.remote.client import Client, RefusedError, check_address
from pghotspot.readers.remote.paging import Fetched, Mark, Row, as_count, paged, spool_all, whole_table

PAGE = 100
PAGED_ROWS = 10_000


def fetch_opendatasoft(source: str, token: str | None, mark: Mark, scratch: Path) -> Fetched:
    """Download the rows that an address of the Explore API or of Search API v1 asks for, into `scratch`."""
    address = check_address(source)
    is_first = "/records/1.0/" in address.path
    limit, offset, total = ("rows", "start", "nhits") if is_first else ("limit", "offset", "total_count")
    own = [pair for pair in address.params.multi_items() if pair[0] not in (limit, offset, "format", "facet")]
    records = address.copy_with(params=tuple(own))
    export = records.copy_with(path=re.sub("/records/?$", "/exports/json", records.path))
    if is_first:
        export = records.copy_with(path=records.path.replace("/search", "/download")).copy_set_param(
            "format", "json"
        )

    with closing(Client(source, {"Authorization": f"Apikey {token}"} if token else None)) as client:

        def page(size: int, at: int = 0) -> dict[str, Any]:
            found = client.json(str(records), {limit: size, offset: at})
            if not isinstance(found, dict) or total not in found:
                raise InputError(
                    f"{client.host} does not answer as Opendatasoft does.",
                    "Give an address like .../api/explore/v2.1/catalog/datasets/NAME/records.",
                )
            return found

        def rows_at(at: int) -> list[Row]:
            size = min(PAGE, PAGED_ROWS - at)
            found = page(size, at) if size > 0 else {}
            return list(found.get("results") or found.get("records") or ())

        def rows() -> Iterator[Row]:
            try:
                return _exported(client, export, scratch / "export")
            except RefusedError:  # a publisher can switch exports off
                return paged(rows_at, lambda _: None)

        path, _ = spool_all(rows, lambda _: None, _record, lambda: as_count(page(1)[total]), scratch / "rows")
    return whole_table(path, mark, None)


def _exported(client: Client, address: httpx.URL, path: Path) -> Iterator[Row]:
    client.download(str(address), path)
    return json_items(path, Encoding("utf-8"), "item")


def _record(row: Row) -> Record:
    fields, geometry = json_record(row)
    return Record(fields, geometry["coordinates"] if geometry and geometry["type"] == "Point" else None)
