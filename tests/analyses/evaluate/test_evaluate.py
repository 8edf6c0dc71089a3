"""A before-and-after study as a run: its sites from files, tables and GeoJSON, its dates, and its words."""

import json

import numpy as np
import pandas
import pytest

import pghotspot
from pghotspot.analyses.evaluate.cautions import cautions
from tests import towns

BUILT = towns.placed(
    [
        "POINT (203 298)",
        "LINESTRING (400 600, 600 600)",
        "POLYGON ((90 690, 110 690, 110 710, 90 710, 90 690))",
        "POINT (5000 5000)",
        "POINT (700 100)",
        "POINT (300 500)",
    ],
    name=["Roundabout", "=Humps", None, "Elsewhere", "Undated", "Planned"],
    Opening=["15/06/2022", "March 2022", "2022", "15/06/2022", None, "15/06/2031"],
    type=["junction", "street", "junction", None, None, None],
)


@pytest.fixture
def records(db, grid):
    """Four years of noise, and a junction that has a quarter of its events once it is rebuilt."""
    rng = np.random.default_rng(0)
    x, y = np.vstack([towns.scatter(rng, 4000), np.tile(towns.ORIGIN + np.array([200, 300]), (400, 1))]).T
    frame = pandas.DataFrame(
        {"when": rng.choice(pandas.date_range("2020-01-01", "2023-12-31"), 4400), "x": x, "y": y}
    )
    frame = frame[(frame.index < 4100) | (frame["when"] < "2022-06-15")]
    db.add_events("crashes", frame, network="grid", time="when")
    return frame.assign(x=frame["x"] - towns.ORIGIN[0], y=frame["y"] - towns.ORIGIN[1])


def test_each_scheme_has_its_own_sites_and_periods(records, cli, db, tmp_path):
    BUILT.to_file(path := tmp_path / "built.gpkg")
    asked = ("evaluate", "crashes", "--sites", path, "--opened", "opening")
    found = cli(*asked, "--building-days", 30, "--by", "type", "--plot", tmp_path / "effects.png")
    schemes = db.run(found["run_id"]).layer().set_index("source_row").sort_index()
    assert schemes["name"].tolist() == ["Roundabout", "=Humps", "Avenue 1 & Street 7", "Undated", "Planned"]
    assert schemes["sites"].tolist() == [1, 5, 1, 1, 1]
    assert schemes["type"].tolist()[:3] == ["junction", "street", "junction"]
    x, y, when = records["x"], records["y"], records["when"]
    on_line = np.minimum.reduce([np.hypot(x - at, y - 600) for at in (400, 500, 600)]) <= 20
    periods = {
        1: (np.hypot(x - 200, y - 300) <= 20, "2022-05-16", "2022-06-15"),
        2: (on_line | ((y == 600) & x.between(400, 600)), "2022-01-30", "2022-04-01"),
        3: (np.hypot(x - 100, y - 700) <= 20, "2021-12-02", "2023-01-01"),
    }
    for row, (is_there, begun, opened) in periods.items():
        counts = [(is_there & (when < begun)).sum(), (is_there & (when >= opened)).sum()]
        assert schemes.loc[row, ["before", "after"]].tolist() == counts
    assert schemes.loc[1, "low"] < 0.3 < schemes.loc[1, "high"] < 0.5
    assert found["expected"] == pytest.approx(schemes["expected"].sum())
    assert found["after"] / found["expected"] == pytest.approx(
        found["naive"] / found["trend"] / found["regression_to_the_mean"]
    )
    groups = [(each["value"], each["schemes"], each["verdict"]) for each in found["groups"]]
    assert groups == [("junction", 2, "fewer"), ("street", 1, "unclear")]
    assert [each for each in found["warnings"] if each.startswith("Left out")] == [
        "Left out: row 4 (no street within 50 m).",
        "Left out: row 5 (no opening date).",
        "Left out: row 6 (no records since it opened).",
    ]
    assert "fewer events than there would have been" in cli.text("runs", "show", found["run_id"])

    assert "Give --opened one of: name, Opening, type" in cli.refused(*asked[:4])
    assert "'Roundabout' in 'name', which is no date" in cli.refused(*asked[:5], "name")
    assert "No scheme can be judged" in cli.refused(*asked, "--to", "2021")
    assert "cannot be read" in cli.refused(*asked[:3], tmp_path / "none.gpkg")
    shifted = cautions(
        found, [{"code": "shift", "option": "--to 2021-12", "details": {"changes": ["2022-01"]}}]
    )
    assert "changes inside the study (2022-01)" in " ".join(shifted)


def test_a_table_geojson_a_csv_and_a_frame_give_the_same(records, sql, open_sql, login, work, write):
    url, built = login("hotspot_analyst"), BUILT[:1].assign(Opening="2022-06-15", begun="2022-05-01")
    db, analyst, degrees = pghotspot.connect(url), open_sql(url), built.to_crs(4326)
    sql(f"""create table built as select date '2022-06-15' as "Opening", date '2022-05-01' as begun,
        st_transform({towns.point(203, 298)}, 3857) as shape""")
    query = "select hotspot.evaluate('crashes', %s, 'Opening', started => 'begun')"
    assert "neither a table that you may read" in analyst.refused(query, "built")
    sql("grant select on built to hotspot_analyst")
    queued = [analyst.value(query, each) for each in ("built", degrees.to_json())]
    work()
    x, y = towns.ORIGIN + np.array([203, 298])
    table = write("b.csv", f"x;y;Opening;begun\n{x};{y};15.06.2022;1.5.2022\n")
    runs = [db.run(each) for each in queued] + [
        db.evaluate("crashes", sites=each, opened="Opening", started="begun", crs=towns.CRS)
        for each in (built, table, json.loads(degrees.to_json()), "public.built")
    ]
    assert len({(run.summary["before"], run.summary["theta"]) for run in runs}) == 1
    assert sql.value("select count(*) from hotspot_data.scheme_input") == 0
    for wrong, words in (
        ("{no", "valid GeoJSON"),
        ("/etc/hosts", "valid GeoJSON"),
        ('{"features": [1]}', "no features"),
    ):
        assert words in analyst.refused(query, wrong)
    with pytest.raises(pghotspot.HotspotError, match="not in longitude and latitude"):
        db.evaluate("crashes", sites=built.to_json(), opened="Opening")

    twice = pandas.concat([built, built.assign(Opening="2023-01-01")])
    found = db.evaluate("crashes", sites=twice, opened="Opening", started="begun").summary
    assert (found["schemes"], found["before"]) == (1, runs[0].summary["before"])
    assert found["days_after"] == 365
