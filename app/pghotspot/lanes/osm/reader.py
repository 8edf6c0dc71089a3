"""Infer a lane map from the streets of OpenStreetMap that are open to cars."""

from collections.abc import Iterator, Mapping
from itertools import count, pairwise

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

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
"""Junctions that a way of at most so many metres joins are one intersection, as where divided roads cross."""

WIDEST = 60.0
"""The nodes of such an intersection span at most so many metres."""

KEPT_TAGS = ("surface", "bridge", "tunnel", "layer", "lit")


def read_streets(file: OsmFile, *, drive_on_left: bool) -> LaneMap:
    """Make a lane map of a file's streets."""
    ways = {number: way for number, way in file.ways.items() if is_open(way.tags, "drive")}
    is_placed = (np.abs(file.numbers[:, :2]) <= (180, 90)).all(axis=1)
    if ways and not is_placed.any():
        raise InputError("The ways come without the places of their nodes.", "Ask Overpass for `out geom;`.")
    points = np.full((len(file.rows), 3), np.nan)
    placement, points[is_placed] = flattened(np.pad(file.numbers[is_placed, :2], ((0, 0), (0, 1))))
    found, budget = LaneMap("openstreetmap", placement, unread=file.unread, is_inferred=True), PointBudget()
    found.unread.update(
        f"highway={way.tags['highway']} that is no public road for cars"
        for number, way in file.ways.items()
        if "highway" in way.tags and number not in ways
    )
    pieces = list(pieces_of(ways, file, points, found.unread))
    arms = arms_by_node(pieces)
    intersections = _intersections(arms)
    for piece in pieces:
        budget.spend(2 * len(piece.line) * (len(piece.layout.forward) + len(piece.layout.backward) + 1))
        draw(piece, arms, drive_on_left=drive_on_left)
        found.sections.append(Section(list(piece.bundles.values()), intersections.get(piece), _name(piece)))
        for is_forward, bundle in piece.bundles.items():
            found.links += _changes(piece, is_forward, bundle)
            found.attributes += _attributes(piece, is_forward, bundle, found)
    restrictions = Restrictions(file, arms, found.unread)
    connectors: dict[tuple[Arm, Arm], list[Bundle]] = {}
    for node, own in arms.items():
        budget.spend(40 * len(own) ** 2)
        names, drawn = (f"node/{node}/{number}" for number in count(1)), []
        for turn in turns_at(own, restrictions.is_open, drive_on_left=drive_on_left):
            drawn.append(connectors.setdefault((turn.before, turn.after), connect(turn, names, found.links)))
        if node in intersections:
            found.sections += [Section(bundles, intersections[node]) for bundles in drawn]
        elif drawn:
            found.sections.append(
                Section([bundle for bundles in drawn for bundle in bundles], None, _name(own[0].piece))
            )
    found.restrictions += restrictions.sequences(connectors)
    read_furniture(file, points, pieces, arms, found)
    return found


def _name(piece: Piece) -> str | None:
    return piece.tags.get("name") or piece.tags.get("ref", "").replace(";", " / ") or None


def _runs(arms: Mapping[int, list[Arm]]) -> Iterator[tuple[float, list[Arm]]]:
    """Yield each short way from one junction to the next: its metres, and the arms by which it arrives."""
    for first in (arm for own in arms.values() if len(own) > 2 for arm in own):
        run, metres, arm = [], 0.0, first
        while (metres := metres + stations(arm.piece.line)[-1]) <= SHORT:
            run.append(Arm(arm.piece, not arm.is_last))
            others = [each for each in arms[run[-1].node] if each != run[-1]]
            if len(others) != 1:
                yield from [(metres, [first, *run])] if others else ()
                break
            arm = others[0]


def _intersections(arms: Mapping[int, list[Arm]]) -> dict[int | Piece, str]:
    """Return the intersection of each node and piece that is in one. It is named for its lowest junction."""
    joined = DisjointSet(node for node, own in arms.items() if len(own) > 2)
    runs = [run for _, run in sorted(_runs(arms), key=lambda each: each[0])]
    for first, *_, last in runs:
        both = [arms[node][0] for node in joined.subset(first.node) | joined.subset(last.node)]
        if np.hypot(*np.ptp([arm.piece.line[-arm.is_last, :2] for arm in both], axis=0)) <= WIDEST:
            joined.merge(first.node, last.node)
    names: dict[int | Piece, str] = {node: str(min(joined.subset(node))) for node in joined}
    for run in runs:
        if joined.connected(run[0].node, run[-1].node):
            names.update({part: names[run[0].node] for arm in run for part in (arm.piece, arm.node)})
    return names


def _changes(piece: Piece, is_forward: bool, bundle: Bundle) -> Iterator[Link]:
    for (left, of_left), (right, of_right) in pairwise(
        zip(bundle.lanes, piece.layout.towards(is_forward), strict=True)
    ):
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
