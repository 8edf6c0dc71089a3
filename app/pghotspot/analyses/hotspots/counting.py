"""Count N and L for the sites of a run, by the method that the run names."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pghotspot.analyses.hotspots.kernels import adaptive_radius, ladder
from pghotspot.analyses.hotspots.kernels.adaptive_radius import Found, Limits, Part
from pghotspot.analyses.hotspots.kernels.junction_null import JunctionNull
from pghotspot.analyses.hotspots.kernels.significance import Null
from pghotspot.analyses.hotspots.null_model import junction_null
from pghotspot.analyses.shared.inputs import NetworkEvents
from pghotspot.analyses.shared.lifecycle import Progress
from pghotspot.engine.graph import Flags, Graph, Ints, Sites, make_graph, make_sites, sites_on, starts
from pghotspot.engine.local_k import fixed_radius
from pghotspot.engine.local_k.fixed_radius import Counts
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.store.connection import Connection, Row

FIXED: dict[str, Callable[..., Counts]] = {
    "ibt": fixed_radius.ibt,
    "bbt": fixed_radius.bbt,
    "gt": fixed_radius.gt,
    "ladder": fixed_radius.ibt,  # at each rung
}
SEARCHES = {"ah-ibt": adaptive_radius.ah_ibt, "exact": adaptive_radius.exact}

COUNTS = [("n", "<i8"), ("l", "<f8")]
SEARCHED = [*COUNTS, ("start_n", "<i8"), ("start_l", "<f8"), ("radius", "<f8"), ("capped", "?")]
"""A site's values at a fixed radius, and after a search for its own."""


def reach(parameters: dict[str, Any]) -> float:
    """Return how far from an edge, in metres, an event can matter to it."""
    if radii := rungs_of(parameters):
        return radii[-1]
    if "radius" in parameters:
        return float(parameters["radius"])
    return float(parameters["max_radius"]) * (
        adaptive_radius.LOOKAHEAD if parameters["method"] == "exact" else 1
    )


def whole(run: Row, events: NetworkEvents) -> Part:
    """Return the part that stands for all the streets of a run."""
    return Part(
        np.ones(len(events.streets.edge_id), bool), Null(int(events.sites.before[-1]), run["weighted_length"])
    )


def _at_radius(counts: Counts, radius: float) -> Found:
    size = len(counts.n)
    return Found(np.broadcast_to(float(radius), size), np.broadcast_to(False, size), counts, counts)


def rungs_of(parameters: dict[str, Any]) -> list[float]:
    """Return the radii that a run of the ladder tries, and none for any other method."""
    is_ladder = parameters["method"] == "ladder"
    return ladder.rungs(parameters["min_radius"], parameters["max_radius"]) if is_ladder else []


def by_kernel(
    parameters: dict[str, Any],
    graph: Graph,
    sites: Sites,
    part: Part,
    junctions: JunctionNull | None,
    pace: Pace,
) -> Found:
    """Count the sites of a part by any method but sql, under the junction null where one is given."""
    if parameters["method"] in SEARCHES:
        limits = Limits(*(parameters[name] for name in Limits._fields))
        return SEARCHES[parameters["method"]](graph, sites, limits, pace, part=part)

    def at(radius: float, pace: Pace) -> Counts:
        n, l = FIXED[parameters["method"]](graph, sites, radius, pace, only=part.only)
        return Counts(n, junctions.covered(graph, sites, radius, l, part.only, pace) if junctions else l)

    if radii := rungs_of(parameters):
        return ladder.climb(at, len(sites.offset), radii, part.null, pace)
    return _at_radius(at(parameters["radius"], pace), parameters["radius"])


def _by_sql(connection: Connection, run: Row, events: NetworkEvents, only: Flags, pace: Pace) -> Found:
    if run["within"]:
        raise InputError("The method sql counts on the whole network.", "Leave out --method, or --within.")
    counts, radius = fixed_radius.new_counts(events.sites), run["parameters"]["radius"]
    batches = connection.rows("sql_batches", dataset=run["dataset"], radius=radius)
    for done, batch in enumerate(batches, 1):
        edge_ids = np.intersect1d(batch["edges"], events.streets.edge_id[only])
        if len(edge_ids):
            found = connection.columns(
                "sql_counts", dataset=run["dataset"], run_id=run["id"], edges=edge_ids.tolist(), radius=radius
            )
            sites = sites_on(events.sites.first, events.streets.numbers(edge_ids))
            counts.n[sites], counts.l[sites] = found["n"], found["l"]
        pace.report(done / len(batches))
    return _at_radius(counts, radius)


def count(
    connection: Connection,
    run: Row,
    events: NetworkEvents,
    part: Part,
    progress: Progress,
    share: float,
    threads: int | None,
) -> tuple[Found, float]:
    """Return the counts of a part's sites, and the seconds that they took.

    `share` is how much of the run is done afterwards.
    """
    parameters = run["parameters"]
    if parameters["method"] != "sql":
        progress.stage("Loading the kernel (its first use compiles it)", 0, 0)
        graph = make_graph([0], [1], [1.0])
        by_kernel(
            parameters,
            graph,
            make_sites(graph, [0], [0.0])[0],
            Part(np.ones(1, bool), Null(1, 1.0)),
            None,
            Pace(1),
        )
    junctions = junction_null(connection, run, events.streets)
    pace, began = Pace(threads, progress.stage("Counting", 0, share)), time.perf_counter()
    if parameters["method"] == "sql":
        found = _by_sql(connection, run, events, part.only, pace)
    else:
        found = by_kernel(parameters, events.streets.graph, events.sites, part, junctions, pace)
    return found, time.perf_counter() - began


def layout(parameters: dict[str, Any]) -> np.dtype[Any]:
    """Return the record in which a site's values wait between its batch and the end of its run."""
    return np.dtype(COUNTS if "radius" in parameters else SEARCHED)


def pack(found: Found, sites: Ints, parameters: dict[str, Any]) -> NDArray[Any]:
    """Return the values of some sites as records."""
    packed = np.empty(len(sites), layout(parameters))
    for name, values in zip(
        packed.dtype.names or (), (*found.counts, *found.at_start, found.radius, found.capped), strict=False
    ):
        packed[name] = values[sites]
    return packed


def unpack(data: bytes, parameters: dict[str, Any]) -> Found:
    """Return the values that `pack` has laid out."""
    packed = np.frombuffer(data, layout(parameters))
    n, l, *searched = (packed[name].copy() for name in packed.dtype.names or ())
    if not searched:
        return _at_radius(Counts(n, l), parameters["radius"])
    return Found(searched[2], searched[3], Counts(n, l), Counts(*searched[:2]))


class Counted(NamedTuple):
    """The sites of some edges, in order of edge and then of offset."""

    first: Ints  # the sites of the i-th of those edges are first[i] up to first[i + 1]
    weight: Ints  # the events at each
    found: Found


class RunCounts(NamedTuple):
    """All the counts of a run, wherever they are kept, to be read a few edges at a time."""

    events: Ints  # by edge
    of: Callable[
        [Ints], Counted
    ]  # takes the rising numbers of edges that have events; any thread may call it


def in_memory(events: NetworkEvents, found: Found) -> RunCounts:
    """Return the counts of a run that was counted as one batch."""
    first, before = events.sites.first, events.sites.before

    def of(edges: Ints) -> Counted:
        sites = sites_on(first, edges)
        counts = Counts._make(column[sites] for column in found.counts)
        at_start = (
            counts if found.at_start is found.counts else Counts._make(each[sites] for each in found.at_start)
        )
        return Counted(
            starts(first[edges + 1] - first[edges]),
            before[1:][sites] - before[sites],
            Found(found.radius[sites], found.capped[sites], counts, at_start),
        )

    return RunCounts(np.diff(before[first]), of)
