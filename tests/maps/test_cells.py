import json
from collections import Counter
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import shapely

from tests import towns
from tests.database.test_editing import random_edit
from tests.maps.grid import decode, position, tile_of

LEVELS = range(4, 19, 2)
EVENTS = "select st_x(geom) as x, st_y(geom) as y, category, time, count from hotspot.events"


def assert_cells_sum_to_the_events(sql):
    zone, expected = ZoneInfo(sql.value("select time_zone from hotspot.datasets")), Counter()
    for event in sql(EVENTS):
        month = event.time and event.time.astimezone(zone).date().replace(day=1)
        for level in LEVELS:
            expected[level, *tile_of(event.x, event.y, level), event.category, month] += event.count
    assert {
        row[:5]: row[5] for row in sql("select level, x, y, category, month, events from hotspot.cell_counts")
    } == expected

    mixes = {}
    for (*cell, category, _), count in expected.items():
        mixes.setdefault(tuple(cell), Counter())[category or ""] += count
    cells = sql("select level, x, y, events, mix, category from hotspot.cells")
    assert {row[:3]: (row.events, json.loads(row.mix)) for row in cells} == {
        cell: (mix.total(), mix) for cell, mix in mixes.items()
    }
    assert all(mixes[row[:3]][row.category or ""] == max(mixes[row[:3]].values()) for row in cells)
    assert sql(
        "select count(*) from hotspot.cells as c where events != (select sum(count) from "
        "hotspot.events as e where st_intersects(c.geom, e.geom))"
    ) == [(0,)]


def test_cells_sum_to_the_events_through_inserts_moves_and_deletes(crashes, db, sql):
    rng = np.random.default_rng(0)
    assert_cells_sum_to_the_events(sql)
    for _ in range(8):
        with sql.connection.transaction():
            for _ in range(3):
                random_edit(sql, rng)
            sql(
                "update hotspot.events set time = time + interval '20 days' where event_id like %s",
                f"c{rng.integers(9)}_",
            )
        assert_cells_sum_to_the_events(sql)
    for change in (
        lambda: db.add_events("crashes", towns.crashes(seed=1)[:150], replace=True),
        lambda: db.add_events("crashes", crashes[:1], time_zone="Pacific/Honolulu"),
        lambda: db.add_network("grid", towns.grid(5), replace=True),
        lambda: sql("delete from hotspot.events"),
    ):
        change()
        assert_cells_sum_to_the_events(sql)
    assert sql.value("show timezone") == "UTC"
    db.add_events("crashes", crashes[-9:])
    sql("select hotspot.drop_dataset('crashes')")
    assert sql("select count(*) + (select count(*) from hotspot_data.cell) from hotspot_data.cell_count") == [
        (0,)
    ]


def test_a_run_has_its_hotspots_and_highest_z_in_cells(crashes, db, sql):
    db.detect("crashes", 80, keep_all=True)
    expected = {}
    for x, y, count, z in sql("select st_x(geom), st_y(geom), count, z from hotspot.hotspots"):
        for level in LEVELS:
            cell = (level, *tile_of(x, y, level))
            total, highest = expected.get(cell, (0, 0))
            expected[cell] = total + count, max(highest, z)
    assert (
        {row[:3]: row[3:] for row in sql("select level, x, y, hotspots, max_z from hotspot.run_cells")}
        == expected
        != {}
    )


def tiles(sql, zoom, query):
    """Every tile that has an event."""
    wanted = {tile_of(event.x, event.y, zoom) for event in sql(EVENTS)}
    return {
        at: decode(sql.value("select hotspot.tile(%s, %s, %s, %s::json)", zoom, *at, json.dumps(query)))
        for at in wanted
    }


def total(found, column):
    """Of cells, and of the points that lie in their own tile and not in its margin."""
    points = "events" if column == "events" else "hotspots"
    return sum(
        cell["properties"].get(column, 0) for layers in found.values() for cell in layers.get("cells", [])
    ) + sum(
        point["properties"]["events"]
        for layers in found.values()
        for point in layers.get(points, [])
        if all(0 <= axis < 4096 for axis in point["geometry"]["coordinates"])
    )


@pytest.mark.parametrize(
    ("query", "where"),
    [
        ({}, "true"),
        ({"category": "bike"}, "category = 'bike'"),
        ({"category": ["car", ""], "to": "2024-03"}, "category = 'car' and time < '2024-04-01'"),
        ({"from": "2024-02-15", "to": 2024}, "time >= '2024-02-01'"),
        ({"category": ""}, "category is null"),
    ],
)
def test_tiles_hold_the_filtered_events_at_every_zoom(crashes, db, sql, query, where):
    sql(f"insert into hotspot.events (dataset, geom) values ('crashes', {towns.point(33, 0)})")
    run = db.detect("crashes", 80)
    for zoom in (0, 1, 7, 11, 12, 13, 14, 16, 17):
        found = tiles(sql, zoom, query | {"run_id": run.id})
        assert total(found, "events") == sql.value(f"select sum(count) from hotspot.events where {where}"), (
            zoom
        )
        if not query:
            assert total(found, "hotspots") == run.summary["hotspots"]
            expected = (
                {"cells"}
                if zoom < 8
                else {"cells", "streets"}
                if zoom < 12
                else {"streets", "hot_streets", "zones"}
                | ({"cells"} if zoom < 15 else {"events", "hotspots"})
            )
            assert set().union(*found.values()) == expected, zoom


def test_features_lie_where_they_should_and_crowds_stay_cells(grid, db, sql):
    db.add_events("d", towns.placed(["POINT (130 0)"], size=[2000]), network="grid", count="size")
    [event] = sql(EVENTS)
    for zoom in (3, 14, 18, 19, 20, 21, 24):
        [(at, layers)] = tiles(sql, zoom, {"dataset": "d"}).items()
        inside = shapely.Point((np.array(position(event.x, event.y, zoom)) - at) * 4096)
        [feature] = layers["cells" if zoom < 21 else "events"]
        shape = shapely.geometry.shape(feature["geometry"])
        assert shape.distance(inside) < 1.5
        assert shapely.box(0, 0, 4096, 4096).covers(shape)
        assert zoom >= 21 or shape.exterior.is_ccw  # with y down, as the format demands
        assert (
            zoom < 14
            or min(shapely.geometry.shape(line["geometry"]).distance(inside) for line in layers["streets"])
            < 2
        )


def test_bad_tiles_are_refused_with_a_hint(crashes, sql):
    for place, query, said in [
        ((0, 0, 0), {}, "Give run_id"),
        ((0, 0, 0), {"run_id": "1; drop"}, "no finished run"),
        ((0, 0, 0), {"analysis": "a"}, "no standing analysis"),
        ((0, 0, 0), {"dataset": "crashes", "from": "May"}, "not a month"),
        ((2, 4, 0), {"dataset": "crashes"}, "no tile 2/4/0"),
        ((40, 0, 0), {"dataset": "crashes"}, "no tile"),
    ]:
        assert said in sql.refused("select hotspot.tile(%s, %s, %s, %s::json)", *place, json.dumps(query))
    assert sql.value("""select hotspot.tile(9, 0, 0, '{"dataset": "crashes"}')""") == b""
