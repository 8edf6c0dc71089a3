"""The last step of a detection: from N and L to results, hot streets, cells and zones.

It goes through the run twice, a slice of neighbouring edges at a time: once for the p-values, and once to
judge and store. The caller's transaction shows everything at once.
"""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from pghotspot.analyses.hotspots.counting import RunCounts
from pghotspot.analyses.hotspots.judging import Judge
from pghotspot.analyses.hotspots.kernels.significance import Null
from pghotspot.analyses.hotspots.results import ResultWriter, encode_results, read_kept
from pghotspot.analyses.hotspots.totals import Totals
from pghotspot.analyses.hotspots.zoning import Candidates, write_zones
from pghotspot.analyses.shared.inputs import Streets, streets_of
from pghotspot.analyses.shared.lifecycle import Progress
from pghotspot.engine.graph import Ints
from pghotspot.engine.threads import core_count
from pghotspot.store.bulk import Encoded
from pghotspot.store.connection import Connection, Row
from pghotspot.store.prefetch import ahead
from pghotspot.store.spill import spilling

SLICE, MOST_SLICES = 100_000, 2000
"""About so many events are in a slice, unless that makes too many, as where each row counts thousands."""


def publish(
    connection: Connection,
    run: Row,
    streets: Streets,
    counts: RunCounts,
    progress: Progress,
    threads: int | None,
) -> dict[str, Any]:
    """Test and store a run, and return its summary."""
    null, totals = (
        Null(int(counts.events.sum()), run["weighted_length"]),
        Totals(connection, run, streets, int(counts.events.sum())),
    )
    report = progress.stage("Testing", 0.5, 0.6)
    slices = _slices(connection, run, streets, counts.events)
    judge = Judge(counts, slices, null, run["parameters"], threads or core_count(), report)

    def encoded(reader: Connection) -> Iterator[tuple[Encoded, int]]:
        before = 0
        for number, edges in enumerate(slices):
            judged = judge.judge(number)
            kept = read_kept(reader, run, streets.edge_id, judged, edges)
            totals.add(judged, kept)
            if kept is None:
                yield Encoded([], b""), 0
                continue
            candidates.add(judged, kept)
            yield encode_results(run, null, streets, judged, kept, before), len(kept.site)
            before += len(kept.site)

    with spilling() as spill:
        candidates, report = (
            Candidates(spill, run["parameters"], null),
            progress.stage("Writing results", 0.6, 0.9),
        )
        writer = ResultWriter(connection, run, null, lambda: report(0))
        # Any connection sees the events as the run does, so another reads them while this one copies.
        with progress.database.connect() as reader, closing(ahead(encoded(reader))) as parts:
            for done, (rows, size) in enumerate(parts, 1):
                if size:
                    writer.add(rows, size)
                report(done / len(slices))
        writer.close()
        judge.forget()
        zones = candidates.zones(streets.graph, progress.stage("Choosing zones", 0.9, 0.93))

    totals.write_hot_streets(connection, progress.stage("Writing hot streets", 0.93, 0.96))
    progress.stage("Writing cells", 0.96, 0.98)
    totals.write_cells(connection, run["id"])
    progress.stage("Drawing zones", 0.98, 1)
    if zones:
        write_zones(connection, run, streets, null, zones)
    return totals.summary() | {
        "zones": len(zones.centres) if zones else 0,
        "capped_zones": zones.centres["capped"].true_count if zones else 0,
    }


def _slices(connection: Connection, run: Row, streets: Streets, events: Ints) -> list[Ints]:
    """Group the edges that have events. They are in order of place, as the index of large runs needs."""
    edge_id = np.array(connection.columns("edges_by_place", **streets_of(run))["id"], np.int64)
    edges = streets.numbers(edge_id[np.isin(edge_id, streets.edge_id)])
    edges = edges[events[edges] > 0]
    number = np.cumsum(events[edges]) // max(SLICE, events.sum() // MOST_SLICES)
    return np.split(edges, np.flatnonzero(np.diff(number)) + 1) if len(edges) else []
