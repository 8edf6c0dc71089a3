"""Results go to stdout; progress, notes and warnings to stderr. Users' text cannot steer the terminal."""

import json
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pghotspot.reporting import Columns, Reporter, harmless, table

if TYPE_CHECKING:
    from rich.progress import Progress

    from pghotspot.store.database import Database

LINE_SECONDS = 3.0
"""Between lines of progress, where stderr is a log and can show no bar."""


def _jsonable(value: Any) -> str:
    return value.isoformat() if isinstance(value, datetime) else str(value)


class Terminal(Reporter):
    def __init__(self, url: str | None, as_json: bool) -> None:
        self.url, self.as_json = url, as_json
        self.warned: set[str] | None = None  # a command that makes this a set gives each warning once
        self._bar: Progress | None = None
        self._stage, self._last_line = "", time.monotonic()
        self._lock = threading.RLock()

    @cached_property
    def database(self) -> "Database":
        from pghotspot.store.database import Database

        return Database(self.url, self)

    def progress(self, stage: str, share: float | None = None) -> None:
        with self._lock:
            if sys.stderr.isatty():
                self._draw(harmless(stage), share)
            elif time.monotonic() > self._last_line + LINE_SECONDS:
                self.note(f"{stage}{'...' if share is None else f': {share:.0%}'}")

    def _draw(self, stage: str, share: float | None) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        if self._bar is None or stage != self._stage:
            self.clear()
            columns = (
                TextColumn("{task.description}", markup=False),
                BarColumn(),
                TaskProgressColumn(),
                TimeElapsedColumn(),
            )
            self._bar, self._stage = Progress(*columns, console=Console(stderr=True), transient=True), stage
            self._bar.add_task(stage, total=None)
            self._bar.start()
        if share is not None:
            self._bar.update(self._bar.task_ids[0], total=1.001, completed=share)

    def clear(self) -> None:
        with self._lock:
            if self._bar:
                self._bar.stop()
                self._bar = None

    def note(self, text: str) -> None:
        with self._lock:
            self.clear()
            self._last_line = time.monotonic()
            print(harmless(text), file=sys.stderr, flush=True)

    def warn(self, text: str) -> None:
        if self.warned is not None:
            if text in self.warned:
                return
            self.warned.add(text)
        self.note(f"Warning: {text}")

    def result(self, data: Mapping[str, Any], *lines: str) -> None:
        """Print `data` as one JSON object where --json was given, or else the lines that are not empty."""
        self.clear()
        print(
            json.dumps(data, default=_jsonable) if self.as_json else harmless("\n".join(filter(None, lines))),
            flush=True,
        )

    def listing(self, name: str, rows: Sequence[Mapping[str, Any]], columns: Columns, empty: str) -> None:
        self.result({name: rows}, table(rows, columns) or empty)
