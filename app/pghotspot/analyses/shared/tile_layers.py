"""The layers that a tile may hold, with their fields, as TileJSON tells them to a client."""

from typing import Any

from pghotspot.analyses import ANALYSES

HIGHEST_ZOOM = 21
LAYERS = {
    "cells": {
        "level": "Number",
        "events": "Number",
        "category": "String",
        "mix": "String",
        "hotspots": "Number",
        "max_z": "Number",
    },
    "streets": {"name": "String"},
    "events": {"event_id": "String", "events": "Number", "category": "String"},
} | {
    layer.name: layer.tile_fields for each in ANALYSES.values() for layer in each.layers if layer.tile_fields
}
TILEJSON: dict[str, Any] = {
    "minzoom": 0,
    "maxzoom": HIGHEST_ZOOM,
    "vector_layers": [{"id": name, "fields": dict(fields)} for name, fields in LAYERS.items()],
}
