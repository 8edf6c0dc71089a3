import numpy as np
import pytest

from pghotspot.analyses.hotspots.kernels.zones import Chooser, Discs, covered_pieces
from tests.engine.worlds import SEEDS, arrays, random_world


@pytest.mark.parametrize("seed", SEEDS)
def test_zones_equal_their_definition(seed):
    world = random_world(seed)
    graph = arrays(world)[0]
    radius = np.random.default_rng(seed).integers(1, 15, len(world.events)).astype(float)
    discs = Discs(
        np.array([e.edge for e in world.events]), np.array([e.offset for e in world.events]), radius
    )
    chooser, kept = Chooser(graph, radius.max()), np.zeros(0, int)
    for group in np.array_split(np.arange(len(radius)), 1 + seed % 4):
        left = group[chooser.may_keep(Discs(*(column[group] for column in discs)))]
        kept = np.append(kept, left[chooser.choose(Discs(*(column[left] for column in discs)))])
    assert kept.tolist() == world.zones(list(zip(world.events, radius, strict=True)))

    pieces = covered_pieces(graph, Discs(*(column[kept] for column in discs)))
    for zone, i in enumerate(kept):
        own = pieces.disc == zone
        found = np.bincount(pieces.edge[own], (pieces.high - pieces.low)[own], len(world.edges))
        edge, low, high = map(np.array, zip(*world.covered(world.events[i], radius[i]), strict=True))
        assert found == pytest.approx(np.bincount(edge, high - low, len(world.edges)), abs=1e-5)
