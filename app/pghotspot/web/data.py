"""The page's own routes. They may change with any release."""

from contextlib import ExitStack
from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse
from pydantic import BaseModel, ConfigDict, Field
from starlette.background import BackgroundTask

from pghotspot import limits
from pghotspot.analyses import ANALYSES
from pghotspot.analyses.shared.lifecycle import Selection
from pghotspot.readers.options import EventOptions
from pghotspot.reporting import Reporter
from pghotspot.scratch import scratch_folder
from pghotspot.service.loading.events import Destination, add_events
from pghotspot.service.outputs.web_map import View
from pghotspot.web import forms
from pghotspot.web.tiles import Service

router = APIRouter(prefix="/api")
RunId = Annotated[int, Path(ge=1, lt=2**31)]
AnyRun = Annotated[int | None, Query(ge=1, lt=2**31)]
Degrees = Annotated[float, Query(ge=-720, le=720)]


def _view(
    dataset: str,
    run_id: AnyRun = None,
    start: Annotated[str | None, Query(alias="from")] = None,
    end: Annotated[str | None, Query(alias="to")] = None,
    category: Annotated[list[str] | None, Query()] = None,
) -> View:
    return View(dataset, run_id, Selection(start, end, category or ()))


Shown = Annotated[View, Depends(_view)]


class Upload(BaseModel):
    """No geocoder, and a CRS only by its code: neither may make the server open an address or a file."""

    model_config = ConfigDict(extra="forbid")
    dataset: str
    name: str = Field(max_length=200)
    network: str | None = None
    stage: bool = False
    crs: str | None = Field(None, pattern=r"^(?i:EPSG|ESRI):\d+$")
    x: str | None = None
    y: str | None = None
    place: str | None = None
    swap_axes: bool = False
    id: str | None = None
    time: str | None = None
    category: str | None = None
    count: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    layer: str | None = None


class _Notes(Reporter):
    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)


@router.get("/catalogue")
def catalogue(request: Request, maps: Service) -> Any:
    return maps.catalogue() | {"basemap": request.app.state.basemap}


@router.get("/scales")
def scales(maps: Service, view: Shown) -> Any:
    return maps.scales(view.dataset, view.run_id)


@router.get("/runs")
def runs(maps: Service, dataset: str) -> Any:
    return maps.runs(dataset)


@router.get("/findings")
def findings(maps: Service, dataset: str) -> Any:
    return maps.findings(dataset)


@router.get("/findings/{code}")
def finding_points(maps: Service, dataset: str, code: str) -> Any:
    return maps.finding_points(dataset, code)


@router.get("/analyses")
def analyses() -> Any:
    return [forms.described(analysis) for analysis in ANALYSES.values() if analysis.map_layer]


@router.post("/runs")
def start_run(maps: Service, view: Shown, body: dict[str, Any]) -> Any:
    return {"run_id": maps.start(forms.asked_for(body, view))}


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


@router.get("/records")
def records(
    maps: Service,
    view: Shown,
    longitude: Degrees,
    latitude: Degrees,
    tolerance: Annotated[float, Query(gt=0, le=0.001)],
) -> Any:
    return maps.records(view, longitude, latitude, tolerance)


@router.get("/download/{what}.{ending}")
def download(
    maps: Service,
    view: Shown,
    what: Annotated[str, Path(pattern=r"^[a-z_]{1,63}$")],
    ending: Literal["csv", "gpkg", "geojson"],
    west: Degrees,
    south: Degrees,
    east: Degrees,
    north: Degrees,
) -> Response:
    with ExitStack() as stack:
        path = stack.enter_context(scratch_folder()) / f"{what}.{ending}"
        maps.download(view, what, (west, south, east, north), path)
        return FileResponse(path, filename=path.name, background=BackgroundTask(stack.pop_all().close))


@router.post("/uploads")
async def upload(request: Request, maps: Service, asked: Annotated[Upload, Query()]) -> Any:
    """The body is the file. Without `stage` it is only tried."""
    options = EventOptions(**asked.model_dump(exclude={"dataset", "name", "network", "stage"}))
    to, told = Destination(asked.dataset, asked.network, stage=True, dry_run=not asked.stage), _Notes()
    limits.check_upload(int(request.headers.get("content-length", 0)))
    with scratch_folder() as scratch:
        path = scratch / "upload"
        with path.open("wb") as file:
            async for block in request.stream():
                limits.check_upload(file.tell() + len(block))
                file.write(block)
        database = maps.database.reporting_to(told)
        load = await run_in_threadpool(add_events, database, path, options, to, asked.name)
    return asdict(load) | {"notes": told.notes, "warnings": told.warnings}
