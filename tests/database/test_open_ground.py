"""Datasets without a network."""

import zipfile

import geopandas
import numpy as np
import pandas
import pytest
import shapely

from pghotspot import InputError
from pghotspot.analyses import ANALYSES
from pghotspot.analyses.scan.kernels.windows import Extent
from pghotspot.analyses.scan.planar import CirclesInArea, spanned_area
from tests import towns
from tests.litter import COLUMNS, HEAP, SIDE, SOUTH, WEST, litter
from tests.maps.grid import decode


def test_it_has_tiles_counts_a_scan_a_check_an_export_and_a_project(db, cli, sql, work, tmp_path):
    frame = litter(heap=40)
    frame.loc[280:, ["lon", "lat"]] = WEST + 0.008, SOUTH + 0.00123456
    db.add_events("litter", frame, id="ref", time="day", category="kind")
    assert [each["code"] for each in cli("check", "litter")["findings"]] == ["stack"]
    sql("delete from hotspot.events where event_id::integer > 280")
    frame = frame[:280]
    [cell] = decode(sql.value("""select hotspot.tile(0, 0, 0, '{"dataset": "litter"}')"""))["cells"]
    assert cell["properties"]["events"] == 280
    bounds = frame.lon.min(), frame.lat.min(), frame.lon.max(), frame.lat.max()
    assert sql.one("select network, bounds from hotspot.datasets") == (None, pytest.approx(bounds))

    halves = [
        shapely.box(WEST + i * SIDE / 2, SOUTH, WEST + (i + 1) * SIDE / 2, SOUTH + SIDE) for i in (0, 1)
    ]
    db.add_areas("halves", geopandas.GeoDataFrame({"n": ["w", "e"]}, geometry=halves, crs=4326), id="n")
    is_west = frame.lon < WEST + SIDE / 2
    for options, kept in [
        ({}, True),
        ({"where": "kind = 'glass'"}, frame.kind == "glass"),
        ({"within": "halves:w"}, is_west),
    ]:
        counted = db.count("halves", "litter", **options).layer("area_counts").set_index("area_id").events
        assert counted.to_dict() == {"w": (is_west & kept).sum(), "e": (~is_west & kept).sum()}

    run = db.scan("litter", max_length=200, spacing=25, sizes=5, replicates=39, within="halves:w")
    [found] = run.layer("clusters").itertuples()
    centre = geopandas.GeoSeries.from_xy([found.centre_longitude], [found.centre_latitude], crs=4326).to_crs(
        32611
    )
    places = geopandas.GeoSeries.from_xy(frame.lon, frame.lat, crs=4326).to_crs(32611)
    area = geopandas.GeoSeries(halves[:1], crs=4326).to_crs(32611).area[0]
    assert (found.centre_longitude, found.centre_latitude) == pytest.approx(HEAP, abs=0.0003)
    assert (found.observed, found.p_value) == ((places.distance(centre[0]) <= found.radius).sum(), 1 / 40)
    assert found.expected == pytest.approx(is_west.sum() * np.pi * found.radius**2 / area, rel=0.01)
    listed = "select count(*) from hotspot.clusters as c, hotspot.place_events(c.run_id, c.geom)"
    assert sql.value(listed) == found.observed
    queued = sql.value(
        "select hotspot.scan('litter', 'lr', 200, spacing => 25, sizes => 5, replicates => 39)"
    )
    work()
    assert (
        sql.value("select count(*) from hotspot.clusters where run_id = %s and is_significant", queued) == 1
    )

    assert list(db.events("litter").columns) == [
        "event_id",
        "time",
        "category",
        "count",
        "pieces",
        "geometry",
    ]
    cli("qgis", "litter", "--out", tmp_path / "litter.qgz")
    with zipfile.ZipFile(tmp_path / "litter.qgz") as project:
        written = project.read(project.namelist()[0]).decode()
    assert "clusters" in written
    assert "edges" not in written

    planar = sql.value("select array_agg(substr(proname, 8)) from pg_proc where proname like 'planar\\_%'")
    for kind in ANALYSES.keys() - planar:
        said = sql.refused("select hotspot_data.new_study('litter', %s, '{}', null, null, null, true)", kind)
        assert "has no network" in said
        assert "events snap" in said
    for call in (
        "* from hotspot.local_k('litter', 50)",
        "hotspot.create_analysis('a', 'litter')",
        "* from hotspot.edge_n_l('litter', 1, 5)",
    ):
        assert "has no network" in sql.refused(f"select {call}")
    assert "has no network" in cli.refused("scan", "litter", "--max-days", 7)


def test_every_way_in_agrees_and_it_can_be_put_on_streets(grid, db, cli, sql, write, work):
    world = write("w.csv", "id,lon,lat\na,2.35,48.85\nb,190,-17\nc,0,0\nd,20,95\ne,151.2,-33.9\nf,-70,89\n")
    assert cli("events", "add", "world", world, "--id", "id")["reasons"] == {
        "no place": 1,
        "x and y look swapped": 1,
    }
    assert "events snap" in cli.said
    assert sql.value("select st_x(geom) from hotspot.events where event_id = 'b'") == -170
    sql("create table copied as select event_id, geom from hotspot.events")
    sql("select hotspot.create_dataset('from_table', source => 'copied', id_column => 'event_id')")
    sql("select hotspot.create_dataset('by_hand')")
    sql("insert into hotspot.events (dataset, event_id, geom) select 'by_hand', * from copied")
    cli("feed", "add", "f", world, "--dataset", "fed", "--id", "id", "--schedule", "daily")
    cli("feed", "pull", "f")
    patches = sql(
        "select array_agg(edge_id order by event_id), sum(count) from hotspot.events group by dataset"
    )
    assert patches == [(patches[0][0], 4)] * 4
    assert "cannot lie at" in sql.refused("update hotspot.events set geom = st_point(10, 91, 4326)")
    assert "too much of the Earth" in cli.refused("scan", "world")
    assert "No event of dataset 'world' is near" in sql.refused(
        "select hotspot.snap_dataset('world', 'grid')"
    )

    frame = pandas.concat([towns.crashes(), towns.crashes()[:1].assign(id="far", x=603000)])
    plain = pandas.DataFrame(frame[["id", "x", "y"]])
    with pytest.raises(InputError, match="states no CRS"):
        db.add_events("late", plain)
    with pytest.raises(InputError, match="look like degrees"):
        db.add_events("late", litter(), crs="EPSG:32618", **COLUMNS)
    for name in ("late", "later"):
        db.add_events(name, plain, crs="EPSG:32618", id="id")
    assert "events snap" in cli.refused("events", "add", "late", world, "--network", "grid")
    db.add_events("direct", plain, network="grid", id="id")
    assert db.snap_events("late", "grid") == sql.value(
        "select loaded from hotspot.snap_dataset('later', 'grid')"
    )
    orderings = """select edge_id, event_ids from hotspot_data.dataset_named(%s) as d, hotspot_data.ordering
        where dataset_id = d.id order by 1"""
    assert sql(orderings, "late") == sql(orderings, "later") == sql(orderings, "direct")
    assert sql("select event_id from hotspot.rejected where dataset = 'late'") == [("far",)]
    assert "already" in cli.refused("events", "snap", "late", "--network", "grid")


def test_points_are_drawn_evenly_over_an_area_with_a_hole():
    area = shapely.box(0, 0, 300, 100).difference(shapely.box(20, 20, 120, 80))
    xy = CirclesInArea(area, Extent(max_length=50, min_length=10, spacing=25), 2).draw(
        40_000, np.random.default_rng(1)
    )
    assert shapely.intersects_xy(area, *xy.T).all()
    assert (xy[:, 0] < 150).mean() == pytest.approx(9000 / 24_000, abs=0.01)


def test_the_spanned_area_is_nearly_the_true_one_where_the_hull_falls_short():
    draws = np.random.default_rng(2).random((200, 40, 2))
    assert np.mean([shapely.MultiPoint(xy).convex_hull.area for xy in draws]) < 0.8
    assert np.mean([spanned_area(xy).area for xy in draws]) == pytest.approx(1, abs=0.03)
