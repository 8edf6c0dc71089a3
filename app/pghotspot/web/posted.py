"""The body of a request as a temporary file."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import Request

from pghotspot.scratch import scratch_folder


@asynccontextmanager
async def posted_file(request: Request, check_size: Callable[[int], None]) -> AsyncIterator[Path]:
    """Keep the request's body as a file. The name that came with it is only ever a label."""
    with scratch_folder() as scratch:
        with (path := scratch / "upload").open("wb") as file:
            async for block in request.stream():
                check_size(file.tell() + len(block))
                file.write(block)
        yield path
