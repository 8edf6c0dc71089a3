"""Loading areas, and blocks."""

import json

import geopandas
import numpy as np
import pytest
import shapely

from pghotspot.engine.polygons import contiguity
from tests import towns

RING = "POLYGON ((0 0, 300 0, 300 300, 0 300, 0 0), (100 100, 100 200, 200 200, 200 100, 100 100))"


@pytest.mark.parametrize("ending", ["gpkg", "shp", "shp.zip", "geojson", "kml", "parquet", "csv"])
def test_each_format_keeps_shapes_and_columns(db, cli, tmp_path, ending):
    frame = towns.placed([RING, shapely.box(300, 0, 5300, 300)], code=["007", "é"], people=[10, 20])
    path, more = tmp_path / f"wards.{ending}", ()
    if ending == "csv":
        frame.to_csv(path, index=False)
        more = ("--crs", towns.CRS)
    elif ending == "parquet":
        frame.to_parquet(path)
    else:
        frame.to_file(path, driver="KML" if ending == "kml" else None)
    assert cli("areas", "add", "wards", path, "--id", "code", *more)["areas"] == 2
    cli("areas", "export", "wards", "--out", tmp_path / "out.gpkg")
    found = geopandas.read_file(tmp_path / "out.gpkg", layer="areas").to_crs(towns.CRS)
    assert (found.area_id.tolist(), found.people.astype(int).tolist()) == (["007", "é"], [10, 20])
    assert found.area.tolist() == pytest.approx([80_000, 1_500_000], rel=1e-4)


def test_invalid_polygons_are_repaired_and_reported(db, cli, write):
    shapes = [
        "POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))",
        "MULTIPOLYGON (((0 0, 2 0, 2 2, 0 2, 0 0)), ((1 0, 3 0, 3 2, 1 2, 1 0)))",
        "",
        "POLYGON ((0 0, 1 0, 1 1, 0 1))",
        "LINESTRING (0 0, 1 1)",
        "POLYGON ((0 0, 1 1, 2 2, 0 0))",
    ]
    path = write("a.csv", "n,wkt\n" + "".join(f'{i},"{each}"\n' for i, each in enumerate(shapes)))
    made = cli("areas", "add", "a", path, "--crs", "EPSG:4326")
    assert (made["areas"], made["repaired"], made["skipped"]) == (3, 2, 3)
    assert "Area 1: Self-intersection" in cli.said
    assert "no polygon: 3, 5, 6" in cli.said
    assert shapely.area(db.areas("a").geometry).tolist() == [2, 6, 1]


def test_areas_from_a_table_and_what_is_refused(db, cli, sql, write):
    sql(
        """create table wards as select 'w' || i as "the code", i as n,
        st_makeenvelope(i, 0, i + 1, 1, 4326) as geom from generate_series(1, 3) as i"""
    )
    assert sql("select areas, columns from hotspot.create_areas('a', 'wards', 'the code')") == [
        (3, ["the code", "n"])
    ]
    assert sql.value("select areas from hotspot.create_areas('bare', 'hotspot.areas', replace => true)") == 3
    assert "--replace" in cli.refused("areas", "add", "a", "table:wards")
    twins = write(
        "t.csv", 'k,wkt\nx,"POLYGON ((0 0, 900 0, 0 900, 0 0))"\nx,"POLYGON ((0 0, 1 0, 0 1, 0 0))"\n'
    )
    for options, cause in [
        (("--crs", towns.CRS, "--id", "k"), "Rows 1 and 2 both have the id 'x'"),
        (("--crs", "EPSG:4326"), "cannot be in EPSG:4326"),
        ((), "states no CRS"),
    ]:
        assert cause in cli.refused("areas", "add", "a", twins, "--replace", *options)
    assert "holds no polygons" in cli.refused(
        "areas", "add", "b", write("p.csv", "wkt\nPOINT (1 1)\n"), "--crs", "EPSG:4326"
    )
    assert db.areas("a").area_id.tolist() == ["w1", "w2", "w3"]
    cli("areas", "remove", "a")
    assert [each["name"] for each in cli("areas", "list")["areas"]] == ["bare"]


def test_blocks_with_holes_dead_ends_and_a_bridge(db, cli):
    streets = towns.lines(
        "0 0, 200 0, 400 0, 400 300, 0 300, 0 150, 0 0",
        "200 0, 200 40",  # a dead end
        "0 150, 50 150",  # leads only to a loop
        "50 150, 50 200, 100 200, 100 150, 50 150",
        "150 200, 170 200, 170 220, 150 220, 150 200",  # an island
        "300 -50, 300 350",  # a bridge
    )
    db.add_network("n", streets)
    assert cli("blocks", "n")["name"] == "n_blocks"
    found = db.areas("n_blocks")
    assert sorted(zip(found.area_m2, found.holes, strict=True)) == [
        (400, 0),
        (2500, 0),
        (30_000, 0),
        (87_100, 2),
    ]
    assert found.area.to_numpy() == pytest.approx(found.area_m2)
    db.add_network("tree", towns.lines("0 0, 100 0", "100 0, 100 100"))
    assert "enclose no block" in cli.refused("blocks", "tree")


def test_montreals_blocks_tile_what_its_streets_enclose(db, shared):
    db.add_network("n", shared / "montreal/streets.gpkg")
    db.blocks("n")
    blocks, streets = db.areas("n_blocks"), geopandas.read_file(shared / "montreal/streets.gpkg")
    # Independent of polygonizing: thicken the streets, and fill in their holes.
    thick = shapely.get_parts(streets.buffer(0.005, 1).union_all())
    enclosed = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(thick)))
    assert blocks.union_all().symmetric_difference(enclosed).area < 1e-4 * enclosed.area
    assert blocks.area.sum() == pytest.approx(blocks.union_all().area, rel=1e-9)
    assert blocks.is_valid.all()


def neighbours(shapes, **options):
    graph = contiguity(np.array(shapes), **options)
    return {(a, b) for a, b in zip(graph.tails().tolist(), graph.neighbour.tolist(), strict=True) if a < b}


def test_rook_and_queen_where_vertices_are_not_shared():
    boxes = [
        (0, 0, 200, 100),
        (50, 100, 150, 200),
        (200, 100, 300, 200),
        (0, -100, 200, -1),
        (140, 150, 190, 190),
    ]
    shapes = towns.placed([shapely.box(*box) for box in boxes]).to_crs(4326).geometry
    assert neighbours(shapes, queen=False) == {(0, 1), (1, 4)}
    assert neighbours(shapes, queen=True) == {(0, 1), (1, 4), (0, 2)}


@pytest.mark.parametrize("rule", ["Rook", "Queen"])
def test_contiguity_of_the_tracts_is_pysals(shared, rule):
    from libpysal import weights

    tracts = geopandas.read_file(shared / "los-angeles/tracts.gpkg")
    theirs = getattr(weights, rule).from_dataframe(tracts, use_index=False, silence_warnings=True).neighbors
    assert neighbours(tracts.geometry, queen=rule == "Queen") == {
        (a, b) for a in theirs for b in theirs[a] if a < b
    }


def test_a_ring_left_open_in_geojson(db, write):
    feature = {
        "type": "Feature",
        "properties": {},
        "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1]]]},
    }
    assert (
        db.add_areas(
            "a", write("a.json", json.dumps({"type": "FeatureCollection", "features": [feature]}))
        ).areas
        == 1
    )
