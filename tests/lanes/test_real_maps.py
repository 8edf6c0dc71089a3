"""Three real maps, beside what Lanelet2, pyxodr, pyosmium and netconvert make of them."""

import random
from collections import Counter

import geopandas
import pytest
import shapely

from tests.lanes.oracle import Lanelet2, assert_alike, route

FILES = {
    "karlsruhe": "mapping_example.osm",
    "fabriksgatan": "fabriksgatan_traffic_lights.xodr",
    "arizona": "arizona_highways.osm",
}


def near(metres):
    return pytest.approx(metres, rel=0.002)


@pytest.fixture(scope="module")
def maps(db, shared):
    origins = {"fabriksgatan": (11.99, 57.70)}
    return {
        name: db.add_lanes(name, shared / "lanes" / file, origin=origins.get(name))
        for name, file in FILES.items()
    }


def counted(sql, column, view, name, where="true"):
    return dict(
        sql(f"select {column}, count(*) from hotspot.{view} where lane_map = %s and {where} group by 1", name)
    )


def test_lanelet2(maps, facts, sql, cli):
    made, known = maps["karlsruhe"], facts[FILES["karlsruhe"]]["lanelet2 1.2.3"]
    assert (made.lanes, made.driving_lanes) == (known["lanelets"], known["vehicle_lanelets"])
    assert (made.driving_m, made.successors) == (near(known["vehicle_m"]), known["successors_with_inverted"])
    assert counted(sql, "source_kind", "lanes", "karlsruhe") == known["subtypes"]
    assert counted(sql, "is_two_way", "lanes", "karlsruhe", "is_driving")[True] == known["two_way"]
    metres = sql.value("select sum(length_m) from hotspot.lanes where lane_map = 'karlsruhe'")
    assert metres == near(known["centreline_m_ground"])
    assert metres == near(known["centreline_m_utm"])
    assert (
        counted(sql, "from_is_reversed", "lane_successors", "karlsruhe", "is_driving")[False]
        == known["successors_forward"]
    )
    assert counted(sql, "side", "lane_changes", "karlsruhe") == {
        side: known[f"change_{side}"] for side in ("left", "right")
    }
    categories, kinds = (counted(sql, column, "landmarks", "karlsruhe") for column in ("category", "kind"))
    assert [categories["light"], categories["sign"], kinds["stop_line"], kinds["guard_rail"]] == [
        known["line_types"][kind] for kind in ("traffic_light", "traffic_sign", "stop_line", "guard_rail")
    ]
    assert counted(sql, "tags ->> 'type'", "landmarks", "karlsruhe")["multipolygon"] == known["areas"]
    rules = counted(sql, "value", "lane_attributes", "karlsruhe", "name = 'yield'")
    assert len(rules) == known["regulatory"]["right_of_way"]
    for wanted in (known["route_needing_change"], known["route_no_changes"]):
        found = cli("lanes", "route", "karlsruhe", wanted["start"], wanted["end"])
        assert found["lanes"] == list(map(str, wanted["ids"]))
    assert found["length_m"] == near(wanted["m"])


def test_opendrive(maps, facts, sql, cli):
    made, xml, known = (
        maps["fabriksgatan"],
        *(facts[FILES["fabriksgatan"]][key] for key in ("xml", "pyxodr 0.1.3")),
    )
    assert (made.driving_lanes, made.driving_m, made.successors) == (
        known["driving"],
        near(known["m"]),
        known["successors"],
    )
    assert counted(sql, "source_kind", "lanes", "fabriksgatan") == xml["lanes"]
    assert len(counted(sql, "split_part(lane_id, '/', 1)", "lanes", "fabriksgatan")) == xml["roads"]
    assert counted(sql, "category", "landmarks", "fabriksgatan") == {
        "light": xml["signals"]["yes"],
        "outdoor": xml["objects"],
    }
    assert (made.intersections, made.faults) == (xml["junctions"], {})
    assert made.movements == facts[FILES["fabriksgatan"]]["netconvert"]["connections"]
    found = cli("lanes", "route", "fabriksgatan", known["route"]["start"], known["route"]["end"])
    assert (found["lanes"], found["length_m"]) == (known["route"]["ids"], near(known["route"]["m"]))


def test_openstreetmap(maps, facts, sql):
    """docs/accuracy.md explains each difference from netconvert."""
    made, tags, known = maps["arizona"], *(facts[FILES["arizona"]][key] for key in ("osmium", "netconvert"))
    kinds = counted(sql, "kind", "landmarks", "arizona")
    assert (kinds["traffic_signals"], kinds["give_way"]) == (tags["traffic_signals"], tags["give_way"])
    ways = counted(sql, "split_part(lane_id, '/', 1)", "lanes", "arizona", "source_kind <> 'connector'")
    assert len(ways) + made.unread["highway=service that is no public road for cars"] == tags["highway_ways"]
    assert counted(sql, "is_inferred", "lanes", "arizona") == {True: made.lanes}
    # netconvert cuts 15 ways once more, each time with a connection for every lane.
    bundles = counted(sql, "bundle_id", "lanes", "arizona", "source_kind <> 'connector'")
    assert (known["edges"] - len(bundles), known["lanes"] - sum(ways.values())) == (15, 40)
    metres = sql.value("select sum(length_m) from hotspot.lanes where lane_map = 'arizona'")
    assert metres == near(known["lane_m"] + known["internal_m"])


@pytest.mark.parametrize("name", FILES)
def test_lanelet2_loads_the_export_and_routes_alike(maps, name, sql, cli, tmp_path):
    cli("lanes", "export", name, "--out", tmp_path / "map.osm")
    oracle = Lanelet2(
        tmp_path / "map.osm", *sql.value("select bounds[:2] from hotspot.lane_maps where name = %s", name)
    )
    assert_alike(oracle, sql, name)
    pick, names = random.Random(1).choice, sorted(oracle.lanes)
    routes = [found for _ in range(2000) if len(found := oracle.route(pick(names), pick(names))) > 2][:20]
    assert len(routes) == 20
    assert [route(sql, name, each[0], each[-1]) for each in routes] == routes


def test_rank_finds_a_junction_of_the_derived_network(maps, db, sql):
    busiest = """select st_x(i.geom), st_y(i.geom) from hotspot.lane_intersections as i
        join hotspot.lane_movements using (lane_map, intersection_id)
        where lane_map = 'karlsruhe' group by 1, 2 order by count(*) desc"""
    hot = shapely.Point(sql(busiest)[0])
    others = db.lanes("karlsruhe").query("is_driving").geometry.iloc[::8]
    places = [hot] * 25 + [shapely.Point(line.coords[0][:2]) for line in others]
    db.add_events("crashes", geopandas.GeoDataFrame(geometry=places, crs=4326), network="karlsruhe")
    first = db.rank("crashes", top=3, method="count").layer().iloc[0]
    assert (first.kind, first.observed >= 25) == ("junction", True)
    assert first.geometry.distance(hot) < 1e-6
    degrees = Counter(
        row.degree for row in sql("select degree from hotspot.nodes where network = 'fabriksgatan'")
    )
    assert degrees == {4: 1, 1: 4}
