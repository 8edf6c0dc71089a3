"""The made-up town's wards, which cover its streets without gap or overlap."""

import numpy as np
import pandas
import shapely
from scipy.cluster.vq import kmeans2

from pghotspot.town.names import place_names

WARDS = 24
PEOPLE_A_METRE = 0.7
"""Of residential street."""


def draw_wards(rng: np.random.Generator, streets: pandas.DataFrame) -> pandas.DataFrame:
    """Make wards of about equal size, with `code`, `name`, `population`, `no_car_pct` and `geometry`.

    People live along the residential streets. Toward the centre they live closer together, and fewer
    households have a car.
    """
    lines = streets["geometry"].to_numpy()
    middles = shapely.get_coordinates(shapely.centroid(lines))
    homes = (streets["class"] == "residential").to_numpy()
    starts = rng.choice(middles[homes], WARDS, replace=False)
    centres = kmeans2(middles[homes], starts, minit="matrix")[0]
    centres = centres[np.argsort(-centres[:, 1])]

    town = shapely.concave_hull(shapely.multilinestrings(lines), 0.25).buffer(90, quad_segs=3)
    cells = shapely.voronoi_polygons(shapely.multipoints(centres), extend_to=town)
    # The borders are cut once for all wards, so that neighbours share their very vertices.
    borders = shapely.union_all([town.exterior, *shapely.boundary(shapely.get_parts(cells))], grid_size=0.01)
    parts = shapely.get_parts(shapely.polygonize(shapely.get_parts(borders)))
    parts = parts[shapely.contains(town, shapely.point_on_surface(parts))]
    owner = shapely.STRtree(shapely.points(centres)).nearest(shapely.point_on_surface(parts))
    shapes = np.array([shapely.multipolygons(parts[owner == ward]) for ward in range(WARDS)])

    remoteness = np.hypot(*centres.T) / np.hypot(*centres.T).max()
    lived_along = shapely.length(shapely.intersection(shapes, shapely.multilinestrings(lines[homes])))
    population = PEOPLE_A_METRE * lived_along * (1.5 - 0.7 * remoteness) * rng.lognormal(0, 0.1, WARDS)
    names = place_names(rng, ("Green", "Fields", "Hill", "End"))
    return pandas.DataFrame(
        {
            "code": [f"W{number:02}" for number in range(1, WARDS + 1)],
            "name": [next(names) for _ in shapes],
            "population": population.round().astype(int),
            "no_car_pct": (48 - 32 * remoteness + rng.normal(0, 3, WARDS)).round(1),
            "geometry": shapes,
        }
    )
