"""The made-up town's streets: main roads and two rings, with a differently turned grid in each quarter.

All is in metres from the town's centre.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from shapely import affinity

from pghotspot.town.names import place_names

RADIUS = 1750
SPACING = 45
"""The least distance from a side street's junction to any other."""

OVERSHOOT = 1
"""How far a street is first drawn beyond the one that it ends on, so that they are sure to meet."""

TOUCH = 1e-6
"""The distance from a line within which a point is on it."""

TRAFFIC = {"primary": 14_000, "secondary": 7_000, "residential": 1_200}
"""Vehicles a day on a typical street of each class, at the centre."""

SPOKES = {42: "Castle Road", 133: "Mill Road", 222: "Harbour Road", 312: "Market Road"}


class Road(NamedTuple):
    """A whole street, before it is cut at its junctions. Side streets are named last."""

    line: Any
    street_class: str = "residential"
    name: str = ""


def lay_streets(rng: np.random.Generator) -> pandas.DataFrame:
    """Make one connected network, with a row for each edge between two junctions or ends.

    The columns are `name`, `class`, `traffic`, `geometry`, and the nodes `source` and `target`. The edges of
    a street follow each other in order.
    """
    outline = shapely.Polygon(_loop(rng, RADIUS, 0.11))
    main = _main_roads(rng, outline)
    borders = shapely.union_all([outline.exterior, *(road.line for road in main)])
    quarters = shapely.get_parts(shapely.polygonize(shapely.get_parts(borders)))
    built_up = outline.buffer(-20) - _open_land(rng)
    roads = main + [Road(line) for quarter in quarters for line in _grid(rng, quarter, built_up)]

    lines = np.array([road.line for road in roads])
    pieces = _thinned(rng, shapely.get_parts(shapely.union_all(lines)), lines[: len(main)])
    shapes = _merged(pieces)
    is_overshoot = _is_dead_end(shapes) & (shapely.length(shapes) < 5 * OVERSHOOT)
    shapes = shapely.transform(_largest_component(_merged(shapes[~is_overshoot])), lambda at: at.round(2))
    middles = _middles(shapes)
    road = shapely.STRtree(lines).nearest(middles)
    order = np.lexsort((shapely.line_locate_point(lines[road], middles), road))
    shapes, road, middles = shapes[order], road[order], middles[order]

    ends, is_dead_end = _nodes(shapes), _is_dead_end(shapes)
    streets, closes = (
        place_names(rng, ("Street", "Road", "Avenue", "Lane")),
        place_names(rng, ("Close", "Court")),
    )
    names = {
        i: roads[i].name or next(closes if is_dead_end[road == i].all() else streets) for i in np.unique(road)
    }
    classes = [roads[i].street_class for i in road]
    traffic = np.array([TRAFFIC[each] for each in classes]) * rng.lognormal(0, 0.12, len(roads))[road]
    traffic *= 1 - 0.25 * shapely.distance(middles, shapely.Point(0, 0)) / RADIUS
    traffic[is_dead_end & (road >= len(main))] /= 3
    return pandas.DataFrame(
        {
            "name": [names[i] for i in road],
            "class": classes,
            "traffic": traffic.round(-1).astype(int),
            "source": ends[:, 0],
            "target": ends[:, 1],
            "geometry": shapes,
        }
    )


def _waves(rng: np.random.Generator, angle: Any, orders: range) -> Any:
    """Give a smooth random function of an angle, whose values are about 1 in size."""
    return sum(np.sin(order * angle + rng.uniform(0, 2 * np.pi)) for order in orders) / len(orders) ** 0.5


def _loop(rng: np.random.Generator, radius: float, roughness: float) -> Any:
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    reach = radius * (1 + roughness * _waves(rng, angle, range(2, 6)))
    return np.column_stack([1.15 * reach * np.cos(angle), 0.9 * reach * np.sin(angle)])


def _winding(rng: np.random.Generator, direction: float, start: float, bend: float) -> Any:
    """Make a line that leads out of town. It passes through the centre if it starts below 0."""
    out = np.arange(start, 2 * RADIUS, 50)
    aside = bend * _waves(rng, out / 1000, range(1, 4)) * np.tanh(np.abs(out) / 900)
    return affinity.rotate(shapely.LineString(np.column_stack([out, aside])), direction, (0, 0))


def _main_roads(rng: np.random.Generator, outline: Any) -> list[Road]:
    inner, outer = _loop(rng, 520, 0.06), _loop(rng, 1120, 0.05)
    turn = rng.uniform(5, 25)
    centre = shapely.Polygon(inner).buffer(-OVERSHOOT)
    roads = [
        Road(_winding(rng, turn, -2 * RADIUS, 70), "primary", "High Street"),
        Road(_winding(rng, turn + 83, -2 * RADIUS, 70), "primary", "Station Road"),
        *(Road(_winding(rng, turn + to, 0, 55) - centre, "secondary", name) for to, name in SPOKES.items()),
    ]
    town = outline.buffer(OVERSHOOT)
    return [
        *(road._replace(line=max(shapely.get_parts(road.line & town), key=shapely.length)) for road in roads),
        Road(shapely.LineString([*inner, inner[0]]), "primary", "Town Wall"),
        Road(shapely.LineString([*outer, outer[0]]), "secondary", "Park Drive"),
    ]


def _open_land(rng: np.random.Generator) -> Any:
    """Give a river's meadows, which only main roads cross, and a few parks."""
    river = affinity.translate(_winding(rng, -20, -2 * RADIUS, 170), -250, -700).buffer(70)
    parks = shapely.buffer(shapely.points(rng.uniform(-0.8, 0.8, (4, 2)) * RADIUS), rng.uniform(110, 190, 4))
    return shapely.union_all([river, *parks])


def _grid(rng: np.random.Generator, quarter: Any, built_up: Any) -> list[Any]:
    """Fill a quarter with side streets. Far from the centre their blocks are larger, and they bend more."""
    middle = shapely.get_coordinates(quarter.centroid)[0]
    remoteness = np.hypot(*middle) / RADIUS
    steps = np.arange(-1000, 1001, 25)
    lines = []
    for axis, block in enumerate((105 + 45 * remoteness, 85 + 25 * remoteness)):
        for at in np.cumsum(block * rng.uniform(0.85, 1.25, 20)) - 1000:
            lines.append(np.roll(np.column_stack([np.full(len(steps), at), steps]), axis, axis=1))
    points = np.array(lines)
    points += 42 * remoteness * np.sin(points[..., ::-1] / rng.uniform(130, 220, 2) + rng.uniform(0, 7, 2))
    east, north = np.diff(shapely.get_coordinates(shapely.oriented_envelope(quarter)), axis=0)[0]
    angle = np.arctan2(north, east) % (np.pi / 2) + rng.normal(0, 0.1) + rng.integers(2) * np.pi / 2
    turned = points @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    land = quarter.buffer(OVERSHOOT) & built_up
    whole = shapely.linestrings(turned + middle)
    # A cross street that would run close beside a main road is left out, so that the others reach that road.
    core = quarter.buffer(-SPACING)
    parts = shapely.get_parts(shapely.intersection(whole, land))
    parts = parts[shapely.length(shapely.intersection(parts, core)) > 0.4 * shapely.length(parts)]
    return list(parts[shapely.length(parts) > SPACING])


def _thinned(rng: np.random.Generator, pieces: Any, main_lines: Any) -> list[Any]:
    """Keep the main roads, and most of the side streets that crowd neither a main road nor a junction."""
    main = shapely.multilinestrings(main_lines)
    away = shapely.distance(_middles(pieces), main)
    ends, places = _nodes(pieces), _end_points(pieces)
    from_main = shapely.distance(shapely.points(places), main)
    is_main = (away < TOUCH) & (from_main < TOUCH).all(axis=1)
    degree = np.bincount(ends[is_main].ravel(), minlength=ends.max() + 1)
    kept = list(pieces[is_main])
    is_junction = is_main[:, None] & (degree[ends] != 2)
    junctions = dict(zip(ends[is_junction], places[is_junction], strict=True))

    length, joins_main = shapely.length(pieces), (from_main < TOUCH).any(axis=1)
    is_clear = ((from_main < TOUCH) | (from_main > 30)).all(axis=1) & (away > np.minimum(0.3 * length, 30))
    is_wanted = (length > SPACING) & (joins_main | (rng.random(len(pieces)) < 0.85))
    for i in rng.permutation(np.flatnonzero(~is_main & is_clear & is_wanted)):
        taken = np.array(list(junctions.values()))
        new = {node: place for node, place in zip(ends[i], places[i], strict=True) if node not in junctions}
        if all(np.hypot(*(taken - place).T).min() >= SPACING for place in new.values()):
            junctions |= new
            kept.append(pieces[i])
    return kept


def _middles(lines: Any) -> Any:
    return shapely.line_interpolate_point(lines, 0.5, normalized=True)


def _end_points(lines: Any) -> Any:
    return np.stack([shapely.get_coordinates(shapely.get_point(lines, i)) for i in (0, -1)], axis=1)


def _nodes(lines: Any) -> Any:
    """Number the places where lines end, and give each line's first and last."""
    return np.unique(_end_points(lines).reshape(-1, 2), axis=0, return_inverse=True)[1].reshape(-1, 2)


def _is_dead_end(lines: Any) -> Any:
    ends = _nodes(lines)
    return (np.bincount(ends.ravel())[ends] == 1).any(axis=1)


def _merged(lines: Any) -> Any:
    """Join lines wherever just two of them meet."""
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))


def _largest_component(lines: Any) -> Any:
    ends = _nodes(lines)
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(ends.max() + 1,) * 2)
    component = connected_components(graph, directed=False)[1][ends[:, 0]]
    return lines[component == np.bincount(component).argmax()]
