"""An HTTP client with time-outs, and retries that honour Retry-After. No error or log line shows a token."""

import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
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
EXPORT_POLL, EXPORT_WAIT = 10, 900
"""ArcGIS Hub answers 202 while it makes a download. It is asked again so often, for so many seconds."""

logging.getLogger("httpx").setLevel(logging.WARNING)  # it would log every address


class PassingError(Exception):
    """A failure that may be gone in a moment."""

    def __init__(self, cause: str, wait: float | None = None) -> None:
        super().__init__(cause)
        self.wait = wait


class RefusedError(InputError):
    """The server refused a request, and would again."""

    def __init__(self, message: str, hint: str, status: int) -> None:
        super().__init__(message, hint)
        self.status = status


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
    """A client for one source. It sends the `secret` headers to the origin of `url` and to no other.

    Messages show neither those nor what is `hidden`. No pause between tries is under `least_wait` seconds.
    """

    def __init__(
        self,
        url: str,
        secret: Mapping[str, str] | None = None,
        hidden: str | None = None,
        least_wait: float = 0,
    ) -> None:
        origin = check_address(url)
        self.host, self.least_wait = origin.host, least_wait
        self._hidden = [word for text in (*(secret or {}).values(), hidden or "") for word in text.split()]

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

    def quoted(self, *said: Any) -> str:
        """Make a server's own words fit for a message: short, on one line, and without the token."""
        text = " ".join(" ".join(str(each).rstrip(".") + "." for each in dict.fromkeys(said) if each).split())
        for word in self._hidden:
            text = text.replace(word, "...")
        return "".join(filter(str.isprintable, text[:400])).rstrip(".")

    def _complaint(self, response: httpx.Response) -> str:
        """Give the reason that a service gives in JSON for refusing a request, if it does."""
        try:
            body = json.loads(next(response.iter_bytes(1 << 16), b""))
            said = body.get("message") or body.get("description") or body.get("detail") or body.get("error")
        except (ValueError, AttributeError, RecursionError, httpx.HTTPError):
            return ""
        parts = said.values() if isinstance(said, dict) else said if isinstance(said, list) else [said]
        return self.quoted(*map(str, parts)) if said else ""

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
            sleep(max(wait, self.least_wait))

    @contextmanager
    def open(
        self, url: str, params: Mapping[str, Any] | None = None, headers: Mapping[str, str] | None = None
    ) -> Iterator[httpx.Response]:
        """Make one GET request, and yield its streaming response unless the status is an error."""
        address = httpx.URL(url).copy_merge_params(params) if params else url
        waited = 0.0
        while waited <= EXPORT_WAIT:
            with self._client.stream("GET", address, headers=headers) as response:
                code = response.status_code
                status = f"{code} {httpx.codes.get_reason_phrase(code)}"
                if code in PASSING:
                    raise PassingError(status, _retry_after(response))
                if response.is_error:
                    hint = "Check the token." if code in (401, 403) else "Check the address."
                    said = self._complaint(response)
                    raise RefusedError(f"{self.host} answered {status}{said and ': '}{said}.", hint, code)
                if code != httpx.codes.ACCEPTED:
                    yield response
                    return
                wait = min(max(_retry_after(response) or EXPORT_POLL, 1), LONGEST_WAIT)
            sleep(wait)
            waited += wait
        raise InputError(
            f"{self.host} is still making the download after {EXPORT_WAIT // 60} minutes.", "Try later."
        )

    def download(self, url: str, path: Path, headers: Mapping[str, str] | None = None) -> httpx.Response:
        """Write an answer to a file, trying again after failures that may pass, and give its headers."""
        for attempt in self.attempts():
            with attempt, self.open(url, None, headers) as response:
                with path.open("wb") as file:
                    for block in response.iter_bytes():
                        file.write(block)
                        limits.check_unpacked(file.tell(), response.num_bytes_downloaded)
                break
        return response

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
