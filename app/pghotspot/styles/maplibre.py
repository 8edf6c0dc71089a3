"""A declared style as a layer of the MapLibre style specification, with its legend and its tip."""

import json
from collections.abc import Sequence
from typing import Any

from pghotspot import styles
from pghotspot.styles import Graduated, LayerStyle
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


def map_layer(geometry: str, style: LayerStyle) -> dict[str, Any]:
    """Return the type, paint, layout and filter with which MapLibre draws features of this geometry."""
    swatches = style.swatches()
    colour = _by_class(style, [swatch.colour for swatch in swatches])
    weight = _by_class(style, [0.5 + swatch.weight / 2 for swatch in swatches])
    if geometry.endswith("Polygon"):
        kind, paint = "fill", {"fill-color": colour, "fill-opacity": 0.6, "fill-outline-color": "#555"}
    elif geometry.endswith("Point"):
        kind, paint = "circle", {"circle-color": colour, "circle-radius": ["*", 8, weight]}
        paint |= {"circle-stroke-color": "#fff", "circle-stroke-width": 1}
    else:
        width = ["interpolate", ["exponential", 1.5], ["zoom"], 12, ["*", 4, weight], 20, ["*", 24, weight]]
        kind, paint = "line", {"line-color": colour, "line-width": width}
    return {"type": kind, "paint": paint, "layout": {f"{kind}-sort-key": weight}, "filter": _shown(style)}


def legend(style: LayerStyle) -> list[tuple[str, str]]:
    """Return the colour and the label of each class. Colours that only tell neighbours apart have none."""
    is_cycled = not isinstance(style, Graduated) and style.cycle
    return [] if is_cycled else [(swatch.colour, swatch.label) for swatch in style.swatches()]


def tip(lines: Sequence[str]) -> list[list[Any]]:
    """Return a tip as the page reads it: each line as its words and its values."""
    return [
        [part if isinstance(part, str) else part._asdict() for part in parse_line(line)] for line in lines
    ]


def palette_module() -> str:
    """Return the colours that the page's own layers use, as a JavaScript module."""
    names = ("HEAT", "BLUES", "PALE_GREEN", "EVENT")
    return "".join(f"export const {name} = {json.dumps(getattr(styles, name))};\n" for name in names)
