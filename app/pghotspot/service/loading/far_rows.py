"""Explain why some rows of a load lie far from the streets: how one was read, and what would fit them."""

import re
from collections.abc import Iterator

import numpy as np
from pyproj.network import is_network_enabled  # type: ignore[attr-defined]

from pghotspot.crs import crs_label
from pghotspot.readers.events import Events
from pghotspot.readers.place_plan import Placing
from pghotspot.readers.remarks import quoted
from pghotspot.readers.table import Batch
from pghotspot.readers.values.coordinates import read_points
from pghotspot.readers.values.crs_check import usable
from pghotspot.readers.values.misfits import better_way
from pghotspot.readers.values.nested import cells_of

FAR = ("too far from a street", "place is outside its CRS")
KEPT = 500
ON_A_STREET = 15
"""Another way of reading is offered if it puts half of the rows within so many metres of a street."""


class FarRows:
    """Keep some of the far rows of the batch that has the most."""

    def __init__(self, placing: Placing, max_snap: float) -> None:
        self._placing, self._max_snap = placing, max_snap
        self._rows: list[int] = []
        self._events: Events | None = None

    def add(self, events: Events) -> None:
        """Look at the rows that a batch has set aside."""
        if len(self._rows) < min(KEPT, len(events.faults)):
            rows = sorted(row for row, reason in events.faults.items() if reason.startswith(FAR))
            if len(rows) > len(self._rows):
                self._rows, self._events = rows, events

    def sentences(self) -> Iterator[str]:
        """Yield how one of the rows was read, and then any option that would fit most of them."""
        events, place, crs = self._events, self._placing.place, self._placing.crs
        if events is None or place is None:
            return
        rows, (cells, shapes, *_) = self._rows[:: len(self._rows) // KEPT + 1], events.batch
        some = Batch(cells.take(rows) if cells.num_columns else cells, shapes and shapes.take(rows))
        written = quoted((cells_of(some, name) for name in place.columns), 0)
        yield (
            f"The place{f' {written}' * bool(written)} of row {events.row_number[rows[0]]} is read as "
            f"x {events.x[rows[0]]:.10g}, y {events.y[rows[0]]:.10g} in {crs_label(crs)}."
        )
        metres = [float(found[1]) for row in rows if (found := re.search(r"(\d+) m$", events.faults[row]))]
        is_near = len(metres) > len(rows) / 2 and np.median(metres) < 1000
        if is_near:
            limit = (np.median(metres) // 50 + 1) * 50
            yield f"If that is right, --max-snap {limit:.0f} takes in most such rows."
        elif not metres and is_network_enabled():  # as conda sets it
            yield "PROJ may have failed to fetch a grid: without a network, set PROJ_NETWORK=OFF."
        if not is_near and (remedy := self._other_way(some)):
            yield remedy

    def _other_way(self, some: Batch) -> str | None:
        placing = self._placing
        assert placing.place is not None
        x, y = usable(*read_points(some, placing.place.plain, placing.mark or ".")[:2])
        way = better_way(
            x, y, placing.place, placing.likely, placing.ground, within=min(self._max_snap, ON_A_STREET)
        )
        if way is None or (way.place, way.crs) == (placing.place, placing.crs):
            return None
        return (
            f"Most such rows lie on the streets {way}. If that is how they are written, write them out with "
            f"`pghotspot events rejected --out`, and load that file with "
            f"{way.options(placing.crs) or '--scale 1'}."
        )
