from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests import towns
from tests.database.test_editing import random_edit
from tests.service.test_queue import assert_same
from tests.towns import point


def newest(db, sql):
    return db.run(sql.value("select run_id from hotspot.analyses"))


def heap(sql, category, x, y, size=40):
    sql(
        "insert into hotspot.events (dataset, category, count, geom) values ('crashes', %s, %s, "
        f"{point(x, y)})",
        category,
        size,
    )


@pytest.mark.parametrize("seed", range(3))
def test_after_any_edits_the_incremental_result_equals_a_full_run(crashes, db, sql, work, seed):
    rng = np.random.default_rng(seed)
    radius, categories = [(60, []), (130, ["car", "van"]), (250, [])][seed]
    sql("update hotspot.events set category = 'van' where event_id like 'c1_'")
    sql(
        "select hotspot.create_analysis('a', 'crashes', %s, keep_all => true, categories => %s::text[])",
        radius,
        categories,
    )
    shares = []
    for _ in range(7):
        for _ in range(rng.integers(1, 4)):
            random_edit(sql, rng)
        work()
        run = newest(db, sql)
        assert_same(run, db.detect("crashes", radius, keep_all=True, categories=categories))
        shares.append(run.summary["counted_edges"] / run.results().edge_id.nunique())
    assert shares[0] == 1 > min(shares)


def test_only_edges_within_reach_of_a_change_are_counted_again(crashes, db, sql, work):
    sql("select hotspot.create_analysis('a', 'crashes', 50)")
    work()
    before = newest(db, sql)
    heap(sql, "new", 750, 800)
    assert sql("select is_stale from hotspot.analyses") == [(True,)]
    work()
    after = newest(db, sql)
    assert 1 <= after.summary["counted_edges"] <= 4
    assert after.zones().expected[1] > before.zones().expected[0]  # far from the change, yet n has risen
    work()
    assert sql("select run_id, is_stale from hotspot.analyses") == [(after.id, False)]


@pytest.mark.parametrize("options", [("--radius", 60), ("--max-radius", 150)])
def test_layers_keep_their_name_and_mark_zones(crashes, cli, sql, work, options):
    marks = 'select status, observed >= 40 as big, run_id from hotspot_layers."My city_zones" order by 1, 2'
    cli("analysis", "add", "My city", "crashes", *options, "--keep-runs", 2)
    assert sql(marks) == []
    heap(sql, "first", 750, 800)
    heap(sql, "second", 50, 800, 30)
    sql("delete from hotspot.events where category in ('car', 'bike')")
    work()
    assert sql(marks) == [("new", False, 1), ("new", True, 1)]
    sql("delete from hotspot.events where category = 'second'")
    heap(sql, "third", 750, 0, 25)
    work()
    assert sql(marks) == [("continuing", True, 2), ("gone", False, 1), ("new", False, 2)]
    sql("delete from hotspot.events")
    work()
    assert sql(marks) == [("gone", False, 2), ("gone", True, 2)]
    assert sql('select count(*) from hotspot_layers."My city_hotspots"') == [(0,)]
    assert sql("select id from hotspot.runs order by 1") == [(2,), (3,)]
    assert sql("select fid from hotspot_data.small_result where run_id = 1") == []

    assert "My city" in cli.text("analysis", "list")
    assert "already a standing analysis" in cli.refused("analysis", "add", "My city", "crashes")
    cli("events", "remove", "crashes")
    assert sql("select viewname from pg_views where schemaname = 'hotspot_layers'") == []


def test_a_rolling_window_moves_with_the_day(grid, db, sql, work):
    now = datetime.now(UTC)
    ages = [-5, 0.0, 10, 88, 93, 400]
    db.add_events(
        "d",
        towns.placed(["POINT (5 0)"] * 6, at=[now - timedelta(age) for age in ages]),
        network="grid",
        time="at",
    )
    sql("select hotspot.create_analysis('a', 'd', 50, last_days => 90, keep_all => true)")
    work()
    assert newest(db, sql).results().event_id.tolist() == ["2", "3", "4"]
    # As if that run were ten days old, and had seen the event that has since left the window.
    sql("update hotspot_data.analysis set last_days = 80")
    work()
    assert newest(db, sql).results()[["event_id", "n"]].to_numpy().tolist() == [["2", 2], ["3", 2]]


def test_new_streets_are_counted_in_full(crashes, db, sql, work):
    sql("select hotspot.create_analysis('a', 'crashes', 150, keep_all => true)")
    work()
    db.add_network("grid", towns.grid().drop(3), replace=True)
    work()
    assert_same(newest(db, sql), db.detect("crashes", 150, keep_all=True))
