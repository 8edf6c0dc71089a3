"""The events that a report looks at: those of each place, and a bounded sample that stands for all."""

from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.findings.sampling import draw_edges
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import Records, read_records

SAMPLE = 200_000
"""A dataset of up to so many events is compared with whole. Of a larger one, about so many are drawn."""

NO_TIME = np.iinfo(np.int64).min
EPOCH, MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


class Events(NamedTuple):
    """Rows that pass a run's filters."""

    count: Ints  # type: ignore[assignment]
    clock: Ints  # microseconds since 1970 as the dataset's clocks showed them, or NO_TIME
    category: Ints  # a place among `categories`, or -1
    categories: list[str]
    cluster: Ints | None = None  # of a sample: the number of each row's edge, from 0
    event_id: Any = None
    degrees: Floats | None = None


def _passing(records: Records, run: Row) -> Flags:
    kept, micros = records.is_chosen.copy(), records.time.cast(pa.int64()).fill_null(NO_TIME).to_numpy()
    if run["since"]:
        kept &= micros >= (run["since"] - EPOCH) // MICROSECOND
    if run["before"]:
        kept &= (micros < (run["before"] - EPOCH) // MICROSECOND) & (micros != NO_TIME)
    if run["categories"]:
        is_wanted = pc.is_in(records.category, pa.array(run["categories"], pa.string()))
        kept &= is_wanted.to_numpy(zero_copy_only=False)
    return kept


def _events(records: Records, kept: Flags, zone: str) -> Events:
    clock = pc.local_timestamp(records.time.filter(kept).cast(pa.timestamp("us", zone)))
    return Events(
        records.placed.weight[kept].astype(np.int64),
        clock.cast(pa.int64()).fill_null(NO_TIME).to_numpy(),
        records.category.indices.fill_null(-1).to_numpy()[kept],
        records.category.dictionary.to_pylist(),
    )


def all_events(connection: Connection, run: Row, zone: str) -> Events:
    """Read a run's events, or if its streets hold too many, those of some edges drawn at random."""
    edge_id, events = (
        np.array(each, np.int64) for each in connection.columns("edges_of_run", run_id=run["id"]).values()
    )
    is_drawn = draw_edges(events, SAMPLE)
    records = read_records(connection, run, edge_id[is_drawn], in_full=False)
    kept = _passing(records, run)
    cluster = np.repeat(np.arange(len(records.placed.rows)), records.placed.rows)[kept]
    return _events(records, kept, zone)._replace(cluster=None if is_drawn.all() else cluster)


def events_at(connection: Connection, run: Row, zone: str, place: Row, area: Any = None) -> Events:
    """Read the events on a place's stretches, or if it is given an `area`, those of them that lie in that."""
    edge_ids = np.array(place["edge_ids"], np.int64)
    records = read_records(connection, run, np.unique(edge_ids), in_full=True)
    assert records.geom is not None
    assert records.event_id is not None
    placed, ends = records.placed, np.cumsum(records.placed.rows).tolist()
    rows_of = dict(zip(placed.edge_id.tolist(), zip([0, *ends], ends, strict=False), strict=True))
    is_there = np.zeros(len(placed.offset), bool)
    for edge_id, low, high in zip(place["edge_ids"], place["lows"], place["highs"], strict=True):
        first, end = rows_of.get(edge_id, (0, 0))
        begin, stop = first + placed.offset[first:end].searchsorted([low, high])
        is_there[begin:stop] = True
    if area is not None:
        is_there &= shapely.intersects_xy(area, *records.geom)
    kept = is_there & _passing(records, run)
    return _events(records, kept, zone)._replace(
        event_id=records.event_id.filter(kept), degrees=np.column_stack(records.geom)[kept]
    )
