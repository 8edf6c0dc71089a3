"""How a density changes when events leave their junctions, and how near its bandwidths come to the truth."""

import numpy as np
import psycopg

from benchmarks.bench import fresh_bench, shared
from benchmarks.measure import Targets, at_most, judge_parts
from benchmarks.workloads import distances_from, grid_city
from pghotspot.analyses.density.bandwidths import (
    LADDER,
    Estimator,
    assign_folds,
    own_bandwidths,
    try_bandwidths,
)
from pghotspot.analyses.density.kernels import density
from pghotspot.engine.graph import make_sites
from pghotspot.engine.lixels import cut, parts_of

NUDGE = 0.5


def montreal(sets: int) -> Targets:
    """Collisions at junctions move along their own streets, with the usual kernel and the continuous one."""
    with fresh_bench() as bench:
        bench.command("network", "add", "mtl", shared("montreal/streets.gpkg"))
        bench.command("events", "add", "bikes", shared("montreal/bike_crashes.csv"), "--network", "mtl")
        edge_id, graph = bench.streets()
        with psycopg.connect(bench.url) as connection:
            rows = connection.execute("select edge_id, offset_m from hotspot.events").fetchall()
    edge, offset = np.searchsorted(edge_id, [row[0] for row in rows]), np.array([row[1] for row in rows])
    length, targets = graph.length[edge], {}
    inward = np.select([offset <= 1, offset >= length - 1], [1, -1])
    on = np.select([inward > 0, inward < 0], [0, length], offset)
    print(f"Montreal: {np.count_nonzero(inward)} of {len(rows)} events move {NUDGE} m off their node")
    for bandwidth in (50, 200, 300):
        jumping, continuous = (
            change(graph, edge, on, on + NUDGE * inward, bandwidth, each) for each in (False, True)
        )
        print(f"At {bandwidth} m, the pieces change by {jumping:.2%} in all, or {continuous:.2%}")
        targets |= at_most(f"The change at {bandwidth} m, continuous over not", continuous / jumping, 0.1)
    return targets


def change(graph, edge, offset, moved, bandwidth, is_continuous):
    pieces = cut(graph, parts_of(graph, bandwidth / 10))
    before, after = (
        density(graph, make_sites(graph, edge, each)[0], pieces, bandwidth, is_continuous=is_continuous)
        for each in (offset, moved)
    )
    return np.abs(after - before).sum() / before.sum()


def bandwidths(sets: int) -> Targets:
    """The error is the sum over pieces of the difference from the true share, of which the worst is 2."""
    graph, targets = grid_city(400, np.random.default_rng(0)).graph, {}
    pieces = cut(graph, parts_of(graph, 10))
    length, middles = pieces.high - pieces.low, (pieces.edge, (pieces.low + pieces.high) / 2)
    for name, spreads in {"narrow": [60] * 8, "wide": [400] * 2, "mixed": [40] * 4 + [500] * 2}.items():
        errors = []
        for seed in range(sets):
            rng = np.random.default_rng(seed)
            bumps = [
                np.exp(-((distances_from(graph, rng.integers(400), middles) / each) ** 2) / 2)
                for each in spreads
            ]
            truth = 0.2 * length / length.sum() + 0.8 * np.mean(
                [each * length / (each @ length) for each in bumps], 0
            )
            piece = rng.choice(len(truth), 2000, p=truth)
            sites, site = make_sites(
                graph, pieces.edge[piece], pieces.low[piece] + rng.random(2000) * length[piece]
            )
            estimator, weight = Estimator(graph, sites), np.diff(sites.before) / 2000
            chosen = try_bandwidths(estimator, site, np.ones(2000, int), assign_folds(2000, seed)).best
            tried = [200.0, chosen, own_bandwidths(estimator, chosen), *LADDER[:11].tolist()]
            found = [np.abs(estimator.mass(pieces, each, weight) - truth).sum() for each in tried]
            errors.append([chosen, *found[:3], min(found[3:])])
        chosen, default, fixed, adaptive, best = np.median(errors, axis=0)
        print(
            f"{name}: 200 m {default:.3f}; chosen, {chosen:.0f} m, {fixed:.3f}; adaptive {adaptive:.3f}; "
            f"best fixed {best:.3f}"
        )
        targets |= at_most(f"The chosen bandwidth's error over the best, {name}", fixed / best, 1.25)
    return targets


if __name__ == "__main__":
    judge_parts(__doc__, {"montreal": montreal, "bandwidths": bandwidths}, 5)
