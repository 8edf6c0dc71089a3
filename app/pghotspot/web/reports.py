"""The page's routes for a run's report and its places' pages. They may change with any release."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from pghotspot import limits
from pghotspot.service import reports
from pghotspot.service.outputs import web_results
from pghotspot.web.runs import RunId
from pghotspot.web.tiles import Service

router = APIRouter(prefix="/api")


class ReportForm(BaseModel):
    """The options of a report, and the rank of a place whose page alone is wanted."""

    model_config = ConfigDict(extra="forbid")
    title: str | None = Field(None, max_length=300)
    paper: str = "a4"
    top: int | None = Field(None, ge=1, lt=2**31)
    noun: str | None = Field(None, max_length=100)
    place: int | None = Field(None, ge=1, lt=2**31)


@router.get("/runs/{run_id}/places/{rank}")
def place_page(maps: Service, run_id: RunId, rank: Annotated[int, Path(ge=1, lt=2**31)]) -> Any:
    return web_results.place_page(maps.database, run_id, rank)


@router.get("/runs/{run_id}/report.{ending}")
@router.post("/runs/{run_id}/report.{ending}")
async def report(
    request: Request,
    maps: Service,
    run_id: RunId,
    ending: Literal["pdf", "html", "xlsx"],
    form: Annotated[ReportForm, Query()],
) -> Response:
    """The body of a POST is the logo: the picture itself, and never a path."""
    logo = bytearray()
    if request.method == "POST":
        async for block in request.stream():
            logo += block
            limits.check_form_file(len(logo))
    options = reports.ReportOptions(**form.model_dump(exclude={"place"}), logo=bytes(logo) or None)
    content = await run_in_threadpool(web_results.report, maps.database, run_id, ending, options, form.place)
    saved = {"Content-Disposition": "attachment"}
    return Response(content, media_type=reports.MEDIA_TYPES[ending], headers=saved)
