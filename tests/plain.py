"""The definitions of docs/analyses/hotspots.md, as plain as can be. They share no code with the product."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

SLACK = 1e-6


class Edge(NamedTuple):
    source: int
    target: int
    length: float
    exposure: float = 1.0


class Event(NamedTuple):
    edge: int
    offset: float
    count: int = 1


class World:
    def __init__(self, edges, events):
        self.edges, self.events = edges, events
        self.n = sum(event.count for event in events)
        self.total = sum(edge.length * edge.exposure for edge in edges)
        size = 1 + max(max(edge.source, edge.target) for edge in edges)
        between = np.full((size, size), np.inf)
        np.fill_diagonal(between, 0)
        for a, b, length, _ in edges:
            between[a, b] = between[b, a] = min(between[a, b], length)
        for via in range(size):
            between = np.minimum(between, between[:, [via]] + between[[via], :])
        self.between = between

    def to_nodes(self, centre):
        own = self.edges[centre.edge]
        by_source = centre.offset + self.between[own.source]
        return np.minimum(by_source, own.length - centre.offset + self.between[own.target]).tolist()

    def distances(self, centre, events=None):
        to_node, found = self.to_nodes(centre), []
        for event in self.events if events is None else events:
            edge = self.edges[event.edge]
            ways = [to_node[edge.source] + event.offset, to_node[edge.target] + edge.length - event.offset]
            if event.edge == centre.edge:
                ways.append(abs(event.offset - centre.offset))
            found.append(min(ways))
        return found

    def count(self, centre, t, events=None):
        events = self.events if events is None else events
        pairs = zip(events, self.distances(centre, events), strict=True)
        return sum(event.count for event, distance in pairs if distance <= t + SLACK)

    def covered(self, centre, t):
        """(edge, low, high) for each stretch within t. They do not overlap."""
        to_node, stretches = self.to_nodes(centre), []
        for i, edge in enumerate(self.edges):
            spans = [(0, t - to_node[edge.source]), (edge.length - t + to_node[edge.target], edge.length)]
            if i == centre.edge:
                spans.append((centre.offset - t, centre.offset + t))
            reached = 0
            for low, high in sorted(spans):
                low, high = max(low, reached), min(high, edge.length)
                if high > low:
                    stretches.append((i, low, high))
                    reached = high
        return stretches

    def length(self, centre, t):
        return sum((high - low) * self.edges[i].exposure for i, low, high in self.covered(centre, t))

    def z(self, centre, t):
        """NaN where there is no test, so that every comparison with it fails."""
        l = self.length(centre, t)
        if self.n < 2 or l < 1e-9 or math.isclose(l, self.total, rel_tol=1e-10):
            return math.nan
        k = self.count(centre, t) * self.total / (self.n - 1)
        return (k - l) / math.sqrt(self.total * l * (1 - l / self.total) / (self.n - 1))

    def own_radius(self, centre, method, least, greatest, least_z):
        edge = self.edges[centre.edge]
        t = min(max(edge.length, least), greatest)
        if not self.z(centre, t) > least_z:
            return t
        if method == "ah-ibt":
            steps = [min(edge.length + d, greatest) for d in self.between[edge.source] if d < math.inf]
        else:
            steps = [d for d in self.distances(centre) if d <= greatest + SLACK]
        for step in sorted(steps):
            if step > t + SLACK:
                best = self.z(centre, t)
                if not self.z(centre, step) > best + 1e-9 * max(abs(best), 1):
                    break
                t = step
        return t

    def zones(self, discs):
        """Which of these (centre, radius), taken in order, share no length with an earlier kept one."""
        kept, taken = [], []
        for i, (centre, t) in enumerate(discs):
            own = self.covered(centre, t)
            if not any(e == f and min(b, d) - max(a, c) > SLACK for e, a, b in own for f, c, d in taken):
                kept.append(i)
                taken += own
        return kept


def binomial_tail(at_least, trials, share):
    share = Fraction(share)
    terms = (
        math.comb(trials, k) * share**k * (1 - share) ** (trials - k) for k in range(at_least, trials + 1)
    )
    return float(sum(terms))


def benjamini_hochberg(p_values):
    ordered = sorted(p_values)
    scaled = [(p, p * len(ordered) / rank) for rank, p in enumerate(ordered, 1)]
    return [min(q for other, q in scaled if other >= p) for p in p_values]
