"""Real data, against values from R's spatstat.linnet."""

import geopandas
import numpy as np
import pandas
import pytest

HOTSPOTS = {100: [207, 85, 52], 300: [165, 114, 88], 1000: [157, 153, 132]}


@pytest.fixture
def montreal(shared, cli):
    folder = shared / "montreal"
    network = cli("network", "add", "mtl", folder / "streets.gpkg")
    assert (network["edges"], network["components"]) == (2945, 3)
    assert network["length_m"] == pytest.approx(318_668.54, abs=0.01)
    load = cli("events", "add", "bikes", folder / "bike_crashes.csv", "--network", "mtl", "--id", "id")
    assert (load["loaded"], load["rejected"]) == (347, 0)
    return pandas.read_csv(folder / "expected_spatstat.csv").set_index(["radius", "event_id"]).sort_index()


@pytest.mark.parametrize("method", ["ibt", "bbt", "gt", "sql"])
def test_n_and_l_and_the_hotspot_counts(montreal, cli, tmp_path, method):
    for radius, counts in HOTSPOTS.items():
        out = tmp_path / "found.csv"
        run = cli("detect", "bikes", "--radius", radius, "--method", method, "--all", "--out", out)
        found, expected = pandas.read_csv(out, index_col="event_id"), montreal.loc[radius]
        assert found.n.to_dict() == expected.n.to_dict()
        assert (found.l - expected.l).abs().max() < 0.01
        assert [run["hotspots_by_test"][name] for name in ("normal", "exact", "exact_fdr")] == counts
        assert (run["events"], run["hotspots"], found.is_hotspot.sum()) == (347, counts[0], counts[0])


def test_local_k_in_sql_equals_the_kernel(montreal, db, sql):
    for radius in HOTSPOTS:
        kernel = db.detect("bikes", radius, keep_all=True).results()
        found = pandas.DataFrame(sql("select * from hotspot.local_k('bikes', %s)", radius))
        for column in ("event_id", "n", "is_hotspot"):
            assert found[column].tolist() == kernel[column].tolist()
        for column in ("l", "k", "z", "significance", "p_value", "q_value"):
            np.testing.assert_allclose(found[column], kernel[column], rtol=1e-8)


def test_global_k(montreal, cli):
    found = cli("kfunction", "bikes", "--radii", "100,300,1000", "--simulations", 0)["kfunction"]
    assert [row["k"] for row in found] == pytest.approx([1470.43, 6444.40, 42286.71], abs=0.005)


@pytest.mark.parametrize("radius", [300, None])
def test_zones_are_as_long_as_their_l_and_share_no_street(montreal, db, radius):
    zones = db.detect("bikes", radius).zones()
    assert len(zones) > 10
    np.testing.assert_allclose(zones.length, zones.l, atol=0.05)
    for a, b in zip(*zones.sindex.query(zones.geometry, "dwithin", distance=0.01), strict=True):
        # Zones may meet at a point, or cross at a bridge.
        assert a == b or zones.geometry[a].intersection(zones.geometry[b].buffer(0.001)).length < 0.05


def test_feet_degrees_and_web_mercator_give_the_same_lengths(shared, db, sql):
    streets = geopandas.read_file(shared / "montreal" / "streets.gpkg")
    feet = "+proj=tmerc +lat_0=45 +lon_0=-73.5 +k=0.9999 +datum=NAD83 +units=us-ft"
    for i, crs in enumerate([feet, "EPSG:4326", "EPSG:3857"]):
        network = db.add_network(str(i), streets.to_crs(crs))
        assert (network.edges, network.components) == (2945, 3)
        found = sql("select cost from hotspot.edges where network = %s order by source_row", str(i))
        np.testing.assert_allclose(np.ravel(found), streets.length, rtol=0.005)


def test_doubled_main_roads_count_once(shared, cli):
    path = shared / "montreal" / "main_roads.gpkg"
    network = cli("network", "add", "roads", path)
    assert (network["doubled"], network["components"]) == (63, 31)
    assert network["length_m"] == pytest.approx(geopandas.read_file(path).union_all().length, abs=0.5)
