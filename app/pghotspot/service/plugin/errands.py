"""The job in which a worker does an errand of the QGIS plugin. sql/49_errands.sql has the plugin's side."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path

from psycopg.types.json import Json, Jsonb

from pghotspot import limits
from pghotspot.analyses.shared.computation import Job
from pghotspot.analyses.shared.supervision import GaveWayError, supervise
from pghotspot.errors import HotspotError, InputError
from pghotspot.reporting import Reporter, Table, harmless
from pghotspot.scratch import scratch_folder
from pghotspot.service.accounts import table_as_html
from pghotspot.service.plugin.forms import Answer, Errand, Tool, Upload
from pghotspot.service.plugin.tools import TOOLS, catalogue
from pghotspot.store.connection import Connection, Row
from pghotspot.store.watch import Watch

log = logging.getLogger("pghotspot")
PART_BYTES = 4_000_000


class _Diary(Reporter):
    """Keeps what a tool reports, in the terms of its dialog, for another thread to store."""

    def __init__(self, connection: Connection, errand_id: int, tool: Tool | None) -> None:
        self.connection, self.errand_id, self.tool = connection, errand_id, tool
        self.uploads: list[Upload] = []
        self.stage, self.share = "", 0.0
        self.messages: list[tuple[str, str]] = []

    def progress(self, stage: str, share: float | None = None) -> None:
        self.stage, self.share = self.worded(stage), share or 0.0

    def note(self, text: str) -> None:
        self.messages.append(("note", self.worded(text)))

    def warn(self, text: str) -> None:
        self.messages.append(("warning", self.worded(text)))

    def worded(self, text: str) -> str:
        text = self.tool.in_own_terms(text) if self.tool else text
        for upload in self.uploads:
            text = text.replace(str(upload.path), upload.title)
        return harmless(text)

    def store(self) -> bool:
        """Note the progress in the errand's row, and return whether the errand is still wanted."""
        state = {"stage": self.stage, "progress": self.share, "messages": Jsonb(list(self.messages))}
        return self.connection.run("note_errand", errand_id=self.errand_id, **state) > 0


def do_errand(job: Job, errand_id: int) -> None:
    """Do an errand, and store its answer or its error. It is broken off at once if its user closes it."""
    found = job.connection.rows("take_errand", errand_id=errand_id)
    if not found:
        return
    diary = _Diary(job.connection, errand_id, TOOLS.get(found[0]["tool"]))
    answer, error, output = Answer([]), None, None
    with scratch_folder() as scratch:
        try:
            answer, output = _attempt(job, found[0], diary, scratch)
        except GaveWayError:
            return
        except HotspotError as refusal:
            error = diary.worded(str(refusal))
        except Exception as fault:
            job.database.watch.check()  # if the worker is stopping, that has cut the connection
            log.exception("Errand %s failed", errand_id)
            error = f"An unexpected {type(fault).__name__}. The worker's log says more. Please report it."
        told = answer._asdict() | {"lines": [_shown(line, diary) for line in answer.lines if line]}
        request = found[0]["request"]
        if not isinstance(request, dict) or request.get("known") != catalogue()["digest"]:
            told["catalogue"] = catalogue()
        with job.connection.transaction():
            if diary.store():
                _hand_back(job.connection, errand_id, output)
                ending = {
                    "status": "failed" if error else "done",
                    "error": error,
                    "run_id": answer.queued,
                    "load_id": answer.load_id,
                }
                job.connection.run("end_errand", errand_id=errand_id, answer=Json(told), **ending)
            elif answer.queued:
                job.connection.run("cancel_run", run_id=answer.queued)


def _shown(line: str, diary: _Diary) -> tuple[str, str | None]:
    """Return a line of an answer as text, and if it is a table as HTML too."""
    return (line, table_as_html(line)) if isinstance(line, Table) else (diary.worded(line), None)


def _attempt(job: Job, errand: Row, diary: _Diary, scratch: Path) -> tuple[Answer, Path | None]:
    tool, request = diary.tool, errand["request"]
    if errand["status"] == "running":  # to do it again might load the same rows twice
        raise InputError(
            "The worker stopped while it was doing this. Nothing is half written.",
            "See with “Check the connection” whether it was done, and else run it again.",
        )
    if tool is None or not isinstance(request, dict):
        raise InputError(f"This database has no tool {errand['tool']!r}.", "Choose one from the toolbox.")
    given = tool.checked(request.get("given"), _receive(job.connection, diary.errand_id, scratch), scratch)
    diary.uploads = [each for each in given.values() if isinstance(each, Upload)]
    origin = str(request.get("origin"))

    def is_closed(connect: Callable[[], Connection]) -> bool:
        # A run is queued in a moment. Broken off, it might be left in the queue with no one to cancel it.
        return not diary.store() and "run" not in tool.gives

    answer = supervise(
        job.database.reporting_to(diary),
        lambda watched: tool.do(Errand(watched, given, origin)),
        Watch(),
        is_closed,
    )
    return answer, next((given.get(each.name) for each in tool.inputs if each.kind == "output"), None)


def _receive(connection: Connection, errand_id: int, scratch: Path) -> dict[str, Path]:
    """Put the files of an errand together, under names of our own."""
    files: dict[str, Path] = {}
    for part in connection.rows("errand_parts", errand_id=errand_id):
        path = files.setdefault(part["name"], scratch / f"upload-{len(files):03}")
        with path.open("ab") as file:
            file.writelines(connection.columns("errand_part", errand_id=errand_id, **part)["content"])
            limits.check_size(file.tell(), "The layer")
    return files


def _hand_back(connection: Connection, errand_id: int, output: Path | None) -> None:
    if output is not None:
        with output.open("rb") as file:
            for number, content in enumerate(iter(partial(file.read, PART_BYTES), b"")):
                connection.run("add_errand_part", errand_id=errand_id, number=number, content=content)
