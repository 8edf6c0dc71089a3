"""A declared style as a layer of the MapLibre style specification, with its legend and its tip."""

import json
from collections.abc import Sequence
from itertools import chain, repeat
from typing import Any

from pghotspot import styles
from pghotspot.styles import Graduated, LayerStyle
from pghotspot.styles.lanes import web_palette
from pghotspot.styles.tips import parse_line


def _by_class(style: LayerStyle, outputs: Sequence[Any]) -> Any:
    """Return the expression that gives each feature the output of its class."""
    value: Any = ["get", style.column]
    if isinstance(style, Graduated):
        steps = [part for pair in zip(style.breaks, outputs[1:], strict=True) for part in pair]
        return ["step", value, outputs[0], *steps] if steps else outputs[0]
    if style.cycle:
        value = ["%", ["to-number", value], len(style.classes)]
    cases = [
        part
        for key, output in zip(style.classes, outputs, strict=False)
        for part in (["==", value, key], output)
    ]
    return ["case", ["!", ["has", style.column]], outputs[-1], *cases, outputs[-1]]


def _shown(style: LayerStyle) -> Any:
    if isinstance(style, Graduated):
        return [">=", ["get", style.column], style.hide_below] if style.hide_below else ["has", style.column]
    return True if style.missing else ["has", style.column]


def _width(weight: Any, far: float, near: float, more: float = 0) -> Any:
    stops = [12, ["+", ["*", far, weight], more], 20, ["+", ["*", near, weight], more]]
    return ["interpolate", ["exponential", 1.5], ["zoom"], *stops]


def map_layers(geometry: str, style: LayerStyle, *, is_ranked: bool = False) -> dict[str, dict[str, Any]]:
    """Return the type, paint, layout and filter with which MapLibre draws features of this geometry.

    The layer `study` draws them. Ranked lines are bolder, and a white `casing` sets them off.
    """
    swatches = style.swatches()
    colour = _by_class(style, [swatch.colour for swatch in swatches])
    least = 0.2 if is_ranked else 0.5
    weight = _by_class(style, [least + (1 - least) * swatch.weight for swatch in swatches])

    def layer(kind: str, paint: dict[str, Any], **layout: Any) -> dict[str, Any]:
        layout = {f"{kind}-{name}": value for name, value in (layout | {"sort-key": weight}).items()}
        paint = {f"{kind}-{name}": value for name, value in paint.items()}
        return {"type": kind, "paint": paint, "layout": layout, "filter": _shown(style)}

    if geometry.endswith("Polygon"):
        return {"study": layer("fill", {"color": colour, "opacity": 0.85, "outline-color": "#555"})}
    if geometry.endswith("Point"):
        dot = {"color": colour, "radius": ["*", 8, weight], "stroke-color": "#fff", "stroke-width": 1}
        return {"study": layer("circle", dot)}
    if not is_ranked:
        return {"study": layer("line", {"color": colour, "width": _width(weight, 4, 24)})}
    return {
        name: layer("line", {"color": each, "width": _width(weight, 7, 36, more)}, cap="round", join="round")
        for name, each, more in (("casing", "#fff", 2), ("study", colour, 0))
    }


def legend(style: LayerStyle) -> list[dict[str, Any]]:
    """Return each class's colour and label, and any one value. Shades of neighbours have none."""
    if not isinstance(style, Graduated) and style.cycle:
        return []
    values = () if isinstance(style, Graduated) else style.classes
    return [
        {"colour": swatch.colour, "label": swatch.label, "value": value}
        for swatch, value in zip(style.swatches(), chain(values, repeat(None)), strict=False)
    ]


def tip(lines: Sequence[str]) -> list[list[Any]]:
    """Return a tip as the page reads it: each line as its words and its values."""
    return [
        [part if isinstance(part, str) else part._asdict() for part in parse_line(line)] for line in lines
    ]


def palette_module() -> str:
    """Return the colours that the page's own layers use, as a JavaScript module."""
    names = ("HEAT", "BLUES", "COUNTS", "PLACE", "PLACE_HALO", "EVENT")
    values = {name: getattr(styles, name) for name in names} | {"LANES": web_palette()}
    return "".join(f"export const {name} = {json.dumps(value)};\n" for name, value in values.items())
