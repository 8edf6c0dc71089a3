import numpy as np
import pytest
import shapely

from pghotspot.engine.snap import build_tree, snap


def tree_of(lines):
    return build_tree(*shapely.get_coordinates(lines, return_index=True), shapely.length(lines))


@pytest.mark.parametrize("seed", range(20))
def test_snapping_equals_a_search_of_every_line(seed):
    rng = np.random.default_rng(seed)
    walks = [rng.normal(0, 30, (rng.integers(2, 7), 2)).cumsum(0) for _ in range(rng.integers(1, 90))]
    lines = np.array([shapely.LineString(walk + rng.uniform(0, 500, 2)) for walk in walks])
    xy = rng.uniform(-200, 700, (300, 2))
    points = shapely.points(xy)
    snapped = snap(tree_of(lines), *xy.T)
    distance = shapely.distance(points[:, None], lines[None, :])
    assert snapped.edge.tolist() == distance.argmin(axis=1).tolist()
    assert snapped.distance == pytest.approx(distance.min(axis=1))
    assert snapped.offset == pytest.approx(shapely.line_locate_point(lines[snapped.edge], points), abs=1e-6)


def test_a_junction_belongs_to_its_lowest_edge_and_a_missing_place_to_none():
    lines = shapely.linestrings([[(9, 9), (9, 5)], [(-3, 0), (0, 0)], [(0, 0), (0, 4)], [(0, 0), (5, 0)]])
    snapped = snap(tree_of(lines), np.array([0, np.nan, np.inf]), np.zeros(3))
    assert snapped.edge.tolist() == [1, -1, -1]
    assert snapped.offset[0] == 3
