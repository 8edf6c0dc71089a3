"""Have a worker do a tool, by plain SQL. This module knows nothing of QGIS."""

from __future__ import annotations

import base64
import json
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, Protocol

PROTOCOL = 1
PART_BYTES = 2_000_000
PAUSE = 0.2
"""Seconds between two looks at an errand."""

NO_WORKER = (
    "No worker is running. Have one started with `pghotspot worker`: this waits for it until you cancel."
)


class RefusedError(Exception):
    """The database or the worker would not do it. The text names cause and remedy."""


class CancelledError(Exception):
    """The user has cancelled."""


class Listener(Protocol):
    """Whoever waits for an errand."""

    def is_cancelled(self) -> bool: ...

    def progress(self, stage: str, share: float) -> None: ...

    def tell(self, level: str, text: str, html: str | None = None) -> None: ...


def _bytes(content: bytes) -> str:
    return f"decode('{base64.b64encode(content).decode()}', 'base64')"


def _text(text: str) -> str:
    """Return an expression for a text, which has no character that could need quoting."""
    return f"convert_from({_bytes(text.encode())}, 'utf8')"


class Client:
    """Sends errands to one database.

    `execute` runs a statement, and gives its one value as text or raises RefusedError. `origin` names the
    connection. `known` is the digest of the tools that we have, and `learn` is given the database's if they
    differ.
    """

    def __init__(
        self,
        execute: Callable[[str], str],
        listener: Listener,
        origin: str,
        known: str,
        learn: Callable[[dict[str, Any]], None],
    ) -> None:
        self.execute, self.listener, self.origin = execute, listener, origin
        self.known, self.learn = known, learn

    def do(
        self, tool: str, given: Mapping[str, Any], files: Mapping[str, Path], output: Path | None = None
    ) -> dict[str, Any]:
        """Do a tool and any that follows from it, and return the last answer. `output` gets its file."""
        request = json.dumps({"given": given, "origin": self.origin, "known": self.known})
        errand = int(self._call("open_errand", PROTOCOL, _text(tool), f"{_text(request)}::jsonb"))
        try:
            for name, path in files.items():
                self._send(errand, name, path)
            self._call("start_errand", errand)
            answer = self._wait(errand)
            if output is not None:
                self._fetch(errand, output)
        finally:
            with suppress(RefusedError):  # the cause of an earlier error matters more
                self._call("close_errand", errand)
        for text, html in answer["lines"]:
            self.listener.tell("result", text, html)
        if answer["then"]:
            later = self.do(*answer["then"], {})  # type: ignore[call-arg]
            return {**later, "recall": {**answer["recall"], **later["recall"]}}
        return answer

    def _call(self, function: str, *arguments: object) -> str:
        return self.execute(f"select hotspot_data.{function}({', '.join(map(str, arguments))})::text")

    def _go_on(self, stage: str, share: float) -> None:
        if self.listener.is_cancelled():
            raise CancelledError
        self.listener.progress(stage, share)

    def _send(self, errand: int, name: str, path: Path) -> None:
        size = path.stat().st_size
        with path.open("rb") as file:
            for number, content in enumerate(iter(partial(file.read, PART_BYTES), b"")):
                self._go_on("Sending", number * PART_BYTES / size)
                self._call("attach_to_errand", errand, _text(name), number, _bytes(content))

    def _wait(self, errand: int) -> dict[str, Any]:
        seen, has_warned = 0, False
        while True:
            state = json.loads(self._call("look_at_errand", errand, seen))
            for level, text in state["messages"]:
                self.listener.tell(level, text)
            seen += len(state["messages"])
            if state["status"] in ("done", "failed"):
                break
            if not (state["workers"] or has_warned):
                self.listener.tell("warning", NO_WORKER)
                has_warned = True
            self._go_on(state["stage"] or "", state["progress"] or 0)
            time.sleep(PAUSE)
        answer: dict[str, Any] = state["answer"]
        if "catalogue" in answer:
            self.known = answer["catalogue"]["digest"]
            self.learn(answer["catalogue"])
        if state["status"] == "failed":
            raise RefusedError(state["error"])
        return answer

    def _fetch(self, errand: int, path: Path) -> None:
        """Write the errand's file, which appears whole or not at all."""
        draft = path.with_name(f".{path.name}.part")
        try:
            with draft.open("wb") as file:
                for number in count():
                    self._go_on("Fetching the file", 0)
                    part = f"hotspot_data.fetch_from_errand({errand}, {number})"
                    if not (content := self.execute(f"select coalesce(encode({part}, 'base64'), '')")):
                        break
                    file.write(base64.b64decode(content))
            draft.replace(path)
        except OSError as error:
            raise RefusedError(
                f"{path} cannot be written: {error.strerror}. Close it where it is open, or name another."
            ) from error
        finally:
            draft.unlink(missing_ok=True)
