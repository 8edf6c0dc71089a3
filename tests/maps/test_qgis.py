import json
import os
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas
import pytest
from PIL import Image
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from tests import towns
from tests.conftest import Cli

MARKUP = '<b>it\'s \\ "x"'


def in_qgis(**asked):
    done = subprocess.run(
        ["/usr/bin/python3", Path(__file__).with_name("in_qgis.py")],
        input=json.dumps(asked, default=str),
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def sources(path):
    with zipfile.ZipFile(path) as archive:
        root = ElementTree.fromstring(archive.read("project.qgs"))
    return {layer.findtext("layername"): layer.findtext("datasource") for layer in root.iter("maplayer")}


def test_a_project_has_no_password_and_names_each_key(crashes, db, url, cli, tmp_path):
    out = tmp_path / "city.qgz"
    assert cli("qgis", "crashes", "--out", out)["run_id"] is None
    assert "Zones" not in sources(out)
    first, _ = db.detect("crashes", 80), db.detect("crashes", 90)
    password = conninfo_to_dict(url).get("password", "hunter2")
    Cli(make_conninfo(url, password=password))("qgis", "crashes", "--run", first.id, "--out", out)
    found = sources(out)
    assert {
        "Streets",
        "Events",
        "Hotspots",
        "Hot streets",
        "Zones",
        "Events in cells of 107 m",
    } <= found.keys()
    assert all(
        "estimatedmetadata=true" in each and " key=" in each and "password" not in each
        for each in found.values()
    )
    assert found["Zones"].endswith('"run_id" = 1')
    assert ".qgz" in cli.refused("qgis", "crashes", "--out", tmp_path / "city.txt")
    assert "no standing analysis" in cli.refused("qgis", "crashes", "--analysis", "a", "--out", out)


def test_a_style_of_the_users_own_stays_the_default(cli, sql):
    defaults = "select stylename from public.layer_styles where f_table_name = 'zones' and useasdefault"
    assert sql(defaults) == [("pghotspot",)]
    sql("update public.layer_styles set stylename = 'mine' where f_table_name = 'zones'")
    cli("db", "upgrade")
    assert sql(defaults) == [("mine",)]


@pytest.mark.qgis
def test_qgis_opens_the_project_and_draws_it(db, sql, cli, tmp_path):
    db.add_network(MARKUP, towns.grid(30).assign(name=MARKUP))
    x, y = np.vstack(
        [towns.scatter(np.random.default_rng(0), *each) for each in [(30_000, 0, 3000), (3000, 1200, 1600)]]
    ).T
    db.add_events(MARKUP, pandas.DataFrame({"x": x, "y": y, "at": "2024-05-01"}), network=MARKUP, time="at")
    db.add_events("other", towns.crashes(), network=MARKUP)
    db.detect("other", 100)
    run = db.detect(MARKUP, 150, fdr=True)
    cli("qgis", MARKUP, "--out", tmp_path / "city.qgz")
    scales = {"region": 200_000, "city": 20_000, "street": 2_000}
    pictures = [(tmp_path / f"{name}.png", scale, None) for name, scale in scales.items()]
    seen = in_qgis(project=tmp_path / "city.qgz", pictures=pictures)

    layers = seen["layers"]
    assert all(
        layer["valid"] and layer["features"] == layer["keys"] > 0 and "[%" not in layer["tip"]
        for layer in layers.values()
    )
    expected = {
        "Streets": 1860,
        "Events": 33_000,
        "Hotspots": len(run.hotspots()),
        "Zones": len(run.zones()),
        "Hot streets": len(run.hot_streets()),
        "Events in cells of 107 m": sql.value(
            "select count(*) from hotspot.cells where dataset = %s and level = 18", MARKUP
        ),
        "Hotspots in cells of 428 m": sql.value(
            "select count(*) from hotspot.run_cells where run_id = %s and level = 16", run.id
        ),
    }
    assert {name: layers[name]["features"] for name in expected} == expected
    assert (layers["Events"]["time"], layers["Hotspots"]["time"], seen["crs"]) == ("time", "time", towns.CRS)
    assert "&lt;b&gt;it's" in layers["Zones"]["tip"]
    assert seen["pictures"] == [
        ["Hotspots in cells of 428 m", "Events in cells of 428 m"],
        ["Hot streets", "Streets", "Zones", "Events in cells of 107 m"],
        ["Hotspots", "Events", "Hot streets", "Streets", "Zones"],
    ]
    for path, _, _ in pictures:
        colours = Image.open(path).convert("RGB").crop((0, 0, 1000, 900)).getcolors(10**6)
        assert sum(count for count, (red, green, blue) in colours if max(red, blue) - green > 30) > 100, (
            "nothing hot is drawn"
        )


@pytest.mark.qgis
def test_opening_a_project_scans_no_table(crashes, db, cli, sql, tmp_path):
    db.detect("crashes", 80)
    cli("qgis", "crashes", "--out", tmp_path / "city.qgz")
    # Every row that is read from the events now moves a sequence on.
    sql(
        "create sequence reads; create function noted() returns boolean language sql as 'select "
        "nextval(''reads'') > 0'"
    )
    sql(
        "create or replace view hotspot.events as "
        f"{sql.value('select pg_get_viewdef(%s::regclass)', 'hotspot.events').rstrip(';')} where noted()"
    )
    in_qgis(project=tmp_path / "city.qgz", describe=False)
    assert sql.value("select last_value from reads") < 5


@pytest.mark.qgis
def test_a_standing_project_follows_and_layers_added_by_hand_come_styled(
    crashes, db, url, cli, sql, work, tmp_path
):
    cli("db", "upgrade")  # styles are filed under the name of the database, and this one is a copy
    cli("analysis", "add", "city", "crashes", "--radius", 80)
    work()
    cli("qgis", "crashes", "--out", tmp_path / "city.qgz")
    sql(f"insert into hotspot.events (dataset, count, geom) values ('crashes', 500, {towns.point(750, 800)})")
    work()
    cli("export", 2, "--out", tmp_path / "run.gpkg")
    server = " ".join(f"{name}='{value}'" for name, value in conninfo_to_dict(url).items())
    views = ['"hotspot"."hotspots"', '"hotspot"."cells"', '"hotspot_layers"."city_zones"']
    by_hand = [(f"{server} key='fid' table={view} (geom)", "postgres") for view in views]
    seen = in_qgis(
        project=tmp_path / "city.qgz",
        by_hand=[*by_hand, (f"{tmp_path}/run.gpkg|layername=hot_streets", "ogr")],
    )
    assert seen["layers"]["Hotspots"]["features"] == len(db.run(2).hotspots()) != len(db.run(1).hotspots())
    assert seen["layers"]["Zones"]["legend"] == ["New", "Continuing", "Gone"]
    assert [layer["legend"][0] for layer in seen["by_hand"]] == [
        "z under 3",
        "Events: under 3",
        "New",
        "z under 3",
    ]


def run_every_study(db):
    db.blocks("grid")
    return {
        "Clusters": db.scan("crashes", replicates=19).layer(),
        "Voronoi cells": db.concentration("crashes", replicates=9, categories="bike").layer(),
        "Counts by area": db.count("grid_blocks", "crashes").layer(),
        "Regions": db.regions("grid_blocks", "count >= 9", "area_m2").layer("regions"),
        "Density": db.density("crashes").layer(),
        "Ranked places": db.rank("crashes", top=5).layer(),
    }


def test_a_project_has_the_newest_run_of_each_kind(crashes, db, cli, tmp_path):
    db.scan("crashes", replicates=9)
    titles, out = run_every_study(db).keys(), tmp_path / "city.qgz"
    cli("qgis", "crashes", "--out", out)
    assert titles <= sources(out).keys()
    assert sources(out)["Clusters"].endswith('"run_id" = 2')
    cli("analysis", "add-scan", "watch", "crashes")
    cli("qgis", "crashes", "--analysis", "watch", "--out", out)
    assert titles & sources(out).keys() == {"Clusters"}
    assert '"watch_clusters"' in sources(out)["Clusters"]


@pytest.mark.qgis
def test_qgis_draws_every_kind_of_run(crashes, db, cli, tmp_path):
    for run_id, (title, frame) in enumerate(run_every_study(db).items(), 1):
        cli("qgis", "crashes", "--run", run_id, "--out", tmp_path / "city.qgz")
        seen = in_qgis(project=tmp_path / "city.qgz", pictures=[(tmp_path / f"{title}.png", 5000, None)])
        layer = seen["layers"][title]
        assert (layer["valid"], layer["features"], "[%" in layer["tip"]) == (True, len(frame), False)
        assert title in seen["pictures"][0]
