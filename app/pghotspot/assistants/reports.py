"""The tool that writes a run's report, to a new file whose folder and name the assistant has no say in."""

from itertools import count
from pathlib import Path
from typing import Annotated

from pydantic import Field

from pghotspot.analyses.declaration import Row
from pghotspot.assistants.calls import Call
from pghotspot.assistants.runs import RunId
from pghotspot.assistants.tools import tool
from pghotspot.errors import InputError
from pghotspot.service.outputs import web_results
from pghotspot.service.reports import MEDIA_TYPES, PAPERS, ReportOptions
from pghotspot.writers.files import whole_file


def _claim(folder: Path, stem: str, ending: str) -> Path:
    """Make an empty file under the first name that is free, so that no other call can take it."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for number in count(1):
            path = folder / (f"{stem}.{ending}" if number == 1 else f"{stem}-{number}.{ending}")
            try:
                path.touch(exist_ok=False)
            except FileExistsError:
                continue
            break
    except OSError as error:
        raise InputError(
            f"No report can be written in {folder}: {error.strerror}.",
            "The user can name another folder, with `pghotspot mcp --reports`.",
        ) from error
    return path


@tool("Write a report", is_read_only=False)
def report(
    call: Call,
    run_id: RunId,
    format: Annotated[
        str, Field(description="The kind of file.", json_schema_extra={"enum": [*MEDIA_TYPES]})
    ] = "pdf",
    title: Annotated[str | None, Field(description="Default: one that says what was found.")] = None,
    paper: Annotated[
        str, Field(description="The size of the pages.", json_schema_extra={"enum": [*PAPERS]})
    ] = "a4",
    top: Annotated[int | None, Field(description="How many places. Default: the run's `top`, or 10.")] = None,
    noun: Annotated[
        str | None, Field(description="What to call the events, as crashes or as child,children.")
    ] = None,
) -> Row:
    """Write a finished run's report: the answer, a map, the ranked table and a page for each place.

    It goes to a new file on the user's machine. Tell the user its path.
    """
    content = web_results.report(call.database, run_id, format, ReportOptions(title, paper, top, noun), None)
    path = _claim(call.service.reports, f"run-{run_id}", format)
    try:
        with whole_file(path) as draft:
            draft.write_bytes(content)
    except BaseException:
        path.unlink()
        raise
    return {"run_id": run_id, "path": path, "uri": path.as_uri(), "bytes": len(content)}


TOOLS = (report,)
