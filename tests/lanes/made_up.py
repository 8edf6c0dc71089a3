"""Small made-up lane maps in each format, and a grid of any size. Their x and y are metres from ORIGIN."""

import math
from xml.sax.saxutils import quoteattr

from pyproj import Transformer

ORIGIN = (11.0, 57.0)
_PLANE = Transformer.from_crs("+proj=tmerc +lon_0=11 +lat_0=57 +datum=WGS84", 4326, always_xy=True)
degrees = _PLANE.transform
WIDTH, ARM, REACH = 3.5, 90, 10
"""In the grid: a lane's width, the length of a junction's arm, and how far from its centre that begins."""

SPACING = 2 * (ARM + REACH)
ARMS = "enws"


def point(x, y, z=None):
    """As SQL."""
    return f"'SRID=4326;POINT({' '.join(map(str, (*degrees(x, y), *([] if z is None else [z]))))})'::geometry"


def opendrive(*parts, header=""):
    head = f'<?xml version="1.0"?>\n<OpenDRIVE><header revMajor="1">{header}</header>\n'
    return f"{head}{''.join(parts)}</OpenDRIVE>"


def cubic(tag, start=0, a=0, b=0, c=0, d=0):
    where = "sOffset" if tag in ("width", "border") else "s"
    return f'<{tag} {where}="{start}" a="{a}" b="{b}" c="{c}" d="{d}"/>'


def lane(number, inner="", kind="driving", before=None, after=None, width=WIDTH, more=""):
    links = "".join(
        f'<{way} id="{to}"/>' for way, to in (("predecessor", before), ("successor", after)) if to
    )
    size = cubic("width", a=width) if width is not None else ""
    return number, f'<lane id="{number}" type="{kind}" {more}><link>{links}</link>{size}{inner}</lane>'


def section(*lanes, s=0, more=""):
    left, right = ("".join(text for number, text in lanes if number * sign > 0) for sign in (1, -1))
    centre = '<center><lane id="0" type="none"><roadMark sOffset="0" type="solid"/></lane></center>'
    return f'<laneSection s="{s}" {more}><left>{left}</left>{centre}<right>{right}</right></laneSection>'


def geometry(shape="<line/>", length=100, x=0, y=0, heading=0, s=0):
    return f'<geometry s="{s}" x="{x}" y="{y}" hdg="{heading}" length="{length}">{shape}</geometry>'


def link(way, to, contact=None):
    kind = f'elementType="road" contactPoint="{contact}"' if contact else 'elementType="junction"'
    return f'<{way} elementId="{to}" {kind}/>'


def road(name, plan, lanes, links="", inner="", junction=-1, more=""):
    own = f"<link>{links}</link><planView>{plan}</planView><lanes>{lanes}</lanes>{inner}"
    return f'<road id="{name}" junction="{junction}" {more}>{own}</road>\n'


def crossing(column=0, row=0, columns=1, rows=1, streets=("High Street", "Mill Lane")):
    """A junction, whose four arms lead away from it with two lanes and a pavement each way.

    From each arm both lanes go straight on, the inner one turns left, and the outer one right.
    """
    name, parts, connections = f"{column}-{row}", [], []
    for turn, arm in enumerate(ARMS):
        angle = turn * math.pi / 2
        across, up = round(math.cos(angle)), round(math.sin(angle))
        x, y = column * SPACING + REACH * across, row * SPACING + REACH * up
        links, goes_on = link("predecessor", name), 0 <= column + across < columns and 0 <= row + up < rows
        if goes_on:
            links += link("successor", f"{column + across}-{row + up}{ARMS[turn - 2]}", "end")
        marks = {1: '<roadMark sOffset="0" type="broken"/>', 2: '<roadMark sOffset="0" type="curb"/>', 3: ""}
        lanes = [
            lane(
                each,
                marks[abs(each)],
                "sidewalk" if abs(each) == 3 else "driving",
                after=-each * goes_on,
                width=2 if abs(each) == 3 else WIDTH,
            )
            for each in (3, 2, 1, -1, -2, -3)
        ]
        light = (
            f'<signal id="{name}{arm}" s="2" t="8" zOffset="3" dynamic="yes" orientation="-" type="1000001"/>'
        )
        inner = f'<type s="0" type="town"><speed max="50" unit="km/h"/></type><signals>{light}</signals>'
        street = f"name={quoteattr(streets[turn % 2])}"
        parts.append(
            road(
                name + arm,
                geometry(length=ARM, x=x, y=y, heading=angle),
                section(*lanes),
                links,
                inner,
                more=street,
            )
        )
        for way, onward, bend, own in (("s", 2, 0, (1, 2)), ("l", 3, 1, (1,)), ("r", 1, -1, (2,))):
            shape = f'<arc curvature="{bend / REACH}"/>' if bend else "<line/>"
            plan = geometry(shape, REACH * (math.pi / 2 if bend else 2), x, y, angle + math.pi)
            links = link("predecessor", name + arm, "start") + link(
                "successor", name + ARMS[(turn + onward) % 4], "start"
            )
            lanes = section(*(lane(-at, before=each, after=-each) for at, each in enumerate(own, 1)))
            offset = cubic("laneOffset", a=-WIDTH * (own[0] - 1))
            parts.append(road(name + arm + way, plan, offset + lanes, links, junction=name))
            pairs = "".join(f'<laneLink from="{each}" to="{-at}"/>' for at, each in enumerate(own, 1))
            roads = f'incomingRoad="{name}{arm}" connectingRoad="{name}{arm}{way}"'
            connections.append(f'<connection {roads} contactPoint="start">{pairs}</connection>')
    return "".join(parts) + f'<junction id="{name}">{"".join(connections)}</junction>\n'


def grid(columns, rows, **more):
    """OpenDRIVE with 40 lanes for each junction."""
    return opendrive(
        *(crossing(column, row, columns, rows, **more) for column in range(columns) for row in range(rows))
    )


def _tags(tags):
    return "".join(f"<tag k={quoteattr(name)} v={quoteattr(str(value))}/>" for name, value in tags.items())


def osm(nodes, ways, relations=None):
    """Nodes are (x, y) or (x, y, tags), ways (nodes, tags), and relations (members, tags), each by id.

    A member is (role, id). Its role tells a way from a relation, and "via@" stands for a node.
    """
    lines = []
    for number, (x, y, *tags) in nodes.items():
        longitude, latitude = degrees(x, y)
        lines.append(
            f'<node id="{number}" lon="{longitude:.11f}" lat="{latitude:.11f}">{_tags(dict(*tags))}</node>'
        )
    for number, (refs, tags) in ways.items():
        listed = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        lines.append(f'<way id="{number}">{listed}{_tags(tags)}</way>')
    for number, (members, tags) in (relations or {}).items():
        kinds = {"via@": "node", **dict.fromkeys(("regulatory_element", "yield", "right_of_way"), "relation")}
        listed = "".join(
            f'<member type="{kinds.get(role, "way")}" ref="{ref}" role="{role.rstrip("@")}"/>'
            for role, ref in members
        )
        lines.append(f'<relation id="{number}">{listed}{_tags(tags)}</relation>')
    return '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>\n"


def lanelets():
    """Lanelet2: two lanes to the east, in two stretches of 50 m, and then a two-way lane of 40 m.

    101 (left)   103         One may change from 101 to 102, but not back, and either way between 103 and 104.
    102 (right)  104  105    A light and a stop line end 104. Some ways are drawn against their lanes.
    """
    nodes = {
        10 * column + row + 1: (x, y, {"ele": x / 50})
        for column, x in enumerate((0, 50, 100, 140))
        for row, y in enumerate((7, 3.5, 0))
    }
    nodes |= {
        41: (99, -1),
        42: (99, -1.4),
        43: (98, 0, {"ele": 2}),
        44: (98, 3.5, {"ele": 2}),
        45: (1, -1),
        46: (1, -1.5),
    }
    nodes |= {
        51: (10, 20),
        52: (30, 20),
        53: (30, 30),
        54: (10, 30),
        55: (60, -1, {"ele": 1}),
        56: (80, -1, {"ele": 1}),
    }
    curb = {"type": "curbstone", "subtype": "high"}
    ways = {
        61: ([1, 11], curb),
        62: ([12, 2], {"type": "line_thin", "subtype": "solid_dashed"}),
        63: ([3, 13], curb),
        64: ([21, 11], curb),
        65: ([12, 22], {"type": "line_thin", "subtype": "dashed"}),
        66: ([13, 23], curb),
        67: ([22, 32], {"type": "virtual"}),
        68: ([33, 23], curb),
        71: ([41, 42], {"type": "traffic_light", "photo": "lights/1.jpg", "point_cloud": "scans/1.laz"}),
        72: ([43, 44], {"type": "stop_line"}),
        73: ([45, 46], {"type": "traffic_sign", "subtype": "de274-60"}),
        74: ([51, 52, 53], {"type": "wall"}),
        75: ([51, 54, 53], {"type": "wall"}),
        76: ([55, 56], {"type": "guard_rail"}),
        77: ([52, 54], {"type": "rainbow"}),
    }
    street = {"type": "lanelet", "subtype": "road", "location": "urban"}
    relations = {
        101: ([("left", 61), ("right", 62)], street | {"speed_limit": "20 mph"}),
        102: ([("left", 62), ("right", 63), ("regulatory_element", 202)], street),
        103: ([("left", 64), ("right", 65)], street),
        104: ([("left", 65), ("right", 66), ("regulatory_element", 201)], street),
        105: ([("left", 67), ("right", 68)], street | {"one_way": "no"}),
        201: ([("refers", 71), ("ref_line", 72)], {"type": "regulatory_element", "subtype": "traffic_light"}),
        202: ([("refers", 73)], {"type": "regulatory_element", "subtype": "speed_limit"}),
        301: ([("outer", 74), ("outer", 75)], {"type": "multipolygon", "subtype": "building"}),
    }
    return nodes, ways, relations


def streets():
    """OpenStreetMap: High Street runs east through junctions at x = 0 and 200, where side streets cross it.

    Way 1 has arrows. No left turn is allowed from way 4, nor from way 1 by way 2 into way 6.
    """
    light = {"highway": "traffic_signals"}
    nodes = {
        1: (-200, 0),
        2: (0, 0),
        3: (200, 0),
        4: (400, 0),
        5: (0, -200),
        6: (0, 200),
        7: (200, 200),
        8: (0, -20, light),
    }
    nodes |= {
        9: (100, 0, {"traffic_calming": "hump"}),
        10: (50, 30, {"natural": "tree", "image": "trees/oak.jpg"}),
    }
    nodes |= {11: (60, 40), 12: (80, 40), 13: (80, 60)}
    high, side = (
        {"highway": "primary", "name": "High Street", "maxspeed": "30 mph"},
        {"highway": "residential"},
    )
    ways = {
        1: ([1, 2], high | {"lanes": 4, "lanes:forward": 3, "turn:lanes:forward": "left|through|right"}),
        2: ([2, 9, 3], high),
        3: ([3, 4], high | {"cycleway": "lane"}),
        4: ([5, 8, 2], side | {"name": "Mill Lane"}),
        5: ([2, 6], side | {"name": "Mill Lane"}),
        6: ([3, 7], side | {"name": "Kiln Road", "oneway": "yes"}),
        7: ([6, 7], side | {"name": "Top Road"}),
        8: ([11, 12, 13, 11], {"building": "yes"}),
    }
    rule = {"type": "restriction", "restriction": "no_left_turn"}
    relations = {
        1: ([("from", 4), ("via@", 2), ("to", 1)], rule),
        2: ([("from", 1), ("via", 2), ("to", 6)], rule),
    }
    return nodes, ways, relations
