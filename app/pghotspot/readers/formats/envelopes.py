"""What a service's JSON says around its rows: where they are, how many it has in all, and the next page."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import ijson

from pghotspot.errors import InputError
from pghotspot.readers.formats.encodings import Encoding, Utf8
from pghotspot.readers.values.columns import is_header

TOTALS = {"numberMatched", "totalFeatures", "total_count", "nhits", "result.total", "@odata.count"}
"""OGC API Features, GeoServer, Opendatasoft (twice), CKAN and OData give the number of all rows by these."""

NEXT = {"next", "links.next", "next_url", "@odata.nextLink"}
MORE = {"exceededTransferLimit", "properties.exceededTransferLimit", "result.records_truncated"}
USUAL_LISTS = ("features", "records", "results", "rows", "data", "items", "value")
NOT_ROWS = ("links", "fields", "facet_groups", "meta", "metadata", "errors", "included")
ENDS = 1 << 20  # bytes at each end of a file, among which an envelope's own members stand


@dataclass
class Envelope:
    """What one answer of a service says of itself."""

    rows: int = 0
    total: int | None = None
    next: str | None = None  # the address of the next page
    has_more: bool = False
    ids: list[int] = field(default_factory=list)  # the hashes of its features' ids

    def shortfall(self) -> str | None:
        """Say how the answer falls short of all that the service has, or give None if it is whole."""
        if self.total is not None and self.rows < self.total:
            return f"it has {self.rows:,} rows of the {self.total:,} that the service counts"
        says_more = self.has_more or (self.next and self.rows and self.total is None)
        return "the server had more rows than it sends at once" if says_more else None


def not_json(error: Exception) -> InputError:
    cause = error.args[0] if error.args else ""
    cause = cause.decode(errors="replace") if isinstance(cause, bytes) else str(cause)
    return InputError(
        f"The file is not valid JSON: {' '.join(cause.split())[:160]}",
        "Save or fetch it again. JSON has no NaN, comments or trailing commas.",
    )


def _events(path: Path, encoding: Encoding) -> Iterator[tuple[str, str, Any]]:
    try:
        yield from ijson.parse(io.BufferedReader(Utf8(path, encoding)), multiple_values=True)
    except (ijson.JSONError, UnicodeError) as error:
        raise not_json(error) from error


def find_rows(path: Path, encoding: Encoding, known: tuple[str, ...]) -> list[str]:
    """Give ijson's names for the lists that may hold the rows. [""] means that each outermost value is one.

    The outermost list holds them, or else one of the `known` lists, or else a list of objects in a wrapper.
    """
    lists: Counter[str] = Counter()
    members: set[str] = set()
    is_over = False
    for prefix, event, value in _events(path, encoding):
        if is_over:  # an object on each line, unless these are the pages of one answer
            return _usual(lists) if members & (TOTALS | NEXT | {"links"}) and _usual(lists) else [""]
        if event == "start_array" and prefix in ("", *known):
            return [f"{prefix}.item".lstrip(".")]
        if event == "start_array" and prefix.rpartition(".")[2] in USUAL_LISTS:
            lists[f"{prefix}.item"] += 0
        elif event == "start_map" or (event == "start_array" and _usual({prefix: 1})):
            lists[prefix] += 1
        elif not prefix and event == "map_key":
            members.add(value)
        is_over = event == "end_map" and not prefix
    if "error" in members and members <= {"error", "code", "message", "success", "help", "status", "data"}:
        raise InputError(
            "This is a service's error message, not its data.", "Check the address and the token."
        )
    if is_header(list(members), ()) and not _usual(lists):  # it is one row, with a place of its own
        return [""]
    outermost = [name for name in lists if name.split(".").count("item") == 1 and name.endswith(".item")]
    return _usual(lists) or [name for name in outermost if name.split(".")[0] not in NOT_ROWS] or [""]


def _usual(lists: Any) -> list[str]:
    usual = rf"((result|response|data|d)\.)?({'|'.join(USUAL_LISTS)})\.item"
    return [name for name in lists if re.fullmatch(usual, name)]


def may_be_a_page(path: Path) -> bool:
    """Tell quickly whether a file could say that there is more, which spares most a pass over them."""
    with path.open("rb") as file:
        ends = file.read(ENDS)
        file.seek(max(path.stat().st_size - ENDS, len(ends)))
        ends += file.read()
    words = (name if name[0] == "@" else name.rpartition(".")[2] for name in TOTALS | NEXT | MORE)
    return any(f'"{word}"'.encode() in ends.replace(b"\0", b"") for word in words)


def read_envelope(path: Path, encoding: Encoding, rows_at: str) -> Envelope:
    """Read what a file says around the list `rows_at`. Of several pages in one file, the last has the say."""
    found = Envelope()
    link: dict[str, Any] = {}
    for prefix, event, value in _events(path, encoding):
        if prefix == rows_at:
            found.rows += event in ("start_map", "start_array")
        elif prefix == "features.item.id":
            found.ids.append(hash(str(value)))
        elif prefix in TOTALS and event == "number":
            found.total = int(value)
        elif prefix in MORE:
            found.has_more |= value is True
        elif prefix in NEXT and event == "string" and value:
            found.next = value
        elif prefix in ("links.item.rel", "links.item.href", "links.item.type"):
            link[prefix.rpartition(".")[2]] = str(value)
        elif prefix == "links.item" and event == "end_map":
            if link.get("rel") == "next" and (not found.next or "json" in link.get("type", "")):
                found.next = link.get("href")
            link = {}
        elif prefix == "result.total_was_estimated" and value:
            found.total = None
        elif not prefix and event == "start_map":
            found.next, found.has_more = None, False
    return found
