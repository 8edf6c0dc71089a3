"""`count` on 7.6 million events in detailed wards, against a plain ST_Intersects join."""

import geopandas
import numpy as np
import psycopg
import shapely

from benchmarks.bench import COLUMNS, CRS, ORIGIN, fresh_bench
from benchmarks.measure import best_of, judge
from benchmarks.workloads import EVENTS, NODES, city_events, grid_city

WARDS, STEP = 50, 2.0
JOIN = """select a.area_id, {}, sum(e.count) from hotspot.areas as a
    inner join hotspot.events as e on st_intersects(a.geom, e.geom)
    where e.dataset = 'all' group by 1, 2, 3"""
ASKED = {
    "Totals": ((), "null::text, null::date", "null, null, events from hotspot.area_counts"),
    "By category and month": (
        ("--by", "category,month"),
        "e.category, date_trunc('month', e.time)::date",
        "category, period, events from hotspot.area_breakdown",
    ),
}


def wards(side, rng):
    """Voronoi polygons with a vertex every 2 m, all bent by one ripple so that they still fit together."""
    square = shapely.box(-200, -200, side + 200, side + 200)
    cells = shapely.voronoi_polygons(shapely.multipoints(rng.uniform(0, side, (WARDS, 2))), extend_to=square)
    fine = shapely.segmentize(shapely.intersection(shapely.get_parts(cells), square), STEP)

    def rippled(xy):
        x = xy[:, 0] + 30 * np.sin(xy[:, 1] / 90) + 3 * np.sin(xy[:, 1] / 7)
        return np.column_stack([x, xy[:, 1] + 30 * np.sin(x / 110) + 3 * np.sin(x / 9)]) + ORIGIN

    return geopandas.GeoDataFrame(geometry=shapely.transform(fine, rippled), crs=CRS)


def main() -> None:
    rng, targets = np.random.default_rng(1), {}
    city = grid_city(NODES, rng)
    with fresh_bench() as bench, psycopg.connect(bench.url, autocommit=True) as connection:
        bench.add_network(city)
        path = bench.write_events(city, city_events(city.graph, EVENTS, rng), rng)
        bench.command("events", "add", "all", path, "--network", "city", *COLUMNS)
        (frame := wards(city.xy.max(), rng)).to_parquet(bench.folder / "wards.parquet")
        bench.command("areas", "add", "wards", bench.folder / "wards.parquet")
        connection.execute("vacuum analyze")
        print(f"{WARDS} wards of {frame.count_coordinates().mean():,.0f} vertices each")
        for title, (options, keys, stored) in ASKED.items():
            ours = min(
                (bench.command("count", "wards", "all", *options) for _ in range(2)),
                key=lambda timed: timed.seconds,
            )
            plain, expected = best_of(1, lambda keys=keys: connection.execute(JOIN.format(keys)).fetchall())
            found = connection.execute(
                f"select area_id, {stored} where run_id = {ours.said['run_id']}"
            ).fetchall()
            print(
                f"{title:24}{ours.seconds:5.1f} s, {ours.gigabytes:.2f} GB, "
                f"{ours.said['tested'] / EVENTS:.0%} tested;",
                end="",
            )
            print(f" the join {plain:.1f} s, {plain / ours.seconds:.1f} times as long", flush=True)
            targets[f"{title}: equal to the join"] = set(found) == set(expected)
            targets[f"{title}: at least 5 times as fast"] = plain >= 5 * ours.seconds
    judge(targets)


if __name__ == "__main__":
    main()
