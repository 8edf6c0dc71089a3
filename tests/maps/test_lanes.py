"""Lanes on the page, and in QGIS itself."""

import geopandas
import pytest
from playwright.sync_api import expect

from tests.lanes import made_up
from tests.maps.browser import MARKUP, drawn
from tests.maps.real_qgis import in_qgis


@pytest.fixture
def junction(db, write):
    """A junction whose id is markup, with events on two of its lanes."""
    text = made_up.grid(1, 1).replace("0-0", MARKUP.replace("<", "&lt;").replace('"', "&quot;"))
    db.add_lanes("junction", write("junction.xodr", text), origin=made_up.ORIGIN)
    places = geopandas.points_from_xy(*made_up.degrees([-1.7, -1.7, -40], [1.7, 1.7, -3.5]))
    events = geopandas.GeoDataFrame({"heading": [45, 45, 90]}, geometry=places, crs=4326)
    db.add_events("crashes", events, network="junction")
    db.match_lanes("junction", "crashes", accuracy=0.5)


def test_the_page_shows_lanes_from_close_by(junction, serve, page):
    page.goto(serve()[0])
    drawn(page, "cells")
    jump = "(view) => { window.hotspotMap.gl.jumpTo(view); }"
    page.evaluate(jump, {"center": made_up.degrees(-20, -1.75), "zoom": 19})
    assert {each["kind"] for each in drawn(page, "lanes-0-surfaces")} == {"driving", "walkway"}
    assert drawn(page, "lanes-0-dashed")
    expect(page.locator("#legend")).to_contain_text("Traffic light")
    page.locator("#map").click()
    expect(page.locator(".card h3")).to_have_text(f"Lane {MARKUP}w/0/1")
    page.evaluate(jump, {"zoom": 15})
    assert not drawn(page, "lanes-0-surfaces")


@pytest.mark.qgis
def test_qgis_draws_lanes_and_their_counts(junction, cli, tmp_path):
    cli("qgis", "crashes", "--out", tmp_path / "crashes.qgz")
    cli("lanes", "export", "junction", "--out", tmp_path / "junction.gpkg")
    pictures = [(tmp_path / f"{scale}.png", scale, None) for scale in (400, 20_000)]
    by_hand = [(f"{tmp_path}/junction.gpkg|layername=lane_surfaces", "ogr")]
    found = in_qgis(project=tmp_path / "crashes.qgz", pictures=pictures, by_hand=by_hand)
    layers = found["layers"]
    assert all(each["valid"] and each["keys"] == each["features"] for each in layers.values())
    assert [layers[name]["features"] for name in ("Lanes", "Landmarks", "Matched events")] == [40, 4, 3]
    assert layers["Events by movement"]["features"]
    assert "&lt;img" in layers["Lanes"]["tip"]
    assert ["Lanes" in shown for shown in found["pictures"]] == [True, False]
    assert found["by_hand"][0]["legend"] == layers["Lanes"]["legend"] != []
