"""The page's routes for uploads of events. They may change with any release."""

from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from pghotspot import limits
from pghotspot.readers.options import EventOptions
from pghotspot.reporting import Reporter
from pghotspot.scratch import scratch_folder
from pghotspot.service.loading.events import Destination, add_events
from pghotspot.web.tiles import Service

router = APIRouter(prefix="/api")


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
