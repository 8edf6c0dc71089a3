"""A run's tested events, as the rows of its table of results."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pghotspot.analyses.hotspots.kernels import significance
from pghotspot.analyses.hotspots.kernels.adaptive_radius import Found
from pghotspot.analyses.hotspots.kernels.significance import Null, Scores
from pghotspot.analyses.shared.inputs import NetworkEvents
from pghotspot.engine.graph import Flags, Ints, sites_on
from pghotspot.engine.threads import edge_slices
from pghotspot.engine.xyz_grid import cells_of, unpacked
from pghotspot.store.bulk import ROWS_A_COPY, Column, Encoded, Fields, Points, encode_rows, write_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.ordering import read_descriptions
from pghotspot.store.prefetch import ahead


class Judged(NamedTuple):
    events: NetworkEvents
    found: Found
    null: Null
    scores: Scores
    is_hotspot: Flags  # by site


class _Part(NamedTuple):
    encoded: Encoded
    hot_ids: pa.Array
    cells: pa.Table  # the hotspots of each finest cell, and their highest z


def write_results(
    database: Database, connection: Connection, run: Row, judged: Judged, report: Callable[[float], None]
) -> pa.ChunkedArray:
    """And their cells. Gives the lowest event id of each hot site, in COPY's form."""
    events, table = judged.events, connection.value("open_results", run_id=run["id"])
    is_kept = np.ones(len(judged.is_hotspot), bool) if run["parameters"]["keep_all"] else judged.is_hotspot
    kept_before = np.append(0, np.cumsum(is_kept))[events.sites.first]
    slices = [
        edges for edges in edge_slices(events.first_row, ROWS_A_COPY, np.diff(kept_before) > 0) if len(edges)
    ]
    hot_ids, cells = [], []
    # Any connection sees the events as the run does, so another reads them while this one copies.
    with database.connect() as reader, closing(ahead(_parts(reader, run, judged, is_kept, slices))) as parts:
        for done, part in enumerate(parts, 1):
            write_rows(connection, table, part.encoded)
            hot_ids.append(part.hot_ids)
            cells.append(part.cells)
            report(done / len(slices))
    if cells:
        key, hotspots, max_z = (column.to_numpy() for column in pa.concat_tables(cells).columns)
        x, y = (axis.tolist() for axis in unpacked(key))
        connection.run(
            "store_run_cells", run_id=run["id"], x=x, y=y, hotspots=hotspots.tolist(), max_z=max_z.tolist()
        )
    return pa.chunked_array(hot_ids, pa.large_binary())


def _parts(
    reader: Connection, run: Row, judged: Judged, is_kept: Flags, slices: list[Ints]
) -> Iterator[_Part]:
    events, found, scores, written = judged.events, judged.found, judged.scores, 0
    for edges in slices:
        described = read_descriptions(reader, run["id"], events.streets.edge_id[edges])
        rows = sites_on(events.first_row, edges)
        kept = np.flatnonzero(is_kept[events.site_of_row[rows]])
        site, event_id = events.site_of_row[rows[kept]], described.event_id.values.take(kept)
        edge_id = np.repeat(
            events.streets.edge_id[edges], events.first_row[edges + 1] - events.first_row[edges]
        )
        count, geom = events.weight[rows[kept]], Points(*(axis[kept] for axis in described.geom))
        is_hotspot, z = judged.is_hotspot[site], scores.z[site]
        columns: dict[str, Column] = {
            "fid": (run["id"] << 32) + written + np.arange(len(site)),
            "run_id": np.full(len(site), run["id"], np.int32),
            "edge_id": edge_id[kept].astype(np.int32),
            "offset_m": events.sites.offset[site],
            "count": count,
            "radius": found.radius[site],
            "capped": found.capped[site] & is_hotspot,
            "n": found.counts.n[site],
            "l": found.counts.l[site],
            "is_hotspot": is_hotspot,
            "geom": geom,
            "k": significance.local_k(found.counts.n[site], judged.null),
            "z": z,
            "significance": significance.significance(z),
            "p_value": scores.p_value[site],
            "q_value": scores.q_value[site],
            "event_id": Fields(event_id),
            "time": Fields(described.time.values.take(kept)),
            "category": Fields(described.category.values.take(kept)),
        }
        hot = pa.table({"cell": cells_of(*geom), "count": count, "z": z}).filter(is_hotspot)
        cells = hot.group_by("cell", use_threads=False).aggregate([("count", "sum"), ("z", "max")])
        yield _Part(
            encode_rows(len(site), columns),
            event_id.filter((np.diff(site, prepend=-1) > 0) & is_hotspot),
            cells.select(["cell", "count_sum", "z_max"]),
        )
        written += len(site)
