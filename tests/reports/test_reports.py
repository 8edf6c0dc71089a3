"""Reports of real runs, read back by other programs and held against plain SQL."""

import re
import zipfile
from collections import Counter

import numpy as np
import openpyxl
import pandas
import psycopg
import pypdfium2
import pytest
from PIL import Image

import pghotspot
from pghotspot.service import reports
from pghotspot.service.reports import events
from pghotspot.store.database import Database
from tests import towns
from tests.conftest import Cli
from tests.reports.reading import Page, pdf_pages, sheets, words_of

STREET = '=1+1 #panic("x") $a$'
CATEGORY = "<script>alert(1)</script>"
TITLE = "<r>*Top* & @ref \\ {{ 7*7 }} ]</r>"
ZONE = "America/Toronto"


@pytest.fixture
def town(db):
    """Four years on the grid. Street 2 & Avenue 2 has 120 crashes, mostly at night and of one category."""
    rng, streets = np.random.default_rng(0), towns.grid()
    db.add_network("grid", streets.replace("Street 2", STREET))
    x, y = np.vstack(
        [towns.scatter(rng, 600), np.full((120, 2), 200) + towns.ORIGIN + rng.normal(0, 2, (120, 2))]
    ).T
    is_there = np.arange(720) >= 600
    is_odd = rng.random(720) < np.where(is_there, 0.7, 0.1)
    minutes = 1440 * rng.integers(1461, size=720) + np.where(
        is_odd & is_there, rng.integers(1320, 1440, 720), rng.integers(180, 1440, 720)
    )
    frame = pandas.DataFrame(
        {
            "id": [f"{'p' if number % 2 else 'q'}:{number}" for number in range(720)],
            "when": (pandas.Timestamp("2020-01-01") + pandas.to_timedelta(minutes, "m")).astype(str),
            "kind": np.where(is_odd, CATEGORY, "car"),
            "note": "@SUM(A1)",
            "lanes": rng.integers(1, 4, 720),
            "x": x,
            "y": y,
        }
    )
    db.add_events("crashes", frame, network="grid", id="id", time="when", category="kind", time_zone=ZONE)


def test_a_ranking_in_three_formats(town, db, sql, login, tmp_path):
    run, reader = db.rank("crashes", top=3), Cli(login("hotspot_reader"))
    first = sql.one("select * from hotspot.sites where run_id = %s and rank = 1", run.id)
    assert (STREET in first.name, first.observed > 120) == (True, True)
    Image.new("RGB", (90, 30), "#00c800").save(logo := tmp_path / "logo.jpg")
    for form in ("pdf", "html", "xlsx"):
        out = tmp_path / f"r.{form}"
        said = reader("report", run.id, "--out", out, "--title", TITLE, "--logo", logo, "--paper", "Letter")
        assert said == {"run_id": run.id, "title": TITLE, "places": 3, "files": [str(out)]}
        text = words_of(out)
        parts = (
            TITLE,
            "All crashes, ",
            f"The worst is {first.name}",
            f"were “{CATEGORY}”",
            "between 22:00 and 24:00",
        )
        ends = ("A check", "Would such a list have held?", "Fisher", "pghotspot rank crashes --top 3")
        at = 0
        for part in (*parts[:3], parts[3], *ends):
            assert (at := text.find(part, at)) >= 0, (form, part)
        assert parts[4] in text

    pages = pdf_pages((tmp_path / "r.pdf").read_bytes())
    assert len(pages) == 5
    for part in (
        "By year",
        "By month",
        "By weekday",
        "By hour",
        "By category",
        "50 m",
        "200 ft",
        "Avenue 3",
        "q:",
    ):
        assert part in pages[1], part
    with pypdfium2.PdfDocument(tmp_path / "r.pdf") as pdf:
        assert pdf[0].get_size() == (612, 792)
        assert (
            np.abs(pdf[0].render().to_numpy()[:100, 400:, :3].astype(int) - [0, 200, 0]).max(axis=2) < 9
        ).sum() > 999

    page = Page((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert not {"script", "r", "link", "iframe"} & {tag for tag, _ in page.tags}
    addresses = [each[name] for _, each in page.tags for name in ("src", "href") if name in each]
    assert all(each.startswith(("data:image/", "#place-")) for each in addresses)
    assert all(each["alt"] for tag, each in page.tags if tag == "img")

    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}
    assert [each.value for each in book["Places"][2][:5]] == [
        1,
        first.name,
        *map(pytest.approx, (first.length_m, first.observed, first.predicted)),
    ]
    listed = sql(
        "select rank, event_id, time at time zone %s, category from hotspot.site_events where run_id = %s",
        ZONE,
        run.id,
    )
    head, *rows = book["Events"].values
    assert sorted((row[0], row[5], row[2], row[3]) for row in rows) == sorted(map(tuple, listed))
    assert rows[0][head.index("note")] == "@SUM(A1)"
    with zipfile.ZipFile(tmp_path / "r.xlsx") as parts:
        assert sum(name.startswith("xl/charts/chart") for name in parts.namelist()) == 3 * 5

    # The trial is what a ranking of the earlier events alone goes on to hold.
    trial, earlier = run.summary["trial"], db.rank("crashes", top=3, end="2022")
    later = sql.value(
        """select count(*) from hotspot_data.stretches_sites as s
        inner join hotspot.events as e using (edge_id)
        where run_id = %s and offset_m >= low and offset_m < high and time at time zone %s >= '2023-01-01'""",
        earlier.id,
        ZONE,
    )
    assert (trial["split"], trial["events_before"]) == ("2023-01-01", earlier.summary["events"])
    assert (trial["observed"], trial["share"]) == (later, pytest.approx(later / trial["events_after"]))

    shown = pghotspot.connect(reader.url).run(run.id).report(top=1, noun="falls", events=0)
    assert repr(shown).startswith(
        f"<Report of run {run.id}: 'The worst place for falls', 1 place>\nThis place had"
    )
    [(tag, frame)] = Page(shown._repr_html_()).tags
    assert (tag, "sandbox" in frame, "q:" in frame["srcdoc"]) == ("iframe", True, False)

    (tmp_path / "bad.png").write_bytes(b"\x89PNG no picture")
    for arguments, cause in {
        (run.id, "--out", tmp_path / "r.docx"): ".pdf, .html, .xlsx",
        (99, "--out", out): "no run 99",
        ("nightly", "--out", out): "no run or standing analysis named 'nightly'",
        (run.id, "--out", out, "--logo", tmp_path / "bad.png"): "no picture",
        (run.id, "--out", out, "--logo", tmp_path / "none.png"): "cannot be read",
    }.items():
        assert cause in reader.refused("report", *arguments)
    assert TITLE in words_of(out)

    db.add_network("grid", towns.grid(), replace=True)
    assert sum(reports.place_page(Database(reader.url), run.id, 1)["charts"][0]["counts"]) == first.observed


def test_a_place_has_the_events_that_its_run_counted(town, db, sql, url, tmp_path, monkeypatch):
    database = Database(url)
    filters = {"start": "2021-03-05", "end": "2023-06", "categories": [CATEGORY, "car"], "where": "lanes > 1"}
    zones, clusters = (
        db.detect("crashes", 40, **filters),
        db.scan("crashes", max_length=200, replicates=19, **filters),
    )
    page = reports.place_page(database, zones.id, 1)
    times = [
        row[0]
        for row in sql(
            "select time at time zone %s from hotspot.zone_events where run_id = %s and rank = 1",
            ZONE,
            zones.id,
        )
    ]
    charts = {each["title"].split()[1]: each for each in page["charts"]}
    for name, label in {"year": "%Y", "month": "%B", "weekday": "%A", "hour": "%H:00"}.items():
        found = Counter(dict(zip(charts[name]["labels"], charts[name]["counts"], strict=True)))
        assert found == Counter(format(each, label) for each in times), name
    everywhere = sql.value(
        "select avg((category = 'car')::int) from hotspot_data.run_event where run_id = %s", zones.id
    )
    usual = dict(zip(charts["category"]["labels"], charts["category"]["usual"], strict=True))
    assert usual["car"] == pytest.approx(len(times) * float(everywhere), abs=0.05)
    assert sum(count for *_, count in page["points"]) == len(times) == zones.zones().observed[0]

    # A cluster's streets follow from its lines alone.
    assert (
        sum(reports.place_page(database, clusters.id, 1)["charts"][0]["counts"])
        == clusters.layer().observed[0]
    )

    kept = reports.place_page(database, zones.id, 1, withheld=["p:"])
    assert kept["charts"] == page["charts"]
    assert {row[-1][0] for row in kept["events"]["rows"]} == {"q"}
    assert sum(count for *_, count in kept["points"]) == len(kept["events"]["rows"]) < len(times)
    [alone] = pdf_pages(reports.report_bytes(database, zones.id, "pdf", place=1, withheld=["p:"]))
    assert ("q:" in alone, "p:" in alone, "5 March 2021 to 30 June 2023" in alone) == (True, False, True)

    listed = " ".join(
        pdf_pages(reports.report_bytes(database, zones.id, "pdf", reports.ReportOptions(events=999), place=1))
    )
    assert len(set(re.findall(r"[pq]:\d+", listed))) == len(times) > 30

    zones.export(tmp_path / "z.svg")
    words = " ".join(re.findall("<!-- (.*?) -->", (tmp_path / "z.svg").read_text(encoding="utf-8")))
    assert all(
        each in words
        for each in ("Avenue 2", "“car”", "5 March 2021 to 30 June 2023", "not allow for exposure")
    )

    sql("delete from hotspot.events where event_id = %s", kept["events"]["rows"][0][-1])
    monkeypatch.setattr(events, "SAMPLE", 300)
    document = reports.make_report(database, zones.id, "html", reports.ReportOptions(top=1)).document
    assert f"now has {len(times) - 1} crashes here" in document.places[0].caveats[-1]
    assert "on streets drawn at random" in document.sections[-2].blocks[-1]


def test_workers_write_reports_and_only_administrators_name_a_path(
    crashes, sql, open_sql, login, work, tmp_path
):
    analyst, admin, out = Cli(login("hotspot_analyst")), Cli(login("hotspot_admin")), tmp_path / "r.html"
    add, as_analyst = (
        ("analysis", "add-rank", "worst", "crashes", "--top", 1, "--method", "count"),
        open_sql(analyst.url),
    )
    assert "hotspot_admin" in analyst.refused(*add, "--report", out)
    admin(*add, "--report", out)
    assert "no finished run yet" in analyst.refused("report", "worst", "--out", out)
    for statement in (
        "select hotspot.keep_report_file('worst', '/r.pdf')",
        "select hotspot_data.keep_report('worst', 'pdf', '{\"paper\": \"a4\"}', null, '/r.pdf')",
        "update hotspot_data.kept_report set path = '/r.pdf'",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            as_analyst(statement)
    for path in ("r.pdf", "/home/me/.profile", "/r.pdf\n"):
        assert "whole path" in sql.refused("select hotspot.keep_report_file('worst', %s)", path)
    work()
    assert f"of the {crashes.hurt.sum()} crashes" in words_of(out)

    as_analyst("delete from hotspot.events where event_id = 'c0'")
    work()
    assert f"of the {crashes.hurt[1:].sum()} crashes" in words_of(out)

    run_id = sql.value("select run_id from hotspot.analyses")
    asked = as_analyst.value("select hotspot.report(%s, 'xlsx', title => 'Mine')", run_id)
    spoilt = as_analyst.value("select hotspot.report(%s, logo => 'no picture')", run_id)
    admin("report", "worst", "--out", tmp_path / "gone" / "r.html", "--keep-current")
    assert sql.value("select status from hotspot.reports where report_id = %s", asked) == "queued"
    work()
    done = {row.report_id: row for row in open_sql(login("hotspot_reader"))("select * from hotspot.reports")}
    assert sheets(done[asked].content)["Summary"][0][0] == "Mine"
    assert (done[spoilt].status, "logo" in done[spoilt].error) == ("failed", True)
    assert [each["last_status"] for each in analyst("analysis", "reports")["reports"]] == ["failed", "done"]
    assert "Use one of" in sql.refused("select hotspot.report(%s, 'docx')", run_id)
    assert analyst("analysis", "stop-reports", "worst") == {"stopped": 2}
