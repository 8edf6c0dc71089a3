import numpy as np
import pytest
import shapely

from tests import towns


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
