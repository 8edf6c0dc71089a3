"""Start a run, wait for it, and say what it found; and the tools that list, show and cancel runs."""

from typing import Annotated

from pydantic import Field

from pghotspot.analyses import ANALYSES, analysis_of
from pghotspot.analyses.declaration import Parameters, Row
from pghotspot.assistants.calls import Call
from pghotspot.assistants.tools import tool
from pghotspot.errors import DatabaseError, InputError
from pghotspot.service import catalog
from pghotspot.service.accounts import of_run, run_with_table
from pghotspot.service.outputs import layers
from pghotspot.service.reports.commands import run_command

RunId = Annotated[int, Field(description="The run's number.", ge=1, lt=2**31)]
UNDER_WAY = ("queued", "running")
PULSE = 0.2
"""Seconds between two looks at a run that is under way."""

NO_PRIVILEGE = "42501"


def start(call: Call, asked: Parameters) -> int:
    """Start a run, which goes on whatever becomes of the call, and return its id."""
    try:
        run_id = call.maps.start(asked)
    except DatabaseError as error:
        if getattr(error.__cause__, "sqlstate", None) != NO_PRIVILEGE:
            raise
        raise DatabaseError(
            "This database user may not start runs.",
            "That needs the role hotspot_analyst. A reader can use the runs that `runs` lists.",
        ) from error
    call.service.own_runs.add(run_id)
    return run_id


def brief_findings(findings: list[Row] | None) -> list[Row]:
    """Return each finding's code, its message, and the option that deals with it."""
    return [{key: each[key] for key in ("code", "message", "option")} for each in findings or ()]


def _time_zones(call: Call) -> dict[str | None, str]:
    return {None: "UTC"} | {row["name"]: row["time_zone"] for row in catalog.ask(call.database, "time_zones")}


def _waited_for(call: Call, run_id: int) -> Row:
    while (run := call.maps.run(run_id))["status"] in UNDER_WAY and call.pause(PULSE):
        call.progress(f"Run {run_id} is {run['status']}", run["progress"])
    return run


def outcome(call: Call, run_id: int) -> Row:
    """Wait for a run as long as a call may, and return what it found, or else how far it has come."""
    run = _waited_for(call, run_id)
    if run["status"] == "failed":
        raise InputError(f"Run {run_id} failed.", run["error"])
    found = {
        "run_id": run_id,
        "status": run["status"],
        "account": [line.strip("\n") for line in of_run(run) if line],
        "command": run_command(run, _time_zones(call).get(run["dataset"], "UTC")),
    }
    if run["status"] in UNDER_WAY:
        return found | {"next": f"It goes on. Do not start it again: call show_run with run_id {run_id}."}
    if run["status"] != "done":
        return found
    with call.database.pooled() as connection:
        names = list(layers.run_layers(connection, run))
    return found | {
        "warnings": analysis_of(run["kind"]).warnings(run),
        "findings": brief_findings(run["findings"]),
        "first_rows": run_with_table(call.database, run_id)[1],
        "layers": names,
    }


@tool("List the runs")
def runs(call: Call, limit: Annotated[int, Field(description="How many.", ge=1, le=200)] = 20) -> Row:
    """List the latest runs, newest first, each with its state and the command that asks for it."""
    zones = _time_zones(call)
    return {
        "runs": [
            {key: run[key] for key in ("run_id", "status", "created_at")}
            | {"command": run_command(run, zones.get(run["dataset"], "UTC"))}
            for run in catalog.ask(call.database, "runs", run_id=None, most=limit)
            if run["kind"] in ANALYSES
        ]
    }


@tool("Show a run")
def show_run(call: Call, run_id: RunId) -> Row:
    """Say what a run found, as its analysis did. If it is still under way, this first waits a while."""
    return outcome(call, run_id)


@tool("Cancel a run", is_read_only=False)
def cancel_run(call: Call, run_id: RunId) -> Row:
    """Stop a run that you have started and that is still under way. A finished run stays as it is."""
    if run_id not in call.service.own_runs:
        raise InputError(
            f"Run {run_id} was not started here.", f"The user can stop it: pghotspot runs cancel {run_id}"
        )
    return {"run_id": run_id, "cancelled": call.maps.cancel(run_id)}


TOOLS = (runs, show_run, cancel_run)
