"""Whether `detect --fdr` finds a zone in pure noise, and in noise with a planted cluster, on awkward data.

Each design runs the kernels and the tests of a detection, on arrays and with no database.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.stats import binom

from benchmarks.measure import judge
from benchmarks.workloads import City, Events, cluster, distances_from, grid_city, together, uniform
from pghotspot.analyses.hotspots import counting
from pghotspot.analyses.hotspots.judging import Judge
from pghotspot.analyses.hotspots.kernels import ladder
from pghotspot.analyses.hotspots.kernels.adaptive_radius import Part
from pghotspot.analyses.hotspots.kernels.junction_null import (
    JunctionNull,
    events_on_junctions,
    junction_units,
)
from pghotspot.analyses.hotspots.kernels.significance import Null
from pghotspot.analyses.shared.inputs import NetworkEvents
from pghotspot.engine.clipping import NOWHERE, clip
from pghotspot.engine.graph import Graph, edges_of, make_graph, make_sites, total_length
from pghotspot.engine.junctions import junctions_at
from pghotspot.engine.threads import Pace

TRIALS, PLANTED_TRIALS, NODES, EVENTS = 200, 100, 625, 1000
PLANTED_RADIUS, PLANTED_EVENTS = 200.0, (15, 30)
CODED = 0.85
"""The share of events that are recorded at the nearest junction, as among Montreal's collisions."""

CORNER = shapely.Polygon([(-99, -99), (1900, -99), (1500, 1400), (-99, 1700)])
LADDER = {"method": "ladder", "min_radius": 0, "max_radius": 2000}


class Design(NamedTuple):
    """How events are recorded, how they are tested, and whether that test is meant for such events."""

    record: Callable[[City, Events, np.random.Generator], Events]
    parameters: dict[str, Any]
    within: bool = False
    fits: bool = True


def as_they_are(city: City, events: Events, rng: np.random.Generator) -> Events:
    return events


def at_junctions(city: City, events: Events, rng: np.random.Generator) -> Events:
    (edge, offset), length = events, city.graph.length[events[0]]
    return edge, np.where(rng.random(len(edge)) < CODED, np.round(offset / length) * length, offset)


def in_the_corner(city: City, events: Events, rng: np.random.Generator) -> Events:
    inside = shapely.contains_xy(CORNER, *city.places(events).T)
    return events[0][inside], events[1][inside]


DESIGNS = {
    "Anywhere; ladder": Design(as_they_are, LADDER),
    "At junctions; 25 m": Design(at_junctions, {"method": "ibt", "radius": 25}, fits=False),
    "At junctions; 25 m, --null junctions": Design(
        at_junctions, {"method": "ibt", "radius": 25, "null_model": "junctions"}
    ),
    "At junctions; ladder, --null junctions": Design(at_junctions, LADDER | {"null_model": "junctions"}),
    "In a corner; 200 m": Design(in_the_corner, {"method": "ibt", "radius": 200}, fits=False),
    "In a corner; 200 m, --within": Design(in_the_corner, {"method": "ibt", "radius": 200}, within=True),
    "In a corner; ladder, --within": Design(in_the_corner, LADDER, within=True),
}


def cut_at_the_corner(city: City, events: Events) -> tuple[Graph, Events]:
    graph = city.graph
    clipped = clip(graph, shapely.linestrings(city.xy[np.column_stack([graph.source, graph.target])]), CORNER)
    ends = np.array(clipped.ends())
    ends[ends == NOWHERE] = len(city.xy) + np.arange(np.count_nonzero(ends == NOWHERE))
    return make_graph(*ends, clipped.pieces.high - clipped.pieces.low), clipped.place(*events)


def first_zone(design: Design, city: City, events: Events) -> tuple[int, float] | None:
    """Return the number of an event at the centre of the first zone, and its radius, if there is a zone."""
    graph, events = cut_at_the_corner(city, events) if design.within else (city.graph, events)
    sites, site_of_row = make_sites(graph, *events)
    null, fitted = Null(len(site_of_row), total_length(graph)), None
    parameters = design.parameters | {"significance": 0.95, "test": "exact", "fdr": True}
    if "null_model" in parameters:
        junctions = junctions_at(graph, np.ones(len(city.xy), bool))
        share = events_on_junctions(junctions, sites) / null.events
        fitted = JunctionNull(junction_units(graph, junctions), share, null.length)
    part = Part(np.ones(len(graph.length), bool), null)
    found = counting.by_kernel(parameters, graph, sites, part, fitted, Pace(1))
    counts = counting.in_memory(NetworkEvents(None, sites, None, site_of_row, None), found)
    judged = Judge(counts, [np.unique(edges_of(sites))], null, parameters, 1, lambda share: None).judge(0)
    if not (is_zone := judged.is_hotspot & (found.counts.n > 1)).any():
        return None
    strength = ladder.scores(*found.counts, null) if parameters["method"] == "ladder" else judged.scores.z
    best = np.argmax(np.where(is_zone, strength, -np.inf))
    return int(np.argmax(site_of_row == best)), float(found.radius[best])


def trial(design: Design, seed: int, planted: int) -> tuple[bool, float]:
    """Return whether there is a zone, which must be on the cluster if one is planted, and its radius."""
    rng = np.random.default_rng([seed, planted])
    city = grid_city(NODES, rng)
    centre = rng.choice(np.flatnonzero(shapely.contains_xy(CORNER.buffer(-400), *city.xy.T)))
    parts = [uniform(city.graph, EVENTS, rng), cluster(city.graph, centre, PLANTED_RADIUS, planted, rng)]
    events = design.record(city, together(parts), rng)
    if (zone := first_zone(design, city, events)) is None:
        return False, np.nan
    return not planted or distances_from(city.graph, centre, events)[zone[0]] <= 1.5 * PLANTED_RADIUS, zone[1]


def main() -> None:
    most, targets = binom.ppf(0.99, TRIALS, 0.05), {}
    print(
        f"{'':40}{'noise':>7}" + "".join(f"{f'+{size} events':>12}{'radius':>8}" for size in PLANTED_EVENTS)
    )
    for name, design in DESIGNS.items():
        alarms = sum(trial(design, seed, 0)[0] for seed in range(TRIALS))
        line = f"{name:40}{alarms / TRIALS:7.1%}"
        for size in PLANTED_EVENTS if design.fits else ():
            found, radius = np.transpose([trial(design, seed, size) for seed in range(PLANTED_TRIALS)])
            line += f"{found.mean():12.0%}{np.median(radius[found > 0]):8.0f}"
        print(line, flush=True)
        if design.fits:
            targets[f"{name}: a zone in at most 5% of noise, within sampling error"] = alarms <= most
    judge(targets)


if __name__ == "__main__":
    main()
