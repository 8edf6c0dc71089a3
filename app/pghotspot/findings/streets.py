"""What is amiss with the network itself, where events lie for it to matter."""

import numpy as np
import shapely

from pghotspot.engine.graph import Flags, Ints
from pghotspot.findings.evidence import Records, Roads
from pghotspot.findings.finding import Finding, Places, listed, metres, of_streets, percent, with_column
from pghotspot.reporting import plural

LONG_EDGE = 500.0
WIDEST_DIVIDE, NARROWEST_DIVIDE = 30.0, 2.0
PARALLEL = np.cos(np.radians(10))
NEAR_MISS = 5.0
MATTERS = 0.01
"""A fault of the network matters where this share of the rows, and at least two, lie on its edges."""


def _share_on(edges: Flags | Ints, rows_by_edge: Ints) -> float:
    """Return the share of the rows that lie on these edges, or 0 if that is a single row."""
    rows = rows_by_edge[edges].sum()
    return float(rows / rows_by_edge.sum()) if rows > 1 else 0.0


def _meet(roads: Roads, one: Ints, other: Ints) -> Flags:
    """Return whether each pair of edges shares a node."""
    ends = np.array([roads.graph.source, roads.graph.target])
    return np.asarray((ends[:, None, one] == ends[None, :, other]).any(axis=(0, 1)))


def nameless(roads: Roads, rows_by_edge: Ints) -> Finding | None:
    """Find that nine tenths of the streets or more have no name."""
    is_nameless = np.array([not name for name in roads.names])
    share, column = float(np.average(is_nameless, weights=roads.graph.length)), roads.likely_name_column
    if share < 0.9:
        return None
    option = with_column("network add --replace --street-name", column or "COL")
    hint = f"The column {column!r} seems to hold them: use" if column else "If a column holds them, use"
    subject = "The streets" if is_nameless.all() else f"{percent(share).capitalize()} of the streets"
    return Finding(
        "nameless",
        f"{subject} have no names, so results can say only roughly where a place is. {hint} `{option}`.",
        option,
        share,
        # Where no street has a name, a layer of them would only repeat the network.
        of_streets(roads, is_nameless & (rows_by_edge > 0) & ~is_nameless.all(), rows_by_edge),
        {"column": column} if column else {},
    )


def long_edges(roads: Roads, rows_by_edge: Ints) -> Finding | None:
    """Find that a tenth of the rows or more lie on edges of over 500 m."""
    is_long = (roads.graph.length > LONG_EDGE) & (rows_by_edge > 0)
    if (share := _share_on(is_long, rows_by_edge)) < 0.1:
        return None
    return Finding(
        "long_edges",
        f"{percent(share).capitalize()} of the events lie on edges of over {LONG_EDGE:g} m, and the longest "
        f"is {metres(roads.graph.length[is_long].max())}. Without --radius, the search for one starts at "
        "the length of the edge, and so misses any smaller cluster: use `detect --method ladder`.",
        "--method ladder",
        share,
        of_streets(roads, is_long, rows_by_edge),
    )


def carriageways(roads: Roads, sample: Records, rows_by_edge: Ints) -> Finding | None:
    """Find events that have a second line of their own street running beside them, within 30 m."""
    some = sample.thinned(3000)
    here, heading = roads.places(some.edge, some.offset), roads.heading(some.edge, some.offset)
    across = heading[:, ::-1] * [WIDEST_DIVIDE, -WIDEST_DIVIDE]
    rungs = shapely.linestrings(np.stack([here - across, here + across], axis=1))
    row, other = roads.tree.query(rungs)
    name = np.array(roads.names, object)
    is_kin = (other != some.edge[row]) & (name[other] == name[some.edge[row]])
    row, other = row[is_kin], other[is_kin]

    offset = shapely.line_locate_point(roads.lines[other], shapely.points(here[row]), normalized=True)
    offset *= roads.graph.length[other]
    step = roads.places(other, offset) - here[row]
    gap, lead = np.hypot(*step.T), np.abs(np.sum(step * heading[row], axis=1))
    is_parallel = np.abs(np.sum(roads.heading(other, offset) * heading[row], axis=1)) >= PARALLEL
    is_beside = is_parallel & (gap >= NARROWEST_DIVIDE) & (gap <= WIDEST_DIVIDE) & (lead <= gap / 4)
    row, other, gap = row[is_beside], other[is_beside], gap[is_beside]
    divided, edges = len(np.unique(row)), np.union1d(some.edge[row], other)
    if divided < max(5, 0.03 * len(some.edge)) or roads.graph.length[edges].sum() < 200:
        return None
    share, width = divided / len(some.edge), 5 * int(np.quantile(gap, 0.9) // 5 + 1)
    option = f"network add --replace --merge-carriageways {width}"
    return Finding(
        "carriageways",
        f"{percent(share).capitalize()} of the events lie on roads that are drawn as two lines, about "
        f"{np.median(gap):.0f} m apart. Events on the two sides count as far from each other, which hides "
        f"hotspots: make one line of them with `{option}`.",
        option,
        share,
        of_streets(roads, edges, rows_by_edge),
        {"width_m": width},
    )


def islands(roads: Roads, rows_by_edge: Ints) -> Finding | None:
    """Find events on streets that have no connection to the main network."""
    if (share := _share_on(roads.on_island, rows_by_edge)) < MATTERS:
        return None
    length = metres(roads.graph.length[roads.on_island].sum())
    return Finding(
        "islands",
        f"{percent(share).capitalize()} of the events lie on {length} of streets that are cut off from the "
        "rest, so no distance reaches them from outside. Join those with "
        "--tolerance or --node-crossings of `network add --replace`, or drop them with --largest-component.",
        "network add --replace --largest-component",
        share,
        of_streets(roads, roads.on_island, rows_by_edge),
    )


def near_misses(roads: Roads, rows_by_edge: Ints) -> Finding | None:
    """Find events beside dead ends that stop within 5 m of another street, as `network check` lists them."""
    graph = roads.graph
    end, stub = np.nonzero(np.diff(graph.first_arc)[np.array([graph.source, graph.target])] == 1)
    xy = roads.places(stub, graph.length[stub] * end)
    tip, other = roads.tree.query(shapely.points(xy), "dwithin", NEAR_MISS)
    # A short stub is always near the streets that it leaves.
    is_miss = (other != stub[tip]) & ((graph.length[stub[tip]] > 15) | ~_meet(roads, stub[tip], other))
    tip, other = tip[is_miss], other[is_miss]
    if (share := _share_on(np.union1d(stub[tip], other), rows_by_edge)) < MATTERS:
        return None
    gap = np.full(len(stub), np.inf)
    np.minimum.at(gap, tip, shapely.distance(shapely.points(xy[tip]), roads.lines[other]))
    tips, widest = listed(gap < np.inf), max(np.ceil(gap[gap < np.inf].max() * 10) / 10, 0.1)
    option, count = f"network add --replace --tolerance {widest:g}", int((gap < np.inf).sum())
    return Finding(
        "near_misses",
        f"{plural(count, 'dead end')} {'stops' if count == 1 else 'stop'} within {widest:g} m of another "
        f"street, and {percent(share)} of the events lie on the streets concerned. No distance crosses such "
        f"a gap: if the streets really meet, use `{option}`.",
        option,
        share,
        Places(xy[tips], stub[tips], rows_by_edge[stub[tips]]),
    )


def unjoined_crossings(roads: Roads, rows_by_edge: Ints) -> Finding | None:
    """Find that streets with events cross others without a junction, too often for all to be bridges."""
    if roads.knows_bridges:
        return None
    graph, busy = roads.graph, np.flatnonzero(rows_by_edge)
    busy = busy[:: len(busy) // 5000 + 1]
    index, other = roads.tree.query(roads.lines[busy])
    one = busy[index]
    is_apart = ~_meet(roads, one, other) & ((one < other) | ~np.isin(other, busy))
    one, other = one[is_apart], other[is_apart]
    crosses = shapely.crosses(roads.lines[one], roads.lines[other])
    one, other = one[crosses], other[crosses]
    joined = (np.diff(graph.first_arc)[np.union1d(graph.source[busy], graph.target[busy])] > 2).sum()
    if len(one) < 3 or (share := len(one) / (len(one) + joined)) < 0.2:
        return None
    pairs = listed(np.arange(len(one)))
    meetings = shapely.intersection(roads.lines[one[pairs]], roads.lines[other[pairs]])
    xy, pair = shapely.get_coordinates(meetings, return_index=True)
    return Finding(
        "unjoined_crossings",
        f"At {percent(share)} of the places where a street with events meets another, the lines cross "
        "without a junction, so no distance turns there. Unless those are bridges, join them with "
        "`network add --replace --node-crossings`.",
        "network add --replace --node-crossings",
        float(share),
        Places(xy, one[pairs][pair], rows_by_edge[one[pairs][pair]]),
    )
