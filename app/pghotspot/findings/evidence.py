"""What findings are worked out from: the streets, sums over all events, and the rows of some edges."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from pghotspot.engine.graph import Flags, Floats, Graph, Ints
from pghotspot.engine.junctions import ON_JUNCTION, Junctions

NO_TIME = np.iinfo(np.int64).min
NO_MONTH = -1
BESIDE_JUNCTION = 5.0
"""Two files may draw one junction this many metres apart."""


@dataclass(frozen=True)
class Roads:
    """A network in a plane whose unit is the metre. Its arrays are by edge."""

    graph: Graph
    names: Sequence[str | None]
    lines: NDArray[Any]  # Shapely LineStrings
    places: Callable[[Ints, Floats], Floats]  # gives x and y of offsets along edges
    junctions: Junctions
    on_island: Flags  # whether it is outside the largest component
    likely_name_column: str | None = None
    knows_bridges: bool = False  # whether its source said which of the lines that cross meet

    @cached_property
    def tree(self) -> Any:
        return shapely.STRtree(self.lines)

    def heading(self, edge: Ints, offset: Floats) -> Floats:
        """Return the direction of the street at each place, as a vector of length 1."""
        behind, ahead = np.maximum(offset - 1, 0), np.minimum(offset + 1, self.graph.length[edge])
        step = self.places(edge, ahead) - self.places(edge, behind)
        return np.asarray(step / np.maximum(np.hypot(*step.T), 1e-9)[:, None])


@dataclass(frozen=True)
class Records:
    """All the rows of some edges, in order of edge and then of offset."""

    event_id: NDArray[Any]
    edge: Ints
    offset: Floats
    count: Ints
    time: Ints  # microseconds since 1970, or NO_TIME
    month: Ints  # 12 * year + month - 1 in the dataset's time zone, or NO_MONTH
    xy: Floats  # where the source put the event, in the plane of the Roads
    degrees: Floats  # the same place as longitude and latitude
    given: Floats  # the same place in the source's own CRS
    snap: Floats  # how far that is from the street, in metres
    junction: Ints  # the node of the nearest junction along the streets
    to_junction: Floats  # and how far along them that is
    is_whole: bool = True  # whether these are all the rows of the dataset

    def only(self, chosen: Flags | Ints) -> "Records":
        """Return some of the rows."""
        arrays = {
            name: getattr(self, name)[chosen] for name in self.__dataclass_fields__ if name != "is_whole"
        }
        return Records(**arrays, is_whole=False)

    def thinned(self, most: int) -> "Records":
        """Return at most so many rows, drawn at random but the same each time."""
        if len(self.edge) <= most:
            return self
        return self.only(np.sort(np.random.default_rng(0).choice(len(self.edge), most, replace=False)))

    @cached_property
    def place(self) -> Ints:
        """A number from 0 for each row, which rows share if they have one coordinate, to the centimetre."""
        return numbered(*np.rint(self.xy * 100).astype(np.int64).T)

    @cached_property
    def on_junction(self) -> Flags:
        """Whether the source put each row on a junction, and it did not only snap there from afar."""
        return (self.to_junction <= ON_JUNCTION) & (self.snap <= BESIDE_JUNCTION)

    @property
    def noun(self) -> str:
        """What a message calls the rows: they are events unless some stand for several."""
        return "rows" if (self.count > 1).any() else "events"


class Source(NamedTuple):
    """How the dataset's file was read."""

    unit: float | None = None  # metres in a unit of its CRS, or None for degrees
    count_column: str | None = None
    fractions: int = 0  # how many rows were set aside because their count is a fraction


class Columns(NamedTuple):
    """The source's other columns, for the rows of some edges of the sample."""

    row: Ints
    values: Mapping[str, Sequence[str | None]]


class Calendar(NamedTuple):
    """The events of each month, from the first month that has any to the last."""

    first: int  # numbered as Records.month is
    events: Floats
    last_share: float = 1.0  # how much of the last month had passed at the last event


@dataclass(frozen=True)
class Evidence:
    """All that is read of a dataset. Of a small one, `sample` and `everything` both hold every row."""

    roads: Roads
    rows_by_edge: Ints  # of the whole dataset
    sample: Records  # of edges drawn at random, so that its shares are the dataset's
    everything: Records  # those rows, and the rows of the edges that stand out from their neighbours
    calendar: Calendar
    source: Source = field(default_factory=Source)
    columns: Columns | None = None


def numbered(*keys: Ints) -> Ints:
    """Return a number from 0 for each row, which rows share if they agree in all the keys."""
    order = np.lexsort(keys)
    opens = np.zeros(len(order), np.bool_)
    for key in keys:
        opens[1:] |= key[order[1:]] != key[order[:-1]]
    number = np.empty(len(order), np.int64)
    number[order] = np.cumsum(opens)
    return number


def locate(roads: Roads, edge: Ints, offset: Floats, xy: Floats) -> dict[str, Any]:
    """Return the fields of `Records` that follow from where its rows lie."""
    junction, to_junction = roads.junctions.nearest(edge, offset)
    snap = np.hypot(*(xy - roads.places(edge, offset)).T)
    return {
        "edge": edge,
        "offset": offset,
        "xy": xy,
        "snap": snap,
        "junction": junction,
        "to_junction": to_junction,
    }
