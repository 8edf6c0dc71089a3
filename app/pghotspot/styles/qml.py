"""How layers look in QGIS, as the XML that its projects, its database styles and GeoPackages all hold."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from pghotspot.styles import BLUES, EVENT, FLAW, Categorical, Graduated, LayerStyle, Swatch
from pghotspot.styles.tips import Value, parse_line

COUNT_BREAKS = (3, 10, 100, 1000)


class Style(NamedTuple):
    """The elements that style a layer whose `geometry` is Point, Line or Polygon."""

    geometry: str
    parts: list[Element]


def element(tag: str, *children: Element, text: str | None = None, **attributes: object) -> Element:
    made = Element(tag, {name: str(value) for name, value in attributes.items()})
    made.extend(children)
    made.text = text
    return made


def _symbol(kind: str, opacity: float = 1, **properties: object) -> Element:
    layer = element("layer", enabled=1)
    layer.set("class", f"Simple{kind.title()}")
    options = SubElement(layer, "Option", type="Map")
    options.extend(
        element("Option", type="QString", name=key, value=value) for key, value in properties.items()
    )
    return element("symbol", layer, type=kind, alpha=opacity)


def dot(colour: str, size: float) -> Element:
    """Return the symbol of a point that is `size` millimetres across."""
    return _symbol("marker", color=colour, size=size, outline_color="#ffffff", outline_width=0.15)


def line(colour: str, width: float, opacity: float = 1, dashes: str = "solid") -> Element:
    """Return the symbol of a line that is `width` millimetres wide."""
    ends = "round" if dashes == "solid" else "flat"
    look = {"line_style": dashes, "capstyle": ends, "joinstyle": "round"}
    return _symbol("line", opacity, line_color=colour, line_width=width, **look)


def fill(colour: str, opacity: float, *, outlined: bool = False) -> Element:
    """Return the symbol of a polygon."""
    outline = {"outline_color": "#555555", "outline_width": "0.15"} if outlined else {"outline_style": "no"}
    return _symbol("fill", opacity, color=colour, **outline)


def _numbered(symbols: Sequence[Element]) -> Element:
    for number, symbol in enumerate(symbols):
        symbol.set("name", str(number))
    return element("symbols", *symbols)


def single(symbol: Element) -> Element:
    """Return the renderer that draws every feature alike."""
    return element("renderer-v2", _numbered([symbol]), type="singleSymbol")


def by_rules(rules: Sequence[tuple[str, str]], symbols: Sequence[Element], order: str) -> Element:
    """Return a renderer with a symbol for each rule, which is a filter and a label.

    Features are drawn by rising value of the expression `order`, so the highest lie on top.
    """
    listed = (
        element("rule", key=f"r{i}", symbol=i, filter=rule, label=label)
        for i, (rule, label) in enumerate(rules)
    )
    ordering = element("orderby", element("orderByClause", text=order, asc=1, nullsFirst=1))
    return element(
        "renderer-v2",
        element("rules", *listed, key="all"),
        _numbered(symbols),
        ordering,
        type="RuleRenderer",
        enableorderby=1,
    )


def _literal(value: str | int | bool) -> str:
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else str(value).lower()


def rules_of(style: LayerStyle, only: str = "") -> list[tuple[str, str]]:
    """Return the filter and the label of each class of a style. `only` is a further condition on them all."""
    column = f'"{style.column}"'
    if isinstance(style, Categorical):
        value = f"{column} % {len(style.classes)}" if style.cycle else column
        filters = [[f"{value} = {_literal(key)}"] for key in style.classes] + [[f"{column} is null"]]
    else:
        filters = [
            [f"{column} {sign} {bound}" for sign, bound in ((">=", low), ("<", high)) if bound is not None]
            for low, high in pairwise([style.hide_below, *style.breaks, None])
        ]
    return [
        (" and ".join(filter(None, [only, *parts])), swatch.label)
        for parts, swatch in zip(filters, style.swatches(), strict=False)
    ]


def _expression(part: str | Value) -> str:
    if isinstance(part, str):
        return _literal(part)
    column = f'"{part.column}"'
    if part.decimals is None:
        # A map tip is HTML, in which users' text must stay text.
        column = f"if({column} is null, null, replace(to_string({column}), array('&', '<', '>'), "
        return column + "array('&amp;', '&lt;', '&gt;')))"
    number = f"format_number({column} * {part.scale:g}, {part.decimals})"
    return f"{number} || if({column} = 1, ' {part.noun}', ' {part.noun}s')" if part.noun else number


def tip(*lines: str) -> Element:
    """Return the map tip of lines written as `styles.tips` describes. One null makes its whole line null."""
    wrapped = [f"<b>{lines[0]}</b><br>", *(f"{each}<br>" for each in lines[1:])]
    shown = (" || ".join(map(_expression, parse_line(each))) for each in wrapped)
    return element("mapTip", text="".join(f"[% coalesce({each}, '') %]" for each in shown))


def timed() -> Element:
    """Return the element that lets the temporal controller step through a layer's column `time`."""
    return element(
        "temporal", enabled=1, mode=1, startField="time", durationUnit="min", fixedDuration=0, accumulate=0
    )


def rank_labels(only: str = "true") -> Element:
    """Return labels that number the ten first features by `rank`, among those for which `only` holds."""
    text = element(
        "text-style",
        element(
            "text-buffer", bufferDraw=1, bufferSize=1, bufferColor="255,255,255,255", bufferSizeUnits="MM"
        ),
        fieldName=f"if(rank <= 10 and {only}, rank, null)",
        isExpression=1,
        fontSize=12,
        fontWeight=75,
        textColor="0,77,56,255",
    )
    at_centre: dict[str, Any] = {
        "geometryGenerator": "centroid($geometry)",
        "geometryGeneratorEnabled": 1,
        "geometryGeneratorType": "PointGeometry",
    }
    placement = element(
        "placement", placement=0, dist=2.5, distUnits="MM", layerType="PointGeometry", **at_centre
    )
    return element(
        "labeling",
        element("settings", text, placement, element("rendering", drawLabels=1, obstacle=0)),
        type="simple",
    )


def declared(geometry: str, style: LayerStyle, lines: Sequence[str], *, ranked: bool = False) -> Style:
    """Return the QGIS form of a declared style, with its tip and, for a `ranked` layer, its numbers."""
    family = next(name for name in ("Point", "Line", "Polygon") if name in geometry)

    def symbol(swatch: Swatch) -> Element:
        if family == "Polygon":
            return fill(swatch.colour, 0.7, outlined=True)
        if family == "Point":
            return dot(swatch.colour, 2 + swatch.weight)
        return line(swatch.colour, 0.4 + 1.1 * swatch.weight)

    rules = rules_of(style)
    order = rules[0][0]  # whether a feature is of the first class
    if isinstance(style, Graduated):
        order = f'{"-" * style.low_is_strong}"{style.column}"'
    renderer = by_rules(rules, list(map(symbol, style.swatches())), order)
    return Style(family, [renderer, *([rank_labels()] if ranked else []), *([tip(*lines)] if lines else [])])


def streets() -> Style:
    return Style("Line", [single(line("#a6a6a6", 0.2)), tip("{name}", "{cost:.0f} m")])


def events() -> Style:
    return Style("Point", [single(dot(EVENT, 1.4)), tip("Event {event_id}", "{category}", "{time}"), timed()])


def cells(breaks: Sequence[float] = COUNT_BREAKS) -> Style:
    style = Graduated("events", breaks, BLUES, "Events:")
    symbols = [fill(swatch.colour, 0.8) for swatch in style.swatches()]
    return Style(
        "Polygon", [by_rules(rules_of(style), symbols, "level"), tip("{events:plural event}", "{mix}")]
    )


def base_styles() -> dict[str, Style]:
    """Return the styles of the layers that belong to no analysis, by the name of the view or the layer."""
    areas = Style("Polygon", [single(fill(BLUES[0], 0.6, outlined=True)), tip("Area {area_id}")])
    flaw = tip("{code}", "{row_count:plural row}")
    return {
        "edges": streets(),
        "events": events(),
        "staged_events": events(),
        "cells": cells(),
        "areas": areas,
        "finding_places": Style("Point", [single(dot(FLAW, 2)), flaw]),
        "finding_streets": Style("Line", [single(line(FLAW, 0.6)), flaw]),
    }


def document(style: Style) -> str:
    """Return a style as the text of a QML file."""
    kind = element("layerGeometryType", text=str(["Point", "Line", "Polygon"].index(style.geometry)))
    root = element(
        "qgis",
        *style.parts,
        kind,
        version="3.22.0",
        labelsEnabled=1,
        styleCategories="Symbology|Labeling|MapTips|Temporal",
    )
    return tostring(root, "unicode")
