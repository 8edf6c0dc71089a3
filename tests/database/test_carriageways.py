"""A divided road becomes one centre line, and its crossings one junction. Other streets stay as they are."""

from itertools import pairwise

import numpy as np
import pytest

from tests.towns import CASES, lines

UTM = ("--crs", "EPSG:32618")
DUAL = ["0 -8, 192 -8, 208 -8, 400 -8", "0 8, 192 8, 208 8, 400 8"]

# Lines and their names; then edges, components, metres, and the highest degree of a node.
DRAWINGS = {
    "open at both ends": (DUAL, "AA", (1, 1, 400, 1)),
    "two divided roads cross": (
        [*DUAL, "192 -200, 192 -8, 192 8, 192 200", "208 -200, 208 -8, 208 8, 208 200"],
        "AABB",
        (4, 1, 800, 4),
    ),
    "a street crosses at a slant": ([*DUAL, "100 -100, 192 -8, 208 8, 300 100"], "AAB", (4, 1, 683, 4)),
    "side streets stay staggered": ([*DUAL, "100 -8, 100 -100", "300 8, 300 100"], "AABC", (5, 1, 600, 3)),
    "a bridge stays a bridge": ([*DUAL, "100 -100, 100 100"], "AAB", (2, 2, 600, 1)),
    "it divides and joins again": (
        ["0 0, 100 0", "100 0, 130 8, 270 8, 300 0", "100 0, 130 -8, 270 -8, 300 0"],
        "AAA",
        (1, 1, 300, 1),
    ),
    "three lines": ([*DUAL, "0 -20, 400 -20"], "AAA", (1, 1, 400, 1)),
    "cut at other places": (
        ["0 -8, 150 -8", "400 -8, 150 -8", "0 8, 151 8", "151 8, 154 8", "154 8, 400 8"],
        [None] * 5,
        (1, 1, 400, 1),
    ),
    "a service road has its own name": (DUAL, "AB", (2, 2, 800, 1)),
    "too far apart": (["0 0, 400 0", "0 31, 400 31"], "AA", (2, 2, 800, 1)),
    "a fork": (["0 0, 400 0", "0 0, 384 112"], "AA", (2, 1, 800, 2)),
}


def test_drawings(db, sql):
    for name, (drawn, names, (edges, components, metres, degree)) in DRAWINGS.items():
        made = db.add_network(name, lines(*drawn, name=list(names)), merge_carriageways=30)
        most = sql.value("select max(degree) from hotspot.nodes where network = %s", name)
        assert (made.edges, made.components, most) == (edges, components, degree), name
        assert made.length_m == pytest.approx(metres, abs=1), name
    assert sql("select distinct exposure from hotspot.edges") == [(1,)]


def test_a_winding_road_is_one_edge_wherever_its_carriageways_are_cut(db):
    """Many cuts are nearly abreast, from a centimetre to a few metres apart."""
    rng = np.random.default_rng(0)
    for trial in range(4):
        cuts = 60 * np.arange(1, 12) + rng.uniform(-20, 20, 11)
        drawn = []
        for side, stops in {
            -7: cuts,
            9: cuts + rng.choice([-1, 1], 11) * 10 ** rng.uniform(-2, 0.8, 11),
        }.items():
            for ends in pairwise([0, *stops, 720]):
                angle = np.linspace(*ends, 5)[:: rng.choice([-1, 1])] / 400
                drawn.append(
                    ", ".join(f"{(400 + side) * np.cos(a)} {(400 + side) * np.sin(a)}" for a in angle)
                )
        made = db.add_network(str(trial), lines(*drawn), merge_carriageways=30)
        assert (made.edges, made.length_m) == (1, pytest.approx(720 * 401 / 400, abs=1.5)), trial


def test_traffic_is_added_and_levels_stay_apart(db, sql):
    streets = lines(*DUAL, name=["Ring Rd NB", "Ring Road SB"], cars=[700, 500], deck=[0, 1])
    db.add_network("n", streets.to_crs(4326), exposure="cars", merge_carriageways=30)
    assert sql("select exposure from hotspot.edges") == [(1200,)]
    assert db.add_network("m", streets, level="deck", merge_carriageways=30).merged_m == 0


def test_crashes_of_both_carriageways_make_one_zone(cli, sql):
    found = []
    for name, options in {
        "dual_merged_with_town": (),
        "dual_with_town": ("--merge-carriageways", 30),
    }.items():
        made = cli("network", "add", name, CASES / f"{name}.csv", *UTM, *options)
        cli("events", "add", name, CASES / "dual_town_crashes.csv", "--network", name)
        run = cli("detect", name, "--radius", 50, "--fdr")
        zones = sql("select streets, observed, round(l) from hotspot.zones where run_id = %s", run["run_id"])
        found.append((made["edges"], round(made["length_m"], 3), run["hotspots"], zones))
    assert found[0] == found[1] == (62, 8200, 8, [("Ring Road", 8, 100)])
    assert "from 1 to 200" in cli.refused(
        "network", "add", "n", CASES / "town.csv", "--merge-carriageways", 0
    )


def test_real_streets_stay_connected_and_near_their_lines(shared, db, sql):
    source = shared / "lanes" / "arizona_highways.osm"
    drawn, merged = db.add_network("drawn", source), db.add_network("merged", source, merge_carriageways=45)
    assert merged.components <= drawn.components
    assert merged.length_m == pytest.approx(drawn.length_m - merged.merged_m, rel=0.1)
    assert merged.merged_m > 1500
    gap = """select st_hausdorffdistance(min(shapes::text), max(shapes::text), 0.2)
        from (select st_collect(shape) as shapes from hotspot_data.edge group by network_id) as networks"""
    assert sql.value(gap) < 45
    loose = """select count(*) from hotspot.edges as e, hotspot.nodes as a, hotspot.nodes as b
        where a.id = source and b.id = target
            and not (a.geom = st_startpoint(e.geom) and b.geom = st_endpoint(e.geom))"""
    assert sql.value(loose) == 0
