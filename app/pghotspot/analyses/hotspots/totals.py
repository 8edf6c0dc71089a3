"""Add up a run's hotspots, slice by slice: for each street, junction and map cell, and for its summary."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from pghotspot.analyses.hotspots.judging import Judged
from pghotspot.analyses.hotspots.results import Kept
from pghotspot.analyses.shared.inputs import Streets, events_on, streets_of
from pghotspot.engine.graph import Ints, edges_of
from pghotspot.engine.junctions import ON_JUNCTION
from pghotspot.engine.threads import even_slices
from pghotspot.engine.xyz_grid import cells_of, unpacked
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import as_placed

STREETS_AT_ONCE = 10_000
CODED = 4
"""Events were recorded at junctions if so many times more lie near them than chance would put there."""


def _sites_on_junctions(connection: Connection, run: Row, streets: Streets, events: int) -> Ints:
    """Return two rows, with how many of each edge's first sites, and of its last, lie on a junction.

    Those are the sites on its very node. Where the events were recorded at junctions, it is rounding that
    puts some on one leg and some on another, so all within a metre count.
    """
    found = connection.columns("events_at_ends", run_id=run["id"], near=ON_JUNCTION, **streets_of(run))
    graph, near = streets.graph, events_on(streets, as_placed(found)).sites
    expected = (
        events * np.sum(np.minimum(graph.length, 2 * ON_JUNCTION) * graph.exposure) / run["weighted_length"]
    )
    edge, y = edges_of(near), near.offset
    if near.before[-1] > CODED * (expected + 1):
        ends = y <= graph.length[edge] / 2, y > graph.length[edge] / 2
    else:
        ends = y == 0, y == graph.length[edge]
    sites = np.array([np.bincount(edge[at_end], minlength=len(graph.length)) for at_end in ends])
    return np.asarray(sites * (np.diff(graph.first_arc) > 2)[[graph.source, graph.target]])


class Totals:
    """The totals of the slices that have been added so far."""

    def __init__(self, connection: Connection, run: Row, streets: Streets, events: int) -> None:
        self._run, self._streets = run, streets
        # An event on a junction is credited to it. The junctions follow the edges, by their nodes.
        places = len(streets.edge_id) + len(streets.node_id)
        self._events, self._hotspots = np.zeros(places, np.int64), np.zeros(places, np.int64)
        self._max_z = np.full(places, np.nan)
        self._at_ends = _sites_on_junctions(connection, run, streets, events)
        self._by_test = Counter(dict.fromkeys(("normal", "exact", "exact_fdr"), 0))
        self._untested = self._capped = 0
        self._cells: list[pa.Table] = []

    def add(self, judged: Judged, kept: Kept | None) -> None:
        """Count a slice, of which the events in `kept` are stored."""
        _, weight, found = judged.counted
        self._credit(judged)
        self._by_test.update({name: int(weight[flags].sum()) for name, flags in judged.verdicts.items()})
        self._untested += int(weight[np.isnan(judged.scores.z)].sum())
        self._capped += int(weight[judged.is_hotspot & found.capped].sum())
        if kept:
            rows = pa.table(
                {"cell": cells_of(*kept.geom), "count": kept.count, "z": judged.scores.z[kept.site]}
            )
            cells = rows.filter(judged.is_hotspot[kept.site]).group_by("cell", use_threads=False)
            self._cells.append(cells.aggregate([("count", "sum"), ("z", "max")]))

    def _credit(self, judged: Judged) -> None:
        (first, weight, _), edges, graph = judged.counted, judged.edges, self._streets.graph
        # An edge's sites are three groups, any of which may be empty: at its source, along it, at its target.
        at_source, at_target = self._at_ends[:, edges]
        begins = np.column_stack([first[:-1], first[:-1] + at_source, first[1:] - at_target]).ravel()
        nodes = len(graph.length) + np.array([graph.source[edges], graph.target[edges]])
        is_used = np.diff(begins, append=first[-1]) > 0
        begins, place = begins[is_used], np.column_stack([nodes[0], edges, nodes[1]]).ravel()[is_used]
        np.add.at(self._events, place, np.add.reduceat(weight, begins))
        np.add.at(self._hotspots, place, np.add.reduceat(weight * judged.is_hotspot, begins))
        np.fmax.at(self._max_z, place, np.fmax.reduceat(judged.scores.z, begins))

    def summary(self) -> dict[str, Any]:
        """Return the numbers of events that a run's summary gives."""
        return {
            "events": int(self._events.sum()),
            "hotspots": int(self._hotspots.sum()),
            "hotspots_by_test": dict(self._by_test),
            "untested": self._untested,
            "capped": self._capped,
        }

    def write_hot_streets(self, connection: Connection, report: Callable[[float], None]) -> None:
        """Store a row for each edge that has events, and for each junction."""
        ids, edges = np.append(self._streets.edge_id, self._streets.node_id), len(self._streets.edge_id)
        used = np.flatnonzero(self._events)
        streets = used[used < edges]
        steps = [("store_hot_streets", streets[part]) for part in even_slices(len(streets), STREETS_AT_ONCE)]
        steps += [("store_hot_junctions", used[used >= edges])] * bool(self._events[edges:].any())
        for done, (statement, places) in enumerate(steps, 1):
            connection.run(
                statement,
                run_id=self._run["id"],
                **streets_of(self._run),
                ids=ids[places].tolist(),
                events=self._events[places].tolist(),
                hotspots=self._hotspots[places].tolist(),
                max_z=self._max_z[places].tolist(),
            )
            report(done / len(steps))

    def write_cells(self, connection: Connection, run_id: int) -> None:
        """Store the hotspots of each cell, at every level."""
        if self._cells:
            cells = pa.concat_tables(self._cells)
            x, y = (axis.tolist() for axis in unpacked(cells["cell"].to_numpy()))
            hotspots, max_z = cells["count_sum"].to_pylist(), cells["z_max"].to_pylist()
            connection.run("store_run_cells", run_id=run_id, x=x, y=y, hotspots=hotspots, max_z=max_z)
