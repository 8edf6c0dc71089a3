"""Fetch an ArcGIS layer's features: those edited since the last pull, or all if it tracks no edits."""

import re
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from pghotspot.errors import InputError
from pghotspot.readers.formats.records import Record
from pghotspot.readers.remote.client import PASSING, Client, PassingError, check_address
from pghotspot.readers.remote.paging import Fetched, Mark, Row, spool, spool_pages, spooled_table
from pghotspot.readers.table import in_batches

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
IDS_A_REQUEST = 100  # so that the address stays under 2,000 characters


def fetch_arcgis(source: str, token: str | None, mark: Mark, scratch: Path) -> Fetched:
    """Download what is new since `mark` into the folder `scratch`. A `where` in the address is kept."""
    address = check_address(source)
    url = str(address.copy_with(query=None)).rstrip("/").removesuffix("/query")
    with closing(Client(source, {"X-Esri-Authorization": f"Bearer {token}"} if token else None)) as client:
        try:
            return _Layer(client, url, token).fetch(
                address.params.get("where", "1=1"), mark, scratch / "rows"
            )
        except (KeyError, TypeError, AttributeError, StopIteration):
            raise InputError(
                f"{client.host} does not answer as an ArcGIS layer does.",
                "Give the address of one layer, which ends in its number: .../FeatureServer/0.",
            ) from None


class _Layer:
    def __init__(self, client: Client, url: str, token: str | None) -> None:
        self.client, self.url, self.token = client, url, token
        self.about = self.ask("")
        self.types = {field["name"]: field["type"] for field in self.about["fields"]}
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
                code, said = answer["error"].get("code"), str(answer["error"].get("message"))
                said = (said.replace(self.token, "...") if self.token else said)[:200].rstrip(".")
                if code in PASSING:
                    raise PassingError(f"error {code}: {said}")
                hint = "Check the token." if code in (403, 498, 499) else "Check the address."
                raise InputError(f"{self.client.host} answered with error {code}: {said}.", hint)

    def features(self, **query: Any) -> list[Row]:
        return list(self.ask("/query", outFields="*", returnGeometry="true", outSR=4326, **query)["features"])

    def fetch(self, where: str, mark: Mark, path: Path) -> Fetched:
        last_edit = (self.about.get("editingInfo") or {}).get("lastEditDate")
        if last_edit and last_edit == mark.get("last_edit"):
            return Fetched(None, mark)
        can_page = (self.about.get("advancedQueryCapabilities") or {}).get("supportsPagination")
        tracking = self.about.get("editFieldsInfo") or {}
        edited, moved = tracking.get("editDateField"), {"last_edit": last_edit}
        if edited and can_page:
            # Taken first: what is edited during the paging is then later than the mark, and comes next time.
            newest = self.features(
                where=f"{edited} IS NOT NULL", orderByFields=f"{edited} DESC", resultRecordCount=1
            )
            moved["edited"] = newest[0]["attributes"][edited] if newest else None
            if mark.get("edited"):
                since = f"{edited} >= TIMESTAMP '{self._since(mark['edited'], tracking)}'"
                where = since if where == "1=1" else f"({where}) AND {since}"
        size = min(self.about.get("maxRecordCount") or 1000, 5000)
        if can_page:
            found = spool_pages(
                lambda at: self.features(
                    where=where, orderByFields=self.key, resultOffset=at, resultRecordCount=size
                ),
                lambda feature: feature["attributes"][self.key],
                self.record,
                path,
            )
        else:
            found = spool(map(self.record, self._by_ids(where, size)), path)
        return Fetched(
            found and spooled_table(found, self.types), moved, self.about.get("globalIdField") or self.key
        )

    def _since(self, millis: float, tracking: dict[str, Any]) -> str:
        """Write an instant for a query, whose times are in the layer's own zone.

        Where that zone is not UTC, it goes back a day to cover the difference.
        """
        reference = tracking.get("dateFieldsTimeReference") or self.about.get("dateFieldsTimeReference") or {}
        is_utc = re.search("UTC$|Coordinated Universal", reference.get("timeZone", "UTC"))
        return f"{EPOCH + timedelta(days=0 if is_utc else -1, milliseconds=millis):%Y-%m-%d %H:%M:%S}"

    def _by_ids(self, where: str, size: int) -> Iterator[Row]:
        """Yield features by asking for their ids, whose list has no limit, from a server too old to page."""
        ids = self.ask("/query", where=where, returnIdsOnly="true")["objectIds"] or []
        for some in in_batches(sorted(ids), min(size, IDS_A_REQUEST)):
            yield from self.features(objectIds=",".join(map(str, some)))

    def record(self, feature: Row) -> Record:
        fields, geometry = feature["attributes"], feature.get("geometry") or {}
        for name, value in fields.items():
            if self.types.get(name) == "esriFieldTypeDate" and isinstance(value, int | float):
                with suppress(OverflowError):
                    fields[name] = (EPOCH + timedelta(milliseconds=value)).isoformat()
        point = [geometry.get("x"), geometry.get("y")]
        is_point = all(isinstance(value, int | float) for value in point)
        return Record(fields, point if is_point else [] if self.about.get("geometryType") else None)
