"""How layers look in QGIS, as the XML that its projects, its database styles and GeoPackages all hold.

Heat runs from yellow through red to dark purple, and plain counts from light to dark blue. Both ramps darken
steadily, so they read the same with any kind of colour blindness, and in grey.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

HEAT = ("#fdc527", "#f48849", "#d3436e", "#8c2981", "#3b0f70")
BLUES = ("#e6eef6", "#c6dbef", "#9ecae1", "#6baed6", "#3182bd")
Z_BREAKS = (3, 5, 10, 20)
COUNT_BREAKS = (3, 10, 100, 1000)
RATIO_BREAKS = (1, 2, 4, 8)
SHARE_BREAKS = (0.25, 0.5, 1, 2)
SHADES = ("#88ccee", "#ddcc77", "#44aa99", "#cc6677", "#aa4499", "#999933", "#6699cc", "#117733")
LEFT_OUT = "#dddddd"
CLUSTER = "#009e73"
ZONE = "#a8dfcd"
STATUSES = {"new": (ZONE, "New"), "continuing": ("#b3cdea", "Continuing"), "gone": ("#777777", "Gone")}


class Style(NamedTuple):
    geometry: str  # Point, Line or Polygon
    parts: list[Element]


def element(tag: str, *children: Element, text: str | None = None, **attributes: object) -> Element:
    made = Element(tag, {name: str(value) for name, value in attributes.items()})
    made.extend(children)
    made.text = text
    return made


def _symbol(name: object, kind: str, opacity: float = 1, **properties: object) -> Element:
    layer = element("layer", enabled=1)
    layer.set("class", f"Simple{kind.title()}")
    options = SubElement(layer, "Option", type="Map")
    options.extend(
        element("Option", type="QString", name=key, value=value) for key, value in properties.items()
    )
    return element("symbol", layer, name=name, type=kind, alpha=opacity)


def _dot(name: object, colour: str, size: float) -> Element:
    return _symbol(name, "marker", color=colour, size=size, outline_color="#ffffff", outline_width=0.15)


def _line(name: object, colour: str, width: float, opacity: float = 1, dashes: str = "solid") -> Element:
    ends = "round" if dashes == "solid" else "flat"
    return _symbol(
        name,
        "line",
        opacity,
        line_color=colour,
        line_width=width,
        line_style=dashes,
        capstyle=ends,
        joinstyle="round",
    )


def _fill(name: object, colour: str, opacity: float) -> Element:
    return _symbol(name, "fill", opacity, color=colour, outline_style="no")


def _single(symbol: Element) -> Element:
    return element("renderer-v2", element("symbols", symbol), type="singleSymbol")


def _rules(rules: Sequence[tuple[str, str]], symbols: Sequence[Element], order: str) -> Element:
    """Rules are a filter and a label. Features are drawn in rising `order`, the strongest on top."""
    listed = (
        element("rule", key=f"r{i}", symbol=i, filter=rule, label=label)
        for i, (rule, label) in enumerate(rules)
    )
    ordering = element("orderby", element("orderByClause", text=order, asc=1, nullsFirst=1))
    return element(
        "renderer-v2",
        element("rules", *listed, key="all"),
        element("symbols", *symbols),
        ordering,
        type="RuleRenderer",
        enableorderby=1,
    )


def _classes(column: str, word: str, breaks: Sequence[float], only: str = "") -> list[tuple[str, str]]:
    if not breaks:
        return [(only.removesuffix(" and "), word)]
    inner = [
        (f"{only}{column} >= {low} and {column} < {high}", f"{word} {low:,g} to {high:,g}")
        for low, high in pairwise(breaks)
    ]
    first, last = breaks[0], breaks[-1]
    return [
        (f"{only}{column} < {first}", f"{word} under {first:,g}"),
        *inner,
        (f"{only}{column} >= {last}", f"{word} {last:,g} or more"),
    ]


def _spread(ramp: Sequence[str], breaks: Sequence[float]) -> list[tuple[int, str]]:
    """A colour for each class, from both ends of the ramp."""
    return [
        (i, ramp[round(i * (len(ramp) - 1) / len(breaks)) if breaks else 2]) for i in range(len(breaks) + 1)
    ]


def _text(column: str) -> str:
    """A map tip is HTML, in which users' text must stay text."""
    return f"[% replace(coalesce({column}, ''), array('&', '<', '>'), array('&amp;', '&lt;', '&gt;')) %]"


def _number(value: str, places: int = 0) -> str:
    return f"[% format_number({value}, {places}) %]"


def _tip(*lines: str) -> Element:
    return element("mapTip", text="<br>".join(lines))


def _timed() -> Element:
    return element(
        "temporal", enabled=1, mode=1, startField="time", durationUnit="min", fixedDuration=0, accumulate=0
    )


def streets() -> Style:
    return Style("Line", [_single(_line(0, "#a6a6a6", 0.2)), _tip(_text("name"), f"{_number('cost')} m")])


def events() -> Style:
    tip = _tip(
        f"<b>Event {_text('event_id')}</b>", _text("category"), "[% format_date(time, 'yyyy-MM-dd HH:mm') %]"
    )
    return Style("Point", [_single(_dot(0, "#5b7083", 1.4)), tip, _timed()])


def hotspots(breaks: Sequence[float] = Z_BREAKS) -> Style:
    rules = [*_classes("z", "z", breaks, "is_hotspot and "), ("not is_hotspot", "No hotspot")]
    symbols = [
        *(_dot(i, colour, 2 + 0.2 * i) for i, colour in _spread(HEAT, breaks)),
        _dot(len(breaks) + 1, "#5b7083", 1.4),
    ]
    tip = _tip(
        f"<b>Event {_text('event_id')}</b>",
        f"{_number('n')} events within {_number('radius')} m, {_number('k / l', 1)} times what chance gives",
        f"z = {_number('z', 1)}",
    )
    return Style("Point", [_rules(rules, symbols, "z"), tip, _timed()])


def hot_streets(breaks: Sequence[float] = Z_BREAKS) -> Style:
    symbols = [_line(i, colour, 0.6 + 0.1 * i) for i, colour in _spread(HEAT, breaks)]
    tip = _tip(
        f"<b>{_text('name')}</b>", f"{_number('hotspots')} of its {_number('events')} events are hotspots"
    )
    return Style("Line", [_rules(_classes("max_z", "z", breaks, "hotspots > 0 and "), symbols, "max_z"), tip])


def _rank_labels(only: str) -> Element:
    text = element(
        "text-style",
        element(
            "text-buffer", bufferDraw=1, bufferSize=1, bufferColor="255,255,255,255", bufferSizeUnits="MM"
        ),
        fieldName=f"if(rank <= 10{only}, rank, null)",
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


def zones(*, by_status: bool = False) -> Style:
    renderer = _single(_line(0, ZONE, 2.6))
    if by_status:
        rules = [(f"status = '{status}'", label) for status, (_, label) in STATUSES.items()]
        symbols = [
            _line(i, colour, 1.2, 0.6, "dot") if status == "gone" else _line(i, colour, 2.6)
            for i, (status, (colour, _)) in enumerate(STATUSES.items())
        ]
        renderer = _rules(rules, symbols, "status = 'gone'")
    tip = _tip(
        f"<b>Zone [% rank %]</b> {_text('streets')}",
        f"{_number('observed')} events where {_number('expected', 1)} would be expected: "
        f"{_number('ratio', 1)} times as many",
    )
    return Style("Line", [renderer, _rank_labels(" and status != 'gone'" if by_status else ""), tip])


def cells(breaks: Sequence[float] = COUNT_BREAKS) -> Style:
    symbols = [_fill(i, colour, 0.8) for i, colour in _spread(BLUES, breaks)]
    tip = _tip(f"<b>{_number('events')} events</b>", _text("replace(mix, array('{', '}', '\"'), '')"))
    return Style("Polygon", [_rules(_classes("events", "Events:", breaks), symbols, "level"), tip])


def run_cells(breaks: Sequence[float] = Z_BREAKS) -> Style:
    symbols = [_fill(i, colour, 0.85) for i, colour in _spread(HEAT, breaks)]
    tip = _tip(f"<b>{_number('hotspots')} hotspots</b>", f"Highest z: {_number('max_z', 1)}")
    return Style("Polygon", [_rules(_classes("max_z", "z", breaks), symbols, "level"), tip])


def clusters() -> Style:
    rules = [("is_significant", "Significant"), ("not is_significant", "May be chance")]
    symbols = [_line(0, CLUSTER, 1.8, 0.8), _line(1, "#777777", 1.2, 0.6, "dot")]
    tip = _tip(
        f"<b>Cluster [% rank %]</b> {_text('streets')}",
        """[% format_date(start, 'yyyy-MM-dd') || ' to ' || format_date("end", 'yyyy-MM-dd') %]""",
        f"{_number('observed')} events where {_number('expected', 2)} would be expected",
        "[% 'p = ' || format_number(p_value, 3) %]",
    )
    return Style("Line", [_rules(rules, symbols, "-rank"), _rank_labels(""), tip])


def densities() -> Style:
    rules = _classes("ratio", "Times the mean:", RATIO_BREAKS, "ratio >= 0.5 and ")
    symbols = [_line(i, colour, 0.4 + 0.25 * i) for i, colour in _spread(HEAT, RATIO_BREAKS)]
    tip = _tip(f"<b>{_text('name')}</b>", f"{_number('1000 * density', 1)} events a km")
    return Style("Line", [_rules(rules, symbols, "ratio"), tip])


def voronoi_cells() -> Style:
    """The smallest cells are the hottest."""
    symbols = [_line(i, colour, 1 - 0.15 * i) for i, colour in _spread(HEAT[::-1], SHARE_BREAKS)]
    tip = _tip(f"<b>{_number('size')} nodes</b>", f"nearest to node {_text('node')}")
    return Style(
        "Line", [_rules(_classes("ratio", "Times the mean size:", SHARE_BREAKS), symbols, "-size"), tip]
    )


def _outlined(name: object, colour: str, opacity: float) -> Element:
    return _symbol(name, "fill", opacity, color=colour, outline_color="#555555", outline_width=0.15)


def areas() -> Style:
    return Style("Polygon", [_single(_outlined(0, BLUES[0], 0.6)), _tip(f"<b>Area {_text('area_id')}</b>")])


def area_counts() -> Style:
    symbols = [_outlined(i, colour, 0.8) for i, colour in _spread(BLUES, SHARE_BREAKS)]
    tip = _tip(
        f"<b>Area {_text('area_id')}</b>", f"{_number('events')} events", "[% hotspots || ' hotspots' %]"
    )
    return Style(
        "Polygon", [_rules(_classes("ratio", "Times the mean:", SHARE_BREAKS), symbols, "ratio"), tip]
    )


def regions(*, by_area: bool = False) -> Style:
    rules = [(f"shade % {len(SHADES)} = {i}", "Region") for i in range(len(SHADES))]
    symbols = [_outlined(i, colour, 0.6) for i, colour in enumerate([*SHADES, LEFT_OUT])]
    tip = _tip("<b>Region [% region %]</b>", _text("reason") if by_area else f"{_number('areas')} areas")
    return Style("Polygon", [_rules([*rules, ("shade is null", "Left out")], symbols, "shade"), tip])


def defaults() -> dict[str, Style]:
    """By the name of the view or the exported layer."""
    return {
        "edges": streets(),
        "events": events(),
        "staged_events": events(),
        "hotspots": hotspots(),
        "results": hotspots(),
        "hot_streets": hot_streets(),
        "zones": zones(),
        "standing_zones": zones(by_status=True),
        "cells": cells(),
        "run_cells": run_cells(),
        "clusters": clusters(),
        "densities": densities(),
        "voronoi_cells": voronoi_cells(),
        "areas": areas(),
        "area_counts": area_counts(),
        "area_regions": regions(by_area=True),
        "regions": regions(),
    }


def qml(style: Style) -> str:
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
