"""The global network K-function, cross-K, and their envelopes under the null model."""

import numpy as np

from pghotspot.engine.close_pairs import Bands, close_pairs, make_dated
from pghotspot.engine.graph import Floats, Graph, Ints, Sites, make_sites, total_length
from pghotspot.engine.local_k.fixed_radius import ibt
from pghotspot.engine.replicates import replicate
from pghotspot.engine.threads import QUIET, Pace, core_count, spread


def global_k(graph: Graph, events: Sites, radii: Floats, others: Sites | None, pace: Pace = QUIET) -> Floats:
    """Return LG times the share of ordered pairs within each radius: among `events`, or to `others`."""
    weight, n = np.diff(events.before), int(events.before[-1])
    counted = events if others is None else others
    itself = int(others is None)
    pairs = np.empty(len(radii))
    for i, t in enumerate(radii):
        neighbours = ibt(graph, counted, t, Pace(pace.threads), centres=events).n - itself
        pairs[i] = np.sum(neighbours * weight, dtype=np.float64)
        pace.report((i + 1) / len(radii))
    return total_length(graph) * pairs / (n * (int(counted.before[-1]) - itself))


def _random_places(graph: Graph, n: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    share = graph.length * graph.exposure
    edge = np.repeat(np.arange(len(share)), rng.multinomial(n, share / share.sum()))
    return edge, rng.random(n) * graph.length[edge]


def random_events(graph: Graph, n: int, rng: np.random.Generator) -> Sites:
    """Draw n events of the null model: independent, with a density in proportion to exposure."""
    return make_sites(graph, *_random_places(graph, n, rng))[0]


def random_pairs(
    graph: Graph, n: int, period: range, bands: Bands, seed: int, numbers: range, pace: Pace = QUIET
) -> Floats:
    """Return a row of close pairs for each of `numbers`, among n such events on random days of the period."""

    def pairs(_: None, rng: np.random.Generator) -> Ints:
        events = make_dated(graph, *_random_places(graph, n, rng), rng.integers(period.start, period.stop, n))
        return close_pairs(graph, events, bands, Pace(1))

    return replicate(pairs, lambda: None, seed, numbers, pace)


def simulated_k(
    graph: Graph,
    events: Sites,
    radii: Floats,
    others: Sites | None,
    numbers: range,
    seed: int,
    pace: Pace = QUIET,
) -> Floats:
    """Return a row of K under the null model for each of `numbers`, which depends on it and the seed alone.

    For cross-K the events stay where they are, and the `others` are drawn anew.
    """
    curves = np.empty((len(numbers), len(radii)))
    n = int((events if others is None else others).before[-1])

    def simulate(_: None, number: int) -> None:
        drawn = random_events(graph, n, np.random.default_rng([seed, number]))
        centres, counted = (drawn, None) if others is None else (events, drawn)
        curves[number - numbers.start] = global_k(graph, centres, radii, counted, inner)

    # Small simulations run side by side. Large ones share the threads in turn, so that memory holds one.
    threads = pace.threads or core_count()
    outer, inner = (threads, Pace(1)) if n < 100_000 else (1, Pace(threads))
    spread(simulate, lambda: None, numbers, Pace(outer, pace.report))
    return curves
