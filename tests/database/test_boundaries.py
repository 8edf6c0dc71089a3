"""A boundary is read from a file or from areas. It cuts the streets, and keeps events out."""

import numpy as np
import pandas
import pytest
import shapely

from pghotspot import InputError
from pghotspot.analyses.shared.boundary import read_boundary
from pghotspot.store.connection import explaining
from pghotspot.store.database import Database
from tests import towns
from tests.towns import CASES


def test_files_frames_and_areas_give_one_shape(db, url, tmp_path, write):
    halves = towns.placed([shapely.box(0, 0, 2000, 1000), shapely.box(0, 1000, 2000, 3000)])
    halves.to_file(tmp_path / "halves.gpkg")
    db.add_areas("a:b", halves)
    places = towns.placed(shapely.points([(1, 1), (1130, 0), (1130, -0.1), (5, 2000)])).to_crs(4326)
    with Database(url).connect() as connection:

        def holds(within):
            with explaining():
                return read_boundary(connection, within).holds(*shapely.get_coordinates(places.geometry).T)

        for whole in (str(tmp_path / "halves.gpkg"), halves, halves.geometry, "a:b"):
            np.testing.assert_array_equal(holds(whole), [True, True, False, True])
        np.testing.assert_array_equal(holds("a:b:2"), [False, False, False, True])
        for within, said in [
            ("a:b:3", "no area of 'a:b' named '3'.* 1, 2"),
            ("wards", "no set of areas named 'wards'.* a:b"),
            ("missing.gpkg", "missing.gpkg cannot be read"),
            (towns.grid(2), "holds no polygons"),
            (halves.set_crs(4326, allow_override=True), "does not lie on the Earth"),
            (write("b.csv", 'wkt\n"POLYGON ((0 0, 1 0, 1 1, 0 0))"\n'), "no CRS.*areas add"),
        ]:
            with pytest.raises(InputError, match=said):
                holds(within)


UTM = ("--crs", "EPSG:32618")


def test_a_town_is_cut_from_its_region_and_noise_has_no_hotspot(cli, sql):
    within = ("--within", CASES / "town_boundary.gpkg")
    made = cli("network", "add", "n", CASES / "region.csv", *UTM, *within)
    assert (made["length_m"], made["components"]) == (pytest.approx(6006, abs=0.05), 1)
    assert (made["skipped"], made["near_misses"]) == (0, 0)
    assert sql.one("select * from hotspot.boundaries").source.endswith("town_boundary.gpkg")
    assert cli("events", "add", "town", CASES / "uniform_in_town.csv", "--network", "n")["rejected"] == 0
    assert cli("detect", "town", "--radius", 100, "--fdr")["hotspots"] == 0

    cli("network", "add", "rim", CASES / "town.csv", *UTM)
    add = ("events", "add", "region", CASES / "uniform_in_region.csv", "--network", "rim", "--id", "id")
    near = cli(*add)["loaded"]
    x, y = pandas.read_csv(CASES / "uniform_in_region.csv")[["x", "y"]].to_numpy().T
    inside = ((x <= 500_500.5) & (y <= 5_000_500.5)).sum()
    cli("network", "add", "rim", CASES / "town.csv", *UTM, *within, "--replace")
    moved = "select reason, count(*) from hotspot.rejected where source = 'new streets' group by 1"
    assert sql(moved) == [("outside the boundary", near - inside)]
    assert cli(*add)["reasons"] == {"outside the boundary": len(x) - inside}
    assert cli("detect", "region", "--radius", 50, "--fdr")["hotspots"] == 0
    cli("network", "add", "rim", CASES / "town.csv", *UTM, "--replace")
    assert "give --within again" in cli.said


@pytest.mark.parametrize("crs", [towns.CRS, "EPSG:4326"])
def test_streets_on_the_boundary_stay_and_sql_keeps_events_out(db, sql, crs):
    """The boundary follows the grid's streets on three sides, and has a hole."""
    area = shapely.box(100, 100, 450, 400) - shapely.box(180, 180, 220, 220)
    db.add_areas("wards", towns.placed([area, shapely.box(9000, 0, 9100, 100)]))
    streets = towns.grid().to_crs(crs)
    made = db.add_network("n", streets, within="wards:1")
    assert made.length_m == pytest.approx(4 * 350 + 4 * 300 - 80, rel=0.001)
    assert sql.value("select min(cost) from hotspot.edges") == pytest.approx(50, rel=0.001)
    with pytest.raises(InputError, match="No street lies within the boundary"):
        db.add_network("far", streets, within="wards:2")

    sql("create table streets (geom geometry)")
    for shape in streets.geometry:
        sql("insert into streets values (st_setsrid(%s::geometry, %s))", shape.wkb_hex, streets.crs.to_epsg())
    create = "select * from hotspot.create_network('m', 'streets', within => {})"
    assert "polygons with an SRID" in sql.refused(create.format(towns.point(0, 0)))
    ward = "(select geom from hotspot.areas where area_id = '1')"
    assert sql.one(create.format(ward)).length_m == pytest.approx(made.length_m)

    places = [towns.point(*place) for place in [(150, 100), (300, 250), (200, 200), (460, 300), (5000, 0)]]
    sql(f"create table crashes as select unnest(array[{', '.join(places)}]) as geom")
    assert sql.one("select * from hotspot.create_dataset('d', 'm', 'crashes')").loaded == 2
    assert sql("select distinct reason from hotspot.rejected") == [("outside the boundary",)]
    insert = "insert into hotspot.events (dataset, geom) values ('d', {})"
    assert sql(insert.format(places[0])) == 1
    assert "outside the boundary" in sql.refused(insert.format(places[3]))
    assert "outside the boundary" in sql.refused(f"update hotspot.events set geom = {places[2]}")
