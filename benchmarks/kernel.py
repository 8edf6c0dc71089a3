"""N and L at the size of the paper's largest city: the tuned kernel against the paper's IBT."""

import numpy as np

from benchmarks.measure import best_of, judge, peak_gigabytes
from benchmarks.moving_pointers import paper_ibt
from benchmarks.workloads import city_events, grid_city
from pghotspot.engine.adaptive import Limits, ah_ibt, exact
from pghotspot.engine.fixed import bbt, ibt
from pghotspot.engine.graph import make_sites
from pghotspot.engine.threads import Pace, core_count

NODES, EVENTS, RADIUS = 23_000, 7_600_000, 600.0


def main() -> None:
    rng = np.random.default_rng(1)
    graph = grid_city(NODES, rng).graph
    few = make_sites(graph, [0], [0.0])[0]
    limits = Limits(0, 2000, 0.95)
    for method in (paper_ibt, ibt, bbt):
        method(graph, few, RADIUS)
    for search in (ah_ibt, exact):
        search(graph, few, limits)
    events = make_sites(graph, *city_events(graph, EVENTS, rng))[0]
    print(f"{len(graph.first_arc) - 1:,} nodes, {EVENTS:,} events, {RADIUS:g} m, {core_count()} threads")

    baseline, expected = best_of(3, lambda: paper_ibt(graph, events, RADIUS))
    print(f"{'Paper IBT, one thread':26}{baseline:7.2f} s")
    seconds = {}
    for name, work in {
        "Tuned IBT, one thread": lambda: ibt(graph, events, RADIUS, Pace(1)),
        "Tuned IBT": lambda: ibt(graph, events, RADIUS),
        "BBT": lambda: bbt(graph, events, RADIUS),
    }.items():
        seconds[name], counts = best_of(3, work)
        np.testing.assert_array_equal(counts.n, expected.n)
        assert np.abs(counts.l - expected.l).max() < 1e-6
        print(f"{name:26}{seconds[name]:7.2f} s {baseline / seconds[name]:6.1f} times as fast")
    del counts, expected
    for name, search in {"AH-IBT": ah_ibt, "Exact search": exact}.items():
        took = best_of(1, lambda search=search: search(graph, events, limits))[0]  # type: ignore[misc]
        print(f"{name:26}{took:7.2f} s {took / seconds['Tuned IBT']:6.1f} times the tuned IBT's time")
    print(f"Peak memory, the workload's making included: {peak_gigabytes():.2f} GB")
    judge(
        {
            "at least 4 times as fast as the paper's IBT on one thread": baseline >= 4 * seconds["Tuned IBT"],
            "under 2 GB": peak_gigabytes() < 2,
        }
    )


if __name__ == "__main__":
    main()
