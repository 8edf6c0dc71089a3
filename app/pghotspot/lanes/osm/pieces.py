"""Ways cut into pieces between the nodes that they share, and drawn as lanes that stop short of those."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from pghotspot.crs import Floats
from pghotspot.lanes.lines import cut, start_angle, stations
from pghotspot.lanes.model import Border, Boundary, Bundle, Lane, Tags
from pghotspot.lanes.osm.layouts import LaneTags, Layout, layout_of
from pghotspot.lanes.osm_file import OsmFile, Way

KERB = 2.0
"""Lanes end so many metres before the side of a street that they meet."""

FARTHEST_END = 40.0
TAPER = 10.0
"""Where the number of lanes changes, they end so many metres from the node."""


@dataclass(eq=False)
class Piece:
    """The part of a way between two shared nodes. Its `bundles` are by whether they run forward."""

    way: int
    number: int
    nodes: list[int]
    line: Floats
    tags: Tags
    layout: Layout
    ends_way: tuple[bool, bool]  # whether its first node and its last are those of the way
    bundles: dict[bool, Bundle] = field(default_factory=dict)


class Arm(NamedTuple):
    """A piece as it is seen from one of its two nodes."""

    piece: Piece
    is_last: bool

    @property
    def node(self) -> int:
        return self.piece.nodes[-self.is_last]

    @property
    def angle(self) -> float:
        """The direction in which it leads away."""
        return start_angle(self.piece.line[::-1] if self.is_last else self.piece.line, 10)

    @property
    def arriving(self) -> list[LaneTags]:
        return self.piece.layout.towards(self.is_last)

    @property
    def leaving(self) -> list[LaneTags]:
        return self.piece.layout.towards(not self.is_last)


def pieces_of(
    ways: Mapping[int, Way], file: OsmFile, points: Floats, unread: Counter[str]
) -> Iterator[Piece]:
    """Cut ways at the nodes that they share. One also ends where an extract lacks its nodes."""
    uses = Counter(node for way in ways.values() for node, _ in groupby(way.nodes))
    for way_id, (listed, tags) in ways.items():
        nodes, layout, number = [node for node, _ in groupby(listed)], layout_of(tags, unread), 0
        has_place = [node in file.rows and not math.isnan(points[file.rows[node], 0]) for node in nodes]
        if not all(has_place):
            unread["way with nodes that are not in the file"] += 1
        for is_placed, indices in groupby(range(len(nodes)), has_place.__getitem__):
            run = list(indices)
            cuts = [at for at in run if at in (run[0], run[-1]) or uses[nodes[at]] > 1] if is_placed else []
            for first, last in pairwise(cuts):
                own = nodes[first : last + 1]
                line = points[[file.rows[node] for node in own]]
                if np.ptp(line, axis=0).any() and layout.width:
                    yield Piece(way_id, number, own, line, tags, layout, (first == 0, last == len(nodes) - 1))
                    number += 1
                else:
                    unread["piece of a way with no length or no lanes"] += 1


def arms_by_node(pieces: list[Piece]) -> dict[int, list[Arm]]:
    arms = defaultdict(list)
    for piece in pieces:
        for arm in (Arm(piece, False), Arm(piece, True)):
            arms[arm.node].append(arm)
    return arms


def _setback(arm: Arm, others: list[Arm]) -> float:
    """Return how far from its node an arm is clear of the others."""
    own, angle = arm.piece.layout.width / 2, arm.angle
    if len(others) == 1:
        bend = min(math.pi - abs(math.remainder(others[0].angle - angle, math.tau)), 2.5)
        is_even = (len(arm.arriving), len(arm.leaving)) == (len(others[0].leaving), len(others[0].arriving))
        return max(own * math.tan(bend / 2) + 0.5, 0 if is_even else TAPER)
    needs = [0.0]
    for other in others:
        between = abs(math.remainder(other.angle - angle, math.tau))
        clear = other.piece.layout.width / 2 + own * math.cos(between)
        needs.append(KERB + (clear / max(math.sin(between), 0.05) if between < 2.6 else 0))
    return min(max(needs), FARTHEST_END)


def _normals(line: Floats) -> Floats:
    """Return for each point the step to a line that runs one metre to the left."""
    steps = np.diff(line[:, :2], axis=0)
    steps /= np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    before, after = np.concatenate([steps[:1], steps]), np.concatenate([steps, steps[-1:]])
    mitre = (before + after) / np.maximum(1 + (before * after).sum(axis=1), 0.5)[:, None]
    return np.column_stack([-mitre[:, 1], mitre[:, 0], np.zeros(len(line))])


def _marking(left: LaneTags, right: LaneTags) -> str:
    sides = (
        "dashed" if left.may_change("right") else "solid",
        "dashed" if right.may_change("left") else "solid",
    )
    return (
        "solid"
        if left.is_driving != right.is_driving
        else sides[0]
        if sides[0] == sides[1]
        else "_".join(sides)
    )


def draw(piece: Piece, arms: Mapping[int, list[Arm]], *, drive_on_left: bool) -> None:
    """Give a piece its bundles. Its lanes count from the left, and are negative against the way."""
    along = stations(piece.line)
    first, last = (
        min(_setback(arm, [each for each in arms[arm.node] if each != arm]) / along[-1], 0.45)
        for arm in (Arm(piece, False), Arm(piece, True))
    )
    line = cut(piece.line[np.diff(along, prepend=-1) > 0], first, 1 - last)
    normals, layout, name = _normals(line), piece.layout, f"{piece.way}/{piece.number}"
    centre = None
    for is_forward in (True, False):
        if not (own := layout.towards(is_forward)):
            continue
        sign, oncoming = 1 if is_forward else -1, layout.towards(not is_forward)
        # From the way to each boundary, towards the left of those who drive here.
        offsets = -np.cumsum([0, *(lane.width for lane in own)])
        offsets += layout.width / 2 if drive_on_left else -layout.width / 2 - offsets[-1]
        markings = ["edge", *(_marking(*pair) for pair in pairwise(own)), "edge"]
        markings[-drive_on_left] = "solid" if oncoming else "edge"
        borders = [
            Border(
                Boundary(
                    f"{name}/{'-' * (not is_forward)}{at}", (line + normals * offset * sign)[::sign], marking
                )
            )
            for at, (offset, marking) in enumerate(zip(offsets, markings, strict=True))
        ]
        if centre and not layout.median:
            borders[-drive_on_left] = Border(centre.boundary, True)
        centre = borders[-drive_on_left]
        lanes = [
            Lane(
                f"{name}/{sign * at}",
                "driving" if lane.is_driving else "bus",
                piece.tags["highway"],
                left,
                right,
                (left.line + right.line) / 2,
                lane.is_driving,
            )
            for at, (lane, (left, right)) in enumerate(zip(own, pairwise(borders), strict=True), 1)
        ]
        piece.bundles[is_forward] = Bundle(lanes[0].id, lanes)
