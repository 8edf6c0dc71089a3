"""Contributed data on the web: what the terms let through, uploads and their review, and the pies."""

import io
import json
import zipfile

import geopandas
import pandas
import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect

from pghotspot import InputError
from pghotspot.store.database import Database
from pghotspot.web.access import access_for
from pghotspot.web.app import make_app
from tests import towns
from tests.litter import COLUMNS, SOUTH, WEST, litter
from tests.maps.browser import MARKUP, assert_accessible, drawn
from tests.maps.grid import decode, tile_of
from tests.maps.real_qgis import in_qgis
from tests.processes import wait_until
from tests.servers import serving

TOKEN, ADMIN_TOKEN = "a-long-and-secret-token", "another-long-secret-token"
CITY = {"west": -73.73, "south": 45.50, "east": -73.70, "north": 45.52}


@pytest.fixture
def web(url, monkeypatch):
    """The application in this process, as someone with the ordinary token sees it."""
    monkeypatch.setenv("PGHOTSPOT_TOKEN", TOKEN)
    monkeypatch.setenv("PGHOTSPOT_ADMIN_TOKEN", ADMIN_TOKEN)
    database = Database(url).for_a_service()
    app = make_app(database, access_for("127.0.0.1", [], []))
    yield TestClient(app, "http://127.0.0.1", headers={"Authorization": f"Bearer {TOKEN}"})
    database.close()


def test_no_route_hands_out_the_points_that_terms_withhold(grid, db, sql, web, write):
    public, secret = towns.crashes(1), towns.crashes(2).assign(id=lambda rows: "secret" + rows.id)
    secret.loc[:14, ["x", "y"]] = 600_450.25, 5_040_001.5
    for name, rows in (("city", public), ("clinic", secret)):
        db.add_events("falls", rows, network="grid", source_name=name, id="id", time="when", category="kind")
    db.set_source("falls", "city", organisation="=The city", terms="CC BY", share_points=True)
    run = db.detect("falls", 80)
    assert sql.value("select count(*) from hotspot.hotspots where event_id ^@ 'clinic:'")
    stack = sql.one("select st_x(geom), st_y(geom) from hotspot.events where event_id = 'clinic:secretc0'")
    assert f"{stack[1]:.5f}" in sql.value("select message from hotspot.findings where code = 'stack'")
    busy = sql.one("select st_x(geom), st_y(geom) from hotspot.hotspots where event_id ^@ 'city:' limit 1")
    view = {"dataset": "falls", "run_id": run.id}

    def tile(place, zoom, **more):
        return web.get("/tiles/{}/{}/{}.pbf".format(zoom, *tile_of(*place, zoom)), params=view | more)

    def everything():
        places = [{"longitude": x, "latitude": y, "tolerance": 0.001} for x, y in (stack, busy)]
        answers = [tile(place, zoom) for place in (stack, busy) for zoom in (18, 22)]
        answers += [web.get("/api/records", params=view | place) for place in places]
        layers = ("events", "hotspots", "zones", "results")
        answers += [web.get(f"/api/download/{what}.csv", params=view | CITY) for what in layers]
        paths = [
            "findings",
            "runs",
            *(f"runs/{run.id}{more}" for more in ("", "/zones", "/result", "/places/1")),
        ]
        answers += [web.get(f"/api/{path}", params=view) for path in paths]
        assert {answer.status_code for answer in answers} == {200}
        return b"".join(answer.content for answer in answers)

    assert b"city:c" in (handed_out := everything())
    assert b"secret" not in handed_out
    assert (said_where := f"latitude {stack[1]:.5f}".encode()) not in handed_out
    assert "withhold" in web.get("/api/findings/stack", params=view).json()["error"]
    assert {"cells", "events", "hotspots"} <= decode(tile(busy, 19).content).keys()
    assert "cells" not in decode(tile(busy, 19, source="city").content)
    assert "events" not in decode(tile(busy, 19, source="clinic").content)

    bundle = web.get("/api/download/view.csv", params=view | CITY | {"zoom": 12, "category": "bike"})
    with zipfile.ZipFile(io.BytesIO(bundle.content)) as archive:
        counts, events, sources = (
            pandas.read_csv(archive.open(f"{name}.csv")) for name in ("counts", "events", "sources")
        )
    assert counts.events.sum() == (public.kind == "bike").sum() + (secret.kind == "bike").sum()
    assert set(events.event_id) == set("city:" + public.id[public.kind == "bike"])
    assert sources.fillna("").to_numpy().tolist() == [
        ["city", "'=The city", "CC BY", "counts and events"],
        ["clinic", "", "", "counts only, by its terms"],
    ]
    package = web.get(
        "/api/download/view.gpkg", params=view | CITY | {"zoom": 12, "source": "clinic"}
    ).content
    found = {
        name: geopandas.read_file(write("view.gpkg", package), layer=name) for name in ("counts", "events")
    }
    assert (found["counts"].events.sum(), len(found["events"])) == (200, 0)

    for form in ("html", "xlsx"):
        made = web.get(f"/api/runs/{run.id}/report.{form}", params={"top": 2}).content
        if form == "xlsx":
            with zipfile.ZipFile(io.BytesIO(made)) as archive:
                made = b"".join(map(archive.read, archive.namelist()))
        assert (b"city:c" in made, b"secret" in made, said_where in made) == (True, False, False)

    of_one = web.post("/api/runs", params={"dataset": "falls", "source": "city"}, json={"radius": 80}).json()
    assert wait_until(lambda: web.get(f"/api/runs/{of_one['run_id']}").json()["events"]) == 200
    db.set_source("falls", "clinic", share_points=True)
    assert b"secret" in everything()
    sql("select hotspot.drop_source('falls', 'clinic')")
    assert b"secret" not in everything()  # though the run still has them


def test_an_upload_is_corrected_and_only_the_administrator_approves_it(web, sql, cli, work, monkeypatch):
    file = b"nr,lon,lat,day,kg\n1,4.1,52.1,2024-05-01,2\n2,,52.2,2024-05-02,3\n3,4.3,52.3,someday,4\n"
    asked = {"dataset": "litter", "name": "beach.csv", "id": "nr", "time": "day", "source_name": "club"}

    def send(path, corrections, **more):
        head = json.dumps(corrections).encode()
        return web.post(
            f"/api/{path}", params=asked | {"corrections": len(head)} | more, content=head + file
        ).json()

    first = send("uploads/preview", {})
    assert [row["reason"] for row in first["rows"]] == [None, "no place", "unreadable time"]
    lost = send("uploads/preview", {"names": {"lon": "a", "lat": "b"}})
    assert ("No column looks like a place" in lost["problem"], len(lost["rows"])) == (True, 3)
    assert "corrections cannot be read" in send("uploads/preview", {"kinds": {"kg": "blob"}})["error"]
    assert sql("select name from hotspot.datasets") == []

    mended = {
        "cells": {"2": {"lon": "4.2"}},
        "left_out": [3],
        "names": {"kg": "weight"},
        "kinds": {"kg": "number"},
    }
    terms = {"organisation": "The Club", "terms": "CC0", "share_points": True, "contributor": "Ana"}
    with serving(lambda _: b"") as (chat, posted):
        cli("webhook", "add", "chat", chat, "--topic", "uploads")
        send("uploads/preview", mended)
        load = send("uploads", mended, stage=True, **terms)["load_id"]
        work()
    [told] = (json.loads(each.body) for each in posted)
    assert (told["load_id"], told["rows"], told["contributor"]) == (load, 2, "Ana")
    admin = {"Authorization": f"Bearer {ADMIN_TOKEN}"}
    assert web.get("/api/uploads/waiting").json() is None
    refused = [
        web.get(f"/api/reviews/{load}"),
        *(web.post(f"/api/reviews/{load}/{verb}") for verb in ("approve", "discard")),
    ]
    assert [answer.status_code for answer in refused] == [403] * 3
    [waiting] = web.get("/api/uploads/waiting", headers=admin).json()["loads"]
    assert terms.items() <= waiting.items()
    assert web.post(f"/api/reviews/{load}/approve", headers=admin).json()["loaded"] == 2
    assert sql("select event_id, st_x(geom), attributes from hotspot.events order by 1") == [
        ("club:1", 4.1, {"weight": 2}),
        ("club:2", 4.2, {"weight": 3}),
    ]

    sql("select hotspot.set_source('litter', 'club', share_points => false)")
    again = send("uploads", {}, stage=True, **terms)["load_id"]
    assert web.get(f"/api/reviews/{again}", headers=admin).json()["known_ids"] == 1
    web.post(f"/api/reviews/{again}/approve", headers=admin)
    assert sql("select organisation, share_points from hotspot.sources") == [("The Club", False)]

    for dataset in ("litter", "a slip"):
        load = send("uploads", {}, stage=True, dataset=dataset)["load_id"]
        assert web.post(f"/api/reviews/{load}/discard", headers=admin).status_code == 200
    assert sql("select name, events from hotspot.datasets") == [("litter", 2)]

    monkeypatch.setenv("PGHOTSPOT_ADMIN_TOKEN", TOKEN)
    with pytest.raises(InputError, match="the same as"):
        access_for("127.0.0.1", [], [])
    monkeypatch.delenv("PGHOTSPOT_ADMIN_TOKEN")
    assert access_for("127.0.0.1", [], []).admin_token is None


def test_correcting_by_keyboard_reviewing_and_pies(db, sql, serve, page):
    coast = litter(40)
    db.add_events("litter", coast, source_name="coast", **COLUMNS)
    address, token, _ = serve()
    page.goto(f"{address}/#token={token}")
    expect(page.locator("#summary")).to_contain_text("events")  # the form begins with the dataset in view
    page.get_by_role("button", name="Upload").click()
    content = f"x;y;day;{MARKUP}\n-117,335;33,975;01/02/2024;glass\n;33,971;01/02/2024;glass\n"
    page.locator("[name=source_name]").fill(MARKUP[:38])
    page.locator("[name=organisation]").fill(MARKUP)
    page.locator("#file").set_input_files(
        {"name": f"{MARKUP}.csv", "mimeType": "text/csv", "buffer": content.encode()}
    )
    page.get_by_label("Use of column day").select_option("time")
    page.get_by_label(f"Use of column {MARKUP}").select_option("category")
    expect(page.locator("#upload-form .problem")).to_contain_text("could be day first or month first")
    page.locator("[name=date_order]").select_option("dmy")
    expect(page.locator("#reading")).to_contain_text("2 rows read: 1 can be used, 1 set aside")
    assert_accessible(page)
    page.get_by_label("x, row 1", exact=True).focus()
    page.keyboard.press("ArrowDown")
    page.keyboard.type("-117,331")
    page.keyboard.press("Enter")
    expect(page.locator("#reading")).to_contain_text("with 1 correction: 2 can be used")
    expect(page.get_by_label("x, row 2", exact=True)).to_be_focused()
    page.locator("[name=time_zone]").fill("America/Los_Angeles")
    page.keyboard.press("Enter")
    expect(page.locator("#reading")).to_contain_text("America/Los_Angeles")
    page.get_by_role("button", name="Stage for review").press("Enter")
    expect(page.get_by_role("button", name="Approve now")).to_be_focused()
    page.keyboard.press("Escape")

    page.get_by_role("button", name="Review 1 upload").press("Enter")
    expect(page.locator("#review-details")).to_contain_text(f"which is new. {MARKUP}.")
    assert_accessible(page)
    page.get_by_role("button", name="Approve", exact=True).press("Enter")
    expect(page.locator("#review-said")).to_contain_text("2 loaded")
    page.keyboard.press("Escape")

    page.locator("#colour").select_option("pies")
    for source, total in (("", coast.pieces.sum() + 2), ("coast", coast.pieces.sum())):
        page.locator("#source").select_option(source)
        # A slice that lies across two tiles is listed twice.
        wait_until(
            lambda total=total: (
                sum({(each["cell"], each["colour"]): each["events"] for each in drawn(page, "pies")}.values())
                == total
            )
        )
    assert "source=coast" in page.url
    with page.expect_download() as download:
        page.get_by_role("button", name="Download view").click()
    assert download.value.suggested_filename == "view.zip"


@pytest.mark.qgis
def test_a_project_without_a_network_has_an_atlas_and_a_form(db, cli, sql, tmp_path):
    db.add_events("litter", litter(heap=40), source_name="club", id="ref", time="day", category="kind")
    [found] = db.scan("litter", max_length=200, spacing=25, sizes=5, replicates=19).layer().itertuples()
    cli("qgis", "litter", "--out", tmp_path / "litter.qgz")
    seen = in_qgis(
        project=tmp_path / "litter.qgz",
        atlases=tmp_path,
        add_event=[(WEST, SOUTH), {"category": "rope"}],
        pictures=[(tmp_path / "litter.png", None, None)],
    )
    assert all(layer["valid"] for layer in seen["layers"].values())
    assert [len(each["1"]) for each in seen["relations"].values()] == [found.observed]
    assert sql.value("select events from hotspot.datasets") == 301
