"""What a statement locks does not depend on how many datasets are kept."""

import pandas
import pytest

from tests import towns
from tests.database.test_editing import assert_ordered
from tests.default_server import locks_taken

pytestmark = pytest.mark.default_settings


def test_the_server_has_the_default_settings(sql):
    changed = sql("select name from pg_settings where setting <> boot_val and source = 'configuration file'")
    assert not [name for (name,) in changed if "lock" in name or "mem" in name or "wal" in name]
    assert sql.value("show max_connections") == "100"


@pytest.fixture
def all_are_large(sql):
    """Every first load from now on gets a table of its own."""
    sql(
        """create or replace function hotspot_data.deserves_own_table(events bigint) returns boolean
        language sql as 'select true'"""
    )


def own_tables(sql):
    return sql.value("select count(*) from pg_inherits where inhparent = 'hotspot_data.event_own'::regclass")


def test_statements_lock_as_much_among_many_datasets_as_among_two(crashes, db, sql):
    run = db.detect("crashes", 100).id
    sql("select hotspot.create_dataset('spare', 'grid', 'hotspot.nodes')")
    fid = sql.value("select min(fid) from hotspot.events")
    statements = [
        "select count(*) from hotspot.events",
        f"select count(*) from hotspot_data.run_ordering where run_id = {run}",
        f"""select hotspot.tile(21, 612000, 750000, '{{"run_id": {run}}}')""",
        "select count(*) from hotspot.local_k('crashes', 50)",
        f"update hotspot.events set count = 2 where fid = {fid}",
        f"insert into hotspot.events (dataset, geom) values ('crashes', {towns.point(5, 0)})",
        "select hotspot.drop_dataset('spare')",
    ]
    dumped = "select count(*) from pg_class where relnamespace::regnamespace::text ~ '^hotspot'"

    def measure():
        # The seventh time, since a session locks more while it compiles a function and settles its plans.
        *_, locks = ([locks_taken(sql, each) for each in statements] for _ in range(7))
        return sql.value(dumped), locks

    before = measure()
    sql("select hotspot.create_dataset('empty' || i, 'grid') from generate_series(1, 300) as i")
    for number in range(3):
        db.add_events(f"more{number}", crashes.head(5), network="grid")
    assert measure() == before


def test_few_datasets_get_a_table_of_their_own(sql):
    needed = []
    for number in range(10):
        needed.append(
            sql.value(
                """select min(events) from generate_series(10000, 20000000, 10000) as events
                where hotspot_data.deserves_own_table(events)"""
            )
        )
        sql(f"create table own_{number} partition of hotspot_data.event_own for values in ('{number}')")
    assert needed == [50_000 * 2**doublings for doublings in range(8)] + [None, None]


def test_a_dataset_in_its_own_table_behaves_as_any_other(crashes, all_are_large, db, cli, sql):
    columns = {"id": "id", "time": "when", "category": "kind", "count": "hurt"}
    db.add_events("large", crashes, network="grid", **columns)
    for name in ("crashes", "large"):
        db.add_events(name, towns.crashes(seed=1).tail(150).assign(id=[f"c{i}" for i in range(100, 250)]))
        sql(f"insert into hotspot.events (dataset, geom) values ('{name}', {towns.point(5, 0)})")
    sql(f"update hotspot.events set geom = {towns.point(9, 0)} where event_id = 'c1'")
    sql("delete from hotspot.events where event_id = 'c2'")
    db.add_network("grid", towns.grid(7), replace=True)
    rows = "select event_id, time, count, edge_id, offset_m from hotspot.events where dataset = %s order by 1"
    assert sql(rows, "large") == sql(rows, "crashes") != []
    assert sql("select distinct dataset from hotspot_data.event_2") == [("large",)]
    assert sql("select distinct dataset from hotspot_data.event_shared") == [("crashes",)]
    plan = sql("explain analyze select * from hotspot.events where dataset = (select 'crashes')")
    assert [line for (line,) in plan if "event_2" in line and "never executed" not in line] == []
    sql("truncate hotspot_data.event_2")
    assert_ordered(sql)
    cli("events", "remove", "large")
    assert own_tables(sql) == 0


def test_a_large_dataset_is_removed_and_made_anew_under_a_reader(
    all_are_large, crashes, db, cli, sql, url, open_sql
):
    reader = open_sql(url)
    reader("begin; select count(*) from hotspot.events")
    cli("events", "remove", "crashes")
    assert sql("select 1 from hotspot.events union all select 1 from hotspot_data.ordering") == []
    assert db.add_events("crashes", crashes, network="grid").loaded == 200
    assert_ordered(sql)
    assert own_tables(sql) == 1
    reader("commit")
    assert sql.value("select hotspot_data.sweep_tables()")
    assert (own_tables(sql), sql.value("select count(*) from hotspot.events")) == (0, 200)


def test_the_planner_learns_of_a_new_dataset(crashes, db, sql):
    db.add_events("more", pandas.concat([crashes] * 5), network="grid")
    [[plan]] = sql.one("explain (format json) select * from hotspot.events where dataset = 'more'")
    assert plan["Plan"]["Plan Rows"] == 1000


def test_editors_number_their_events_without_waiting_for_each_other(grid, sql, url, open_sql):
    sql("select hotspot.create_dataset('d', 'grid')")
    insert = (
        f"insert into hotspot.events (dataset, geom) values ('d', {towns.point(5, 0)}) returning event_id"
    )
    other = open_sql(url)
    with sql.connection.transaction():
        assert [sql.value(insert), other.value(insert), sql.value(insert)] == ["1", "1000", "1001"]
    sql("delete from hotspot.events")
    assert other.value(insert) == "1002"
