"""The fast scans against exhaustive search."""

import math
from itertools import islice

import numpy as np
import pytest
import shapely

from pghotspot.analyses.scan.kernels.cylinders import Cases
from pghotspot.analyses.scan.kernels.netscan import NetScan, Timing
from pghotspot.analyses.scan.kernels.nnscan import Bounds, SizedScan, critical_count, dila_bounds
from pghotspot.analyses.scan.kernels.sized_windows import Circles, Streets
from pghotspot.analyses.scan.kernels.windows import Extent, lay_out
from pghotspot.engine.replicates import p_value
from pghotspot.engine.threads import Pace
from tests.analyses.scan import plain
from tests.engine.worlds import arrays, random_world

EXTENT = Extent(9, 3, 30)


def laid_out(seed):
    world = random_world(seed)
    layout = lay_out(arrays(world)[0], EXTENT)
    edge, offset, count = map(np.array, zip(*world.events, strict=True))
    return world, layout, layout.lixels.holding(edge, offset.astype(float)), count


def windows_of(layout):
    lists = layout.windows
    return [
        (centre, frozenset(lists.pieces(centre, size).tolist()))
        for centre in range(len(layout.edge))
        for size in 1 + np.flatnonzero(lists.closes[lists.first[centre] : lists.first[centre + 1]])
    ]


@pytest.mark.parametrize("seed", range(30))
def test_windows_grow_by_shortest_paths_and_are_measured_by_street_length(seed):
    world, layout, piece, _ = laid_out(seed)
    pieces = list(zip(*layout.lixels[1:], strict=True))
    assert windows_of(layout) == [
        (centre, window)
        for centre, place in enumerate(zip(layout.edge, layout.offset, strict=True))
        for window in plain.windows(world, pieces, place, 3, 30)
    ]
    for event, (edge, low, high) in zip(world.events, (pieces[i] for i in piece), strict=True):
        assert edge == event.edge
        assert low - 1e-9 <= event.offset <= high + 1e-9 or event.offset > world.edges[edge].length
    inner = sum(max(round(edge.length / 9), 1) - 1 for edge in world.edges)
    assert len(layout.edge) == inner + len({node for edge in world.edges for node in edge[:2]})


TIMINGS = [
    None,
    Timing(14, 5),
    Timing(14, 30),
    Timing(14, 7, interval_days=3),
    Timing(14, 5, permutation=True),
    Timing(14, 5, prospective=True),
    Timing(14, 6, 2, permutation=True, prospective=True),
]


@pytest.mark.parametrize("timing", TIMINGS, ids=str)
@pytest.mark.parametrize("seed", range(12))
def test_netscan_equals_exhaustive_search(seed, timing):
    _, layout, piece, count = laid_out(seed)
    day = np.random.default_rng(seed).integers(14, size=len(piece))
    scan, windows = NetScan(layout, piece, count, day, timing), windows_of(layout)
    cylinders = plain.cylinders(windows, layout.share, np.repeat(piece, count), np.repeat(day, count), timing)
    scores = scan.scores()
    best = np.zeros(len(scores))
    for each in cylinders:
        best[each.centre] = max(best[each.centre], each.score)
    assert scores == pytest.approx(best, abs=1e-7)

    free = [each for each in cylinders if each.score > 1e-6]
    for found in scan.apart(scores):
        if found.score <= 1e-6:
            break
        ground = scan.ground(found)
        same = next(each for each in free if (each.pieces, each.first, each.last) == ground)
        assert found.score == pytest.approx(max(each.score for each in free))
        assert (found.score, found.observed, found.expected) == pytest.approx(
            (same.score, same.observed, same.expected)
        )
        free = [each for each in free if not each.overlaps(same)]
    assert free == []

    # A replicate is scanned with more pruning than the data are.
    drawn = scan.draw(np.random.default_rng([5, 1, 3]))
    on = np.repeat(np.arange(len(layout.share)), np.diff(drawn.first))
    days = timing.bounds()[drawn.interval] if timing else 0 * on
    highest = max(
        (each.score for each in plain.cylinders(windows, layout.share, on, days, timing)), default=0
    )
    assert scan.simulate(5, range(3, 4))[0, 0] == pytest.approx(highest, abs=1e-7)


def test_crowded_windows_are_pruned_rightly():
    _, layout, _, _ = laid_out(2)
    rng, timing = np.random.default_rng(0), Timing(20, 9)
    piece, day = rng.choice(len(layout.share), 5000, p=layout.share), rng.integers(20, size=5000)
    cylinders = plain.cylinders(windows_of(layout), layout.share, piece, day, timing)
    scores = NetScan(layout, piece, np.ones(5000, int), day, timing).scores()
    assert scores.max() == pytest.approx(max(each.score for each in cylinders))
    assert scores[0] == pytest.approx(max(each.score for each in cylinders if each.centre == 0))


@pytest.mark.parametrize("timing", TIMINGS[:2] + TIMINGS[4:5], ids=str)
def test_replicates_follow_the_null_model_and_do_not_depend_on_their_split(timing):
    _, layout, piece, count = laid_out(6)
    scan = NetScan(layout, piece, count * 500, np.arange(len(piece)) % 5, timing)
    drawn: Cases = scan.draw(np.random.default_rng(1))
    if timing and timing.permutation:
        assert (drawn.first == scan.cases.first).all()
        assert sorted(drawn.interval) == sorted(scan.cases.interval) != list(drawn.interval)
    else:
        due = layout.share * scan.space.total
        assert (np.abs(np.diff(drawn.first) - due) <= 5 * np.sqrt(due)).all()
        assert set(drawn.interval) == (set(range(14)) if timing else set())
    whole = scan.simulate(7, range(6), Pace(2))
    assert (whole == np.vstack([scan.simulate(7, part, Pace(1)) for part in (range(2), range(2, 6))])).all()
    assert (whole != scan.simulate(8, range(6))).any()


def test_p_values_and_critical_counts():
    assert p_value(3 + 1e-12, np.array([1.0, 3, 3, 5])) == 4 / 5
    assert p_value(6, np.array([1.0, 3, 3, 5])) == 1 / 5
    maxima = np.arange(1.0, 101)[:, None]
    assert [critical_count(maxima, alpha)[0] for alpha in (0.01, 0.07, 0.075)] == [100, 94, 93]


def assert_greedy(found, scores, overlap):
    """`scores` are by (centre, size)."""
    for cluster in found:
        assert cluster.score == pytest.approx(max(scores.values()))
        assert cluster.score == pytest.approx(scores[cluster.centre, cluster.size])
        scores = {
            key: score for key, score in scores.items() if not overlap(key, (cluster.centre, cluster.size))
        }
    return scores


@pytest.mark.parametrize("seed", range(12))
def test_sized_network_windows_equal_exhaustive_search(seed):
    world, layout, piece, count = laid_out(seed)
    family, total = Streets(layout, EXTENT, 6), int(count.sum())
    scan = SizedScan(family, np.bincount(piece, count, len(layout.share)).astype(int), total)
    metres, chosen = sum(edge.length for edge in world.edges), {}
    for centre, window in windows_of(layout):
        for size, limit in enumerate(np.linspace(3, 30, 7)[1:]):
            if 0 < layout.share[list(window)].sum() * metres <= limit + 1e-6:
                chosen[centre, size] = window
    counts = {key: count[np.isin(piece, list(window))].sum() for key, window in chosen.items()}
    ratios = {
        key: plain.llr(n, layout.share[list(chosen[key])].sum() * total, total) for key, n in counts.items()
    }
    left = assert_greedy(scan.by_ratio(), ratios, lambda a, b: chosen[a] & chosen[b])
    assert max(left.values(), default=0) < 1e-6

    critical = critical_count(scan.simulate_counts(scan.every_size, 0, range(40)), 0.05)
    found, undecided = scan.by_index(Bounds(critical, critical), 1000)
    left = assert_greedy(
        found, {key: n / critical[key[1]] for key, n in counts.items()}, lambda a, b: chosen[a] & chosen[b]
    )
    assert undecided is None
    assert max(left.values(), default=0) <= 1
    assert all(each.score > 1 for each in found[1:])


def test_circles_equal_exhaustive_search():
    area, rng = shapely.Polygon([(0, 0), (10, 1), (12, 9), (3, 10), (-1, 4)]), np.random.default_rng(0)
    family = Circles(area, Extent(0.7, 0.5, 5), 5)
    xy = np.vstack([family.draw(150, rng), rng.normal((5, 5), 0.5, (30, 2))])
    scan = SizedScan(family, xy, len(xy))
    inside = shapely.intersects_xy(area, *family.xy.T)
    distance = np.linalg.norm(family.xy[:, None] - xy, axis=2)
    assert (scan.counts == (distance[:, :, None] <= family.radii).sum(axis=1) * inside[:, None]).all()

    many = family.draw(200_000, rng)
    assert shapely.intersects_xy(area, *many.T).all()
    assert SizedScan(family, many, len(many)).counts / len(many) == pytest.approx(family.share, abs=0.004)

    def overlap(a, b):
        return math.dist(family.xy[a[0]], family.xy[b[0]]) < family.radii[a[1]] + family.radii[b[1]] - 1e-6

    ratios = {key: plain.llr(n, family.share[key] * 180, 180) for key, n in np.ndenumerate(scan.counts) if n}
    assert_greedy(islice(scan.by_ratio(), 5), ratios, overlap)
    drawn = SizedScan(family, family.draw(180, np.random.default_rng([1, 1, 0])), 180)
    assert scan.simulate_ratios(1, range(1))[0, 0] == pytest.approx(next(drawn.by_ratio()).score)
    assert (
        scan.simulate_counts(np.array([1, 3]), 1, range(1))[0].tolist()
        == drawn.counts.max(axis=0)[[1, 3]].tolist()
    )


def test_dila_finds_what_the_baseline_does_where_n_star_is_concave():
    family, rng = Circles(shapely.box(0, 0, 10, 10), Extent(0.25, 0.2, 4), 40), np.random.default_rng(3)
    xy = np.vstack(
        [family.draw(300, rng), rng.normal((3, 3), 0.4, (40, 2)), rng.normal((7, 7), 0.7, (70, 2))]
    )
    scan, true = SizedScan(family, xy, len(xy)), np.floor(4.1 * family.sizes + 9 * np.sqrt(family.sizes) + 2)
    known = {size: true[size] for size in scan.first_sizes()}
    while True:
        bounds = dila_bounds(family.sizes, known)
        assert (bounds.low <= true).all()
        assert (true <= bounds.high + 1).all()  # the published upper bound allows for one rounding, not two
        found, size = scan.by_index(bounds, 1000)
        if size is None:
            break
        known[size] = true[size]
    assert [each[1:] for each in found] == [each[1:] for each in scan.by_index(Bounds(true, true), 1000)[0]]
    assert len(found) >= 2
    assert len(known) < 20


@pytest.mark.parametrize(
    "timing",
    [
        Timing(17, 5, 1, False, False, True),
        Timing(17, 9, 1, True, False, True),
        Timing(17, 6, 2, True, True, True),
    ],
    ids=str,
)
def test_the_adjustment_for_weekdays_equals_exhaustive_search(timing):
    for seed in range(6):
        _, layout, piece, count = laid_out(seed)
        day = np.random.default_rng(seed).choice([*range(17), 5, 12, 12, 12], len(piece))
        scan, best = NetScan(layout, piece, count, day, timing), np.zeros(len(layout.edge))
        piece, day = np.repeat(piece, count), np.repeat(day, count)
        for each in plain.cylinders(windows_of(layout), layout.share, piece, day, timing):
            best[each.centre] = max(best[each.centre], each.score)
        assert scan.scores() == pytest.approx(best, abs=1e-7)
        if timing.interval_days == 1:  # a replicate keeps the weekdays: of each place, or of the whole
            drawn = scan.draw(np.random.default_rng(0))
            on = np.repeat(np.arange(len(layout.share)), np.diff(drawn.first))
            kept = [
                sorted(at * 7 * timing.permutation + when % 7)
                for at, when in ((on, drawn.interval), (piece, day))
            ]
            assert kept[0] == kept[1]
