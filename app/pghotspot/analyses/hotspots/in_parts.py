"""Count a detection of very many events in one process, a district at a time, into a temporary file."""

import threading
from collections.abc import Callable
from typing import IO

import numpy as np

from pghotspot.analyses.hotspots import counting
from pghotspot.analyses.hotspots.counting import Counted, RunCounts
from pghotspot.analyses.hotspots.kernels.adaptive_radius import Part
from pghotspot.analyses.hotspots.kernels.edge_batches import within_reach
from pghotspot.analyses.hotspots.kernels.significance import Null
from pghotspot.analyses.hotspots.slices import neighbouring_edges
from pghotspot.analyses.shared.inputs import Streets, read_events
from pghotspot.analyses.shared.lifecycle import Progress
from pghotspot.engine.graph import Ints, sites_on, starts
from pghotspot.store.connection import Connection, Row
from pghotspot.store.spill import writing

PART, MOST_PARTS = 2_000_000, 500
"""About so many events are counted together, unless that makes too many parts."""


class _OfPart(Progress):
    """Shows every stage of a part as one step in counting them all."""

    def __init__(self, report: Callable[[float], None], number: int, parts: int) -> None:
        self._report = lambda share: report((number + share) / parts)

    def stage(self, name: str, begin: float, end: float) -> Callable[[float], None]:
        return self._report


def count_in_parts(
    connection: Connection,
    run: Row,
    streets: Streets,
    events: Ints,
    file: IO[bytes],
    progress: Progress,
    threads: int | None,
) -> tuple[RunCounts, float]:
    """Return a run's counts, which lie in `file`, and the seconds that N and L took.

    `events` has the number of events on each edge.
    """
    parameters, null = run["parameters"], Null(int(events.sum()), run["weighted_length"])
    record = np.dtype([("values", counting.layout(parameters)), ("weight", "<i8")])
    parts = neighbouring_edges(connection, run, streets, events, max(PART, null.events // MOST_PARTS))
    begin, size = np.zeros((2, len(events)), np.int64)  # of each edge's records in the file
    report, seconds, lock = progress.stage("Counting", 0, 0.5), 0.0, threading.Lock()
    for number, edges in enumerate(parts):
        near = within_reach(streets.graph, edges, counting.reach(parameters))
        around = read_events(connection, run["id"], streets, near)
        part, of_part = Part(streets.flags(streets.edge_id[edges]), null), _OfPart(report, number, len(parts))
        found, took = counting.count(connection, run, around, part, of_part, 0, threads)
        sites = sites_on(around.sites.first, edges)
        records = np.empty(len(sites), record)
        records["values"] = counting.pack(found, sites, parameters)
        records["weight"] = np.diff(around.sites.before)[sites]
        size[edges] = np.diff(around.sites.first)[edges]
        begin[edges] = size.sum() - len(sites) + starts(size[edges])[:-1]
        with writing(file):
            file.write(records.data)
        seconds += took

    def read(edge: int) -> bytes:
        file.seek(begin[edge] * record.itemsize)
        return file.read(size[edge] * record.itemsize)

    def of(edges: Ints) -> Counted:
        with lock:
            records = np.frombuffer(b"".join(map(read, edges)), record)
        found = counting.unpack(records["values"].tobytes(), parameters)
        return Counted(starts(size[edges]), records["weight"].copy(), found)

    return RunCounts(events, of), seconds
