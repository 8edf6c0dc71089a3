"""Add up a run's hotspots, slice by slice: for each street, for each map cell, and for its summary."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from pghotspot.analyses.hotspots.judging import Judged
from pghotspot.analyses.hotspots.results import Kept
from pghotspot.engine.graph import Ints
from pghotspot.engine.threads import even_slices
from pghotspot.engine.xyz_grid import cells_of, unpacked
from pghotspot.store.connection import Connection

STREETS_AT_ONCE = 10_000


class Totals:
    """The totals of the slices that have been added so far."""

    def __init__(self, edge_id: Ints, events: Ints) -> None:
        """`events` has the number of events on each edge."""
        self._edge_id, self._events = edge_id, events
        self._hotspots, self._max_z = np.zeros(len(events), np.int64), np.full(len(events), np.nan)
        self._by_test = Counter(dict.fromkeys(("normal", "exact", "exact_fdr"), 0))
        self._untested = self._capped = 0
        self._cells: list[pa.Table] = []

    def add(self, judged: Judged, kept: Kept | None) -> None:
        """Count a slice, of which the events in `kept` are stored."""
        first, weight, found = judged.counted
        self._hotspots[judged.edges] = np.add.reduceat(weight * judged.is_hotspot, first[:-1])
        self._max_z[judged.edges] = np.fmax.reduceat(judged.scores.z, first[:-1])
        self._by_test.update({name: int(weight[flags].sum()) for name, flags in judged.verdicts.items()})
        self._untested += int(weight[np.isnan(judged.scores.z)].sum())
        self._capped += int(weight[judged.is_hotspot & found.capped].sum())
        if kept:
            rows = pa.table(
                {"cell": cells_of(*kept.geom), "count": kept.count, "z": judged.scores.z[kept.site]}
            )
            cells = rows.filter(judged.is_hotspot[kept.site]).group_by("cell", use_threads=False)
            self._cells.append(cells.aggregate([("count", "sum"), ("z", "max")]))

    def summary(self) -> dict[str, Any]:
        """Return the numbers of events that a run's summary gives."""
        return {
            "events": int(self._events.sum()),
            "hotspots": int(self._hotspots.sum()),
            "hotspots_by_test": dict(self._by_test),
            "untested": self._untested,
            "capped": self._capped,
        }

    def write_hot_streets(self, connection: Connection, run_id: int, report: Callable[[float], None]) -> None:
        """Store a row for each edge that has events."""
        edges = np.flatnonzero(self._events)
        for part in even_slices(len(edges), STREETS_AT_ONCE):
            connection.run(
                "store_hot_streets",
                run_id=run_id,
                edges=self._edge_id[edges[part]].tolist(),
                events=self._events[edges[part]].tolist(),
                hotspots=self._hotspots[edges[part]].tolist(),
                max_z=self._max_z[edges[part]].tolist(),
            )
            report(part.stop / len(edges))

    def write_cells(self, connection: Connection, run_id: int) -> None:
        """Store the hotspots of each cell, at every level."""
        if self._cells:
            cells = pa.concat_tables(self._cells)
            x, y = (axis.tolist() for axis in unpacked(cells["cell"].to_numpy()))
            hotspots, max_z = cells["count_sum"].to_pylist(), cells["z_max"].to_pylist()
            connection.run("store_run_cells", run_id=run_id, x=x, y=y, hotspots=hotspots, max_z=max_z)
