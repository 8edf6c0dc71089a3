"""hotspot.tile at every zoom, for one city with 76 thousand events and with 7.6 million."""

import json
import time

import numpy as np
import psycopg

from benchmarks.bench import COLUMNS, fresh_bench
from benchmarks.measure import judge
from benchmarks.workloads import EVENTS, NODES, RADIUS, city_events, grid_city

SIZES = {"small": EVENTS // 100, "large": EVENTS}
FILTERS = {"all": {}, "filtered": {"category": "theft", "from": "2021-03", "to": "2022-08"}}
VIEWS = 200
"""Tiles a zoom. They are those of randomly drawn events, so that busy places are asked for most."""


def tiles_at(places: np.ndarray, zoom: int) -> list[list[int]]:
    longitude, latitude = places.T
    shares = np.column_stack(
        [longitude / 360 + 0.5, 0.5 - np.arcsinh(np.tan(np.radians(latitude))) / (2 * np.pi)]
    )
    return (shares * 2**zoom).astype(int).tolist()


def main() -> None:
    city = grid_city(NODES, np.random.default_rng(1))
    with fresh_bench() as bench, psycopg.connect(bench.url, autocommit=True) as connection:
        bench.add_network(city)
        runs = {}
        for name, size in SIZES.items():
            rng = np.random.default_rng(2)  # the same clusters
            path = bench.write_events(city, city_events(city.graph, size, rng), rng)
            bench.command("events", "add", name, path, "--network", "city", *COLUMNS)
            runs[name] = bench.command("detect", name, "--radius", RADIUS).said["run_id"]
        connection.execute("vacuum analyze")
        drawn = (
            "select st_x(geom), st_y(geom) from hotspot.events where dataset = 'small' order by "
            "md5(event_id) limit %s"
        )
        places = np.array(connection.execute(drawn, [VIEWS]).fetchall())

        print(
            "95th percentile in ms at 76K and at 7.6M events, without and with filters; the largest "
            "tile in KB"
        )
        worst, largest = 0.0, 0
        for zoom in range(23):
            line, size = f"{zoom:4}", 0
            for query in FILTERS.values():
                seconds: dict[str, list[float]] = {name: [] for name in SIZES}
                for x, y in tiles_at(places, zoom):
                    for name, run_id in runs.items():
                        values, began = (
                            [zoom, x, y, json.dumps(query | {"run_id": run_id})],
                            time.perf_counter(),
                        )
                        tile = connection.execute(
                            "select hotspot.tile(%s, %s, %s, %s)", values, binary=True
                        ).fetchone()
                        seconds[name].append(time.perf_counter() - began)
                        size = max(size, len(tile[0]))
                small, large = (1000 * np.percentile(each, 95) for each in seconds.values())
                line += f"{small:9.1f}{large:7.1f}{large / small:6.1f}x"
                worst = max(worst, large / small)
            largest = max(largest, size)
            print(f"{line}{size / 1000:8.0f}", flush=True)
    judge({"every zoom is within 3 times": worst <= 3, "no tile passes 500 KB": largest <= 500_000})


if __name__ == "__main__":
    main()
