"""NetScan on the designs of Shiode and Shiode: their planted clusters, and the size of their Chicago case."""

import numpy as np
from scipy.sparse import coo_array
from scipy.special import xlogy

from benchmarks.measure import best_of, judge
from benchmarks.workloads import grid_town, together, uniform
from pghotspot.analyses.scan.kernels.likelihood import worth_listing
from pghotspot.analyses.scan.kernels.netscan import NetScan, Timing
from pghotspot.analyses.scan.kernels.windows import Extent, lay_out
from pghotspot.engine.replicates import p_value
from pghotspot.engine.threads import Pace

FOOT = 0.3048
SIZES = (15, 8, 16, 5, 14, 21, 8, 30, 10, 15, 19, 14, 14, 11)  # the paper's Table 1
SEEDS, REPLICATES, PLAIN_REPLICATES = 20, 999, 20


def reference_points(graph, layout):
    """By piece, the reference points that it touches.

    A set of pieces holds a point if it has all around it.
    """
    lixels, rows, columns = layout.lixels, [], []
    at_node = {}
    for point, (edge, offset) in enumerate(zip(layout.edge, layout.offset, strict=True)):
        if 0 < offset < graph.length[edge]:
            after = lixels.holding(np.array([edge]), np.array([offset + 1e-3]))[0]
            rows, columns = [*rows, after - 1, after], [*columns, point, point]
        else:
            at_node[(graph.target if offset else graph.source)[edge]] = point
    rows += [*lixels.first[:-1], *(lixels.first[1:] - 1)]
    columns += [at_node[node] for node in (*graph.source, *graph.target)]
    return coo_array((np.ones(len(rows)), (rows, columns))).tocsr()


def planted(seed):
    """Points and clusters found, then PPV and sensitivity by each of three measures."""
    rng = np.random.default_rng(seed)
    graph = grid_town(8, 8, 400 * FOOT, rng, 0.05).graph
    layout = lay_out(graph, Extent(100 * FOOT, 100 * FOOT, 500 * FOOT))
    hosts, middles = rng.permutation(len(graph.length))[:14], rng.integers(15, 350, 14)
    edge = np.repeat(hosts, SIZES)
    events = together([(edge, rng.random(200) * graph.length[edge]), uniform(graph, 100, rng)])
    day = np.append(np.repeat(middles, SIZES) + rng.integers(-15, 16, 200), rng.integers(365, size=100))
    scan = NetScan(layout, layout.lixels.holding(*events), np.ones(300, int), day, Timing(365, 30))
    maxima = scan.simulate(seed, range(REPLICATES))[:, 0]

    true, found = np.zeros((2, len(layout.share), 365), bool)
    for cluster in worth_listing(scan.apart(scan.scores()), maxima, 0.05):
        if p_value(cluster.score, maxima) <= 0.05:
            found[layout.windows.pieces(cluster.centre, cluster.size), cluster.first : cluster.last + 1] = (
                True
            )
    hits = 0
    for host, middle in zip(hosts, middles, strict=True):
        true[layout.lixels.edge == host, middle - 15 : middle + 16] = True
        hits += found[layout.lixels.edge == host, middle - 15 : middle + 16].any()
    touches, scores = reference_points(graph, layout), [len(layout.edge), hits]
    points = [touches.T @ ~each == 0 for each in (true, found)]
    for (a, b), weight in (
        ([each.any(axis=1) for each in points], 1),
        ([true.any(axis=1), found.any(axis=1)], layout.share),
        (points, 1),
    ):
        scores += [np.sum(a * b * weight) / np.sum(each * weight) for each in (b, a)]
    return scores


def chicago(wide, high, rng):
    graph = grid_town(wide, high, 400 * FOOT, rng, 0.05).graph
    size = round(1563 * wide * high / (17 * 30))
    events, day = uniform(graph, size, rng), rng.integers(366, size=size)

    def prepared():
        layout = lay_out(graph, Extent(200 * FOOT, 200 * FOOT, 800 * FOOT))
        return NetScan(layout, layout.lixels.holding(*events), np.ones(size, int), day, Timing(366, 60))

    return prepared


def plain_scan(scan):
    """Gives a function: the highest score of the same windows over every run of days, by whole arrays."""
    windows, share, total = scan.space.windows, scan.space.share, scan.space.total
    ends = np.flatnonzero(windows.closes)
    begins = windows.first[np.searchsorted(windows.first, ends, "right") - 1]
    pieces = [windows.piece[begin : end + 1] for begin, end in zip(begins, ends, strict=True)]
    rows = np.repeat(np.arange(len(pieces)), ends + 1 - begins)
    member = coo_array(
        (np.ones(len(rows), np.int16), (rows, np.concatenate(pieces))), (len(pieces), len(share))
    ).tocsr()

    def highest(cases):
        counts = np.zeros((len(share), 367), np.int16)
        np.add.at(counts, (np.repeat(np.arange(len(share)), np.diff(cases.first)), cases.interval + 1), 1)
        running, ground, best = np.cumsum(member @ counts, axis=1, dtype=np.int16), member @ share, 0.0
        for days in range(1, 61):
            n, expected = (
                (running[:, days:] - running[:, :-days]).max(axis=1).astype(float),
                total * ground * days / 366,
            )
            scores = xlogy(n, n / expected) + xlogy(total - n, (total - n) / (total - expected))
            best = max(best, scores[n > expected].max())
        return best

    return highest


def main() -> None:
    points, hits, *measures = np.mean([planted(seed) for seed in range(SEEDS)], axis=0)
    print(f"{points:.0f} reference points, {SEEDS} seeds: {hits:.2f} of 14 clusters found")
    for i, by in enumerate(("reference points", "street length", "reference points and days")):
        print(f"By {by:26} PPV {measures[2 * i]:.3f}  sensitivity {measures[2 * i + 1]:.3f}")

    rng = np.random.default_rng(0)
    prepared = chicago(17, 30, rng)

    def whole(threads):
        scan = prepared()
        return scan, next(scan.apart(scan.scores())), scan.simulate(0, range(REPLICATES), Pace(threads))

    (fast, (scan, _, maxima)), alone = best_of(3, lambda: whole(None)), best_of(3, lambda: whole(1))[0]
    highest = plain_scan(scan)
    drawn = [scan.draw(np.random.default_rng([0, 1, i])) for i in range(PLAIN_REPLICATES)]
    plain, expected = best_of(1, lambda: [highest(cases) for cases in drawn])
    np.testing.assert_allclose(maxima[:PLAIN_REPLICATES, 0], expected, rtol=1e-9)
    plain *= (REPLICATES + 1) / PLAIN_REPLICATES
    print(
        f"{len(scan.space.windows.first) - 1:,} reference points, {REPLICATES} replicates, windows "
        "included: ",
        end="",
    )
    print(f"{fast:.2f} s, or {alone:.2f} s on one thread")
    print(
        f"Plain NumPy, scaled from {PLAIN_REPLICATES} replicates: {plain:.0f} s, {plain / fast:.0f} times "
        "as long"
    )

    costs = {}
    for times, shape in {1: (17, 30), 2: (34, 30), 5: (51, 50), 10: (68, 75)}.items():
        scan = chicago(*shape, rng)()
        costs[times] = best_of(3, lambda scan=scan: scan.simulate(0, range(200), Pace(1)))[0] / 200
        print(
            f"{times:2} times the area: {1000 * costs[times]:.2f} ms a replicate, "
            f"{costs[times] / costs[1]:.1f} times"
        )
    judge(
        {
            "at least 13 clusters found": hits >= 13,
            "PPV of at least 0.90": measures[0] >= 0.9,
            "sensitivity of at least 0.80": measures[1] >= 0.8,
            "at least 50 times as fast as plain NumPy": plain >= 50 * fast,
            "ten times the area costs at most 12 times as much": costs[10] <= 12 * costs[1],
        }
    )


if __name__ == "__main__":
    main()
