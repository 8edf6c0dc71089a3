"""Lanelet2, and the lanes that are inferred from OpenStreetMap."""

import gzip
import re
import zipfile

import numpy as np
import osmium
import pytest

from pghotspot import InputError
from pghotspot.lanes.edges import edges_of
from pghotspot.lanes.reading import read_lane_map
from pghotspot.readers.options import LaneOptions
from pghotspot.reporting import Reporter
from tests.lanes.conftest import links_of
from tests.lanes.made_up import ORIGIN, degrees, lanelets, osm, streets

ROAD = {"highway": "primary"}
ONE_WAY = ROAD | {"oneway": "yes"}


def test_lanelets_run_with_their_left_bound_on_the_left_however_it_is_drawn(read):
    found, lanes = read(osm(*lanelets()))
    assert all(
        np.diff(each.line[:, 0]).min() > 0 for lane in lanes.values() for each in (lane.left, lane.right)
    )
    assert lanes["104"].reference[[0, -1], 2] == pytest.approx([1, 2])
    assert links_of(found) == {("101", "103"), ("102", "104"), ("104", "105")}
    assert links_of(found, changes=True) == {("101", "102"), ("103", "104"), ("104", "103")}
    bundles = [[lane.id for lane in bundle.lanes] for each in found.sections for bundle in each.bundles]
    assert bundles == [["101", "102"], ["103", "104"], ["105"]]
    limits = {(each.owner.id, each.value) for each in found.attributes if each.name == "speed_limit_kmh"}
    assert limits == {("101", "32.2"), ("102", "60")}
    ties = {
        each.id: (each.category, [(tie.course.lane.id, round(tie.share, 2)) for tie in each.ties])
        for each in found.landmarks
    }
    assert ties == {
        "way/71": ("light", [("104", 0.96)]),
        "way/72": ("marking", [("104", 0.96)]),
        "way/73": ("sign", [("102", 0)]),
        "way/76": ("barrier", [("104", 0.2)]),
        **dict.fromkeys(("way/74", "way/75", "relation/301"), ("outdoor", [])),
    }
    assert found.unread == {"line type=rainbow": 1}


def test_tags_override_the_paint_and_the_subtype(read):
    nodes, ways, relations = lanelets()
    ways[62][1]["lane_change"], ways[65][1]["lane_change:right"] = "no", "yes"
    relations[105][1]["participant:bicycle"] = "yes"
    found, lanes = read(osm(nodes, ways, relations))
    assert links_of(found, changes=True) == {("103", "104")}
    assert (lanes["105"].kind, lanes["105"].is_driving) == ("bicycle", False)


def test_lanelets_in_plain_metres_need_a_place(read):
    nodes, ways, relations = lanelets()
    local = {number: (x, y, {"local_x": x, "local_y": y}) for number, (x, y, *_) in nodes.items()}
    text = re.sub(r'(lon|lat)="[\d.]+"', r'\1=""', osm(local, ways, relations))
    with pytest.raises(InputError, match=r"only local_x and local_y.*--origin"):
        read(text)
    found, lanes = read(text, origin=ORIGIN)
    assert found.placement.to_degrees(lanes["105"].reference)[-1, :2] == pytest.approx(
        degrees(140, 1.75), abs=1e-9
    )


def test_overlapping_lanelets_are_an_intersection_unless_one_is_a_bridge(read):
    def crossed(height):
        nodes, ways, relations = lanelets()
        corners = [(70, -9), (70, 15), (73, -9), (73, 15)]
        nodes |= {81 + at: (*corner, {"ele": height}) for at, corner in enumerate(corners)}
        ways |= {85: ([81, 82], {}), 86: ([83, 84], {})}
        relations[106] = ([("left", 85), ("right", 86)], {"type": "lanelet"})
        found, _ = read(osm(nodes, ways, relations))
        return {lane.id for each in found.sections if each.intersection for lane in each.lanes}

    assert (crossed(1.5), crossed(8)) == ({"103", "104", "106"}, set())


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ('<nd ref="11"/>', '<nd ref="999"/>', "Way 61 has the node 999, which is not"),
        ('ref="61" role', 'ref="999" role', "Lanelet 101 has the way 999, which is not"),
        ('ref="71" role', 'ref="999" role', "Regulatory element 201 has the way 999"),
        ('ref="61" role="left"', 'ref="61" role="top"', "Lanelet 101 has 0 ways as its left bound"),
        ('<nd ref="1"/>', "", "left bound of lanelet 101, way 61, has under two nodes"),
        ('<way id="62"', '<way id="61"', "Two different ways have the id 61"),
        ('<way id="62"', '<way id="x"', "The way 'x' has an id or a ref that is no number"),
        (' lat="5', ' lat="95', "Node 1 has no usable longitude and latitude"),
        (' lat="5', ' lat="1', "extent is over the limit"),
        ("<osm ", '<!DOCTYPE osm [<!ENTITY a "b">]><osm ', "is no lane map|defines XML entities"),
    ],
)
def test_broken_lanelets_are_refused(read, before, after, cause):
    with pytest.raises(InputError, match=cause):
        read(osm(*lanelets()).replace(before, after, 1))


def turns_of(found):
    """From lane to lane, across a node."""
    links = links_of(found)
    return {(a, d) for a, b in links for c, d in links if b == c and b.startswith("node/")}


def onward(found, lane):
    return {after for before, after in turns_of(found) if before == lane}


def test_arrows_and_restrictions_decide_the_turns(read):
    found, lanes = read(osm(*streets()))
    assert [onward(found, f"1/0/{at}") for at in (1, 2, 3)] == [{"5/0/1"}, {"2/0/1"}, {"4/0/-1"}]
    assert onward(found, "4/0/1") == {"5/0/1", "2/0/1"}
    assert onward(found, "5/0/-1") == {"1/0/-1", "2/0/1", "4/0/-1"}
    assert "6/0/-1" not in lanes
    origin = found.placement.from_degrees(np.array([[*ORIGIN, 0]]))[0]
    assert [lanes[f"1/0/{at}"].reference[0, 1] - origin[1] for at in (-1, 1, 2, 3)] == pytest.approx(
        [5.25, 1.75, -1.75, -5.25], abs=0.01
    )
    for before, after, side, *_ in found.links:
        assert side or before.line[-1] == pytest.approx(after.line[0])
    [light] = (each for each in found.landmarks if each.category == "light")
    assert [tie.course.lane.id for tie in light.ties] == ["4/0/1"]
    assert (found.is_inferred, found.unread) == (True, {"cycleway": 1})

    found, lanes = read(osm(*streets()), drive_on_left=True)
    assert [lanes[f"1/0/{at}"].reference[0, 1] - origin[1] for at in (1, 2, 3, -1)] == pytest.approx(
        [5.25, 1.75, -1.75, -5.25], abs=0.01
    )
    assert [onward(found, f"1/0/{at}") for at in (1, 2, 3)] == [{"5/0/1"}, {"2/0/1"}, {"4/0/-1"}]


@pytest.mark.parametrize(
    ("rule", "to", "exits"),
    [
        ({"restriction": "only_right_turn"}, 2, {"2/0/1"}),
        ({"restriction": "only_u_turn"}, 4, {"4/0/-1"}),
        ({"restriction": "no_right_turn", "except": "bicycle;motorcar"}, 2, {"1/0/-1", "2/0/1", "5/0/1"}),
        ({"restriction:hgv": "no_right_turn"}, 2, {"1/0/-1", "2/0/1", "5/0/1"}),
        ({"restriction": "no_right_turn"}, 99, {"1/0/-1", "2/0/1", "5/0/1"}),
    ],
)
def test_a_restriction_holds_or_is_counted(read, rule, to, exits):
    nodes, ways, _ = streets()
    found, _ = read(
        osm(nodes, ways, {1: ([("from", 4), ("via@", 2), ("to", to)], {"type": "restriction"} | rule)})
    )
    assert onward(found, "4/0/1") == exits
    assert sum(name.startswith("restriction") for name in found.unread) == (len(exits) == 3)


@pytest.mark.parametrize(
    ("tags", "forward", "backward", "unread"),
    [
        ({}, 1, 1, []),
        ({"highway": "motorway"}, 2, 0, []),
        ({"oneway": "-1", "lanes": 3}, 0, 3, []),
        ({"lanes": 5, "lanes:backward": 1}, 4, 1, []),
        ({"lanes": 5, "lanes:both_ways": 1}, 2, 2, ["lanes:both_ways"]),
        ({"oneway": "yes", "turn:lanes": "left||right"}, 3, 0, []),
        ({"oneway": "yes", "lanes": 2, "turn:lanes": "left"}, 2, 0, ["turn:lanes that does not match lanes"]),
        ({"lanes": "2;3", "maxspeed": "fast"}, 1, 1, ["lanes=2;3", "maxspeed=fast"]),
        ({"lanes": 10**9}, 1, 1, ["lanes=1000000000"]),
    ],
)
def test_the_number_of_lanes(read, tags, forward, backward, unread):
    found, lanes = read(osm({1: (0, 0), 2: (99, 0)}, {1: ([1, 2], ROAD | tags)}))
    assert set(lanes) == {f"1/0/{at}" for at in range(-backward, forward + 1) if at}
    assert sorted(found.unread) == unread


def test_lanes_at_a_merge_a_widening_and_an_exit(read):
    nodes = {1: (0, 0), 2: (200, 0), 3: (400, 0), 4: (600, 0), 5: (800, 0), 6: (0, -40), 7: (800, -40)}
    ways = {
        1: ([1, 2], ONE_WAY | {"lanes": 2, "change:lanes": "not_right|yes"}),
        2: ([2, 3], ONE_WAY | {"lanes": 3, "bus:lanes": "||designated"}),
        3: ([3, 4], ONE_WAY | {"lanes": 4}),
        4: ([4, 5], ONE_WAY | {"lanes": 2}),
        5: ([6, 2], ONE_WAY),
        6: ([4, 7], ONE_WAY | {"lanes": 2}),
    }
    found, lanes = read(osm(nodes, ways))
    assert (lanes["2/0/3"].kind, lanes["2/0/3"].is_driving) == ("bus", False)
    assert {pair for pair in links_of(found, changes=True) if pair[0][0] in "12"} == {
        ("1/0/2", "1/0/1"),
        ("2/0/1", "2/0/2"),
        ("2/0/2", "2/0/1"),
    }
    assert [onward(found, each) for each in ("1/0/1", "1/0/2", "5/0/1")] == [{"2/0/1"}, {"2/0/2"}, {"2/0/2"}]
    assert [onward(found, f"3/0/{at}") for at in (1, 2, 3, 4)] == [{"4/0/1"}, {"4/0/2"}, {"6/0/1"}, {"6/0/2"}]
    edges, intersections = edges_of(found)
    assert (sorted(len(edge.sections) for edge in edges), len(intersections)) == ([1, 1, 1, 1, 3], 2)


def test_a_ring_and_an_extract_that_cuts_a_way(read):
    nodes = {1: (0, 0), 2: (90, 0), 3: (90, 90), 4: (0, 90), 5: (0, 200), 6: (90, 200)}
    found, _ = read(osm(nodes, {1: ([1, 2, 3, 4, 1], ROAD), 2: ([99, 5, 6], ROAD)}))
    assert turns_of(found) == {("1/0/1", "1/0/1"), ("1/0/-1", "1/0/-1")}
    ring, _ = sorted(edges_of(found)[0], key=lambda edge: edge.id)
    assert ring.line[0] == pytest.approx(ring.line[-1])
    assert found.unread == {"way with nodes that are not in the file": 1}


def test_pbf_and_packed_files_read_alike(write, tmp_path):
    plain = write("streets.osm", osm(*streets()))
    with osmium.SimpleWriter(tmp_path / "streets.osm.pbf") as writer:
        for item in osmium.FileProcessor(plain):
            writer.add(item)
    with zipfile.ZipFile(tmp_path / "streets.zip", "w") as archive:
        archive.write(plain, "streets.osm")
    packed = write("streets.gz", gzip.compress(plain.read_text().replace("UTF-8", "UTF-16").encode("utf-16")))
    first, *others = (
        links_of(read_lane_map(path, LaneOptions(), Reporter()))
        for path in (plain, packed, tmp_path / "streets.zip", tmp_path / "streets.osm.pbf")
    )
    assert others == [first] * 3
