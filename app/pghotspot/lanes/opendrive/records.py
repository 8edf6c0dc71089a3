"""The numbers of OpenDRIVE's elements, and its cubics that hold from one `s` to the next."""

import math
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

import numpy as np

from pghotspot.crs import Floats
from pghotspot.errors import InputError

MEND = "Mend the map, or export it again."
SLACK = 1e-3
"""Values of `s` that differ by less than so many metres mean the same place."""


def number(element: Element, name: str, default: float | None = None) -> float:
    """Return an attribute as a number. It must be there unless it has a default."""
    text = element.get(name)
    if not text and default is not None:
        return default
    try:
        value = float(text or "nan")
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30:
        raise InputError(
            f"The {name} of a <{element.tag}> is {(text or '')[:30]!r}, which is no usable number.", MEND
        )
    return value


def whole(element: Element, name: str) -> int:
    return int(number(element, name))


class Cubics:
    """A value along a road, such as its elevation or a lane's width. Without records it is 0."""

    def __init__(self, elements: Iterable[Element], start: str = "s", origin: float = 0) -> None:
        rows = [
            (origin + number(each, start, 0), *(number(each, name, 0) for name in "abcd"))
            for each in elements
        ]
        rows.sort(key=lambda row: row[0])
        self.starts = [row[0] for row in rows]
        self._rows = np.array(rows) if any(any(row[1:]) for row in rows) else None
        self.is_straight = not any(any(row[3:]) for row in rows)

    def __call__(self, s: Floats, where: Floats) -> Floats:
        """Return the value at each `s`, by the record that holds at the matching `where`."""
        if self._rows is None:
            return np.zeros(len(s))
        rows = self._rows
        start, a, b, c, d = rows[0] if len(rows) == 1 else rows[holding(rows[:, 0], where)].T
        ds = s - start
        return a + ds * (b + ds * (c + ds * d))  # type: ignore[no-any-return]


def holding(starts: Floats | list[float], where: Floats) -> np.ndarray:
    """Return which of the records that begin at `starts` holds at each place. Before all, the first does."""
    return np.maximum(np.searchsorted(starts, where, "right") - 1, 0)


def ranges(
    elements: Iterable[Element], name: str, origin: float, start: float, end: float
) -> Iterator[tuple[Element, float, float]]:
    """Yield records that each hold up to the next, with their ranges of `s` between `start` and `end`."""
    ordered = sorted(((origin + number(each, name, 0), each) for each in elements), key=lambda pair: pair[0])
    for at, (first, element) in enumerate(ordered, 1):
        low, high = max(first, start), min(ordered[at][0] if at < len(ordered) else end, end)
        if high - low > SLACK:
            yield element, low, high
