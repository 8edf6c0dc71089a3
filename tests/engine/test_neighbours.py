"""The neighbours of sites, and Gi* over them."""

import numpy as np
import pytest

from pghotspot.engine.adjacency import adjacency
from pghotspot.engine.forecast.layout import lay_out
from pghotspot.engine.forecast.neighbours import site_neighbours
from pghotspot.engine.getis_ord import gi_star
from pghotspot.engine.graph import make_graph
from tests.plain import Edge, Event, World


@pytest.mark.parametrize("seed", range(25))
def test_neighbours_touch_or_lie_within_the_distance(seed):
    """With loops, parallel edges, islands and a ring, and no junctions so near that they are one site."""
    rng = np.random.default_rng(seed)
    edges = [
        Edge(*rng.integers(9, size=2).tolist(), rng.uniform(21, 330), 1) for _ in range(rng.integers(1, 14))
    ]
    edges += [Edge(9, 10, 170, 1), Edge(10, 9, 260, 1), Edge(11, 12, 30, 1)]
    world, graph = World(edges, []), make_graph(*zip(*edges, strict=True))
    layout = lay_out(graph, [None] * len(edges))
    middles = dict(zip(layout.parts.site.tolist(), map(Event, *layout.middles()), strict=True))
    for number, edge in enumerate(edges):
        middles |= {
            layout.of_node[edge.source]: Event(number, 0),
            layout.of_node[edge.target]: Event(number, edge.length),
        }
    places = [middles[site] for site in range(len(layout.length))]
    apart = np.array([world.distances(place, places) for place in places])
    spans = layout.spans
    ends = [*map(Event, spans.edge, spans.low), *map(Event, spans.edge, spans.high)]
    one, other = np.tile(spans.site, 2)[
        np.array(np.nonzero(np.array([world.distances(e, ends) for e in ends]) < 0.01))
    ]
    for distance in (0, 100, 400):
        wanted, found = apart <= distance + 1e-6, site_neighbours(graph, layout, distance)
        wanted[one, other] = True
        np.fill_diagonal(wanted, False)
        np.testing.assert_array_equal(found.matrix().toarray(), wanted)


def test_gi_star_is_that_of_esda_in_each_period():
    from esda.getisord import G_Local
    from libpysal.weights import W

    rng = np.random.default_rng(0)
    neighbours = adjacency(
        60, np.tile(np.arange(60), 2), np.append(np.arange(1, 61) % 60, rng.integers(60, size=60))
    )
    counts = rng.poisson(rng.gamma(1, 3, (60, 1)), (60, 3)).astype(float)
    listed = dict(enumerate(each.tolist() for each in np.split(neighbours.neighbour, neighbours.first[1:-1])))
    wanted = [G_Local(each, W(listed), transform="B", star=True, permutations=0).Zs for each in counts.T]
    np.testing.assert_allclose(gi_star(neighbours, counts).T, wanted, atol=1e-12)
    np.testing.assert_allclose(gi_star(neighbours, counts[:, 0] - 7), wanted[0], atol=1e-12)
    assert not gi_star(neighbours, np.full(60, 0.1)).any()
