"""All the tools of the QGIS plugin, and those that show a run or write it to a file."""

import hashlib
import json
from functools import cache

from pghotspot.analyses import analysis_of
from pghotspot.errors import InputError
from pghotspot.reporting import plural, table
from pghotspot.service import accounts, findings, reports
from pghotspot.service.outputs import exports, layers, qgis_additions
from pghotspot.service.plugin import analysing, loading
from pghotspot.service.plugin.forms import Answer, Errand, Input, Tool
from pghotspot.store.connection import Row
from pghotspot.version import __version__
from pghotspot.writers import files

GROUP = "3. Show and report"
RUN = Input(
    "run",
    "text",
    "Run",
    "Its number, or the name of a standing analysis. Default: the newest finished run.",
    recalls="run",
)
DATASET = Input("dataset", "text", "Dataset", required=True, recalls="dataset")
REPORT = (
    RUN,
    Input("title", "text", "Title", "Default: one that says what was found."),
    Input("logo", "file", "Logo", "A picture for the first page.", choices=("png", "jpg", "jpeg", "svg")),
    Input("paper", "choice", "Paper", default="a4", choices=tuple(reports.PAPERS)),
    Input("top", "whole", "How many places", "Default: as the run was asked for, or else 10.", advanced=True),
    Input("noun", "text", "What to call the events", "Such as crashes, or child,children.", advanced=True),
    Input("events", "whole", "Events listed of each place", "0 for none. Default: what fits.", advanced=True),
    Input("output", "output", "Report", required=True, choices=tuple(reports.MEDIA_TYPES)),
)
LISTINGS = {
    "networks": {"name": "network", "edges": "edges:,", "length_m": "metres:,.0f"},
    "datasets": {"name": "dataset", "network": "network", "events": "events:,"},
    "area_sets": {"name": "areas", "areas": "how many:,"},
    "analyses": {"name": "standing analysis", "dataset": "dataset", "kind": "kind", "run_id": "shows run:"},
    "runs": {"id": "run:", "dataset": "dataset", "kind": "kind", "status": "status", "created_at": "at"},
}


def _run(errand: Errand) -> Row:
    with errand.database.connect() as connection:
        if (wanted := errand.given.get("run") or connection.value("newest_finished_run")) is None:
            raise InputError("No run has finished yet.", "Run an analysis first.")
        return layers.run_named(connection, str(wanted))


def _check_connection(errand: Errand) -> Answer:
    with errand.database.connect() as connection:
        lines = [f"pghotspot {__version__}, with {plural(len(connection.rows('workers')), 'worker')}."]
        found = {name: connection.rows(name, run_id=None, most=20) for name in LISTINGS}
    return Answer([*lines, *(table(rows, LISTINGS[name]) for name, rows in found.items() if rows)])


def _check_data(errand: Errand) -> Answer:
    dataset = errand.given["dataset"]
    found = findings.check_dataset(errand.database, dataset)[0]
    lines = [f"[{each['code']}] {each['message']}" for each in found] or [
        "Nothing was found that may mislead."
    ]
    project = qgis_additions.of_findings(errand.database, dataset, errand.origin) if found else None
    return Answer(lines, {"dataset": dataset}, project)


def _show(errand: Errand) -> Answer:
    run, reporter = _run(errand), errand.database.reporter
    follows = errand.given.get("run") == run["analysis"] is not None
    for warning in analysis_of(run["kind"]).warnings(run):
        reporter.warn(warning)
    findings.warn_of(run, reporter)
    return Answer(
        accounts.run_in_words(errand.database, run["id"]),
        {"run": run["analysis"] if follows else run["id"]},
        qgis_additions.of_run(errand.database, run, errand.origin, follows=follows),
    )


def _export(errand: Errand) -> Answer:
    run = _run(errand)
    exports.export_run(errand.database, run["id"], errand.given["output"], errand.given.get("layer"))
    return Answer([f"Exported run {run['id']}."])


def _report(errand: Errand) -> Answer:
    given = {name: value for name, value in errand.given.items() if name != "run"}
    path, logo = given.pop("output"), given.pop("logo", None)
    options = reports.ReportOptions(**given, logo=reports.read_logo(logo.path if logo else None))
    document = reports.write_report(errand.database, _run(errand)["id"], path, options).document
    pages = f", with {plural(len(document.places), 'place')}" if document.places else ""
    return Answer([f"{document.title}{pages}.", *document.answer])


def _endings(*suffixes: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(each.removeprefix(".") for each in suffixes))


TOOLS = {
    tool.name: tool
    for tool in (
        Tool(
            "status",
            "Check the connection",
            loading.GROUP,
            "See that the database and a worker answer, list what is there, and update these tools.",
            (),
            _check_connection,
        ),
        *loading.TOOLS,
        Tool(
            "check",
            "Check the data",
            analysing.GROUP,
            "Find what in a dataset may mislead an analysis, and show where.",
            (DATASET,),
            _check_data,
        ),
        *analysing.TOOLS,
        Tool(
            "show",
            "Show a run",
            GROUP,
            "Say what a run found, and add its layers. Those of a standing analysis follow its newest run.",
            (RUN,),
            _show,
            ("run",),
        ),
        Tool(
            "report",
            "Write a report",
            GROUP,
            "Write a run's report: the answer, a map, the ranked table and a page for each place.",
            REPORT,
            _report,
        ),
        Tool(
            "export",
            "Export a run",
            GROUP,
            "Write a run's results to a file, or draw them as a picture.",
            (
                RUN,
                Input(
                    "layer", "text", "Layer", "Default: the first. A .gpkg or .xlsx gets all.", advanced=True
                ),
                Input(
                    "output",
                    "output",
                    "File",
                    required=True,
                    choices=_endings(".gpkg", *files.FORMATS, *exports.PICTURES),
                ),
            ),
            _export,
        ),
    )
}


@cache
def catalogue() -> Row:
    """Return the tools as the plugin is told of them, with a digest that tells when they have changed."""
    text = json.dumps([tool.declared() for tool in TOOLS.values()])
    return {"digest": hashlib.sha256(text.encode()).hexdigest()[:16], "tools": json.loads(text)}
