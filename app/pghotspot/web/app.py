"""The application: its page, its guard and its errors. Its routes are in the modules beside it."""

from collections.abc import Awaitable, Callable
from importlib.metadata import distributions
from pathlib import Path
from typing import NamedTuple

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.cors import CORSMiddleware
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from pghotspot.errors import DatabaseError, HotspotError, InputError
from pghotspot.service.outputs.web_map import Maps
from pghotspot.store.database import Database
from pghotspot.styles.maplibre import palette_module
from pghotspot.web import counts, data, questions, reports, runs, speech, tiles, uploads
from pghotspot.web.access import Access, ForbiddenError, origin_of

STATIC = Path(__file__).with_name("static")


class Basemap(NamedTuple):
    url: str
    credit: str


def _problem(status: int, message: str, hint: str) -> Response:
    return JSONResponse({"error": message, "hint": hint}, status)


def _policy(basemap: Basemap | None) -> str:
    """The page runs only its own scripts, and reaches only this server and the base map."""
    other = origin_of(basemap.url) if basemap else ""
    return (
        f"default-src 'self'; img-src 'self' data: blob: {other}; connect-src 'self' {other}; "
        "worker-src blob:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )


def make_app(database: Database, access: Access, basemap: Basemap | None = None) -> FastAPI:
    if basemap and not all(part in basemap.url for part in ("{z}", "{x}", "{y}")):
        raise InputError("The base map is no XYZ address.", "Write it as https://host/{z}/{x}/{y}.png.")
    app = FastAPI(docs_url=None, redoc_url=None, openapi_url=None)
    app.state.maps, app.state.basemap = Maps(database), basemap and basemap._asdict()
    app.state.access = access
    headers = {
        "Content-Security-Policy": _policy(basemap),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "origin",
        "Cache-Control": "no-cache",
    }
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.add_middleware(CORSMiddleware, allow_origins=sorted(access.origins), allow_headers=["Authorization"])

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        refusal = access.refusal(request)
        response = _problem(*refusal) if refusal else await answer(request)
        response.headers.update(headers)
        return response

    @app.exception_handler(HotspotError)
    def explain(_: Request, error: HotspotError) -> Response:
        return _problem(503 if isinstance(error, DatabaseError) else 400, error.message, error.hint)

    @app.exception_handler(ForbiddenError)
    def forbid(_: Request, error: ForbiddenError) -> Response:
        return _problem(403, error.message, error.hint)

    @app.exception_handler(RequestValidationError)
    def explain_request(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        return _problem(400, f"The request's {first['loc'][-1]} cannot be used.", f"{first['msg']}.")

    @app.get("/")
    def page() -> Response:
        return FileResponse(STATIC / "index.html")

    @app.get("/static/palette.js")
    def palette() -> Response:
        return Response(palette_module(), media_type="text/javascript")

    @app.get("/qgis-plugin.zip")
    def qgis_plugin() -> Response:
        from pghotspot.service.plugin.archive import plugin_zip  # which imports every use case

        return Response(plugin_zip(), media_type="application/zip")

    @app.get("/health")
    def health() -> dict[str, bool]:
        with database.pooled():
            return {"ok": True}

    app.include_router(tiles.router)
    app.include_router(counts.router)  # before the downloads of any name
    app.include_router(data.router)
    app.include_router(runs.router)
    app.include_router(reports.router)
    app.include_router(questions.router)
    app.include_router(speech.router)
    app.include_router(uploads.router)
    app.include_router(uploads.reviews)
    app.mount("/static", StaticFiles(directory=STATIC))
    app.mount("/maplibre", StaticFiles(directory=_maplibre_folder()))
    return app


def _maplibre_folder() -> Path:
    """Find the copy of MapLibre GL JS that hatch_build.py put in the wheel, so the map needs no network."""
    for installed in distributions(name="pghotspot"):
        if (folder := Path(str(installed.locate_file("pghotspot.assets/maplibre")))).is_dir():
            return folder
    raise HotspotError("This installation lacks the map's library.", "Install pghotspot again with pip.")
