"""Small runs get their turn, and large ones do not starve."""

import asyncio
import threading

import pytest

from pghotspot.service import turns
from pghotspot.service.turns import Turns
from pghotspot.service.worker import Settings, Worker
from pghotspot.store.database import Database
from tests.processes import wait_until


def waiting(**events):
    return [{"run_id": int(name[1:]), "events": count} for name, count in events.items()]


def test_the_side_lane_serves_the_run_that_has_had_least():
    book, runs = Turns(), waiting(r1=5, r2=900, r3=900, r4=20, r5=turns.MOST_EVENTS + 1)
    assert book.next_beside(runs) is None, "the main lane is free"
    book.main_run, order = 1, []
    while (run_id := book.next_beside(runs)) is not None:
        order.append(run_id)
        book.charge(run_id, 10)
    assert order[:6] == [4, 3, 2, 4, 3, 2]
    assert sorted(order) == [2] * 7 + [3] * 7 + [4] * 7, "after 64 s each waits for the main lane"


def test_a_job_gives_way_only_to_a_run_of_a_lower_level():
    book = Turns()
    book.main_run = 1
    assert not book.must_give_way(2, 3, waiting(r3=1))
    assert book.must_give_way(2, 5, waiting(r3=1))
    assert not book.must_give_way(2, 500, waiting(r1=1, r2=1))
    book.charge(3, 5)
    assert [book.must_give_way(2, seconds, waiting(r3=1)) for seconds in (5, 17)] == [False, True]


@pytest.mark.default_settings
def test_one_worker_does_a_small_run_while_large_ones_are_under_way(crashes, db, url, sql, monkeypatch):
    expected = db.detect("crashes", 160).summary["hotspots"]
    worker, begun = Worker(Database(url), Settings()), []
    study = worker.tasks["study"]

    def long_study(job, run_id):
        begun.append(run_id)
        worker.turns.charge(run_id, turns.LEVELS[1])  # as if it had been going for so long
        job.connection.raw.execute("select pg_advisory_xact_lock_shared(1)")
        study(job, run_id)

    monkeypatch.setitem(worker.tasks, "study", long_study)
    sql("select pg_advisory_lock(1)")
    first, second = (sql.value("select hotspot.density('crashes')") for _ in range(2))
    serving = threading.Thread(target=lambda: asyncio.run(worker._serve()), daemon=True)
    serving.start()
    try:
        wait_until(lambda: len(begun) == 2)
        small = sql.value("select hotspot.detect('crashes', 160)")
        wait_until(lambda: sql.value("select status from hotspot.runs where id = %s", small) == "done")
        assert db.run(small).summary["hotspots"] == expected
        assert sql.value("select max(attempts) from hotspot.jobs") == 0
        sql("select pg_advisory_unlock(1)")
        wait_until(lambda: not sql("select 1 from hotspot.jobs"))
    finally:
        worker.stopping.set()
        serving.join(180)
    assert (begun.count(first), begun.count(second) > 1) == (1, True)
    assert sql("select distinct status from hotspot.runs") == [("done",)]


def test_the_jobs_of_a_cancelled_run_leave_the_queue_undone(crashes, url, sql):
    unwanted, wanted = (sql.value("select hotspot.detect('crashes', 160)") for _ in range(2))
    sql("select hotspot.cancel_run(%s)", unwanted)
    with Database(url).connect() as connection:
        Worker(Database(url), Settings()).keep_house(connection)
    assert sql("select arguments from hotspot.jobs") == [({"run_id": wanted},)]
