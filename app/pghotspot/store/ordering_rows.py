"""Turn rows of events into rows of the per-edge ordering, as `rebuild_ordering` does in SQL."""

import hashlib

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.store.bulk import Column, arrays, boxes

ARRAYS = {
    "offsets": "offset_m",
    "counts": "count",
    "times": "time",
    "categories": "category",
    "event_ids": "event_id",
    "longitudes": "longitude",
    "latitudes": "latitude",
}
"""For each array of the ordering, the column of the events that fills it."""


def ordering_columns(rows: pa.RecordBatch) -> dict[str, Column]:
    """Return a row of the ordering for each edge among these events, which must be all of that edge's."""
    rows = rows.append_column("id_length", pc.utf8_length(rows["event_id"]))
    rows = rows.sort_by([(key, "ascending") for key in ("edge_id", "offset_m", "id_length", "event_id")])
    edge_id = rows["edge_id"].to_numpy()
    begins = np.flatnonzero(np.diff(edge_id, prepend=edge_id[0] - 1))
    stored = {name: arrays(rows[source], begins) for name, source in ARRAYS.items()}
    placed = zip(stored["offsets"].to_pylist(), stored["counts"].to_pylist(), strict=True)
    x, y = rows["longitude"].to_numpy(), rows["latitude"].to_numpy()
    columns: dict[str, Column] = {
        "edge_id": edge_id[begins],
        "events": np.add.reduceat(rows["count"].to_numpy(), begins, dtype=np.int64),
        "fingerprint": pa.array(
            [hashlib.sha256(offsets + counts).digest()[:16] for offsets, counts in placed]
        ),
        "extent": boxes(*(end.reduceat(axis, begins) for end in (np.minimum, np.maximum) for axis in (x, y))),
    }
    return columns | stored
