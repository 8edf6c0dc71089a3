"""N and L at the paper's sizes: the tuned kernel beside NS, the published IBT, BBT and GT."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import ns
from benchmarks.bench import SHARED, fresh_bench, shared
from benchmarks.measure import Targets, at_least, at_most, best_of, in_turns, judge
from benchmarks.moving_pointers import paper_ibt
from benchmarks.workloads import EVENTS, NODES, RADIUS, Events, city_events, grid_city, stacked
from pghotspot.analyses.hotspots.kernels.adaptive_radius import Found, Limits, ah_ibt, exact
from pghotspot.engine.graph import Graph, Sites, edges_of, make_sites
from pghotspot.engine.local_k.fixed_radius import Counts, bbt, gt, ibt
from pghotspot.engine.threads import Pace, core_count

RADII = (200.0, RADIUS, 1000.0)
SMALLEST, LARGEST = "11K nodes, 0.2M events", "23K nodes, 7.6M events"
OURS, ALONE, PUBLISHED = "IBT", "IBT, one thread", "Published IBT"
METHODS = (OURS, ALONE, "NS", PUBLISHED, "BBT", "GT")
MOST_SITES_FOR_GT = 200_000
ROADS = "montreal/main_roads.gpkg"

Seconds = dict[tuple[str, float], dict[str, float]]  # by workload and radius, and then by method


def main_roads() -> Graph:
    with fresh_bench() as bench:
        bench.command("network", "add", "roads", shared(ROADS))
        return bench.streets()[1]


def workloads() -> Iterator[tuple[str, Graph, Events]]:
    for name, nodes, size in (
        (SMALLEST, 11_000, 200_000),
        ("16K nodes, 5.1M events", 16_000, 5_100_000),
        (LARGEST, NODES, EVENTS),
    ):
        rng = np.random.default_rng(1)
        graph = grid_city(nodes, rng).graph
        yield name, graph, (events := city_events(graph, size, rng))
    yield "The same, stacked", graph, stacked(graph, events)
    if (SHARED / ROADS).exists():
        graph = main_roads()
        yield "Montreal, 1M events", graph, city_events(graph, 1_000_000, np.random.default_rng(1))
    else:
        print(f"Montreal is left out: ../shared/data/{ROADS} is not here.")


def same(found: Counts, expected: Counts) -> bool:
    return bool(np.array_equal(found.n, expected.n) and np.abs(found.l - expected.l).max() < 1e-6)


def at_one_radius(
    graph: Graph, sites: Sites, t: float, peer: Callable[[float], tuple[float, str]] | None
) -> tuple[dict[str, float], dict[str, bool]]:
    """Each method's seconds, and whether it gave the tuned kernel's answer."""
    repeats = 9 if len(sites.offset) <= 1_000_000 else 3
    timed = in_turns(
        repeats, {OURS: partial(ibt, graph, sites, t), ALONE: partial(ibt, graph, sites, t, Pace(1))}
    )
    others = {PUBLISHED: paper_ibt, "BBT": bbt} | (
        {"GT": gt} if len(sites.offset) <= MOST_SITES_FOR_GT else {}
    )
    timed |= {name: best_of(1, partial(method, graph, sites, t)) for name, method in others.items()}
    ours = timed[OURS][1]
    seconds = {name: took for name, (took, _) in timed.items()}
    agrees = {name: same(counts, ours) for name, (_, counts) in timed.items() if name != OURS}
    if peer:
        seconds["NS"], printed = min(peer(t) for _ in range(repeats // 2))
        pairs = int(np.diff(sites.before) @ ours.n - sites.before[-1])
        if overlooked := ns.overlooked(graph, sites, t):
            print(f"In the next row NS overlooks {overlooked:,} of {pairs:,} pairs")
        agrees["NS"] = ns.agrees(printed, pairs - overlooked)
    return seconds, agrees


def is_right(graph: Graph, sites: Sites, found: Found) -> bool:
    """Whether N and L are those of a fixed run at the radius found, for a sample of sites."""
    edge = edges_of(sites)
    for site in np.random.default_rng(1).integers(len(edge), size=40):
        fixed = bbt(graph, sites, found.radius[site], only=np.arange(len(graph.length)) == edge[site])
        if not same(*(Counts(each.n[[site]], each.l[[site]]) for each in (found.counts, fixed))):
            return False
    return True


def own_radii(graph: Graph, sites: Sites) -> Targets:
    limits = Limits(0, 2000, 0.95)
    searches = {
        "AH-IBT": partial(ah_ibt, graph, sites, limits),
        "Exact": partial(exact, graph, sites, limits),
    }
    timed = in_turns(3, {OURS: partial(ibt, graph, sites, RADIUS), **searches})
    print("".join(f"{name} {seconds:.2f} s   " for name, (seconds, _) in timed.items()), flush=True)
    return {
        **at_most("AH-IBT, times the fixed run", timed["AH-IBT"][0] / timed[OURS][0], 5),
        **{f"{name}: N and L fit the radius": is_right(graph, sites, timed[name][1]) for name in searches},
    }


def compile_kernels() -> None:
    graph = grid_city(9, np.random.default_rng(1)).graph
    few = make_sites(graph, [0], [0.0])[0]
    for method in (paper_ibt, ibt, bbt, gt):
        method(graph, few, RADIUS)
    for search in (ah_ibt, exact):
        search(graph, few, Limits(0, 2000, 0.95))


def measure(program: Path | None) -> tuple[Targets, Seconds]:
    compile_kernels()
    targets: Targets = {}
    seconds: Seconds = {}
    print(f"{f'Seconds, {core_count()} threads':24}Radius" + "".join(f"{name:>17}" for name in METHODS))
    for name, graph, events in workloads():
        sites, wrong = make_sites(graph, *events)[0], set()
        with tempfile.TemporaryDirectory() as folder:
            if program:
                ns.write_input(Path(folder, "network"), graph, sites)
            peer = partial(ns.run, program, Path(folder, "network")) if program else None
            for t in RADII:
                row, agrees = at_one_radius(graph, sites, t, peer)
                seconds[name, t] = row
                wrong |= {method for method, right in agrees.items() if not right}
                cells = (f"{row[method]:17.3f}" if method in row else " " * 17 for method in METHODS)
                print(f"{name:24}{t:6g}{''.join(cells)}", flush=True)
        targets[
            f"{name}: the answers agree{''.join(f', but for {each}' for each in sorted(wrong))}"
        ] = not wrong
        if name == LARGEST:
            targets |= own_radii(graph, sites)
    large = seconds[LARGEST, RADIUS]
    targets |= at_least("Two threads, times as fast as one", large[ALONE] / large[OURS], 1.7)
    targets |= at_least("IBT, times as fast as the published one", large[PUBLISHED] / large[OURS], 4)
    for name, target in ((LARGEST, 8), (SMALLEST, 4)) if program else ():
        row = seconds[name, RADIUS]
        targets |= at_least(f"{name}, times as fast as NS", row["NS"] / row[OURS], target)
    return targets, seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ns", type=Path, help=ns.HELP)
    judge(measure(parser.parse_args().ns)[0])
