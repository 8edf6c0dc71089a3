"""How lanes look, in QGIS and on the web map."""

from xml.etree.ElementTree import Element

from pghotspot.styles import EVENT, FLAW, GREEN, HEAT, Categorical, Graduated, Swatch, qml

KINDS = Categorical(
    "kind",
    {
        "driving": Swatch("Driving", "#c3c8cf"),
        "bus": Swatch("Bus or HOV", "#e3b9b2"),
        "bicycle": Swatch("Bicycle", "#a8dfcd"),
        "walkway": Swatch("Walkway", "#ebe3cf"),
        "crosswalk": Swatch("Crosswalk", "#f5eeb0"),
        "parking": Swatch("Parking", "#c9dbed"),
        "rail": Swatch("Rail", "#d5c6e0"),
        "shoulder": Swatch("Shoulder", "#dfe1e4"),
        "median": Swatch("Median", "#d3e3c3"),
        "other": Swatch("Other", "#e9e9e9"),
    },
)
CATEGORIES = Categorical(
    "category",
    {
        "light": Swatch("Traffic light", GREEN),
        "sign": Swatch("Sign", "#0060b0"),
        "marking": Swatch("Marking", "#ffffff"),
        "barrier": Swatch("Barrier", "#6b5b4b"),
        "outdoor": Swatch("Outdoor", "#a9b39b"),
    },
)
PAINT, KERB, ARROW = "#ffffff", "#737b85", "#59616b"
SOLID, DASHED = ("solid", "solid_solid"), ("dashed", "solid_dashed", "dashed_solid")
SOLID_EDGES = ("curb", "edge", "barrier")
COUNTED = Graduated("expected_events", (1, 2, 5, 10), HEAT, "Expected:", hide_below=0.25)
COUNT_TIP = (
    "{expected_events:.1f} expected",
    "{events:plural event} most likely here",
    "{sure_events:.0f} surely",
)


def _among(column: str, values: tuple[str, ...]) -> str:
    return f'"{column}" in ({", ".join(map(qml.literal, values))})'


def _arrows(colour: str, width: float, placement: str) -> Element:
    """Return the part of a line's symbol that draws a chevron at one place of it."""
    chevron = qml.dot(colour, 1.5 + 1.5 * width, name="arrowhead", outline_color=colour, outline_width=width)
    along = qml.element("layer", qml.options({"placement": placement, "rotate": "1"}), chevron, enabled=1)
    along.set("class", "MarkerLine")
    return along


def _movements() -> Element:
    symbols = []
    for swatch in COUNTED.swatches():
        symbols.append(qml.line(swatch.colour, width := 0.4 + swatch.weight))
        symbols[-1].append(_arrows(swatch.colour, width, "lastvertex"))
    return qml.by_rules(qml.rules_of(COUNTED), symbols, COUNTED.column)


def _painted(dashes: str) -> Element:
    """Return white paint on a strip of road, without which a legend would show nothing."""
    symbol = qml.line(KINDS.classes["driving"].colour, 0.7)
    symbol.extend(qml.line(PAINT, 0.35, dashes=dashes))
    return symbol


def lane_styles() -> dict[str, qml.Style]:
    """Return the QGIS style of each view of a lane map that has one, by its name."""
    lane = qml.tip("Lane {lane_id}", "{kind}")
    surfaces = [qml.fill(swatch.colour, 1) for swatch in KINDS.swatches()]
    markings = [
        (_among("marking", SOLID), "Solid line"),
        (_among("marking", DASHED), "Dashed line"),
        (_among("marking", SOLID_EDGES), "Edge"),
        ("\"marking\" = 'none'", "Not marked"),
    ]
    lines = [
        _painted("solid"),
        _painted("dash"),
        qml.line(KERB, 0.25),
        qml.line(KERB, 0.1, 0.4),
    ]
    travelled = f'not "is_two_way" and "length_m" > 6 and {_among("kind", ("driving", "bus", "bicycle"))}'
    dots = [
        qml.dot(swatch.colour, 2.8 if name in ("light", "sign") else 1.2, name="diamond")
        for name, swatch in CATEGORIES.classes.items()
    ]
    arrows = qml.element("symbol", _arrows(ARROW, 0.25, "centralpoint"), type="line", alpha=1)
    doubts = [('"doubt" is null', "Sure"), ('"doubt" is not null', "In doubt")]
    return {
        "lane_surfaces": qml.Style(
            "Polygon", [qml.by_rules(qml.rules_of(KINDS), surfaces, "\"kind\" != 'driving'"), lane]
        ),
        "lanes": qml.Style(
            "Line", [qml.by_rules([(travelled, "Direction of travel")], [arrows], "fid"), lane]
        ),
        "lane_boundaries": qml.Style("Line", [qml.by_rules(markings, lines, "fid"), qml.tip("{marking}")]),
        "landmarks": qml.Style(
            "Point",
            [
                qml.by_rules(qml.rules_of(CATEGORIES), dots, _among("category", ("light", "sign"))),
                qml.tip("{category}: {kind}", "{landmark_id}"),
            ],
        ),
        "landmark_outlines": qml.Style(
            "Line", [qml.single(qml.line("#8f9a80", 0.15)), qml.tip("{landmark_id}")]
        ),
        "lane_events": qml.Style(
            "Point",
            [
                qml.by_rules(doubts, [qml.dot(EVENT, 1.6), qml.dot(FLAW, 1.6)], "fid"),
                qml.tip(
                    "Event {event_id}",
                    "Lane {lane_id}, {lane_probability*100:.0f}%",
                    "{turn}",
                    "Doubt: {doubt}",
                ),
            ],
        ),
        "lane_counts": qml.declared("Polygon", COUNTED, ("Lane {lane_id}", *COUNT_TIP)),
        "movement_counts": qml.Style("Line", [_movements(), qml.tip("{approach}, {turn}", *COUNT_TIP)]),
    }


def web_palette() -> dict[str, object]:
    """Return the same colours for the page."""
    return {
        "kinds": {name: swatch._asdict() for name, swatch in KINDS.classes.items()},
        "categories": {name: swatch._asdict() for name, swatch in CATEGORIES.classes.items()},
        "paint": PAINT,
        "kerb": KERB,
        "arrow": ARROW,
        "solid": SOLID,
        "dashed": DASHED,
        "edges": SOLID_EDGES,
    }
