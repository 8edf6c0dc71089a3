"""Events changed in SQL: snapping and the per-edge ordering stay right."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import psycopg
import pytest

from tests import towns
from tests.towns import point

INSERT = "insert into hotspot.events (dataset, geom) values ('crashes', {})"


def assert_ordered(sql):
    """The ordering, unnested, is the events; and each dataset's total is right."""
    kept = sql(
        """select d.name, edge_id, e.* from hotspot_data.ordering inner join hotspot_data.dataset as d
        on d.id = dataset_id,
        unnest(offsets, event_ids, counts, times, categories, longitudes) with ordinality as e (a, b, c,
        t, k, x, i)
        order by 1, 2, i"""
    )
    events = sql(
        """select dataset, edge_id, offset_m, event_id, count, time, category, st_x(geom) from hotspot.events
        order by 1, 2, 3, length(event_id), 4"""
    )
    assert [row[:-1] for row in kept] == events
    assert sql.value("select sum(events) from hotspot.datasets") == sum(row[4] for row in events)


def random_edit(sql, rng):
    place = point(*towns.scatter(rng, 1)[0] - towns.ORIGIN)
    some = f"where dataset = 'crashes' and hashtext(event_id) & 31 = {rng.integers(32)}"
    sql(
        rng.choice(
            [
                INSERT.format(place),
                INSERT.format(place) + f", ('crashes', {place})",
                f"update hotspot.events set geom = {place} {some}",
                f"update hotspot.events set count = count + 1, category = 'van' {some}",
                f"delete from hotspot.events {some} and count > 1",
            ]
        )
    )


def test_an_insert_snaps_and_a_move_snaps_again(crashes, sql):
    new = sql.one(INSERT.format(point(30, 7)) + " returning *")
    assert (new.event_id, new.count, new.offset_m, new.snap_m) == (
        "added-1",
        1,
        pytest.approx(30),
        pytest.approx(7),
    )
    moved = sql.one(f"update hotspot.events set geom = {point(704, 755)} where fid = %s returning *", new.fid)
    assert sql.value("select name from hotspot.edges where id = %s", moved.edge_id) == "Avenue 7"
    assert (moved.offset_m, moved.snap_m) == pytest.approx((55, 4))
    # A layer editor sends every column back.
    again = sql.one("update hotspot.events set edge_id = 1, offset_m = 0 where fid = %s returning *", new.fid)
    assert again == moved
    assert_ordered(sql)


def test_sql_snaps_as_a_load_does(grid, db, sql):
    rng = np.random.default_rng(0)
    xy = np.vstack([rng.uniform(-50, 850, (200, 2)), 50 * rng.integers(0, 17, (100, 2))]) + towns.ORIGIN
    sql(
        "create table given as select st_point(x, y, 32618) as geom from unnest(%s::float8[], "
        "%s::float8[]) as p (x, y)",
        *xy.T.tolist(),
    )
    assert sql.one("select * from hotspot.create_dataset('by_sql', 'grid', 'given')").loaded == 300
    db.add_events("by_load", pandas.DataFrame(xy, columns=["x", "y"]), network="grid")
    by_sql, by_load = db.events("by_sql"), db.events("by_load")
    assert by_sql.edge_id.tolist() == by_load.edge_id.tolist()
    np.testing.assert_allclose(by_sql[["offset_m", "snap_m"]], by_load[["offset_m", "snap_m"]], atol=1e-8)
    assert_ordered(sql)


def test_bad_edits_are_refused_with_a_hint(crashes, sql):
    assert "5000 m from the streets" in sql.refused(INSERT.format(point(-5000, 0)))
    assert "longitude comes before" in sql.refused(INSERT.format("st_point(45.5, -173.7, 4326)"))
    assert "must be a point" in sql.refused(INSERT.format("null"))
    assert "must be a point" in sql.refused("update hotspot.events set geom = null")
    assert "Choose from: crashes" in sql.refused(
        f"insert into hotspot.events (dataset, geom) values ('x', {point(0, 0)})"
    )
    assert "already has an event 'c1'" in sql.refused(
        f"insert into hotspot.events (dataset, event_id, geom) values ('crashes', 'c1', {point(0, 0)})"
    )
    assert "count of 0" in sql.refused("update hotspot.events set count = 0")
    assert "another dataset" in sql.refused("update hotspot.events set dataset = 'x'")
    assert "radius cannot be -1" in sql.refused("select * from hotspot.local_k('crashes', -1)")
    assert "radius cannot be null" in sql.refused("select * from hotspot.local_k('crashes', null)")
    assert "no edge 9999" in sql.refused("select * from hotspot.edge_n_l('crashes', 9999, 10)")
    assert "with an SRID" in sql.refused("select hotspot.isodistance('grid', st_point(1, 2), 10)")
    assert_ordered(sql)


def test_a_transaction_sees_its_own_edits_and_a_rollback_leaves_none(crashes, sql):
    count = "select count(*) from hotspot.local_k('crashes', 50)"
    with sql.connection.transaction(force_rollback=True):
        sql(INSERT.format(point(10, 0)))
        assert sql.value(count) == 201
    with sql.connection.transaction():
        sql("set transaction read only")
        assert sql.value(count) == 200
    assert_ordered(sql)


def test_writing_to_the_tables_themselves_keeps_the_ordering(crashes, sql):
    sql("delete from hotspot_data.event_shared where count = 2")
    assert_ordered(sql)
    sql("truncate hotspot_data.event")
    assert sql("select events from hotspot.datasets") == [(0,)]
    assert_ordered(sql)


@pytest.mark.parametrize("level", ["read committed", "repeatable read", "serializable"])
def test_concurrent_writers(crashes, db, url, sql, open_sql, level):
    def write(seed):
        own, rng, committed = open_sql(url), np.random.default_rng(seed), 0
        for _ in range(15):
            try:
                with own.connection.transaction():
                    own(f"set transaction isolation level {level}")
                    own(INSERT.format(point(rng.uniform(0, 100), 0)))  # all on one edge
                    random_edit(own, rng)
                committed += 1
            except (psycopg.errors.SerializationFailure, psycopg.errors.DeadlockDetected):
                pass
        return committed

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(write, range(4))) >= (55 if level == "read committed" else 10)
    assert_ordered(sql)


def test_a_dataset_from_a_view_accounts_for_every_row(grid, db, sql):
    sql(
        f"""create view "My calls" as select * from (values
        ('007', '2024-07-01 12:00'::timestamp, 'fire', 2, 'first', {point(10, 0)}),
        ('008', null, null, 1, null, {point(20, 0)}),
        ('008', null, 'flood', 1, null, {point(30, 0)}),
        ('009', null, null, 1, 'far', {point(-900, 0)}),
        ('010', null, null, 1, null, null),
        ('011', null, null, 0, null, {point(10, 0)}),
        ('012', null, null, 1, null, st_point(10, 200, 4326)),
        (null, null, null, 1, null, {point(10, 0)})) as v ("Ref", at, kind, size, note, place)"""
    )
    load = sql.one(
        """select * from hotspot.create_dataset('calls', 'grid', '"My calls"', id_column => 'Ref',
        time_column => 'at',
        category_column => 'kind', count_column => 'size', time_zone => 'America/Montreal')"""
    )
    assert (load.read, load.loaded, load.rejected) == (8, 2, 6)
    first, second = sql("select event_id, time, category, count, attributes from hotspot.events order by 1")
    assert (first.time.timestamp(), *first[2:]) == (1719849600, "fire", 2, {"note": "first"})
    assert (second.event_id, second.category) == ("008", "flood")
    assert [reason.split(":")[0] for reason in db.rejected("calls").rejected_reason] == [
        "repeated id",
        "too far from a street",
        "no place",
        "count is not a whole number from 1",
        "place is outside its CRS",
        "no id",
    ]
    assert "already a dataset" in sql.refused("select hotspot.create_dataset('calls', 'grid')")
    assert "Its columns are: Ref" in sql.refused(
        """select hotspot.create_dataset('b', 'grid', '"My calls"', id_column => 'x')"""
    )
    assert "cannot be read" in sql.refused(
        """select hotspot.create_dataset('b', 'grid', '"My calls"', time_column => 'kind')"""
    )
    assert_ordered(sql)


def test_numbering_goes_on_across_loads_and_inserts(grid, db, sql):
    two = towns.placed(["POINT (10 0)", "POINT (20 0)"])
    db.add_events("crashes", two, network="grid")
    sql(INSERT.format(point(5, 0)))
    sql(f"insert into hotspot.events (dataset, event_id, geom) values ('crashes', '5', {point(6, 0)})")
    db.add_events("crashes", two, dry_run=True)
    assert db.add_events("crashes", two).loaded == 2
    sql(INSERT.format(point(5, 0)))
    assert db.events("crashes").event_id.tolist() == ["1", "2", "3", "5", "6", "7", "8"]
