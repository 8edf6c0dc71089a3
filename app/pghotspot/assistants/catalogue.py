"""The tools that say what is loaded, and what in it may mislead."""

from collections import Counter
from typing import Annotated

from psycopg.types.json import Json
from pydantic import Field

from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import Row
from pghotspot.assistants.calls import Call
from pghotspot.assistants.runs import brief_findings
from pghotspot.assistants.tools import tool
from pghotspot.service.findings import check_dataset
from pghotspot.service.outputs import layers
from pghotspot.service.outputs.web_map import box_of
from pghotspot.service.sources import withheld, without_places
from pghotspot.store.connection import Connection

MOST_CATEGORIES = 100
WORLD, COARSEST_LEVEL = box_of((-180, -85, 180, 85)), 4


def _only(row: Row, *keys: str) -> Row:
    return {key: row[key] for key in keys}


def _dataset(connection: Connection, row: Row) -> Row:
    name, counts = row["name"], Counter[str]()
    cells = connection.rows("counts_in_view", box=WORLD, level=COARSEST_LEVEL, query=Json({"dataset": name}))
    for cell in cells:
        if cell["category"]:
            counts[cell["category"]] += cell["events"]
    found = _only(row, "name", "network", "events", "time_zone") | {
        **{key: row[key] and row[key].isoformat()[:7] for key in ("first_month", "last_month")},
        "categories": dict(counts.most_common(MOST_CATEGORIES)),
        "columns": [each["name"] for each in connection.rows("form_columns", dataset=name)],
    }
    if len(counts) > MOST_CATEGORIES:
        found["categories_not_listed"] = len(counts) - MOST_CATEGORIES
    if sources := connection.rows("sources", dataset=name):
        found["sources"] = [_only(each, "name", "terms", "share_points", "events") for each in sources]
    if row["network"] is None:
        kinds = {each["kind"] for each in connection.rows("planar_kinds")}
        found["only_analyses"] = [each.command for each in ANALYSES.values() if each.kind in kinds]
    return found


@tool("What is loaded")
def catalogue(call: Call) -> Row:
    """List the datasets of events, the street networks, the sets of areas and the standing analyses.

    A dataset comes with its period, its count in each category, and the further columns that `where` can
    name. A set of areas comes with its columns, and with its ids if it is small.
    """
    with layers.reading(call.database) as connection:
        ids = {row["name"]: row["ids"] for row in connection.rows("form_areas")}
        return {
            "datasets": [_dataset(connection, row) for row in connection.rows("mapped_datasets")],
            "networks": [
                _only(row, "name", "edges", "length_m", "has_exposure", "bounds")
                for row in connection.rows("networks")
            ],
            "areas": [
                _only(row, "name", "areas", "columns") | {"ids": ids[row["name"]] or None}
                for row in connection.rows("area_sets")
            ],
            "standing_analyses": [
                _only(row, "name", "dataset", "kind", "run_id", "is_stale")
                for row in connection.rows("analyses")
            ],
        }


@tool("Findings of a dataset")
def check(call: Call, dataset: Annotated[str, Field(description="The name of the dataset.")]) -> Row:
    """Find what in a dataset may mislead an analysis, such as a gap in time or events piled on one spot.

    Each finding comes with the option that deals with it. Clean data has no findings.
    """
    found, state = check_dataset(call.database, dataset)
    with call.database.pooled() as connection:
        found = without_places(found) if withheld(connection, dataset) else found
    return {"dataset": dataset, "findings": brief_findings(found)} | _only(state, "checked_at", "is_sampled")


TOOLS = (catalogue, check)
