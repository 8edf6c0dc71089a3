"""Regions, from the command line, Python and SQL."""

import geopandas
import networkx
import numpy as np
import pandas
import pytest
import shapely

from tests import towns
from tests.analyses.regions import plain

RULE = ("--where", "sum(people) >= 400", "--dissimilarity", "income")


@pytest.fixture
def tracts(db):
    rng = np.random.default_rng(0)
    frame = towns.squares(
        14,
        14,
        code=[f"t{i}" for i in range(196)],
        people=rng.integers(50, 150, 196),
        income=rng.normal(50, 9, 196),
    )
    db.add_areas("tracts", frame, id="code")
    return frame


def checked(found, constraints, trait="income"):
    """Contiguity is found here anew, from the exported shapes."""
    a, b = found.sindex.query(found.geometry, "intersects")
    shared = (
        shapely.length(shapely.intersection(found.geometry.to_numpy()[a], found.geometry.to_numpy()[b])) > 0
    )
    graph, made = (
        networkx.Graph(zip(a[shared].tolist(), b[shared].tolist(), strict=True)),
        plain.groups(found.region.tolist()),
    )
    columns = found.to_dict("list")
    assert all(plain.is_region(graph, columns, constraints, areas) for areas in made)
    assert found.reason.notna().tolist() == found.region.isna().tolist()
    return len(made), pytest.approx(plain.heterogeneity(columns[trait], made))


def test_the_tracts_of_los_angeles(db, cli, shared, tmp_path):
    cli("areas", "add", "la", shared / "los-angeles/tracts.gpkg")
    where = ["sum(pop2010) >= 20000", "avg(employed) between 1500 and 3500", "min(pop_16up) <= 3000"]
    plain = [
        ("sum", "pop2010", 20000, np.inf),
        ("avg", "employed", 1500, 3500),
        ("min", "pop_16up", -np.inf, 3000),
    ]
    for size, number, least in [(1, (), 160), (3, (), 140), (1, ("--regions", 12), 12)]:
        options = [word for each in where[:size] for word in ("--where", each)]
        said = cli(
            "regions", "la", *options, *number, "--dissimilarity", "households", "--out", tmp_path / "r.gpkg"
        )
        found = geopandas.read_file(tmp_path / "r.gpkg", layer="area_regions")
        assert (said["regions"], said["heterogeneity"]) == checked(found, plain[:size], "households")
        assert said["regions"] >= least
        assert found.geoid[0] == "06037101110"
    wholes = geopandas.read_file(tmp_path / "r.gpkg", layer="regions")
    assert wholes.sum_pop2010.tolist() == found.groupby("region").pop2010.sum().tolist()


def test_workers_give_the_same_answer_and_seeds_another(tracts, db, sql, work):
    queued = sql.value("select hotspot.find_regions('tracts', array['sum(people) >= 400'], 'income')")
    work()
    same, other = (db.regions("tracts", "SUM(People) >= 400", "income", seed=seed) for seed in (None, 1))
    assert db.run(queued).layer().equals(same.layer())
    assert not other.layer().region.equals(same.layer().region)
    wholes = same.layer("regions")
    assert wholes.area.sum() == pytest.approx(196 * 100**2)
    shade, region = (same.layer()[name].to_numpy().reshape(14, 14) for name in ("shade", "region"))
    assert ((np.diff(shade) == 0) == (np.diff(region) == 0)).all()


def test_islands_corners_and_gaps_in_the_data(db):
    boxes = [(0, 0), (100, 0), (200, 0), (300, 100), (900, 0), (1000, 0), (0, 100), (100, 100)]
    people = ["300", "100", "1 000", "50", "200", "200", None, "5000"]
    db.add_areas("a", towns.placed([shapely.box(x, y, x + 100, y + 100) for x, y in boxes], people=people))
    rook, queen = (
        db.regions("a", ["sum(people) >= 400", "max(people) < 5000"], "people", contiguity=each).layer()
        for each in ("rook", "queen")
    )
    assert rook.region.fillna(0).tolist() == [1, 1, 2, 0, 3, 3, 0, 0]
    assert queen.region.fillna(0).tolist() == [1, 1, 2, 2, 3, 3, 0, 0]
    assert rook.reason.dropna().tolist() == [
        "cut off: its island of 1 area cannot meet sum(people) >= 400",
        "no value of people",
        "breaks max(people) < 5000 by itself: it has 5,000",
    ]
    assert db.regions("a", "sum(people) > 400", "people", regions=1).layer().region.count() == 4


def test_counts_become_columns(crashes, db):
    db.blocks("grid")
    db.detect("crashes", 100)
    counts = db.count("grid_blocks", "crashes", by="category")
    run = db.regions(
        "grid_blocks",
        ["sum(events) >= 40", "sum(events_bike) >= 10"],
        "hotspots",
        counts=counts.id,
        regions=4,
    )
    found = run.layer()
    assert (
        checked(found, [("sum", "events", 40, np.inf), ("sum", "events_bike", 10, np.inf)], "hotspots")[0]
        == 4
    )
    assert (found.events.sum(), found.events_bike.sum()) == (
        crashes.hurt.sum(),
        crashes.hurt[crashes.kind == "bike"].sum(),
    )


@pytest.mark.parametrize("number", [None, 40])
@pytest.mark.parametrize("change", ["value", "removed", "added", "region removed"])
def test_an_update_rebuilds_only_around_the_change(tracts, db, sql, number, change):
    first = db.regions("tracts", "sum(people) >= 400", "income", regions=number)
    before = first.layer().set_index("area_id").region
    assert db.regions("tracts", update=first.id).layer().equals(first.layer())
    if change == "value":
        sql(
            """update hotspot.areas set attributes = attributes || '{"people": 0}'
            where area_id in ('t0', 't1')"""
        )
    elif change == "added":
        more = towns.placed([shapely.box(-100, 0, 0, 100)], code=["new"], people=[70], income=[1.0])
        db.add_areas("tracts", pandas.concat([more, tracts]), id="code", replace=True)
    else:
        gone = ["t0"] if change == "removed" else before.index[before == before["t0"]].tolist()
        sql("delete from hotspot.areas where area_id = any(%s)", gone)
    run = db.regions("tracts", update=first.id)
    found = run.layer()
    assert (run.summary["regions"], run.summary["heterogeneity"]) == checked(
        found, [("sum", "people", 400, np.inf)]
    )
    assert (run.summary["left_out"], number in (None, run.summary["regions"])) == (0, True)
    after = found.set_index("area_id").region
    far = [f"t{i}" for i in range(196) if i // 14 + i % 14 > 17]
    assert after[far].equals(before[far])
    assert run.summary["rebuilt"] < 110


def test_what_cannot_be_met_is_named(tracts, db, cli):
    for where, more, cause in [
        ("sum(people) >= 1e6", (), f"all areas together reach only {tracts.people.sum():,}"),
        ("avg(people) > 200", (), "people runs from 50 to 149"),
        ("min(people) <= 10", (), "no area's value is in that range"),
        ("max(people) <= 10", (), "breaks max(people) <= 10 by itself"),
        ("var(people) >= 9000", (), "a variance is from 0 to 2,450"),
        ("count >= 200", (), "reach only 196"),
        ("count >= 20", ("--regions", 10), "count >= 20 allows at most 9 regions"),
        ("count <= 20", ("--regions", 9), "count <= 20 needs at least 10 regions"),
        ("count = 1 and sum(people) >= 200", (), "found no way to make a region"),
        ("sum(peeple) > 1", (), "one of: code, people, income"),
        ("sum(code) > 1", (), "Area 't0' has 't0' for code"),
        ("people > 1", (), "Write it like"),
        ("count > 1", ("--counts", 99), "Name a run of `count`"),
        ("count > 1", ("--update", 1), "keeps the constraints"),
    ]:
        assert cause in cli.refused(
            "regions", "tracts", "--where", where, "--dissimilarity", "income", *more
        ), where
    assert "--dissimilarity" in cli.refused("regions", "tracts", *RULE[:2])
    assert "each area would be a region" in cli.refused("regions", "tracts", *RULE[2:])
    assert cli("regions", "tracts", "--where", "avg(people) >= 120", *RULE[2:])["left_out"] > 0
    assert "some must be left out" in cli.said
