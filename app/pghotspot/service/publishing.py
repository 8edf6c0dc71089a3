"""From N and L to a run's results, zones and hot streets. The caller's transaction shows them all at once."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.engine import statistics
from pghotspot.engine.adaptive import Found
from pghotspot.engine.graph import Flags, Ints, sites_on
from pghotspot.engine.statistics import Null, Scores
from pghotspot.engine.threads import Pace, edge_slices
from pghotspot.engine.zones import Discs, choose, covered_pieces
from pghotspot.service.runs import Watch
from pghotspot.service.scene import Scene
from pghotspot.store.bulk import ROWS_A_COPY, Column, Fields, Points, copy_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import read_descriptions


class _Judged(NamedTuple):
    scene: Scene
    found: Found
    null: Null
    scores: Scores
    is_hotspot: Flags  # by site


def publish(connection: Connection, run: Row, scene: Scene, found: Found, watch: Watch) -> dict[str, Any]:
    """Gives the run's summary."""
    parameters, weight = run["parameters"], np.diff(scene.sites.before)
    null = Null(int(scene.sites.before[-1]), run["weighted_length"])
    pace = Pace(report=watch.stage("Testing", 0.5, 0.6))
    scores = statistics.score(*found.counts, weight, null, pace)
    verdicts = statistics.verdicts(scores, parameters["significance"])
    if "radius" not in parameters:
        # What is not significant at its first radius is no hotspot, by the exact test as by the normal one.
        at_start = statistics.binomial_tail(*found.at_start, null, pace) <= 1 - parameters["significance"]
        verdicts["exact"] &= at_start
        verdicts["exact_fdr"] &= at_start
    judged = _Judged(
        scene, found, null, scores, verdicts["exact_fdr" if parameters["fdr"] else parameters["test"]]
    )

    table = connection.value("open_results", run_id=run["id"])
    hot_ids = _write_results(connection, run, table, judged, watch)
    watch.stage("Drawing zones", 0.85, 0.9)
    zones = _write_zones(connection, run, judged, hot_ids)
    _write_hot_streets(connection, run, judged, weight)
    watch.stage("Indexing results", 0.9, 1)
    connection.run("attach_results", run_id=run["id"])
    return {
        "events": null.events,
        "hotspots": int(weight[judged.is_hotspot].sum()),
        "zones": zones,
        "hotspots_by_test": {name: int(weight[flags].sum()) for name, flags in verdicts.items()},
        "untested": int(weight[np.isnan(scores.z)].sum()),
        "capped": int(weight[judged.is_hotspot & found.capped].sum()),
    }


def _write_results(
    connection: Connection, run: Row, table: str, judged: _Judged, watch: Watch
) -> pa.ChunkedArray:
    """Gives the lowest event id of each hot site, in COPY's form."""
    scene, found, scores = judged.scene, judged.found, judged.scores
    is_kept = np.ones(len(scores.z), bool) if run["parameters"]["keep_all"] else judged.is_hotspot
    kept_before = np.append(0, np.cumsum(is_kept))[scene.sites.first]
    slices = [
        edges for edges in edge_slices(scene.first_row, ROWS_A_COPY, np.diff(kept_before) > 0) if len(edges)
    ]
    report, written, hot_ids = watch.stage("Writing results", 0.6, 0.85), 0, []
    for done, edges in enumerate(slices, 1):
        described = read_descriptions(connection, run["id"], scene.streets.edge_id[edges])
        rows = sites_on(scene.first_row, edges)
        kept = np.flatnonzero(is_kept[scene.site_of_row[rows]])
        site, event_id = scene.site_of_row[rows[kept]], described.event_id.values.take(kept)
        edge_id = np.repeat(scene.streets.edge_id[edges], scene.first_row[edges + 1] - scene.first_row[edges])
        columns: dict[str, Column] = {
            "fid": (run["id"] << 32) + written + np.arange(len(site)),
            "run_id": np.full(len(site), run["id"], np.int32),
            "edge_id": edge_id[kept].astype(np.int32),
            "offset_m": scene.sites.offset[site],
            "count": scene.weight[rows[kept]],
            "radius": found.radius[site],
            "capped": found.capped[site] & judged.is_hotspot[site],
            "n": found.counts.n[site],
            "l": found.counts.l[site],
            "is_hotspot": judged.is_hotspot[site],
            "geom": Points(*(axis[kept] for axis in described.geom)),
            "k": statistics.local_k(found.counts.n[site], judged.null),
            "z": scores.z[site],
            "significance": statistics.significance(scores.z[site]),
            "p_value": scores.p_value[site],
            "q_value": scores.q_value[site],
            "event_id": Fields(event_id),
            "time": Fields(described.time.values.take(kept)),
            "category": Fields(described.category.values.take(kept)),
        }
        copy_rows(connection, table, len(site), columns)
        hot_ids.append(event_id.filter((np.diff(site, prepend=-1) > 0) & judged.is_hotspot[site]))
        written += len(site)
        report(done / len(slices))
    return pa.chunked_array(hot_ids, pa.large_binary())


def _write_zones(connection: Connection, run: Row, judged: _Judged, hot_ids: pa.ChunkedArray) -> int:
    scene, found, scores = judged.scene, judged.found, judged.scores
    hot = np.flatnonzero(judged.is_hotspot)
    # Rounding lets equal values tie, whichever method summed L.
    # An id's length leads its bytes, so 9 precedes 10.
    ranking = pa.table({"z": scores.z[hot].round(8), "id": hot_ids})
    order = np.asarray(pc.sort_indices(ranking, [("z", "descending"), ("id", "ascending")]), np.int64)
    hot = hot[order]
    discs = Discs(
        np.searchsorted(scene.sites.first, hot, "right") - 1, scene.sites.offset[hot], found.radius[hot]
    )
    kept = choose(scene.streets.graph, discs)
    if not len(kept):
        return 0
    site, discs = hot[kept], Discs(discs.edge[kept], discs.offset[kept], discs.radius[kept])
    pieces = covered_pieces(scene.streets.graph, discs)

    connection.run("open_zones")
    centres: dict[str, Column] = {
        "rank": np.arange(1, len(site) + 1, dtype=np.int32),
        "event_id": Fields(hot_ids.take(order[kept]).combine_chunks()),
        "edge_id": scene.streets.edge_id[discs.edge].astype(np.int32),
        "offset_m": discs.offset,
        "radius": discs.radius,
        "capped": found.capped[site],
        "observed": found.counts.n[site],
        "expected": statistics.expected_events(found.counts.l[site], judged.null),
        "l": found.counts.l[site],
        "z": scores.z[site],
        "p_value": scores.p_value[site],
        "q_value": scores.q_value[site],
    }
    copy_rows(connection, "pg_temp.zone_centre", len(site), centres)
    stretches: dict[str, Column] = {
        "id": np.arange(len(pieces.disc), dtype=np.int32),
        "rank": (pieces.disc + 1).astype(np.int32),
        "edge_id": scene.streets.edge_id[pieces.edge].astype(np.int32),
        "low": pieces.low,
        "high": pieces.high,
    }
    copy_rows(connection, "pg_temp.zone_piece", len(pieces.disc), stretches)
    connection.run("close_zones", run_id=run["id"], dataset=run["dataset"])
    return len(site)


def _write_hot_streets(connection: Connection, run: Row, judged: _Judged, weight: Ints) -> None:
    first = judged.scene.sites.first
    edges = np.flatnonzero(np.diff(first))
    if len(edges):
        connection.run(
            "store_hot_streets",
            run_id=run["id"],
            edges=judged.scene.streets.edge_id[edges].tolist(),
            events=np.add.reduceat(weight, first[edges]).tolist(),
            hotspots=np.add.reduceat(weight * judged.is_hotspot, first[edges]).tolist(),
            max_z=np.fmax.reduceat(judged.scores.z, first[edges]).tolist(),
        )
