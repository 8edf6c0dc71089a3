"""Without Unix's modules, as on Windows, the package imports and works against a server."""

import json
import os
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest

import pghotspot
from tests import towns

COMMANDS = """\
network add grid grid.gpkg
areas add wards wards.shp
events add crashes crashes.csv --network grid --id id --time when --time-zone Europe/Oslo
feed add nightly drop --dataset crashes --schedule @yearly
detect crashes --radius 100 --from 2024-02 --out here.gpkg
detect crashes --radius 100 --from 2024-02 --queue
worker --until-idle
export 2 --out queued.gpkg
qgis crashes --out map.qgz
feed log --json
"""


def test_the_commands_and_a_worker_work_against_a_server(url, tmp_path):
    towns.grid().to_file(tmp_path / "grid.gpkg")
    towns.squares(2, 2).to_file(tmp_path / "wards.shp")
    towns.crashes().to_csv(tmp_path / "crashes.csv", index=False)
    (tmp_path / "drop").mkdir()
    towns.crashes()[:1].assign(id="new").to_csv(tmp_path / "drop/new.csv", index=False)
    done = subprocess.run(
        [sys.executable, "-P", Path(__file__).parents[1] / "without_unix.py"],
        input=COMMANDS,
        cwd=tmp_path,
        env=os.environ | {"PGHOTSPOT_URL": url},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    [pull] = json.loads(done.stdout.splitlines()[-1])["pulls"]
    assert (pull["status"], pull["loaded"]) == ("loaded", 1)
    here, queued = (geopandas.read_file(tmp_path / f"{n}.gpkg", layer="hotspots") for n in ("here", "queued"))
    assert sorted(here.event_id) == sorted(queued.event_id) != []


def test_the_private_database_says_what_to_do_instead(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(pghotspot.DatabaseError) as caught:  # noqa: PT012
        patch.delattr(os, "geteuid")
        pghotspot.connect()
    assert "On Windows, set PGHOTSPOT_URL" in caught.value.hint


def test_a_feed_keeps_a_full_path_of_either_system(grid, cli, sql):
    paths = ["C:\\Data\\new crashes.csv", "d:/drop", "\\\\files\\gis\\drop", "/feeds/e.csv"]
    for number, path in enumerate(paths):
        options = ("--dataset", "d", "--network", "grid", "--id", "id", "--schedule", "@daily")
        made = cli("feed", "add", f"f{number}", path, *options)
        assert (made["source"], made["kind"]) == (path, "path")
    for path in ("C:drop", "\\drop", "drop"):
        assert "full path" in sql.refused("select hotspot.create_feed('g', %s, 'd', '@daily')", path)
