"""NN-scan on the design of Xie and Shekhar, beside the likelihood ratio on the same circles; and DILA."""

import numpy as np
import shapely

from benchmarks.measure import best_of, judge
from pghotspot.analyses.scan.kernels.likelihood import worth_listing
from pghotspot.analyses.scan.kernels.nnscan import Bounds, SizedScan, critical_count, dila_bounds
from pghotspot.analyses.scan.kernels.sized_windows import Circles
from pghotspot.analyses.scan.kernels.windows import Extent
from pghotspot.engine.replicates import p_value

SETS, POINTS, EFFECT, ALPHA, SIZES, REPLICATES = 100, 400, 3, 0.01, 30, range(999)


def planted(rng):
    """Three hotspots of radius 1 that do not touch, and the points."""
    centres = np.zeros((3, 2))
    while min(np.hypot(*(centres - np.roll(centres, 1, axis=0)).T)) < 2:
        centres = rng.uniform(1, 9, (3, 2))
    xy = rng.uniform(0, 10, (10 * POINTS, 2))
    is_hot = (np.linalg.norm(xy[:, None] - centres, axis=2) <= 1).any(axis=1)
    return centres, xy[is_hot | (rng.random(len(xy)) < 1 / EFFECT)][:POINTS]


def matched(family, clusters, centres):
    """Planted hotspots that hold the centre of a detection. Each counts once."""
    found = family.xy[[cluster.centre for cluster in clusters]]
    return int((np.linalg.norm(found[:, None] - centres, axis=2) <= 1).any(axis=0).sum())


def dila(scan, critical):
    """`critical(size)` simulates one. Gives the clusters, and how many sizes it took."""
    known = {size: critical(size) for size in scan.first_sizes()}
    while (found := scan.by_index(dila_bounds(scan.family.sizes, known), 100))[1] is not None:
        known[found[1]] = critical(found[1])
    return found[0], len(known)


def main() -> None:
    family = Circles(shapely.box(0, 0, 10, 10), Extent(0.25, 0.25, 4), SIZES)
    sets = [planted(np.random.default_rng(seed)) for seed in range(SETS)]
    scans = [SizedScan(family, xy, POINTS) for _, xy in sets]
    found = {"NN-scan": [], "NN-scan with DILA": [], "NN-scan, by p_value": [], "Likelihood ratio": []}
    simulated = []
    for i, scan in enumerate(scans):
        if i % 10 == 0:  # the null model is the same for all, so ten sets share a simulation
            maxima, ratios = (
                scan.simulate_counts(scan.every_size, i, REPLICATES),
                scan.simulate_ratios(i, REPLICATES),
            )
            critical = critical_count(maxima, ALPHA)
        baseline, (lazy, sizes) = scan.by_index(Bounds(critical, critical), 100)[0], dila(scan, critical.item)
        simulated.append(sizes)
        overall = scan.overall_p_values(baseline, maxima, ALPHA)
        listed = worth_listing(scan.by_ratio(), ratios, ALPHA)
        found["NN-scan"].append([each for each in baseline if each.score > 1])
        found["NN-scan with DILA"].append([each for each in lazy if each.score > 1])
        found["NN-scan, by p_value"].append(
            [each for each, p in zip(baseline, overall, strict=True) if p <= ALPHA]
        )
        found["Likelihood ratio"].append([each for each in listed if p_value(each.score, ratios) <= ALPHA])
    for name, lists in found.items():
        hits = sum(
            matched(family, clusters, centres) for clusters, (centres, _) in zip(lists, sets, strict=True)
        )
        precision, recall = hits / sum(map(len, lists)), hits / (3 * SETS)
        print(
            f"{name:22} precision {precision:.2f}  recall {recall:.2f}  F1 "
            f"{2 / (1 / precision + 1 / recall):.2f}"
        )

    pairs = list(zip(found["NN-scan"], found["NN-scan with DILA"], strict=True))
    same = np.mean([sorted(each[1:] for each in a) == sorted(each[1:] for each in b) for a, b in pairs])
    alike = np.mean(
        [len(a) == len(b) == matched(family, b, family.xy[[c.centre for c in a]]) for a, b in pairs]
    )
    print(
        f"DILA gives the baseline's hotspots in {alike:.0%} of the sets, and its very circles in {same:.0%}"
    )
    print(f"It simulates {np.mean(simulated):.1f} of {SIZES} sizes, and at most {max(simulated)}")
    scan = scans[0]
    whole = best_of(1, lambda: scan.simulate_counts(scan.every_size, 0, REPLICATES))[0]
    lazy = best_of(
        1,
        lambda: dila(
            scan, lambda size: critical_count(scan.simulate_counts(np.array([size]), 0, REPLICATES), ALPHA)[0]
        ),
    )[0]
    print(f"One set takes {whole:.2f} s by the baseline and {lazy:.2f} s by DILA")
    judge(
        {
            "DILA agrees in at least 95% of the sets": alike >= 0.95,
            "under half the sizes": np.mean(simulated) < SIZES / 2,
        }
    )


if __name__ == "__main__":
    main()
