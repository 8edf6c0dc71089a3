"""The tutorial of docs/browser-tutorial.md, and then on its town: keyboard, links, paper, a phone and forms.

They are one test, as the town, the server and the page are most of the cost.
"""

import re
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import httpx
import pyogrio
import pypdfium2
import pytest
from playwright.sync_api import expect

from pghotspot.analyses import ANALYSES
from pghotspot.service.town_files import write_town
from pghotspot.town import make_town
from tests.maps.browser import assert_accessible, drawn

MANUAL = (Path(__file__).parents[2] / "docs/browser-tutorial.md").read_text()
LABEL_BOXES = """() => [...document.querySelectorAll("#labels button > span")]
    .map((each) => each.getBoundingClientRect()).map((box) => [box.left, box.top, box.right, box.bottom])"""


def pages_of(content):
    """The text of each page of a PDF, with its spaces and line breaks made alike."""
    return [" ".join(page.get_textpage().get_text_range().split()) for page in pypdfium2.PdfDocument(content)]


def link_of(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def press(page, name):
    assert f"**{name}**" in MANUAL
    page.get_by_role("button", name=name, exact=True).click()


def follow_the_tutorial(page, files):
    """Gives the report."""
    press(page, "Upload")
    page.locator("#file").set_input_files(files["crashes"])
    for column, use in (("id", "Id"), ("time", "Time"), ("severity", "Category")):
        page.get_by_label(f"Use of column {column}", exact=True).select_option(label=use)
    expect(page.locator("#reading")).to_contain_text("category from 'severity'")
    expect(page.locator("#upload-form [name=dataset]")).to_have_value("crashes")
    press(page, "Stage for review")
    press(page, "Approve now")
    expect(page.locator("#summary h2")).to_have_text("6,566 events")

    press(page, "New run")
    page.get_by_label("Analysis").select_option(label="Rank the worst places")
    page.get_by_label("How many places").fill("10")
    press(page, "Start")
    expect(page.locator("#zones li")).to_have_count(10)
    assert page.locator("#summary h2").inner_text() in " ".join(MANUAL.split())
    assert_accessible(page)

    press(page, "Download report")
    page.get_by_label("Title").fill("Our ten worst places")
    assert_accessible(page)
    with page.expect_download() as download:
        press(page, "Download")
    assert download.value.suggested_filename in MANUAL
    return download.value.path().read_bytes()


def check_labels(page, sites):
    """Each place has its number, the first their names too, and no label lies on another."""
    drawn(page, "study")
    expect(page.locator("#labels .rank")).to_have_count(10)
    expect(page.locator("#labels button", has_text=sites[0].name)).to_have_text(f"1{sites[0].name}")
    boxes = page.evaluate(LABEL_BOXES)
    for i, (left, top, right, bottom) in enumerate(boxes):
        assert not any(left < b[2] and b[0] < right and top < b[3] and b[1] < bottom for b in boxes[:i])
    expect(page.locator("#legend")).to_contain_text("Ranks 1 to 10")
    expect(page.locator("#legend")).not_to_contain_text("11 to 20")


def by_keyboard(page, sites):
    """From the list to the second place's page, to the record of one of its events, and back."""
    expect(page.locator("#open-report")).to_be_focused()
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#place h2")).to_be_focused()
    expect(page.locator("#place h2")).to_have_text(f"1{sites[0].name}")
    for key in ("Shift+Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#place h2")).to_have_text(f"2{sites[1].name}")
    expect(page.locator("#next-place")).to_be_focused()
    years = page.locator("#place .bars").first.get_attribute("aria-label")
    assert sum(map(int, re.findall(r"20\d\d: (\d+)", years))) == sites[1].observed
    assert drawn(page, "place-events")
    for street in sites[1].name.split(" & "):
        expect(page.locator("#labels .street", has_text=street)).to_have_count(1)
    assert_accessible(page)

    for _ in range(6):
        page.keyboard.press("Tab")
        if page.locator("#map canvas").evaluate("(canvas) => canvas === document.activeElement"):
            break
    expect(page.locator("#map-keys")).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.locator(".card")).to_contain_text("Event C0")
    page.keyboard.press("Escape")
    expect(page.locator("#map canvas")).to_be_focused()
    expect(page.locator(".card")).to_have_count(0)


def by_links(page, sites):
    page.locator("#category").select_option("fatal")
    expect(page).to_have_url(re.compile("category=fatal"))
    link = link_of(page)
    assert link == {"dataset": "crashes", "run": "1", "category": "fatal", "place": "2", "map": link["map"]}
    page.go_back()
    expect(page.locator("#category")).to_have_value("")
    page.go_back()
    expect(page.locator("#place h2")).to_have_text(f"1{sites[0].name}")

    page.goto(page.url.partition("?")[0] + "?run=1&place=3&to=2020-06&from=1999-01&map=15.5/54.87/2.686")
    expect(page.locator("#place h2")).to_have_text(f"3{sites[2].name}")
    expect(page.locator("#to")).to_have_value("2020-06")
    expect(page.locator("#problem")).to_contain_text("The link names from=1999-01, which is not here")
    assert page.evaluate("window.hotspotMap.camera()") == "15.50/54.870000/2.686000"
    page.get_by_role("button", name="All places").press("Escape")
    expect(page.locator("#rank-3")).to_be_focused()


def on_paper(page, sites):
    drawn(page, "study")
    content = page.pdf(format="A4")
    [text] = pages_of(content)
    assert "Events drawn: to 2020-06" in text
    assert all(site.name in text for site in sites[:5])
    assert "Download" not in text
    paper = pypdfium2.PdfDocument(content)[0]
    [picture] = [each for each in paper.get_objects() if isinstance(each, pypdfium2.PdfImage)]
    assert len(picture.get_bitmap().to_pil().getcolors(10**6)) > 100, "the map is blank"
    heading = paper.get_textpage().get_charbox(0)
    assert heading[0] == pytest.approx(42, abs=4), "the page was shrunk to fit something too wide"


def on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    expect(page.locator("#category")).to_be_hidden()
    page.get_by_role("button", name="Filters").click()
    expect(page.locator("#category")).to_be_visible()
    page.locator("#rank-10").click()
    expect(page.locator("#place .chart").first).to_be_attached()
    expect(page.locator("#map")).to_be_in_viewport(ratio=0.9)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert_accessible(page)


@contextmanager
def new_run(page, title):
    """Fill in the form within this. The run's result is shown when it ends."""
    before = page.locator("#run").input_value()
    page.get_by_role("button", name="New run").click()
    page.get_by_label("Analysis").select_option(label=title)
    yield page.locator("#run-form")
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.locator("#run")).to_have_value(str(int(before) + 1))


def regions_by_sliders(page, sql, files):
    with new_run(page, "Regions") as form:
        form.get_by_label("Polygons").set_input_files(files["wards"])
        form.get_by_role("slider", name="At least").fill("60")
        least = float(form.get_by_label("At least, as a number").input_value())
        form.get_by_role("button", name="Add a constraint").click()
        form.get_by_label("Aggregate").last.select_option("count")
        form.get_by_role("slider", name="At most").last.press("ArrowLeft")
        form.get_by_label("Alike in column").select_option("population")
        total = sql.value("select sum((attributes -> 'population')::int) from hotspot.areas")
        expect(form).to_contain_text(f"enough for {total // least:.0f} regions at most")
        assert_accessible(page)
    given = sql.value("select parameters from hotspot.runs where kind = 'regions'")
    assert given["constraints"] == [f"sum(population) >= {least:.0f}", "count <= 23"]
    assert sql("select from hotspot.areas where area_set = 'wards' and area_id = 'Osprey End'")
    regions = sql.value("select count(*) from hotspot.regions")
    expect(page.locator("#tables tbody tr")).to_have_count(regions)
    drawn(page, "study")
    expect(page.locator("#labels .area")).to_have_count(regions)


def sites_from_a_file(page, sql, files):
    with new_run(page, ANALYSES["evaluate"].title) as form:
        form.get_by_label("What was built").set_input_files(files["rebuilt"])
        expect(form.get_by_label("Column of opening dates")).to_have_value("opened")
    expect(page.locator("#summary h2")).to_contain_text("fewer events than there would have been")
    expect(page.locator("#zones li")).to_have_count(len(pyogrio.read_dataframe(files["rebuilt"])))


def through_the_periods(page, sql):
    with new_run(page, ANALYSES["trends"].title) as form:
        form.get_by_label("Period", exact=True).select_option("year")
        form.get_by_label("Replicates").fill("199")
    page.get_by_role("slider", name="Period").press("End")
    expect(page.locator("#period-name")).to_contain_text("2024")
    assert link_of(page)["period"] == "6"
    hot = {name for (name,) in sql("select left(name, 40) from hotspot.trend_periods where period = 6")}
    shown = drawn(page, "study")
    assert {each["period"] for each in shown} == {6}
    assert {each["name"][:40] for each in shown} == hot
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#period-name")).to_contain_text(re.compile("202[0-3]"))
    page.get_by_role("button", name="Pause").click()


def without_a_map(page, sql):
    with new_run(page, ANALYSES["knox"].title) as form:
        form.get_by_label("Replicates").fill("19")
        form.get_by_text("Which events").click()
        form.get_by_label("Only events that meet a condition").fill("mode = 'car'")
        form.get_by_label("Only within loaded areas").select_option("wards:Osprey End")
    expect(page.locator("#summary")).to_contain_text("within wards:Osprey End, and their events where mode")
    expect(page.locator("#sheet th").nth(1)).to_have_text("0 to 7 days")
    expect(page.locator("#sheet img")).to_have_js_property("complete", True)
    assert page.locator("#sheet img").evaluate("(picture) => picture.naturalWidth") > 500
    expect(page.locator("#map")).to_be_hidden()
    assert_accessible(page)


def test_from_the_crash_file_to_a_report(db, sql, serve, page, tmp_path):
    files = write_town(make_town(0), tmp_path)
    db.add_network("town", files["streets"], street_class="class")
    address, token, _ = serve()
    page.goto(f"{address}/#token={token}")

    report = pages_of(follow_the_tutorial(page, files))
    sites = sql("select name, observed from hotspot.sites order by rank")
    assert page.locator("#zones b").all_inner_texts() == [site.name for site in sites]
    assert "Our ten worst places" in report[0]
    assert all(any(site.name in text for text in report[1:]) for site in sites)
    [alone] = pages_of(httpx.get(f"{address}/api/runs/1/report.pdf?place=2", timeout=180).content)
    assert sites[1].name in alone

    check_labels(page, sites)
    by_keyboard(page, sites)
    by_links(page, sites)
    on_paper(page, sites)
    on_a_phone(page)

    page.set_viewport_size({"width": 1000, "height": 700})
    page.locator("#to").select_option("")
    regions_by_sliders(page, sql, files)
    sites_from_a_file(page, sql, files)
    through_the_periods(page, sql)
    without_a_map(page, sql)
    # Where a run takes a file, the name of one is refused.
    owner = httpx.Client(base_url=address, headers={"Authorization": f"Bearer {token}"}, timeout=180)
    for asked in ({"kind": "evaluate", "sites": str(files["rebuilt"])}, {"within": str(files["wards"])}):
        assert owner.post("/api/runs?dataset=crashes", json=asked).status_code == 400
    assert all(url.startswith((address, "blob:")) for url in page.asked)
