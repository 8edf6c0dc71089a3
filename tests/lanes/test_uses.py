"""The model in the database, and what is asked of it."""

import math
import sqlite3

import geopandas
import mapbox_vector_tile
import networkx
import numpy as np
import psycopg
import pytest
import shapely
from scipy.stats import norm

import pghotspot
from tests.conftest import Cli
from tests.lanes import made_up
from tests.lanes.made_up import (
    cubic,
    degrees,
    geometry,
    grid,
    lane,
    lanelets,
    link,
    opendrive,
    osm,
    point,
    road,
    section,
    streets,
)
from tests.lanes.oracle import Lanelet2, assert_alike, route
from tests.lanes.plans import scans_during
from tests.test_docs import blocks

ODD = 'it\'s <b>\t"%s" \\ Å'
LEFT_TURN = (made_up.REACH + 1.75) * math.pi / 2


def marks(*starts):
    """Dashed and solid in turn, from these places on."""
    return "".join(
        f'<roadMark sOffset="{s}" type="{("broken", "solid")[at % 2]}"/>' for at, s in enumerate(starts)
    )


RAMP = opendrive(
    road(
        "a",
        geometry(),
        section(
            lane(-1, marks(0, 0, 60)),
            lane(-2, marks(0, 30) + '<speed sOffset="40" max="30" unit="km/h"/>'),
            lane(-3),
            lane(1),
        ),
        inner='<type s="0" type="town"><speed max="30" unit="mph"/></type>'
        '<type s="70" type="town"><speed max="20"/></type>',
    ),
    road(
        "bridge",
        geometry(x=50, y=-50, heading=math.pi / 2),
        section(lane(-1)),
        inner=f"<elevationProfile>{cubic('elevation', a=6)}</elevationProfile>",
    ),
)


@pytest.fixture(scope="module")
def maps(add):
    texts = {"grid": grid(2, 2), "ramp": RAMP, "lanelets": osm(*lanelets()), "streets": osm(*streets())}
    return {name: add(name, text) for name, text in texts.items()}


def events_at(*rows, **columns):
    x, y, heading = zip(*rows, strict=True)
    return geopandas.GeoDataFrame(
        {"Heading": heading} | columns, geometry=geopandas.points_from_xy(*degrees(x, y)), crs=4326
    )


def test_edges_and_intersections_are_made_of_bundles(maps, sql):
    made = maps["grid"]
    assert (made.lanes, made.driving_lanes, made.intersections, made.edges, made.movements) == (
        160,
        128,
        4,
        12,
        48,
    )
    assert (made.successors, made.lane_changes, made.faults, made.unread) == (4 * 32 + 4 * 4, 4 * 24, {}, {})
    assert made.driving_m == pytest.approx(
        16 * (4 * 90 + 2 * 20 + LEFT_TURN + (10 - 5.25) * math.pi / 2), rel=1e-4
    )
    edge = sql.one(
        "select * from hotspot.lane_edges where start_intersection = '0-0' and end_intersection = '1-0'"
    )
    assert (edge.name, edge.length_m) == ("High Street", pytest.approx(200))
    bundles = sql(
        "select position, bundle_id from hotspot.lane_bundles where edge_id = %s order by 1, 2", edge.edge_id
    )
    assert bundles == [(1, "0-0e/0/-1"), (1, "0-0e/0/1"), (2, "1-0w/0/-1"), (2, "1-0w/0/1")]
    network = sql.one("select * from hotspot.networks where name = 'grid'")
    assert (network.edges, network.nodes, network.components, round(network.length_m)) == (12, 12, 1, 1600)
    turns = """select approach, turn, to_street, lane_ids from hotspot.lane_movements
        where from_bundle = '0-0w/0/1' order by 2"""
    assert sql(turns) == [
        ("eastbound", "left", "Mill Lane", ["0-0wl/0/-1"]),
        ("eastbound", "right", "Mill Lane", ["0-0wr/0/-1"]),
        ("eastbound", "straight", "High Street", ["0-0ws/0/-1", "0-0ws/0/-2"]),
    ]
    off = """select max(abs(st_length(st_force2d(geom)::geography) - length_m)), min(st_zmax(geom))
        from hotspot.lanes where lane_map = 'lanelets'"""
    assert sql.one(off) == (pytest.approx(0, abs=1e-3), pytest.approx(1))


def test_a_route_has_instructions_and_counts_its_ends_in_full(maps, cli, tmp_path):
    found = cli("lanes", "route", "grid", "0-0w/0/2", "0-0n/0/-1", "--out", tmp_path / "route.gpkg")
    assert [(step["lane_id"], step["action"], step["instruction"]) for step in found["steps"]] == [
        ("0-0w/0/2", "start", "Start in lane 2 of 2 from the left on High Street"),
        ("0-0w/0/1", "change_left", "Change left into lane 1 of 2 from the left on High Street"),
        ("0-0wl/0/-1", "left", "Turn left into lane 1 of 2 from the left on Mill Lane"),
        ("0-0n/0/-1", "continue", "Continue in lane 1 of 2 from the left on Mill Lane"),
    ]
    assert found["length_m"] == pytest.approx(180 + LEFT_TURN, abs=0.01)
    assert list(geopandas.read_file(tmp_path / "route.gpkg").lane_id) == found["lanes"]
    assert cli("lanes", "route", "lanelets", 105, 105)["length_m"] == pytest.approx(40)
    assert "No route leads from lane '105' to lane '101'" in cli.refused(
        "lanes", "route", "lanelets", 105, 101
    )
    assert "has no lane '7'" in cli.refused("lanes", "route", "lanelets", 7, 101)
    assert "no lane map named 'x'" in cli.refused("lanes", "route", "x", 7, 101)
    assert "not open to cars" in cli.refused("lanes", "route", "grid", "0-0w/0/3", "0-0w/0/1")


def test_routes_are_the_cheapest_by_the_public_views(maps, sql):
    weight = dict(
        sql("""select lane_id, st_length(b.geom::geography) from hotspot.lanes l
        join hotspot.lane_boundaries b on (b.lane_map, b.boundary_id) = (l.lane_map, l.left_boundary)
        where l.lane_map = 'grid'""")
    )
    graph = networkx.DiGraph()
    for a, b in sql(
        "select from_lane, to_lane from hotspot.lane_successors where lane_map = 'grid' and is_driving"
    ):
        graph.add_edge(a, b, weight=(weight[a] + weight[b]) / 2)
    graph.add_edges_from(
        sql("select from_lane, to_lane from hotspot.lane_changes where lane_map = 'grid'"), weight=10
    )
    for last, cost in list(networkx.single_source_dijkstra_path_length(graph, "0-0w/0/2").items())[1::8]:
        assert networkx.path_weight(graph, route(sql, "grid", "0-0w/0/2", last), "weight") == pytest.approx(
            cost
        )


def test_a_route_changes_only_where_it_may_and_obeys_restrictions(maps, sql):
    ranges = """select from_lane, to_lane, round(from_m), round(to_m) as to_m from hotspot.lane_changes
        where lane_map = 'ramp' and side = 'right'"""
    assert set(sql(ranges)) == {("a/0/-1", "a/0/-2", 60, 100), ("a/0/-2", "a/0/-3", 0, 30)}
    assert route(sql, "ramp", "a/0/-3", "a/0/-1") == ["a/0/-3", "a/0/-2", "a/0/-1"]
    assert "No route" in sql.refused("select hotspot.lane_route('ramp', 'a/0/-1', 'a/0/-3')")
    assert route(sql, "streets", "4/0/1", "6/0/1")[::2] == ["4/0/1", "2/0/1", "6/0/1"]
    assert route(sql, "streets", "1/0/2", "3/0/1")[::2] == ["1/0/2", "2/0/1", "3/0/1"]
    assert "No route" in sql.refused("select hotspot.lane_route('streets', '1/0/2', '6/0/1')")


def test_the_lane_at_a_point_and_heading(maps, sql):
    def at(name, *place, heading=None):
        return sql(f"select * from hotspot.lane_at(%s, {point(*place)}, %s)", name, heading)

    [found] = at("grid", -40, -1.75)
    assert found == (
        "0-0w/0/1",
        False,
        pytest.approx(60),
        0,
        pytest.approx(90, abs=0.01),
        pytest.approx(1, abs=0.001),
    )
    assert at("grid", -40, -1.75, heading=270) == at("grid", 100, 100) == []
    assert [row.probability for row in at("grid", -40, -3.5)] == pytest.approx([0.5, 0.5], abs=0.001)
    # At the edge of reach, the lane beyond the nearest still counts.
    far = sql(f"select probability from hotspot.lane_at('grid', {point(-40, -23)}, 90, 5)")
    assert 0.5 < far[0].probability < 0.9
    assert [at("grid", 1.75, -1.75, heading=each)[0].lane_id for each in (0, 90)] == [
        "0-0ss/0/-1",
        "0-0ws/0/-1",
    ]
    assert [at("lanelets", 120, 2, heading=each)[0].is_reversed for each in (80, -80)] == [False, True]
    assert [[row.lane_id for row in at("ramp", 51.75, -1.75, z)] for z in (0, 6)] == [
        ["a/0/-1"],
        ["bridge/0/-1"],
    ]
    assert "with an SRID" in sql.refused("select hotspot.lane_at('grid', st_point(1, 2))")
    assert "heading cannot be NaN" in sql.refused(f"select hotspot.lane_at('grid', {point(0, 0)}, 'nan')")


def test_probabilities_are_those_of_a_plain_sum_over_the_surfaces(maps, sql):
    """The error of position is summed over a fine grid of points, each on the lanes that cover it."""
    x, y = np.meshgrid(*[np.arange(-8, 8, 0.1) + 0.05] * 2)
    for east, north, heading in ((-10.5, -4, None), (-3, -3, None), (-3, -3, 70), (2, -2, 35), (-60, 6, 250)):
        density, places = np.exp(-(x**2 + y**2) / 8), degrees(x + east, y + north)
        found = sql(
            f"""select *, st_astext(geom) as shape from hotspot.lane_surfaces
            join hotspot.lane_at('grid', {point(east, north)}, %s, 2) using (lane_id)""",
            heading,
        )
        masses = np.array(
            [density[shapely.contains_xy(shapely.from_wkt(row.shape), *places)].sum() for row in found]
        )
        if heading:
            masses *= norm.pdf([(row.lane_heading - heading + 180) % 360 - 180 for row in found], scale=20)
        assert [row.probability for row in found] == pytest.approx(masses / masses.sum(), abs=0.025)


def test_the_attributes_at_a_place(maps, sql):
    def limit(lane_id, metres):
        return sql.value(
            "select value from hotspot.lane_attributes_at('ramp', %s, %s) where name = 'speed_limit_kmh'",
            lane_id,
            metres,
        )

    assert [limit("a/0/-1", each) for each in (0, 69, 70, 100)] == ["48.3", "48.3", "72", "72"]
    assert [limit("a/0/1", each) for each in (29, 31)] == ["72", "48.3"]
    assert [limit("a/0/-2", each) for each in (39, 41, 90)] == ["48.3", "30", "30"]
    [hump] = sql("select from_m from hotspot.lane_attributes where lane_id = '2/0/1' and to_m is null")
    names = "select array_agg(name) from hotspot.lane_attributes_at('streets', '2/0/1', %s)"
    assert [sql.value(names, hump.from_m + off) for off in (0.5, 2)] == [
        ["speed_limit_kmh", "traffic_calming"],
        ["speed_limit_kmh"],
    ]
    assert "from 0 to 100.00" in sql.refused("select hotspot.lane_attributes_at('ramp', 'a/0/1', 101)")


def test_the_landmarks_ahead(maps, sql):
    def ahead(*values):
        found = sql("select * from hotspot.landmarks_ahead(%s, %s, %s, %s)", *values)
        return [(row.landmark_id, round(row.distance_m)) for row in found]

    assert ahead("lanelets", "102", 0, 200) == [("way/73", 0), ("way/76", 60), ("way/71", 98), ("way/72", 98)]
    assert ahead("lanelets", "102", 10, 87) == [("way/76", 50)]
    assert ahead("lanelets", "101", 0, 200) == ahead("lanelets", "105", 0, 200) == []
    turned = round(40 + LEFT_TURN + 178)
    assert ahead("grid", "0-0w/0/1", 50, 300) == [
        ("signal/0-0w", 38),
        ("signal/0-1s", turned),
        ("signal/1-0w", 238),
    ]
    assert "one-way" in sql.refused("select hotspot.landmarks_ahead('lanelets', '101', 0, 9, true)")


def test_point_queries_read_no_table_whole(maps, sql):
    with scans_during(sql.connection) as scans:
        assert sql(f"select from hotspot.lane_at('grid', {point(-40, -1)}, 90)")
        assert sql("select from hotspot.lane_attributes_at('grid', '0-0w/0/1', 9)")
        assert sql("select from hotspot.landmarks_ahead('grid', '0-0w/0/1', 80, 9)")
    assert scans.whole_tables == []
    assert scans.rows > 0


def test_events_are_matched_and_counted_with_their_doubt(maps, db, sql, cli, tmp_path):
    rows = {
        "sure": (-40, -1.75, "90"),
        "between": (-40, -3.5, "EB"),
        "turning": (-1.7, 1.7, "45,0"),
        "forking": (-9, -1.75, "east"),
        "wrong way": (-40, -5, "270"),
        "far": (60, 60, "N"),
        "unknown": (-40, 5.25, "999"),
    }
    db.add_events(
        "crashes",
        events_at(*rows.values(), id=list(rows), hurt=[3, 1, 2, 1, 1, 1, 1]),
        network="grid",
        id="id",
        count="hurt",
    )
    made = cli("lanes", "match", "grid", "crashes", "--accuracy", 0.5, "--out", tmp_path / "matched.gpkg")
    assert [
        made[key]
        for key in ("heading_column", "events", "matched", "sure", "in_movements", "without_heading")
    ] == ["Heading", 10, 8, 6, 3, 1]
    found = {row.event_id: row for row in sql("select * from hotspot.lane_events")}
    assert {name: (row.lane_id, row.turn) for name, row in found.items() if row.doubt is None} == {
        "sure": ("0-0w/0/1", None),
        "turning": ("0-0wl/0/-1", "left"),
        "unknown": ("0-0w/0/-2", None),
    }
    doubts = {
        "between": "which lane",
        "forking": "which movement",
        "wrong way": "no lane in that direction",
        "far": "no lane near",
    }
    assert {name: row.doubt for name, row in found.items() if row.doubt} == doubts
    assert {found["between"].lane_id, *found["between"].other_lanes} == {"0-0w/0/1", "0-0w/0/2"}
    assert sql.one("select sum(events), sum(expected_events) as expected from hotspot.lane_counts") == (
        8,
        pytest.approx(8, abs=0.01),
    )
    left = made["top_movements"][0]
    assert (left["approach"], left["turn"], left["sure_events"]) == ("eastbound", "left", 2)
    assert left["expected_events"] == pytest.approx(2.5, abs=0.1)
    assert len(geopandas.read_file(tmp_path / "matched.gpkg", layer="lane_events")) == len(rows)

    assert "Give --heading one of: Heading" in cli.refused(
        "lanes", "match", "grid", "crashes", "--heading", "x"
    )
    sql("""update hotspot.events set attributes = '{"heading": "up"}' where dataset = 'crashes'""")
    assert "No value of column 'heading' is a heading" in cli.refused("lanes", "match", "grid", "crashes")
    assert sql("select events, is_stale from hotspot.lane_matchings") == [(10, True)]
    sql("select hotspot.drop_dataset('crashes')")
    assert not sql("select from hotspot.lane_counts")


def test_headings_as_records_give_them(sql):
    given = {
        "0": 0,
        "360": 0,
        "-90": 270,
        " 12.5° ": 12.5,
        "NB": 0,
        "Southbound": 180,
        "north-east": 45,
        "W/B": 270,
        "SSW": 202.5,
    }
    given |= dict.fromkeys(("", "999", "unknown", "b", "N/A", "1e400"))
    assert {
        text: sql.value("select heading from hotspot_data.heading_of(%s)", text) for text in given
    } == given


def test_constraints_and_the_check_hold_the_rules(maps, add, sql, cli):
    tie = """insert into hotspot.landmark_lanes (lane_map, landmark_id, lane_id, offset_m)
        values ('lanelets', %s, %s, %s)"""
    attribute = """insert into hotspot.lane_attributes (lane_map, lane_id, name, value, from_m, to_m)
        values ('lanelets', %s, 'speed_limit_kmh', '9', %s, %s)"""
    for statement, *values in (
        (tie, "relation/301", "101", 0),
        (tie, "way/71", "7", 0),
        (attribute, "101", 9, 8),
        (attribute, None, 0, 8),
    ):
        with pytest.raises(psycopg.IntegrityError):
            sql(statement, *values)
    with sql.connection.transaction(force_rollback=True):
        sql(tie, "way/71", "101", 51)
        sql(attribute, "101", 45, 52)
        sql("delete from hotspot.landmark_lanes where landmark_id = 'way/73'")
        assert sql("select kind, subject, round(metres) from hotspot.lane_faults('lanelets')") == [
            ("attribute past the end", "101", 2),
            ("landmark past the end", "way/71", 1),
            ("overlapping ranges", "101", 5),
            ("signal without a lane", "way/73", None),
        ]
    raised = f"<elevationProfile>{cubic('elevation', a=1)}</elevationProfile>"
    made = add(
        "faulty",
        opendrive(
            road(1, geometry(), section(lane(-1, after=-1)), link("successor", 2, "start")),
            road(2, geometry(x=102), section(lane(-1)), inner=raised, junction=5),
            road(
                3,
                geometry(length=10, y=50) + geometry('<arc curvature="-1"/>', 2, 10, 50, s=10),
                section(lane(-1)),
            ),
        ),
    )
    kinds = ("dead end in intersection", "gap", "step", "twisted lane", "unconnected lane")
    assert made.faults == cli("lanes", "check", "faulty")["faults"] == dict.fromkeys(kinds, 1)
    assert sql.value("select metres from hotspot.lane_faults('faulty') where kind = 'gap'") == pytest.approx(
        2, abs=0.001
    )


def test_a_geopackage_has_every_view_with_heights_and_styles(maps, db, sql, cli, tmp_path):
    for _ in range(2):
        cli("lanes", "export", "lanelets", "--out", path := tmp_path / "map.gpkg")
    for view in geopandas.list_layers(path).name.drop_duplicates():
        if view != "layer_styles":
            assert len(geopandas.read_file(path, layer=view)) == len(
                sql(f"select fid from hotspot.{view} where lane_map = 'lanelets'")
            )
    assert geopandas.read_file(path, layer="lanes").geometry[3].coords[-1] == pytest.approx(
        (*degrees(100, 1.75), 2)
    )
    light = db.lanes("lanelets", "landmarks").set_index("landmark_id").loc["way/71"]
    assert (light.photos, light.point_clouds) == ("lights/1.jpg", "scans/1.laz")
    with sqlite3.connect(path) as file:
        assert ("lane_surfaces",) in file.execute("select f_table_name from layer_styles")
    geopandas.read_file(path, layer="lanes").to_file(path, layer="mine")
    assert "would be lost: mine" in cli.refused("lanes", "export", "lanelets", "--out", path)


@pytest.mark.parametrize("name", ["grid", "lanelets", "streets"])
def test_lanelet2_reads_the_export_alike_and_so_do_we(maps, name, sql, cli, read, tmp_path):
    cli("lanes", "export", name, "--out", path := tmp_path / "out.osm")
    again, _ = read(path.read_text())
    assert (len(again.lanes), len(again.landmarks), again.unread) == (
        maps[name].lanes,
        maps[name].landmarks,
        {},
    )
    assert len({each.intersection for each in again.sections} - {None}) == maps[name].intersections
    oracle = Lanelet2(path, *made_up.ORIGIN)
    assert_alike(oracle, sql, name)
    first = {"grid": "0-0w/0/1", "lanelets": "104", "streets": "4/0/1"}[name]
    assert len(oracle.lanes[first].trafficLights()) == 1


def test_an_export_says_what_lanelet2_cannot_hold(maps, cli, tmp_path):
    cli("lanes", "export", "ramp", "--out", tmp_path / "ramp.osm")
    assert "range of a lane change, which then holds for the whole lane (4)" in cli.said
    cli("lanes", "export", "streets", "--out", tmp_path / "streets.osm")
    assert "restriction across several junctions (1)" in cli.said


def test_a_map_in_a_crs_keeps_it_and_counts_ground_metres(add, db, sql):
    text = opendrive(road(1, geometry(x=600_000, y=8_400_000), section(lane(-1))))
    assert add("utm", text, crs="EPSG:32632").driving_m == 100
    assert db.lanes("utm").geometry[0].coords[0] == pytest.approx((600_000, 8_399_998.25, 0), abs=1e-4)
    assert sql.one("select crs, length_m from hotspot.networks where name = 'utm'") == ("EPSG:32632", 100)
    assert add("mercator", text, crs="EPSG:3857").driving_m == pytest.approx(50, rel=0.005)


def test_adding_replacing_and_removing_lose_nothing(maps, add, db, sql, cli, write):
    name, path = ODD.replace("\t", " "), write("one.xodr", grid(1, 1, streets=(ODD, ODD)))
    command = ("lanes", "add", name, path, "--origin", "11,57")
    assert cli(*command, "--dry-run")["lanes"] == 40
    assert "--origin LON,LAT" in cli.refused(*command[:4])
    assert "--origin cannot be '57'" in cli.refused(*command[:5], "57")
    assert "is no lane map" in cli.refused(*command[:3], write("a.csv", "x,y\n1,2\n"))
    assert "The file is empty" in cli.refused(*command[:3], write("empty.osm", ""))
    assert "--network" in cli.refused(*command, "--network", "grid")
    cli(*command)
    assert "--replace" in cli.refused(*command)
    assert ODD.replace("\t", " ") in " ".join(
        db.lane_route(name, "0-0w/0/1", "0-0e/0/-1").instruction
    ).replace("\t", " ")
    assert sql("select from hotspot.landmarks_ahead(%s, '0-0w/0/1', 0, 99)", name)
    db.add_events("kept", events_at((5, 30, 0)), network=name)
    assert "No event of dataset 'kept' is near" in cli.refused(*command[:5], "12,57", "--replace")
    assert {each["name"]: each["lanes"] for each in cli("lanes", "list")["lane_maps"]}[name] == 40
    assert add(name, grid(2, 1), replace=True).lanes == 80
    assert sql.one(
        """select events, edges from hotspot.datasets d join hotspot.networks n on n.name = network
        where d.name = 'kept'"""
    ) == (1, 7)
    add("unused", RAMP)
    for each in (name, "unused"):
        cli("lanes", "remove", each)
    assert sql("select name from hotspot.networks where name in (%s, 'unused')", name) == [(name,)]
    assert not sql("select from hotspot.lanes where lane_map in (%s, 'unused')", name)


def test_an_analyst_loads_and_edits_and_a_reader_asks(maps, login, open_sql, write, tmp_path):
    analyst, reader = login("hotspot_analyst"), login("hotspot_reader")
    db = pghotspot.connect(analyst)
    for _ in range(2):
        db.add_lanes("theirs", write("streets.osm", osm(*streets())), replace=True)
    db.add_events("theirs", events_at((-50, -2, 90)), network="theirs")
    assert list(db.match_lanes("theirs", "theirs")["lane_events"].lane_id) == ["1/0/2"]
    tree = f"""insert into hotspot.landmarks (lane_map, landmark_id, category, kind, photos, geom)
        values ('theirs', 't', 'outdoor', 'tree', '{{a.jpg}}', {point(9, 9, 0)})"""
    assert open_sql(analyst)(tree) == 1
    asking = open_sql(reader)
    assert asking(
        f"""select from hotspot.lane_at('theirs', {point(-50, -2)}),
        hotspot.lane_attributes_at('theirs', '1/0/1', 0),
        hotspot.landmarks_ahead('theirs', '4/0/1', 0, 999), hotspot.lane_tile(0, 0, 0)"""
    )
    for command in (
        ("route", "theirs", "1/0/1", "3/0/1"),
        ("check", "theirs"),
        ("export", "theirs", "--out", tmp_path / "a.osm"),
    ):
        Cli(reader)("lanes", *command)
    for command in (("remove", "theirs"), ("match", "theirs", "theirs")):
        assert "hotspot_analyst" in Cli(reader).refused("lanes", *command)
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        open_sql(analyst)("delete from hotspot.lanes")
    Cli(analyst)("lanes", "remove", "theirs")


def test_tiles_and_projects_show_the_lanes_under_a_dataset(maps, db, sql, cli, tmp_path):
    db.add_events("mapped", events_at((5, 30, 0)), network="grid")
    db.match_lanes("grid", "mapped")
    longitude, latitude = made_up.ORIGIN
    x, y = (longitude + 180) / 360, (1 - math.asinh(math.tan(math.radians(latitude))) / math.pi) / 2
    tile = """select hotspot.lane_tile(%s, %s, %s, '{"lane_map": "grid"}')"""
    far, near = (sql.value(tile, z, int(x * 2**z), int(y * 2**z)) for z in (15, 17))
    layers = mapbox_vector_tile.decode(near)
    assert (far, set(layers)) == (b"", {"lanes", "lane_boundaries", "lane_arrows", "landmarks"})
    assert "0-0ws/0/-1" in {each["properties"]["lane_id"] for each in layers["lanes"]["features"]}
    for command in (("qgis", "mapped"), ("lanes", "export", "grid")):
        cli(*command, "--out", tmp_path / "project.qgs")
        text = (tmp_path / "project.qgs").read_text()
        assert all(each in text for each in ("Lanes of grid", "movement_counts"))
        assert "Lanes of ramp" not in text


def test_the_sql_of_the_manual(add, db, sql):
    add("town", grid(1, 1))
    db.add_events("crashes", events_at((-1.7, 1.7, 45)).rename(columns={"Heading": "direction"}))
    statements = "".join(blocks("lanes.md", "sql")).split(";\n")[:-1]
    assert len(statements) == 8
    assert [each for each in statements if not sql(each)] == []
    sql("select hotspot.drop_dataset('crashes'), hotspot.drop_lane_map('town')")
