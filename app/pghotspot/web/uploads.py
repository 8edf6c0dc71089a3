"""The page's routes for uploads of events, and for their review. They may change with any release."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict, fields
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers.corrections import Corrections
from pghotspot.readers.options import EventOptions
from pghotspot.reporting import Reporter, plural
from pghotspot.scratch import scratch_folder
from pghotspot.service import uploads
from pghotspot.web.access import administrator_only, is_administrator
from pghotspot.web.tiles import Service

router = APIRouter(prefix="/api")
reviews = APIRouter(prefix="/api/reviews", dependencies=[Depends(administrator_only)])
LoadId = Annotated[int, Path(ge=1, lt=2**31)]


class Upload(BaseModel):
    """No geocoder, and a CRS only by its code: neither may make the server open an address or a file."""

    model_config = ConfigDict(extra="forbid")
    dataset: str
    name: str = Field(max_length=200)
    network: str | None = None
    stage: bool = False
    first_row: int = Field(1, ge=1, lt=2**53)
    corrections: int = Field(0, ge=0, le=limits.CORRECTION_BYTES)  # so many bytes of JSON precede the file
    contributor: str = Field("", max_length=200)
    source_name: str | None = None
    organisation: str | None = Field(None, max_length=200)
    terms: str | None = Field(None, max_length=4000)
    share_points: bool = False
    crs: str | None = Field(None, pattern=r"^(?i:EPSG|ESRI):\d+$")
    x: str | None = None
    y: str | None = None
    place: str | None = None
    swap_axes: bool = False
    scale: str | None = None
    angles: str | None = None
    id: str | None = None
    time: str | None = None
    clock: str | None = None
    time_zone: str | None = None
    category: str | None = None
    count: str | None = None
    street: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    layer: str | None = None


class Corrected(BaseModel):
    """The fields of `Corrections`."""

    model_config = ConfigDict(extra="forbid")
    cells: dict[int, dict[str, str]] = {}
    names: dict[str, Annotated[str, Field(max_length=200)]] = {}
    kinds: dict[str, Literal["text", "number", "none"]] = {}
    left_out: list[int] = []


class _Notes(Reporter):
    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)


def _corrections(text: bytes) -> Corrections:
    try:
        return Corrections(**dict(Corrected.model_validate_json(text or b"{}")))
    except ValidationError as error:
        raise InputError("The corrections cannot be read.", f"{error.errors()[0]['msg']}.") from error


@asynccontextmanager
async def _received(request: Request, asked: Upload) -> AsyncIterator[uploads.Upload]:
    """The body is the corrections, if there are any, and then the file."""
    options = EventOptions(**asked.model_dump(include={each.name for each in fields(EventOptions)}))
    offered = asked.model_dump(include={"organisation", "terms", "share_points"})
    if "\0" in f"{asked.contributor}{asked.organisation}{asked.terms}":
        raise InputError("A text holds a null character.", "Type it again.")
    limits.check_upload(int(request.headers.get("content-length", 0)))
    with scratch_folder() as scratch:
        path, head = scratch / "upload", bytearray()
        with path.open("wb") as file:
            async for block in request.stream():
                limits.check_upload(file.tell() + len(block))
                lacking = asked.corrections - len(head)
                head += block[:lacking]
                file.write(block[lacking:])
        yield uploads.Upload(
            path,
            asked.name,
            asked.dataset,
            asked.network,
            options,
            _corrections(bytes(head)),
            asked.contributor,
            offered,
        )


@router.post("/uploads")
async def upload(request: Request, maps: Service, asked: Annotated[Upload, Query()]) -> Any:
    """Without `stage` the file is only tried."""
    told = _Notes()
    async with _received(request, asked) as received:
        database = maps.database.reporting_to(told)
        load = await run_in_threadpool(uploads.stage_upload, database, received, keep=asked.stage)
    if asked.stage:
        logging.getLogger("pghotspot").warning(
            "Load %s waits for review: %s for %r.", load.load_id, plural(load.loaded, "row"), load.dataset
        )
    return asdict(load) | vars(told)


@router.post("/uploads/preview")
async def preview(request: Request, maps: Service, asked: Annotated[Upload, Query()]) -> Any:
    told = _Notes()
    async with _received(request, asked) as received:
        database = maps.database.reporting_to(told)
        return await run_in_threadpool(uploads.preview_upload, database, received, asked.first_row) | vars(
            told
        )


@router.get("/uploads/waiting")
def waiting(request: Request, maps: Service) -> Any:
    """Anyone but an administrator is only told that they are none."""
    return uploads.waiting(maps.database) if is_administrator(request) else None


@reviews.get("/{load_id}")
def for_review(maps: Service, load_id: LoadId) -> Any:
    return uploads.for_review(maps.database, load_id)


@reviews.post("/{load_id}/approve")
def approve(maps: Service, load_id: LoadId) -> Any:
    return uploads.approve(maps.database.reporting_to(_Notes()), load_id)


@reviews.post("/{load_id}/discard")
def discard(maps: Service, load_id: LoadId) -> Any:
    uploads.discard(maps.database, load_id)
    return {"discarded": load_id}
