import geopandas
import numpy as np
import pyproj
import pytest
import shapely

from pghotspot import InputError
from tests import towns
from tests.towns import lines

CROSS = ("0 50, 100 50", "50 0, 50 100")

# Lines, options; then edges, components, metres, doubled stretches and near misses.
CASES = {
    "ends meet": (["0 0, 100 0", "100 0, 100 50"], {}, (2, 1, 150, 0, 0)),
    "interior vertices meet": (["0 50, 50 50, 100 50", "50 0, 50 50, 50 100"], {}, (4, 1, 200, 0, 0)),
    "a crossing is a bridge": (CROSS, {}, (2, 2, 200, 0, 0)),
    "so is one with a vertex of one line": (["0 50, 100 50", "50 0, 50 50, 50 100"], {}, (2, 2, 200, 0, 0)),
    "unless crossings are noded": (CROSS, {"node_crossings": True}, (4, 1, 200, 0, 0)),
    "three cross at a point": ([*CROSS, "20 10, 80 90"], {"node_crossings": True}, (6, 1, 300, 0, 0)),
    "a line crosses itself": (
        ["0 0, 60 0, 60 30, 30 30, 30 -30"],
        {"node_crossings": True},
        (3, 1, 180, 0, 0),
    ),
    "an end on a line": (["0 0, 100 0", "50 0, 50 70"], {}, (3, 1, 170, 0, 0)),
    "an end 9 mm short": (["0 0, 100 0", "50 0.009, 50 70"], {}, (3, 1, 170, 0, 0)),
    "an end 2 cm short": (["0 0, 100 0", "50 0.02, 50 70"], {}, (2, 2, 169.98, 0, 1)),
    "with no tolerance": (["0 0, 100 0", "50 0.005, 50 70"], {"tolerance": 0}, (2, 2, 170, 0, 1)),
    "an end 1 m short, tolerated": (["0 0, 100 0", "50 1, 50 70"], {"tolerance": 1}, (3, 1, 170, 0, 0)),
    "an end 1 m too long": (["0 0, 100 0", "50 -1, 50 70"], {"tolerance": 1.5}, (3, 1, 170, 0, 0)),
    "two ends 1 m apart": (["0 0, 100 0", "101 0, 200 0"], {"tolerance": 2}, (2, 1, 200, 0, 0)),
    "short of a vertex": (["0 0, 50 0, 100 0", "50 1, 50 70"], {"tolerance": 2}, (3, 1, 170, 0, 0)),
    "short of a doubled line": (
        ["0 0, 100 0", "100 0, 0 0", "50 1, 50 70"],
        {"tolerance": 2},
        (3, 1, 170, 2, 0),
    ),
    "dense vertices stay": (["0 0, 0.5 0.5, 1 0, 100 0"], {"tolerance": 2}, (1, 1, 100.414, 0, 0)),
    "drawn twice, reversed": (["0 0, 50 10, 100 0", "100 0, 50 10, 0 0"], {}, (1, 1, 101.98, 1, 0)),
    "drawn twice, with other vertices": (["0 0, 30 0, 100 0", "0 0, 70 0, 100 0"], {}, (1, 1, 100, 1, 0)),
    "overlapping in part": (["0 0, 60 0", "40 0, 100 0"], {}, (3, 1, 100, 1, 0)),
    "running along, then leaving": (["0 0, 100 0", "30 20, 30 0, 60 0, 60 20"], {}, (5, 1, 140, 1, 0)),
    "parallel streets are two": (["0 0, 100 0", "0 0, 0 20, 100 20, 100 0"], {}, (2, 1, 240, 0, 0)),
    "a ring": (["0 0, 50 0, 50 50, 0 50, 0 0"], {}, (1, 1, 200, 0, 0)),
    "a ring drawn twice": (
        ["0 0, 50 0, 50 50, 0 50, 0 0", "50 50, 50 0, 0 0, 0 50, 50 50"],
        {},
        (2, 1, 200, 2, 0),
    ),
    "a lollipop": (["0 0, 100 0, 100 30, 70 30, 70 0"], {}, (2, 1, 190, 0, 0)),
    "there and back": (["0 0, 100 0, 40 0"], {}, (2, 1, 100, 1, 0)),
    "a repeated vertex": (["0 0, 50 0, 50 0, 100 0"], {}, (1, 1, 100, 0, 0)),
    "islands dropped": (["0 0, 100 0", "0 50, 20 50"], {"largest_component": True}, (1, 1, 100, 0, 0)),
}


def test_topology(db, sql):
    for name, (drawn, options, (edges, components, metres, doubled, near)) in CASES.items():
        made = db.add_network(name, lines(*drawn), **options)
        assert (made.edges, made.components, made.doubled, made.near_misses) == (
            edges,
            components,
            doubled,
            near,
        ), name
        assert made.length_m == pytest.approx(metres, abs=0.011), name
    loose = """select from hotspot.edges as e, hotspot.nodes as a, hotspot.nodes as b
        where a.id = source and b.id = target and not (a.geom = st_startpoint(e.geom) and b.geom =
        st_endpoint(e.geom))"""
    assert sql(f"select exists ({loose})") == [(False,)]


@pytest.mark.parametrize("seed", range(6))
def test_noded_length_and_components_are_those_of_the_union(db, seed):
    """Random walks on a lattice overlap, double back, touch and cross in every way."""
    rng = np.random.default_rng(seed)
    steps = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)]) * 20
    walks = [
        (steps[rng.integers(4, size=6)] * rng.integers(1, 4, (6, 1))).cumsum(0) + 20 * rng.integers(0, 15, 2)
        for _ in range(12)
    ]
    streets = towns.placed(map(shapely.LineString, walks))
    made = db.add_network("walks", streets, node_crossings=True)
    assert made.length_m == pytest.approx(streets.union_all().length)
    assert made.components == shapely.get_num_geometries(streets.union_all().buffer(1))
    assert db.add_network("bridged", streets).length_m == pytest.approx(made.length_m)


def test_odd_shapes_all_work(cli, tmp_path):
    shapes = [
        "MULTILINESTRING ((0 0, 100 0), (100 0, 100 100))",
        "LINESTRING Z (100 100 5, 0 100 500)",
        "GEOMETRYCOLLECTION (POINT (5 5), LINESTRING (0 100, 0 200))",
        "LINESTRING (7 7, 7 7)",
        "LINESTRING EMPTY",
        "POINT (1 1)",
        None,
    ]
    towns.placed(shapes).to_file(tmp_path / "odd.gpkg")
    made = cli("network", "add", "odd", tmp_path / "odd.gpkg")
    assert (made["edges"], made["components"], made["length_m"], made["skipped"]) == (4, 1, 400, 4)
    assert "Left out 4 rows" in cli.said


def test_edges_are_ready_for_pgrouting(grid, db, sql):
    db.add_network("other", lines("0 0, 10 0"))
    route = """select max(agg_cost) from pgr_dijkstra(
        'select id, source, target, cost, reverse_cost from hotspot.edges', %s, %s)"""
    assert sql.value(route, 1, grid.nodes) == 1600


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:4269", "EPSG:3347"])
def test_a_plane_of_false_scale_is_measured_on_the_ground(db, crs):
    streets = towns.grid(3)
    on_ground = sum(map(pyproj.Geod(ellps="WGS84").geometry_length, streets.to_crs(4326).geometry))
    assert db.add_network("n", streets.to_crs(crs)).length_m == pytest.approx(on_ground, rel=1e-6)


@pytest.mark.parametrize("crs", ["EPSG:2261", "+proj=tmerc +lat_0=45 +lon_0=-73.7 +datum=WGS84 +units=ft"])
def test_feet_are_converted_and_events_snap_alike_in_sql(db, sql, crs):
    streets = towns.grid(3).to_crs(crs)
    metres = streets.length.sum() * streets.crs.axis_info[0].unit_conversion_factor
    assert db.add_network("n", streets).length_m == pytest.approx(metres, rel=1e-12)
    db.add_events("d", towns.placed(["POINT (130 8)"]), network="n")
    sql(f"insert into hotspot.events (dataset, geom) values ('d', {towns.point(130, 8)})")
    loaded, inserted = sql("select edge_id, offset_m, snap_m from hotspot.events")
    assert loaded == pytest.approx(inserted, abs=0.01)
    assert loaded.snap_m == pytest.approx(8, abs=0.01)
    assert db.events("d").crs.equals(crs, ignore_axis_order=True)


def test_streets_across_the_date_line(db):
    streets = geopandas.GeoSeries.from_wkt(["LINESTRING (179.999 -16.8, -179.999 -16.8)"], crs=4326).to_frame(
        "g"
    )
    assert db.add_network("n", streets).length_m == pytest.approx(213.2, abs=0.2)


@pytest.mark.parametrize(
    ("streets", "options", "said"),
    [
        (towns.grid(2), {"crs": "EPSG:4326"}, "cannot be in WGS 84.*--crs"),
        (towns.grid(2).to_crs(4326), {"crs": "EPSG:32618"}, "cannot be in.*EPSG:4326"),
        (towns.grid(2).set_crs(None, allow_override=True), {}, "no CRS.*--crs"),
        (towns.grid(2), {"crs": "metres"}, "not a CRS"),
        (towns.grid(2), {"tolerance": float("nan")}, "tolerance cannot be NaN"),
        (towns.placed(["POINT (0 0)"]), {}, "holds no lines"),
        (lines("0 0, 9 0", "9 0, 9 9", cars=[5, None]), {"exposure": "cars"}, "row 2 is empty"),
        (lines("0 0, 9 0", cars=[-1]), {"exposure": "cars"}, "row 1 is -1"),
        (lines("0 0, 9 0", cars=["many"]), {"exposure": "cars"}, "row 1 is 'many'"),
        (lines("0 0, 9 0", cars=[0]), {"exposure": "cars"}, "exposure over 0"),
        (lines("0 0, 9 0", cars=[1]), {"exposure": "traffic"}, "No column.*cars"),
    ],
)
def test_bad_streets_leave_nothing_behind(db, sql, streets, options, said):
    with pytest.raises(InputError, match=said):
        db.add_network("n", streets, **options)
    assert sql("select name from hotspot.networks") == []


def test_a_table_of_osm2pgrouting_is_a_source(cli, sql):
    sql(
        "create schema osm; create table osm.ways (gid int, name text, cost float, the_geom "
        "geometry(linestring, 4326))"
    )
    for name, shape in towns.grid(2).to_crs(4326).itertuples(index=False):
        sql("insert into osm.ways values (1, %s, -1, st_setsrid(%s::geometry, 4326))", name, shape.wkb_hex)
    assert cli("network", "add", "n", "table:osm.ways")["length_m"] == pytest.approx(1200, rel=0.001)
    assert sql.value("select count(distinct name) from hotspot.edges") == 6
    assert sql.one("select * from hotspot.create_network('m', 'osm.ways')").edges == 12
    assert "does not exist" in cli.refused("network", "add", "o", "table:nowhere")


def test_check_gives_a_layer_of_faults(db, cli, tmp_path):
    db.add_network("n", lines(*CROSS, "0 50, 0 200", "2 120, 60 120"))
    counts = cli("network", "check", "n", "--out", tmp_path / "faults.gpkg")
    assert counts == {"islands": 2, "near_misses": 1, "unjoined_crossings": 1}
    faults = geopandas.read_file(tmp_path / "faults.gpkg").set_index("kind")
    assert sorted(faults.metres["island"]) == [58, 100]
    assert faults.metres["near miss"] == 2
    np.testing.assert_allclose(faults.geometry["unjoined crossing"].coords[0], towns.ORIGIN + 50, atol=0.001)


def test_replacing_snaps_events_again_and_leaves_old_runs_readable(crashes, db, cli, tmp_path):
    old = db.detect("crashes", 150, keep_all=True)
    before = old.results(), old.zones()
    fewer = towns.grid(6).to_crs(4326)
    db.add_network("grid", fewer, replace=True)
    assert old.results().equals(before[0])
    assert old.zones().equals(before[1])

    db.add_network("fresh", fewer)
    fresh = db.add_events("fresh", crashes, network="fresh", id="id", count="hurt", crs=towns.CRS)
    assert 0 < fresh.rejected == len(db.rejected("crashes"))
    moved, loaded = (db.detect(name, 150, keep_all=True).results() for name in ("crashes", "fresh"))
    assert moved.n.tolist() == loaded.n.tolist()
    np.testing.assert_allclose(moved.l, loaded.l, atol=1e-4)

    db.add_network("grid", towns.grid(), replace=True)
    cli("events", "rejected", "crashes", "--out", tmp_path / "far.csv")
    assert cli("events", "add", "crashes", tmp_path / "far.csv")["loaded"] == fresh.rejected
    assert db.detect("crashes", 150, keep_all=True).results().n.tolist() == before[0].n.tolist()


def test_streets_of_another_town_do_not_replace_a_network(crashes, db):
    with pytest.raises(InputError, match="No event of dataset 'crashes' is near"):
        db.add_network("grid", lines("9000 0, 9100 0"), replace=True)
    assert len(db.events("crashes")) == 200


def test_listing_and_removing(crashes, cli, db, sql):
    run = db.detect("crashes", 100)
    with pytest.raises(InputError, match=r"already a network.*--replace"):
        db.add_network("grid", towns.grid())
    assert "still carries these datasets: crashes" in cli.refused("network", "remove", "grid")
    assert "grid" in cli.text("network", "list")
    assert "crashes" in cli.text("events", "list")
    assert [row["run_id"] for row in cli("runs")["runs"]] == [run.id]
    cli("runs", "remove", run.id)
    assert "no run" in cli.refused("runs", "show", run.id)
    db.detect("crashes", 100)
    cli("events", "remove", "crashes")
    cli("network", "remove", "grid")
    numbered = r"select tablename from pg_tables where schemaname = 'hotspot_data' and tablename ~ '_\d'"
    assert sql(f"{numbered} and tablename !~ '^large_result_'") == []  # those are there from the start
    assert sql("select (select count(*) from hotspot.edges) as n, count(*) from hotspot.zones") == [(0, 0)]
