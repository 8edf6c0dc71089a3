"""The plugin in real QGIS, with a real worker. test_plugin.py has what can be tested without."""

import json
import zipfile
from importlib import import_module

import pandas
import pytest
import shapely
from psycopg.conninfo import conninfo_to_dict

from pghotspot.analyses import ANALYSES
from pghotspot.service.plugin.tools import TOOLS
from tests import towns
from tests.maps.real_qgis import in_qgis
from tests.processes import wait_until

pytestmark = pytest.mark.qgis


@pytest.fixture
def use_plugin(cli, login, tmp_path):
    """Gives a function that installs the plugin in a new QGIS, and takes steps there as an analyst."""
    cli("qgis-plugin", "--out", tmp_path / "plugin.zip")
    usual = {
        "plugin": tmp_path / "plugin.zip",
        "connections": {"city": conninfo_to_dict(login("hotspot_analyst"))},
    }
    return lambda *steps, **asked: in_qgis("with_plugin.py", steps=steps, **usual | asked)


@pytest.fixture
def worker(url, sql, start):
    process = start(url, "worker")
    wait_until(lambda: sql("select 1 from hotspot.workers"))
    return process


def said(step):
    assert step["ok"], step["errors"]
    return "\n".join(step["log"])


def test_the_tutorial(cli, db, sql, worker, use_plugin, tmp_path):
    """As docs/qgis.md has it: from the town's files to a PDF of its ten worst places."""
    import pypdfium2

    from pghotspot.service.town_files import write_town
    from pghotspot.town import make_town

    files = write_town(make_town(), tmp_path)
    seen = use_plugin(
        ("load_streets", {"SOURCE": "streets", "NAME": "town", "STREET_CLASS": "class"}),
        (
            "load_events",
            {
                "SOURCE": "crashes",
                "DATASET": "crashes",
                "NETWORK": "town",
                "ID": "id",
                "TIME": "time",
                "CATEGORY": "severity",
            },
        ),
        ("rank", {"DATASET": "crashes", "TOP": 10}),
        ("report", {"OUTPUT": tmp_path / "worst.pdf"}),
        layers={name: files[name] for name in ("streets", "crashes")},
        atlases=tmp_path,
        save=tmp_path / "town.qgz",
    )
    streets, events, rank, report = seen["steps"]
    assert "Network 'town': 949 edges" in said(streets)
    assert "Dataset 'crashes': 6,566 read, 6,566 loaded" in said(events)
    assert "1  Mill Road & Birch Lane" in said(rank)
    assert said(report)
    assert [name.partition(":")[0] for name in seen["tree"]][:3] == [
        "Run 1",
        "Network town",
        "Dataset crashes",
    ]
    assert seen["names"].count("Streets") == seen["names"].count("Events") == 1
    assert seen["layers"]["Ranked places"]["features"] == 10
    assert sql.value("select created_by from hotspot.runs").startswith("user_")

    cli("network", "add", "shell", files["streets"], "--class", "class")
    db.add_events("shell", files["crashes"], network="shell", id="id", time="time", category="severity")
    worst = db.rank("shell", top=10).layer()
    pandas.testing.assert_frame_equal(db.run(1).layer(), worst)
    text = " ".join(
        " ".join(page.get_textpage().get_text_range().split())
        for page in pypdfium2.PdfDocument(tmp_path / "worst.pdf")
    )
    assert all(text.count(name) >= 2 for name in worst.name)
    headings = [f"{each.rank}. {each.name}" for each in worst.itertuples()]
    for project in (seen, in_qgis(project=tmp_path / "town.qgz", atlases=tmp_path, describe=False)):
        assert [page["Heading"] for page in project["atlases"]["Ranked places of run 1"]] == headings


def test_every_analysis_runs_and_comes_back_styled(crashes, db, worker, use_plugin, tmp_path):
    towns.squares(2, 2, 400, people=[1, 2, 3, 5]).to_file(tmp_path / "wards.gpkg")
    db.add_areas("tracts", towns.squares(4, 4, 200, people=[each % 5 for each in range(16)]))
    steps, layers = [("load_areas", {"SOURCE": "wards", "NAME": "wards"})], {"wards": tmp_path / "wards.gpkg"}
    for analysis in ANALYSES.values():
        example = dict(import_module(f"tests.analyses.{analysis.kind}").EXAMPLE)
        for each in analysis.parameters.fields():
            if each.option.features and each.name in example:
                layers[each.name] = tmp_path / f"{each.name}.geojson"
                layers[each.name].write_text(example[each.name])
                example[each.name] = each.name
        steps.append((analysis.command, {name.upper(): value for name, value in example.items()}))
    steps += [("check", {"DATASET": "crashes"}), ("blocks", {"NETWORK": "grid"}), ("status", {})]
    seen = use_plugin(*steps, layers=layers, atlases=tmp_path)
    assert all(map(said, seen["steps"]))
    assert all(layer["valid"] and "[%" not in layer["tip"] for layer in seen["layers"].values())
    for run_id, (analysis, step) in enumerate(zip(ANALYSES.values(), seen["steps"][1:], strict=False), 1):
        assert step["results"]["RUN"] == str(run_id)
        assert repr(db.run(run_id)).splitlines()[0] in said(step)
        for layer in analysis.layers:
            if layer.is_exported and layer.only_with is None and seen["names"].count(layer.title) == 1:
                shown = seen["layers"][layer.title]
                assert shown["features"] == shown["keys"] == len(db.run(run_id).layer(layer.name)), layer.name
                assert bool(shown["legend"]) == bool(layer.geometry)
                assert len(set(shown["legend"])) == len(shown["legend"])
            assert layer.title in seen["names"] or layer.only_with or not layer.is_exported


def test_untidy_layers_a_boundary_and_a_standing_analysis(db, sql, worker, use_plugin, write, tmp_path):
    towns.grid().to_crs(3857).to_file(tmp_path / "streets.shp")
    half = towns.placed([shapely.Polygon([(-9, -9), (410, 810), (410, -9), (-9, 810)])], fid=[7])  # a bow tie
    half.to_file(tmp_path / "half.geojson")
    rows = towns.crashes().assign(fid=1, geom="it's", day=lambda rows: rows.when.str[:10])
    rows.loc[5, "x"] += 5000
    table = write("calls.csv", rows.to_csv(index=False))
    points = f"{table.as_uri()}?type=csv&detectTypes=yes&xField=x&yField=y&crs={towns.CRS}"
    name = "O'Neil \\ 東 %s"
    load = {
        "SOURCE": "calls",
        "DATASET": name,
        "NETWORK": "grid",
        "ID": "id",
        "TIME": "when",
        "CATEGORY": "kind",
    }
    seen = use_plugin(
        ("load_streets", {"SOURCE": "streets", "NAME": "grid"}),
        ("load_events", load | {"TIME_ZONE": "America/Montreal"}),
        ("load_events", load | {"DATASET": "other", "TIME": "kind"}),
        (
            "detect",
            {"DATASET": name, "RADIUS": 80, "WITHIN": "half", "CATEGORIES": "car\nbike", "END": "2024-06"},
        ),
        ("detect", {"DATASET": name, "RADIUS": -1}),
        ("rank", {"DATASET": name, "TOP": 3, "STANDING_NAME": "worst"}),
        ("export", {"RUN": "worst", "OUTPUT": tmp_path / "worst.xlsx"}),
        ("export", {"OUTPUT": tmp_path / "worst.doc"}),
        layers={"streets": tmp_path / "streets.shp", "calls": points, "half": tmp_path / "half.geojson"},
    )
    _, loaded, mistaken, narrowed, refused, standing, exported, unknown = seen["steps"]
    assert "200 read, 199 loaded" in said(loaded)
    assert seen["layers"]["Rows set aside"]["features"] == 1
    first = db.events(name).iloc[0]
    assert (str(first.time), first.source_fid, first.source_geom) == ("2024-01-01 08:30:00-05:00", 1, "it's")
    assert not any(step["ok"] for step in (mistaken, refused, unknown))
    assert "upload" not in str(mistaken["errors"])
    assert "The radius cannot be -1. Give metres" in refused["errors"][0]
    assert "within half" in said(narrowed)
    same = db.detect(name, 80, within=half, end="2024-06")
    pandas.testing.assert_frame_equal(db.run(1).hotspots(), same.hotspots())
    assert "Kept current: worst" in seen["tree"]
    assert standing["results"]["RUN"] == "worst"
    assert said(exported)
    assert pandas.read_excel(tmp_path / "worst.xlsx", engine="openpyxl")["rank"].tolist() == [1, 2, 3]
    assert sql("select id from hotspot_data.errand") == []


def test_progress_cancelling_and_new_tools(crashes, url, sql, login, start, use_plugin, tmp_path):
    [waiting] = use_plugin(("rank", {"DATASET": "crashes", "cancel_at": "Waiting for a worker"}))["steps"]
    assert (waiting["ok"], waiting["log"][0][:20]) == (False, "No worker is running")

    start(url, "worker")
    with zipfile.ZipFile(tmp_path / "plugin.zip") as new, zipfile.ZipFile(tmp_path / "old.zip", "w") as old:
        earlier = json.dumps({"digest": "earlier", "tools": [TOOLS["status"].declared()]})
        for name in new.namelist():
            old.writestr(name, earlier if name.endswith("catalogue.json") else new.read(name))
    servers = {role: conninfo_to_dict(login(f"hotspot_{role}")) for role in ("analyst", "reader")}
    scan = {"CONNECTION": "analyst", "DATASET": "crashes", "MAX_DAYS": 30}
    seen = use_plugin(
        ("status", {"CONNECTION": "reader"}),
        ("status", {"CONNECTION": "bare"}),
        ("status", {"CONNECTION": "analyst"}),
        ("scan", scan | {"REPLICATES": 99_999, "cancel_at": "Run 1 is under way"}),
        ("scan", scan | {"REPLICATES": 999}),
        plugin=tmp_path / "old.zip",
        connections=servers | {"bare": conninfo_to_dict(url) | {"dbname": "bare"}},
    )
    reader, bare, _, cancelled, finished = seen["steps"]
    assert "hotspot_analyst" in reader["errors"][0]
    assert "has no pghotspot" in bare["errors"][0]
    assert (seen["first_tools"], seen["tools"]) == (["status"], sorted(TOOLS))
    assert not cancelled["ok"]
    assert any(0 < share < 100 for share in finished["shares"])
    assert sql("select status from hotspot.runs order by run_id") == [("cancelled",), ("done",)]
    assert sql("select id from hotspot_data.errand") == []
