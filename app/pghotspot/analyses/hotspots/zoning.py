"""Choose a run's zones among its hotspots, and store them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.analyses.hotspots.judging import Judged
from pghotspot.analyses.hotspots.kernels import ladder, significance
from pghotspot.analyses.hotspots.kernels.significance import Null
from pghotspot.analyses.hotspots.kernels.zones import Chooser, Discs, Pieces, covered_pieces
from pghotspot.analyses.hotspots.results import Kept
from pghotspot.analyses.shared.inputs import Streets
from pghotspot.engine.graph import Floats, Graph
from pghotspot.store.bulk import Column, Fields, copy_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.spill import BUCKETS, Spill

AT_ONCE = 100_000
"""About so many hotspots are ranked together."""


class Zones(NamedTuple):
    """The centres of zones by rank, with the columns that `Candidates.add` gave them, and their streets."""

    centres: pa.RecordBatch
    pieces: Pieces

    def first(self, most: int | None) -> "Zones":
        """Return only so many of the strongest zones, or with None all."""
        most = most or len(self.centres)
        return Zones(self.centres[:most], Pieces._make(each[self.pieces.disc < most] for each in self.pieces))


def _discs(centres: pa.RecordBatch) -> Discs:
    edge, offset, radius = (centres[name].to_numpy() for name in ("edge", "offset_m", "radius"))
    return Discs(edge.astype(np.int64), offset.copy(), radius.copy())


class Candidates:
    """The hot sites of a run. They wait in a temporary file, to be ranked a band of strength at a time."""

    def __init__(self, spill: Spill, parameters: Row, null: Null) -> None:
        self._is_ladder, self._null = parameters["method"] == "ladder", null
        self._spill, self._widest, self._size = spill, 0.0, 0

    def _strength(self, rows: pa.RecordBatch) -> Floats:
        """Return what zones are ranked by: z, or for the ladder the root of twice its score, on z's scale."""
        n, l, z = (rows[name].to_numpy().copy() for name in ("observed", "l", "z"))
        strength = np.sqrt(2 * ladder.scores(n, l, self._null)) if self._is_ladder else z
        return np.asarray(strength.round(8))  # so that equal values tie, whichever method summed L

    def add(self, judged: Judged, kept: Kept) -> None:
        """Take the hot sites of a slice, but for those with no other event in reach: one event is no zone."""
        is_candidate = judged.is_hotspot & (judged.counted.found.counts.n > 1)
        rows = np.flatnonzero((np.diff(kept.site, prepend=-1) != 0) & is_candidate[kept.site])
        if not len(rows):
            return
        site, found = kept.site[rows], judged.counted.found
        columns = {
            "event_id": kept.event_id.take(rows),
            "edge": kept.edge[rows].astype(np.int32),
            "offset_m": kept.offset[rows],
            "radius": found.radius[site],
            "capped": found.capped[site],
            "observed": found.counts.n[site],
            "l": found.counts.l[site],
            **{name: values[site] for name, values in judged.scores._asdict().items()},
        }
        batch = pa.record_batch(columns)
        band = np.minimum(8 * np.log2(np.maximum(self._strength(batch), 1)), BUCKETS - 1).astype(np.int64)
        self._spill.add(BUCKETS - 1 - band, batch)
        self._widest, self._size = max(self._widest, columns["radius"].max()), self._size + len(rows)

    def zones(self, graph: Graph, report: Callable[[float], None]) -> Zones | None:
        """Return the strongest hotspots that share no street, or None where there is no hotspot."""
        chooser, chosen, done = Chooser(graph, self._widest), [], 0

        def still_free(rows: pa.RecordBatch) -> pa.RecordBatch:
            nonlocal done
            done += len(rows)
            report(done / self._size)
            return rows.filter(chooser.may_keep(_discs(rows)))

        for left in self._spill.groups(AT_ONCE, still_free):
            # An id's length leads its bytes, so 9 precedes 10.
            ranking = pa.table({"z": self._strength(left), "id": left["event_id"]})
            ranked = left.take(pc.sort_indices(ranking, [("z", "descending"), ("id", "ascending")]))
            chosen.append(ranked.take(chooser.choose(_discs(ranked))))
        return Zones(pa.concat_batches(chosen), covered_pieces(graph, chooser.kept)) if chosen else None


def write_zones(connection: Connection, run: Row, streets: Streets, null: Null, zones: Zones) -> None:
    """Store the zones. The database cuts their shapes and names them."""
    centres, pieces = zones
    connection.run("open_zones")
    numbers = {
        name: centres[name].to_numpy(zero_copy_only=False)
        for name in centres.schema.names
        if name != "event_id"
    }
    edge = numbers.pop("edge")
    edge_id, numbers["offset_m"] = streets.stored(edge, numbers["offset_m"])
    columns: dict[str, Column] = {
        "rank": np.arange(1, len(centres) + 1, dtype=np.int32),
        "event_id": Fields(centres["event_id"]),
        "edge_id": edge_id,
        "expected": significance.expected_events(numbers["l"], null),
        **numbers,
    }
    copy_rows(connection, "pg_temp.zone_centre", len(centres), columns)
    edge_id, low = streets.stored(pieces.edge, pieces.low)
    stretches: dict[str, Column] = {
        "id": np.arange(len(pieces.disc), dtype=np.int32),
        "rank": (pieces.disc + 1).astype(np.int32),
        "edge_id": edge_id,
        "low": low,
        "high": streets.stored(pieces.edge, pieces.high)[1],
    }
    copy_rows(connection, "pg_temp.zone_piece", len(pieces.disc), stretches)
    connection.run("close_zones", run_id=run["id"], dataset=run["dataset"])
