"""Fill the gaps in a table's places from a second pair of columns that holds the same places."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Geod

from pghotspot.crs import WGS84, Floats, move
from pghotspot.readers.place_columns import is_neutral, mark_of, other_places
from pghotspot.readers.remarks import Remark
from pghotspot.readers.table import Batch
from pghotspot.readers.values.coordinates import Place, Points, read_points
from pghotspot.readers.values.crs_check import Ground, usable
from pghotspot.readers.values.nested import cells_of

AGREEMENT = 100
"""Two pairs hold the same places if they are within so many metres in half the rows that have both."""


class _Spare(NamedTuple):
    crs: CRS
    mark: str
    is_used: bool
    is_place: bool = True  # and not just two columns with names like `max` and `may`


def _gaps(x: Floats, y: Floats, crs: CRS) -> NDArray[np.bool_]:
    """Flag what is no place: nothing, or a mark for "unknown" such as 0, 0 or -1, -1 or 999.9999."""
    is_mark = (x == y) & ((np.abs(x) <= 1) | (x % 10 == 9))
    return np.asarray(np.isnan(x) | is_mark | (crs.is_geographic & ((np.abs(x) > 360) | (np.abs(y) > 90))))


@dataclass
class SparePlaces:
    """The other places of a table. Each is judged only when a gap first needs it."""

    place: Place
    crs: CRS
    mark: str
    likely: Sequence[CRS]
    ground: Ground
    sample: Batch
    names: Sequence[str]
    listed: Sequence[Place]  # by the user, after the first pair
    is_free: bool  # the user named no place, so that any other may be taken
    _judged: dict[Place, _Spare] = field(default_factory=dict)

    def fill(self, batch: Batch, points: Points) -> list[Remark]:
        """Change the `points` of a batch where they have gaps, and return what there is to say of that."""
        gaps, remarks = _gaps(points.x, points.y, self.crs), []
        if not gaps.any():
            return []
        for other in dict.fromkeys([*self.listed, *other_places(self.names, batch, self.place)]):
            mark = self._judged[other].mark if other in self._judged else mark_of(batch, other) or self.mark
            x, y, _ = read_points(batch, other, mark)
            if not (gaps & ~_gaps(x, y, self.ground.plane)).any():
                continue
            if other not in self._judged:
                self._judged[other] = self._judge(other, mark, batch)
            crs, _, is_used, is_place = self._judged[other]
            if not (is_used or is_place):
                continue
            x, y = self.ground.with_signs(x, y, crs)
            rows = gaps & ~_gaps(x, y, crs)
            shown = [cells_of(batch, name) for name in other.columns]
            remarks.append(Remark(self._said(other, is_used), rows, shown, explains_faults=not is_used))
            if is_used:
                points.x[rows], points.y[rows] = move(crs, self.crs)(x[rows], y[rows])
                for row in np.flatnonzero(rows).tolist():
                    points.faults.pop(row, None)
                gaps &= ~rows
        return remarks

    def _said(self, other: Place, is_used: bool) -> str:
        names = " and ".join(map(repr, other.columns))
        if is_used:
            return f"The place is missing in {{rows}}, and is taken from {names}."
        if len(other.columns) == len(self.place.columns) == 2:
            x, y = (f"{a},{b}" for a, b in zip(self.place.columns, other.columns, strict=True))
            remedy = f"give --x {x!r} --y {y!r}"
        else:
            remedy = f"load those rows again with {'--x and --y' if other.columns[1:] else '--place'}"
        return f"There is another place in {names} for {{rows}}. If it is the event's, {remedy}."

    def _judge(self, other: Place, mark: str, batch: Batch) -> _Spare:
        """Find the CRS of another place, and whether it is the events' own, from the rows that have both."""
        batches = self.sample, batch
        x, y = np.concatenate([read_points(each, other, mark)[:2] for each in batches], axis=1)
        own_x, own_y = np.concatenate(
            [read_points(each, self.place, self.mark)[:2] for each in batches], axis=1
        )
        both = np.flatnonzero(~_gaps(own_x, own_y, self.crs) & ~_gaps(x, y, self.ground.plane))[:2000]
        own = move(self.crs, WGS84)(*self.ground.with_signs(own_x[both], own_y[both], self.crs))

        def metres(crs: CRS) -> float:
            moved = move(crs, WGS84)(*self.ground.with_signs(x[both], y[both], crs))
            return float(np.median(np.nan_to_num(Geod(ellps="WGS84").inv(*own, *moved)[2], nan=np.inf)))

        sampled = usable(x, y)
        are_degrees = np.median(np.abs(sampled[1])) <= 90 if len(sampled[0]) else True
        likely = [crs for crs in (*self.likely, CRS(WGS84)) if crs.is_geographic == are_degrees]
        if not likely:
            return _Spare(self.crs, mark, False, is_neutral(other))
        if len(both):
            crs = min(likely, key=metres)
            is_same = metres(crs) <= AGREEMENT and (is_neutral(other) or len(np.unique(x[both])) >= 3)
        else:
            crs = max(likely, key=lambda crs: self.ground.share(*sampled, crs))
            is_same = is_neutral(other) and self.ground.share(*sampled, crs) > 0
        is_near = bool(self.ground.gaps) and self.ground.share(*sampled, crs) > 0
        is_place = is_near or other.in_degrees or not are_degrees
        return _Spare(crs, mark, other in self.listed or (self.is_free and is_same and is_place), is_place)
