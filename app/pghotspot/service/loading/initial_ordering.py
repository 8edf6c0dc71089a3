"""The ordering of a new dataset, made from the rows of its load.

It is what `rebuild_ordering` would make, in a fraction of the time. Every later change goes through that.
"""

from collections.abc import Iterator
from contextlib import closing

import numpy as np
import pyarrow as pa

from pghotspot.engine.graph import Ints
from pghotspot.service.loading.initial_grid_counts import count_cells, store_cells
from pghotspot.store.bulk import ROWS_A_COPY, Column, Encoded, encode_rows, write_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.ordering_rows import ARRAYS, ordering_columns
from pghotspot.store.prefetch import ahead, meanwhile
from pghotspot.store.spill import Spill, spilling

NEIGHBOURS = 16
"""So many edges in a row are stored together."""


def keep_for_ordering(by_edge: Spill, columns: dict[str, Column]) -> None:
    given = columns | dict(zip(("longitude", "latitude"), columns["geom"], strict=True))
    rows = pa.record_batch({name: given[name] for name in ("edge_id", "row_number", *ARRAYS.values())})
    by_edge.add(rows["edge_id"].to_numpy() // NEIGHBOURS, rows)


def store_ordering(
    database: Database, connection: Connection, dataset: Row, by_edge: Spill, repeats: Ints
) -> None:
    """Index a new dataset and store its ordering and cells, without the rows numbered in `repeats`."""

    def groups() -> Iterator[pa.RecordBatch]:
        for group in by_edge.groups(ROWS_A_COPY):
            rows = group.filter(~np.isin(group["row_number"], repeats)) if len(repeats) else group
            if len(rows):
                yield rows

    with spilling() as cells, database.connect() as calendar:
        counting = meanwhile(lambda: count_cells(groups(), calendar, dataset, cells))
        connection.run("index_events", dataset_id=dataset["id"], events=len(by_edge) - len(repeats))
        counting.result()
        store_cells(connection, dataset, cells)
    with closing(ahead(_by_edge(rows, dataset) for rows in groups())) as parts:
        for part in parts:
            write_rows(connection, "hotspot_data.ordering", part)


def _by_edge(rows: pa.RecordBatch, dataset: Row) -> Encoded:
    columns = ordering_columns(rows)
    size = len(columns["edge_id"])
    columns["dataset_id"] = np.full(size, dataset["id"], np.int32)
    columns["version"] = np.full(size, dataset["version"] + 1, np.int64)
    return encode_rows(size, columns)
