"""An HTTP client with time-outs, and retries that honour Retry-After. No error or log line shows a token."""

import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import sleep
from typing import Any

import httpx

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.version import __version__

TIMEOUT = httpx.Timeout(60, connect=15)
ATTEMPTS = 5
FIRST_WAIT = 1.0
LONGEST_WAIT = 300
PASSING = {408, 429, 500, 502, 503, 504}
PAGE_BYTES = 500_000_000

logging.getLogger("httpx").setLevel(logging.WARNING)  # it would log every address


class PassingError(Exception):
    """A failure that may be gone in a moment."""

    def __init__(self, cause: str, wait: float | None = None) -> None:
        super().__init__(cause)
        self.wait = wait


def check_address(url: str) -> httpx.URL:
    """Parse an http or https address, and raise an InputError for anything else."""
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise InputError("That is not a web address.", "Write it as https://host/path.")
    return address


def _retry_after(response: httpx.Response) -> float | None:
    text = response.headers.get("Retry-After", "").strip()
    try:
        return (
            float(int(text))
            if text.isdigit()
            else (parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds()
        )
    except (ValueError, TypeError):
        return None


class Client:
    """A client for one source. It sends the `secret` headers to the origin of `url` and to no other."""

    def __init__(self, url: str, secret: Mapping[str, str] | None = None) -> None:
        origin = check_address(url)
        self.host = origin.host

        def sign(request: httpx.Request) -> None:
            is_origin = (request.url.scheme, request.url.netloc) == (origin.scheme, origin.netloc)
            for name, value in (secret or {}).items():
                request.headers.pop(name, None)
                if is_origin:
                    request.headers[name] = value

        self._client = httpx.Client(
            timeout=TIMEOUT,
            follow_redirects=True,
            headers={"User-Agent": f"pghotspot/{__version__}"},
            event_hooks={"request": [sign]},
        )

    def close(self) -> None:
        self._client.close()

    def attempts(self) -> Iterator[Any]:
        """Yield a context for each try, which waits after a passing failure and raises after the last.

        Use it as `for attempt in client.attempts(): with attempt: ...; return`.
        """
        for number in range(ATTEMPTS):
            yield self._attempt(number)

    @contextmanager
    def _attempt(self, number: int) -> Iterator[None]:
        try:
            yield
        except (PassingError, httpx.HTTPError) as error:
            # httpx's own words can quote a header.
            cause = str(error) if isinstance(error, PassingError) else type(error).__name__
            wait = getattr(error, "wait", None) or FIRST_WAIT * 2**number
            if number == ATTEMPTS - 1 or wait > LONGEST_WAIT:
                asked = (
                    f", and asks for a pause of {wait:.0f} s" if wait > LONGEST_WAIT else f" {ATTEMPTS} times"
                )
                raise InputError(
                    f"{self.host} failed ({cause}){asked}.", "Check the address, or try later."
                ) from None
            sleep(max(wait, 0))

    @contextmanager
    def open(
        self, url: str, params: Mapping[str, Any] | None = None, headers: Mapping[str, str] | None = None
    ) -> Iterator[httpx.Response]:
        """Make one GET request, and yield its streaming response unless the status is an error."""
        address = httpx.URL(url).copy_merge_params(params) if params else url
        with self._client.stream("GET", address, headers=headers) as response:
            status = f"{response.status_code} {httpx.codes.get_reason_phrase(response.status_code)}"
            if response.status_code in PASSING:
                raise PassingError(status, _retry_after(response))
            if response.is_error:
                hint = "Check the token." if response.status_code in (401, 403) else "Check the address."
                raise InputError(f"{self.host} answered {status}.", hint)
            yield response

    def read_json(self, url: str, params: Mapping[str, Any] | None = None) -> Any:
        """Make one try at fetching JSON. The caller wraps it in `attempts`."""
        body = bytearray()
        with self.open(url, params) as response:
            for block in response.iter_bytes():
                body += block
                if len(body) > PAGE_BYTES:
                    limits.refuse(f"An answer of {self.host}", PAGE_BYTES, "bytes", "Check the address.")
        try:
            return json.loads(body)
        except (ValueError, RecursionError):
            raise InputError(
                f"{self.host} did not answer in JSON.", "Check that the address is the API's."
            ) from None

    def json(self, url: str, params: Mapping[str, Any] | None = None) -> Any:
        """Fetch JSON, trying again after failures that may pass."""
        for attempt in self.attempts():
            with attempt:
                return self.read_json(url, params)
