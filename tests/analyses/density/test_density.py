import numpy as np
import pytest
import shapely

from tests import towns
from tests.maps.grid import decode, tile_of


@pytest.mark.parametrize("crs", [towns.CRS, "EPSG:4326", "EPSG:2263"])
def test_the_pieces_are_the_streets_and_hold_all_events(db, crs):
    world, streets, events = towns.tangle(4)
    made = db.add_network("n", streets.to_crs(crs))
    db.add_events("d", events, network="n", count="size")
    found = db.density("d", 60, piece_length=7).layer().to_crs(towns.CRS)
    assert (found.density * found.length_m).sum() == pytest.approx(world.n)
    assert found.length_m.sum() == pytest.approx(made.length_m)
    assert found.length.to_numpy() == pytest.approx(found.length_m, rel=0.005)
    assert shapely.hausdorff_distance(found.union_all(), streets.union_all()) < 0.01


def test_one_event_gives_the_kernel_from_every_face(db, grid, cli, sql, work, tmp_path):
    db.add_events("d", towns.placed(["POINT (350 300)"]), network="grid")
    said = cli("density", "d", "--bandwidth", 40, "--piece-length", 1, "--out", tmp_path / "d.png")
    assert (said["pieces"], said["integral"]) == (14400, pytest.approx(1))
    assert (tmp_path / "d.png").read_bytes().startswith(b"\x89PNG")
    queued = sql.value("select hotspot.density('d', 40, 1)")
    work()
    found = db.run(queued).layer()
    assert found.equals(db.run(said["run_id"]).layer())
    away = found.centroid.distance(shapely.Point(towns.ORIGIN + np.array([350, 300])))
    assert found.density.to_numpy() == pytest.approx(
        15 / 16 / 40 * np.maximum(1 - (away / 40) ** 2, 0) ** 2, abs=2e-5
    )
    assert "Use one of: quartic" in cli.refused("density", "d", "--kernel", "gauss")
    assert "bandwidth cannot be 0" in cli.refused("density", "d", "--bandwidth", 0)


def test_the_periods_add_up_and_an_incomplete_one_is_no_fall(db, calls, cli, sql, tmp_path):
    options = {"piece_length": 50, "continuous": True, "adaptive": True}
    run = db.density("calls", 100, period="quarter", bandwidth_days=10, **options)
    found, whole = run.layer("density_periods"), db.density("calls", 100, **options).layer()
    summed = found.groupby(["edge_id", "offset_m"]).events.sum()
    assert summed.to_numpy() == pytest.approx(whole.events[whole.events > 0].to_numpy())
    assert [each["name"] for each in run.summary["periods"]] == [f"2024 Q{i}" for i in (1, 2, 3, 4)]
    burst = found[found.to_crs(towns.CRS).distance(shapely.Point(towns.ORIGIN + np.array([550, 600]))) < 1]
    assert burst.period_name[burst.ratio.idxmax()] == "2024 Q4"
    query = "select hotspot.tile(15, %s, %s, json_build_object('run_id', %s, 'period', 4))"
    tile = decode(sql.value(query, *tile_of(*burst.to_crs(4326).get_coordinates().iloc[0], 15), run.id))
    assert {each["properties"]["period_name"] for each in tile["density_periods"]} == {"2024 Q4"}

    asked = ["--period", "quarter", "--to", "2024-07-31", "--piece-length", 100, "--plot", tmp_path / "p.png"]
    said = cli("density", "calls", "--choose-bandwidth", *asked)
    assert said["bandwidth"] == max(said["bandwidths"], key=lambda each: each["score"])["bandwidth"]
    found = db.run(said["run_id"]).layer("density_periods")
    ratios = (found.ratio * found.length_m).groupby(found.period).sum() / 14_400
    assert ratios.to_numpy() == pytest.approx([1, 1, 1], abs=0.2)
    assert "given or chosen" in sql.refused("select hotspot.density('calls', 50, choose_bandwidth => true)")
    assert "needs periods" in sql.refused("select hotspot.density('calls', bandwidth_days => 5)")
