"""The page's route for a spoken question. It may change with any release."""

from pathlib import Path

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool

from pghotspot import limits
from pghotspot.service.speech import spoken_names, transcribe
from pghotspot.store.database import Database
from pghotspot.web.posted import posted_file
from pghotspot.web.tiles import Service

router = APIRouter(prefix="/api")


@router.post("/speech")
async def speech(request: Request, maps: Service) -> dict[str, str]:
    """The body is a recording, which goes back as text and is not kept."""
    async with posted_file(request, limits.check_posted_recording) as path:
        return {"text": await run_in_threadpool(_heard, maps.database, path)}


def _heard(database: Database, recording: Path) -> str:
    return transcribe(recording, spoken_names(database), database.reporter)
