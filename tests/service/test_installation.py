"""The private cluster, upgrades, backups, and the package outside its checkout."""

import json
import os
import shutil
import site
import stat
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import Distribution
from pathlib import Path

import geopandas
import pytest
from psycopg.conninfo import make_conninfo

import pghotspot
from pghotspot.errors import DatabaseError
from pghotspot.reporting import Reporter
from pghotspot.store import binaries, schema
from pghotspot.store.connection import Connection
from tests import towns
from tests.conftest import Cli
from tests.database.test_editing import assert_ordered
from tests.processes import PROGRAM
from tests.service.test_queue import assert_same

ROOT = Path(__file__).parents[2]
RELEASE_0_1 = "aa91fa200563f63f1defa8d435ba85c5d61f3f46"


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("folder", ["home", "a home, with a long name, é " + "x" * 90])
def test_the_private_cluster_starts_on_demand_and_keeps_its_data(new_cluster, open_sql, folder):
    cluster = new_cluster(folder)
    # libpq's variables, meant for other servers, must not matter.
    options = {
        "env": os.environ
        | {"PGHOTSPOT_HOME": str(cluster.home), "PGPORT": "1", "PGUSER": "other", "PGDATABASE": "x"}
    }
    with ThreadPoolExecutor(3) as pool:
        [url] = set(pool.map(lambda _: run(PROGRAM, "db", "url", **options).strip(), range(3)))
    sql = open_sql(url)
    assert sql(
        "select setting from pg_settings where name in ('fsync', 'listen_addresses', "
        "'synchronous_commit') order by name"
    ) == [("on",), ("",), ("on",)]
    assert stat.S_IMODE(cluster.data.stat().st_mode) == 0o700
    pghotspot.connect(url).add_network("grid", towns.grid())
    run(PROGRAM, "db", "stop", **options)
    assert not cluster.answers()
    assert "grid" in run(PROGRAM, "network", "list", **options)


def test_the_demo(cli, tmp_path):
    first, again = (cli("demo", "--out", tmp_path) for _ in range(2))
    assert first["events"] == again["events"] == 287
    assert (
        [zone["observed"] for zone in first["top_zones"]]
        == [zone["observed"] for zone in again["top_zones"]]
        != []
    )
    assert len(geopandas.read_file(tmp_path / "tempe.gpkg", layer="hotspots")) == first["hotspots"] > 0
    assert first["ranking"]["top_sites"] == again["ranking"]["top_sites"] != []
    assert (tmp_path / "tempe.png").read_bytes().startswith(b"\x89PNG")
    assert cli.said.count("[stack]") == 1


def test_a_dataset_stands_for_its_newest_finished_run(crashes, cli, db, sql, tmp_path):
    out = tmp_path / "zones.csv"
    assert "has no finished run yet" in cli.refused("export", "crashes", "--out", out)
    assert "one of: crashes." in cli.refused("export", "crash", "--out", out)
    _, newest = (db.detect("crashes", radius) for radius in (50, 80))
    sql("select hotspot.detect('crashes', radius => 100)")  # stays queued
    assert cli("export", "crashes", "--out", out)["run_id"] == newest.id


def test_without_a_server_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setattr(binaries, "FOLDERS", ())
    monkeypatch.setattr(binaries.sys, "platform", "linux")
    monkeypatch.setattr(binaries.shutil, "which", lambda name: name if name == "apt-get" else None)
    with pytest.raises(
        DatabaseError, match=r"install postgresql postgresql-postgis .*Without root, run `conda"
    ):
        binaries.find()
    with pytest.raises(DatabaseError, match=r"made by PostgreSQL 18.* on the PATH"):
        binaries.find(18)


def test_help_imports_nothing_heavy():
    loaded = run(sys.executable, "-c", "import sys, pghotspot.cli.main; print(*sys.modules)").split()
    assert not {"numpy", "psycopg", "pyarrow"} & set(loaded)


def test_a_database_that_cannot_be_reached_is_named_without_its_password(url, tmp_path):
    for address in (
        f"postgresql://me:hunter2@/x?host={tmp_path}",
        "hunter2 is no address",
        make_conninfo(url, dbname="none"),
    ):
        said = Cli(address).refused("runs")
        assert "PGHOTSPOT_URL" in said
        assert "hunter2" not in said


def test_upgrading_keeps_everything_and_a_newer_database_is_refused(crashes, db, cli, sql):
    done = db.detect("crashes", 100)
    before = done.hotspots()
    sql("select hotspot.create_analysis('city', 'crashes')")
    sql("drop function hotspot.local_k; update hotspot_data.installed set checksum = 'of an older release'")
    assert cli("runs")["runs"]
    cli("db", "upgrade")
    assert sql.value("select count(*) from hotspot.local_k('crashes', 100) where is_hotspot") == len(before)
    assert done.hotspots().equals(before)
    sql("update hotspot_data.installed set version = '99.0.0'")
    assert "Upgrade pghotspot on this machine" in cli.refused("runs")


def test_data_of_the_first_revision_opens_in_the_latest(new_database, open_sql):
    url = new_database("bare")
    connection = Connection.to(url)
    schema.upgrade(connection, url, Reporter(), "0001")
    connection.raw.close()
    sql = open_sql(url)
    sql(
        """insert into hotspot_data.network (name, crs, unit, on_ground, tolerance, has_exposure)
        values ('n', 'EPSG:32618', 1, false, 0, false);
        insert into hotspot_data.dataset (name, network_id, max_snap, time_zone) values ('d', 1, 100, 'UTC');
        insert into hotspot_data.run (dataset_id, kind, status, queued, parameters)
        values (1, 'hotspots', 'done', false, '{"radius": 5}')"""
    )
    assert [(each["dataset"], each["radius"]) for each in Cli(url)("runs")["runs"]] == [("d", 5)]


def test_a_database_of_an_earlier_release_opens_whole(new_database, open_sql, tmp_path):
    archive = subprocess.run(
        ["git", "archive", RELEASE_0_1, "app", "sql", "migrations"],
        cwd=ROOT,
        capture_output=True,
        check=False,
    )
    if archive.returncode:
        pytest.skip("this checkout lacks the history")
    subprocess.run(["tar", "-x", "-C", tmp_path], input=archive.stdout, check=True)
    url = new_database("bare")
    towns.grid().to_file(tmp_path / "grid.gpkg")
    towns.crashes().to_csv(tmp_path / "e.csv", index=False)
    script = """import sys, pghotspot
assert pghotspot.__version__ == "0.1.0"
db = pghotspot.connect(sys.argv[1])
db.add_network("grid", "grid.gpkg")
db.add_events("crashes", "e.csv", network="grid", id="id", time="when", category="kind")
db.detect("crashes", 100, method="sql")"""
    run(
        sys.executable,
        "-c",
        script,
        url,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "app")},
    )
    sql = open_sql(url)
    sql("select hotspot.create_analysis('city', 'crashes'), hotspot.detect('crashes', 100)")
    views = [row[0] for row in sql("select viewname from pg_views where schemaname = 'hotspot'")]
    for view in views:  # a user's own, which an upgrade must not break
        sql(f"create view my_{view} as select * from hotspot.{view}")
    before = {view: sql(f"select t::text from my_{view} as t order by 1") for view in views}

    db = pghotspot.connect(url)
    assert {view: sql(f"select t::text from my_{view} as t order by 1") for view in views} == before
    assert_ordered(sql)
    assert db.count(db.blocks("grid").name, "crashes").summary["events"] == 200
    assert len(db.detect("crashes", 100).hotspots()) == len(db.run(1).hotspots())


def test_dump_and_restore_keep_everything(
    crashes, db, url, sql, work, new_database, open_sql, start, tmp_path
):
    if sql.value("select current_setting('server_version_num')::int / 10000") > binaries.servers()[0].major:
        pytest.skip("this machine's pg_dump is older than the server")
    crashes.assign(x=crashes.x.where(crashes.index > 3)).to_csv(tmp_path / "e.csv", index=False)
    db.add_events("crashes", tmp_path / "e.csv", stage=True)
    db.add_events("numbered", crashes, network="grid")
    sql(
        "select hotspot.create_analysis('city', 'crashes', 100), hotspot.create_feed('f', %s, "
        "'crashes', '@yearly')",
        str(tmp_path / "e.csv"),
    )
    work()
    db.kfunction("crashes", [100], simulations=3)
    db.scan("crashes", replicates=9)
    db.regions(db.blocks("grid").name, "count >= 9", "area_m2")
    queued = sql.value("select hotspot.detect('crashes', 100)")

    copy = new_database("template0")
    run(binaries.find() / "pg_dump", "--format=custom", "--file", tmp_path / "dump", url)
    run(binaries.find() / "pg_restore", "--exit-on-error", "--dbname", copy, tmp_path / "dump")
    restored = open_sql(copy)
    for (table,) in sql(
        "select oid::regclass from pg_class where relkind in ('r', 'v') and "
        "relnamespace::regnamespace::text ~ '^hotspot' and relname != 'workers'"
    ):
        everything = (
            f"select t::text, has_table_privilege('hotspot_reader', '{table}', 'select') from {table} as "
            "t order by 1"
        )
        assert restored(everything) == sql(everything), table

    new = restored.value(
        f"insert into hotspot.events (dataset, geom) values ('numbered', {towns.point(1, 0)}) "
        "returning event_id"
    )
    assert new == "201"
    assert_ordered(restored)
    assert start(copy, "worker", "--until-idle").wait(180) == 0
    assert_same(pghotspot.connect(copy).run(queued), db.detect("crashes", 100))


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout_it_runs_the_job(source, new_database, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    copy = tmp_path / "copy"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    if source == "wheel":
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=copy)
        [package] = tmp_path.glob("*.whl")
    else:
        for command in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "All"],
        ):
            run("git", *command, cwd=copy)
        package = f"git+{copy.as_uri()}"

    # Its dependencies are borrowed from this environment, so that nothing is downloaded.
    venv.create(elsewhere := tmp_path / "elsewhere", symlinks=True)
    [packages] = elsewhere.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(site.getsitepackages()[0])
    run(
        elsewhere / "bin/python",
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        package,
    )
    shutil.rmtree(copy)
    assert str(packages) in run(
        elsewhere / "bin/python", "-c", "import pghotspot; print(pghotspot.__file__)", cwd=tmp_path
    )

    # The map's library is in the wheel, and the package that it came from is not required.
    library = {path.name for path in (packages / "pghotspot.assets/maplibre").iterdir()}
    assert library == {"maplibre-gl.js", "maplibre-gl.css", "NOTICE.txt"}
    [installed] = packages.glob("pghotspot-*.dist-info")
    needs = Distribution.at(installed).requires
    assert all("extra == 'dev'" in need for need in needs if need.startswith("maplibre"))

    montreal = ROOT.parent / "shared/data/montreal"
    streets, events, hotspots = montreal / "streets.gpkg", montreal / "bike_crashes.csv", 165
    if not montreal.is_dir():
        towns.grid().to_file(streets := tmp_path / "grid.gpkg")
        towns.placed(["POINT (5 0)"] * 9 + ["POINT (700 700)"]).to_file(events := tmp_path / "events.gpkg")
        hotspots = 9
    program = (elsewhere / "bin/pghotspot", "--url", new_database("bare"))
    run(*program, "network", "add", "n", streets, cwd=tmp_path)
    if source == "git":  # pip has built the same wheel, so its kernels are not compiled a second time
        ours = {path.relative_to(ROOT / "app") for path in (ROOT / "app").rglob("*.py")}
        assert ours <= {path.relative_to(packages) for path in packages.rglob("*.py")}
        return
    run(*program, "events", "add", "d", events, "--network", "n", cwd=tmp_path)
    assert (
        json.loads(run(*program, "detect", "d", "--radius", 300, "--json", cwd=tmp_path))["hotspots"]
        == hotspots
    )
