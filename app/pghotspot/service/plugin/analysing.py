"""A tool of the plugin for each analysis, from its declaration."""

import inspect
import json
import time
from functools import partial
from typing import Any

from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import Analysis, Parameter
from pghotspot.errors import InputError
from pghotspot.readers.features import read_features
from pghotspot.service import runs
from pghotspot.service.plugin.forms import Answer, Errand, Input, Kind, Tool, Upload
from pghotspot.service.plugin.loading import boundary_from

GROUP = "2. Analyse"
LABELS = {
    "dataset": "Dataset",
    "start": "From",
    "end": "To",
    "categories": "Categories, one a line",
    "where": "Condition",
}
"""Of the parameters that analyses share. They have no label of their own, as the web map sets them itself."""

KINDS: dict[type, Kind] = {bool: "flag", int: "whole", float: "number", str: "text"}
BOUNDARY = Input(
    "within", "layer", "Boundary", "Use only the streets and events inside it.", choices=("polygon",)
)
STANDING = (
    Input(
        "standing_name",
        "text",
        "Keep it current, under this name",
        "Workers then run it again whenever its events change, and its layers follow.",
        advanced=True,
    ),
    Input(
        "last_days",
        "whole",
        "Rolling window, in days",
        "For an analysis that is kept current: today, and so many days before.",
        advanced=True,
    ),
)
KEPT_RUNS = 7


def _input(parameter: Parameter) -> Input | None:
    """Return the field for a parameter, or None for one that could name a file of the worker's."""
    name, shown = parameter.name, parameter.option
    if name == "within":
        return BOUNDARY
    if shown.features:
        return Input(name, "layer", shown.features, required=parameter.is_required)
    is_path = "FILE" in shown.metavar or any(
        word in str(parameter.annotation) for word in ("PathLike", "Any")
    )
    if is_path or shown.reads_a_file or name == "threads":
        return None
    kind: Kind = "lines" if shown.repeated else "choice" if shown.choices else "text"
    if shown.column_of:
        kind = "columns" if shown.repeated else "column"
    label = shown.label or LABELS.get(name, "")
    return Input(
        name,
        kind if parameter.scalar is str else KINDS[parameter.scalar],
        label or name.replace("_", " ").capitalize() + ", in metres" * (shown.metavar == "M"),
        shown.help,
        required=parameter.is_required or name == "dataset",
        default=None if parameter.is_required or parameter.default == () else parameter.default,
        choices=shown.choices,
        of=shown.column_of,
        advanced=not (label or parameter.is_required or shown.argument),
        recalls=name if name in ("dataset", "areas") else "",
        flag=shown.flag,
    )


def _shapes(errand: Errand, name: str, upload: Upload) -> Any:
    """Read an uploaded layer as a boundary, or for any other parameter as GeoJSON."""
    return (
        boundary_from(errand, upload)
        if name == "within"
        else json.loads(read_features(upload.path, label=upload.title))
    )


def _queue(analysis: Analysis, errand: Errand) -> Answer:
    given, database = dict(errand.given), errand.database
    name, last_days = given.pop("standing_name", None), given.pop("last_days", None)
    recall: dict[str, str] = {key: given[key] for key in ("dataset", "areas") if key in given}
    for key, value in given.items():
        if isinstance(value, Upload):
            given[key] = _shapes(errand, key, value)
    asked = analysis.parameters(**given)
    if name is None:
        if last_days is not None:
            raise InputError(
                f"A rolling window needs “{STANDING[0].label}”.", "Give a name, or “From” and “To”."
            )
        run_id = runs.queue_run(database, asked)
        return Answer([], recall, queued=run_id, then=("show", {"run": str(run_id)}))
    if given.keys() & {"start", "end"}:
        raise InputError("What is kept current has no fixed period.", f"Give “{STANDING[1].label}” instead.")
    runs.add_standing(database, name, asked, last_days, KEPT_RUNS)
    with database.connect() as connection, connection.transaction():
        while not connection.value("take_turn"):  # or a worker's housekeeping might queue it too
            time.sleep(0.05)
        connection.run("queue_analyses")
        run_id = connection.value("first_run_of", name=name)
    return Answer(
        [f"Workers will keep {name!r} current."], recall, queued=run_id, then=("show", {"run": name})
    )


def _tool(analysis: Analysis) -> Tool:
    inputs = [each for each in map(_input, analysis.parameters.fields()) if each]
    inputs.sort(key=lambda each: each.name == "categories")  # its box is tall, and would hide what follows
    return Tool(
        analysis.command,
        analysis.title,
        GROUP,
        inspect.getdoc(analysis.parameters) or "",
        (*inputs, *(STANDING if analysis.standing else ())),
        partial(_queue, analysis),
        ("run",),
    )


TOOLS = tuple(map(_tool, ANALYSES.values()))
