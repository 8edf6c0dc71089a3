"""A lane map in memory, as every reader gives it.

Lines are arrays of x, y and z in metres of the map's own plane. A place along a lane or a bundle is a share
of its reference line, from 0 to 1, whichever way one travels on it.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from pghotspot import limits
from pghotspot.crs import Floats
from pghotspot.lanes.placing import Placement

Side: TypeAlias = Literal["left", "right"]
Tags: TypeAlias = dict[str, str]

SPEED_LIMIT = "speed_limit_kmh"
OUTDOOR = "outdoor"
"""The class of a landmark that is no part of the road. The others are marking, sign, light and barrier."""


@dataclass(slots=True, eq=False)
class Boundary:
    """A line along the side of a lane, which the lane beside it shares."""

    id: str
    line: Floats
    marking: str  # solid, dashed, solid_dashed, dashed_solid, solid_solid, curb, edge, barrier or none
    tags: Tags | None = None


class Border(NamedTuple):
    """A boundary as one lane sees it. It `is_reversed` if it is drawn against that lane."""

    boundary: Boundary
    is_reversed: bool = False

    @property
    def line(self) -> Floats:
        """Its points in the lane's direction."""
        return self.boundary.line[::-1] if self.is_reversed else self.boundary.line


@dataclass(slots=True, eq=False)
class Lane:
    """A strip of road, drawn in its direction of travel. One that `is_driving` is open to cars."""

    id: str
    kind: str
    source_kind: str
    left: Border
    right: Border
    reference: Floats
    is_driving: bool
    is_two_way: bool = False

    def courses(self) -> "list[Course]":
        """Return the ways in which it may be travelled."""
        return [Course(self, False), Course(self, True)] if self.is_two_way else [Course(self, False)]


class Course(NamedTuple):
    """A lane in one direction of travel."""

    lane: Lane
    is_reversed: bool = False

    @property
    def line(self) -> Floats:
        """The reference line, in the order in which it is travelled."""
        return self.lane.reference[::-1] if self.is_reversed else self.lane.reference

    def border(self, side: Side) -> Border:
        """Return what a traveller has on one side."""
        own = self.lane.left if (side == "left") != self.is_reversed else self.lane.right
        return Border(own.boundary, own.is_reversed != self.is_reversed)


@dataclass(slots=True, eq=False)
class Bundle:
    """Lanes that are drawn side by side in one direction, from left to right."""

    id: str
    lanes: list[Lane]


@dataclass(slots=True, eq=False)
class Section:
    """The bundles that lie side by side across a road. It is part of an `intersection`, or of an edge."""

    bundles: list[Bundle]
    intersection: str | None = None
    name: str | None = None

    @property
    def lanes(self) -> list[Lane]:
        return [lane for bundle in self.bundles for lane in bundle.lanes]


class Link(NamedTuple):
    """A way from one lane to another: on to its successor, or to one `side`, between two places on it."""

    before: Course
    after: Course
    side: Side | None = None
    start: float = 0
    end: float = 1

    @property
    def is_driving(self) -> bool:
        return self.before.lane.is_driving and self.after.lane.is_driving


class Restriction(NamedTuple):
    """Three or more steps that may not be taken one after another. Each is a bundle, or any of several."""

    id: str
    steps: tuple[frozenset[Bundle], ...]


class Attribute(NamedTuple):
    """What holds for a range of a lane or a bundle, or with no `end` at a point of it."""

    owner: Lane | Bundle
    name: str
    value: str
    start: float = 0
    end: float | None = 1


class Tie(NamedTuple):
    """The place from which a landmark governs a lane, for those who travel it in one direction."""

    course: Course
    share: float


class Outline(NamedTuple):
    """The shape of a landmark from above: a line, or the outer or an inner ring of an area."""

    role: str
    line: Floats


@dataclass(slots=True, eq=False)
class Landmark:
    """An object on or beside the road, at its centre `point`."""

    id: str
    category: str
    kind: str
    point: Floats
    tags: Tags
    outlines: list[Outline] = field(default_factory=list)
    ties: list[Tie] = field(default_factory=list)


@dataclass
class LaneMap:
    """All that was read of a file. What it held besides is counted in `unread`, by name."""

    format: str
    placement: Placement
    sections: list[Section] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    restrictions: list[Restriction] = field(default_factory=list)
    attributes: list[Attribute] = field(default_factory=list)
    landmarks: list[Landmark] = field(default_factory=list)
    unread: Counter[str] = field(default_factory=Counter)
    is_inferred: bool = False

    @property
    def lanes(self) -> list[Lane]:
        return [lane for section in self.sections for lane in section.lanes]


class PointBudget:
    """Counts the points that a reader draws, so that a small file cannot ask for all the memory."""

    def __init__(self) -> None:
        self.spent = 0.0

    def spend(self, points: float) -> None:
        self.spent += points
        limits.check_lane_points(self.spent)
