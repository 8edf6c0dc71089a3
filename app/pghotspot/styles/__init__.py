"""How results look: the colours, and the two ways in which an analysis declares the style of a layer.

A declared style is drawn by `styles.qml` for QGIS, by `styles.maplibre` for the web map, and by
`writers.pictures` for a picture. Heat runs from yellow through red to dark purple, and counts from light to
dark blue. Each ramp darkens steadily, so it reads the same with any colour blindness, and in grey. Ranked
places have the darkest colour of all, and whatever lies under them is pale.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeAlias

HEAT = ("#fdc527", "#f48849", "#d3436e", "#8c2981", "#3b0f70")
BLUES = ("#dfe9f4", "#c9dbed", "#b1cae4", "#98b8da", "#7ea5cf")
"""For cells of events, which are a backdrop."""

COUNTS = ("#eff3ff", "#bdd7e7", "#6baed6", "#3182bd", "#08458c")
"""For areas, whose counts are the subject of their map."""

PLACE, PLACE_HALO = HEAT[4], HEAT[1]
"""The colour of a ranked place and of its number, and that of a wide band along it."""

SHADES = ("#88ccee", "#ddcc77", "#44aa99", "#cc6677", "#aa4499", "#999933", "#6699cc", "#117733")
GREEN, PALE_GREEN, GREY, PALE_GREY, EVENT = "#009e73", "#a8dfcd", "#888888", "#dddddd", "#5b7083"
FLAW = "#b26a00"
RATIO_BREAKS = (1, 2, 4, 8)
SHARE_BREAKS = (0.25, 0.5, 1, 2)


class Swatch(NamedTuple):
    """One class of a style. Its `weight` runs from 0 to 1, and sets the width of a line or size of a dot."""

    label: str
    colour: str
    weight: float = 1


@dataclass(frozen=True)
class Graduated:
    """Colours a layer by ranges of a number.

    Each of the `breaks` begins a class, and `ramp` runs from the weakest colour to the strongest. Features
    under `hide_below` are not drawn. With `low_is_strong`, the lowest values are the strongest. With
    `is_whole`, the values and the breaks are whole numbers from 0, and labels give each class's last one.
    """

    column: str
    breaks: Sequence[float]
    ramp: Sequence[str]
    title: str
    hide_below: float | None = None
    low_is_strong: bool = False
    is_whole: bool = False

    def swatches(self) -> list[Swatch]:
        """Return the classes from the lowest values to the highest, spread over the whole ramp."""
        if not self.breaks:
            return [Swatch(self.title, self.ramp[len(self.ramp) // 2], 0.5)]
        first, last = self.breaks[0], self.breaks[-1]
        ranges = [
            f"under {first:,g}" if self.hide_below is None else f"{self.hide_below:,g} to {first:,g}",
            *(f"{low:,g} to {high:,g}" for low, high in pairwise(self.breaks)),
            f"{last:,g} or more",
        ]
        if self.is_whole:
            spans = [(int(low), int(high) - 1) for low, high in pairwise([0, *self.breaks])]
            ranges = [f"{low:,}" + f" to {high:,}" * (high > low) for low, high in spans]
            ranges.append(f"{int(last):,} or more")
        weights = [i / len(self.breaks) for i in range(len(ranges))][:: -1 if self.low_is_strong else 1]
        return [
            Swatch(f"{self.title} {words}", self.ramp[round(weight * (len(self.ramp) - 1))], weight)
            for words, weight in zip(ranges, weights, strict=True)
        ]


@dataclass(frozen=True)
class Categorical:
    """Colours a layer by the value of a column. The first of the `classes` is drawn on top.

    With `cycle`, the values are the numbers from 0, and those past the last class begin again at the first.
    Features with no value are drawn as `missing`, or not at all.
    """

    column: str
    classes: Mapping[str | int | bool, Swatch]
    cycle: bool = False
    missing: Swatch | None = None

    def swatches(self) -> list[Swatch]:
        """Return the classes in their declared order, and last that of missing values."""
        return [*self.classes.values(), *([self.missing] if self.missing else [])]


LayerStyle: TypeAlias = Graduated | Categorical
