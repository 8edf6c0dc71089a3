"""Driving the page in real Chromium. The fixtures are in conftest.py."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests import towns
from tests.processes import wait_until

MARKUP = '<img src=x onerror="window.broken=1"><b>x'
PATIENCE = 90_000
expect.set_options(timeout=PATIENCE)


def drawn(page, layer):
    """The features of a layer, once the map has come to rest."""
    at_rest = """(layer) => {
        const gl = window.hotspotMap?.gl;
        if (!gl?.getLayer(layer) || !gl.loaded() || gl.isMoving()) return null;
        return [gl.queryRenderedFeatures({ layers: [layer] }).map((feature) => feature.properties)];
    }"""
    return wait_until(lambda: page.evaluate(at_rest, layer))[0]


def look_at(page, x, y, zoom):
    """Gives the middle of the map, where that place now is."""
    [place] = towns.placed([f"POINT ({x} {y})"]).to_crs(4326).geometry
    page.evaluate(
        "(view) => { window.hotspotMap.gl.jumpTo(view); }", {"center": [place.x, place.y], "zoom": zoom}
    )
    drawn(page, "cells")
    box = page.locator("#map").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def assert_accessible(page):
    """By all of axe-core's rules for WCAG 2.2 at levels A and AA, and its best practices."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    tags = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]
    found = page.evaluate(
        "async (tags) => (await axe.run({ runOnly: tags, resultTypes: ['violations'] })).violations", tags
    )
    faults = [(each["id"], node["html"], node["failureSummary"]) for each in found for node in each["nodes"]]
    assert not faults, faults
