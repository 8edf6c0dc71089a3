"""The connections of one piece of work, which another thread can cut at any moment."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import psycopg

from pghotspot.store.connection import Connection

SECONDS_TO_CANCEL = 2


class StoppedError(BaseException):
    """The work has been broken off. Like KeyboardInterrupt, this passes the handlers of ordinary errors."""


class _Line(NamedTuple):
    connection: Connection
    socket: socket.socket
    backend: int


class Watch:
    """What a piece of work shares with the thread that watches over it.

    The work notes which run it is doing and how far it has come. The other thread reads that, and may `stop`
    it: each of its statements and copies then fails, and the server undoes its transactions.
    """

    def __init__(self, run_id: int | None = None) -> None:
        self.run_id, self.progress = run_id, 0.0
        self._stopped = False
        self._lines: list[_Line] = []
        self._lock = threading.Lock()

    def check(self) -> None:
        """Raise StoppedError if the work has been broken off."""
        if self._stopped:
            raise StoppedError

    def backends(self) -> list[int]:
        """Return the ids of the server's processes that serve the work."""
        with self._lock:
            return [line.backend for line in self._lines]

    @contextmanager
    def over(self, connection: Connection) -> Iterator[None]:
        """Count a connection among those of the work, until the block ends."""
        backend = connection.value("backend_pid")
        # A copy of the socket stays valid, whereas libpq may close its own and the number be given out again.
        with socket.socket(fileno=socket.dup(connection.raw.fileno())) as copy:
            line = _Line(connection, copy, backend)
            with self._lock:
                self.check()
                self._lines.append(line)
            try:
                yield
            finally:
                with self._lock:
                    self._lines.remove(line)

    def stop(self) -> None:
        """Break off all that the work is doing in the database, and let it begin nothing more."""
        with self._lock:
            self._stopped = True
            for line in self._lines:
                line.connection.is_cut = True
            # First nothing more can be sent, so that no statement begins just after the cancellation.
            self._shut(socket.SHUT_WR)
            for line in self._lines:
                with suppress(psycopg.Error):
                    line.connection.raw.cancel_safe(timeout=SECONDS_TO_CANCEL)
            self._shut(socket.SHUT_RDWR)

    def _shut(self, how: int) -> None:
        for line in self._lines:
            with suppress(OSError):
                line.socket.shutdown(how)
