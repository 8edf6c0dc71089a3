import zipfile
from importlib import import_module
from xml.etree import ElementTree

import numpy as np
import pandas
import pytest
from PIL import Image
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from pghotspot.analyses import ANALYSES
from tests import towns
from tests.conftest import Cli
from tests.maps.real_qgis import in_qgis

MARKUP = '<b>it\'s \\ "x" %] [% 6*7 %]'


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
    for name, layer in layers.items():
        assert layer["valid"], name
        assert layer["features"] == layer["keys"] > 0, name
        assert "[%" not in layer["tip"].replace("[% 6*7 %]", ""), name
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
    assert MARKUP.replace("<b>", "&lt;b&gt;") in layers["Zones"]["tip"]
    assert [[name for name in names if name != "Events at zones"] for names in seen["pictures"]] == [
        ["Zones", "Hotspots in cells of 428 m", "Events in cells of 428 m"],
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
    assert seen["layers"]["Zones"]["legend"] == [
        "New 1 to 10",
        "Continuing 1 to 10",
        "New after those",
        "Continuing after those",
        "Gone",
    ]
    assert [layer["legend"][0] for layer in seen["by_hand"]] == [
        "z under 3",
        "Events: under 3",
        "New 1 to 10",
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
        assert len(set(layer["legend"])) == len(layer["legend"])


def test_an_empty_analysis_is_passed_over_and_places_lead_to_their_events(
    crashes, db, cli, sql, work, login, open_sql, tmp_path
):
    found, out = db.detect("crashes", 80, categories="car"), tmp_path / "city.qgz"
    cli("analysis", "add", "lately", "crashes", "--radius", 80, "--last-days", 7)
    work()
    assert sql("select status, events from hotspot.runs where analysis = 'lately'") == [("done", 0)]
    assert cli("qgis", "crashes", "--out", out) | {"files": 0} == {
        "run_id": found.id,
        "analysis": None,
        "files": 0,
    }
    assert (
        "'lately' has nothing to show"
        in cli.run("qgis", "crashes", "--analysis", "lately", "--out", tmp_path / "l.qgs").stderr
    )

    reader = open_sql(login("hotspot_reader"))
    at_zones = """select z.rank, sum(e.count), array_agg(distinct e.category)
        from hotspot.zones as z, hotspot.place_events(z.run_id, z.geom) as e group by 1 order by 1"""
    assert reader(at_zones) == [(zone.rank, zone.observed, ["car"]) for zone in found.zones().itertuples()]
    in_a_box = """select array_agg(event_id order by time) from hotspot.place_events(
        1, st_makeenvelope(-80, 40, -70, 50, 4326), '2024-01-02', '2024-01-20')"""
    assert reader.value(in_a_box) == crashes[1:20].query("kind == 'car'").id.tolist()


@pytest.mark.qgis
def test_the_atlas_the_relation_and_the_form(db, cli, sql, work, tmp_path):
    db.add_network("grid", towns.grid().assign(name=lambda streets: streets.name + MARKUP))
    db.add_events(
        MARKUP, towns.crashes(), network="grid", id="id", time="when", category="kind", count="hurt"
    )
    zones, sites = db.detect(MARKUP, 80).zones(), db.rank(MARKUP, top=12).layer()
    clusters = db.scan(MARKUP, replicates=19, max_days=30).layer()
    sql(f"alter database {sql.value('select current_database()')} set timezone = 'America/Lima'")
    cli("qgis", MARKUP, "--out", tmp_path / "city.qgz")
    seen = in_qgis(project=tmp_path / "city.qgz", atlases=tmp_path, describe=False)
    hurt = towns.crashes().set_index("id").hurt
    for title, places in {
        "Zones of run 1": zones,
        "Ranked places of run 2": sites,
        "Clusters of run 3": clusters,
    }.items():
        pages, related = seen["atlases"][title], seen["relations"][f"Events at {title.lower()}"]
        assert len(pages) == (12 if places is sites else min(len(places), 10))
        assert [hurt[related[str(rank)]].sum() for rank in places["rank"][:10]] == places.observed[
            :10
        ].tolist()
        assert pages[0]["Caption"].startswith(f"Events here: {places.observed[0]}.")
        assert pages[0]["listed"] == sorted(related["1"], key=lambda id: -int(id[1:]))[:13]
        assert MARKUP in pages[0]["Footer"]
        assert all(1250 <= page["scale"] <= 6000 for page in pages)
    assert [page["Heading"] for page in seen["atlases"]["Ranked places of run 2"]] == [
        f"{site.rank}. {site.name}" for site in sites.itertuples()
    ]

    place = sql.one(f"select st_x(at), st_y(at) from {towns.point(530, 507)} as at")
    typed = {"category": "bike", "time": "2024-05-06T07:08:00"}
    seen = in_qgis(project=tmp_path / "city.qgz", add_event=(place, typed), describe=False)
    assert seen["form"] == [
        "Id (empty: the next free)",
        "Time, in America/Lima",
        "Category",
        "Count",
        "Other columns",
    ]
    added = """select dataset, category, count, round(snap_m), (time at time zone 'America/Lima')::text
        from hotspot.events where event_id like 'added%'"""
    assert sql(added) == [(MARKUP, "bike", 1, 7, "2024-05-06 07:08:00")]

    cli("analysis", "add-rank", "worst", MARKUP, "--top", 10)
    work()
    cli("qgis", MARKUP, "--analysis", "worst", "--out", tmp_path / "worst.qgz")
    sql(
        "insert into hotspot.events (dataset, count, time, geom) "
        f"values (%s, 90, '2024-06-01', {towns.point(800, 750)})",
        MARKUP,
    )
    work()
    pages = in_qgis(project=tmp_path / "worst.qgz", atlases=tmp_path)["atlases"]["Ranked places of worst"]
    assert [page["Heading"] for page in pages] == [
        f"{each.rank}. {each.name}" for each in db.run("worst").layer().itertuples()
    ]


@pytest.mark.qgis
@pytest.mark.parametrize("kind", [each.kind for each in ANALYSES.values() if each.period_layer])
def test_the_temporal_controller_steps_through_the_periods(kind, crashes, db, cli, tmp_path):
    analysis = ANALYSES[kind]
    example = import_module(f"tests.analyses.{kind}").EXAMPLE
    run = getattr(db, analysis.command)(**example | {"period": example.get("period", "month")})
    cli("qgis", "crashes", "--out", tmp_path / "city.qgz")
    seen = in_qgis(project=tmp_path / "city.qgz", periods_of=analysis.period_layer.title, describe=False)
    with_rows = set(run.layer(analysis.period_layer.name).period)
    assert len(with_rows) > 1
    assert seen["periods"] == [
        [each["period"]] * (each["period"] in with_rows) for each in run.summary["periods"]
    ]
