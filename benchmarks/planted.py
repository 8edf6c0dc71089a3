"""Do the searches find the radius of a planted cluster?

A cluster is uniform over the streets within its radius of a junction. That radius is the right answer only
for a centre near that junction: from the rim, the far side is two radii away. Hence three medians.
"""

import numpy as np

from benchmarks.measure import judge
from benchmarks.workloads import City, cluster, distances_from, grid_city, together, uniform
from pghotspot.analyses.hotspots.kernels.adaptive_radius import Limits, ah_ibt, exact
from pghotspot.analyses.hotspots.kernels.significance import Null, critical_z, score
from pghotspot.engine.graph import make_sites, total_length

RADII, SEEDS = (200, 400, 800), range(5)
CENTRES = (2525, 2575, 5050, 7525, 7575)  # of a grid of 100 by 100 nodes
DESIGNS = {"strong": (200_000, 20), "weak": (20_000, 5)}
"""Background events, and how many times as dense a cluster is."""


def trial(
    city: City, radius: float, background: int, contrast: float, rng: np.random.Generator
) -> dict[str, list[float]]:
    graph = city.graph
    size = round((contrast - 1) * background / total_length(graph) * 4 * radius**2 / 130)
    planted = [cluster(graph, centre, radius, size, rng) for centre in CENTRES]
    sites, site = make_sites(graph, *together([*planted, uniform(graph, background, rng)]))
    site = site[: size * len(CENTRES)].reshape(len(CENTRES), size)
    found, stepped = (search(graph, sites, Limits(0, 2000, 0.95)) for search in (ah_ibt, exact))
    z = score(*found.counts, np.diff(sites.before), Null(int(sites.before[-1]), total_length(graph))).z
    away = np.array(
        [distances_from(graph, centre, events) for centre, events in zip(CENTRES, planted, strict=True)]
    )
    is_hot = z[site] > critical_z(0.95)
    hot = site[is_hot]
    return {
        "zone": found.radius[site[np.arange(len(CENTRES)), z[site].argmax(axis=1)]].tolist(),
        "core": found.radius[site[is_hot & (away < radius / 4)]].tolist(),
        "all": found.radius[hot].tolist(),
        "exact": stepped.radius[hot].tolist(),
        "error": (
            np.abs(found.radius[hot] - stepped.radius[hot])
            / np.maximum(found.radius[hot], stepped.radius[hot])
        ).tolist(),
    }


def main() -> None:
    print(
        "Median radius in metres: of AH-IBT for each cluster's top zone, the hotspots in the inner "
        "quarter of its"
    )
    print(
        "radius, and all its hotspots; of the exact search for all. Then the paper's error between the two."
    )
    print(f"{'design':8}{'planted':>8}{'zone':>7}{'core':>7}{'all':>7}{'exact':>7}{'error':>7}")
    targets = {}
    for design, (background, contrast) in DESIGNS.items():
        for radius in RADII:
            rngs = [np.random.default_rng([seed, radius]) for seed in SEEDS]
            trials = [trial(grid_city(10_000, rng), radius, background, contrast, rng) for rng in rngs]
            pooled = {name: np.concatenate([each[name] for each in trials]) for name in trials[0]}
            medians = {name: np.median(pooled[name]) for name in ("zone", "core", "all", "exact")}
            shown = "".join(f"{median:7.0f}" for median in medians.values())
            print(f"{design:8}{radius:8}{shown}{pooled['error'].mean():7.0%}")
            if design == "strong":
                targets[f"at {radius} m, zone and core are within 25%"] = all(
                    abs(medians[name] / radius - 1) <= 0.25 for name in ("zone", "core")
                )
                targets[f"at {radius} m, all hotspots are within 25%"] = (
                    abs(medians["all"] / radius - 1) <= 0.25
                )
    judge(targets)


if __name__ == "__main__":
    main()
