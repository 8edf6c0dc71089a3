"""An atlas in a QGIS project: a print layout with a page for each ranked place."""

import uuid
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from pghotspot.styles import qml
from pghotspot.styles.qml import element

PAGE, MAP, TABLE, FRAME, LABEL, SCALE_BAR = 65638, 65639, 65649, 65647, 65641, 65646
"""The numbers by which QGIS knows the kinds of a layout's items."""

MARGIN, WIDTH, MAP_TOP, MAP_HEIGHT = 15, 180, 56, 128  # millimetres, on A4
NEAREST_SCALE, LISTED_EVENTS = 1250, 13
COLUMNS = {"Event": "event_id", "Time": "local_time", "Category": "category", "Count": "count"}


class Atlas(NamedTuple):
    """`places`, `events` and `streets` are ids of layers, and `relation` joins two of them.

    `lines` are those of a place's map tip. The places up to the rank `pages` are shown, if they meet the
    expression `that`, and `footer` stands under each.
    """

    title: str
    places: str
    events: str
    streets: str | None
    relation: str
    lines: Sequence[str]
    pages: int
    that: str
    footer: str


def _uuid(atlas: Atlas, name: str) -> str:
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, atlas.places + name)}}}"


def _item(
    atlas: Atlas, name: str, kind: int, box: Sequence[float], *parts: Element, **more: object
) -> Element:
    left, top, width, height = box
    plain = {"background": "false", "frame": "false", "visibility": 1, "zValue": 2, "referencePoint": 0}
    return element(
        "LayoutItem",
        *parts,
        type=kind,
        id=name,
        uuid=_uuid(atlas, name),
        position=f"{left},{top},mm",
        size=f"{width},{height},mm",
        **plain | more,
    )


def _label(
    atlas: Atlas,
    name: str,
    text: str,
    box: Sequence[float],
    size: float,
    *,
    bold: bool = False,
    **more: object,
) -> Element:
    """Its text is plain, never HTML. QGIS 3.22 reads the font, and later ones the style."""
    font = element("LabelFont", description=f"Arial,{size},-1,5,{75 if bold else 50},0,0,0,0,0", style="")
    look = {"labelText": text, "htmlState": 0, "halign": 1, "valign": 32, "marginX": 0, "marginY": 0}
    return _item(atlas, name, LABEL, box, font, qml.text_style(size, bold=bold), **look | more)


def _map(atlas: Atlas, crs: Element) -> Element:
    """It is centred on its place, at the nearest round scale that leaves a margin around that."""
    scale = (
        f"with_variable('shape', transform(@atlas_geometry, 'EPSG:4326', '{crs.findtext('authid')}'), "
        f"max({NEAREST_SCALE}, 250 * ceil(1300 / 250 * "
        f"max(bounds_width(@shape) / {WIDTH}, bounds_height(@shape) / {MAP_HEIGHT}))))"
    )
    styles = {atlas.events: qml.events_on_page(), atlas.places: qml.places_on_page(atlas.pages)}
    styles |= {atlas.streets: qml.streets(0.6, 20_000)} if atlas.streets else {}
    return _item(
        atlas,
        "Map",
        MAP,
        (MARGIN, MAP_TOP, WIDTH, MAP_HEIGHT),
        element("LayoutObject", qml.data_defined("dataDefinedProperties", dataDefinedMapScale=scale)),
        element("Extent", xmin=0, ymin=0, xmax=WIDTH, ymax=MAP_HEIGHT),
        element("crs", crs),
        element("LayerSet", *(element("Layer", text=layer) for layer in styles)),
        element(
            "LayerStyles",
            *(element("LayerStyle", qml.root(style), layerid=layer) for layer, style in styles.items()),
        ),
        element("AtlasMap", atlasDriven=1, scalingMode=0),
        keepLayerSet="true",
        frame="true",
        outlineWidthM="0.2,mm",
        zValue=1,
    )


def _scale_bar(atlas: Atlas) -> Element:
    return _item(
        atlas,
        "Scale",
        SCALE_BAR,
        (MARGIN + 2, MAP_TOP + MAP_HEIGHT - 11, 50, 9),
        qml.text_style(8),
        mapUuid=_uuid(atlas, "Map"),
        style="Line Ticks Up",
        unitType="meters",
        unitLabel="m",
        numSegments=1,
        numSegmentsLeft=0,
        segmentSizeMode=1,
        minBarWidth=20,
        maxBarWidth=50,
        height=1.5,
        labelBarSpace=1,
        background="true",
    )


def _table(atlas: Atlas, top: float) -> list[Element]:
    columns = (
        element("column", heading=heading, attribute=name, hAlignment=1, vAlignment=128, width=width)
        for (heading, name), width in zip(COLUMNS.items(), (48, 52, 56, 16), strict=True)
    )
    table = element(
        "LayoutMultiFrame",
        element("childFrame", uuid=_uuid(atlas, "Events")),
        element("headerTextFormat", qml.text_style(9, bold=True)),
        element("contentTextFormat", qml.text_style(9)),
        element("displayColumns", *columns),
        element("sortColumns", element("column", attribute="time", sortOrder=1)),
        type=TABLE,
        uuid=_uuid(atlas, "Table"),
        source=2,  # the children of a relation
        relationId=atlas.relation,
        maxFeatures=LISTED_EVENTS,
        showOnlyVisibleFeatures=0,
        cellMargin=1,
        gridStrokeWidth=0.1,
        gridColor="170,170,170,255",
        verticalGrid=0,
        headerHAlignment=0,
        headerMode=0,
        backgroundColor="255,255,255,255",
    )
    return [_item(atlas, "Events", FRAME, (MARGIN, top, WIDTH, 80), multiFrame=_uuid(atlas, "Table")), table]


def layout(atlas: Atlas, crs: Element) -> Element:
    """Return the layout, whose map is in the CRS of this element."""
    heading, *lines = map(qml.line_expression, atlas.lines)
    told = "".join(f"[% coalesce({line} || char(10), '') %]" for line in lines)
    below = MAP_TOP + MAP_HEIGHT
    held = f"coalesce(relation_aggregate('{atlas.relation}', 'sum', \"count\"), 0)"
    paper = element(
        "PageCollection", qml.white_page(), _item(atlas, "Page", PAGE, (0, 0, 210, 297), zValue=0)
    )
    return element(
        "Layout",
        paper,
        _label(atlas, "Heading", f"[% {heading} %]", (MARGIN, 12, WIDTH, 16), 16, bold=True, valign=64),
        _label(atlas, "Figures", told, (MARGIN, 31, WIDTH, 24), 11),
        _map(atlas, crs),
        _label(atlas, "North", "↑\nN", (MARGIN + WIDTH - 10, MAP_TOP + 2, 8, 12), 12, bold=True, halign=4),
        _scale_bar(atlas),
        _label(
            atlas,
            "Caption",
            f"Events here: [% format_number({held}, 0) %]. The latest:",
            (MARGIN, below + 4, WIDTH, 6),
            11,
            bold=True,
        ),
        *_table(atlas, below + 11),
        _label(atlas, "Footer", f"[% {qml.literal(atlas.footer)} %]", (MARGIN, 277, WIDTH, 14), 8),
        element(
            "Atlas",
            enabled=1,
            coverageLayer=atlas.places,
            hideCoverage=0,
            filterFeatures=1,
            featureFilter=f'"rank" <= {atlas.pages} and {atlas.that}',
            sortFeatures=1,
            sortKey="rank",
            sortAscending=1,
            pageNameExpression=heading,
            filenamePattern="'place_' || \"rank\"",
        ),
        name=atlas.title,
        units="mm",
        printResolution=300,
    )
