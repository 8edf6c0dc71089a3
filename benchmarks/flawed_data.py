"""Seeded towns with clean events, and the flaws that can be planted in them, as arrays."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay

from benchmarks.workloads import City, cluster, grid_town, together, uniform
from pghotspot.engine.graph import Floats, Ints, make_graph
from pghotspot.engine.junctions import find_junctions
from pghotspot.engine.snap import build_tree, snap
from pghotspot.findings.evidence import Calendar, Columns, Evidence, Records, Roads, Source, locate
from pghotspot.findings.sampling import draw_edges, suspect_edges

Rng = np.random.Generator
TOWNS = ("square grid", "irregular grid", "old town", "suburb", "valley")
PATTERNS = ("uniform", "clusters", "strong clusters", "bad junctions", "new cluster")
DEGREE, CORNER = np.array([78_000.0, 111_200.0]), np.array([-75.0, 45.0])


@dataclass(frozen=True)
class Data:
    """Streets, and a file of events that has yet to be snapped to them."""

    city: City
    names: list[str | None]
    xy: Floats
    time: Any  # datetime64
    count: Ints | None = None
    others: dict[str, Any] = field(default_factory=dict)
    in_degrees: bool = False

    def rows(self, chosen: Any) -> "Data":
        others = {name: values[chosen] for name, values in self.others.items()}
        return replace(self, xy=self.xy[chosen], time=self.time[chosen], others=others)


def joined(xy: Floats, pairs: Ints, exposure: Floats | None = None) -> City:
    used, (source, target) = np.unique(pairs), np.unique(pairs.T, return_inverse=True)[1].reshape(2, -1)
    return City(
        make_graph(source, target, np.hypot(*(xy[used][source] - xy[used][target]).T), exposure), xy[used]
    )


def pairs_of(city: City) -> Ints:
    return np.column_stack([city.graph.source, city.graph.target])


def _thinned(xy: Floats, pairs: Ints, kept: float, rng: Rng) -> Ints:
    """A random spanning tree of the streets, and this share of the others."""
    tree = minimum_spanning_tree(coo_array((1 + rng.random(len(pairs)), tuple(pairs.T)), (len(xy),) * 2))
    return pairs[(tree.toarray()[tuple(pairs.T)] > 0) | (rng.random(len(pairs)) < kept)]


def make_town(kind: str, rng: Rng) -> City:
    side = int(rng.integers(6, 26))
    if kind == "square grid":
        return grid_town(side, side, 100, rng, 0)
    if kind == "valley":
        return grid_town(3, 2 * side, 130, rng, 0.2)
    grid = grid_town(side, side, 130, rng, 0.25)
    if kind == "irregular grid":  # with traffic
        pairs = _thinned(grid.xy, pairs_of(grid), 0.7, rng)
        return joined(grid.xy, pairs, rng.lognormal(0, 1, len(pairs)))
    if kind == "suburb":  # with many dead ends, and each street drawn in two pieces
        pairs = _thinned(grid.xy, pairs_of(grid), 0.2, rng)
        middle = len(grid.xy) + np.arange(len(pairs))
        xy = np.vstack([grid.xy, grid.xy[pairs].mean(axis=1) + rng.normal(0, 4, (len(pairs), 2))])
        return joined(xy, np.vstack([np.c_[pairs[:, 0], middle], np.c_[middle, pairs[:, 1]]]))
    # Round, with blocks that grow from the middle outwards.
    turn, out = np.arange(side**2) * 2.39996, (np.arange(side**2) + 0.5) ** 0.6 * 45
    xy = np.c_[out * np.cos(turn), out * np.sin(turn)] + rng.uniform(-10, 10, (side**2, 2))
    triangles = Delaunay(xy).simplices
    pairs = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    length = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T)
    return joined(xy, _thinned(xy, pairs[length < 1.4 * np.median(length)], 0.5, rng))


def _times(size: int, rng: Rng) -> Any:
    """One to six whole years, with seasons of up to 70% either way and up to a threefold rise or fall."""
    days = np.arange("2015-01", f"{2015 + rng.integers(1, 7)}-01", dtype="M8[D]")
    passed = np.arange(len(days))
    rate = 1 + rng.choice([0, 0.3, 0.7]) * np.cos(2 * np.pi * (passed / 365.25 + rng.random()))
    rate *= rng.choice([1, 1, 3, 1 / 3]) ** (passed / len(days))
    seconds = rng.integers(86_400, size=size) * (rng.random() < 0.7)  # some files have dates alone
    return rng.choice(days, size, p=rate / rate.sum()) + seconds.astype("m8[s]")


def clean(seed: int, least: int = 100, most: int = 20_000) -> Data:
    """Every 25 seeds have each kind of town with each pattern of events."""
    rng = np.random.default_rng(seed)
    city, pattern = make_town(TOWNS[seed % 5], rng), PATTERNS[seed // 5 % 5]
    size = int(np.exp(rng.uniform(np.log(least), np.log(most))))
    share, radius, places = {
        "uniform": (0, 100, 1),
        "clusters": (0.3, 200, 4),
        "strong clusters": (0.7, 100, 3),
        "bad junctions": (0.5, rng.choice([0.5, 20]), 5),
        "new cluster": (0.3, 50, 1),
    }[pattern]
    each = int(share * size / places)
    nodes = rng.choice(np.flatnonzero(np.diff(city.graph.first_arc) > 2), places, replace=False)
    parts = [cluster(city.graph, node, radius, each, rng) for node in nodes]
    xy = city.places(together([*parts, uniform(city.graph, size - each * places, rng)]))
    xy = (xy + rng.normal(0, rng.choice([0, 0, 3, 10, 20]), xy.shape)).round(rng.choice([0, 2, 3]))
    time = _times(size, rng)
    if pattern == "new cluster":  # in the last third of the period, and spread beside the streets
        time[:each] = rng.choice(np.sort(time)[2 * size // 3 :], each).astype("M8[D]")
        time[:each] += rng.integers(86_400, size=each).astype("m8[s]")
        xy[:each] += rng.normal(0, 8, (each, 2))
    others = {"report_no": rng.permutation(size), "vehicle_no": rng.integers(1, 4, size)}
    return Data(
        city, [f"Street {edge // 4}" for edge in range(len(city.graph.length))], xy, time, None, others
    )


def roads_of(city: City, names: list[str | None]) -> Roads:
    graph, ends = city.graph, city.xy[pairs_of(city)]
    east, north = (ends[:, 1] - ends[:, 0]).T
    junctions = find_junctions(graph, names, np.array([np.arctan2(north, east), np.arctan2(-north, -east)]))
    links = coo_array((graph.length, (graph.source, graph.target)), (len(city.xy),) * 2)
    part = connected_components(links, directed=False)[1][graph.source]
    on_island = part != np.argmax(np.bincount(part, graph.length))
    return Roads(graph, names, shapely.linestrings(ends), lambda *at: city.places(at), junctions, on_island)


def evidence_of(data: Data) -> Evidence:
    """What a check would read of the data once it is loaded, with the default limit of 100 m for snapping."""
    roads, edges = roads_of(data.city, data.names), len(data.names)
    tree = build_tree(shapely.get_coordinates(roads.lines), np.arange(edges).repeat(2), roads.graph.length)
    edge, offset, distance = snap(tree, *np.ascontiguousarray(data.xy.T))
    by_edge = np.bincount(edge[distance <= 100], minlength=edges)
    is_drawn = draw_edges(by_edge)
    is_whole = bool(is_drawn[by_edge > 0].all())
    row = np.lexsort((offset, edge))
    row = row[(distance[row] <= 100) & (is_drawn | suspect_edges(roads.graph, by_edge))[edge[row]]]
    month, degrees = data.time.astype("M8[M]").astype(int) + 1970 * 12, data.xy[row] / DEGREE + CORNER
    everything = Records(
        event_id=row,
        count=np.ones(len(row), np.int64) if data.count is None else data.count[row],
        time=data.time[row].astype("M8[us]").astype(np.int64),
        month=month[row],
        degrees=degrees,
        given=degrees if data.in_degrees else data.xy[row],
        is_whole=is_whole,
        **locate(roads, edge[row], offset[row], data.xy[row]),
    )
    sample = everything if is_whole else everything.only(is_drawn[everything.edge])
    last_day = (data.time.max() - data.time.max().astype("M8[M]")) / np.timedelta64(31, "D")
    calendar = Calendar(
        int(month.min()), np.bincount(month[distance <= 100] - month.min()).astype(float), last_day
    )
    some = np.flatnonzero(draw_edges(np.bincount(sample.edge, minlength=edges), 5000)[sample.edge])
    columns = Columns(
        some, {name: each[sample.event_id[some]].tolist() for name, each in data.others.items()}
    )
    source = Source(None if data.in_degrees else 1, None if data.count is None else "value")
    return Evidence(roads, by_edge, sample, everything, calendar, source, columns)


def _some(data: Data, rng: Rng, low: float, high: float) -> Any:
    return rng.random(len(data.xy)) < rng.uniform(low, high)


def _to_junctions(data: Data, chosen: Any) -> Data:
    nodes = data.city.xy[roads_of(data.city, data.names).junctions.is_junction]
    nearest = shapely.STRtree(shapely.points(nodes)).nearest(shapely.points(data.xy))
    return replace(data, xy=np.where(chosen[:, None], nodes[nearest], data.xy))


def _with_streets(data: Data, xy: Floats, pairs: Ints, names: list[str | None]) -> Data:
    return replace(data, city=joined(xy, pairs), names=names)


def _partial_cover(data: Data, rng: Rng) -> Data:
    """The same streets lie beside the town one to three times more, without events."""
    copies, xy = int(rng.integers(2, 5)), data.city.xy
    step = np.ptp(xy, axis=0) + 150
    moved = np.vstack([xy + step * divmod(copy, 2) for copy in range(copies)])
    pairs = np.vstack([pairs_of(data.city) + copy * len(xy) for copy in range(copies)])
    return _with_streets(data, moved, pairs, data.names * copies)


def _border(data: Data, rng: Rng) -> Data:
    """Events go on outside the town, as densely as its own quiet parts have them."""
    town = shapely.convex_hull(shapely.multipoints(data.city.xy))
    low, high = np.reshape(town.buffer(100).bounds, (2, 2))
    size = int(0.5 * len(data.xy) * np.prod(high - low) / town.area)
    xy = rng.uniform(low, high, (size, 2))
    xy = xy[~shapely.contains_xy(town, *xy.T)]
    more = data.rows(rng.integers(len(data.xy), size=len(xy)))
    return replace(data, xy=np.vstack([data.xy, xy]), time=np.append(data.time, more.time), others={})


def _rounded(data: Data, rng: Rng) -> Data:
    """To 10 or 50 m, or to 3 or 4 decimals of a degree."""
    if rng.random() < 0.5:
        step = rng.choice([10, 50])
        return replace(data, xy=np.rint(data.xy / step) * step)
    degrees = (data.xy / DEGREE + CORNER).round(rng.choice([3, 4]))
    return replace(data, xy=(degrees - CORNER) * DEGREE, in_degrees=True)


def _stack(data: Data, rng: Rng) -> Data:
    """One row in 200, and at least 12, lie at one point beside a street."""
    edge = rng.integers(len(data.names), size=1)
    xy = data.xy.copy()
    chosen = rng.choice(len(xy), max(12, len(xy) // 200), replace=False)
    xy[chosen] = data.city.places((edge, data.city.graph.length[edge] / 2)) + rng.uniform(-10, 10, 2)
    return replace(data, xy=xy)


def _repeats(data: Data, rng: Rng) -> Data:
    """A tenth to all of the crashes have two to four rows, with their id or without."""
    rows = np.where(_some(data, rng, 0.1, 1), rng.integers(2, 5, len(data.xy)), 1)
    data = data.rows(np.arange(len(rows)).repeat(rows))
    return data if rng.random() < 0.5 else replace(data, others={})


def _shift(data: Data, rng: Rng) -> Data:
    """Before or after some day, half or more of the events are put on junctions."""
    is_late = data.time > np.sort(data.time)[int(rng.uniform(0.25, 0.75) * len(data.time))]
    return _to_junctions(data, (is_late == (rng.random() < 0.5)) & _some(data, rng, 0.5, 1))


def _gap(data: Data, rng: Rng) -> Data:
    """One to three months keep none or a twentieth of their events."""
    month = data.time.astype("M8[M]")
    first = rng.choice(np.unique(month)[2:-4])
    is_in_gap = (month >= first) & (month < first + rng.integers(1, 4))
    return data.rows(~is_in_gap | (rng.random(len(month)) < rng.choice([0, 0.05])))


def _cut_short(data: Data, rng: Rng) -> Data:
    """The records end in the first week of their last month."""
    return data.rows(data.time < data.time.max().astype("M8[M]") + np.timedelta64(rng.integers(3, 8), "D"))


def _long_edges(data: Data, rng: Rng) -> Data:
    """The whole town is six to twelve times as large."""
    scale = rng.uniform(6, 12)
    on_street = data.city.places(uniform(data.city.graph, len(data.xy), rng))
    return _with_streets(
        replace(data, xy=on_street * scale), data.city.xy * scale, pairs_of(data.city), data.names
    )


def _beside_town(
    data: Data, rng: Rng, points: Floats, pairs: list[tuple[int, int]], names: list[Any]
) -> Data:
    """Add streets to the east of the town, and move a tenth of the events to them."""
    east = int(np.argmax(data.city.xy[:, 0]))
    xy = np.vstack([data.city.xy, data.city.xy[east] + points])
    added = np.array([[east if node < 0 else len(data.city.xy) + node for node in pair] for pair in pairs])
    places, there = data.xy.copy(), joined(xy, added)
    places[::10] = there.places(uniform(there.graph, len(places[::10]), rng))
    return _with_streets(
        replace(data, xy=places), xy, np.vstack([pairs_of(data.city), added]), data.names + names
    )


def _carriageways(data: Data, rng: Rng) -> Data:
    """A road of 800 m is drawn as two lines, 6 to 25 m apart."""
    gap = rng.uniform(6, 25)
    points = np.array([(50 + 200 * i, side * gap) for i in range(5) for side in (0, 1)])
    pairs = [(-1, 0), (0, 1), (8, 9), *((i, i + 2) for i in range(8))]
    return _beside_town(data, rng, points, pairs, ["Link"] * 3 + ["Ring Road"] * 8)


def _islands(data: Data, rng: Rng) -> Data:
    points = np.array([(100, 0), (300, 0), (300, 200), (100, 200)])
    return _beside_town(data, rng, points, [(0, 1), (1, 2), (2, 3), (3, 0)], list("ABCD"))


def _near_misses(data: Data, rng: Rng) -> Data:
    """One street in ten stops up to 3 m short of its junction."""
    pairs, graph = pairs_of(data.city), data.city.graph
    short = np.flatnonzero((rng.random(len(pairs)) < 0.1) & (np.diff(graph.first_arc)[graph.source] > 1))
    ends = data.city.places((short, rng.uniform(0.5, 3, len(short))))
    pairs[short, 0] = len(data.city.xy) + np.arange(len(short))
    return _with_streets(data, np.vstack([data.city.xy, ends]), pairs, data.names)


def _unjoined_crossings(data: Data, rng: Rng) -> Data:
    """The streets are straight lines across the town, with no junctions."""
    low, high = data.city.xy.min(axis=0) - 10, data.city.xy.max(axis=0) + 10
    columns, rows = (np.arange(a + 5, b, 150) for a, b in zip(low, high, strict=True))
    lines = [*([(x, low[1]), (x, high[1])] for x in columns), *([(low[0], y), (high[0], y)] for y in rows)]
    pairs = np.arange(2 * len(lines)).reshape(-1, 2)
    return _with_streets(data, np.reshape(lines, (-1, 2)), pairs, [f"Line {i}" for i in range(len(lines))])


def _weights(data: Data, rng: Rng) -> Data:
    """The counts are a scale of severity, in a column whose name does not say so."""
    return replace(data, count=rng.choice([1, 10, 50], len(data.xy), p=[0.9, 0.07, 0.03]))


FLAWS: dict[str, tuple[str, Callable[[Data, Rng], Data], int]] = {
    "partial_cover": ("partial_cover", _partial_cover, 150),
    "border": ("border", _border, 500),
    "junctions": ("junctions", lambda data, rng: _to_junctions(data, _some(data, rng, 0.3, 1)), 300),
    "rounded": ("rounded", _rounded, 150),
    "stack": ("stack", _stack, 150),
    "repeats": ("repeats", _repeats, 150),
    "shift": ("shift", _shift, 400),
    "gap": ("gap", _gap, 3000),
    "gap, at the end": ("gap", _cut_short, 5000),
    "nameless": ("nameless", lambda data, rng: replace(data, names=[None] * len(data.names)), 150),
    "long_edges": ("long_edges", _long_edges, 150),
    "carriageways": ("carriageways", _carriageways, 150),
    "weights": ("weights", _weights, 150),
    "islands": ("islands", _islands, 150),
    "near_misses": ("near_misses", _near_misses, 150),
    "unjoined_crossings": ("unjoined_crossings", _unjoined_crossings, 150),
}
"""For each flaw: the code that it should get, how it is planted, and the fewest events it is tried with."""


def flawed(flaw: str, seed: int, most: int = 20_000) -> Data:
    _, plant, least = FLAWS[flaw]
    return plant(clean(seed, least, max(most, least + 1)), np.random.default_rng([seed, 1]))
