"""Make batches of events ready to copy: geocoded, snapped and encoded, on a thread of their own."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.engine.graph import SLACK
from pghotspot.readers.event_plan import Reading
from pghotspot.readers.events import Events, read_events
from pghotspot.readers.options import EventOptions
from pghotspot.readers.table import Table
from pghotspot.reporting import Reporter
from pghotspot.service.loading.snapping import Located, Snapper
from pghotspot.store.bulk import Column, Encoded, Jsonb, Points, encode_rows


class Prepared(NamedTuple):
    events: Events
    columns: dict[str, Column]  # of the rows that are kept
    encoded: Encoded


def prepare(
    table: Table,
    reading: Reading,
    snapper: Snapper,
    options: EventOptions,
    load: tuple[str, int],
    reporter: Reporter,
    is_scheduled: bool = False,
) -> Iterator[Prepared]:
    """Yield the table's rows in batches, ready to copy. `load` is the dataset's name and the load's id.

    A row without an id gets its row number, which `close_load` moves past those that the dataset has used.
    """
    dataset, load_id = load
    with ExitStack() as stack:
        server = None
        if options.geocoder:
            from pghotspot.readers.remote.nominatim import Nominatim
            from pghotspot.service.loading.geocoding import geocode

            server = Nominatim(options.geocoder, snapper.ground.in_degrees(), is_scheduled=is_scheduled)
            stack.callback(server.client.close)
        for events in read_events(table, reading):
            _doubt_the_origin(events, reading, snapper)
            if server:
                geocode(snapper.connection, server, events, reading, reporter)
            located = snapper.locate(events.x, events.y, reading.crs, events.street)
            _fault_the_far(events, located, reading, snapper)
            for row, reason in located.excluded.items():
                events.faults.setdefault(row, reason)
            kept = np.delete(np.arange(len(events.x)), list(events.faults))
            ids = (
                pa.array(events.row_number).cast(pa.string()) if events.event_id is None else events.event_id
            )
            columns: dict[str, Column] = {
                "load_id": np.full(len(kept), load_id, np.int32),
                "row_number": events.row_number[kept],
                "count": events.weight[kept],
                "edge_id": located.snapped.edge[kept].astype(np.int32),
                "offset_m": located.snapped.offset[kept],
                "snap_m": located.snapped.distance[kept],
                "geom": Points(*(axis[kept] for axis in located.geom)),
                "time": events.time.take(kept),
                "dataset": pa.repeat(dataset, len(kept)),
                "event_id": _of_source(ids.take(kept), options.source_name),
                "category": events.category.take(kept),
                "attributes": Jsonb(events.attributes.take(kept)),
            }
            yield Prepared(events, columns, encode_rows(len(kept), columns))


def _of_source(ids: pa.Array, source: str | None) -> pa.Array:
    """Put a source's name before its ids, unless it is there already, as in an export."""
    if source is None:
        return ids
    named = pc.binary_join_element_wise(source, ids.cast(pa.string()), ":")
    return pc.if_else(pc.starts_with(ids, f"{source}:"), ids, named)


def _doubt_the_origin(events: Events, reading: Reading, snapper: Snapper) -> None:
    """0, 0 is how many systems write "unknown", unless the streets really are there."""
    at_origin = np.flatnonzero((events.x == 0) & (events.y == 0))
    if len(at_origin) and not snapper.ground.holds(np.zeros(1), np.zeros(1), reading.crs)[0]:
        events.faults.update({row: events.faults.get(row, "no place") for row in at_origin.tolist()})


def _fault_the_far(events: Events, located: Located, reading: Reading, snapper: Snapper) -> None:
    distance = located.snapped.distance
    far = [
        row
        for row in np.flatnonzero(distance > snapper.max_snap + SLACK).tolist()
        if row not in events.faults
    ]
    if not far:
        return
    x, y = events.x[far], events.y[far]
    swapped = snapper.ground.holds(y, x, reading.crs) & ~snapper.ground.holds(x, y, reading.crs)
    for row, is_swapped in zip(far, swapped, strict=True):
        reason = (
            f"too far from a street: {distance[row]:.0f} m"
            if distance[row] < np.inf
            else "place is outside its CRS"
        )
        events.faults[row] = "x and y look swapped" if is_swapped else located.excluded.get(row, reason)
