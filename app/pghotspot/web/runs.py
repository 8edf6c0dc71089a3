"""The page's routes for starting runs and for their results. They may change with any release."""

from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from pghotspot import limits
from pghotspot.analyses import ANALYSES
from pghotspot.readers.features import read_features
from pghotspot.scratch import scratch_folder
from pghotspot.service.outputs import web_inputs, web_results
from pghotspot.web import forms
from pghotspot.web.posted import posted_file
from pghotspot.web.tiles import Service
from pghotspot.web.view import Shown

router = APIRouter(prefix="/api")
RunId = Annotated[int, Path(ge=1, lt=2**31)]
FileName = Annotated[str, Query(max_length=200)]


@router.get("/runs")
def runs(maps: Service, view: Shown) -> Any:
    return maps.runs(view.dataset, view.run_id)


@router.get("/analyses")
def analyses() -> Any:
    return [forms.described(analysis) for analysis in ANALYSES.values()]


@router.get("/inputs")
def inputs(maps: Service, dataset: str) -> Any:
    return web_inputs.inputs(maps.database, dataset)


@router.get("/analyses/{kind}/ranges")
def ranges(maps: Service, kind: str, request: Request) -> Any:
    analysis = forms.analysis_named(kind)
    given = forms.posted(analysis, dict(request.query_params), is_whole=False)
    return web_inputs.ranges(maps.database, analysis, given)


@router.post("/features")
async def features(request: Request, name: FileName) -> Response:
    """The body is a file of shapes, which goes back as GeoJSON for a form to post."""
    async with posted_file(request, limits.check_form_file) as path:
        text = await run_in_threadpool(read_features, path, label=name)
    return Response(text, media_type="application/geo+json")


@router.post("/areas")
async def areas(request: Request, maps: Service, name: FileName) -> Any:
    """The body is a file of polygons, which is loaded as areas."""
    async with posted_file(request, limits.check_form_file) as path:
        return asdict(await run_in_threadpool(web_inputs.load_areas, maps.database, path, name))


@router.post("/runs")
def start_run(maps: Service, view: Shown, body: dict[str, Any]) -> Any:
    return {"run_id": maps.start(forms.asked_for(body, view, maps))}


@router.get("/runs/{run_id}")
def run(maps: Service, run_id: RunId) -> Any:
    return maps.run(run_id)


@router.post("/runs/{run_id}/cancel")
def cancel_run(maps: Service, run_id: RunId) -> Any:
    return {"cancelled": maps.cancel(run_id)}


@router.get("/runs/{run_id}/zones")
def ranked_places(
    maps: Service,
    run_id: RunId,
    first: Annotated[int, Query(ge=1, lt=2**31)] = 1,
    most: Annotated[int, Query(ge=1, le=1000)] = 50,
) -> Any:
    return maps.ranked_places(run_id, first, most)


@router.get("/runs/{run_id}/result")
def result(maps: Service, run_id: RunId) -> Any:
    return web_results.result_of(maps.database, run_id)


@router.get("/runs/{run_id}/picture.png")
def plot(maps: Service, run_id: RunId) -> Response:
    with scratch_folder() as scratch:
        web_results.draw_plot(maps.database, run_id, path := scratch / "plot.png")
        return Response(path.read_bytes(), media_type="image/png")
