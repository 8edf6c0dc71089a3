"""Real processes, stopped in the middle of their work. A lock that the test holds makes them wait there."""

import os
import signal
from contextlib import contextmanager

import pytest

import pghotspot
from tests import towns
from tests.processes import wait_for_blocked, wait_until
from tests.service.test_queue import assert_same

IN_BATCH, IN_PUBLISHING, IN_LOAD = (
    "hotspot_data.edge_count",
    "hotspot_data.hot_street",
    "hotspot_data.ordering",
)
WORKER = ("worker", "--batch-size", 400)
QUEUE = "select hotspot.detect('crashes', 160, keep_all => true)"
SEEN = (
    "select (select count(*) from hotspot.results where run_id = %s) + count(*) from hotspot.zones where "
    "run_id = %s"
)


@pytest.fixture
def holding(open_sql):
    @contextmanager
    def hold(url, table):
        holder = open_sql(url)
        holder(f"begin; lock {table} in share mode")
        yield
        holder.connection.close()

    return hold


@pytest.mark.parametrize("table", [IN_BATCH, IN_PUBLISHING])
def test_a_run_outlives_a_killed_worker(crashes, db, url, sql, start, holding, table):
    undisturbed, run = db.detect("crashes", 160, keep_all=True), sql.value(QUEUE)
    with holding(url, table):
        doomed = start(url, *WORKER)
        wait_for_blocked(sql, table)
        assert sql.value(SEEN, run, run) == 0
        doomed.kill()
        doomed.wait(180)
    assert sql("select status from hotspot.runs where id = %s", run) == [("running",)]
    heir, seen = start(url, *WORKER, "--until-idle"), set()
    wait_until(lambda: seen.add(sql.value(SEEN, run, run)) or heir.poll() is not None)
    assert heir.returncode == 0
    assert seen | {sql.value(SEEN, run, run)} == {0, 200 + len(undisturbed.zones())}
    assert_same(db.run(run), undisturbed)


def test_a_load_outlives_a_killed_worker_and_the_layer_becomes_current(
    crashes, db, url, cli, sql, start, holding, tmp_path
):
    towns.crashes(seed=1).to_csv(tmp_path / "night.csv", index=False)
    os.utime(tmp_path / "night.csv", (1e9, 1e9))
    cli("feed", "add", "f", tmp_path / "night.csv", "--dataset", "crashes", "--schedule", "0 0 1 1 *")
    before = db.events("crashes")
    with holding(url, IN_LOAD):
        doomed = start(url, *WORKER)
        wait_for_blocked(sql, IN_LOAD)
        doomed.kill()
        doomed.wait(180)
    assert db.events("crashes").equals(before)
    cli("analysis", "add", "city", "crashes", "--radius", 160, "--all")
    assert start(url, *WORKER, "--until-idle").wait(180) == 0
    assert sql("select status, updated from hotspot.pulls order by pull_id") == [
        ("failed", 0),
        ("loaded", 200),
    ]
    db.add_events(
        "same", tmp_path / "night.csv", network="grid", id="id", time="when", category="kind", count="hurt"
    )
    shown = sql.value("select distinct run_id from hotspot_layers.city_hotspots")
    assert_same(db.run(shown), db.detect("same", 160, keep_all=True))


@pytest.mark.parametrize(("table", "mode"), [(IN_BATCH, "immediate"), (IN_PUBLISHING, "fast")])
def test_a_run_and_its_worker_outlive_a_restart_of_the_database(
    new_cluster, open_sql, start, holding, table, mode
):
    cluster = new_cluster()
    cluster.start()
    db, sql = pghotspot.connect(cluster.url()), open_sql(cluster.url())
    db.add_network("grid", towns.grid())
    db.add_events("crashes", towns.crashes(), network="grid")
    undisturbed, run = db.detect("crashes", 160, keep_all=True), sql.value(QUEUE)
    with holding(cluster.url(), table):
        worker = start(cluster.url(), *WORKER)
        wait_for_blocked(sql, table)
        cluster._control("stop", "--wait", f"--mode={mode}")
    wait_until(lambda: "Trying again" in worker.log.read_text())
    cluster.start()
    sql = open_sql(cluster.url())
    wait_until(lambda: sql.value("select status from hotspot.runs where id = %s", run) != "running")
    assert_same(db.run(run), undisturbed)
    assert worker.poll() is None
    assert "Traceback" not in worker.log.read_text()
    cluster.stop()


def test_a_job_that_keeps_losing_its_worker_fails_its_run(crashes, sql, work):
    sql(QUEUE)
    sql("update hotspot_queue.procrastinate_jobs set attempts = 10")
    work()
    assert sql("select status, error ~ 'broken off 10 times' from hotspot.runs") == [("failed", True)]


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, "cancelled"), (signal.SIGKILL, "failed")])
def test_a_stopped_detect_leaves_nothing_half_written(
    crashes, url, sql, start, holding, tmp_path, number, status
):
    with holding(url, IN_PUBLISHING):
        process = start(url, "detect", "crashes", "--radius", 160, "--out", tmp_path / "o.csv")
        wait_for_blocked(sql, IN_PUBLISHING)
        process.send_signal(number)
        assert process.wait(180) == (130 if number == signal.SIGINT else -9)
    wait_until(lambda: sql("select status from hotspot.runs") == [(status,)])
    assert (sql.value(SEEN, 1, 1), sql("select fid from hotspot_data.small_result")) == (0, [])
    assert not (tmp_path / "o.csv").exists()
    assert "Traceback" not in process.log.read_text()


def test_ctrl_c_in_a_load_leaves_the_dataset_as_it_was(crashes, db, url, sql, start, holding, tmp_path):
    towns.crashes(seed=1).to_csv(tmp_path / "more.csv", index=False)
    before = db.events("crashes")
    with holding(url, IN_LOAD):
        process = start(url, "events", "add", "crashes", tmp_path / "more.csv")
        wait_for_blocked(sql, IN_LOAD)
        process.send_signal(signal.SIGINT)
        assert process.wait(180) == 130
    assert db.events("crashes").equals(before)
    assert "Traceback" not in process.log.read_text()


def test_a_run_cancelled_while_it_publishes_stores_nothing(crashes, url, sql, start, holding):
    with holding(url, IN_PUBLISHING):
        process = start(url, "detect", "crashes", "--radius", 160)
        wait_for_blocked(sql, IN_PUBLISHING)
        assert sql.value("select hotspot.cancel_run(1)")
    assert process.wait(180) == 1
    assert "was cancelled" in process.log.read_text()
    assert sql.value(SEEN, 1, 1) == 0
