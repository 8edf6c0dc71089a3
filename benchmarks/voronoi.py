"""Voronoi concentration on the graphs of Campos and Finke: the fit of the theory, and both criteria."""

import networkx
import numpy as np

from benchmarks.measure import judge
from pghotspot.analyses.concentration.kernels.cell_sizes import Concentration
from pghotspot.engine.adjacency import adjacency

NODES, MARKED, TRIALS = 20_000, 2_000, 100
GRAPHS = {
    "15-regular": lambda: networkx.random_regular_graph(15, NODES, 1),
    "Poisson": lambda: networkx.fast_gnp_random_graph(NODES, 0.0015, 1),
    "Power-law": lambda: networkx.barabasi_albert_graph(NODES, 7, 1),
}


def planted(graph, hotspots, rng):
    """Each hotspot is a random node and the unmarked nodes nearest to it.

    With as many as marks, it is uniform.
    """
    marked = set()
    for done in range(1, hotspots + 1):
        while (start := int(rng.integers(NODES))) in marked:
            pass
        queue, seen = [start], {start}
        for node in queue:
            marked.add(node)
            if len(marked) == done * MARKED // hotspots:
                break
            fresh = [each for each in rng.permutation(list(graph[node])).tolist() if each not in seen]
            queue += fresh
            seen.update(fresh)
    return np.array(sorted(marked))


def main() -> None:
    rng, targets = np.random.default_rng(0), {}
    for name, make in GRAPHS.items():
        graph = make()
        arrays = adjacency(NODES, *np.array(graph.edges).T)
        test = Concentration(arrays, planted(graph, MARKED, rng), 0)
        shares = test.shares_in_theory
        simulated, assumptions = test.simulate(range(999)), test.assumptions()
        gap = np.abs(np.cumsum(simulated[:, :-1].mean(axis=0) - test.in_theory()[0])).max() / MARKED
        print(
            f"{name}: the distribution functions differ by at most {gap:.4f}; broken: {assumptions['broken']}"
        )
        print("  hotspots | theory: chi-square, psi >= 0.75, mean psi | simulated: chi-square, psi")
        for hotspots in (MARKED, 1000, 500, 200, 100, 20):
            rows = []
            for seed in range(TRIALS):
                test = Concentration(arrays, planted(graph, hotspots, rng), seed)
                test.shares_in_theory = shares  # the same for all
                theory, drawn = test.in_theory()[1], test.in_simulation(simulated)
                rows.append([theory["p_value"] <= 0.05, theory["psi"] >= 0.75, theory["psi"]])
                rows[-1] += [drawn["p_value"] <= 0.05, drawn["psi_p_value"] <= 0.05]
            rates = np.mean(rows, axis=0)
            print(
                "  {:>8} | {:4.0%} {:4.0%} {:5.2f} | {:4.0%} {:4.0%}".format(
                    hotspots if hotspots < MARKED else "none", *rates
                )
            )
            if (name, hotspots) == ("15-regular", MARKED):
                targets["the theory is within 0.01 of simulation on the regular graph"] = gap < 0.01
                targets["and is rejected there in at most 10% of uniform trials"] = rates[0] <= 0.1
    judge(targets)


if __name__ == "__main__":
    main()
