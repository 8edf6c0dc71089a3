"""OpenDRIVE is read as its standard defines it."""

import math

import numpy as np
import pytest
import shapely
from pyproj import Transformer
from scipy.special import fresnel

from pghotspot import InputError, limits
from tests.lanes.conftest import links_of
from tests.lanes.made_up import crossing, cubic, geometry, grid, lane, link, opendrive, road, section

ONE_LANE = section(lane(-1))
P = np.linspace(0, 1, 4001)


def clothoid(first, last, length):
    """By Fresnel's integrals, from the place where the curvature would be 0."""
    rate = (last - first) / length
    s = first / rate + P * length
    sine, cosine = fresnel(s * math.sqrt(abs(rate) / math.pi))
    points = (cosine + 1j * np.sign(rate) * sine) * math.sqrt(math.pi / abs(rate))
    return (points - points[0]) * np.exp(-1j * rate * s[0] ** 2 / 2)


BENT = 60 * P - 9 * P**2 + 1j * (40 * P**2 - 12 * P**3)
BENT_M = np.abs(np.diff(BENT)).sum()
CURVES = {
    "<line/>": 50 * P + 0j,
    '<arc curvature="-0.05"/>': 20 * np.sin(4 * P) - 20j * (1 - np.cos(4 * P)),
    '<spiral curvStart="0" curvEnd="0.04"/>': clothoid(0, 0.04, 90),
    '<spiral curvStart="0.02" curvEnd="-0.05"/>': clothoid(0.02, -0.05, 70),
    '<spiral curvStart="0.01" curvEnd="0.01"/>': 100 * np.sin(P) + 100j * (1 - np.cos(P)),
    '<poly3 a="0" b="0" c="0.02" d="-0.0002"/>': 50 * P
    + 1j * (0.02 * (50 * P) ** 2 - 0.0002 * (50 * P) ** 3),
    '<paramPoly3 bU="60" cU="-9" cV="40" dV="-12" pRange="normalized"/>': BENT,
    f'<paramPoly3 bU="{60 / BENT_M}" cU="{-9 / BENT_M**2}" '
    f'cV="{40 / BENT_M**2}" dV="{-12 / BENT_M**3}" pRange="arcLength"/>': BENT,
}


@pytest.mark.parametrize("shape", CURVES, ids=lambda shape: shape[1:30])
def test_each_kind_of_reference_line_with_width_offset_and_elevation(read, shape):
    curve = CURVES[shape] * np.exp(0.7j) + 5 - 3j
    s = np.append(0, np.cumsum(np.abs(np.diff(curve))))
    lanes = cubic("laneOffset", a=1, b=0.01) + section(lane(-1, cubic("width", a=3, c=0.0002), width=None))
    rising = f"<elevationProfile>{cubic('elevation', a=10, b=0.02, c=0.001)}</elevationProfile>"
    drawn = read(opendrive(road(1, geometry(shape, s[-1], 5, -3, 0.7), lanes, inner=rising)))[1]["1/0/-1"]
    ahead = np.gradient(curve, edge_order=2)
    for border, t in ((drawn.left, 1 + 0.01 * s), (drawn.right, 1 + 0.01 * s - 3 - 0.0002 * s**2)):
        true = curve + 1j * ahead / np.abs(ahead) * t
        true = np.column_stack([true.real, true.imag, 10 + 0.02 * s + 0.001 * s**2])
        assert shapely.distance(shapely.LineString(border.line), shapely.points(true[::10])).max() < 0.012
        nearest = np.linalg.norm(true[None] - border.line[:, None], axis=2).min(axis=1)
        assert nearest.max() < 0.02
        assert len(border.line) < 200
        assert border.line[[0, -1]] == pytest.approx(true[[0, -1]], abs=0.002)


def test_banking_level_lanes_heights_borders_and_the_shape_of_a_road(read):
    lanes = section(
        lane(1, cubic("border", a=2, b=0.02), width=None),
        lane(-1),
        lane(-2, '<height sOffset="0" inner="0.12" outer="0.15"/>', "sidewalk", width=2, more='level="true"'),
    )
    banked = f"<lateralProfile>{cubic('superelevation', a=0.1)}</lateralProfile>"
    crowned = """<lateralProfile>
        <shape s="0" t="-4" a="0" b="0.1"/><shape s="100" t="-4" a="0" b="0.2"/></lateralProfile>"""
    _, lanes = read(
        opendrive(road(1, geometry(), lanes, inner=banked), road(2, geometry(), ONE_LANE, inner=crowned))
    )
    across, up = 3.5 * math.cos(0.1), 3.5 * math.sin(0.1)
    assert lanes["1/0/-1"].right.line[0] == pytest.approx([0, -across, -up])
    assert lanes["1/0/-2"].left.line[0] == pytest.approx([0, -across, 0.12 - up])
    assert lanes["1/0/-2"].right.line[0] == pytest.approx([0, -across - 2, 0.15 - up])
    assert lanes["1/0/1"].right.line[0] == pytest.approx([100, 4 * math.cos(0.1), 4 * math.sin(0.1)])
    assert lanes["1/0/1"].left.boundary is lanes["1/0/-1"].left.boundary
    assert lanes["2/0/-1"].left.line[[0, -1], 2] == pytest.approx([0.4, 0.8])


def test_successors_follow_the_side_that_traffic_keeps(read):
    def two_roads(rule):
        first = section(lane(1, after=1), lane(-1, after=-1)) + section(
            lane(1, after=-1), lane(-1, after=1), s=40
        )
        second = section(lane(1), lane(-1))
        return opendrive(
            road("a", geometry(), first, link("successor", "b", "end"), more=rule),
            road("b", geometry(x=200, heading=math.pi), second, more=rule),
        )

    right = {("a/0/-1", "a/1/-1"), ("a/1/-1", "b/0/1"), ("b/0/-1", "a/1/1"), ("a/1/1", "a/0/1")}
    left = {(after, before) for before, after in right}
    assert (
        links_of(read(two_roads(""))[0])
        == links_of(read(two_roads('rule="RHT"'), drive_on_left=True)[0])
        == right
    )
    assert (
        links_of(read(two_roads('rule="LHT"'))[0])
        == links_of(read(two_roads(""), drive_on_left=True)[0])
        == left
    )


def test_direct_junctions_two_way_lanes_and_sections_of_a_single_side(read):
    lanes = section(lane(1), lane(-1, after=-1)) + section(
        lane(-1, kind="bidirectional"), s=50, more='singleSide="true"'
    )
    joint = """<connection incomingRoad="a" linkedRoad="b" contactPoint="start">
        <laneLink from="-1" to="-1"/></connection>"""
    found, _ = read(
        opendrive(
            road("a", geometry(), lanes, link("successor", "j")),
            road("b", geometry(x=100), section(lane(-1, more='direction="both"')), link("predecessor", "j")),
            f'<junction id="j" type="direct">{joint}</junction>',
        )
    )
    assert links_of(found) == {
        ("a/1/1", "a/0/1"),
        ("a/0/-1", "a/1/-1"),
        ("a/1/-1", "b/0/-1"),
        ("b/0/-1'", "a/1/-1'"),
    }


@pytest.mark.parametrize(
    ("mark", "outwards", "inwards"),
    [
        ('type="broken"', (True, True), (True, True)),
        ('type="solid"', (False, False), (False, False)),
        ('type="broken solid"', (True, True), (False, False)),
        ('type="solid" laneChange="both"', (True, True), (True, True)),
        ('type="broken" laneChange="increase"', (True, False), (False, True)),
    ],
)
def test_a_road_mark_says_who_may_change(read, mark, outwards, inwards):
    """Each pair is for the left side of the road, and the right."""
    marked = f'<roadMark sOffset="0" {mark}/>'
    found, _ = read(
        opendrive(road(1, geometry(), section(lane(2), lane(1, marked), lane(-1, marked), lane(-2))))
    )
    sides = {(each.before.lane.id[4:], each.after.lane.id[4:]): each.side for each in found.links}
    wanted = {
        ("1", "2"): outwards[0],
        ("-1", "-2"): outwards[1],
        ("2", "1"): inwards[0],
        ("-2", "-1"): inwards[1],
    }
    assert sides == {pair: "right" if pair[0][-1] == "1" else "left" for pair in wanted if wanted[pair]}


def test_signals_and_objects(read):
    signals = """<signals>
        <signal id="1" s="80" t="-9" zOffset="2" orientation="+" type="274" subtype="30" dynamic="no">
            <validity fromLane="-2" toLane="-2"/><userData code="photo" value="a.jpg"/></signal>
        <signal id="2" s="10" t="5" orientation="-" type="1000001" subtype="-1" dynamic="yes"/></signals>
        <objects>
        <object id="1" type="tree" s="0" t="9"><repeat s="0" length="100" distance="50"/></object>
        <object id="2" type="barrier" s="0" t="-7.5"><repeat s="20" length="30" distance="0"/></object>
        <object id="3" type="building" s="50" t="20" hdg="1.5707963" length="10" width="4"/></objects>"""
    reference = """<signals><signalReference id="2" s="25" t="0" orientation="+"/></signals>
        <railroad><switch/></railroad>"""
    lanes = section(lane(1), lane(-1), lane(-2))
    found, _ = read(
        opendrive(
            road(1, geometry(), lanes, inner=signals), road(2, geometry(y=99), ONE_LANE, inner=reference)
        )
    )
    marks = {each.id: each for each in found.landmarks}
    ties = {
        name: {(tie.course.lane.id, round(tie.share, 6)) for tie in each.ties}
        for name, each in marks.items()
        if each.ties
    }
    assert ties == {
        "signal/1": {("1/0/-2", 0.8)},
        "signal/2": {("1/0/1", 0.9), ("2/0/-1", 0.25)},
        "object/2": {("1/0/-2", 0.2)},
    }
    sign = marks["signal/1"]
    assert (sign.category, sign.kind, sign.tags["photo"], list(sign.point)) == (
        "sign",
        "274-30",
        "a.jpg",
        [80, -9, 2],
    )
    assert [each.point[0] for each in found.landmarks if each.kind == "tree"] == [0, 50, 100]
    assert shapely.LineString(marks["object/3"].outlines[0].line).bounds == pytest.approx((48, 15, 52, 25))
    assert found.unread == {"<railroad> in <road>": 1}


def test_a_lane_that_winds_over_itself_is_still_read(read):
    post = '<objects><object id="1" type="barrier" s="0" t="-4"/></objects>'
    found, _ = read(opendrive(road(1, geometry('<arc curvature="-5"/>', 300), ONE_LANE, inner=post)))
    assert [tie.course.lane.id for tie in found.landmarks[0].ties] == ["1/0/-1"]


def test_the_place_of_a_map(read):
    def start_of(header, **options):
        found, lanes = read(
            opendrive(road(1, geometry(x=10), ONE_LANE), header=header), **{"origin": None} | options
        )
        return found.placement.to_degrees(lanes["1/0/-1"].left.line[:1])[0]

    def true(crs, x, y, z=0):
        return pytest.approx([*Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y), z], abs=1e-8)

    utm = "<geoReference><![CDATA[+proj=utm +zone=32 +datum=WGS84 +geoidgrids=egm96_15.gtx]]></geoReference>"
    offset = f'<offset x="500000" y="5400000" z="7" hdg="{math.pi / 2}"/>'
    assert start_of(utm + offset) == true(32632, 500_000, 5_400_010, 7)
    assert start_of(utm + offset, crs="EPSG:32633") == true(32633, 500_000, 5_400_010, 7)
    assert start_of("", crs="EPSG:2263") == true(2263, 10 / 0.3048006096, 0)
    around = true("+proj=tmerc +lat_0=49 +lon_0=8 +datum=WGS84", 10, 0)
    assert start_of("<geoReference>+lat_0=49 +lon_0=8</geoReference>") == around
    assert start_of(utm + offset, origin="8,49") == around
    for header in ("", "<geoReference>+proj=longlat +datum=WGS84</geoReference>"):
        with pytest.raises(InputError, match="--origin LON,LAT"):
            start_of(header)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            road(1, geometry(), ONE_LANE, link("successor", 9, "start")),
            "Road 1 links to the road 9, which is not",
        ),
        (road(1, geometry(), ONE_LANE, link("successor", 9)), "Road 1 links to the junction 9, which is not"),
        (
            road(1, geometry(), section(lane(-1, after=-2)) + section(lane(-1), s=9)),
            "1/0/-1 links to the lane 1/1/-2",
        ),
        (crossing().replace('to="-2"', 'to="-7"', 1), "Junction 0-0 links to the lane 0-0es/0/-7"),
        (
            road(1, geometry(), ONE_LANE, inner='<signals><signalReference id="4" s="1"/></signals>'),
            "signal 4, which",
        ),
        (road(1, geometry(), ONE_LANE) * 2, "Two roads have the id 1"),
        (road(1, geometry(), section(lane(-1), lane(-1))), "Road 1: Two lanes of one section"),
        (road(1, geometry("<wiggle/>"), ONE_LANE), "Road 1: A <geometry> is no line"),
        (road(1, geometry(x="NaN"), ONE_LANE), "Road 1: The x of a <geometry> is 'NaN'"),
        (road(1, "", ONE_LANE), "Road 1: It has no reference line"),
        (road(1, geometry(), ""), "Road 1: It has no lane section"),
        (road(1, geometry(length=1e12), ONE_LANE), "Road 1: Its length is over the limit"),
        (
            road(1, geometry('<arc curvature="1"/>', 9e5), section(lane(1), lane(-1))),
            "over the limit of 5,000,000 points",
        ),
        (road(1, geometry(), section(lane(-1, width=1e20))), "extent is over the limit"),
        (
            road(
                1,
                geometry(),
                ONE_LANE,
                inner='<objects><object s="0" t="0"><repeat length="99" distance="1e-9"/></object></objects>',
            ),
            "over the limit of 50,000,000 points",
        ),
        ("<a>" * 40 + "</a>" * 40, "nesting of its XML is over the limit of 32 levels"),
        ("<road", "not valid XML"),
        ("", "holds no lanes"),
    ],
    ids=lambda value: value[:25],
)
def test_what_is_broken_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(opendrive(text))
    assert caught.value.message.count("map.xml") == 1
    assert caught.value.hint


def test_a_file_past_the_stated_size_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "LANE_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="over the limit of 1,000 bytes for a lane map"):
        read(grid(1, 1))
