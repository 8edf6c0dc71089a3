"""Name sites and corridors as people do, and give them ids that depend on nothing but their place."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from pghotspot.engine.forecast.layout import Layout, split_names
from pghotspot.engine.forecast.routes import Routes
from pghotspot.engine.graph import Floats, starts

GEOHASH = np.frombuffer(b"0123456789bcdefghjkmnpqrstuvwxyz", "S1")
COMPASS = ("east", "north", "west", "south")


class Namer:
    """Names what lies along routes. `of_part` has each part's street name, and `centres` is by site."""

    def __init__(
        self, layout: Layout, routes: Routes, of_part: Sequence[str | None], centres: Floats
    ) -> None:
        self._layout, self._routes, self._of_part, self._centres = layout, routes, of_part, centres
        metres: Counter[str] = Counter()
        found: list[set[str]] = [set() for _ in layout.length]
        lengths = (layout.parts.high - layout.parts.low).tolist()
        for site, name, length in zip(layout.parts.site.tolist(), of_part, lengths, strict=True):
            for each in split_names(name):
                metres[each] += length
                found[site].add(each)
        place = {
            name: i for i, name in enumerate(sorted(metres, key=lambda name: (-round(metres[name]), name)))
        }
        self.streets = [sorted(names, key=place.__getitem__) for names in found]
        """The names of each site's streets, of which the longest street comes first."""

        self._crossing = [self._cross_streets(stop) for stop in range(len(routes.site))]
        stop, is_named = np.arange(len(routes.site)), np.array([bool(each) for each in self._crossing])
        self._before = np.maximum.accumulate(np.where(is_named, stop, -1)).tolist()
        self._after = np.minimum.accumulate(np.where(is_named, stop, len(stop))[::-1])[::-1].tolist()
        self._first = starts(np.bincount(routes.route)).tolist()
        # Names run from west to east and from south to north, whichever way the lines were drawn.
        ends = centres[routes.site[np.array(self._first[1:]) - 1]] - centres[routes.site[self._first[:-1]]]
        self._is_reversed = (ends @ [1, 0.9] < 0).tolist()

    def _cross_streets(self, stop: int) -> list[str]:
        """Return the other streets at a stop: those that cross the route, then those it turns into."""
        routes = self._routes
        if not self._layout.is_junction[routes.site[stop]]:
            return []
        one, other = (
            split_names(self._of_part[part[stop]]) for part in (routes.first_part, routes.last_part)
        )
        others = [name for name in self.streets[routes.site[stop]] if not (name in one and name in other)]
        return sorted(others, key=lambda name: name in one or name in other)

    def _between(self, first: int, last: int, own: Sequence[str]) -> str:
        """Say where some stops of one route lie, by the nearest cross streets with a name."""
        route, site = self._routes.route[first], self._routes.site
        ends = {}
        begin, end = self._first[route : route + 2]
        # Where no street crosses beyond an end, the outermost one within has to do.
        before = self._before[first] if self._before[first] >= begin else self._after[first]
        after = self._after[last] if self._after[last] < end else self._before[last]
        for stop in (before, after)[:: -1 if self._is_reversed[route] else 1]:
            if begin <= stop < end:
                names = self._crossing[stop]
                ends[next((name for name in names if name not in own), names[0])] = stop
        if len(ends) != 1:
            return " to ".join(ends)
        [(name, stop)] = ends.items()
        east, north = self._centres[site[(first + last) // 2]] - self._centres[site[stop]]
        return f"{COMPASS[round(np.arctan2(north, east) / np.pi * 2) % 4]} of {name}"

    def sites(self) -> list[str]:
        """Return the name of each site, which is empty where neither it nor a street near it has one."""
        routes, layout = self._routes, self._layout
        stop_of = np.empty(len(layout.length), np.int64)
        stop_of[routes.site[::-1]] = np.arange(len(routes.site))[::-1]
        is_named = np.array([bool(name) for name in self._of_part])
        along = np.flatnonzero(is_named[routes.first_part])
        stop_of[routes.site[along]] = along
        has_unnamed = np.bincount(layout.parts.site, ~is_named) > 0
        names = []
        for site, (stop, streets) in enumerate(zip(stop_of.tolist(), self.streets, strict=True)):
            if layout.is_junction[site] and len(streets) > 1:
                names.append(" & ".join(streets[:4]))
                continue
            what = " / ".join(streets)
            if layout.is_junction[site] and streets:
                what += " & unnamed street" if has_unnamed[site] else " fork"
            unnamed = "Unnamed junction" if layout.is_junction[site] else "Unnamed street"
            names.append(_joined(what, unnamed, self._between(stop, stop, streets)))
        way = np.where(self._is_reversed, -1, 1)[routes.route[stop_of]]
        return _numbered(names, np.lexsort((way * stop_of, routes.route[stop_of])).tolist())

    def corridor(self, first: int, last: int) -> tuple[str, list[str]]:
        """Return the name of the stops from `first` to `last` of one route, and their streets."""
        metres: Counter[str] = Counter()
        for stop in range(first, last + 1):
            for name in split_names(self._of_part[self._routes.first_part[stop]]):
                metres[name] += self._routes.metres[stop]
        own = [name for name, length in metres.most_common() if length >= 0.2 * max(metres.values())]
        return _joined(" and ".join(own[:3]), "Unnamed street", self._between(first, last, own)), own


def _joined(what: str, unnamed: str, where: str) -> str:
    return f"{what or unnamed}, {where}" if where else what


def _numbered(names: list[str], order: Iterable[int]) -> list[str]:
    """Tell apart the sites that share a name, by counting them in this order."""
    alike = defaultdict(list)
    for site in order:
        alike[names[site]].append(site)
    for name, sites in alike.items():
        if name and len(sites) > 1:
            for number, site in enumerate(sites, 1):
                names[site] = f"{name} ({number} of {len(sites)})"
    return names


def place_ids(letters: Sequence[str], longitude: Floats, latitude: Floats) -> list[str]:
    """Return an id for each place: its letter, and the geohash of the square metre in which it lies.

    Where a bridge puts two in one square, the second gets a number as well.
    """
    # The odd start keeps round coordinates, as in drawn plans, off the borders of the squares.
    cells = [
        np.minimum((each + 1.234e-7 + span / 2) / span * 2**25, 2**25 - 1).astype(np.int64)
        for each, span in ((longitude, 360), (latitude, 180))
    ]
    code = sum(((cells[axis] >> bit) & 1) << (2 * bit + 1 - axis) for bit in range(25) for axis in (0, 1))
    hashes = GEOHASH[(np.asarray(code)[:, None] >> np.arange(45, -1, -5)) & 31].view("S10").ravel()
    seen: Counter[str] = Counter()
    ids = []
    for letter, geohash in zip(letters, hashes.astype(str).tolist(), strict=True):
        seen[name := f"{letter}-{geohash}"] += 1
        ids.append(name if seen[name] == 1 else f"{name}-{seen[name]}")
    return ids
