"""How often each scan raises an alarm on events of its own null model."""

import numpy as np
import shapely
from scipy.stats import binomtest

from benchmarks.measure import judge
from benchmarks.workloads import grid_city, uniform
from pghotspot.analyses.scan.kernels.netscan import NetScan, Timing
from pghotspot.analyses.scan.kernels.nnscan import Bounds, SizedScan, critical_count
from pghotspot.analyses.scan.kernels.sized_windows import Circles, Streets
from pghotspot.analyses.scan.kernels.windows import Extent, lay_out
from pghotspot.engine.replicates import p_value

SETS, EVENTS, REPLICATES, ALPHA = 200, 300, range(199), 0.05
EXTENT = Extent(30, 30, 300)
TIMINGS = {
    "space": None,
    "space and time": Timing(365, 30),
    "permutation": Timing(365, 30, permutation=True),
    "prospective": Timing(365, 30, prospective=True),
    "prospective permutation": Timing(365, 30, permutation=True, prospective=True),
}


def alarms(seed, graphs, layouts, families):
    """Events are drawn here, along the edges, and not by the scan's own null model."""
    rng, found = np.random.default_rng(seed), {}
    piece, busy = (
        layout.lixels.holding(*uniform(graph, EVENTS, rng))
        for graph, layout in zip(graphs, layouts, strict=True)
    )
    ones, day = np.ones(EVENTS, int), rng.integers(365, size=EVENTS)
    scans = {name: NetScan(layouts[0], piece, ones, day, timing) for name, timing in TIMINGS.items()}
    scans["space and time, exposure"] = NetScan(layouts[1], busy, ones, day, Timing(365, 30))
    scans["permutation, streets always busy"] = NetScan(layouts[0], busy, ones, day, TIMINGS["permutation"])
    for name, scan in scans.items():
        found[f"NetScan, {name}"] = p_value(scan.scores().max(), scan.simulate(seed, REPLICATES)) <= ALPHA

    events = {
        "streets": np.bincount(piece, minlength=len(layouts[0].share)),
        "circles": rng.uniform(0, 10, (EVENTS, 2)),
    }
    for name, family in families.items():
        scan = SizedScan(family, events[name], EVENTS)
        maxima = scan.simulate_ratios(seed, REPLICATES)
        found[f"Likelihood ratio, {name}"] = p_value(next(scan.by_ratio()).score, maxima) <= ALPHA
        maxima = scan.simulate_counts(scan.every_size, seed, REPLICATES)
        [best], _ = scan.by_index(Bounds(*[critical_count(maxima, ALPHA)] * 2), 1)
        found[f"NN-scan, {name}, NNI over 1"] = best.score > 1
        found[f"NN-scan, {name}, p_value"] = scan.overall_p_values([best], maxima, ALPHA)[0] <= ALPHA
    return found


def main() -> None:
    rng = np.random.default_rng(0)
    graph = grid_city(64, rng).graph
    graphs = [graph, graph._replace(exposure=rng.lognormal(0, 1.5, len(graph.length)))]
    layouts = [lay_out(each, EXTENT) for each in graphs]
    families = {
        "streets": Streets(layouts[0], EXTENT, 30),
        "circles": Circles(shapely.box(0, 0, 10, 10), Extent(0.4, 0.4, 4), 30),
    }
    trials, targets = [alarms(seed, graphs, layouts, families) for seed in range(SETS)], {}
    for name in trials[0]:
        raised = sum(trial[name] for trial in trials)
        print(f"{name:44}{raised / SETS:6.1%}")
        if not name.startswith("NN"):
            targets[f"{name}: within sampling error (99%) of 5%"] = (
                binomtest(raised, SETS, ALPHA).pvalue > 0.01
            )
    judge(targets)


if __name__ == "__main__":
    main()
