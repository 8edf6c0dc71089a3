"""The surface of a road: from `s` and `t` to x, y and z, and the borders of the lanes of one section."""

from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from pghotspot import limits
from pghotspot.crs import Floats
from pghotspot.lanes.model import PointBudget
from pghotspot.lanes.opendrive.plan_view import PlanView
from pghotspot.lanes.opendrive.records import MEND, SLACK, Cubics, holding, number

STEP = 0.25
"""Borders are measured at every so many metres. Of those points, the ones that `TOLERANCE` needs are kept."""

TOLERANCE = 0.005
"""About how many metres a drawn border may lie from the true one."""

NARROWEST = 0.001
"""A lane of no width is drawn so many metres wide, so that it still has a left and a right."""


class LaneRecord(NamedTuple):
    """A <lane>, and the `s` from which its own records count."""

    element: Element
    origin: float


class Borders(NamedTuple):
    """The places `s` of a section at which it is drawn, and each lane's inner and outer border there."""

    s: Floats
    of_lane: dict[int, tuple[Floats, Floats]]


class Surface:
    """One road's reference line, with its elevation, its banking and the shape of its cross-section."""

    def __init__(self, road: Element) -> None:
        self.plan = PlanView(road)
        self._elevation = Cubics(road.iterfind("elevationProfile/elevation"))
        self._banking = Cubics(road.iterfind("lateralProfile/superelevation"))
        self._offset = Cubics(road.iterfind("lanes/laneOffset"))
        shapes = sorted(road.iterfind("lateralProfile/shape"), key=lambda each: number(each, "s"))
        self._shapes = {s: Cubics(own, "t") for s, own in groupby(shapes, lambda each: number(each, "s"))}

    def point(self, s: float, t: float) -> tuple[Floats, float]:
        """Return a point of the surface, and the heading of the road there."""
        at = np.array([s])
        pose = self.plan(at, at)
        across, up = self._tilted(at, self._banking(at, at), np.array([t]))
        return self._placed(pose, self._elevation(at, at), across, up)[0], float(pose[2, 0])

    def _tilted(self, s: Floats, banking: Floats, t: Floats) -> tuple[Floats, Floats]:
        """Return how far to the left of the reference line, and how far above it, the surface is at `t`."""
        up = t * np.sin(banking)
        known = list(self._shapes)
        if known:  # the shape changes evenly from each cross-section to the next
            for at in range(*(holding(known, s[[0, -1]]) + np.array([0, 2])).clip(max=len(known))):
                near = known[max(at - 1, 0) : at + 2]
                up = up + np.interp(s, near, [each == known[at] for each in near]) * self._shapes[known[at]](
                    t, t
                )
        return t * np.cos(banking), up

    @staticmethod
    def _placed(pose: Floats, elevation: Floats, across: Floats, up: Floats) -> Floats:
        x, y, heading = pose
        return np.stack([x - across * np.sin(heading), y + across * np.cos(heading), elevation + up], axis=-1)

    def borders(
        self, lanes: Mapping[int, LaneRecord], start: float, end: float, budget: PointBudget
    ) -> Borders:
        """Draw the lanes of the section between two values of `s`."""
        by_width = {lane: record.element.find("width") is not None for lane, record in lanes.items()}
        sizes = {
            lane: Cubics(element.findall("width" if by_width[lane] else "border"), "sOffset", origin)
            for lane, (element, origin) in lanes.items()
        }
        cubics = [self._elevation, self._banking, self._offset, *sizes.values()]
        heights = {lane: _heights(record) for lane, record in lanes.items()}
        joints = [*self.plan.starts, *self._shapes, *(s for each in cubics for s in each.starts)]
        joints += [row[0] for rows in heights.values() for row in rows]
        joints = sorted({start, end, *(s for s in joints if start + SLACK < s < end - SLACK)})
        is_straight = self.plan.is_straight and all(each.is_straight for each in cubics)
        is_straight = is_straight and not (self._banking.starts or self._shapes)
        steps = 1 if is_straight else int((end - start) / STEP) + 4
        if (steps + len(joints)) * len(lanes) > limits.ROAD_POINTS:
            limits.refuse("One of its sections", limits.ROAD_POINTS, "points", f"Split it. {MEND}")
        s = np.array(joints)
        if not is_straight:
            between = np.linspace(start, end, steps + 1)
            s = np.union1d(s, between[np.abs(between - s[holding(s, between + SLACK)]) > SLACK])
        # A record that begins at the very end of this section is the next one's.
        where = np.minimum(s + SLACK, max(end - SLACK, (start + end) / 2))
        banking, offset = self._banking(s, where), self._offset(s, where)
        rows: dict[int, list[tuple[Floats, Floats]]] = {}
        for sign in (1, -1):
            t, inner = offset, self._tilted(s, banking, offset)
            for lane in sorted((each for each in lanes if each * sign > 0), key=abs):
                size, before = sizes[lane](s, where), t
                t = (
                    t + sign * np.maximum(size, NARROWEST)
                    if by_width[lane] or not sizes[lane].starts
                    else offset + size
                )
                is_level = lanes[lane].element.get("level") in ("true", "1")
                outer = (inner[0] + t - before, inner[1]) if is_level else self._tilted(s, banking, t)
                raised = (
                    np.array(heights[lane])[holding([row[0] for row in heights[lane]], where), 1:].T
                    if heights[lane]
                    else (0, 0)
                )
                rows[lane] = [(inner[0], inner[1] + raised[0]), (outer[0], outer[1] + raised[1])]
                inner = outer
        across, up = np.array(list(rows.values())).transpose(2, 0, 1, 3)
        lines = self._placed(self.plan(s, where), self._elevation(s, where), across, up)
        if not is_straight:
            kept = _needed(lines.reshape(-1, len(s), 3), s) | np.isin(s, joints)
            s, lines = s[kept], lines[:, :, kept]
        budget.spend(lines.size / 2)
        return Borders(s, {lane: (own[0], own[1]) for lane, own in zip(rows, lines, strict=True)})


def _heights(record: LaneRecord) -> list[tuple[float, float, float]]:
    return sorted(
        (record.origin + number(each, "sOffset", 0), number(each, "inner", 0), number(each, "outer", 0))
        for each in record.element.findall("height")
    )


def _needed(lines: Floats, s: Floats) -> np.ndarray:
    """Choose the points to keep. A chord of length h lies h²/8 times the second derivative from its curve."""
    steps = np.diff(s)
    slopes = np.diff(lines, axis=1) / steps[:, None]
    spans = (steps[1:] + steps[:-1]) / 2
    bend = np.linalg.norm(np.diff(slopes, axis=1), axis=2).max(axis=0) / spans
    chords = np.floor(np.cumsum(spans * np.sqrt(bend / (6 * TOLERANCE))))
    return np.concatenate([[True], np.diff(chords, prepend=0) > 0, [True]])
