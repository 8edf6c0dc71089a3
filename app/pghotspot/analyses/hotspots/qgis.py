"""A detection in QGIS: the styles of its layers, and the scales at which a project shows each."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pghotspot.analyses.hotspots import ZONE_TIP
from pghotspot.styles import EVENT, HEAT, PALE_GREY, PLACE, PLACE_HALO, Graduated
from pghotspot.styles.qml import (
    Style,
    by_rules,
    cased,
    dot,
    fill,
    line,
    named_by,
    rank_labels,
    rules_of,
    timed,
    tip,
)

if TYPE_CHECKING:
    from pghotspot.analyses.shared.projects import Placed, Scales
    from pghotspot.store.connection import Connection, Row

Z_BREAKS = (3, 5, 10, 20)
PALE_HALO = "#fbd9c3"


def _hotspots(breaks: Sequence[float] = Z_BREAKS) -> Style:
    heat = Graduated("z", breaks, HEAT, "z")
    rules = [*rules_of(heat, "is_hotspot"), ("not is_hotspot", "No hotspot")]
    symbols = [*(dot(each.colour, 2 + 0.8 * each.weight) for each in heat.swatches()), dot(EVENT, 1.4)]
    words = tip("Event {event_id}", "{n:plural event} within {radius:.0f} m", "z = {z:.1f}")
    return Style("Point", [by_rules(rules, symbols, "z"), words, timed()])


def _hot_streets(breaks: Sequence[float] = Z_BREAKS) -> Style:
    heat = Graduated("max_z", breaks, HEAT, "z")
    symbols = [line(each.colour, 0.6 + 0.4 * each.weight) for each in heat.swatches()]
    words = tip("{name}", "{hotspots:.0f} of its {events:plural event} are hotspots")
    return Style("Line", [by_rules(rules_of(heat, "hotspots > 0"), symbols, "max_z"), words])


def _zones(*, by_status: bool = False, farthest: float = 0) -> Style:
    """The first ten stand out at any scale. The others are pale, and show up to the `farthest`."""
    classes = {"": ("Zones", PLACE_HALO, PALE_HALO)}
    if by_status:
        classes = {
            " and status = 'new'": ("New", PLACE_HALO, PALE_HALO),
            " and status = 'continuing'": ("Continuing", "#ffffff", PALE_GREY),
        }
    rules = [(f"rank <= 10{only}", f"{label} 1 to 10") for only, (label, _, _) in classes.items()]
    symbols = [cased(strong, 2.8, PLACE, 0.6) for _, strong, _ in classes.values()]
    rules += [(f"rank > 10{only}", f"{label} after those") for only, (label, _, _) in classes.items()]
    symbols += [line(pale, 2.2) for _, _, pale in classes.values()]
    if by_status:
        rules.append(("status = 'gone'", "Gone"))
        symbols.append(line("#777777", 1.2, 0.6, "dot"))
    renderer = by_rules(rules, symbols, '-"rank"')
    for rule in renderer.findall("rules/rule")[len(classes) :] if farthest else ():
        rule.set("scalemaxdenom", str(round(farthest)))
    return Style("Line", [renderer, rank_labels(), tip(*ZONE_TIP), named_by(ZONE_TIP[0])])


def _cells(breaks: Sequence[float] = Z_BREAKS) -> Style:
    heat = Graduated("max_z", breaks, HEAT, "z")
    symbols = [fill(each.colour, 0.85) for each in heat.swatches()]
    words = tip("{hotspots:plural hotspot}", "Highest z: {max_z:.1f}")
    return Style("Polygon", [by_rules(rules_of(heat), symbols, "level"), words])


def default_styles() -> dict[str, Style]:
    """Return the styles of a detection's views, by name, with breaks that suit no run in particular."""
    return {
        "hotspots": _hotspots(),
        "results": _hotspots(),
        "hot_streets": _hot_streets(),
        "zones": _zones(),
        "standing_zones": _zones(by_status=True),
        "run_cells": _cells(),
    }


def project_layers(connection: "Connection", run: "Row", scales: "Scales") -> Iterator["Placed"]:
    """Yield a detection's layers for a project, in classes that follow the run's own values of z."""
    from pghotspot.analyses.shared.projects import Depth, Group, round_breaks, run_layer

    heat = round_breaks(connection.value("heat_quantiles", run_id=run["id"])) or Z_BREAKS
    near, streets = (0, scales.points), (0, scales.lines)
    zones = _zones(by_status=run["analysis"] is not None, farthest=scales.lines)
    yield Depth.POINTS, run_layer(run, "Hotspots", "hotspots", "Point", _hotspots(heat), near)
    yield (
        Depth.OVER_STREETS,
        run_layer(run, "Hot streets", "hot_streets", "LineString", _hot_streets(heat), streets),
    )
    yield Depth.UNDER_STREETS, run_layer(run, "Zones", "zones", "MultiLineString", zones)
    cells = [
        run_layer(
            run,
            f"Hotspots in cells of {level.metres:,.0f} m",
            "run_cells",
            "Polygon",
            _cells(heat),
            (max(level.nearest, scales.lines), level.farthest),
            level=level.number,
        )
        for level in scales.levels
        if not 0 < level.farthest <= scales.lines
    ]
    yield Depth.UNDER_STREETS, Group("Hotspot cells", cells, expanded=False)
