"""From N and L to a run's results, zones and hot streets. The caller's transaction shows them all at once."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.analyses.hotspots.kernels import significance
from pghotspot.analyses.hotspots.kernels.adaptive_radius import Found
from pghotspot.analyses.hotspots.kernels.significance import Null
from pghotspot.analyses.hotspots.kernels.zones import Discs, Pieces, choose, covered_pieces
from pghotspot.analyses.hotspots.results import Judged, write_results
from pghotspot.analyses.shared.inputs import NetworkEvents
from pghotspot.analyses.shared.lifecycle import Progress
from pghotspot.engine.graph import Ints
from pghotspot.engine.threads import Pace
from pghotspot.store.bulk import Column, Fields, copy_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.prefetch import meanwhile


class _Zones(NamedTuple):
    site: Ints
    event_id: pa.Array
    discs: Discs
    pieces: Pieces


def publish(
    connection: Connection, run: Row, events: NetworkEvents, found: Found, progress: Progress
) -> dict[str, Any]:
    """Gives the run's summary."""
    parameters, weight = run["parameters"], np.diff(events.sites.before)
    null = Null(int(events.sites.before[-1]), run["weighted_length"])
    pace = Pace(report=progress.stage("Testing", 0.5, 0.6))
    scores = significance.score(*found.counts, weight, null, pace)
    verdicts = significance.verdicts(scores, parameters["significance"])
    if "radius" not in parameters:
        # What is not significant at its first radius is no hotspot, by the exact test as by the normal one.
        at_start = significance.binomial_tail(*found.at_start, null, pace) <= 1 - parameters["significance"]
        verdicts["exact"] &= at_start
        verdicts["exact_fdr"] &= at_start
    judged = Judged(
        events, found, null, scores, verdicts["exact_fdr" if parameters["fdr"] else parameters["test"]]
    )

    hot_ids = write_results(
        progress.database, connection, run, judged, progress.stage("Writing results", 0.6, 0.8)
    )
    zones = meanwhile(lambda: _find_zones(judged, hot_ids))
    progress.stage("Indexing results, and drawing zones", 0.8, 1)
    _write_hot_streets(connection, run, judged, weight)
    connection.run("attach_results", run_id=run["id"])
    _write_zones(connection, run, judged, zones.result())
    return {
        "events": null.events,
        "hotspots": int(weight[judged.is_hotspot].sum()),
        "zones": len(zones.result().site),
        "hotspots_by_test": {name: int(weight[flags].sum()) for name, flags in verdicts.items()},
        "untested": int(weight[np.isnan(scores.z)].sum()),
        "capped": int(weight[judged.is_hotspot & found.capped].sum()),
    }


def _find_zones(judged: Judged, hot_ids: pa.ChunkedArray) -> _Zones:
    events, found, scores = judged.events, judged.found, judged.scores
    hot = np.flatnonzero(judged.is_hotspot)
    # Rounding lets equal values tie, whichever method summed L.
    # An id's length leads its bytes, so 9 precedes 10.
    ranking = pa.table({"z": scores.z[hot].round(8), "id": hot_ids})
    order = np.asarray(pc.sort_indices(ranking, [("z", "descending"), ("id", "ascending")]), np.int64)
    hot = hot[order]
    discs = Discs(
        np.searchsorted(events.sites.first, hot, "right") - 1, events.sites.offset[hot], found.radius[hot]
    )
    kept = choose(events.streets.graph, discs)
    discs = Discs(discs.edge[kept], discs.offset[kept], discs.radius[kept])
    event_id = hot_ids.take(order[kept]).combine_chunks()
    return _Zones(hot[kept], event_id, discs, covered_pieces(events.streets.graph, discs))


def _write_zones(connection: Connection, run: Row, judged: Judged, zones: _Zones) -> None:
    events, found, scores = judged.events, judged.found, judged.scores
    site, event_id, discs, pieces = zones
    if not len(site):
        return
    connection.run("open_zones")
    centres: dict[str, Column] = {
        "rank": np.arange(1, len(site) + 1, dtype=np.int32),
        "event_id": Fields(event_id),
        "edge_id": events.streets.edge_id[discs.edge].astype(np.int32),
        "offset_m": discs.offset,
        "radius": discs.radius,
        "capped": found.capped[site],
        "observed": found.counts.n[site],
        "expected": significance.expected_events(found.counts.l[site], judged.null),
        "l": found.counts.l[site],
        "z": scores.z[site],
        "p_value": scores.p_value[site],
        "q_value": scores.q_value[site],
    }
    copy_rows(connection, "pg_temp.zone_centre", len(site), centres)
    stretches: dict[str, Column] = {
        "id": np.arange(len(pieces.disc), dtype=np.int32),
        "rank": (pieces.disc + 1).astype(np.int32),
        "edge_id": events.streets.edge_id[pieces.edge].astype(np.int32),
        "low": pieces.low,
        "high": pieces.high,
    }
    copy_rows(connection, "pg_temp.zone_piece", len(pieces.disc), stretches)
    connection.run("close_zones", run_id=run["id"], dataset=run["dataset"])


def _write_hot_streets(connection: Connection, run: Row, judged: Judged, weight: Ints) -> None:
    first = judged.events.sites.first
    edges = np.flatnonzero(np.diff(first))
    if len(edges):
        connection.run(
            "store_hot_streets",
            run_id=run["id"],
            edges=judged.events.streets.edge_id[edges].tolist(),
            events=np.add.reduceat(weight, first[edges]).tolist(),
            hotspots=np.add.reduceat(weight * judged.is_hotspot, first[edges]).tolist(),
            max_z=np.fmax.reduceat(judged.scores.z, first[edges]).tolist(),
        )
