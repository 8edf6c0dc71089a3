"""Who may ask what. It guards against other sites in the user's browser, and against other machines."""

import ipaddress
import os
import re
import secrets
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.requests import Request

from pghotspot.errors import HotspotError, InputError

TOKEN_VARIABLE = "PGHOTSPOT_TOKEN"
ADMIN_VARIABLE = "PGHOTSPOT_ADMIN_TOKEN"
SHORTEST_TOKEN = 16
STRONG = rf"[!-~]{{{SHORTEST_TOKEN},}}"
LOOPBACK = ("localhost", "127.0.0.1", "::1")
DATA = ("/api/", "/tiles")


class Refusal(NamedTuple):
    status: int
    message: str
    hint: str


class ForbiddenError(HotspotError):
    """The request has a token, but not the one that this needs."""


class Access(NamedTuple):
    token: str
    is_made_up: bool  # so it must be shown to the user
    reads_need_token: bool
    hosts: frozenset[str]
    origins: frozenset[str]  # other sites that may read
    admin_token: str | None = None  # which also reviews uploads

    def refusal(self, request: Request) -> Refusal | None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        # A site whose name was pointed at this machine would otherwise pass for this one.
        named = re.fullmatch(r"(?:\[([0-9a-f:]+)\]|([\w.-]+))(?::\d+)?", host.lower())
        if not named or (named[1] or named[2]) not in self.hosts:
            return Refusal(
                403, "This server does not answer to that name.", "Start it with --allow-host NAME."
            )
        reads = request.method in ("GET", "HEAD", "OPTIONS")
        is_own = origin is None or origin.lower() in (f"http://{host.lower()}", f"https://{host.lower()}")
        if not (is_own or (reads and origin in self.origins)):
            return Refusal(
                403, "Another site may not use this server.", "To let it read, give --allow-origin."
            )
        is_data = request.scope["path"].startswith(DATA) and request.method != "OPTIONS"
        if (not reads or (is_data and self.reads_need_token)) and not self._has_token(request, reads):
            return Refusal(
                401,
                "This needs the server's token.",
                f"Open the address that it printed, or give {TOKEN_VARIABLE}.",
            )
        return None

    def _has_token(self, request: Request, reads: bool) -> bool:
        given = _bearer(request)
        if not given and reads and request.scope["path"].startswith("/tiles"):
            given = request.query_params.get("token", "")  # most tile clients cannot set a header
        return _is_token(given, self.token) or _is_token(given, self.admin_token)


def _is_token(given: str, token: str | None) -> bool:
    return token is not None and secrets.compare_digest(given.encode(), token.encode())


def _bearer(request: Request) -> str:
    return request.headers.get("authorization", "").removeprefix("Bearer ")


def is_administrator(request: Request) -> bool:
    """Return whether a request has the administrator's token."""
    return _is_token(_bearer(request), request.app.state.access.admin_token)


def administrator_only(request: Request) -> None:
    """Refuse a request that lacks the administrator's token."""
    if not is_administrator(request):
        raise ForbiddenError(
            "Only an administrator may review uploads.",
            f"Start the server with {ADMIN_VARIABLE} set, and open the map with that token.",
        )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def access_for(host: str, allowed_hosts: list[str], allowed_origins: list[str]) -> Access:
    token = os.environ.get(TOKEN_VARIABLE, "")
    # Another name means a proxy, which brings in other machines as surely as another address does.
    is_shared = not all(map(_is_loopback, [host, *allowed_hosts]))
    if (token or is_shared) and not re.fullmatch(STRONG, token):
        raise InputError(
            "Listening beyond this machine needs a token." if not token else f"{TOKEN_VARIABLE} is too weak.",
            f"Set {TOKEN_VARIABLE} to {SHORTEST_TOKEN} or more random letters, as `openssl rand -hex "
            "16` gives.",
        )
    admin_token = os.environ.get(ADMIN_VARIABLE) or None
    if admin_token and (admin_token == token or not re.fullmatch(STRONG, admin_token)):
        raise InputError(
            f"{ADMIN_VARIABLE} is {f'the same as {TOKEN_VARIABLE}' if admin_token == token else 'too weak'}.",
            f"Set it to {SHORTEST_TOKEN} or more random letters of its own, as `openssl rand -hex 16` gives.",
        )
    hosts = frozenset(name.lower().strip("[]") for name in (*LOOPBACK, host, *allowed_hosts))
    origins = frozenset(map(origin_of, allowed_origins))
    # A token that is made up is shown only to whoever started the server, who has its database user anyway.
    made_up = secrets.token_urlsafe(24)
    admin_token = admin_token or (None if token else made_up)
    return Access(token or made_up, not token, is_shared, hosts - {"0.0.0.0", "::"}, origins, admin_token)


def origin_of(url: str) -> str:
    if not re.match(r"https?://[\w.-]+(:\d+)?(/|$)", url):
        raise InputError(f"{url!r} is not a web address.", "Write it as https://host/...")
    return f"{urlsplit(url).scheme}://{urlsplit(url).netloc}"
