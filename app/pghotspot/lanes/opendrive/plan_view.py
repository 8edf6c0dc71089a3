"""A road's reference line, of lines, arcs, spirals, cubics and parametric cubics."""

from collections.abc import Callable
from typing import TypeAlias
from xml.etree.ElementTree import Element

import numpy as np
from numpy.polynomial import Polynomial

from pghotspot import limits
from pghotspot.crs import Floats
from pghotspot.errors import InputError
from pghotspot.lanes.opendrive.records import MEND, holding, number

Curve: TypeAlias = Callable[[Floats], tuple[Floats, Floats, Floats]]
"""From distances along a piece: u ahead, v to the left, and the heading, all as seen from its start."""

NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)
TABLE_STEP = 0.5  # metres between the places at which a curve is integrated


def _integral(rate: Callable[[Floats], np.ndarray], bounds: Floats) -> np.ndarray:
    """Return the integral of `rate` from the first of the `bounds` to each, by Gauss and Legendre."""
    half = np.diff(bounds)[:, None] / 2
    parts = (rate(bounds[:-1, None] + half * (NODES + 1)) * half) @ WEIGHTS
    return np.concatenate([[0], np.cumsum(parts)])


def _table(last: float, length: float) -> Floats:
    return np.linspace(0, last, min(int(length / TABLE_STEP), 20_000) + 16)


def _arc(curvature: float) -> Curve:
    def curve(ds: Floats) -> tuple[Floats, Floats, Floats]:
        turned = curvature * ds
        chord = ds * np.sinc(turned / (2 * np.pi))
        return chord * np.cos(turned / 2), chord * np.sin(turned / 2), turned

    return curve


def _spiral(first: float, last: float, length: float) -> Curve:
    """Fresnel's integrals would lose all precision where the curvature hardly changes."""

    def heading(ds: Floats) -> Floats:
        return ds * (first + (last - first) / length * ds / 2)

    def curve(ds: Floats) -> tuple[Floats, Floats, Floats]:
        bounds = np.union1d(_table(length, length), ds)
        places = _integral(lambda each: np.exp(1j * heading(each)), bounds)
        places = places[np.searchsorted(bounds, ds)] - places[np.searchsorted(bounds, 0)]
        return places.real, places.imag, heading(ds)

    return curve


def _cubic(u: Polynomial, v: Polynomial, last: float, length: float, *, ends_there: bool) -> Curve:
    """A cubic's parameter does not grow evenly along it, so it is looked up in a table of lengths."""
    du, dv = u.deriv(), v.deriv()

    def curve(ds: Floats) -> tuple[Floats, Floats, Floats]:
        table = _table(last, 4 * length)
        along = _integral(lambda p: np.hypot(du(p), dv(p)), table)
        p = np.interp(ds * (along[-1] / length if ends_there else 1), along, table)
        inside = np.clip(p, last * 1e-7, last * (1 - 1e-7))  # a cubic may stand still at its very ends
        return u(p), v(p), np.arctan2(dv(inside), du(inside))

    return curve


def _curve(geometry: Element, length: float) -> Curve | None:
    """Return the curve of a piece, or None if that is straight."""
    for shape in geometry:
        if shape.tag == "line":
            return None
        if shape.tag == "arc":
            return _arc(number(shape, "curvature"))
        if shape.tag == "spiral":
            return _spiral(number(shape, "curvStart"), number(shape, "curvEnd"), length)
        if shape.tag == "poly3":
            v = Polynomial([number(shape, name, 0) for name in "abcd"])
            return _cubic(Polynomial([0, 1]), v, length, length, ends_there=False)
        if shape.tag == "paramPoly3":
            u, v = (Polynomial([number(shape, name + axis, 0) for name in "abcd"]) for axis in "UV")
            return _cubic(u, v, length if shape.get("pRange") == "arcLength" else 1, length, ends_there=True)
    raise InputError("A <geometry> is no line, arc, spiral, poly3 or paramPoly3.", MEND)


class PlanView:
    """The pieces of one reference line."""

    def __init__(self, road: Element) -> None:
        pieces = sorted(road.iterfind("planView/geometry"), key=lambda each: number(each, "s"))
        pieces = [each for each in pieces if number(each, "length") > 0]
        if not pieces:
            raise InputError("It has no reference line.", MEND)
        self.starts = [number(each, "s") for each in pieces]
        self.end = self.starts[-1] + number(pieces[-1], "length")
        if (
            max(self.end - self.starts[0], *(number(each, "length") for each in pieces))
            > limits.LANE_MAP_METRES
        ):
            limits.refuse("Its length", limits.LANE_MAP_METRES, "metres", MEND)
        self._poses = [(number(each, "x"), number(each, "y"), number(each, "hdg")) for each in pieces]
        self._curves = [_curve(each, number(each, "length")) for each in pieces]
        self.is_straight = not any(self._curves)

    def __call__(self, s: Floats, where: Floats) -> Floats:
        """Return rows of x, y and heading at rising `s`, by the piece that holds at the matching `where`."""
        poses, piece = np.empty((3, len(s))), holding(self.starts, where)
        for at in range(piece[0], piece[-1] + 1):
            rows = slice(*np.searchsorted(piece, [at, at + 1]))
            ds, (x, y, heading), curve = s[rows] - self.starts[at], self._poses[at], self._curves[at]
            u, v, turned = curve(ds) if curve else (ds, 0.0, 0.0)
            cos, sin = np.cos(heading), np.sin(heading)
            poses[0, rows], poses[1, rows], poses[2, rows] = (
                x + u * cos - v * sin,
                y + u * sin + v * cos,
                heading + turned,
            )
        return poses
