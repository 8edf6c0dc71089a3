"""Small made-up towns, in metres of UTM zone 18 north."""

from pathlib import Path

import geopandas
import numpy as np
import pandas
import shapely

from tests.plain import Edge, Event, World

CASES = Path(__file__).parent / "cases" / "streets"
CRS, SRID = "EPSG:32618", 32618
ORIGIN = np.array([600_000.0, 5_040_000.0])


def placed(shapes, **columns):
    """A frame of shapes, given as WKT or Shapely's, whose coordinates are metres from the origin."""
    shapes = [shapely.from_wkt(shape) if isinstance(shape, str) else shape for shape in shapes]
    moved = geopandas.GeoSeries(shapes, crs=CRS).translate(*ORIGIN)
    return geopandas.GeoDataFrame(columns, geometry=moved)


def lines(*coordinates, **columns):
    return placed([f"LINESTRING ({each})" for each in coordinates], **columns)


def point(x, y):
    """As SQL, in longitude and latitude."""
    return f"st_transform(st_point({ORIGIN[0] + x}, {ORIGIN[1] + y}, {SRID}), 4326)"


def grid(blocks=8):
    """Whole streets, 100 m apart, that meet at interior vertices."""
    steps = range(0, 100 * blocks + 1, 100)
    drawn = {f"Street {a // 100}": [(b, a) for b in steps] for a in steps}
    drawn |= {f"Avenue {a // 100}": [(a, b) for b in steps] for a in steps}
    return placed(map(shapely.LineString, drawn.values()), name=list(drawn))


def scatter(rng, size, low=0, high=800):
    """Places on the grid's streets, to the centimetre."""
    along, across = (
        rng.uniform(low, high, size).round(2),
        100.0 * rng.integers(low // 100, high // 100 + 1, size),
    )
    return np.where(rng.random(size) < 0.5, [along, across], [across, along]).T + ORIGIN


def crashes(seed=0):
    """150 rows all over the grid, and 50 near Street 2 and Avenue 2."""
    rng = np.random.default_rng(seed)
    x, y = np.vstack([scatter(rng, 150), scatter(rng, 50, 200, 280)]).T
    return pandas.DataFrame(
        {
            "id": [f"c{i}" for i in range(200)],
            "when": pandas.date_range("2024-01-01 08:30", periods=200, freq="D").astype(str),
            "kind": rng.choice(["car", "bike"], 200),
            "hurt": rng.choice([1, 1, 1, 2], 200),
            "x": x,
            "y": y,
        }
    )


def tangle(seed):
    """A multigraph with loops, parallel and long curved edges, islands, stacks and events on junctions.

    Gives the plain definition's world, the streets and the events. Lines that cross are bridges.
    """
    rng = np.random.default_rng(seed)
    nodes = rng.uniform(0, 300, (rng.integers(2, 12), 2))
    ends = rng.integers(len(nodes), size=(rng.integers(2, 16), 2))
    drawn = [
        shapely.LineString([nodes[a], *nodes[a] + rng.normal(0, rng.choice([15, 150]), (2, 2)), nodes[b]])
        for a, b in ends
    ]
    exposure = rng.choice([0.5, 1, 20], len(drawn)) if seed % 2 else np.ones(len(drawn))
    edges = [Edge(a, b, line.length, e) for (a, b), line, e in zip(ends, drawn, exposure, strict=True)]
    events = [
        Event(e, edges[e].length * rng.choice([0, 1, 0.5, rng.random(), rng.random()]), rng.choice([1, 1, 3]))
        for e in rng.integers(len(edges), size=40)
    ]
    points = [drawn[event.edge].interpolate(event.offset) for event in events]
    return (
        World(edges, events),
        placed(drawn, traffic=exposure),
        placed(points, size=[e.count for e in events]),
    )


def squares(wide, high, side=100, **columns):
    """A board of square areas, row by row from the south-west."""
    corners = [(x * side, y * side) for y in range(high) for x in range(wide)]
    return placed([shapely.box(x, y, x + side, y + side) for x, y in corners], **columns)


def outbreak(seed=0):
    """300 events all over the grid in 2024, 60 at one busy spot, and 12 on one street in the last week."""
    rng = np.random.default_rng(seed)
    burst = ORIGIN + np.column_stack([np.linspace(510, 590, 12), np.full(12, 600)])
    x, y = np.vstack([scatter(rng, 300), np.tile(ORIGIN + np.array([100, 150]), (60, 1)), burst]).T
    day = np.concatenate([[0], rng.integers(366, size=359), 359 + np.arange(12) % 7])
    when = pandas.Timestamp("2024-01-01 23:30") + pandas.to_timedelta(day, "D")
    return pandas.DataFrame({"when": when.astype(str), "x": x, "y": y})
