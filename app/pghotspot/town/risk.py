"""The true rate of crashes on each piece of the made-up town's streets, and what is planted in it.

Each edge is three pieces: a leg of the junction at either end, and the stretch between. A piece's ordinary
rate is in proportion to its length times its traffic, times a factor of its junction or stretch that no
column of the town shows.
"""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas
import shapely
from shapely.ops import substring

from pghotspot.town.seasons import DAYS, shares_of_a_year
from pghotspot.town.streets import RADIUS

LEG = 20
"""Metres of each edge that belong to a junction."""

RATE = 3e-6
"""Crashes a year on a metre of street, for each vehicle a day."""

BAD_JUNCTIONS = (24, 21, 18, 16, 14)
"""Their crashes a year."""

CORRIDOR_LENGTH, CORRIDOR_RATE = 600, 0.18
"""The least length in metres, and the crashes a year on each."""

WORSENING_LENGTH, WORSENING_FROM, WORSENING_TO = 120, "2021-01-01", 50
"""The least length in metres, the day on which the rise begins, and the crashes a year on the last day."""

REBUILT, CHOSEN_BEFORE = 8, "2022-01-01"
APART = 200
"""The least distance between two truths, in metres."""


@dataclass
class Truth:
    """Something that is planted. `course` is what its pieces' rates are multiplied by on each of `DAYS`."""

    kind: str
    name: str
    pieces: np.ndarray
    lines: Any
    centre: Any
    course: np.ndarray = field(default_factory=lambda: np.ones(len(DAYS)))
    since: date | None = None


class Risk:
    """The pieces of the streets, as arrays of one length, and the truths that have been planted on them."""

    def __init__(self, rng: np.random.Generator, streets: pandas.DataFrame, variation: float) -> None:
        self.streets, self.lines = streets, streets["geometry"].to_numpy()
        self.truths: list[Truth] = []
        length = shapely.length(self.lines)
        leg = np.minimum(LEG, 0.45 * length)
        self.edge = np.repeat(np.arange(len(streets)), 3)
        self.start = np.column_stack([0 * leg, leg, length - leg]).ravel()
        self.length = np.column_stack([leg, length - 2 * leg, leg]).ravel()
        # A site is a node, or else the stretch of an edge, which is numbered after the nodes.
        self.nodes = streets[["source", "target"]].to_numpy().max() + 1
        stretches = self.nodes + np.arange(len(streets))
        self.site = np.column_stack([streets["source"], stretches, streets["target"]]).ravel()
        self.by_traffic = RATE * streets["traffic"].to_numpy()[self.edge] * self.length
        unseen = rng.gamma(variation**-2, variation**2, stretches[-1] + 1)[self.site] if variation else 1
        self.yearly = self.by_traffic * unseen

    def shapes(self, pieces: Any) -> np.ndarray:
        """Cut the lines of the pieces with these numbers."""
        ends = self.start + self.length
        return np.array([substring(self.lines[self.edge[i]], self.start[i], ends[i]) for i in pieces])

    def expected(self, days: np.ndarray) -> np.ndarray:
        """Give the mean number of crashes on each piece over those of `DAYS` that the mask `days` chooses."""
        shares = shares_of_a_year() * days
        years = np.full(len(self.edge), shares.sum())
        for truth in self.truths:
            years[truth.pieces] = shares @ truth.course
        return np.asarray(self.yearly * years)

    def plant_corridor(self, rng: np.random.Generator) -> None:
        """Give a run of a primary road one high rate throughout."""
        truth = self._plant_run(rng, "bad corridor", "primary", CORRIDOR_LENGTH)
        self.yearly[truth.pieces] = CORRIDOR_RATE * self.length[truth.pieces]

    def plant_worsening(self, rng: np.random.Generator) -> None:
        """Let the rate of a short run of a secondary road rise in a straight line until the last day."""
        truth = self._plant_run(rng, "worsening place", "secondary", WORSENING_LENGTH)
        rise = WORSENING_TO / self.yearly[truth.pieces].sum()
        truth.course = np.interp(
            np.arange(len(DAYS)), [DAYS.get_loc(WORSENING_FROM), len(DAYS) - 1], [1, rise]
        )
        truth.since = date.fromisoformat(WORSENING_FROM)

    def plant_bad_junctions(self, rng: np.random.Generator) -> None:
        """Raise the rates of a few junctions on main roads, on all their legs by one factor."""
        junctions = rng.permutation(self._main_junctions())
        for yearly in BAD_JUNCTIONS:
            pieces = self._plant_junction("bad junction", junctions).pieces
            self.yearly[pieces] *= yearly / self.yearly[pieces].sum()

    def plant_rebuilt(self, rng: np.random.Generator, seen: np.ndarray, effect: float) -> list[Truth]:
        """Rebuild the ordinary junctions that have `seen` the most crashes on their pieces.

        A council chooses so too. Such junctions were partly unlucky, and would have improved by themselves,
        which a before-and-after study has to allow for.
        """
        junctions = self._main_junctions()
        worst_first = junctions[np.argsort(-np.bincount(self.site, seen)[junctions], kind="stable")]
        for day in DAYS.get_loc(CHOSEN_BEFORE) + rng.integers(30, 270, REBUILT):
            truth = self._plant_junction("rebuilt junction", worst_first)
            truth.course[day:], truth.since = effect, DAYS[day].date()
        return self.truths[-REBUILT:]

    def _main_junctions(self) -> np.ndarray:
        is_main = (self.streets["class"] != "residential").to_numpy()[self.edge]
        is_junction = np.bincount(self.site)[self.site] > 2
        return np.unique(self.site[is_main & is_junction])

    def _is_apart(self, shape: Any) -> bool:
        return all(shape.distance(truth.lines) >= APART for truth in self.truths)

    def _plant(self, kind: str, name: str, pieces: np.ndarray, centre: Any) -> Truth:
        self.truths.append(Truth(kind, name, pieces, shapely.multilinestrings(self.shapes(pieces)), centre))
        return self.truths[-1]

    def _plant_junction(self, kind: str, candidates: np.ndarray) -> Truth:
        for node in candidates:
            pieces = np.flatnonzero(self.site == node)
            centre = shapely.get_point(self.lines[self.edge[pieces[0]]], -1 if self.start[pieces[0]] else 0)
            if self._is_apart(centre):
                legs = self.streets.iloc[self.edge[pieces]].sort_values(
                    "traffic", ascending=False, kind="stable"
                )
                return self._plant(kind, " & ".join(legs["name"].unique()), pieces, centre)
        raise AssertionError("The town has far more junctions than truths.")

    def _plant_run(self, rng: np.random.Generator, kind: str, street_class: str, least: float) -> Truth:
        """Plant on edges that follow each other along one street, and are not much longer than `least`."""
        names, reach = self.streets["name"].to_numpy(), np.cumsum([0, *shapely.length(self.lines)])
        is_central = shapely.dwithin(self.lines, shapely.Point(0, 0), 0.6 * RADIUS)
        for first in rng.permutation(np.flatnonzero(is_central & (self.streets["class"] == street_class))):
            end = np.searchsorted(reach, reach[first] + least)
            line = shapely.line_merge(shapely.multilinestrings(self.lines[first:end]))
            is_whole = line.geom_type == "LineString" and (names[first:end] == names[first]).all()
            if is_whole and least <= line.length < least + 150 and self._is_apart(line):
                centre = line.interpolate(0.5, normalized=True)
                return self._plant(kind, names[first], np.arange(3 * first, 3 * end), centre)
        raise AssertionError("The town has many such runs of street.")
