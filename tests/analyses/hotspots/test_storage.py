"""How results are stored: in a fixed set of tables, whose space is reused."""

import gzip
import re
from pathlib import Path

import numpy as np
import pandas
import pytest

import pghotspot
from pghotspot.analyses.hotspots import compute, in_parts, publishing, results, zoning
from tests import towns
from tests.compatibility import stored
from tests.compatibility.record import RELEASES
from tests.default_server import locks_taken
from tests.processes import wait_until
from tests.service.test_queue import assert_same

ROWS = """select (select count(*) from hotspot_data.small_result) as small, count(*) as large
    from hotspot_data.large_result"""
BYTES = "select sum(pg_relation_size(relid))::float from pg_partition_tree('hotspot_data.large_result')"
CELLS = "select level, x, y, hotspots, max_z from hotspot.run_cells where run_id = %s order by 1, 2, 3"
TILE = """select hotspot.tile(level, x, y, json_build_object('run_id', %s)) from hotspot.run_cells
    where run_id = 1 and level = 18 order by hotspots, x, y limit 3"""


@pytest.fixture
def in_small_parts(monkeypatch):
    """Return a function after whose call 200 events take the way that millions do."""

    def shrink(huge=10**6, in_memory=10**6):
        monkeypatch.setattr(results, "HUGE", huge)
        monkeypatch.setattr(results, "LARGE", 25)
        monkeypatch.setattr(publishing, "SLICE", 20)
        monkeypatch.setattr(zoning, "AT_ONCE", 5)
        monkeypatch.setattr(compute, "IN_MEMORY", in_memory)
        monkeypatch.setattr(in_parts, "PART", 150)

    return shrink


@pytest.mark.parametrize("options", [{"radius": 60, "keep_all": True}, {"max_radius": 160, "fdr": True}])
def test_a_large_run_reads_as_a_small_one(crashes, db, sql, work, in_small_parts, options):
    small = db.detect("crashes", **options)
    size = len(small.results())
    in_small_parts(in_memory=100)
    large = db.detect("crashes", **options)
    in_small_parts(huge=30)
    queued = sql.value(
        f"select hotspot.detect('crashes', {', '.join(f'{a} => {b}' for a, b in options.items())})"
    )
    work()
    assert sql.one(ROWS) == (size, size)
    assert sql.value("select count(distinct fid) from hotspot.results") == 3 * size
    for run in (large, db.run(queued)):
        assert_same(run, small)
        assert run.summary["hotspots_by_test"] == small.summary["hotspots_by_test"]
        assert sql(CELLS, run.id) == sql(CELLS, small.id)
        assert sql(TILE, run.id) == sql(TILE, small.id)


def test_unusual_values_read_as_they_were_worked_out(grid, db, sql):
    hurt = [2_000_000_000, 2_000_000_000, 1]
    events = towns.placed(["POINT (1 0)", "POINT (2 0)", "POINT (700 800)"], hurt=hurt)
    db.add_events("heavy", events, network="grid", count="hurt")
    found = db.detect("heavy", 50, keep_all=True).results()
    assert found.n.tolist() == [4_000_000_000, 4_000_000_000, 1]
    assert found["count"].tolist() == hurt
    assert found.k.tolist() == pytest.approx([14_400, 14_400, 14_400 / 4e9])
    assert found[["significance", "p_value", "q_value"]].round(9).to_numpy().tolist() == [
        [1, 0, 0],
        [1, 0, 0],
        [0, 1, 1],
    ]
    assert sql.value("select count(coalesce(k, z, radius)) from hotspot_data.small_result") == 0


@pytest.mark.default_settings
def test_locks_and_plans_do_not_grow_with_the_runs_kept(
    crashes, db, url, sql, open_sql, work, in_small_parts
):
    reads = [
        *(
            f"select * from hotspot.{name}"
            for name in ("results", "hotspots", "zones", "hot_streets", "run_cells")
        ),
        "select * from hotspot_layers.city_hotspots",
        "select * from hotspot_layers.city_zones",
    ]
    others = [TILE % 1, "select hotspot.drop_run(1)", "select hotspot.drop_dataset('crashes')"]

    def burden():
        # A planner locks each table and index that it looks at, and a new connection has no plans yet.
        new = open_sql(url)
        return [locks_taken(new, query) for query in reads + others], sql("select count(*) from pg_class")

    sql("select hotspot.create_analysis('city', 'crashes', 100)")
    work()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(results, "LARGE", 25)
        db.detect("crashes", 100)
    before = burden()
    for _ in range(4):
        db.detect("crashes", 100)
    in_small_parts()
    for _ in range(4):
        db.detect("crashes", 100)
    assert burden() == before


@pytest.mark.default_settings
def test_removing_a_run_neither_waits_for_a_reader_nor_takes_its_rows_away(
    crashes, db, url, sql, open_sql, in_small_parts
):
    db.detect("crashes", 100, keep_all=True)
    in_small_parts()
    db.detect("crashes", 100, keep_all=True)
    reader = open_sql(url)
    reader("begin isolation level repeatable read")
    assert reader.value("select count(*) from hotspot.results") == 400
    sql("set lock_timeout = '1ms'")
    sql("select hotspot.drop_run(id) from hotspot.runs")
    assert sql.one(ROWS) == (0, 0)
    assert reader.value("select count(*) from hotspot.results") == 400


@pytest.mark.default_settings
def test_only_a_few_runs_have_a_table_and_it_goes_when_nobody_reads(
    crashes, db, url, sql, open_sql, work, in_small_parts
):
    tables = "select count(*) from pg_inherits where inhparent = 'hotspot_data.own_result'::regclass"
    in_small_parts(huge=30)
    runs = [db.detect("crashes", 100, keep_all=True) for _ in range(17)]
    assert (sql.value(tables), sql.one(ROWS)) == (16, (0, 200))
    assert_same(runs[0], runs[-1])
    reader = open_sql(url)
    reader("begin; select from hotspot.hotspots")
    sql("set lock_timeout = '1ms'")
    sql("select hotspot.drop_run(1)")
    work()
    assert (sql.value(tables), sql("select fid from hotspot.results where run_id = 1")) == (16, [])
    reader("commit")
    work()
    assert sql.value(tables) == 15


def pages_read(sql, condition):
    plan = sql(f"explain analyze select * from hotspot.hotspots where {condition}")
    assert not re.search(
        r"Seq Scan on large_result.*\n.*\n.*Removed by Filter: \d{4}", "\n".join(row[0] for row in plan)
    )
    return sum(map(int, re.findall(r"lossy=(\d+)", str(plan))))


def test_space_is_reused_and_the_index_stays_sharp(grid, db, sql):
    rng, size = np.random.default_rng(0), 60_000
    along, street = rng.uniform(0, 800, size), 200 * rng.integers(5, size=size)
    # Rows of many lengths leave gaps on their pages, into which those of a later run must not go.
    kinds = np.array(["x" * length for length in (1, 8, 30)])[rng.integers(3, size=size)]
    events = pandas.DataFrame({"x": towns.ORIGIN[0] + along, "y": towns.ORIGIN[1] + street, "kind": kinds})
    db.add_events("many", events, network="grid", category="kind", crs=towns.CRS)
    spot = sql.value("select st_expand(geom, 1e-5)::text from hotspot.events where event_id = '1'")
    pages, taken = [], []
    for run in range(1, 6):
        db.detect("many", 20, keep_all=True)
        taken.append(sql.value(BYTES))
        if run > 1:
            conditions = [f"run_id = {each} and geom && '{spot}'" for each in (run - 1, run)]
            conditions += [f"fid = {(each << 32) + size // 2}" for each in (run - 1, run)]
            pages += [pages_read(sql, condition) for condition in conditions]
            sql("select hotspot.drop_run(%s)", run - 1)
        # The snapshot of an automatic ANALYZE would keep the dropped rows from this vacuum.
        others = "select from pg_stat_activity where pid <> pg_backend_pid() and datname = current_database()"
        wait_until(lambda others=others: not sql(f"{others} and backend_xmin is not null"))
        sql("vacuum (truncate false) hotspot_data.large_result")
    assert taken[-1] < 1.05 * taken[1]
    assert 0 < max(pages) < taken[0] / 8192 / 3


def test_a_removed_run_is_swept_in_short_steps(crashes, db, sql):
    run = db.detect("crashes", 100)
    sql("delete from hotspot_data.small_result; update hotspot_data.result_set set size = 250000")
    sql(
        """insert into hotspot_data.large_result
            (fid, longitude, latitude, offset_m, l, n, edge_id, is_hotspot, capped, event_id)
        select (1::bigint << 32) + i, 0, 0, 0, 1, 1, 1, true, false, i
        from generate_series(0, 249999, 1000) as i"""
    )
    sql("select hotspot.drop_run(%s)", run.id)
    assert (sql.one(ROWS), sql("select fid from hotspot.results")) == ((0, 150), [])
    assert len(db.detect("crashes", 100).results()) == sum(sql.one(ROWS))
    assert sql("select run_id from hotspot_data.result_set") == [(2,)]


def test_a_standing_analysis_keeps_few_runs_however_they_end(crashes, sql, work):
    def refresh(*, cancel):
        sql("update hotspot.events set count = count + 1 where fid = (select min(fid) from hotspot.events)")
        sql("select hotspot_data.queue_analyses()")
        if cancel:
            sql("select hotspot.cancel_run(max(id)) from hotspot.runs")
        work()
        return [row.id for row in sql("select id from hotspot.runs order by 1")]

    sql("select hotspot.create_analysis('city', 'crashes', 100, keep_runs => 2)")
    kept = [refresh(cancel=cancel) for cancel in (False, True, True, True, False, False)]
    assert kept == [[1], [1, 2], [1, 2, 3], [1, 3, 4], [1, 3, 4, 5], [5, 6]]


@pytest.mark.default_settings
def test_the_migration_keeps_every_bit_and_holds_no_lock_for_each_run(new_database, open_sql, tmp_path):
    url = new_database("bare")
    sql = open_sql(url)
    stored.restore(
        sql.connection, gzip.decompress((RELEASES / "0.2.0/database.sql.gz").read_bytes()).decode(), tmp_path
    )
    # More runs, of which one is large, and has values that follow from no formula.
    sql((Path(__file__).parent / "old_runs.sql").read_text())
    read = "select md5(string_agg(r::text, '' order by fid)), count(*) from hotspot.results as r"
    before = sql.one(read)
    pghotspot.connect(url)
    assert sql.one(read) == before
    assert sql.one(ROWS)[1] > 20_000
    assert sql.value("select most from public.locks_in_upgrade") < 3
    assert sql("select relname from pg_class where relname ~ '^result_\\d'") == []
