import geopandas
import numpy as np
import pandas
import pyogrio
import pytest

from tests import towns

DETECT = ("detect", "crashes")


def test_the_summary_is_the_top_zones_with_their_streets(crashes, cli):
    lines = cli.text(*DETECT).splitlines()
    assert "each at its own radius" in lines[1]
    assert lines[2].startswith("It did not allow for exposure")
    assert lines[3].startswith("By each test: normal")
    assert "pghotspot rank" in lines[4]
    assert lines[7].split()[0] == "1"
    assert "Street 2" in lines[7]
    assert "Avenue 2" in lines[7]
    found = cli(*DETECT, "--radius", 100)
    assert found["events"] == crashes.hurt.sum()
    assert 0 < found["seconds"]["compute"] < found["seconds"]["total"]


def test_each_test_decides_by_its_own_column(crashes, db, sql):
    for options, rule, name in [
        ({}, "significance > 0.99", "normal"),
        ({"test": "exact"}, "p_value <= 0.01", "exact"),
        ({"fdr": True}, "q_value <= 0.01", "exact_fdr"),
    ]:
        run = db.detect("crashes", 60, significance=0.99, keep_all=True, **options)
        assert sql.value(
            f"select bool_and(is_hotspot = ({rule})) from hotspot.results where run_id = %s", run.id
        )
        stored = sql.value("select sum(count) from hotspot.hotspots where run_id = %s", run.id)
        assert 0 < stored == run.summary["hotspots"] == run.summary["hotspots_by_test"][name]
        assert db.detect("crashes", 60, significance=0.99, **options).results().equals(run.hotspots())


def test_a_count_is_so_many_events_at_one_place(crashes, db):
    db.add_events("single", crashes.loc[crashes.index.repeat(crashes.hurt)], network="grid")
    for radius in (80, None):
        counted, single = (db.detect(name, radius, keep_all=True) for name in ("crashes", "single"))
        assert counted.summary["hotspots_by_test"] == single.summary["hotspots_by_test"]
        columns = ["radius", "n", "l", "z", "q_value"]
        repeated = counted.results().set_index("event_id").loc[single.results().id, columns]
        np.testing.assert_array_equal(repeated, single.results()[columns])


@pytest.mark.parametrize("method", ["ibt", "sql", "ah-ibt"])
def test_a_filtered_run_equals_a_run_on_just_those_events(crashes, db, method):
    part = crashes[(crashes.when >= "2024-02") & (crashes.when < "2024-07") & (crashes.kind == "bike")]
    db.add_events("part", part, network="grid", id="id", time="when", category="kind", count="hurt")
    options = {"radius": None if method == "ah-ibt" else 120, "method": method, "keep_all": True}
    filtered = db.detect("crashes", start="2024-02", end="2024-06-30", categories="bike", **options)
    assert filtered.results().equals(db.detect("part", **options).results())


def test_a_period_is_in_the_time_zone_of_the_dataset(grid, db, cli, tmp_path):
    late = towns.placed(["POINT (1 0)"] * 3, at=["2024-06-30 23:30", "2024-07-01 00:10", None])
    db.add_events("crashes", late, network="grid", time="at", time_zone="America/Montreal")
    assert cli(*DETECT, "--to", "2024-06-30", "--all", "--out", tmp_path / "o.csv")["events"] == 1
    assert pandas.read_csv(tmp_path / "o.csv").time[0] == "2024-06-30T23:30:00-04:00"
    assert cli(*DETECT, "--from", "2024", "--to", "2024-07-01T00:10")["events"] == 2


def test_where_there_is_no_test_it_says_so_and_writes_no_nan(crashes, cli, sql, tmp_path):
    sql("update hotspot.events set count = 1")
    for options, said in [(("--radius", 5000), "whole network"), (("--to", "2024-01-01"), "fewer than two")]:
        run = cli(*DETECT, *options, "--all", "--out", tmp_path / "o.csv")
        assert said in cli.said
        assert (run["hotspots"], run["untested"]) == (0, run["events"])
        assert "nan" not in (tmp_path / "o.csv").read_text().lower()
    assert sql("select count(coalesce(z, significance, p_value, q_value)) from hotspot.results") == [(0,)]
    assert sql("select count(max_z) from hotspot.hot_streets") == [(0,)]


def test_the_search_stays_within_its_bounds_and_marks_the_cap(crashes, cli, db):
    run = db.run(cli(*DETECT, "--min-radius", 20, "--max-radius", 60, "--all")["run_id"])
    assert "marked as capped" in cli.said
    assert run.hotspots().capped.all()
    assert run.zones().capped.all()
    assert run.results().radius.eq(60).all()
    assert db.detect("crashes", min_radius=250, method="exact", keep_all=True).results().radius.min() == 250


def test_a_busy_road_is_not_hot_for_being_busy(db):
    streets = towns.grid().assign(cars=lambda frame: np.where(frame.name == "Street 4", 40, 1))
    rng = np.random.default_rng(0)
    drawn = streets.sample(1500, replace=True, weights="cars", random_state=0)
    events = drawn.set_geometry(drawn.interpolate(rng.uniform(0, 800, 1500)))
    found = {}
    for name, options in {"plain": {}, "exposed": {"exposure": "cars"}}.items():
        db.add_network(name, streets, **options)
        db.add_events(name, events, network=name)
        found[name] = db.detect(name, 50, fdr=True).summary["hotspots"]
    assert found["plain"] > 1000
    assert found["exposed"] == 0


@pytest.mark.parametrize("suffix", ["csv", "gpkg", "geojson", "parquet"])
def test_every_format_holds_the_same(grid, db, cli, tmp_path, suffix):
    given = towns.crashes().assign(speed=np.arange(200) / 2, lanes=2, wet=True, code="007")
    db.add_events("crashes", given, network="grid", id="id", time="when")
    out = tmp_path / f"out.{suffix}"
    cli(*DETECT, "--radius", 100, "--all", "--out", out)
    if suffix == "csv":
        found = pandas.read_csv(out, dtype={"code": str})
    else:
        found = geopandas.read_parquet(out) if suffix == "parquet" else geopandas.read_file(out, layer=0)
        assert found.crs == ("EPSG:4326" if suffix == "geojson" else towns.CRS)
        found = found.join(found.to_crs(towns.CRS).get_coordinates())
    expected = db.run(1).results()
    for column in ("event_id", "n", "is_hotspot"):
        assert found[column].tolist() == expected[column].tolist()
    for column in ("l", "k", "z", "significance", "p_value", "q_value"):
        np.testing.assert_allclose(found[column], expected[column], rtol=1e-12)
    for column in ("kind", "hurt", "speed", "lanes", "wet", "code"):
        assert found[column].tolist() == given[column].tolist()
    np.testing.assert_allclose(found[["x", "y"]], given[["x", "y"]], atol=1e-5)
    assert (pandas.to_datetime(found.time, utc=True) == pandas.to_datetime(given.when, utc=True)).all()

    cli(*DETECT, "--radius", 5000, "--out", out)
    assert out.stat().st_size > 0
    cli("export", 1, "--layer", "zones", "--out", out)
    cli("events", "export", "crashes", "--out", out)
    assert (
        cli("events", "add", "again", out, "--network", "grid", "--id", "event_id", "--time", "time")[
            "loaded"
        ]
        == 200
    )
    assert [path.name for path in tmp_path.iterdir()] == [out.name]


def test_a_geopackage_has_three_layers_and_never_replaces_others(crashes, cli, tmp_path):
    cli(*DETECT, "--out", tmp_path / "o.gpkg")
    assert pyogrio.list_layers(tmp_path / "o.gpkg")[:, 0].tolist() == [
        "hotspots",
        "zones",
        "hot_streets",
        "layer_styles",
    ]
    towns.grid().to_file(tmp_path / "mine.gpkg", layer="streets")
    assert "would be lost: streets" in cli.refused(*DETECT, "--out", tmp_path / "mine.gpkg")


def test_bad_parameters_are_refused_before_any_work(crashes, cli, sql, tmp_path):
    for options, said in [
        (("--radius", 0), "radius cannot be 0"),
        (("--radius", "nan"), "radius cannot be NaN"),
        (("--radius", 1e9), "to 1000000"),
        (("--significance", 95), "0.95 stands for 95%"),
        (("--significance", 0.05), "alpha of 0.05"),
        (("--method", "ibt"), "no method 'ibt' without a radius"),
        (("--radius", 9, "--method", "exact"), "no method 'exact' with a radius"),
        (("--radius", 9, "--max-radius", 9), "either the radius or its bounds"),
        (("--min-radius", 3000), "least radius cannot be 3000"),
        (("--test", "normal", "--fdr"), "adjusts the exact test"),
        (("--from", "1/2/2024"), "year first"),
        (("--from", "2025", "--to", "2024"), "ends before it begins"),
        (("--out", tmp_path / "o.shp"), ".gpkg"),
        (("--out", tmp_path / "none" / "o.csv"), "folder that exists"),
    ]:
        assert said in cli.refused(*DETECT, *options)
    assert "Choose from: crashes" in cli.refused("detect", "crash")
    assert sql("select id from hotspot.runs") == []
    assert "categories bike, car" in cli.refused(*DETECT, "--category", "Bike")
    assert sql("select status from hotspot.runs") == [("failed",)]


def test_k_is_a_table_and_a_plot_and_finds_the_cluster(crashes, db, cli, tmp_path):
    files = ("--out", tmp_path / "k.csv", "--plot", tmp_path / "k.png")
    assert "clustered" in cli.text(
        "kfunction", "crashes", "--max-radius", 200, "--steps", 4, "--seed", 3, *files
    )
    assert (tmp_path / "k.png").read_bytes().startswith(b"\x89PNG")
    again = db.kfunction("crashes", [50, 100, 150, 200], seed=3)
    np.testing.assert_allclose(pandas.read_csv(tmp_path / "k.csv"), again)
    assert (again.k > again.high).all()

    db.add_events("bars", towns.placed(["POINT (200 200)", "POINT (800 800)"]), network="grid")
    offsets = crashes[["x", "y"]] - towns.ORIGIN
    near = sum(crashes.hurt[(offsets - at).abs().sum(axis=1) <= 90].sum() for at in (200, 800))
    cross = cli("kfunction", "bars", "crashes", "--radii", 90, "--simulations", 19)["kfunction"]
    assert cross[0]["k"] == pytest.approx(14_400 * near / (2 * crashes.hurt.sum()))
    assert "two different" in cli.refused("kfunction", "bars", "bars")
    assert "--steps cannot be 0" in cli.refused("kfunction", "bars", "--steps", 0)
