"""Cancelling frees a worker or a command anywhere. A lock that the test keeps to the end stops it there."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from procrastinate.jobs import Job

from pghotspot.analyses.shared.supervision import GaveWayError, supervise
from pghotspot.errors import RunCancelledError
from pghotspot.service.worker import Settings, Worker
from pghotspot.store.database import Database
from pghotspot.store.watch import Watch
from tests.processes import wait_for_blocked, wait_until

pytestmark = pytest.mark.default_settings

DETECT, DENSITY = "select hotspot.detect('crashes', 160)", "select hotspot.density('crashes')"
READING = ("hotspot_data.edge", "access exclusive")  # a detection has locked its run's row by then
COPYING = ("hotspot_data.density", "share")
AT_WORK = """select pid from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()
    and backend_type = 'client backend' and state = 'active'"""


@pytest.fixture
def aside():
    """Call a function in another thread, and give its future."""
    pool = ThreadPoolExecutor(4)
    yield pool.submit
    pool.shutdown(wait=False)


@pytest.fixture
def lock(url, open_sql):
    def hold(table, mode):
        holder = open_sql(url)
        holder(f"begin; lock {table} in {mode} mode")
        return holder

    return hold


def take_job(sql):
    taken = sql.one("update hotspot_queue.procrastinate_jobs set status = 'doing' returning *")
    return Job.from_row(taken._asdict())


@pytest.mark.parametrize(
    ("queue", "place", "ending", "left"),
    [
        (DENSITY, READING, "drop_run(1)", []),
        (DENSITY, COPYING, "cancel_run(1)", [("cancelled",)]),
        (DETECT, READING, "cancel_run(1)", [("cancelled",)]),
        (DETECT, READING, "drop_run(1)", []),
        (DETECT, READING, "drop_dataset('crashes')", []),
    ],
)
def test_a_worker_is_freed_from_a_statement(crashes, url, sql, lock, aside, queue, place, ending, left):
    sql(queue)
    job = take_job(sql)
    lock(*place)
    doing = aside(Worker(Database(url), Settings()).do, job)
    wait_for_blocked(sql, place[0])
    sql("set statement_timeout = '180s'")
    sql(f"select hotspot.{ending}")
    wait_until(
        lambda: not sql("select 1 from pg_locks where not granted and relation = %s::regclass", place[0])
    )
    assert sql("select status from hotspot.runs") == left
    with suppress(GaveWayError):
        doing.result(180)


def test_a_run_goes_on_if_its_cancellation_is_rolled_back(crashes, db, url, sql, lock, aside, work):
    sql(DETECT)
    job, holder = take_job(sql), lock(*READING)
    doing = aside(Worker(Database(url), Settings()).do, job)
    wait_for_blocked(sql, READING[0])
    with sql.connection.transaction(force_rollback=True):
        assert sql.value("select hotspot.cancel_run(1)")
        assert isinstance(doing.exception(180), GaveWayError)
    holder.connection.close()
    work()
    assert db.run(1).summary["hotspots"] == db.detect("crashes", 160).summary["hotspots"] > 0


def test_a_long_job_that_has_just_ended_is_not_taken_for_lost(crashes, url, sql, lock, aside):
    sql(DETECT)
    job, holder = take_job(sql), lock(*READING)
    sql("update hotspot_queue.procrastinate_events set at = now() - interval '1 hour'")
    doing = aside(Worker(Database(url), Settings()).do, job)
    wait_until(
        lambda: sql("select 1 from hotspot_queue.procrastinate_events where at > now() - interval '2 s'")
    )
    sql("begin")  # which stops the clock
    holder.connection.close()
    doing.result(180)
    assert sql.value("select hotspot_data.recover_jobs()") == 0
    sql("commit")


def test_a_run_in_this_process_is_freed_from_a_statement(crashes, db, sql, lock, aside, caplog):
    lock(*COPYING)
    doing = aside(db.density, "crashes")
    wait_for_blocked(sql, COPYING[0])
    wait_until(lambda: sql.value("select progress from hotspot.runs") > 0.9)
    assert sql.value("select hotspot.cancel_run(1)")
    assert isinstance(doing.exception(180), RunCancelledError)
    wait_until(lambda: not sql(AT_WORK))
    wait_until(lambda: "pghotspot work" not in [thread.name for thread in threading.enumerate()])
    assert "server" not in caplog.text


def test_every_connection_is_cut_though_the_work_never_looks_up(crashes, url, sql, aside):
    run, computing, ended = sql.value(DETECT), threading.Event(), []
    sql("create table stored (n integer)")

    def sleep(database):
        with database.connect() as connection:
            connection.raw.execute("set client_connection_check_interval = 0")  # as on Windows
            connection.raw.execute("select pg_sleep(600)")

    def copy(database):
        with database.connect() as connection, connection.raw.cursor().copy("copy stored from stdin") as rows:
            rows.write("1\n")
            computing.wait()

    def work(database):
        with database.connect() as connection, connection.transaction():
            connection.raw.execute("insert into stored values (2)")
            ended.extend(aside(each, database) for each in (sleep, copy))
            computing.wait()

    doing = aside(supervise, Database(url), work, Watch(run))
    try:
        wait_until(lambda: len(sql(AT_WORK + " and query ~ '^copy|pg_sleep'")) == 2)
        sql("select hotspot.cancel_run(%s)", run)
        assert isinstance(doing.exception(180), RunCancelledError)
        wait_until(lambda: not sql("select 1 from pg_locks where relation = 'stored'::regclass"))
        wait_until(lambda: not sql(AT_WORK))
    finally:
        computing.set()
    assert all(each.exception(180) for each in ended)
    assert sql("select n from stored") == []


def test_sigterm_frees_a_worker_from_a_statement_and_costs_the_job_no_attempt(crashes, url, sql, lock, start):
    sql(DETECT)
    lock(*READING)
    worker = start(url, "worker")
    wait_for_blocked(sql, READING[0])
    worker.terminate()
    assert worker.wait(180) == 0
    assert sql("select task, status, attempts from hotspot.jobs") == [("plan", "queued", 0)]
    assert "Traceback" not in worker.log.read_text()


ENDLESS_KERNEL = """
import hashlib
from pghotspot.analyses.shared import inputs
from pghotspot.cli.main import main
from pghotspot.store.prefetch import meanwhile

def kernel(*arguments):
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)  # minutes of C, which no signal interrupts

def read_streets(*arguments):
    meanwhile(kernel)
    print("in the kernel", flush=True)
    kernel()

inputs.read_streets = read_streets
main()
"""


def test_sigterm_frees_a_command_from_a_kernel(crashes, url, sql):
    command = [sys.executable, "-c", ENDLESS_KERNEL, "--url", url, "density", "crashes"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "in the kernel\n"
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 130
        finally:
            with suppress(ProcessLookupError):
                process.kill()
        assert process.stderr.read().endswith("Stopped. Nothing is half written.\n")
    assert sql("select status from hotspot.runs") == [("cancelled",)]
