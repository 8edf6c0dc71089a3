"""The close map of one place: its streets by name, its events, a scale and north."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from pghotspot.crs import Floats
from pghotspot.styles import PLACE, PLACE_HALO
from pghotspot.writers import lettering
from pghotspot.writers.report.svg import INK, QUIET, drawing, element, text

WIDTH, HEIGHT = 312, 236
METRES_A_DEGREE = 111_195
NARROWEST = 360
"""A close map is at least so many metres wide."""

GROUND, KERB, SIZE = "#f1f1ee", "#b0b0b0", 7.0
DOT_CELL, LARGEST_DOT, MOST_NAMES = 11, 8.5, 24
LINE = {"fill": "none", "stroke_linejoin": "round"}


class CloseMap:
    """The frame around a place, whose shape is in longitude and latitude."""

    def __init__(self, shape: Any) -> None:
        west, south, east, north = shape.bounds
        self.shape, self._middle = shape, np.array([west + east, south + north]) / 2
        metres = METRES_A_DEGREE * np.array([np.cos(np.radians(self._middle[1])), 1])
        span = metres * [east - west, north - south]
        self._metres = max(NARROWEST / WIDTH, *(1.3 * span / [WIDTH, HEIGHT]))  # in a point
        self._points = metres / self._metres  # in a degree

    @property
    def box(self) -> dict[str, float]:
        """The west, south, east and north of what it shows."""
        half = np.array([WIDTH, HEIGHT]) / 2 / self._points
        sides = [*(self._middle - half).tolist(), *(self._middle + half).tolist()]
        return dict(zip(("west", "south", "east", "north"), sides, strict=True))

    def _in_points(self, degrees: Floats) -> Floats:
        return np.asarray((degrees - self._middle) * self._points + [WIDTH / 2, HEIGHT / 2])

    def draw(
        self,
        streets: Any,
        names: Sequence[str | None],
        events: Floats,
        counts: Any,
        others: Sequence[tuple[int, Any]],
    ) -> str:
        """Return the map as SVG. `events` are in degrees, and `others` are the other places, by rank."""
        frame = shapely.box(2, 2, WIDTH - 2, HEIGHT - 2)
        streets, place = (shapely.transform(each, self._in_points) for each in (streets, self.shape))
        road = float(np.clip(10.5 / self._metres, 1.2, 9))
        near = [(rank, shapely.transform(shape, self._in_points)) for rank, shape in others]
        near = [(rank, part) for rank, shape in near if not (part := shape.intersection(frame)).is_empty]
        dots, badges = (
            list(_dots(self._in_points(events), counts)),
            [(rank, _middle_of(part)) for rank, part in near],
        )
        taken = [
            shapely.box(0, 0, 112, 36),
            shapely.box(WIDTH - 26, HEIGHT - 40, WIDTH, HEIGHT),
            *(shapely.box(x - radius, y - radius, x + radius, y + radius) for x, y, radius, _ in dots),
            *(at.buffer(8, quad_segs=2) for _, at in badges),
        ]
        lift = 0 if road >= 8.5 else road / 2 + 3 + 0.6 * SIZE
        labels = lettering.street_labels(_by_name(streets, names, place), frame, SIZE, [*taken, place], lift)
        lines, band = _path(streets), max(road, 5)
        return drawing(
            WIDTH,
            HEIGHT,
            [
                element("rect", width=WIDTH, height=HEIGHT, fill=GROUND),
                element(
                    "path", d=lines, stroke=KERB, stroke_width=road + 1.2, stroke_linecap="round", **LINE
                ),
                element("path", d=lines, stroke="white", stroke_width=road, stroke_linecap="round", **LINE),
                *(_band(part, "#fbdcc8", "#a08cb8", band, 0.6) for _, part in near),
                _band(place, PLACE_HALO, PLACE, band + 1, 1.3),
                *(_badge(rank, at.x, HEIGHT - at.y) for rank, at in badges),
                *(_dot(*each) for each in dots),
                *map(_street_name, labels),
                *_scale_bar(self._metres),
                *_north(),
                element("rect", width=WIDTH, height=HEIGHT, fill="none", stroke=KERB),
            ],
        )


def _middle_of(shape: Any) -> Any:
    return shapely.get_point(shapely.shortest_line(shape, shape.centroid), 0)


def _by_name(streets: Any, names: Sequence[str | None], place: Any) -> list[tuple[str, Any]]:
    """Return the named streets: those that meet the place, and then the others, the longest first."""
    found = defaultdict(list)
    for name, line in zip(names, streets, strict=True):
        if name:
            found[lettering.shortened(name, 150, SIZE)].append(line)
    whole = [(name, shapely.multilinestrings(lines)) for name, lines in found.items()]
    return sorted(whole, key=lambda each: (each[1].distance(place) > 1, -each[1].length, each[0]))[
        :MOST_NAMES
    ]


def _path(shapes: Any) -> str:
    parts = shapely.get_parts(
        shapely.simplify(shapely.clip_by_rect(shapes, -9, -9, WIDTH + 9, HEIGHT + 9), 0.2)
    )
    parts = shapely.get_parts(np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts))
    xy, line = shapely.get_coordinates(parts, return_index=True)
    moves = np.where(np.diff(line, prepend=-1) > 0, "M", "L")
    return "".join(f"{move}{x:.1f} {HEIGHT - y:.1f}" for move, (x, y) in zip(moves, xy.tolist(), strict=True))


def _band(shape: Any, fill: str, edge: str, width: float, rim: float) -> str:
    """Return lines, or the border of an area, as a band with a rim. A point is a disc."""
    path = _path([shape if shape.length else shape.buffer(0.5)])
    return "".join(
        element("path", d=path, stroke=colour, stroke_width=wide, stroke_linecap="round", **LINE)
        for colour, wide in ((edge, width + rim), (fill, width - rim))
    )


def _dots(xy: Floats, counts: Any) -> Iterator[tuple[float, float, float, int]]:
    """Yield the middle, radius and events of each dot. Events that lie close together share one."""
    inside = ((xy >= 0) & (xy <= [WIDTH, HEIGHT])).all(axis=1)
    xy, counts = xy[inside], counts[inside]
    if not len(xy):
        return
    # One cell is centred on the place, where a junction's events lie.
    cell = np.rint((xy - [WIDTH / 2, HEIGHT / 2]) / DOT_CELL).astype(int) + 32
    cell = cell[:, 0] * 64 + cell[:, 1]
    events = np.bincount(cell, counts)
    x, y = (np.bincount(cell, counts * axis) / np.maximum(events, 1) for axis in xy.T)
    held = np.argsort(-events, kind="stable")[: np.count_nonzero(events)]
    largest = LARGEST_DOT if len(held) <= 40 else 3.5
    x, y, events = x[held], y[held], events[held]
    radius = min(2, largest / np.sqrt(events[0])) * np.sqrt(events)
    for at in np.flatnonzero(radius > 3.5):  # a large dot takes in those that it would hide
        is_under = (np.hypot(x - x[at], y - y[at]) < radius + radius[at] - 1) & (np.arange(len(x)) > at)
        if events[at]:
            events[at], events[is_under] = events[at] + events[is_under].sum(), 0
    radius = np.maximum(min(2, largest / np.sqrt(events.max())) * np.sqrt(events), 1.4)
    for at in np.flatnonzero(events):
        yield x[at], y[at], radius[at], int(events[at])


def _dot(x: float, y: float, radius: float, events: int) -> str:
    dot = element("circle", cx=x, cy=HEIGHT - y, r=radius, fill=PLACE, stroke="white", stroke_width=0.6)
    figure = f"{events:,}"
    if lettering.text_width(figure, 6) + 2.5 > 2 * radius or radius < 4:
        return dot
    return dot + text(figure, x, HEIGHT - y + 2.2, 6, fill="white")


def _badge(rank: int, x: float, y: float) -> str:
    width = 6 + 4.4 * len(str(rank))
    box = element(
        "rect", x=x - width / 2, y=y - 5.5, width=width, height=11, rx=2, fill="white", stroke=PLACE
    )
    return box + text(str(rank), x, y + 2.3, 6.5, fill=PLACE, font_weight="bold")


def _street_name(label: lettering.StreetLabel) -> str:
    halo = text(label.text, 0, 0.36 * SIZE, SIZE, stroke="white", stroke_width=1.6, stroke_linejoin="round")
    at = f"translate({label.x:.1f} {HEIGHT - label.y:.1f}) rotate({-label.angle:.1f})"
    return element("g", halo + text(label.text, 0, 0.36 * SIZE, SIZE), transform=at)


def _scale_bar(metres_a_point: float) -> Iterator[str]:
    both, y = lettering.scales(85 * metres_a_point), HEIGHT - 19
    width = max(each.metres for each in both) / metres_a_point + 22
    yield element("rect", x=3, y=y - 16, width=width, height=32, rx=2, fill="white", fill_opacity="0.85")
    for scale, side in zip(both, (-1, 1), strict=True):
        end = 8 + scale.metres / metres_a_point
        yield element(
            "path", d=f"M8 {y + 4 * side}V{y}H{end:.1f}v{4 * side}", stroke=INK, stroke_width=0.8, fill="none"
        )
        yield text(scale.text, end, y + 2.3 + 9 * side, 6.2, fill=QUIET)


def _north() -> Iterator[str]:
    yield element("rect", x=WIDTH - 22, y=3, width=19, height=33, rx=2, fill="white", fill_opacity="0.85")
    yield element("path", d=f"M{WIDTH - 12.5} 7l4.5 15l-4.5 -3.5l-4.5 3.5z", fill=INK)
    yield text("N", WIDTH - 12.5, 32, 7.5)
