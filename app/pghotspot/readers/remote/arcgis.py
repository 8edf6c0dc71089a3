"""Fetch an ArcGIS layer's features: those edited since the last pull, or all if it tracks no edits."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from typing import Any

from pghotspot.errors import InputError
from pghotspot.readers.formats.esri_json import EPOCH, has_unknown_zone, with_dates
from pghotspot.readers.formats.records import Record
from pghotspot.readers.remote.client import PASSING, Client, PassingError, RefusedError, check_address
from pghotspot.readers.remote.paging import Fetched, Mark, Row, as_count, paged, spool_all, spooled_table
from pghotspot.readers.table import in_batches

IDS_A_REQUEST = 100  # so that the address stays under 2,000 characters
EMPTY_PAGES = 10_000
FILTERS = ("time", "objectIds", "gdbVersion", "historicMoment", "sqlFormat", "text", "fullText", "geometry")
OF_GEOMETRY = ("geometryType", "inSR", "spatialRel", "relationParam", "distance", "units")


class _ShortPageError(Exception):
    """A page has fewer features than were asked for, though more follow."""


def fetch_arcgis(source: str, token: str | None, mark: Mark, scratch: Path) -> Fetched:
    """Download what is new since `mark` into the folder `scratch`. Filters in the address are kept."""
    address = check_address(source)
    url = str(address.copy_with(query=None)).rstrip("/").removesuffix("/query")
    # The server's own query form puts every parameter in the address, most of them empty.
    given = {name.lower(): value for name, value in address.params.items() if value.strip()}
    kept = FILTERS + (OF_GEOMETRY if "geometry" in given else ())
    filters = {name: given[name.lower()] for name in kept if name.lower() in given}
    where = given.get("where", "1=1")
    with closing(Client(source, {"X-Esri-Authorization": f"Bearer {token}"} if token else None)) as client:
        try:
            return _Layer(client, url, filters).fetch(where, mark, scratch / "rows")
        except (KeyError, TypeError, AttributeError, StopIteration):
            raise InputError(
                f"{client.host} does not answer as an ArcGIS layer does.",
                "Give the address of one layer, which ends in its number: .../FeatureServer/0.",
            ) from None


class _Layer:
    def __init__(self, client: Client, url: str, filters: dict[str, str]) -> None:
        self.client, self.url = client, url
        self.about = self.ask("")
        # Such a layer refuses a client that does not say that it can cope with dates as they were typed.
        self.is_local = has_unknown_zone(self.about)
        self.filters = filters | ({"timeReferenceUnknownClient": "true"} if self.is_local else {})
        self.types = {field["name"]: field["type"] for field in self.about["fields"]}
        self.dates = [name for name, kind in self.types.items() if kind == "esriFieldTypeDate"]
        self.key = self.about.get("objectIdField") or next(
            name for name, kind in self.types.items() if kind == "esriFieldTypeOID"
        )

    def ask(self, operation: str, **query: Any) -> Any:
        """Call one operation of the layer, and raise the errors that ArcGIS reports in the body of a 200."""
        for attempt in self.client.attempts():
            with attempt:
                answer = self.client.read_json(self.url + operation, {"f": "json", **query})
                if "error" not in answer:
                    return answer
                error, code = answer["error"], answer["error"].get("code")
                details = error.get("details") or []
                details = details if isinstance(details, list) else [details]
                said = self.client.quoted(error.get("message"), *map(str, details))
                if code in PASSING:
                    raise PassingError(f"error {code}: {said}")
                hint = "Check the token." if code in (403, 498, 499) else "Check the address."
                raise RefusedError(f"{self.client.host} answered with error {code}: {said}.", hint, code)

    def query(self, **query: Any) -> Any:
        return self.ask("/query", **self.filters | query)

    def features(self, **query: Any) -> tuple[list[Row], bool]:
        """Give one page of features, and whether the server says that more follow."""
        answer = self.query(outFields="*", returnGeometry="true", outSR=4326, **query)
        return list(answer["features"]), answer.get("exceededTransferLimit") is True

    def count(self, where: str) -> int | None:
        try:
            return as_count(self.query(where=where, returnCountOnly="true").get("count"))
        except RefusedError:  # the query itself will say what is wrong, if anything is
            return None

    def id_of(self, feature: Row) -> Any:
        return feature["attributes"][self.key]

    def fetch(self, where: str, mark: Mark, path: Path) -> Fetched:
        last_edit = (self.about.get("editingInfo") or {}).get("lastEditDate")
        if last_edit and last_edit == mark.get("last_edit"):
            return Fetched(None, mark)
        can_page = (self.about.get("advancedQueryCapabilities") or {}).get("supportsPagination")
        tracking = self.about.get("editFieldsInfo") or {}
        edited, moved = tracking.get("editDateField"), {"last_edit": last_edit}
        wanted = where
        if edited and can_page:
            # Taken first: what is edited during the paging is then later than the mark, and comes next time.
            newest, _ = self.features(
                where=f"{edited} IS NOT NULL", orderByFields=f"{edited} DESC", resultRecordCount=1
            )
            moved["edited"] = newest[0]["attributes"][edited] if newest else None
            if mark.get("edited"):
                since = f"{edited} >= TIMESTAMP '{self._since(mark['edited'], tracking)}'"
                wanted = since if where == "1=1" else f"({where}) AND {since}"
        size = min(self.about.get("maxRecordCount") or 1000, 5000)

        def spooled(rows: Callable[[str, int], Iterator[Row]]) -> tuple[Path | None, int]:
            return spool_all(
                lambda: rows(wanted, size), self.id_of, self.record, lambda: self.count(wanted), path
            )

        try:
            found, rows = spooled(self._by_pages if can_page else self._by_ids)
        except _ShortPageError:
            found, rows = spooled(self._by_short_pages)
        own_id = self.about.get("globalIdField") or self.key
        is_whole = wanted == where or rows == self.count(where)
        return Fetched(found and spooled_table(found, self.types), moved, own_id, is_whole=is_whole)

    def _page(self, where: str, at: int, size: int) -> tuple[list[Row], bool]:
        return self.features(where=where, orderByFields=self.key, resultOffset=at, resultRecordCount=size)

    def _by_pages(self, where: str, size: int) -> Iterator[Row]:
        def page_at(at: int) -> list[Row]:
            features, has_more = self._page(where, at, size)
            if has_more and len(features) < size:
                raise _ShortPageError
            return features

        return paged(page_at, self.id_of)

    def _by_short_pages(self, where: str, size: int) -> Iterator[Row]:
        """Page on for as long as the server says that there is more, even after an empty page.

        A page is short if a spatial filter thinned it out, or if it was cut off. Going on from the number
        of features that came is right for the one, and only repeats some features for the other.
        """
        at, empty, has_more = 0, 0, True
        seen: set[Any] = set()
        while has_more:
            features, has_more = self._page(where, at, size)
            new = [feature for feature in features if self.id_of(feature) not in seen]
            seen.update(map(self.id_of, new))
            yield from new
            at, empty = at + (len(features) or size), 0 if new else empty + 1
            if empty > EMPTY_PAGES:
                raise InputError(
                    f"{self.client.host} keeps saying that there is more, and sends nothing.",
                    "Narrow the filter, or try later.",
                )

    def _since(self, millis: float, tracking: dict[str, Any]) -> str:
        """Write an instant for a query, whose times are in the layer's own zone.

        Where that zone is not UTC, it goes back a day to cover the difference.
        """
        reference = tracking.get("dateFieldsTimeReference") or self.about.get("dateFieldsTimeReference") or {}
        is_utc = re.search("UTC$|Coordinated Universal", reference.get("timeZone", "UTC"))
        days = 0 if is_utc and not self.is_local else -1
        return f"{EPOCH + timedelta(days=days, milliseconds=millis):%Y-%m-%d %H:%M:%S}"

    def _by_ids(self, where: str, size: int) -> Iterator[Row]:
        """Yield features by asking for their ids, whose list has no limit, from a server too old to page."""
        ids = self.query(where=where, returnIdsOnly="true")["objectIds"] or []
        for some in in_batches(sorted(ids), min(size, IDS_A_REQUEST)):
            yield from self.features(objectIds=",".join(map(str, some)))[0]

    def record(self, feature: Row) -> Record:
        fields, geometry = (
            with_dates(feature["attributes"], self.dates, self.is_local),
            feature.get("geometry") or {},
        )
        point = [geometry.get("x"), geometry.get("y")]
        is_point = all(isinstance(value, int | float) for value in point)
        return Record(fields, point if is_point else [] if self.about.get("geometryType") else None)
