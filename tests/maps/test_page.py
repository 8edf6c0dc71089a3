"""The page, in real Chromium."""

import base64
import io

import pandas
import pytest
from PIL import Image
from playwright.sync_api import expect

from pghotspot.styles import PLACE
from tests import towns
from tests.maps.browser import MARKUP, assert_accessible, drawn, look_at
from tests.processes import wait_until
from tests.servers import serving


def test_from_the_town_down_to_one_event(crashes, db, serve, page):
    zones = db.detect("crashes", 80).zones()
    address, _, _ = serve()
    page.goto(address)
    expect(page.locator("#zones li")).to_have_count(len(zones))
    assert drawn(page, "streets")
    assert drawn(page, "hot-streets")
    painted = page.evaluate("window.hotspotMap.gl.getCanvas().toDataURL().split(',')[1]")
    picture = Image.open(io.BytesIO(base64.b64decode(painted))).convert("RGB")
    assert tuple(bytes.fromhex(PLACE[1:])) in {colour for _, colour in picture.getcolors(10**6)}, (
        "no zone was painted"
    )

    middle = look_at(page, 400, 400, 4)
    [cell] = drawn(page, "cells")
    assert cell["events"] == crashes.hurt.sum()
    bikes = crashes.hurt[crashes.kind == "bike"]
    page.mouse.click(*middle)
    expect(page.locator(".card tr", has_text="bike")).to_contain_text(str(bikes.sum()))
    for label, choice, events in [
        ("Category", "bike", bikes),
        ("To", "2024-02", bikes[crashes.when < "2024-03"]),
    ]:
        with page.expect_response(lambda response: "/tiles/" in response.url):
            page.locator(f"#choices #{label.lower()}").select_option(label=choice)
        assert [cell["events"] for cell in drawn(page, "cells")] == [events.sum()]
    page.goto(address)

    page.locator("#zones button").first.click()
    top = zones.iloc[0]
    expect(page.locator("#place")).to_contain_text(
        f"{top.observed} events within 80 m along the streets, where chance would give about "
        f"{top.expected:.1f}"
    )
    assert drawn(page, "hotspots")
    assert page.evaluate("window.hotspotMap.gl.getCenter().lng") == pytest.approx(
        top.centre_longitude, abs=0.0005
    )

    event = crashes.set_index("id").loc[top.event_id]
    page.mouse.click(*look_at(page, event.x - towns.ORIGIN[0], event.y - towns.ORIGIN[1], 20))
    expect(page.locator(".card")).to_contain_text(f"Event {top.event_id}: a hotspot")
    expect(page.locator(".card")).to_contain_text(event.when)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download view").click()
    in_view = pandas.read_csv(download.value.path()).event_id.tolist()
    assert top.event_id in in_view
    assert len(in_view) < 30
    assert all(url.startswith((address, "blob:")) for url in page.asked)


def test_markup_stays_text_and_a_run_can_be_started_and_watched(db, serve, page):
    db.add_network(MARKUP, towns.grid().assign(name=MARKUP))
    events = towns.placed(
        ["POINT (250 0)"] * 9 + ["POINT (700 700)"],
        kind=[MARKUP] * 10,
        key=[f"{MARKUP}{i}" for i in range(10)],
    )
    db.add_events(MARKUP, events.assign(**{MARKUP: MARKUP}), network=MARKUP, category="kind", id="key")
    address, token, _ = serve()
    page.goto(address)
    expect(page.locator("#summary")).to_contain_text("start one")
    page.get_by_role("button", name="New run").click()
    page.locator("[name=radius]").fill("50")
    page.locator("[name=significance]").fill("95")
    page.get_by_role("button", name="Start").click()
    page.locator("#token").fill(token)
    page.get_by_role("button", name="Go on").click()
    expect(page.locator("#run-form .problem")).to_contain_text("0.95 stands for 95%")
    page.locator("[name=significance]").fill("0.9999999")
    page.locator("[name=test]").select_option("exact")
    page.get_by_role("button", name="Start").click()
    expect(page.locator("#watch")).to_contain_text("Run 1 is")
    expect(page.locator("#summary")).to_contain_text("9 of 10 events are hotspots, in 1 zone")

    expect(page.locator("#zones b")).to_have_text(MARKUP)
    expect(page.locator("#labels .name")).to_contain_text("<img src=x")
    expect(page.locator("#category option").last).to_have_text(MARKUP)
    page.locator("#colour").select_option("category")
    expect(page.locator("#legend")).to_contain_text(MARKUP)
    page.mouse.click(*look_at(page, 250, 0, 19))
    expect(page.locator(".card")).to_contain_text("9 records lie here")
    expect(page.locator(".card tr", has_text=MARKUP + MARKUP)).to_have_count(9)
    page.mouse.click(*look_at(page, 250, 0, 4))
    expect(page.locator(".card th")).to_have_text(MARKUP[:40])

    db.add_events("stacked", towns.placed(["POINT (250 0)"] * 12), network=MARKUP)
    [finding] = db.detect("stacked", 50).findings
    page.goto(f"{address}/?dataset=stacked")
    page.locator("#findings summary", has_text="Many events share one coordinate").click()
    expect(page.locator("#findings p")).to_have_text(finding["message"])
    assert MARKUP in finding["message"]
    page.get_by_role("button", name="Show where").click()
    wait_until(lambda: drawn(page, "finding"))


def test_empty_states(db, serve, page):
    address, token, _ = serve()
    page.goto(f"{address}/#token={token}")
    expect(page.locator("#empty")).to_contain_text("There are no streets yet")
    assert token not in page.url
    db.add_network("grid", towns.grid())
    page.reload()
    expect(page.locator("#empty")).to_contain_text("There are no events yet")
    expect(page.locator("#empty")).not_to_contain_text("streets")
    assert_accessible(page)


def test_a_base_map_a_guarded_server_and_error_states(crashes, sql, serve, page, monkeypatch, work):
    monkeypatch.setenv("PGHOTSPOT_TOKEN", "a-long-and-secret-token")
    with serving(lambda _: b"") as (base, log):
        address, _, process = serve(
            "--allow-host", "maps.test", "--basemap", base + "/{z}/{x}/{y}.png", "--basemap-credit", MARKUP
        )
        sql("select hotspot.detect('crashes', categories => '{tram}')")
        page.goto(address)
        page.locator("#token").fill("a-long-and-secret-token")
        page.keyboard.press("Enter")
        # That server allows no other site, so its tiles fail.
        expect(page.locator("#problem")).to_contain_text("The base map could not be loaded")
        assert drawn(page, "streets")
    assert log
    assert "secret" not in str(log)
    expect(page.locator(".maplibregl-ctrl-attrib")).to_contain_text(MARKUP)
    expect(page.locator("#watch")).to_contain_text("Run 1 is queued")
    work()
    expect(page.locator("#problem")).to_contain_text("Run 1 failed. No event of 'crashes' passes the filters")
    process.terminate()
    process.wait(180)
    page.locator("#category").select_option(label="bike")
    expect(page.locator("#problem")).to_contain_text("The server does not answer")


def test_every_kind_of_run_has_its_place(db, grid, serve, page):
    db.add_events("calls", towns.outbreak()[260:], network="grid", time="when")
    db.add_areas("wards", towns.squares(2, 2, 400, code=[MARKUP, "b", "c", "d"], n=[1, 2, 3, 4]), id="code")
    cases = [
        (db.density("calls"), (100, 170), "events a km"),
        (db.concentration("calls", replicates=9), (100, 130), "A cell of"),
        (db.count("wards", "calls"), (50, 50), f"Area {MARKUP}"),
        (db.regions("wards", "count = 2", "n"), (50, 50), "2 areas"),
    ]
    scan = db.scan("calls", max_days=14, null_model="permutation", replicates=99)
    page.goto(serve()[0])
    page.locator("#zones button").first.click()
    expect(page.locator("#place")).to_contain_text("from 2024-12-25 to 2024-12-30")
    page.get_by_role("button", name="All places").click()
    expect(page.locator("#zones")).to_be_visible()
    assert {each["rank"] for each in drawn(page, "study")} == set(scan.layer()["rank"])
    page.locator("#download-what").select_option("results")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download view").click()
    assert pandas.read_csv(download.value.path()).observed[0] == scan.layer().observed[0]
    for run, (x, y), words in cases:
        with page.expect_response(
            lambda response, run=run: f"run_id={run.id}" in response.url and "/tiles/" in response.url
        ):
            page.locator("#run").select_option(str(run.id))
        page.mouse.click(*look_at(page, x, y + 5, 17))
        expect(page.locator(".card")).to_contain_text(words)
