"""How often events are matched to their true lane and movement, and whether "sure" can be trusted."""

import geopandas
import numpy as np
import psycopg

import pghotspot
from benchmarks.bench import fresh_bench
from benchmarks.measure import Targets, at_least, best_of, judge
from tests.lanes import made_up

EVENTS, HEADING_ERROR = 20_000, 20
TRUTH = """
select l.lane_id, m.movement_id, st_x(place), st_y(place),
    degrees(st_azimuth(place::geography, next::geography))
from unnest(%s::text[], %s::float8[]) with ordinality as drawn (lane_id, share, number)
inner join hotspot.lanes as l using (lane_id)
left join (select movement_id, unnest(lane_ids) as lane_id from hotspot.lane_movements) as m using (lane_id),
st_lineinterpolatepoint(l.geom, share) as place, st_lineinterpolatepoint(l.geom, share + 0.001) as next
order by number"""


def measure() -> Targets:
    """Events lie evenly on the surfaces of driving lanes, and are recorded with normal errors."""
    rng, targets = np.random.default_rng(1), {}
    with fresh_bench() as bench, psycopg.connect(bench.url, autocommit=True) as connection:
        db = pghotspot.connect(bench.url)
        (path := bench.folder / "grid.xodr").write_text(made_up.grid(5, 5))
        db.add_lanes("grid", path, origin=made_up.ORIGIN)
        lanes = db.lanes("grid").query("is_driving")
        drawn = rng.choice(lanes.lane_id, EVENTS, p=lanes.length_m / lanes.length_m.sum())
        rows = connection.execute(TRUTH, [list(drawn), list(rng.uniform(0, 0.999, EVENTS))])
        lane, movement, longitude, latitude, heading = map(np.array, zip(*rows, strict=True))
        x, y = made_up.degrees(longitude, latitude, direction="INVERSE")
        aside = rng.uniform(-0.5, 0.5, EVENTS) * made_up.WIDTH
        x, y = x + aside * np.cos(np.radians(heading)), y - aside * np.sin(np.radians(heading))
        for accuracy in (0.5, 1, 3, 5):
            places = geopandas.points_from_xy(
                *made_up.degrees(rng.normal(x, accuracy), rng.normal(y, accuracy))
            )
            columns = {"id": np.arange(EVENTS), "heading": rng.normal(heading, HEADING_ERROR) % 360}
            events = geopandas.GeoDataFrame(columns, geometry=places, crs=4326)
            db.add_events("events", events, network="grid", id="id", replace=True)
            seconds, found = best_of(1, lambda each=accuracy: db.match_lanes("grid", "events", accuracy=each))
            found = found["lane_events"].astype({"event_id": int}).sort_values("event_id")
            is_right, is_sure = found.lane_id.to_numpy() == lane, found.doubt.isna().to_numpy()
            turned = (found.movement_id.to_numpy() == movement)[movement.astype(bool)]
            print(
                f"{accuracy:3} m: right lane {is_right.mean():.0%},"
                f" stated {found.lane_probability.fillna(0).mean():.0%};"
                f" right movement {turned.mean():.0%}; sure {is_sure.mean():.0%}; {seconds:.1f} s",
                flush=True,
            )
            targets |= at_least(
                f"At {accuracy} m, the share of the sure that is right", is_right[is_sure].mean(), 0.8
            )
    return targets


if __name__ == "__main__":
    judge(measure())
