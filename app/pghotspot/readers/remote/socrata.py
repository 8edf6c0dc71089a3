"""Fetch the rows of a Socrata dataset, by SODA 2.1 or 3, whose :updated_at is later than the last pull."""

import itertools
import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from pghotspot.errors import InputError
from pghotspot.readers.formats.records import Record
from pghotspot.readers.remote.client import Client, RefusedError, check_address
from pghotspot.readers.remote.paging import Fetched, Mark, Row, as_count, paged, spool_all, spooled_table

PAGE = 20_000
OURS = ("$limit", "$offset", "$order", "$query", "query", "pageNumber", "pageSize", "orderingSpecifier")
"""These say which page to send, and in what order. A feed takes all pages, so it sets them itself."""

CLAUSE = re.compile(
    r"""'[^']*'|"[^"]*"|`[^`]*`|(?<![\w:@])"""
    r"(select|where|search|order\s+by|limit|offset|group\s+by|having|join|from|union)\b|(\|>)",
    re.IGNORECASE,
)


def fetch_socrata(source: str, token: str | None, mark: Mark, columns: list[str], scratch: Path) -> Fetched:
    """Download what is new since `mark` into the folder `scratch`, keeping any filters in the address.

    Socrata leaves out empty fields, so `columns` names those that the table must have all the same.
    """
    with closing(Client(source, {"X-App-Token": token} if token else None)) as client:
        dataset = _Dataset(client, source)
        # Taken first: a row that changes during the paging is then later than the mark, and comes next time.
        newest, first = dataset.first(":updated_at DESC"), dataset.first(":id")
        # From the mark itself, as more rows may have come within its millisecond. If the first row has
        # another id than it had, the dataset may have been published anew, with whatever times.
        goes_on = "updated_at" in mark and mark.get("first", first.get(":id")) == first.get(":id")
        since = f":updated_at >= '{mark['updated_at']}'" if goes_on else None
        path, rows = spool_all(
            lambda: dataset.rows(since), _key, _record, lambda: dataset.count(since), scratch / "rows"
        )
        is_whole = since is None or rows == dataset.count(None)
    if re.fullmatch(r"\d{4}-[\d\-T:.]+Z?", latest := str(newest.get(":updated_at"))):
        mark = {"updated_at": latest.removesuffix("Z"), "first": first.get(":id")}
    own_id = ":id" if ":id" in first else None
    return Fetched(path and spooled_table(path, columns), mark, own_id, is_whole=is_whole)


class _Dataset:
    def __init__(self, client: Client, source: str) -> None:
        address = check_address(source)
        self.client, self.is_third = client, "/api/v3/" in address.path
        path = re.sub(r"(\.\w+)?/?$", "", address.path, count=1)
        path = re.sub("(/query|/export)?$", "/query", path, count=1) if self.is_third else path
        self.url = str(address.copy_with(path=f"{path}.json", query=None))
        self.own = {name: value for name, value in address.params.items() if name not in OURS}
        given = {name: self.own.pop(f"${name}", "") for name in ("select", "where", "group", "having")}
        given["search"] = self.own.pop("$q", "") if self.is_third else ""
        given["search"] = given["search"] and "'{}'".format(given["search"].replace("'", "''"))
        clauses = _clauses(address.params.get("$query") or address.params.get("query") or "")
        self.clauses = {name: text for name, text in (given | clauses).items() if text}
        unpaged = self.clauses.keys() - {"select", "where", "search", "order", "limit", "offset"}
        if unpaged or re.match(r"(?i)distinct\b", self.clauses.get("select", "")):
            raise InputError(
                f"The query has {min(unpaged, default='distinct').upper()}, "
                "so its rows are not the dataset's.",
                "Keep to SELECT, WHERE and SEARCH.",
            )

    def selected(self) -> str:
        """Give the fields to select, with the system's id and time, which must not be named twice."""
        select = self.clauses.get("select", "*")
        if self.is_third:  # which adds them by itself
            return select
        if ":*" in select:
            return select
        if re.match(r"\*\s*(,|$)", select):
            return f":*, {select}"
        return ", ".join([*(name for name in (":id", ":updated_at") if name not in select), select])

    def ask(self, select: str, since: str | None, order: str | None, page: dict[str, int]) -> list[Row]:
        where = self.clauses.get("where")
        where = f"({where}) AND {since}" if where and since else where or since
        search = self.clauses.get("search")
        query: dict[str, Any]
        if self.is_third:
            clauses = {"SELECT": select, "WHERE": where, "ORDER BY": order, "SEARCH": search}
            text = " ".join(f"{word} {clause}" for word, clause in clauses.items() if clause)
            query = {"query": text, "includeSystem": "true" if order else "false"}
        else:
            words = search and search[1:-1].replace("''", "'")
            query = {"$select": select, "$where": where, "$order": order, "$q": words}
        found = self.client.json(self.url, self.own | {k: v for k, v in query.items() if v} | page)
        if not isinstance(found, list) or not all(isinstance(row, dict) for row in found):
            raise InputError(
                f"{self.client.host} does not answer as Socrata does.",
                "Give its /resource/ or /api/v3/views/ address.",
            )
        return found

    def first(self, order: str) -> Row:
        page = {"pageNumber": 1, "pageSize": 1} if self.is_third else {"$limit": 1}
        return next(iter(self.ask(self.selected(), None, order, page)), {})

    def count(self, since: str | None) -> int | None:
        try:
            found = self.ask("count(*) AS count", since, None, {})
        except RefusedError:  # as when the condition names an alias of the select list
            return None
        return as_count(*found[0].values()) if len(found) == 1 and len(found[0]) == 1 else None

    def rows(self, since: str | None) -> Iterator[Row]:
        def page(**place: int) -> list[Row]:
            return self.ask(self.selected(), since, ":id", place)

        if not self.is_third:
            yield from paged(lambda at: page(**{"$limit": PAGE, "$offset": at}), _key)
            return
        last: list[Row] = []
        size = PAGE
        for number in itertools.count(1):
            rows = page(pageNumber=number, pageSize=size)
            if rows and rows == last:
                raise InputError("The service gives the same page for every number.", "Check the address.")
            if not rows:
                return
            yield from rows
            last, size = rows, len(rows) if number == 1 else size  # a server may have a smaller limit


def _clauses(query: str) -> dict[str, str]:
    """Split a query of SoQL into its clauses, each under the first word of its keyword."""
    words = [found for found in CLAUSE.finditer(query) if found[1] or found[2]]
    if query.strip() and (not words or query[: words[0].start()].strip()):
        raise InputError("The query in the address does not begin with SELECT.", "Write it in SoQL.")
    ends = [*(word.start() for word in words[1:]), len(query)]
    clauses = {}
    for word, end in zip(words, ends, strict=False):
        clauses[word[0].split()[0].lower()] = query[word.end() : end].strip() or word[0]
    return clauses


def _key(row: Row) -> Any:
    return row.get(":id")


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
