"""The last step of a detection: from N and L to results, hot streets, cells and zones.

It goes through the run twice, a slice of neighbouring edges at a time: once for the p-values, and once to
judge and store. The caller's transaction shows everything at once.
"""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

from pghotspot.analyses.hotspots.counting import RunCounts
from pghotspot.analyses.hotspots.judging import Judge, Judged
from pghotspot.analyses.hotspots.kernels.significance import Null
from pghotspot.analyses.hotspots.results import Kept, ResultWriter, encode_results, read_kept
from pghotspot.analyses.hotspots.slices import neighbouring_edges
from pghotspot.analyses.hotspots.totals import Totals
from pghotspot.analyses.hotspots.zoning import Candidates, write_zones
from pghotspot.analyses.shared.inputs import Streets
from pghotspot.analyses.shared.lifecycle import Progress
from pghotspot.engine.threads import core_count
from pghotspot.store.bulk import Encoded
from pghotspot.store.connection import Connection, Row
from pghotspot.store.prefetch import ahead, meanwhile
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
    null, report = Null(int(counts.events.sum()), run["weighted_length"]), progress.stage("Testing", 0.5, 0.6)
    slices = neighbouring_edges(
        connection, run, streets, counts.events, max(SLICE, null.events // MOST_SLICES)
    )
    coming = meanwhile(lambda: Totals(connection, run, streets, null.events))
    judge = Judge(counts, slices, null, run["parameters"], threads or core_count(), report)
    totals = coming.result()

    def read(reader: Connection) -> Iterator[tuple[Judged, Kept | None]]:
        for number, edges in enumerate(slices):
            judged = judge.judge(number)
            yield judged, read_kept(reader, run, streets.edge_id, judged, edges)

    def encoded(reader: Connection) -> Iterator[tuple[Encoded, int]]:
        before = 0
        for judged, kept in ahead(read(reader)):
            totals.add(judged, kept)
            if kept is None:
                yield Encoded([], b""), 0
                continue
            candidates.add(judged, kept)
            yield encode_results(run, null, streets, judged, kept, before), len(kept.site)
            before += len(kept.site)

    with spilling() as spill:
        candidates = Candidates(spill, run["parameters"], null)
        report = progress.stage("Writing results", 0.6, 0.85)
        writer = ResultWriter(connection, run, null, lambda: report(0))
        # Any connection sees the events as the run does, so another reads them while this one copies.
        with progress.database.connect() as reader, closing(ahead(encoded(reader))) as parts:
            for done, (rows, size) in enumerate(parts, 1):
                if size:
                    writer.add(rows, size)
                report(done / len(slices))
        judge.forget()
        choosing = progress.stage("Indexing results, and choosing zones", 0.85, 0.93)
        chosen = meanwhile(lambda: candidates.zones(streets.graph, choosing))
        writer.close()
        zones = chosen.result()

    totals.write_hot_streets(connection, progress.stage("Writing hot streets", 0.93, 0.96))
    progress.stage("Writing cells", 0.96, 0.98)
    totals.write_cells(connection, run["id"])
    progress.stage("Drawing zones", 0.98, 1)
    found = {"zones_found": len(zones.centres) if zones else 0} if "top" in run["parameters"] else {}
    if zones:
        zones = zones.first(run["parameters"].get("top"))
        write_zones(connection, run, streets, null, zones)
    return totals.summary() | {
        **found,
        "zones": len(zones.centres) if zones else 0,
        "capped_zones": zones.centres["capped"].true_count if zones else 0,
    }
