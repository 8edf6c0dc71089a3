"""The Knox test beside pointpats, and Moran's I with Gi* beside esda, each on one thread.

pointpats is timed on a few permutations, and that is scaled to 999. It holds every pair that is close in
time, so it is given one day out of ten years, since longer spans take it gigabytes. It measures distance in
the plane, so it gets the radius that holds as many pairs as ours does along the streets.
"""

import argparse
import contextlib
import warnings

import esda
import numpy as np
from libpysal.weights import W
from pointpats.spacetime import Knox
from scipy.spatial import KDTree

from benchmarks.in_time import KNOX
from benchmarks.measure import Targets, at_least, best_of, judge
from benchmarks.workloads import NODES, city_events, grid_city
from pghotspot.analyses.knox.kernels import NearRepeats, tested
from pghotspot.analyses.moran.kernels.shuffles import MOST_SHUFFLES, permutation_tests
from pghotspot.analyses.moran.kernels.statistics import compare, global_moran, local_moran
from pghotspot.engine.close_pairs import Bands, close_pairs, make_dated
from pghotspot.engine.forecast.layout import lay_out
from pghotspot.engine.forecast.neighbours import site_neighbours
from pghotspot.engine.getis_ord import gi_star
from pghotspot.engine.graph import make_graph
from pghotspot.engine.threads import Pace

EVENTS, DAYS, PERMUTATIONS, TIMED = 100_000, 3652, 999, 5
ONE = Pace(1)


def whole_test(graph, dated, bands):
    test = NearRepeats(graph, dated, bands)
    return tested(test.count(ONE)[0], test.simulate(0, range(PERMUTATIONS), ONE))


def knox_on_a_line(rng) -> Targets:
    """On one straight street, the two distances are the same."""
    graph, x, day = make_graph([0], [1], [50_000]), rng.uniform(0, 50_000, 3000), rng.integers(365, size=3000)
    ours = whole_test(
        graph, make_dated(graph, np.zeros(3000, int), x, day), Bands(np.array([200.0]), np.array([7]))
    )
    theirs = Knox(np.column_stack([x, 0 * x]), day[:, None], 200, 7, permutations=0)
    is_equal = np.allclose(
        [ours.observed[0, 0], ours.expected[0, 0]], [theirs.observed[0, 0], theirs.expected[0, 0]], 1e-9
    )
    return {"on a straight street, observed and expected pairs equal those of pointpats": is_equal}


def knox(share: float) -> Targets:
    rng = np.random.default_rng(0)
    targets, city = knox_on_a_line(rng), grid_city(int(NODES * share), rng)
    events = city_events(city.graph, int(EVENTS * share), rng)
    day, xy = rng.integers(DAYS, size=len(events[0])), city.places(events)
    dated = make_dated(city.graph, *events, day)
    close = close_pairs(city.graph, dated, Bands(np.array([400.0]), np.array([DAYS]))).item()
    tree, radii = KDTree(xy), np.arange(280.0, 400, 2)
    radius = radii[np.searchsorted((tree.count_neighbors(tree, radii) - len(xy)) / 2, close) - 1]
    ours = best_of(2, lambda: whole_test(city.graph, dated, Bands(np.array([400.0]), np.array([1]))))[0]
    table = best_of(1, lambda: whole_test(city.graph, dated, KNOX))[0]
    setup, few = (best_of(1, lambda n=n: Knox(xy, day[:, None], radius, 1, n).nst)[0] for n in (0, TIMED))
    theirs = setup + (few - setup) * PERMUTATIONS / TIMED
    print(
        f"Knox, {len(xy):,} events and {close:,} close pairs: one cell {ours:.2f} s, the default table "
        f"{table:.2f} s"
    )
    print(
        f"pointpats, one cell: {setup:.1f} s, and {few:.1f} s with {TIMED} permutations, so {theirs:,.0f} s "
        "with all"
    )
    return targets | at_least("Knox beside pointpats", theirs / ours, 10)


def moran_on(nodes: int, rng) -> Targets:
    graph = grid_city(nodes, rng).graph
    layout = lay_out(graph, [None] * len(graph.length))
    site = layout.spans.site[layout.spans.holding(*city_events(graph, 10 * nodes, rng))]
    group, _, value = compare(
        np.bincount(site, minlength=len(layout.length)) * 1.0, layout.length, layout.is_junction
    )
    value, neighbours = value + 5, site_neighbours(graph, layout, 200)  # esda's G divides by the sum
    lists = dict(enumerate(each.tolist() for each in np.split(neighbours.neighbour, neighbours.first[1:-1])))
    by_row, binary = W(lists), W(lists)

    def by_us(most=PERMUTATIONS):
        permutation_tests(neighbours, value, group, PERMUTATIONS, 0, 0.05, ONE, most)
        return global_moran(neighbours, value), local_moran(neighbours, value), gi_star(neighbours, value)

    def by_esda():
        options = {"permutations": PERMUTATIONS, "n_jobs": 1, "keep_simulations": False}
        return (
            esda.Moran(value, by_row, permutations=PERMUTATIONS).I,
            esda.Moran_Local(value, by_row, **options).Is,
            esda.G_Local(value, binary, transform="B", star=True, **options).Zs,
        )

    (ours, found), (theirs, expected) = best_of(3, by_us), best_of(1, by_esda)
    whole, sites = best_of(1, lambda: by_us(MOST_SHUFFLES))[0], f"{len(value):,} sites"
    print(f"Moran's I, local I and Gi* on {sites}: {ours:.2f} s, and esda {theirs:.2f} s")
    print(f"With the further shuffles of the sites that stand out, which esda lacks: {whole:.2f} s")
    is_equal = all(np.allclose(a, b, 1e-9, 1e-9) for a, b in zip(found, expected, strict=True))
    return {f"the values on {sites} equal esda's": is_equal} | at_least(
        f"Moran beside esda, {sites}", theirs / ours, 10
    )


def moran(share: float) -> Targets:
    rng = np.random.default_rng(0)
    with contextlib.redirect_stdout(None):
        moran_on(100, rng)  # both compile
    return moran_on(1000, rng) | moran_on(int(10_000 * share), rng)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="the share of the city and its events")
    share = parser.parse_args().share
    warnings.simplefilter("ignore")
    judge(knox(share) | moran(share))
