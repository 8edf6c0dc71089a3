"""Servers as users have them: behind PgBouncer, as a standby, and with grids of their own."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import httpx
import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

import pghotspot
from pghotspot.store import binaries
from tests import towns
from tests.conftest import Cli
from tests.maps import conftest as maps
from tests.maps.grid import decode
from tests.processes import wait_until

pytestmark = pytest.mark.default_settings
serve = maps.serve

PGBOUNCER = """
[databases]
* = host={host} user=pghotspot
[pgbouncer]
unix_socket_dir = {folder}
auth_type = any
pool_mode = {mode}
server_round_robin = {round_robin}
"""
TILE = "select hotspot.tile(0, 0, 0, json_build_object('run_id', %s))"


@pytest.fixture
def open_folder():
    """A folder that the server's own user can read, as pytest's are not."""
    with tempfile.TemporaryDirectory(prefix="pghotspot-test-") as folder:
        Path(folder).chmod(0o755)
        yield Path(folder)


def answers(url):
    try:
        psycopg.connect(url).close()
    except psycopg.OperationalError:
        return False
    return True


@pytest.fixture
def pgbouncer(url, open_folder):
    """Start PgBouncer before the test's database, and give its address."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if program is None:
        pytest.skip("PgBouncer is not installed")
    data, started = Path(conninfo_to_dict(url)["host"]), []

    def start_one(mode, round_robin=0):
        # It refuses to run as root, and the server's user can reach the socket only from within its folder.
        user = data.stat().st_uid if os.geteuid() == 0 else None
        shutil.chown(open_folder, data.stat().st_uid)
        host = "/proc/self/cwd" if user else data
        settings = open_folder / "pgbouncer.ini"
        settings.write_text(
            PGBOUNCER.format(host=host, folder=open_folder, mode=mode, round_robin=round_robin)
        )
        started.append(subprocess.Popen([program, "--quiet", settings], cwd=data, user=user))
        pooled = make_conninfo(url, host=str(open_folder), port=6432)
        wait_until(lambda: started[0].poll() is not None or answers(pooled))
        return pooled

    yield start_one
    for process in started:
        process.kill()
        process.wait()


@pytest.mark.parametrize(("mode", "round_robin"), [("transaction", 0), ("transaction", 1), ("statement", 0)])
def test_pgbouncer_is_refused_by_name_unless_in_session_mode(pgbouncer, open_sql, mode, round_robin):
    pooled = pgbouncer(mode, round_robin)
    if round_robin:  # have it open a second session
        with psycopg.connect(pooled) as busy:
            busy.execute("select 1")
            open_sql(pooled)("select 1")
    said = Cli(pooled).refused("runs")
    assert "PgBouncer, in transaction or statement mode" in said
    assert "pool_mode = session" in said
    assert open_sql(pooled).value("show jit") == "on", "its other clients get the sessions as they were"


def test_sql_works_through_pgbouncer_in_transaction_mode(crashes, db, pgbouncer, open_sql, work):
    pooled = open_sql(pgbouncer("transaction"))
    assert pooled("update hotspot.events set category = 'tram' where event_id = 'c1'") == 1
    run = pooled.value("select hotspot.detect('crashes', 160)")
    work()
    assert pooled.value("select count(*) from hotspot.hotspots") == len(db.run(run).hotspots()) > 0
    assert decode(pooled.value(TILE, run))


def test_everything_works_through_pgbouncer_in_session_mode(pgbouncer, sql, start):
    pooled = pgbouncer("session")
    db = pghotspot.connect(pooled)
    db.add_network("grid", towns.grid())
    db.add_events("crashes", towns.crashes(), network="grid")
    here, queued = db.detect("crashes", 160), sql.value("select hotspot.detect('crashes', 160)")
    assert start(pooled, "worker", "--until-idle").wait(180) == 0
    assert db.run(queued).hotspots().equals(here.hotspots())
    wait_until(lambda: not sql("select 1 from pg_locks where locktype = 'advisory'"))


@pytest.fixture
def standby(url, new_cluster):
    """Make a hot standby from a backup of the server as it then is, and give the test's database there."""
    cluster = new_cluster()

    def make():
        backup = [binaries.find() / "pg_basebackup", "--checkpoint=fast", "--no-sync", "--no-manifest"]
        subprocess.run([*backup, "--dbname", url, "--pgdata", cluster.data], check=True)
        (cluster.data / "standby.signal").touch()
        (cluster.data / ".s.PGSQL.5432.lock").unlink()
        owner = Path(conninfo_to_dict(url)["host"]).stat()
        for path in (cluster.data, *cluster.data.rglob("*")):
            os.chown(path, owner.st_uid, owner.st_gid)
        cluster.start()
        return cluster.url(conninfo_to_dict(url)["dbname"])

    yield make
    cluster.stop()


def test_a_standby_serves_every_read_and_refuses_writes_clearly(
    crashes, db, cli, sql, work, standby, open_sql, serve, tmp_path
):
    cli("analysis", "add", "city", "crashes", "--radius", 160)
    work()
    run = db.detect("crashes", 160).id
    sql("select hotspot_data.new_run('crashes', 'hotspots', '{}', null, null, null, false)")  # as if at work
    copy_url = standby()
    copy, copy_cli = open_sql(copy_url), Cli(copy_url)
    assert copy.value("select pg_is_in_recovery()")

    views = sql("select schemaname, viewname from pg_views where schemaname in ('hotspot', 'hotspot_layers')")
    for query in [
        *(f"select count(v) from {schema}.{view} as v" for schema, view in views if view != "workers"),
        "select sum(n) from hotspot.local_k('crashes', 160)",
        f"select n from hotspot.local_k_at('crashes', {towns.point(200, 250)}, 160)",
        f"select count(*) from hotspot.isodistance('grid', {towns.point(200, 250)}, 160)",
        "select count(*) from hotspot.network_faults('grid')",
        TILE % run,
        """select hotspot.tile(0, 0, 0, '{"dataset": "crashes", "category": "car"}')""",
    ]:
        assert copy(query) == sql(query), query
    assert copy_cli("runs") == cli("runs")
    assert copy_cli("status")["stale"] == {"feeds": [], "analyses": []}
    for name in ("o.csv", "o.gpkg", "o.parquet"):
        copy_cli("export", run, "--out", tmp_path / name)
    cli("export", run, "--out", tmp_path / "primary.csv")
    assert (tmp_path / "o.csv").read_bytes() == (tmp_path / "primary.csv").read_bytes()
    copy_cli("qgis", "crashes", "--out", tmp_path / "o.qgz")

    with httpx.Client(base_url=serve(database=copy_url)[0], timeout=180) as web:
        assert decode(web.get("/tiles/0/0/0.pbf", params={"run_id": run}).content)
        view = {"dataset": "crashes", "run_id": run, "west": -180, "south": -85, "east": 180, "north": 85}
        for path in ("/", "/tiles.json", f"/api/runs/{run}", "/api/scales", "/api/download/hotspots.csv"):
            assert web.get(path, params=view).status_code == 200, path

    crashes.to_csv(tmp_path / "more.csv", index=False)
    towns.grid().to_file(tmp_path / "streets.gpkg")
    for command in [
        ("detect", "crashes"),
        ("density", "crashes", "--queue"),
        ("events", "add", "crashes", tmp_path / "more.csv"),
        ("network", "add", "other", tmp_path / "streets.gpkg"),
        ("runs", "remove", run),
        ("db", "upgrade"),
        ("worker",),
    ]:
        said = copy_cli.refused(*command)
        assert "This server only reads" in said, command
        assert "Name the primary server" in said, command


def test_the_private_cluster_finds_the_files_of_proj_data(new_cluster, open_sql, open_folder, monkeypatch):
    (open_folder / "ours").write_text("<1> +proj=utm +zone=18 +datum=WGS84 +units=m <>\n")
    (open_folder / "proj.db").write_text("Another release's, which the server must not take for its own.")
    cluster = new_cluster()
    with monkeypatch.context() as patch:
        patch.setenv("PROJ_DATA", str(open_folder))
        cluster.start()
    sql = open_sql(cluster.url())
    sql("create extension postgis")
    for target in ("+init=ours:1", "EPSG:32618"):
        easting = sql.value("select st_x(st_transform(st_point(-75, 45), 'EPSG:4326', %s::text))", target)
        assert easting == pytest.approx(500_000)
    cluster.stop()
