import json

import numpy as np
import pandas
import pytest

from pghotspot import InputError
from pghotspot.analyses.hotspots import jobs
from pghotspot.analyses.hotspots.kernels.edge_batches import split
from pghotspot.store.database import Database
from tests import towns
from tests.database.test_editing import random_edit
from tests.processes import wait_until


def assert_same(one, other):
    """To the last bit."""
    for layer in ("results", "zones", "hot_streets"):
        pandas.testing.assert_frame_equal(getattr(one, layer)(), getattr(other, layer)(), check_exact=True)


def test_a_run_is_queued_in_the_callers_transaction(crashes, sql, work):
    with sql.connection.transaction(force_rollback=True):
        sql("select hotspot.detect('crashes', radius => 100)")
    assert sql("select id from hotspot.jobs") == sql("select id from hotspot.runs") == []

    sql("listen hotspot_runs")
    run = sql.value("select hotspot.detect('crashes', radius => 100, significance => 0.99)")
    assert sql("select status, progress from hotspot.runs") == [("queued", 0)]
    heard = []
    sql.connection.add_notify_handler(heard.append)
    work()
    assert sql("select status, progress, hotspots > 0 as some from hotspot.runs") == [("done", 1, True)]
    assert [json.loads(each.payload) for each in heard] == [
        {"run_id": run, "dataset": "crashes", "analysis": None, "status": "done"}
    ]
    assert sql(
        "select (select count(*) from hotspot_data.batch) + count(*) from hotspot_data.edge_count"
    ) == [(0,)]


@pytest.mark.parametrize("method", ["ibt", "bbt", "gt", "sql", "ah-ibt", "exact"])
def test_batches_give_what_one_process_gives(crashes, db, cli, work, method):
    reach = ("--max-radius", 160) if method in ("ah-ibt", "exact") else ("--radius", 160)
    options = ("detect", "crashes", "--method", method, *reach, "--all", "--from", "2024-01-20")
    queued = cli(*options, "--queue")["run_id"]
    assert "No worker is running" in cli.said
    work()
    assert db.run(queued).summary["batches"] > 5
    assert_same(db.run(queued), db.run(cli(*options)["run_id"]))


def test_batches_are_compact_and_even():
    rng = np.random.default_rng(0)
    xy, work = rng.uniform(0, 1000, (5000, 2)), rng.exponential(10, 5000)
    parts = split(work, xy, work.sum() / 15.5)
    assert sorted(np.concatenate(parts)) == list(range(5000))
    assert [work[part].sum() for part in parts] == pytest.approx([work.sum() / 16] * 16, rel=0.05)
    assert max(np.ptp(xy[part], axis=0).max() for part in parts) < 330


def test_all_batches_see_the_events_that_the_run_began_with(crashes, db, url, sql, work):
    undisturbed = db.detect("crashes", 160, keep_all=True)
    run = sql.value("select hotspot.detect('crashes', 160, keep_all => true)")
    rng, database = np.random.default_rng(0), Database(url)
    with database.connect() as connection:
        jobs.plan_run(database, connection, run, 400)
        for number in range(4):
            for _ in range(5):
                random_edit(sql, rng)
            jobs.count_batch(database, connection, run, number, None)
    sql("delete from hotspot.events")
    work()  # which does the planning and those batches a second time, as after a lost worker
    assert_same(db.run(run), undisturbed)
    db.add_events("crashes", crashes[:1])
    assert sql("select count(*) from hotspot_data.retired_ordering") == [(0,)]


def test_cancelled_and_failed_runs_say_so_and_leave_nothing(crashes, db, url, cli, sql, work):
    waiting, begun, removed = (sql.value("select hotspot.detect('crashes', 100)") for _ in range(3))
    empty = sql.value("select hotspot.detect('crashes', 100, categories => '{tram}')")
    with Database(url).connect() as connection:
        jobs.plan_run(Database(url), connection, begun, 400)
        jobs.count_batch(Database(url), connection, begun, 0, None)
    assert cli("runs", "cancel", waiting) == cli("runs", "cancel", begun) == {"cancelled": True}
    cli("runs", "remove", removed)
    assert cli("status")["queue"]["queued"] > 3
    work()
    assert sql("select status from hotspot.runs order by id") == [("cancelled",), ("cancelled",), ("failed",)]
    assert cli("runs", "cancel", empty) == {"cancelled": False}
    with pytest.raises(InputError, match="No event of 'crashes' passes the filters"):
        db.run(empty)
    assert sql("select (select count(*) from hotspot.results) + count(*) from hotspot_data.edge_count") == [
        (0,)
    ]
    assert "is cancelled" in cli.refused("export", begun, "--out", "o.csv")
    assert "radius cannot be 1e+20" in sql.refused("select hotspot.detect('crashes', 1e20)")


def test_one_two_and_four_workers_give_identical_results(db, url, sql, cli, start):
    db.add_network("grid", towns.grid(30))
    x, y = np.vstack(
        [towns.scatter(np.random.default_rng(0), *each) for each in [(9000, 0, 3000), (900, 500, 900)]]
    ).T
    db.add_events("d", pandas.DataFrame({"x": x, "y": y}), network="grid")
    alone = [db.detect("d", radius, keep_all=True) for radius in (250, None)]
    workers = []
    for count in (1, 2, 4):
        workers += [start(url, "worker", "--batch-size", 4000) for _ in range(count - len(workers))]
        wait_until(lambda count=count: len(cli("status")["workers"]) == count)
        for radius, expected in zip((250, None), alone, strict=True):
            assert_same(
                db.run(sql.value("select hotspot.detect('d', %s, keep_all => true)", radius)), expected
            )
    assert cli("status", "--check-worker")["stale"] == {"feeds": [], "analyses": []}
    for worker in workers:
        worker.terminate()
    assert [worker.wait(180) for worker in workers] == [0] * 4
    assert sum("Done: count" in worker.log.read_text() for worker in workers) > 2
    assert "No worker on this host" in cli.refused("status", "--check-worker")
