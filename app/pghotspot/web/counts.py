"""The page's routes for the counts of a view. They may change with any release."""

from contextlib import ExitStack
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from pghotspot.scratch import scratch_folder
from pghotspot.service.outputs import web_counts
from pghotspot.web.data import Degrees
from pghotspot.web.tiles import Service
from pghotspot.web.view import Shown

router = APIRouter(prefix="/api")


def _bounds(west: Degrees, south: Degrees, east: Degrees, north: Degrees) -> tuple[float, ...]:
    return west, south, east, north


Bounds = Annotated[tuple[float, ...], Depends(_bounds)]


@router.get("/pies")
def pies(maps: Service, view: Shown, bounds: Bounds, level: Annotated[int, Query(ge=0, le=18)]) -> Any:
    return web_counts.pies(maps.database, view, bounds, level)


@router.get("/download/view.{ending}")
def download_view(
    maps: Service,
    view: Shown,
    bounds: Bounds,
    ending: Literal["csv", "gpkg", "geojson"],
    zoom: Annotated[float, Query(ge=-2, le=24)],
) -> Response:
    with ExitStack() as stack:
        wanted = stack.enter_context(scratch_folder()) / f"view.{ending}"
        path = web_counts.download_view(maps.database, view, bounds, web_counts.level_at(zoom), wanted)
        return FileResponse(path, filename=path.name, background=BackgroundTask(stack.pop_all().close))
