"""XYZ tiles and TileJSON, for the page and for any other client."""

from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Path, Request, Response

from pghotspot.analyses.shared.tile_layers import TILEJSON
from pghotspot.service.outputs.web_map import Maps
from pghotspot.web.view import source_choice

VECTOR_TILE = "application/vnd.mapbox-vector-tile"

router = APIRouter()
Index = Annotated[int, Path(ge=0, le=2**24)]


def _maps(request: Request) -> Maps:
    maps: Maps = request.app.state.maps
    return maps


def _query(request: Request) -> dict[str, Any]:
    given = request.query_params
    query: dict[str, Any] = {
        name: given[name]
        for name in ("dataset", "run_id", "analysis", "from", "to", "period")
        if name in given
    }
    return query | {"category": given.getlist("category"), "source": source_choice(given.getlist("source"))}


Service = Annotated[Maps, Depends(_maps)]
Query = Annotated[dict[str, Any], Depends(_query)]


@router.get("/tiles/{z}/{x}/{y}.pbf")
def tile(z: Index, x: Index, y: Index, maps: Service, query: Query) -> Response:
    return Response(maps.tile(z, x, y, query), media_type=VECTOR_TILE)


@router.get("/tiles/lanes/{z}/{x}/{y}.pbf")
def lane_tile(z: Index, x: Index, y: Index, maps: Service, lane_map: str | None = None) -> Response:
    return Response(maps.lane_tile(z, x, y, lane_map), media_type=VECTOR_TILE)


@router.get("/tiles.json")
def tilejson(request: Request, maps: Service, query: Query) -> dict[str, Any]:
    dataset = maps.dataset_of(query)
    return {
        "tilejson": "3.0.0",
        "name": dataset["name"],
        "tiles": [
            f"{request.base_url}tiles/{{z}}/{{x}}/{{y}}.pbf?{urlencode(request.query_params.multi_items())}"
        ],
        # Events may lie a little beyond the streets.
        "bounds": [
            side + margin for side, margin in zip(dataset["bounds"], (-0.01, -0.01, 0.01, 0.01), strict=True)
        ],
    } | TILEJSON
