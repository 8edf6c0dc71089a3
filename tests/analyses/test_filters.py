"""`--where` and `--within`, which every analysis of events takes."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pandas
import pytest
import shapely

from pghotspot import InputError
from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import Filtered
from pghotspot.engine.clipping import NOWHERE, clip
from pghotspot.engine.graph import make_graph
from tests import towns

CASES = Path(__file__).parents[1] / "cases" / "streets"
NOTCHED = (
    "POLYGON ((-50 -50, 430 -50, 430 120, 350 120, 350 250, 320 250, 320 150, 250 330, -50 450, -50 -50))"
)
"""It cuts edges aslant, and leaves the edge from (300, 200) to (400, 200) in part."""


@pytest.fixture
def mixed(db, grid):
    """Events on Montreal's clock, with columns of their own. Gives them with their local times."""
    frame, rng = towns.crashes(), np.random.default_rng(1)
    times = pandas.Timestamp("2024-01-01") + pandas.to_timedelta(rng.integers(0, 8000, 200) * 60 + 30, "min")
    frame = frame.assign(
        when=times, speed=rng.choice(["30", "50", "100", None], 200), **{"Light level": "dark"}
    )
    frame.loc[::3, "Light level"] = "it's day"
    columns = {"id": "id", "time": "when", "category": "kind", "count": "hurt"}
    db.add_events("crashes", frame, network="grid", time_zone="America/Montreal", **columns)
    return frame


def test_a_condition_chooses_the_events_that_pandas_does(mixed, db):
    at, speed = mixed.when.dt, mixed.speed.astype(float)
    for condition, chosen in {
        "kind = 'bike' and speed >= 50": (mixed.kind == "bike") & (speed >= 50),
        "category <> 'bike' or speed is null": (mixed.kind != "bike") | speed.isna(),
        "not speed > 30 and light_level = 'it''s day'": (speed <= 30) & (mixed["Light level"] != "dark"),
        "hour between 7 and 9 or weekday in ('Sat', 'sunday')": at.hour.between(7, 9) | (at.day_of_week >= 5),
        "month >= 'oct' and weekday = 1 or hurt = 2": (at.month >= 10) & (at.day_of_week == 0)
        | (mixed.hurt == 2),
        "\"when\" < '2024-03-01' and id like 'c1%'": (mixed.when < "2024-03") & mixed.id.str.startswith("c1"),
    }.items():
        found = db.detect("crashes", 80, keep_all=True, where=condition).results()
        assert set(found.event_id) == set(mixed.id[chosen]), condition
    by_condition, by_filters = (
        db.detect("crashes", keep_all=True, start="2024-03", **how).results()
        for how in ({"where": "kind = 'car'"}, {"categories": "car"})
    )
    pandas.testing.assert_frame_equal(by_condition, by_filters)


def test_what_is_unknown_is_named_with_what_is_known(mixed, cli, sql, work):
    for options, words in {
        ("--where", "sped > 3"): ["'sped'", "speed", "Light level", "kind", "weekday"],
        ("--where", "kind = 'bikes'"): ["'bikes'", "bike", "car"],
        ("--where", "light_level in ('dark', 'dusk')"): ["'dusk'", "it's day"],
        ("--where", "weekday = 'someday'"): ["no weekday", "monday"],
        ("--where", "speed > 3; drop table hotspot_data.event"): [";"],
        ("--where", "speed > 300"): ["No event of 'crashes' passes the filters"],
        ("--category", "car", "--category", "tram"): ["no category 'tram'", "bike"],
        ("--within", "wards"): ["no set of areas named 'wards'"],
    }.items():
        said = cli.refused("density", "crashes", *options)
        assert all(word in said for word in words), said
    run_id = sql.value("select hotspot.detect('crashes', condition => 'speed = (select 1)')")
    work()
    assert sql("select status from hotspot.runs where id = %s", run_id) == [("failed",)]
    assert sql("select count(*) from hotspot_data.selection") == [(0,)]


def test_a_boundary_gives_what_streets_cut_at_it_give(mixed, db, sql, work):
    boundary = towns.placed([NOTCHED])
    streets = towns.grid().clip(boundary).explode()
    inside = mixed[shapely.contains_xy(boundary.geometry[0], mixed.x, mixed.y)]
    db.add_network("cut", streets)
    db.add_events("inside", inside, network="cut", id="id", count="hurt")
    db.add_areas("town", boundary)
    queued = sql.value("select hotspot.detect('crashes', 130, keep_all => true, within => 'town')")
    work()
    expected, found = (
        db.detect("inside", 130, keep_all=True),
        db.detect("crashes", 130, keep_all=True, within=boundary),
    )
    columns = ["event_id", "n", "l", "z", "q_value", "is_hotspot"]
    for run in (found, db.run(queued)):
        pandas.testing.assert_frame_equal(run.results()[columns], expected.results()[columns], rtol=1e-5)
        assert run.zones().event_id.tolist() == expected.zones().event_id.tolist()
        assert shapely.hausdorff_distance(run.zones().union_all(), expected.zones().union_all()) < 0.01
        assert (
            shapely.hausdorff_distance(run.hot_streets().union_all(), expected.hot_streets().union_all())
            < 0.01
        )
    # Results give places on the network's own edges.
    assert not sql(
        """select 1 from hotspot.results as r inner join hotspot.events as e using (dataset, event_id)
        where run_id = %s and (r.edge_id != e.edge_id or abs(r.offset_m - e.offset_m) > 1e-9)""",
        found.id,
    )
    pieces = db.density("crashes", within="town").layer()
    assert pieces.length_m.sum() == pytest.approx(streets.length.sum())
    assert pieces.events.sum() == pytest.approx(inside.hurt.sum())
    assert pieces.edge_id.min() > 0
    db.add_events("bars", mixed[::2], network="grid")
    db.add_events("bars inside", inside[inside.index % 2 == 0], network="cut")
    one = db.kfunction("crashes", [90], other="bars", simulations=0, within="town")
    assert one.k[0] == pytest.approx(db.kfunction("inside", [90], other="bars inside", simulations=0).k[0])
    with pytest.raises(InputError, match="No street of 'crashes' lies within"):
        db.detect("crashes", within=towns.placed(["POLYGON ((10 10, 90 10, 90 90, 10 10))"]))


def test_every_analysis_of_events_takes_both(mixed, db, sql):
    db.add_areas("wards", towns.squares(2, 2, 400))
    chosen = mixed[
        (mixed.x - towns.ORIGIN[0] <= 400) & (mixed.y - towns.ORIGIN[1] <= 400) & (mixed.kind == "bike")
    ]
    for analysis in ANALYSES.values():
        if issubclass(analysis.parameters, Filtered):
            example = import_module(f"tests.analyses.{analysis.kind}").EXAMPLE | {
                "where": "kind = 'bike'",
                "within": "wards:1",
                "categories": (),
            }
            getattr(db, analysis.command)(**example)
            run = sql.one("select * from hotspot.runs order by id desc limit 1")
            assert (run.condition, run.within) == ("kind = 'bike'", "wards:1")
            # An event on the border of two areas counts in both.
            assert run.events == chosen.hurt.sum() or analysis.kind == "count", analysis.kind
    db.add_areas("all", towns.squares(1, 1, 900).translate(-50, -50).to_frame("geometry"))
    hot = db.detect("crashes", 80)
    counted = db.count("all", "crashes", where="kind = 'bike'", within="wards:1").summary
    assert counted["events"] == chosen.hurt.sum()
    assert counted["hotspots"] == chosen.hurt[chosen.id.isin(hot.hotspots().event_id)].sum() > 0


def test_a_standing_analysis_keeps_its_condition_and_its_boundary(mixed, db, cli, sql, work):
    db.add_areas("town", towns.placed([NOTCHED]))
    cli(
        "analysis",
        "add",
        "a",
        "crashes",
        "--radius",
        130,
        "--all",
        "--where",
        "kind <> 'tram'",
        "--within",
        "town",
    )
    work()
    cli("areas", "remove", "town")
    for x, y in ((425, 100), (700, 700)):
        sql(
            "insert into hotspot.events (dataset, category, geom) "
            f"values ('crashes', 'car', {towns.point(x, y)})"
        )
    work()
    standing = db.run(sql.value("select run_id from hotspot.analyses where not is_stale"))
    anew = db.detect("crashes", 130, keep_all=True, within=towns.placed([NOTCHED]))
    assert standing.summary["events"] == db.run(standing.id - 1).summary["events"] + 1
    pandas.testing.assert_frame_equal(standing.results(), anew.results(), rtol=1e-6)


def test_a_street_along_the_boundary_is_inside_and_keeps_the_events_of_its_junctions():
    # The first edge leaves the square at a corner, the next runs along its side, and the last enters twice.
    xy = np.array([(0, 0), (-50, 0), (100, 0), (20, 150), (80, 150)], float)
    lines = np.array(
        [
            shapely.linestrings(each)
            for each in (
                xy[[1, 0]],
                xy[[0, 2]],
                [xy[3], (20, 90), (50, 90), (50, 120), (80, 120), (80, 50), (90, 50), (90, 150), xy[4]],
            )
        ]
    )
    graph = make_graph([1, 0, 3], [0, 2, 4], shapely.length(lines))
    clipped = clip(graph, lines, shapely.box(0, 0, 100, 100))
    np.testing.assert_allclose(np.transpose(clipped.pieces), [(1, 0, 100), (2, 50, 100), (2, 170, 280)])
    piece, offset = clipped.place(np.array([0, 0, 2, 2, 2]), np.array([50.0, 20, 60, 150, 200]))
    assert piece.tolist() == [0, NOWHERE, 1, NOWHERE, 2]
    np.testing.assert_allclose(offset[piece != NOWHERE], [0, 10, 30])


@pytest.mark.parametrize(
    ("streets", "events", "radius", "wrong"),
    [("region", "uniform_in_town", 100, 149), ("town", "uniform_in_region", 50, 279)],
)
def test_noise_in_a_part_of_the_streets_has_no_hotspot_within_that_part(db, streets, events, radius, wrong):
    db.add_network("n", CASES / f"{streets}.csv", crs=towns.CRS)
    db.add_events("d", CASES / f"{events}.csv", network="n")
    assert db.detect("d", radius, fdr=True).summary["hotspots"] == wrong
    assert db.detect("d", radius, fdr=True, within=CASES / "town_boundary.gpkg").summary["hotspots"] == 0


def test_two_columns_choose_together(db, cli):
    db.add_network("n", CASES / "town.csv", crs=towns.CRS)
    db.add_events("d", CASES / "two_columns.csv", network="n", category="mode")
    both = ("detect", "d", "--radius", 50, "--where", "mode = 'cycle' and severity = 'serious'")
    assert cli(*both)["events"] == 10
    assert "only the events where mode = 'cycle' and" in cli.text(*both)
