"""Nobody deadlocks with an editor, queues behind an idle reader, or gives up without saying why."""

import os
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from psycopg.conninfo import make_conninfo

import pghotspot
from pghotspot.service.catalog import ask
from pghotspot.store.database import Database
from tests import towns
from tests.conftest import Cli
from tests.database.test_editing import assert_ordered
from tests.processes import wait_until

pytestmark = pytest.mark.default_settings

UPDATE = "update hotspot.events set category = 'edited' where dataset = 'crashes' and event_id = '{}'"
INSERT = f"insert into hotspot.events (dataset, geom) values ('crashes', {towns.point(5, 0)})"
EDITS = {
    "update, insert": [UPDATE.format("c7"), INSERT],
    "insert, update": [INSERT, UPDATE.format("c7")],
    "last row, first row": [UPDATE.format("c199"), UPDATE.format("c0")],
    "delete, rename": [
        "delete from hotspot.events where event_id = 'c7'",
        "update hotspot.events set event_id = 'other' where event_id = 'c8'",
    ],
    "lock, insert": ["select from hotspot.events where event_id = 'c7' for update", INSERT],
    "count, insert": [f"{UPDATE.format('c7')}; select from hotspot.local_k('crashes', 1)", INSERT],
}
READ = """select from hotspot.events, hotspot.hotspots, hotspot.runs, hotspot_layers.city_hotspots,
    hotspot_layers.city_zones, hotspot.edges limit 1"""


@pytest.fixture
def client(url, open_sql):
    """Another client, which is in a transaction."""
    other = open_sql(make_conninfo(url, application_name="QGIS of Ana"))
    other("begin")
    return other


@pytest.fixture
def impatient(url):
    return Cli(make_conninfo(url, options="-c lock_timeout=300"))


@pytest.fixture
def meanwhile(client):
    """Begin some work on another thread. The client leaves first, so that the work can always end."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit
        client.connection.close()


def wait_for_a_wait(sql, work):
    waiting = """select 1 from pg_stat_activity
        where datname = current_database() and (wait_event_type = 'Lock' or wait_event = 'PgSleep')"""
    wait_until(lambda: sql(waiting) or work.done())
    assert not work.done(), work.exception()


def assert_names(said, client):
    pid, user = client.connection.info.backend_pid, client.connection.info.user
    assert re.search(
        rf"process {pid} of user {user} \(QGIS of Ana\), in a transaction since 20\d\d-", said
    ), said
    assert said.count("process ") == 1
    assert "pg_terminate_backend" in said


def edit_during(edits, coming, client, sql):
    client(edits[0])
    work = coming()
    wait_for_a_wait(sql, work)
    client(edits[1])
    client("commit")
    return work.result()


def test_no_order_of_edits_deadlocks_with_a_load(crashes, db, sql, client, meanwhile):
    for seed, edits in enumerate(EDITS.values(), 1):
        rows = towns.crashes(seed)
        load = edit_during(edits, lambda: meanwhile(db.add_events, "crashes", rows), client, sql)  # noqa: B023
        assert load.loaded == 200
        assert sql("select 1 from hotspot.events where category = 'edited'") == []
        client("begin")
    assert_ordered(sql)


@pytest.mark.parametrize("rival", ["approve", "feed", "streets", "remove"])
def test_an_editor_deadlocks_with_nothing_else(
    crashes, db, cli, sql, work, client, meanwhile, tmp_path, rival
):
    towns.crashes(1).to_csv(path := tmp_path / "night.csv", index=False)
    if rival == "approve":
        staged = db.add_events("crashes", path, stage=True, replace=True).load_id
    elif rival == "feed":
        os.utime(path, (1e9, 1e9))
        cli("feed", "add", "f", path, "--dataset", "crashes", "--schedule", "@yearly")
    database = Database(cli.url)
    step, events = {
        "approve": (lambda: ask(database, "approve_load", load_id=staged), 200),
        "feed": (work, 201),
        "streets": (lambda: db.add_network("grid", towns.grid(9), replace=True), 201),
        "remove": (lambda: ask(database, "drop_dataset", dataset="crashes"), 0),
    }[rival]
    edit_during(EDITS["update, insert"], lambda: meanwhile(step), client, sql)
    assert sql.value("select count(*) from hotspot.events") == events
    assert sql.value("select count(*) from hotspot.events where category = 'edited'") == (rival == "streets")
    if events:
        assert_ordered(sql)


def test_an_editor_may_approve_a_load_while_another_waits(crashes, db, sql, client, meanwhile):
    staged = db.add_events("crashes", towns.crashes(2), stage=True).load_id
    edits = [INSERT, f"select hotspot.approve_load({staged})"]
    edit_during(edits, lambda: meanwhile(db.add_events, "crashes", towns.crashes(1)), client, sql)
    assert sql("select updated from hotspot.loads order by load_id") == [(0,), (200,), (200,)]
    assert_ordered(sql)


def test_whoever_gives_up_names_the_editor_and_no_other(
    crashes, db, sql, url, open_sql, client, impatient, tmp_path
):
    towns.crashes(1).to_csv(events := tmp_path / "e.csv", index=False)
    towns.grid().to_file(streets := tmp_path / "grid.gpkg")
    db.add_network("other", towns.grid(1))
    sql("select hotspot.create_dataset('elsewhere', 'other')")
    open_sql(url)("begin; " + INSERT.replace("crashes", "elsewhere"))
    before = db.events("crashes")
    client(UPDATE.format("c7"))
    for command in (
        ("events", "add", "crashes", events),
        ("events", "remove", "crashes"),
        ("network", "add", "grid", streets, "--replace"),
    ):
        assert_names(impatient.refused(*command), client)
    assert db.events("crashes").equals(before)
    # An edit of an event that a load leaves alone is in nobody's way.
    assert pghotspot.connect(impatient.url).add_events("crashes", towns.crashes(1).tail(9)).updated == 9


def test_removing_a_run_or_an_analysis_names_a_client_that_is_changing_it(crashes, sql, client):
    sql("select hotspot.create_analysis('city', 'crashes', 100), hotspot_data.queue_analyses()")
    client("select hotspot.cancel_run(1)")
    sql("set lock_timeout = 1")
    for removal in ("drop_run(1)", "drop_analysis('city')"):
        assert_names(sql.refused(f"select hotspot.{removal}"), client)


def test_a_client_that_sits_in_a_read_is_in_the_way_of_nothing(
    crashes, db, sql, work, client, impatient, tmp_path
):
    towns.grid().to_file(streets := tmp_path / "grid.gpkg")
    sql("select hotspot.create_analysis('city', 'crashes', 100)")
    work()
    run = db.detect("crashes", 100).id
    client(READ)
    impatient("runs", "remove", run)
    impatient("network", "add", "grid", streets, "--replace")
    impatient("analysis", "remove", "city")
    assert sql("select 1 from hotspot_layers.city_hotspots") == []
    impatient("analysis", "add", "city", "crashes", "--radius", 50, "--all")
    work()
    assert sql.value("select count(*) from hotspot_layers.city_hotspots where radius = 50") > 0
    impatient("events", "remove", "crashes")
    layers = "select viewname from pg_views where schemaname = 'hotspot_layers' order by 1"
    work()
    assert sql(layers) == [("city_hotspots",), ("city_zones",)]
    client("commit")
    work()
    assert sql(layers) == []


def test_a_removal_that_has_not_committed_holds_up_no_reader_and_no_feed(
    crashes, db, url, cli, sql, work, client, tmp_path
):
    crashes.to_csv(path := tmp_path / "night.csv", index=False)
    os.utime(path, (1e9, 1e9))
    sql("select hotspot.create_analysis('city', 'crashes', 100)")
    cli(
        "feed",
        "add",
        "f",
        path,
        "--dataset",
        "calls",
        "--network",
        "grid",
        "--id",
        "id",
        "--schedule",
        "@yearly",
    )
    sql(f"alter database {sql.connection.info.dbname} set lock_timeout = '5s'; set lock_timeout = '5s'")
    client("select hotspot.drop_dataset('crashes')")
    work()
    assert sql("select status from hotspot.pulls") == [("loaded",)]
    assert sql.value("select count(*) from hotspot.events") == 400


def test_an_upgrade_names_a_reader_and_lets_the_others_read(
    crashes, caplog, cli, sql, client, impatient, meanwhile
):
    sql("select hotspot.create_analysis('city', 'crashes', 100)")
    client(READ)
    assert_names(impatient.refused("db", "upgrade"), client)

    def upgrade():
        with Database(cli.url).connect(upgrade=True):
            return True

    work = meanwhile(upgrade)
    wait_until(lambda: caplog.text or work.done())
    assert_names(caplog.text, client)
    sql("set lock_timeout = '5s'")  # behind a queued upgrade, it would wait for as long as the client
    sql(READ)
    assert not work.done()
    client("commit")
    assert work.result()
