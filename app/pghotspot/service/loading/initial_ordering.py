"""The ordering of a new dataset, made from the rows of its load.

It is what `rebuild_ordering` would make, in a fraction of the time. Every later change goes through that.
"""

import hashlib
from collections.abc import Iterator
from contextlib import closing

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.engine.graph import Ints
from pghotspot.service.loading.initial_grid_counts import keep_for_cells, store_cells
from pghotspot.store.bulk import ROWS_A_COPY, Column, Encoded, arrays, boxes, encode_rows, write_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.prefetch import ahead
from pghotspot.store.spill import Spill, spilling

NEIGHBOURS = 16
"""So many edges in a row are stored together."""

ARRAYS = {
    "offsets": "offset_m",
    "counts": "count",
    "times": "time",
    "categories": "category",
    "event_ids": "event_id",
    "longitudes": "longitude",
    "latitudes": "latitude",
}


def keep_for_ordering(by_edge: Spill, columns: dict[str, Column]) -> None:
    given = columns | dict(zip(("longitude", "latitude"), columns["geom"], strict=True))
    rows = pa.record_batch({name: given[name] for name in ("edge_id", "row_number", *ARRAYS.values())})
    by_edge.add(rows["edge_id"].to_numpy() // NEIGHBOURS, rows)


def store_ordering(
    database: Database, connection: Connection, dataset: Row, by_edge: Spill, repeats: Ints
) -> None:
    """Store a new dataset's ordering and cells, without the rows whose numbers are in `repeats`."""
    cell_counts = connection.value("open_cell_counts", dataset_id=dataset["id"])

    def encoded(calendar: Connection, by_cell: Spill) -> Iterator[Encoded]:
        for group in by_edge.groups(ROWS_A_COPY):
            rows = group.filter(~np.isin(group["row_number"], repeats)) if len(repeats) else group
            if len(rows):
                keep_for_cells(by_cell, rows, calendar, dataset["time_zone"])
                yield _by_edge(rows, dataset)

    with spilling() as by_cell:
        with database.connect() as calendar, closing(ahead(encoded(calendar, by_cell))) as parts:
            for part in parts:
                write_rows(connection, "hotspot_data.ordering", part)
        store_cells(connection, cell_counts, dataset["id"], by_cell)


def _by_edge(rows: pa.RecordBatch, dataset: Row) -> Encoded:
    rows = rows.append_column("id_length", pc.utf8_length(rows["event_id"]))
    rows = rows.sort_by([(key, "ascending") for key in ("edge_id", "offset_m", "id_length", "event_id")])
    edge_id = rows["edge_id"].to_numpy()
    begins = np.flatnonzero(np.diff(edge_id, prepend=-1))
    stored = {name: arrays(rows[source], begins) for name, source in ARRAYS.items()}
    placed = zip(stored["offsets"].to_pylist(), stored["counts"].to_pylist(), strict=True)
    x, y = rows["longitude"].to_numpy(), rows["latitude"].to_numpy()
    columns: dict[str, Column] = {
        "dataset_id": np.full(len(begins), dataset["id"], np.int32),
        "edge_id": edge_id[begins],
        "version": np.full(len(begins), dataset["version"] + 1, np.int64),
        "events": np.add.reduceat(rows["count"].to_numpy(), begins, dtype=np.int64),
        "fingerprint": pa.array(
            [hashlib.sha256(offsets + counts).digest()[:16] for offsets, counts in placed]
        ),
        "extent": boxes(*(end.reduceat(axis, begins) for end in (np.minimum, np.maximum) for axis in (x, y))),
    }
    return encode_rows(len(begins), columns | stored)
