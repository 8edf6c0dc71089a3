"""How layers look in QGIS, as the XML that its projects, its database styles and GeoPackages all hold."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, tostring

from pghotspot.styles import BLUES, EVENT, FLAW, PLACE, PLACE_HALO, Categorical, Graduated, LayerStyle, Swatch
from pghotspot.styles.tips import Value, parse_line

COUNT_BREAKS = (3, 10, 100, 1000)
IS_CURRENT = "coalesce(attribute($currentfeature, 'status'), '') not in ('gone', 'left')"
"""A standing layer also has the places of the run before, which keep their old ranks."""


class Style(NamedTuple):
    """The elements that style a layer whose `geometry` is Point, Line or Polygon."""

    geometry: str
    parts: list[Element]


NO_STYLE = Style("No geometry", [])
FONTS = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans", "Noto Sans")  # the first at hand is used
NAMED_SCALE = 60_000
"""From this scale inward, a ranked place has its name beside its number, where there is room."""


def element(tag: str, *children: Element, text: object = None, **attributes: object) -> Element:
    made = Element(tag, {name: str(value) for name, value in attributes.items()})
    made.extend(children)
    made.text = None if text is None else str(text)
    return made


def options(value: object, **name: str) -> Element:
    """Return a value, a list or a mapping in the form in which QGIS keeps settings."""
    if isinstance(value, Mapping):
        return element(
            "Option", *(options(each, name=key) for key, each in value.items()), type="Map", **name
        )
    if isinstance(value, list):
        return element("Option", *map(options, value), type="List", **name)
    kind = "bool" if isinstance(value, bool) else "int" if isinstance(value, int) else "QString"
    return element("Option", type=kind, value=str(value).lower() if kind == "bool" else value, **name)


def data_defined(tag: str, **expressions: str) -> Element:
    """Return the element by which these properties of a symbol or a layout's item follow expressions."""
    listed = {name: {"active": True, "expression": each, "type": 3} for name, each in expressions.items()}
    return element(tag, options({"properties": listed, "type": "collection"}))


def _symbol(kind: str, opacity: float = 1, **properties: object) -> Element:
    layer = element("layer", options({key: str(value) for key, value in properties.items()}), enabled=1)
    layer.set("class", f"Simple{kind.title()}")
    return element("symbol", layer, type=kind, alpha=opacity)


def dot(colour: str, size: float, **look: object) -> Element:
    """Return the symbol of a point that is `size` millimetres across. `look` has other settings of QGIS's."""
    outline: dict[str, object] = {"outline_color": "#ffffff", "outline_width": 0.15}
    return _symbol("marker", 1, color=colour, size=size, **outline | look)


def line(colour: str, width: float, opacity: float = 1, dashes: str = "solid") -> Element:
    """Return the symbol of a line that is `width` millimetres wide."""
    ends = "round" if dashes == "solid" else "flat"
    look = {"line_style": dashes, "capstyle": ends, "joinstyle": "round"}
    return _symbol("line", opacity, line_color=colour, line_width=width, **look)


def cased(colour: str, width: float, casing: str, margin: float = 0.35) -> Element:
    """Return the symbol of a line with a margin of another colour on either side, in millimetres."""
    symbol = line(casing, width + 2 * margin)
    symbol.extend(line(colour, width))
    return symbol


def fill(colour: str, opacity: float, *, outlined: bool = False) -> Element:
    """Return the symbol of a polygon."""
    outline = {"outline_color": "#555555", "outline_width": "0.15"} if outlined else {"outline_style": "no"}
    return _symbol("fill", opacity, color=colour, **outline)


def white_page() -> Element:
    """Return the symbol of a layout's paper."""
    return fill("#ffffff", 1)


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


def literal(value: str | int | bool) -> str:
    """Return a value as a constant of an expression. No text can end that, or the [% %] around it."""
    if not isinstance(value, str):
        return str(value).lower()
    quoted = re.sub(r"['\\]", r"\g<0>\g<0>", value).replace("%]", "%' || ']").replace("[%", "[' || '%")
    return f"('{quoted}')" if "' || '" in quoted else f"'{quoted}'"


def rules_of(style: LayerStyle, only: str = "") -> list[tuple[str, str]]:
    """Return the filter and the label of each class of a style. `only` is a further condition on them all."""
    column = f'"{style.column}"'
    if isinstance(style, Categorical):
        value = f"{column} % {len(style.classes)}" if style.cycle else column
        filters = [[f"{value} = {literal(key)}"] for key in style.classes] + [[f"{column} is null"]]
    else:
        filters = [
            [f"{column} {sign} {bound}" for sign, bound in ((">=", low), ("<", high)) if bound is not None]
            for low, high in pairwise([style.hide_below, *style.breaks, None])
        ]
    return [
        (" and ".join(filter(None, [only, *parts])), swatch.label)
        for parts, swatch in zip(filters, style.swatches(), strict=False)
    ]


def _expression(part: str | Value, *, in_html: bool) -> str:
    if isinstance(part, str):
        return literal(part)
    column = f'"{part.column}"'
    if part.decimals is None:
        text = f"to_string({column})"
        if in_html:  # in which users' text must stay text
            text = f"replace({text}, array('&', '<', '>'), array('&amp;', '&lt;', '&gt;'))"
        return f"if({column} is null, null, {text})"
    number = f"format_number({column} * {part.scale:g}, {part.decimals})"
    return f"{number} || if({column} = 1, ' {part.noun}', ' {part.noun}s')" if part.noun else number


def line_expression(words: str, *, in_html: bool = False) -> str:
    """Return the expression for a line written as `styles.tips` describes. One null makes it all null."""
    return " || ".join(_expression(part, in_html=in_html) for part in parse_line(words))


def tip(*lines: str) -> Element:
    """Return the map tip of such lines."""
    wrapped = [f"<b>{lines[0]}</b><br>", *(f"{each}<br>" for each in lines[1:])]
    shown = (line_expression(each, in_html=True) for each in wrapped)
    return element("mapTip", text="".join(f"[% coalesce({each}, '') %]" for each in shown))


def timed() -> Element:
    """Return the element that lets the temporal controller step through a layer's column `time`."""
    return element(
        "temporal", enabled=1, mode=1, startField="time", durationUnit="min", fixedDuration=0, accumulate=0
    )


def by_periods() -> Element:
    """Return the element that lets the temporal controller step through a layer that has periods."""
    return element(
        "temporal",
        enabled=1,
        mode=4,  # from one expression up to another
        startExpression='to_datetime("period_start")',
        endExpression="to_datetime(\"period_end\") + to_interval('1 day') - to_interval('1 second')",
    )


def _channels(colour: str) -> str:
    return ",".join(str(int(colour[i : i + 2], 16)) for i in (1, 3, 5)) + ",255"


def text_style(
    size: float, *parts: Element, bold: bool = False, colour: str = "#000000", **more: object
) -> Element:
    """Return the look of a text of `size` points."""
    # Qt 6 has another scale of weights, so the weight is also said in ways that need none.
    look: dict[str, Any] = {
        "fontFamily": FONTS[0],
        "fontSize": size,
        "fontSizeUnit": "Point",
    } | (
        {"fontWeight": 75, "namedStyle": "Bold", "forcedBold": 1}
        if bold
        else {"fontWeight": 50, "namedStyle": "Regular"}
    )
    fonts = element("families", *(element("family", name=name) for name in FONTS))
    return element("text-style", fonts, *parts, textColor=_channels(colour), **look, **more)


def _halo() -> Element:
    return element(
        "text-buffer", bufferDraw=1, bufferSize=0.7, bufferColor="255,255,255,255", bufferSizeUnits="MM"
    )


def _labels(*settings: Element) -> Element:
    rules = (element("rule", each, key=f"r{i}") for i, each in enumerate(settings))
    return element("labeling", element("rules", *rules, key="all"), type="rule-based")


def _label(text: Element, placement: Element, **rendering: object) -> Element:
    return element(
        "settings", text, placement, element("rendering", **{"drawLabels": 1, "obstacle": 0} | rendering)
    )


def _beside(priority: int) -> Element:
    """Return the placement of a label around the middle of a place."""
    return element(
        "placement",
        placement=0,
        dist=2.5,
        distUnits="MM",
        priority=priority,
        layerType="PointGeometry",
        geometryGenerator="closest_point($geometry, centroid($geometry))",
        geometryGeneratorEnabled=1,
        geometryGeneratorType="PointGeometry",
    )


def rank_labels(most: int = 10, *, named: bool = True) -> Element:
    """Return badges that number so many first features by `rank`, and their names."""
    badge = element(
        "background",
        shapeDraw=1,
        shapeType=0,  # a rectangle
        shapeSizeType=0,  # that is so much larger than its text
        shapeSizeX=0,
        shapeSizeY=0.1,
        shapeRadiiX=1.5,
        shapeRadiiY=1.5,
        shapeFillColor=_channels(PLACE),
        shapeBorderColor="255,255,255,255",
        shapeBorderWidth=0.3,
        shapeOpacity=1,
        **dict.fromkeys(("shapeSizeUnit", "shapeRadiiUnit", "shapeBorderWidthUnit"), "MM"),
    )

    def of_first(words: str) -> dict[str, Any]:
        return {"fieldName": f"if(rank <= {most} and {IS_CURRENT}, {words}, null)", "isExpression": 1}

    # Labels keep clear of each other's text alone, so spaces make the badge's margin.
    number = text_style(10, badge, bold=True, colour="#ffffff", **of_first("'\u00a0' || rank || '\u00a0'"))
    name = "coalesce(attribute($currentfeature, 'name'), attribute($currentfeature, 'streets'))"
    name = f"regexp_replace({name}, ' [(][0-9]+ of [0-9]+[)]$', '')"  # the number tells such parts apart
    words = text_style(8, _halo(), bold=True, colour=PLACE, **of_first(f"wordwrap({name}, 22)"))
    names = [_label(words, _beside(7), scaleVisibility=1, scaleMax=NAMED_SCALE, scaleMin=0)] if named else []
    return _labels(_label(number, _beside(10)), *names)


def _inside(words: str) -> Element:
    """Return labels that name each polygon that has room, by a line such as a tip has."""
    text = text_style(8, _halo(), colour="#333333", fieldName=line_expression(words), isExpression=1)
    return _labels(_label(text, element("placement", placement=4, fitInPolygonOnly=1, priority=4)))


def _shaded(style: Categorical, symbol: Element) -> Element:
    """Return the renderer of classes that only tell neighbours apart, and so share one line of the legend."""
    colours = ", ".join(literal(each.colour) for each in style.classes.values())
    chosen = f'array_get(array({colours}), "{style.column}" % {len(style.classes)})'
    symbol[0].append(data_defined("data_defined_properties", fillColor=chosen))
    rules, symbols = [(f'"{style.column}" is not null', style.swatches()[0].label)], [symbol]
    if style.missing:
        rules.append((f'"{style.column}" is null', style.missing.label))
        symbols.append(fill(style.missing.colour, 0.7, outlined=True))
    return by_rules(rules, symbols, rules[0][0])


def declared(
    geometry: str, style: LayerStyle, lines: Sequence[str], *, ranked: bool = False, periods: bool = False
) -> Style:
    """Return the QGIS form of a declared style, with its tip, numbers if `ranked`, and `periods`."""
    family = next(name for name in ("Point", "Line", "Polygon") if name in geometry)

    def symbol(swatch: Swatch) -> Element:
        if family == "Polygon":
            return fill(swatch.colour, 0.7, outlined=True)
        if family == "Point":
            return dot(swatch.colour, 2 + swatch.weight)
        if ranked and swatch.weight > 0.7:
            return cased(swatch.colour, 2 * swatch.weight, "#ffffff")
        return line(swatch.colour, 0.4 + 1.1 * swatch.weight)

    rules = rules_of(style)
    order = rules[0][0]  # whether a feature is of the first class
    if isinstance(style, Graduated):
        order = f'{"-" * style.low_is_strong}"{style.column}"'
    if isinstance(style, Categorical) and style.cycle:
        parts = [_shaded(style, symbol(style.swatches()[0]))]
    else:
        parts = [by_rules(rules, list(map(symbol, style.swatches())), '-"rank"' if ranked else order)]
    parts += [rank_labels()] if ranked else [_inside(lines[0])] if family == "Polygon" and lines else []
    parts += [by_periods()] if periods else []
    parts += [tip(*lines), named_by(lines[0])] if lines else []
    return Style(family, parts)


def named_by(words: str) -> Element:
    """Return the element that names a feature in lists and forms, by a line such as a tip has."""
    return element("previewExpression", text=line_expression(words))


def places_on_page(pages: int) -> Style:
    """Return how an atlas of so many pages draws its places: that of the page as a wide band."""
    rules = [
        ("$id = @atlas_featureid", "This place"),
        (f"$id != @atlas_featureid and {IS_CURRENT}", "Others"),
    ]
    rules[1] = (f"{rules[1][0]} and rank <= {pages}", rules[1][1])
    symbols = [cased("#fbd9c3", 5, PLACE_HALO, 0.5), line(PLACE, 1, 0.5)]
    return Style("Line", [by_rules(rules, symbols, rules[0][0]), rank_labels(pages, named=False)])


def events_on_page() -> Style:
    """Return how an atlas draws the events of a page's place, and no others.

    Street names keep clear of them.
    """
    own = " and ".join(f"\"{name}\" = attribute(@atlas_feature, '{name}')" for name in ("run_id", "rank"))
    in_the_way = _label(text_style(8), element("placement"), drawLabels=0, obstacle=1, obstacleFactor=2)
    return Style("Point", [by_rules([(own, "Events")], [dot(PLACE, 1.8)], "time"), _labels(in_the_way)])


def streets(width: float = 0.2, farthest_names: float = 6000) -> Style:
    """Return the style of streets that are `width` millimetres wide, and named up to a scale."""
    names = text_style(8, _halo(), colour="#444444", fieldName="name")
    along = element("placement", placement=2, placementFlags=14, dist=1, distUnits="MM", priority=3)
    labels = _labels(
        _label(names, along, scaleVisibility=1, scaleMax=farthest_names, scaleMin=0, mergeLines=1)
    )
    return Style("Line", [single(line("#a6a6a6", width)), labels, tip("{name}", "{cost:.0f} m")])


def events() -> Style:
    words = tip("Event {event_id}", "{category}", "{time}")
    return Style("Point", [single(dot(EVENT, 1.4)), words, named_by("Event {event_id}"), timed()])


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


def root(style: Style) -> Element:
    """Return a style as the root of a QML file."""
    kind = element("layerGeometryType", text=str(["Point", "Line", "Polygon"].index(style.geometry)))
    return element(
        "qgis",
        *style.parts,
        kind,
        version="3.22.0",
        labelsEnabled=1,
        styleCategories="Symbology|Labeling|MapTips|Temporal",
    )


def document(style: Style) -> str:
    """Return a style as the text of a QML file."""
    return tostring(root(style), "unicode")
