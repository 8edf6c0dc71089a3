"""A layer as a Leaflet map for a notebook, by way of Folium."""

import html
import json
from typing import Any

import shapely

from pghotspot.extras import require_extra
from pghotspot.styles import PLACE, Categorical, LayerStyle
from pghotspot.styles.features import class_of, name_of, swatches_of
from pghotspot.writers.files import Page

NUMBERED = 10
ENTITIES = {ord(mark): f"&#{ord(mark)};" for mark in "{}`$\\"}
BOX = "font:12px/1.5 sans-serif;border-radius:4px;"


def _inert(value: Any) -> str:
    """Write a value as HTML. Folium passes that through Jinja and JavaScript, whose marks are escaped too."""
    return html.escape(f"{value:.6g}" if isinstance(value, float) else str(value)).translate(ENTITIES)


def _feature(row: dict[str, Any], shape: Any, style: LayerStyle | None) -> dict[str, Any]:
    cells = "".join(
        f"<tr><th>{_inert(name)}</th><td>{_inert(value)}</td></tr>"
        for name, value in row.items()
        if value is not None
    )
    properties = {
        "class": class_of(row, style),
        "name": _inert(name_of(row)),
        "cells": f"<table>{cells}</table>",
    }
    return {"type": "Feature", "properties": properties, "geometry": json.loads(shapely.to_geojson(shape))}


def _legend(style: LayerStyle, used: set[int]) -> str:
    keys = "".join(
        f'<div><span style="color:{each.colour}">&#9632;</span> {_inert(each.label)}</div>'
        for number, each in enumerate(style.swatches())
        if number in used
    )
    place = "position:absolute;z-index:1000;bottom:24px;right:10px;padding:6px;background:white"
    return f'<div style="{BOX}{place}">{keys}</div>'


def leaflet_map(page: Page, style: LayerStyle | None, tiles: Any) -> Any:
    """Return a Folium map of some features, the first ranks numbered. `tiles` is its base map."""
    require_extra("explore", "An interactive map", "Or use .plot().")
    import folium

    made, rows, swatches = (
        folium.Map(tiles=tiles, control_scale=True),
        page.cells.to_pylist(),
        swatches_of(style),
    )
    if not rows:
        return made
    features = [_feature(row, shape, style) for row, shape in zip(rows, page.shapes, strict=True)]
    is_area = shapely.get_dimensions(page.shapes[0]) == 2

    def look(feature: dict[str, Any]) -> dict[str, Any]:
        _, colour, weight = swatches[feature["properties"]["class"]]
        outline = (
            {"color": "#555555", "weight": 1} if is_area else {"color": colour, "weight": 2 + 5 * weight}
        )
        return outline | {"fillColor": colour, "fillOpacity": 0.7}

    features.sort(key=lambda each: swatches[each["properties"]["class"]].weight)  # the strongest on top
    folium.GeoJson(
        {"type": "FeatureCollection", "features": features},
        style_function=look,
        marker=folium.CircleMarker(radius=2),
        tooltip=folium.GeoJsonTooltip(["name"], labels=False) if name_of(rows[0]) else None,
        popup=folium.GeoJsonPopup(["cells"], labels=False),
    ).add_to(made)
    for row, shape in zip(rows[:NUMBERED], page.shapes, strict=False):
        if isinstance(row.get("rank"), int):
            badge = f'<b style="{BOX}padding:1px 5px;color:white;background:{PLACE}">{row["rank"]}</b>'
            icon = folium.DivIcon(badge, icon_anchor=(-6, 22))
            folium.Marker(
                (shape.centroid.y, shape.centroid.x), icon=icon, tooltip=_inert(name_of(row))
            ).add_to(made)
    if style and not (isinstance(style, Categorical) and style.cycle):
        used = {each["properties"]["class"] for each in features}
        figure: Any = made.get_root()
        figure.html.add_child(folium.Element(_legend(style, used)))
    west, south, east, north = shapely.total_bounds(page.shapes).tolist()
    made.fit_bounds([(south, west), (north, east)])
    return made
