"""The command, on areas and on sites."""

import json
import sys

import geopandas
import numpy as np
import pandas
import pytest
import shapely
from numpy.testing import assert_allclose

from tests import towns
from tests.analyses.regress.samples import georgia_table
from tests.reports.reading import words_of

GEORGIA = ("--y", "PctBach", "--x", "PctRural", "--x", "pctpov,PctBlack")


def test_georgia_from_the_command_in_any_crs(db, cli, tmp_path):
    table = georgia_table()
    shapes = shapely.buffer(shapely.points(table[["X", "Y"]]), 2000, cap_style="square")
    counties = geopandas.GeoDataFrame(table, geometry=shapes, crs=26916)
    for name, crs in {"counties": 26916, "mercator": 3857}.items():
        db.add_areas(name, counties.to_crs(crs), id="AreaKey")
    found = cli("regress", "counties", *GEORGIA, "--bandwidth", 90)
    assert [found[key] for key in ("bandwidth", "aicc", "trace", "r2")] == pytest.approx(
        [90, 896.462831, 14.925095, 0.592415], abs=0.001
    )
    assert [each["term"] for each in found["terms"]] == ["intercept", "PctRural", "PctPov", "PctBlack"]
    fixed = (*GEORGIA, "--fixed", "--bandwidth", 209267.689)
    assert cli("regress", "counties", *fixed)["aicc"] == pytest.approx(894.982602, abs=0.001)
    assert cli("regress", "mercator", *fixed)["aicc"] == pytest.approx(894.982602, abs=0.05)
    assert cli("regress", "mercator", *fixed, "--coordinates", "X,Y")["aicc"] == pytest.approx(
        894.982602, abs=0.001
    )
    said = cli.text("regress", "counties", *GEORGIA, "--model", "mgwr", "--map", "PctPov")
    assert "association, not cause" in said
    places, long = (db.run(5).layer(name) for name in ("local_fits", "local_coefficients"))
    assert_allclose(long[long.term == "PctPov"].coefficient, places.b_PctPov)
    assert ((places.link == "not significant") == ~places.significant_PctPov.astype(bool)).all()


def test_events_and_streets_are_terms_of_areas(crashes, db, sql):
    squares = towns.squares(5, 5, 170, people=np.arange(25) % 7 + 3)
    db.add_areas("tracts", squares.set_geometry(squares.translate(-25, -25)))
    tracts = db.regress("tracts", y="crashes", x=["log(people)"], offset="street_km")
    assert (tracts.summary["offset"], sql.value("select dataset from hotspot.runs")) == (
        "street_km",
        "crashes",
    )
    counted = db.count("tracts", "crashes").layer("area_counts")
    assert tracts.layer().observed.tolist() == counted.events.tolist()
    lengths = [towns.grid().intersection(each).length.sum() / 1000 for each in counted.geometry]
    assert_allclose(db.regress("tracts", y="street_km", x="people").layer().observed, lengths, rtol=1e-3)
    bikes = db.count("tracts", "crashes", categories="bike")
    for y in ("events", "crashes"):
        found = db.regress("tracts", y=y, x="people", counts=bikes.id).layer()
        assert found.observed.sum() == crashes.hurt[crashes.kind == "bike"].sum()


def test_all_the_sites_of_a_ranking_with_its_filters(crashes, db, cli, sql):
    db.add_events("bars", crashes.iloc[::3], network="grid")
    west = towns.placed(["POLYGON ((-9 -9, 555 -9, 555 809, -9 809, -9 -9))"])
    sites = db.rank("crashes", method="count", categories="car", within=west).layer().set_index("site_id")
    bars = db.rank("bars", method="count", within=west).layer().set_index("site_id")
    ranking = db.rank("crashes", method="count", categories="car", within=west, top=3).id
    found = db.regress(y="crashes", x=["bars", "junction"], offset="length_m", sites=ranking)
    assert found.layer().set_index("place_id").observed.to_dict() == sites.observed.to_dict()
    assert found.summary["effects"][1]["global_coefficient"] > 0
    other = db.regress(y="bars", x="length_m", family="gaussian", sites=ranking).layer()
    assert other.set_index("place_id").observed.to_dict() == bars.observed.to_dict()
    assert "no finished ranking" in cli.refused(
        "regress", "--sites", found.id, "--y", "crashes", "--x", "bars"
    )


@pytest.fixture
def board(db):
    rng = np.random.default_rng(0)
    a, b, west = *rng.normal(size=(2, 64)), np.arange(64) % 8 < 4
    columns = {
        "a": a,
        "b": b,
        "sum": a + 2 * b,
        "same": 7,
        "west": west * 1,
        "word": "x",
        "size": rng.uniform(1, 2, 64),
    }
    columns |= {"y": a * np.where(west, 2, -2) + rng.normal(0, 0.3, 64), "events": rng.poisson(9, 64) * ~west}
    frame = towns.squares(8, 8, **columns)
    frame["holes"], frame["=1+1 <b>$x$"] = frame.b.mask(frame.index < 3), frame.b
    frame["partly"] = frame.y.mask(frame.index >= 56)
    db.add_areas("board", frame)
    return frame


def test_bad_terms_are_refused_by_name(board, cli, monkeypatch):
    for options, words in {
        "--y y --x nothing": "No column is named like 'nothing'",
        "--y y --x word": "'x' for word, which is no number",
        "--y y --x same": "same is 7 in every area",
        "--y same --x a": "same is 7 in every area",
        "--y y --x a --x size --x b --x sum": "sum follows from a and b",
        "--y sum --x a --x b": "sum follows exactly from a and b",
        "--y y --x y": "y cannot explain itself",
        "--y y --x a --x A": "two terms named a",
        "--y y --x log(a)": "which has no logarithm",
        "--y y --x west --bandwidth 9": "too few of the areas around it differ in west",
        "--y y --x a --x b --bandwidth 3": "too few",
        "--y y --x a --bandwidth 50 --fixed": "bandwidth of 50 m, area",
        "--y y --x a --bandwidth 65": "more neighbours than the 64 areas",
        "--y y --x a --bandwidth 20.5": "add --fixed",
        "--y y --x a --bandwidth nan": "cannot be nan",
        "--y y --x a --bandwidth 20,30": "has one bandwidth",
        "--y y --x a --model mgwr --bandwidth 20,30,40": "one for each of: intercept, a",
        "--y y --x a --model mgwr --bandwidth 20,2": "bandwidth of 2 for a, area '1' has too few neighbours",
        "--y y --x a --model agwr --bandwidth 90 --fixed": "bandwidth of 90 for intercept",
        "--y y --x a --offset size": "which is no count",
        "--y events --x a --offset b": "--offset b is negative",
        "--y events --x west --offset size": "west marks areas where events is always 0",
        "--y events --x a --offset size --bandwidth 9": "too few of the areas around it have any events",
        "--y events --x a --offset size --model mgwr": "Only --model gwr",
        "--y y --x a --combine none": "Only --model agwr",
        "--y y --x a --x street_km": "there are 0 networks",
        "--y y --x a --coordinates a,b": "seem to be degrees",
        "--y y --x a --sites 1": "either AREAS or --sites",
    }.items():
        assert words in cli.refused("regress", "board", *options.split()), options
    monkeypatch.setitem(sys.modules, "sklearn", None)
    assert "extra [learn]" in cli.refused("regress", "board", "--y", "y", "--x", "a", "--model", "agwr")


@pytest.mark.parametrize("model", ["gwr", "mgwr", "agwr"])
def test_missing_values_are_named_or_predicted_and_nothing_is_nan(board, cli, db, sql, work, model):
    asked = ("regress", "board", "--y", "partly", "--x", "a", "--x", "holes", "--model", model)
    found = cli(*asked)
    assert "Left out 3 areas where holes has no value" in cli.said
    assert (found["rows"], found["predicted"], found["left_out"]) == (53, 8, 3)
    assert [each["varies"] for each in found["terms"]][1:] == [True, False]
    places = db.run(found["run_id"]).layer()
    assert places.left_out[:3].tolist() == ["holes has no value"] * 3
    assert np.corrcoef(places.predicted[56:], board.y[56:])[0, 1] > 0.7
    assert "NaN" not in json.dumps(found)
    for view in ("local_fits", "local_coefficients", "regression_terms"):
        assert not sql(f"select from hotspot.{view} as t where t::text ~ 'NaN|Infinity'")
    if model == "agwr":
        queued = cli(*asked, "--queue")["run_id"]
        work()
        pandas.testing.assert_frame_equal(db.run(queued).layer(), places)


def test_a_terms_name_stays_text(board, db, tmp_path):
    run = db.regress("board", y="y", x=["a", "=1+1 <b>$x$"])
    run.report(tmp_path / "r.html")
    assert "<b>$x$" not in (tmp_path / "r.html").read_text()
    assert "no clear link with =1+1 <b>$x$" in words_of(tmp_path / "r.html")
