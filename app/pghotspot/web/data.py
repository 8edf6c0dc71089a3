"""The page's routes for datasets and their events. They may change with any release."""

from contextlib import ExitStack
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from pghotspot.extras import has_extra
from pghotspot.scratch import scratch_folder
from pghotspot.web.tiles import Service
from pghotspot.web.view import Shown

router = APIRouter(prefix="/api")
Degrees = Annotated[float, Query(ge=-720, le=720)]


@router.get("/catalogue")
def catalogue(request: Request, maps: Service) -> Any:
    return maps.catalogue() | {"basemap": request.app.state.basemap, "has_speech": has_extra("speech")}


@router.get("/scales")
def scales(maps: Service, view: Shown) -> Any:
    return maps.scales(view.dataset, view.run_id)


@router.get("/findings")
def findings(maps: Service, dataset: str) -> Any:
    return maps.findings(dataset)


@router.get("/findings/{code}")
def finding_points(maps: Service, dataset: str, code: str) -> Any:
    return maps.finding_points(dataset, code)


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
