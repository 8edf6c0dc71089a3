"""Made-up litter in a park, which lies on no streets."""

import numpy as np
import pandas

WEST, SOUTH, SIDE = -117.34, 33.97, 0.01
HEAP = (WEST + 0.003, SOUTH + 0.006)
COLUMNS = {"id": "ref", "time": "day", "category": "kind", "count": "pieces"}


def litter(rows=300, seed=0, heap=0):
    """Rows spread evenly, of which the first `heap` lie within some 20 m of HEAP."""
    rng = np.random.default_rng(seed)
    places = rng.random((rows, 2)) * SIDE + (WEST, SOUTH)
    places[:heap] = rng.normal(HEAP, 0.0001, (heap, 2))
    return pandas.DataFrame(
        {
            "ref": np.arange(1, rows + 1),
            "lon": places[:, 0],
            "lat": places[:, 1],
            "day": (np.datetime64("2024-01-01") + rng.integers(0, 366, rows)).astype(str),
            "kind": rng.choice(["plastic", "glass", "metal"], rows, p=[0.6, 0.3, 0.1]),
            "pieces": rng.integers(1, 4, rows),
        }
    )
