"""False alarms: the share of random events that each test calls hotspots, at a nominal 5%."""

import numpy as np

from benchmarks.measure import judge
from benchmarks.workloads import grid_city, uniform
from pghotspot.analyses.hotspots.kernels.adaptive_radius import Limits, ah_ibt
from pghotspot.analyses.hotspots.kernels.significance import Null, binomial_tail, score, verdicts
from pghotspot.engine.graph import make_sites, total_length
from pghotspot.engine.local_k.fixed_radius import ibt

RADIUS, TRIALS = 200, 200


def main() -> None:
    rng = np.random.default_rng(1)
    even = grid_city(2500, rng).graph
    graphs = {"uniform": even, "by exposure": even._replace(exposure=rng.lognormal(0, 1, len(even.length)))}
    print(f"{'events':14}{'neighbours':>11}{'normal':>8}{'exact':>8}{'FDR':>8}   exact with its own radius")
    worst = 0.0
    for name, graph in graphs.items():
        for events in (600, 6000, 60_000):
            null, rows = Null(events, total_length(graph)), []
            for _ in range(TRIALS):
                sites = make_sites(graph, *uniform(graph, events, rng))[0]
                counts, weight = ibt(graph, sites, RADIUS), np.diff(sites.before)
                shares = [flags.mean() for flags in verdicts(score(*counts, weight, null), 0.95).values()]
                found = ah_ibt(graph, sites, Limits(0, 2000, 0.95))
                own = (binomial_tail(*found.counts, null) <= 0.05) & (
                    binomial_tail(*found.at_start, null) <= 0.05
                )
                rows.append([counts.n.mean() - 1, *shares, own.mean()])
            neighbours, *means = np.mean(rows, axis=0)
            print(f"{name:14}{neighbours:11.0f}{''.join(f'{share:8.1%}' for share in means)}", flush=True)
            worst = max(worst, means[1], means[3])
    judge({"the exact test flags at most 5%": worst <= 0.05})


if __name__ == "__main__":
    main()
