"""The page's routes for questions in plain words. They may change with any release."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query

from pghotspot.service.outputs.web_results import as_table
from pghotspot.service.questions.answers import answer_of_run, total_of
from pghotspot.service.questions.understanding import understand
from pghotspot.web.runs import RunId
from pghotspot.web.tiles import Service

router = APIRouter(prefix="/api")


@router.post("/questions")
def ask(
    maps: Service,
    question: Annotated[str, Body()],
    last: Annotated[dict[str, Any] | None, Body()] = None,
    shown: Annotated[str | None, Query(alias="dataset")] = None,
) -> Any:
    """A total comes back with its answer. Anything else starts a run."""
    found = understand(maps.database, question, last, shown=shown)
    if (tally := total_of(maps.database, found)) is None:
        return found.as_json() | {"run_id": maps.start(found.request.parameters())}
    table = as_table(tally.table(found.request.given.get("top"))) if tally.rows else None
    return found.as_json() | {"answer": tally.sentences(), "table": table, "warnings": tally.warnings}


@router.get("/runs/{run_id}/answer")
def answer(maps: Service, run_id: RunId) -> Any:
    return {"answer": answer_of_run(maps.database, run_id).sentences}
