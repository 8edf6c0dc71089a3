"""Infer a lane map from the streets of OpenStreetMap that are open to cars."""

from collections.abc import Iterator, Mapping
from itertools import count, pairwise

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from pghotspot.crs import Floats
from pghotspot.errors import InputError
from pghotspot.lanes.lines import stations
from pghotspot.lanes.model import SPEED_LIMIT, Attribute, Bundle, Course, LaneMap, Link, PointBudget, Section
from pghotspot.lanes.osm.connectors import connect
from pghotspot.lanes.osm.furniture import read_furniture
from pghotspot.lanes.osm.pieces import Arm, Piece, arms_by_node, draw, pieces_of
from pghotspot.lanes.osm.restrictions import Restrictions
from pghotspot.lanes.osm.turns import turns_at
from pghotspot.lanes.osm_file import OsmFile
from pghotspot.lanes.placing import flattened
from pghotspot.lanes.speeds import in_kmh
from pghotspot.readers.modes import is_open

SHORT = 30.0
"""Junctions that a piece of at most so many metres joins are one intersection, as where divided roads cross."""

WIDEST = 60.0
"""The nodes of such an intersection span at most so many metres."""

KEPT_TAGS = ("surface", "bridge", "tunnel", "layer", "lit")


def read_streets(file: OsmFile, *, drive_on_left: bool) -> LaneMap:
    """Make a lane map of a file's streets."""
    ways = {number: way for number, way in file.ways.items() if is_open(way.tags, "drive")}
    is_placed = (np.abs(file.numbers[:, :2]) <= (180, 90)).all(axis=1)
    if ways and not is_placed.any():
        raise InputError("The ways come without the places of their nodes.", "Ask Overpass for `out geom;`.")
    points = np.full((len(is_placed), 3), np.nan)
    placement, points[is_placed] = flattened(np.pad(file.numbers[is_placed, :2], ((0, 0), (0, 1))))
    found, budget = LaneMap("openstreetmap", placement, unread=file.unread, is_inferred=True), PointBudget()
    found.unread.update(
        f"highway={way.tags['highway']} that is no public road for cars"
        for number, way in file.ways.items()
        if "highway" in way.tags and number not in ways
    )
    pieces = list(pieces_of(ways, file, points, found.unread))
    arms = arms_by_node(pieces)
    intersections = _intersections(pieces, arms)
    for piece in pieces:
        budget.spend(2 * len(piece.line) * (len(piece.layout.forward) + len(piece.layout.backward) + 1))
        draw(piece, arms, drive_on_left=drive_on_left)
        first, last = (intersections.get(piece.nodes[end]) for end in (0, -1))
        inside = first if first == last and stations(piece.line)[-1] <= SHORT else None
        found.sections.append(Section(list(piece.bundles.values()), inside, _name(piece)))
        for is_forward, bundle in piece.bundles.items():
            found.links += _changes(piece, is_forward, bundle)
            found.attributes += _attributes(piece, is_forward, bundle, found)
    restrictions, connectors = Restrictions(file, arms, found.unread), {}
    for node, own in arms.items():
        budget.spend(40 * len(own) ** 2)
        names, drawn = (f"node/{node}/{number}" for number in count(1)), []
        for turn in turns_at(own, restrictions.is_open, drive_on_left=drive_on_left):
            drawn.append(connectors.setdefault((turn.before, turn.after), connect(turn, names, found.links)))
        if node in intersections:
            found.sections += [Section(bundles, intersections[node]) for bundles in drawn]
        elif drawn:
            found.sections.append(Section([bundle for bundles in drawn for bundle in bundles], None, _name(own[0].piece)))
    found.restrictions += restrictions.sequences(connectors)
    read_furniture(file, points, pieces, arms, found)
    return found


def _name(piece: Piece) -> str | None:
    return piece.tags.get("name") or piece.tags.get("ref", "").replace(";", " / ") or None


def _intersections(pieces: list[Piece], arms: Mapping[int, list[Arm]]) -> dict[int, str]:
    """Return the intersection of each node that is in one. It is named for its lowest node."""
    joined = DisjointSet(arms)
    places: dict[int, Floats] = {node: own[0].piece.line[-own[0].is_last] for node, own in arms.items()}
    lengths = {piece: stations(piece.line)[-1] for piece in pieces}
    for piece in sorted(pieces, key=lengths.__getitem__):
        first, last = piece.nodes[0], piece.nodes[-1]
        if lengths[piece] <= SHORT and len(arms[first]) > 2 and len(arms[last]) > 2:
            both = [places[node] for node in joined.subset(first) | joined.subset(last)]
            if np.hypot(*np.ptp(both, axis=0)[:2]) <= WIDEST:
                joined.merge(first, last)
    return {node: str(min(joined.subset(node))) for node, own in arms.items() if len(own) > 2}


def _changes(piece: Piece, is_forward: bool, bundle: Bundle) -> Iterator[Link]:
    for (left, of_left), (right, of_right) in pairwise(zip(bundle.lanes, piece.layout.towards(is_forward), strict=True)):
        if left.is_driving and right.is_driving:
            if of_left.may_change("right"):
                yield Link(Course(left), Course(right), "right")
            if of_right.may_change("left"):
                yield Link(Course(right), Course(left), "left")


def _attributes(piece: Piece, is_forward: bool, bundle: Bundle, found: LaneMap) -> Iterator[Attribute]:
    tags = piece.tags
    if text := tags.get(f"maxspeed:{'forward' if is_forward else 'backward'}", tags.get("maxspeed")):
        if limit := in_kmh(text):
            yield Attribute(bundle, SPEED_LIMIT, limit)
        else:
            found.unread[f"maxspeed={text}"] += 1
    yield from (Attribute(bundle, name, tags[name]) for name in KEPT_TAGS if name in tags)
    for lane, own in zip(bundle.lanes, piece.layout.towards(is_forward), strict=True):
        if own.speed:
            yield Attribute(lane, SPEED_LIMIT, own.speed)
        if own.arrows:
            yield Attribute(lane, "turn", own.arrows)
