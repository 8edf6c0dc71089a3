"""What a tool has to work with: the server's database and settings, and the state of its own call."""

import threading
import time
from functools import cached_property
from pathlib import Path

from pghotspot.reporting import Reporter
from pghotspot.service.outputs.web_map import Maps
from pghotspot.store.database import Database


class Service:
    """What all the calls of one server share.

    A call waits `wait` seconds for a run, and reports go to the folder `reports`. `own_runs` are the ids of
    the runs that this server has started.
    """

    def __init__(self, database: Database, reports: Path, wait: float) -> None:
        self.reports, self.wait = reports, wait
        self.own_runs: set[int] = set()
        self._database = database
        self._maps: Maps | None = None
        self._lock = threading.Lock()

    def maps(self) -> Maps:
        """Return the use cases that are shared with the web map, once the database is known to answer.

        Each call asks anew, and the server's start does not. So a client need not wait for a database to be
        set up, the assistant is told why one cannot be reached, and a private one that was stopped starts.
        """
        with self._lock, self._database.connect():
            self._maps = self._maps or Maps(self._database.for_a_service())
            return self._maps

    def close(self) -> None:
        if self._maps:
            self._maps.database.close()


class Call(Reporter):
    """One call of a tool. The client is told of its progress, and its warnings go into the answer."""

    def __init__(self, service: Service) -> None:
        self.service, self.began = service, time.monotonic()
        self.stage = "Working"
        self.warnings: list[str] = []
        self.is_over = threading.Event()

    @cached_property
    def maps(self) -> Maps:
        return self.service.maps()

    @cached_property
    def database(self) -> Database:
        return self.maps.database.reporting_to(self)

    def progress(self, stage: str, share: float | None = None) -> None:
        self.stage = stage if share is None else f"{stage}: {share:.0%}"

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def pause(self, seconds: float) -> bool:
        """Wait a moment, and return False instead once it is time to answer or nobody waits for an answer."""
        return time.monotonic() < self.began + self.service.wait and not self.is_over.wait(seconds)
