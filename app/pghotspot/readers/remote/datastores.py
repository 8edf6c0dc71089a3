"""Fetch all the rows of a table in CKAN's DataStore, or of a query to the SQL APIs of CKAN and CARTO."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from pghotspot.errors import InputError
from pghotspot.readers.formats.records import Record
from pghotspot.readers.remote.client import Client, check_address
from pghotspot.readers.remote.paging import Fetched, Mark, Row, as_count, paged, spool_all, whole_table

PAGE = 10_000
NOT_DATA = ("_full_text", "the_geom_webmercator")
"""CKAN's index of words, and CARTO's second copy of each shape."""


@contextmanager
def _answering_as(client: Client, service: str, address: str) -> Iterator[None]:
    with closing(client):
        try:
            yield
        except (KeyError, TypeError, AttributeError, IndexError):
            raise InputError(
                f"{client.host} does not answer as {service} does.", f"Give an address like {address}."
            ) from None


def _record(row: Row) -> Record:
    return Record({name: value for name, value in row.items() if name not in NOT_DATA})


def fetch_ckan(source: str, token: str | None, mark: Mark, scratch: Path) -> Fetched:
    """Download what `datastore_search` or `datastore_search_sql` finds, into the folder `scratch`."""
    address = check_address(source)
    url = str(address.copy_with(query=None))
    client = Client(source, {"Authorization": token} if token else None)
    with _answering_as(client, "CKAN", ".../api/3/action/datastore_search?resource_id=ID"):
        if "sql" in address.params:

            def run(sql: str) -> list[Row]:
                return list(client.json(url, {"sql": sql})["result"]["records"])

            return _fetch_query(run, address.params["sql"], "_id", mark, scratch)
        ours = ("limit", "offset", "sort", "include_total", "total_estimation_threshold", "records_format")
        own: dict[str, Any] = {name: value for name, value in address.params.items() if name not in ours}
        if own.get("fields") and "_id" not in own["fields"].replace(" ", "").split(","):
            own["fields"] = f"_id,{own['fields']}"

        def search(**page: Any) -> Any:
            return client.json(url, own | page)["result"]

        def count() -> int | None:
            found = search(limit=0)
            return None if found.get("total_was_estimated") else as_count(found.get("total"))

        def key(row: Row) -> Any:
            return row["_id"]

        def rows() -> Iterator[Row]:
            return paged(lambda at: search(sort="_id", limit=PAGE, offset=at)["records"], key)

        return whole_table(spool_all(rows, key, _record, count, scratch / "rows")[0], mark, "_id")


def fetch_carto(source: str, token: str | None, mark: Mark, scratch: Path) -> Fetched:
    """Download the result of the query `q` in an address of CARTO's SQL API, into the folder `scratch`."""
    address = check_address(source)
    url, key = str(address.copy_with(query=None)), {"api_key": token} if token else {}
    client = Client(source, hidden=token)
    with _answering_as(client, "CARTO", ".../api/v2/sql?q=SELECT * FROM TABLE"):

        def run(sql: str) -> list[Row]:
            return list(client.json(url, {"q": sql} | key)["rows"])

        return _fetch_query(run, address.params["q"], "cartodb_id", mark, scratch)


def _fetch_query(
    run: Callable[[str], list[Row]], sql: str, own_id: str, mark: Mark, scratch: Path
) -> Fetched:
    """Page through a user's query, in the order of the service's own ids, or else of whole rows."""
    inner = f"FROM ({sql.strip().rstrip(';')}\n) AS given"  # the query may end in a comment
    has_id = any(own_id in row for row in run(f"SELECT * {inner} LIMIT 1"))
    order = f'"{own_id}"' if has_id else "given::text"

    def key(row: Row) -> Any:
        return row[own_id] if has_id else None

    def rows() -> Iterator[Row]:
        return paged(lambda at: run(f"SELECT * {inner} ORDER BY {order} LIMIT {PAGE} OFFSET {at}"), key)

    def count() -> int | None:
        return as_count(run(f"SELECT count(*) AS count {inner}")[0].get("count"))

    path, _ = spool_all(rows, key, _record, count, scratch / "rows")
    return whole_table(path, mark, own_id if has_id else None)
