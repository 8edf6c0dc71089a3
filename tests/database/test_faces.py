"""Results as files for others, and in Python. Users' text stays text in each."""

import html
import json
import math
import pickle
import re
import sys
import zipfile
from dataclasses import asdict
from datetime import UTC, date, datetime
from xml.etree import ElementTree

import geopandas
import openpyxl
import pandas
import pytest
import shapely

import pghotspot
from pghotspot.service.feeds import _next_due
from pghotspot.writers import workbook
from tests import towns

ODD = "=1+1 <img src=x> & $x$ `${y}` {{6*7}} ]]>"
KML = {"": "http://www.opengis.net/kml/2.2"}


def test_a_workbook_keeps_text_and_goes_on_to_more_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS", 8)
    texts = ["=1+1", "{=A1}", "+1", "007", "https://example.org", "<r><t>x</t></r>", "<r>&</r>"]
    values = {
        **{text: text for text in texts},
        10**17 + 1: "100000000000000001",
        2.5: 2.5,
        math.nan: None,
        math.inf: "inf",
        True: True,
        date(1850, 1, 2): "1850-01-02",
        datetime.fromisoformat("2024-06-30T23:30-04:00"): datetime(2024, 6, 30, 23, 30),
        "x" * 40_000: "x" * 32_766 + "…",
    }
    with workbook.open_workbook(tmp_path / "b.xlsx") as book:
        book.sheet("a/b" + "c" * 40).table(["=A2", "n"], ([value, i] for i, value in enumerate(values)))
    sheets = openpyxl.load_workbook(tmp_path / "b.xlsx").worksheets
    assert [(each.title[-4:], each["A1"].value) for each in sheets] == [
        (end, "=A2") for end in ("cccc", " (2)", " (3)")
    ]
    cells = [cell for sheet in sheets for cell in sheet["A"][1:]]
    assert [cell.value for cell in cells] == list(values.values())
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in [*cells, sheets[0]["A1"]])


@pytest.mark.parametrize(
    ("word", "due"), [("hourly", (5, 11)), ("Daily", (6, 0)), ("@daily", (6, 0)), ("weekly", (9, 0))]
)
def test_a_schedule_may_be_a_word(word, due):
    assert _next_due(word, datetime(2024, 6, 5, 10, 20, tzinfo=UTC)) == datetime(2024, 6, *due, tzinfo=UTC)


def test_exports_and_the_faces_of_a_run(db, cli, sql, work, tmp_path, monkeypatch):
    network = db.add_network("grid", towns.grid().assign(name=lambda streets: ODD + streets.name))
    crashes = towns.crashes().assign(**{ODD: ODD + "\x01"})
    crashes.loc[0, "x"] += 5000
    load = db.add_events("crashes", crashes, network="grid", id="id", time="when", time_zone="Asia/Tokyo")
    ring = towns.placed([shapely.box(0, 0, 800, 800) - shapely.box(10, 10, 20, 20)])
    areas = db.add_areas("ring", ring)
    assert list(db.runs().columns[:2]) == ["run_id", "id"]
    cli("analysis", "add", "city", "crashes", "--radius", 80)
    assert "no finished run" in cli.refused("export", "city", "--out", tmp_path / "r.xlsx")
    assert db.analyses().run_id.isna().all()
    work()
    run = db.run("city")
    zones, hotspots = run.zones(), run.hotspots()

    assert cli("export", "city", "--out", tmp_path / "r.xlsx")["run_id"] == run.id
    sheets = pandas.read_excel(tmp_path / "r.xlsx", None, engine="openpyxl")
    assert list(sheets) == ["hotspots", "zones", "hot_streets"]
    assert sheets["zones"].streets.tolist() == zones.streets.tolist()
    assert sheets["hotspots"].time.tolist() == hotspots.time.dt.tz_localize(None).tolist()
    assert sheets["hotspots"].x.tolist() == pytest.approx(hotspots.geometry.x.tolist())
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "r.xlsx").read("xl/worksheets/sheet1.xml")

    for layer, frame in {"zones": zones, "hotspots": hotspots}.items():
        run.export(tmp_path / "r.fgb", layer)
        run.export(tmp_path / "r.kml", layer)
        packed, marks = geopandas.read_file(tmp_path / "r.fgb"), geopandas.read_file(tmp_path / "r.kml")
        assert (packed.crs, packed.z.tolist(), list(packed)) == (frame.crs, frame.z.tolist(), list(frame))
        assert packed.geom_equals_exact(frame.geometry, 1e-6).all()
        assert marks.to_crs(frame.crs).hausdorff_distance(frame.geometry).max() < 0.001
    mark = ElementTree.parse(tmp_path / "r.kml").find(".//Placemark", KML)
    assert {each.get("name"): each.text for each in mark.findall(".//SimpleData", KML)}[ODD] == ODD + "\ufffd"
    assert html.escape(ODD) in mark.findtext("description", namespaces=KML)
    cli("areas", "export", "ring", "--out", tmp_path / "a.kml")
    assert geopandas.read_file(tmp_path / "a.kml").to_crs(ring.crs).area[0] == pytest.approx(
        ring.area[0], abs=1
    )
    assert "no shapes" in cli.refused("events", "rejected", "crashes", "--out", tmp_path / "a.kml")

    assert repr(run).startswith(cli.text("runs", "show", run.id).splitlines()[0])
    page = ElementTree.fromstring(run._repr_html_())
    assert [row[-1].text for row in page.findall("table/tbody/tr")] == zones.streets[:10].tolist()
    assert run.plot("zones")._repr_png_().startswith(b"\x89PNG")
    shown = run.explore(tiles=None).get_root().render()
    assert not any(text in shown for text in ("<img", "${y}", "{{6*7}}", "42 ]"))
    features = json.loads(re.search(r"_add\((\{.*\})\);", shown)[1])["features"]
    names = [f"{zone.rank}. {zone.streets}" for zone in zones.itertuples()]
    assert [html.unescape(each["properties"]["name"]) for each in features] == names

    assert repr(network) == "Network 'grid': 144 edges, 81 nodes, 14,400 m, 1 component"
    assert "199 loaded" in repr(load)
    assert ElementTree.fromstring(load._repr_html_()).findtext("table/tbody/tr/td") == "1"
    assert asdict(pickle.loads(pickle.dumps(load))) == asdict(load)
    assert len(load.plot().axes[0].collections[0].get_offsets()) == 199
    assert network.explore().get_root().render().count('"LineString"') == 144
    monkeypatch.setitem(sys.modules, "folium", None)
    with pytest.raises(pghotspot.InputError, match=r"extra \[explore\]"):
        areas.explore()

    assert "and then daily" in cli.text(
        "feed", "add", "f", "/e.csv", "--dataset", "crashes", "--schedule", "daily"
    )
    assert db.feeds()[["name", "schedule"]].to_numpy().tolist() == [["f", "daily"]]
    assert db.runs("crashes").run_id.tolist() == db.analyses().run_id.tolist() == [run.id]
    sql("select hotspot.drop_analysis('city')")
    assert repr(run) == "Run 1, which cannot be read now. There is no run 1."
