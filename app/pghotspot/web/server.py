"""Listen, and say where."""

import socket
from collections.abc import Callable

import uvicorn

from pghotspot.errors import InputError
from pghotspot.store.database import Database
from pghotspot.web.access import Access
from pghotspot.web.app import Basemap, make_app


def serve(
    database: Database,
    host: str,
    port: int,
    access: Access,
    basemap: Basemap | None,
    ready: Callable[[str], None],
) -> None:
    app = make_app(database, access, basemap)
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}.", "Choose another --port or --host."
        ) from error
    with listener:
        shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
        # A browser sends nothing after the # to any server, so the token stays out of logs.
        ready(
            f"http://{shown}:{listener.getsockname()[1]}/"
            + (f"#token={access.token}" if access.is_made_up else "")
        )
        try:
            # No access log, as a tile's address may hold the token.
            uvicorn.Server(
                uvicorn.Config(app, access_log=False, log_level="warning", timeout_graceful_shutdown=5)
            ).run([listener])
        finally:
            database.close()
