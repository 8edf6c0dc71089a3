"""Voronoi cells by their plain definition. It shares no code with the product."""

from collections import Counter

import numpy as np
from scipy.stats import binom


def cell_sizes(neighbours, p):
    """Algorithm 1 of Campos and Finke, sum by sum. `neighbours` is a list for each node."""
    degree = [len(each) for each in neighbours]
    x = np.arange(max(degree) + 1)
    of_node = {d: count / len(degree) for d, count in Counter(degree).items()}
    of_end = {d: share * d / np.mean(degree) for d, share in of_node.items() if d}
    g0 = sum(share * binom.pmf(0, d - 1, p) for d, share in of_end.items())
    z2 = sum(share * binom.pmf(0, d - 1, p) / g0 * binom.pmf(x, d - 1, 1 - g0) for d, share in of_end.items())
    whole = np.zeros(len(x) ** 2 + 2)
    for d, share in of_node.items():
        seen = Counter(degree[other] for each in neighbours if len(each) == d for other in each)
        d1 = {k: count / seen.total() for k, count in seen.items()}
        if not d:
            whole[1] += share
            continue
        z1 = sum(each * binom.pmf(x, k - 1, p) for k, each in d1.items())
        f1 = sum(binom.pmf(i, d, 1 - p) * binom.pmf(x, i, (z1 / (1 + x)).sum()) for i in x)
        r2 = sum(each * binom.pmf(x, k - 1, 1 - p) / np.maximum(k - x, 1) for k, each in d1.items())
        y2 = sum(r2[i] / r2.sum() * binom.pmf(x, i, g0) for i in x)
        f2 = sum(y2[i] * binom.pmf(x, i, (z2 / (1 + x)).sum()) for i in x)
        power = np.ones(1)
        for i in range(d + 1):
            whole[i + 1 : i + 1 + len(power)] += share * f1[i] * power
            power = np.convolve(power, f2)
    return whole
