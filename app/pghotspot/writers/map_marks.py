"""What is written on a map: numbered and named places, main streets, areas, the scale and north."""

import re
import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, Polygon
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from pghotspot.reporting import harmless
from pghotspot.styles import PLACE
from pghotspot.writers import lettering

METRES_A_DEGREE = 111_195
INK, QUIET = "#1c1c1c", "#5f5f5f"
NAMED, LINE_LETTERS = 10, 27
"""So many places have their name beside their number, in lines of so many letters."""


class Mark(NamedTuple):
    """A ranked place: its centre in longitude and latitude, and its shape if that is known."""

    rank: int
    name: str
    centre: tuple[float, float]
    colour: str = PLACE
    shape: Any = None


def ink_on(colour: str) -> str:
    """Return white or black, whichever can be read on this colour."""
    return "white" if np.array(to_rgb(colour)) ** 2.2 @ [0.2126, 0.7152, 0.0722] < 0.24 else INK


class MapMarks(Artist):
    """The lettering of a map. It is laid out as it is drawn, since only then is the map's size known."""

    def __init__(self, axes: Axes) -> None:
        super().__init__()
        self.set(zorder=10, in_layout=False)
        self.map = axes
        self.places: list[Mark] = []
        self.streets: list[tuple[str, Any]] = []
        self.areas: list[tuple[str, Any, str]] = []  # the name, a point within and the colour of each
        self.ground: Any = np.zeros((0, 2))  # points of the streets, which a label should not hide
        self.subject: Any = None  # the bounds of the features that are drawn
        self._laid_out: tuple[object, list[Artist]] = None, []
        self.size = 8.0  # of the letters, in points

    def draw(self, renderer: RendererBase) -> None:
        """Draw the lettering for the present size and limits of the map."""
        to_pixels = Affine2D().scale(self.map.figure.dpi / 72)
        in_points = self.map.bbox.transformed(to_pixels.inverted())
        view = (
            *np.round(in_points.extents, 1),
            *np.round(self.map.viewLim.extents, 6),
            self.size,
            len(self.places),
        )
        if view != self._laid_out[0]:  # saving a figure draws it twice
            self._laid_out = view, list(self._parts(to_pixels.inverted()))
        for part in self._laid_out[1]:
            part.set(figure=self.map.figure, transform=to_pixels)
            part.draw(renderer)

    def _parts(self, from_pixels: Any) -> Iterator[Artist]:
        in_points = (self.map.transData + from_pixels).transform
        left, low, right, top = self.map.bbox.transformed(from_pixels).extents
        frame = shapely.box(left, low, right, top)
        metres = METRES_A_DEGREE * abs(np.diff(self.map.get_ylim())[0]) / (top - low)
        taken = [shapely.box(left, low, left + 120, low + 30), shapely.box(right - 20, top - 34, right, top)]
        shown = [each for each in self.places if frame.intersects(shapely.Point(in_points(each.centre)))]
        points = np.array([in_points(each.centre) for each in shown]).reshape(-1, 2)
        shapes = [
            shapely.Point(at) if each.shape is None else shapely.transform(each.shape, in_points)
            for each, at in zip(shown, points, strict=True)
        ]
        names = [self._name_lines(each) for each in shown]
        sizes = [self._label_size(each, lines) for each, lines in zip(shown, names, strict=True)]
        bands = shapely.buffer(shapely.simplify(shapes, 1), 4, quad_segs=1)
        placed = lettering.callouts(points, sizes, frame, taken, bands, in_points(self.ground))

        taken += [*(part for pair in placed for part in pair), *bands]
        streets = ((harmless(name), shapely.transform(lines, in_points)) for name, lines in self.streets)
        size = 0.8 * self.size
        for text, x, y, angle in lettering.street_labels(streets, frame, size, taken, 0.7 * size):
            halo = [withStroke(linewidth=1.8, foreground="white")] if text.isascii() else []
            yield _text(x, y, text, size, QUIET, rotation=angle, rotation_mode="anchor", path_effects=halo)
        for name, point, colour in self.areas:
            x, y = in_points(point)
            yield _text(x, y, harmless(name), 0.9 * self.size, ink_on(colour), va="center")
        for place, at, shape, (_, leader) in reversed([*zip(shown, points, shapes, placed, strict=True)]):
            yield Line2D(*shapely.get_coordinates(leader).T, color=INK, linewidth=0.7)
            is_short = shapely.minimum_bounding_radius(shape) < 7  # too short to be seen by its own line
            dot = self.size * (0.5 if not is_short else 1.1 if place.rank <= NAMED else 0.75)
            yield Line2D(*at[:, None], marker="o", markersize=dot, color=place.colour, mec="white", mew=1)
        for place, lines, (box, _) in zip(shown, names, placed, strict=True):
            yield from self._callout(place, lines, *box.bounds)
        yield from _scale_bar(left + 4, low + 15, metres, size)
        yield from _north(right - 10, top - 6, self.size)

    def _name_lines(self, place: Mark) -> list[str]:
        name = harmless(" ".join(place.name.split())) if place.rank <= NAMED else ""
        lines: list[str] = []
        for part in re.split("(?<=[&,]) ", name):  # a street's own name is best kept on one line
            if lines and len(lines[-1]) + len(part) < LINE_LETTERS:
                lines[-1] += f" {part}"
            else:
                lines += textwrap.wrap(part, LINE_LETTERS)
        plain = textwrap.wrap(name, LINE_LETTERS, max_lines=3, placeholder="…")
        return lines if len(lines) <= len(plain) else plain

    def _badge_width(self, place: Mark) -> float:
        return self.size * (0.9 + 0.7 * len(str(place.rank)))

    def _label_size(self, place: Mark, lines: list[str]) -> tuple[float, float]:
        if not lines:
            return 0.85 * self.size * (0.7 + 0.7 * len(str(place.rank))), 1.25 * self.size
        width = max(lettering.text_width(line, self.size) for line in lines)
        return self._badge_width(place) + width + 6, self.size * (0.55 + 1.2 * len(lines))

    def _callout(
        self, place: Mark, lines: list[str], left: float, low: float, right: float, top: float
    ) -> Iterator[Artist]:
        badge, middle = self._badge_width(place) if lines else right - left, (low + top) / 2
        for width, fill in ((right - left, "white"), (badge, place.colour)):
            yield FancyBboxPatch(
                (left, low), width, top - low, "round,pad=0,rounding_size=2", fc=fill, ec=place.colour, lw=0.7
            )
        size = self.size * (1.1 if lines else 0.85)
        yield _text(left + badge / 2, middle, str(place.rank), size, ink_on(place.colour), weight="bold")
        for number, line in enumerate(lines):
            y = middle + 1.2 * self.size * ((len(lines) - 1) / 2 - number)
            yield _text(left + badge + 3, y, line, self.size, INK, ha="left")


def _text(x: float, y: float, text: str, size: float, colour: str, **more: Any) -> Text:
    centred: dict[str, Any] = {"ha": "center", "va": "center_baseline"}
    return Text(x, y, text, size=size, color=colour, parse_math=False, **centred | more)


def _scale_bar(x: float, y: float, metres_a_point: float, size: float) -> Iterator[Artist]:
    for scale, side in zip(lettering.scales(85 * metres_a_point), (1, -1), strict=True):
        end = x + scale.metres / metres_a_point
        yield Line2D([x, x, end, end], [y + 4 * side, y, y, y + 4 * side], color=INK, linewidth=0.8)
        yield _text(end, y + side * (5 + size / 2), scale.text, size, INK)


def _north(x: float, top: float, size: float) -> Iterator[Artist]:
    yield Polygon([(x, top), (x + 4.5, top - 15), (x, top - 11.5), (x - 4.5, top - 15)], color=INK, lw=0)
    yield _text(x, top - 21, "N", size, INK)
