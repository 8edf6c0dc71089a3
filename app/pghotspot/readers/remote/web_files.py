"""Fetch a file from the web. An answer in JSON that links to a next page is followed to its last."""

import re
import shutil
from array import array
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import httpx
import numpy as np

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers.formats.encodings import find_encoding
from pghotspot.readers.formats.envelopes import Envelope, find_rows, may_be_a_page, read_envelope
from pghotspot.readers.remote.client import Client, RefusedError, check_address
from pghotspot.readers.remote.feed_files import digest
from pghotspot.readers.remote.paging import Fetched, Mark, ShiftedError, check_count, steadily

FEATURES_A_PAGE = 2000
MARKS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
GEOJSON = {"Accept": "application/geo+json, application/json;q=0.9"}


def fetch_web_file(source: str, token: str | None, mark: Mark, scratch: Path) -> Fetched:
    """Download a file into the folder `scratch`, unless its headers or its digest show it to be unchanged."""
    conditions = {header: mark[name] for name, header in MARKS.items() if mark.get(name)}
    with closing(_client(source, token)) as client:
        return _fetch(client, source, conditions, {}, mark, scratch)


def fetch_ogc_features(source: str, token: str | None, mark: Mark, scratch: Path) -> Fetched:
    """Download all the items of a collection of OGC API Features, keeping any filters in the address."""
    address = check_address(source)
    left_out = ("limit", "offset", "startindex", "crs")
    own = [
        (name, value)
        for name, value in address.params.multi_items()
        if name.lower() not in left_out and (name != "f" or "json" in value)
    ]
    address = address.copy_with(params=tuple(own))
    with closing(_client(source, token)) as client:
        try:
            large = str(address.copy_add_param("limit", FEATURES_A_PAGE))
            fetched = _fetch(client, large, {}, GEOJSON, mark, scratch)
        except RefusedError as error:
            if error.status not in (400, 422):  # the first edition let a server refuse a limit above its own
                raise
            fetched = _fetch(client, str(address), {}, GEOJSON, mark, scratch)
    return fetched._replace(id_column="id", is_whole=True)


def _client(source: str, token: str | None) -> Client:
    return Client(source, {"Authorization": f"Bearer {token}"} if token else None)


def _fetch(
    client: Client,
    url: str,
    conditions: Mapping[str, str],
    headers: Mapping[str, str],
    mark: Mark,
    scratch: Path,
) -> Fetched:
    path = scratch / "download"

    def fetch() -> Fetched:
        response = client.download(url, path, {**conditions, **headers})
        if response.status_code == 304:
            return Fetched(None, mark)
        pages = _add_later_pages(client, response, path, headers)
        if not pages:
            return Fetched(None, {})
        # The first page may stay as it was while a later one changes.
        moved = {name: response.headers.get(name) for name in MARKS if pages == 1} | {
            "digest": digest([path])
        }
        return Fetched(None if moved["digest"] == mark.get("digest") else path, moved)

    return steadily(fetch)


def _envelope_of(path: Path, response: httpx.Response) -> Envelope | None:
    """Read what a download says of itself, or give None if it is no page of JSON."""
    linked = response.links.get("next", {}).get("url")
    with path.open("rb") as file:
        is_json = re.match(rb"(\xef\xbb\xbf)?\s*[{\[]", file.read(4096))
    if linked and not is_json:
        raise InputError(
            f"{response.url.host} sends this in pages, which are followed only in JSON.",
            "Give the address of its JSON, or of an export of the whole.",
        )
    if not is_json or not (linked or may_be_a_page(path)):
        return None
    page = _read_page(path)
    if page:
        page.next = page.next or linked
    return page


def _read_page(path: Path) -> Envelope | None:
    encoding = find_encoding(path, None)
    rows_at = find_rows(path, encoding, ("features",))[0]
    return read_envelope(path, encoding, rows_at) if rows_at else None


def _add_later_pages(client: Client, response: httpx.Response, path: Path, headers: Mapping[str, str]) -> int:
    """Append the pages that follow the one in `path`, and give the number of all, or 0 if there is no row."""
    page = first = _envelope_of(path, response)
    if page is None or first is None:
        return 1
    if not page.rows and not page.shortfall():
        return 0
    if not page.next:
        return 1
    later, asked = path.with_name("page"), {str(response.url)}
    rows, ids, total = page.rows, array("q", page.ids), page.total
    # Some servers link on from every page, also from the empty ones after the last.
    while page.next and (page.rows or (total or 0) > rows) and len(asked) <= rows + 100:
        url = str(_next_address(response.url, page.next))
        if url in asked:
            raise InputError(f"The pages of {client.host} lead round in a circle.", "Check the address.")
        asked.add(url)
        response = client.download(url, later, headers)
        page = _envelope_of(later, response) or _read_page(later)
        if page is None:
            raise InputError(f"Page {len(asked)} of {client.host} holds no list of rows.", "Try later.")
        rows, total = rows + page.rows, total if page.total is None else page.total
        ids.extend(page.ids)
        with path.open("ab") as whole, later.open("rb") as more:
            whole.write(b"\n")
            shutil.copyfileobj(more, whole)
            limits.check_size(whole.tell(), "The download")
    if (total or 0) < (first.total or 0):
        raise ShiftedError
    if len(ids) == rows and first.total is None and len(np.unique(ids)) < rows:
        raise ShiftedError(f"The pages of {client.host} overlap, so rows may be missing")
    check_count(len(np.unique(ids)) if len(ids) == rows else rows, first.total, total)
    return len(asked)


def _next_address(last: httpx.URL, link: str) -> httpx.URL:
    """Resolve a link, which must not lead a worker to another server."""
    try:
        address = last.join(link)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.host == last.host and last.scheme == "https" and address.scheme == "http":
        # A server behind a proxy often does not know that it is reached by TLS.
        return address.copy_with(scheme="https", port=last.port)
    if (address.scheme, address.netloc) != (last.scheme, last.netloc):
        raise InputError(
            f"{last.host} says that its next page is on another server, {address.host[:100]!r}.",
            "If you trust that server, give the feed its address.",
        )
    return address
