"""Findings through the database: the cases, real data, and every face that shows them."""

from pathlib import Path

import pandas
import pyogrio
import pytest

from pghotspot.service import findings
from tests import towns
from tests.conftest import Cli

CASES = Path(__file__).parents[1] / "cases" / "streets"
CRS = ("--crs", "EPSG:32618")


def load(cli, streets, events, *options):
    """Load a case as the dataset that has the name of its events' file."""
    if streets not in [each["name"] for each in cli("network", "list")["networks"]]:
        cli("network", "add", streets, CASES / f"{streets}.csv", *CRS)
    return cli("events", "add", events, CASES / f"{events}.csv", "--network", streets, *CRS, *options)


def by_code(said):
    return {finding["code"]: finding for finding in said["findings"]}


def test_each_case_has_its_finding_and_no_other(cli):
    for streets, events, code, words in [
        ("region", "uniform_in_town", "partial_cover", "of its 84 km of streets"),
        ("town", "uniform_in_region", "border", "by up to 100 m"),
        ("rural", "rural_crashes", "long_edges", "the longest is 1,500 m"),
        ("town10", "junction_coded", "junctions", "All 600 events"),
        ("dual_with_town", "dual_town_crashes", "carriageways", "--merge-carriageways 20"),
        ("town", "default_point", "stack", "12 events share one coordinate"),
        ("town", "per_person", "repeats", "200 of 300 rows (67%) repeat another's value of 'crash_no'"),
        ("town10", "true_places", None, ""),
        ("town", "severity", None, ""),
    ]:
        load(cli, streets, events)
        found = by_code(cli("check", events))
        if code == "carriageways":  # each is one edge of 2 km
            del found["long_edges"]
        assert list(found) == ([code] if code else []), events
        assert not code or (words in found[code]["message"] and found[code]["places"] > 0), found
    assert "no findings" in cli.text("check", "severity")
    assert "Choose from" in cli.refused("check", "nothing")


def test_the_option_that_a_finding_names_deals_with_it(cli):
    for streets, events, code, option in [
        ("region", "uniform_in_town", "partial_cover", ("--within", CASES / "town_boundary.gpkg")),
        ("town", "uniform_in_region", "border", ("--within", CASES / "town_boundary.gpkg")),
        ("rural", "rural_crashes", "long_edges", ("--method", "ladder")),
        ("town10", "junction_coded", "junctions", ("--null", "junctions")),
    ]:
        load(cli, streets, events)
        assert cli("detect", events)["findings"] == cli("check", events)["findings"] != []
        assert cli("detect", events, *option)["findings"] == [], code
    assert cli("detect", "rural_crashes", "--radius", 100)["findings"] == []
    assert cli("density", "rural_crashes")["findings"] == []

    load(cli, "town", "per_person")
    assert "--id crash_no" in cli.said
    assert load(cli, "town", "per_person", "--replace", "--id", "crash_no")["loaded"] == 100
    after = cli("detect", "per_person", "--radius", 50)
    assert (after["events"], after["findings"]) == (100, [])

    load(cli, "dual_with_town", "dual_town_crashes")
    merged = ("--replace", "--merge-carriageways", 20)
    cli("network", "add", "dual_with_town", CASES / "dual_with_town.csv", *CRS, *merged)
    assert cli("detect", "dual_town_crashes", "--radius", 50)["findings"] == []


@pytest.mark.parametrize(("column", "words"), [("epdo", "up to 50 events"), ("epdo_frac", "3 rows with a")])
def test_weights_as_counts_are_warned_of_at_loading_and_beside_results(cli, column, words):
    load(cli, "town", "severity", "--count", column)
    assert f"rank --weight {column}" in cli.said
    assert words in by_code(cli("detect", "severity", "--radius", 50))["weights"]["message"]
    assert f"rank --weight {column}" in cli.said


def test_a_picture_says_how_it_was_made_and_what_may_mislead(cli, tmp_path):
    load(cli, "town", "default_point")
    cli("detect", "default_point", "--radius", 50, "--fdr", "--out", tmp_path / "map.svg")
    drawn = (tmp_path / "map.svg").read_text()
    assert "at 50 m; exact test with FDR" in drawn
    assert "The data may mislead: 12 events share one coordinate" in drawn
    assert "--where" not in drawn


def test_a_file_of_nothing_but_fractions_is_refused_with_the_same_advice(cli, write):
    cli("network", "add", "town", CASES / "town.csv", *CRS)
    path = write("w.csv", "x,y,w\n500000,5000010,1.5\n")
    assert "rank --weight" in cli.refused("events", "add", "w", path, "--network", "town", "--count", "w")


def test_they_follow_edits_and_a_run_keeps_its_own(cli, db, sql, login, open_sql, work, tmp_path):
    load(cli, "town", "default_point")
    analyst, reader = open_sql(login("hotspot_analyst")), Cli(login("hotspot_reader"))
    checked_at = sql.value("select checked_at from hotspot.checks")
    here = db.detect("default_point", 50)
    queued = analyst.value("select hotspot.density('default_point')")
    work()
    assert here.findings == db.run(queued).findings == reader("check", "default_point")["findings"]
    assert sql.value("select checked_at from hotspot.checks") == checked_at
    assert sql("select run_id, code, figure from hotspot.run_findings order by 1") == [
        (here.id, "stack", 12),
        (queued, "stack", 12),
    ]
    [place] = db.finding_places("default_point").itertuples()
    assert (place.row_count, place.geometry.x, place.geometry.y) == pytest.approx(
        (12, 500250, 5000230), abs=0.01
    )
    for name in ("f.csv", "f.gpkg", "f.gpkg"):
        reader("check", "default_point", "--out", tmp_path / name)
    assert pandas.read_csv(tmp_path / "f.csv")["code"].tolist() == ["stack"]
    assert pyogrio.read_dataframe(tmp_path / "f.gpkg", layer="findings")["figure"].tolist() == [12]

    analyst("delete from hotspot.events where attributes ->> 'address' like '%Lane%'")
    assert sql("select code, is_stale from hotspot.findings") == [("stack", True)]
    reader("check", "default_point")
    assert "has changed since" in reader.said
    analyst("select hotspot.check_dataset('default_point')")
    work()
    assert sql("select findings, is_stale from hotspot.checks") == [(0, False)]
    assert not sql("select from hotspot.finding_places")
    assert db.detect("default_point", 50).findings == db.check("default_point") == []
    assert cli("runs", "show", here.id)["findings"] == here.findings != []
    assert "[stack] 12 events" in cli.said


def test_a_large_dataset_is_sampled_and_checked_again_only_after_enough_has_changed(cli, sql, monkeypatch):
    monkeypatch.setattr(findings, "SMALL", 100)
    monkeypatch.setattr("pghotspot.findings.sampling.draw_edges.__defaults__", (300,))
    monkeypatch.setattr("pghotspot.findings.sampling.LEAST_EDGES", 1)
    load(cli, "town10", "junction_coded")
    assert sql.one("select is_sampled, is_stale from hotspot.checks") == (True, False)
    assert sql.value("select message from hotspot.findings").startswith("About 100% of the events")
    sql("update hotspot.events set category = 'x' where event_id::integer <= 6")
    sql("delete from hotspot.events where event_id::integer <= 5")
    assert not sql.value("select is_stale from hotspot.checks")
    sql("insert into hotspot.events (dataset, geom) select dataset, geom from hotspot.events limit 1")
    assert sql.value("select is_stale from hotspot.checks")
    sql("delete from hotspot.events")
    assert cli("check", "junction_coded")["findings"] == []


def test_a_feed_brings_them_up_to_date(cli, sql):
    cli("network", "add", "town", CASES / "town.csv", *CRS)
    source = ("--dataset", "fed", "--network", "town", "--id", "id", "--schedule", "0 3 * * *", *CRS)
    cli("feed", "add", "fed", CASES / "default_point.csv", *source)
    cli("feed", "pull", "fed")
    assert sql("select code, is_stale from hotspot.findings") == [("stack", False)]


def test_a_gap_bears_on_the_runs_whose_period_reaches_it(db, cli, sql):
    streets = towns.grid()
    db.add_network("grid", streets.set_axis(["LABEL" if c == "name" else c for c in streets], axis=1))
    frame = pandas.read_csv(CASES / "true_places.csv")
    points = streets.union_all().interpolate(frame["id"] / 601, normalized=True)
    days = pandas.date_range("2020-01-01 00:30", "2021-12-31 00:30", 600).round("D")
    frame = frame.assign(x=[p.x for p in points], y=[p.y for p in points], day=days.strftime("%F 00:30"))
    frame = frame[~frame["day"].str.startswith(("2020-06", "2020-07"))]
    db.add_events("e", frame, network="grid", crs=streets.crs.to_string(), time="day", time_zone="Asia/Tokyo")
    found = by_code(cli("check", "e"))
    assert found["gap"]["message"].startswith("June 2020 to July 2020 has no events")
    assert "--street-name LABEL" in found["nameless"]["message"]
    for period, bears in [
        (("--to", "2020-05"), False),
        (("--to", "2020-06-01"), True),
        (("--from", "2020-08"), False),
    ]:
        assert ("gap" in by_code(cli("detect", "e", "--radius", 50, *period))) == bears


def test_montreal_on_its_main_roads(db, shared, sql):
    db.add_network("main", shared / "montreal/main_roads.gpkg")
    db.add_events("bikes", shared / "montreal/bike_crashes.csv", network="main", time="date")
    found = dict(sql("select code, figure from hotspot.findings"))
    assert found["partial_cover"] > 0.85
    assert "junctions" in found
    assert "gap" not in found  # few people cycle there in winter
    assert sql.value("select count(*) from hotspot.finding_streets where code = 'partial_cover'") > 10_000


def test_cambridge_changes_its_geocoding_in_2015(db, shared):
    db.add_network("streets", shared / "cambridge/streets.gpkg")
    db.add_events("crashes", shared / "cambridge/events.csv.gz", network="streets", time="time")
    [shift] = [each for each in db.detect("crashes", 25).findings if each["code"] == "shift"]
    assert "in about January 2015" in shift["message"]
    assert shift not in db.detect("crashes", 25, start="2015").findings
    assert shift in db.detect("crashes", 25, start="2014-12").findings
