"""The made-up town holds what it says it does, and the demo's files load again."""

import geopandas
import networkx
import numpy as np
import pandas
import pytest
import shapely
from scipy import stats

from pghotspot.town import CRS, make_town


@pytest.fixture(scope="module")
def towns():
    return [make_town(seed) for seed in (0, 4, 29)]


def snapped(town):
    lines, points = town.streets.geometry.to_numpy(), town.crashes.geometry.to_numpy()
    nearest = lines[shapely.STRtree(lines).nearest(points)]
    return shapely.line_interpolate_point(nearest, shapely.line_locate_point(nearest, points))


def counted(town, shapes, start="2019", end="2025"):
    """The crashes on each shape, from `start` up to but not including `end`."""
    points = snapped(town)[town.crashes.time.between(start, end, inclusive="left")]
    return np.bincount(shapely.STRtree(points).query(shapes, "dwithin", 0.001)[0], minlength=len(shapes))


def of_kind(town, kind):
    return town.truths[town.truths.kind == kind]


def is_poisson(observed, expected):
    return np.all(np.abs(observed - expected) < 3.5 * np.sqrt(expected))


def test_a_seed_gives_one_town(towns):
    again = make_town(0)
    for layer in ("streets", "wards", "crashes", "rebuilt", "truths"):
        assert getattr(again, layer).equals(getattr(towns[0], layer))
        assert not getattr(again, layer).equals(getattr(towns[1], layer))


def test_the_streets_are_one_sound_network_and_no_grid(towns):
    for town in towns:
        lines = town.streets.geometry
        graph = networkx.MultiGraph([(line.coords[0], line.coords[-1]) for line in lines])
        assert networkx.is_connected(graph)
        assert len(shapely.get_parts(shapely.union_all(lines))) == len(lines), "no crossing lacks a node"
        assert lines.length.min() > 40
        degrees = np.bincount([degree for _, degree in graph.degree])
        assert degrees[3] > degrees[4] > 50 < degrees[1]
        steps = np.array([np.subtract(line.coords[-1], line.coords[0]) for line in lines])
        bearings = np.degrees(np.arctan2(*steps.T)) % 90
        assert np.histogram(bearings, 6, (0, 90))[0].min() > 0.03 * len(lines)
        assert town.streets.name.str.fullmatch(r"\w+ \w+").all()
        traffic = town.streets.groupby("class").traffic.median()
        assert traffic.primary > traffic.secondary > 3 * traffic.residential > 0


def test_the_wards_hold_each_crash_once(towns):
    for town in towns:
        assert town.wards.is_valid.all()
        assert town.wards.name.is_unique
        assert town.wards.population.min() > 300
        assert sorted(geopandas.sjoin(town.crashes, town.wards).id) == list(town.crashes.id)


def test_the_true_rates_are_those_of_the_crashes(towns):
    for town in towns:
        lines = town.streets.geometry
        for start, end in (("2019-01-01", "2021-12-31"), ("2022-01-01", "2024-12-31")):
            expected = town.expected(lines, start, end)
            observed = counted(town, lines, start, pandas.Timestamp(end) + pandas.Timedelta(days=1))
            assert is_poisson(observed.sum(), expected.sum())
            assert np.mean((observed - expected) ** 2 / expected) == pytest.approx(1, abs=0.2)
        assert town.expected(town.wards.geometry).sum() == pytest.approx(town.expected(lines).sum(), rel=1e-3)


def test_the_bad_places_are_in_the_crashes(towns):
    for town in towns:
        bad = town.truths[town.truths.kind.str.startswith("bad")]
        assert list(bad.kind) == ["bad corridor", *["bad junction"] * 5]
        observed = counted(town, bad.geometry)
        assert is_poisson(observed, 6 * bad.rate_first)
        assert (observed > 3 * 6 * bad.rate_by_traffic).all()
        in_2023 = town.expected(bad.geometry, "2023-01-01", "2023-12-31")
        assert in_2023 == pytest.approx(bad.rate_first.to_numpy(), rel=0.01)


def test_one_place_gets_worse(towns):
    for town in towns:
        place = of_kind(town, "worsening place")
        before, after = (
            counted(town, place.geometry, *years) for years in (("2019", "2021"), ("2023", "2025"))
        )
        assert is_poisson(before, 2 * place.rate_first)
        assert is_poisson(after, 2 * (0.25 * place.rate_first + 0.75 * place.rate_last))
        assert after > 3 * before


def test_rebuilding_has_its_effect_on_junctions_that_were_also_unlucky(towns):
    observed, untreated = np.zeros(2), np.zeros(2)
    for town in towns:
        truths = of_kind(town, "rebuilt junction")
        assert list(truths.since) == list(town.rebuilt.opened)
        assert truths.geometry.distance(town.rebuilt.geometry, align=False).max() == 0
        observed += [
            counted(town, truths.geometry, *years).sum() for years in (("2019", "2022"), ("2023", "2025"))
        ]
        untreated += truths.rate_first.sum() * np.array([3, 2])
    assert stats.poisson.sf(observed[0], untreated[0]) < 0.01
    assert is_poisson(observed[1], 0.4 * untreated[1])
    assert not is_poisson(observed[1], untreated[1])


def test_with_nothing_planted_crashes_follow_traffic():
    town = make_town(1, variation=0, effect=1, bad_places=False)
    share = town.expected(town.streets.geometry) / (town.streets.length * town.streets.traffic)
    assert share.max() / share.min() < 1.02
    with pytest.raises(ValueError, match="effect"):
        make_town(effect=1.5)


def test_times_and_kinds_are_believable_and_the_records_clean(towns):
    town = towns[0]
    crashes, when = town.crashes, town.crashes.time.dt
    by_hour = when.hour.value_counts()
    assert by_hour[17] > 1.3 * by_hour[10] > 5 * by_hour[3]
    assert (when.month == 11).sum() > 1.1 * (when.month == 5).sum()
    by_month = when.to_period("M").value_counts()
    assert len(by_month) == 72
    assert by_month.min() > 0.5 * by_month.median()
    grave = crashes.severity.isin(["serious", "fatal"]).groupby(crashes["mode"]).mean()
    assert grave.pedestrian > 4 * grave.car > 0

    assert crashes.id.is_unique
    assert crashes.geometry.to_wkb().is_unique
    ends = shapely.multipoints(shapely.get_parts(town.streets.boundary))
    by_length = 2 * len(town.streets) / town.streets.length.sum()
    assert shapely.dwithin(ends, snapped(town), 1).mean() < 2.5 * by_length


def test_the_demo_finds_the_truths_twice_and_its_files_load_again(cli, db, tmp_path, towns):
    first, again = (cli("demo", "--town", "--out", tmp_path) for _ in range(2))
    assert first["events"] == again["events"] == len(towns[0].crashes)
    assert first["hotspots"] == again["hotspots"]
    assert "Warning" not in cli.said

    truths = geopandas.read_file(tmp_path / "truths.gpkg")
    zones = geopandas.read_file(tmp_path / "town_hotspots.gpkg", layer="zones").sort_values("rank")
    found = geopandas.sjoin(zones.head(10), truths)
    assert found["rank"].nunique() == 10
    assert set(found.index_right) == set(truths.index[truths.kind != "rebuilt junction"])

    sites = geopandas.read_file(tmp_path / "town_sites.gpkg", layer="sites")
    assert list(sites["name"]) == [site["name"] for site in again["ranking"]["top_sites"]]
    assert sites.intersects(truths.buffer(0.1).union_all()).tolist() == [True] * 10

    network = db.add_network("again", tmp_path / "streets.gpkg")
    assert (network.edges, network.components, network.near_misses) == (len(towns[0].streets), 1, 0)
    assert db.add_events("again", tmp_path / "crashes.csv", network="again", time="time").rejected == 0
    events = db.events("again").sort_values("id", ignore_index=True)
    assert events.distance(towns[0].crashes).max() < 0.1
    assert list(events.time.dt.tz_localize(None)) == list(towns[0].crashes.time)
    assert db.add_events("opened", tmp_path / "rebuilt.gpkg", network="again", time="opened").loaded == 8
    wards = db.add_areas("again", tmp_path / "wards.gpkg", id="code")
    assert (wards.areas, wards.repaired, truths.crs) == (24, 0, CRS)


def test_the_demo_leaves_a_users_files_alone(cli, write, tmp_path):
    mine = write("crashes.csv", "my own")
    assert "crashes.csv is not the demo's" in cli.refused("demo", "--town", "--out", tmp_path)
    assert list(tmp_path.iterdir()) == [mine]
    assert mine.read_text() == "my own"
