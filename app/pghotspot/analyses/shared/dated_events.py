"""A run's events with their days, for the analyses of space and time together."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pghotspot import limits
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.calendars import Recorded, recorded_days
from pghotspot.analyses.shared.inputs import Streets
from pghotspot.analyses.shared.periods import local_days
from pghotspot.engine.close_pairs import Dated
from pghotspot.engine.graph import Floats, Graph, Ints, starts
from pghotspot.errors import InputError
from pghotspot.reporting import plural
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import read_places, read_times


class DatedRows(NamedTuple):
    """Rows of events in the order of edge and offset, and the days over which they were recorded."""

    edge: Ints
    offset: Floats
    counts: Ints  # how many events each row stands for
    day: Ints  # since 1970, in the dataset's zone
    recorded: Recorded

    def singly(self, graph: Graph) -> Dated:
        """Return each of a row's events by itself, and refuse those that can make no test of pairs."""
        limits.check_paired(int(self.counts.sum()))
        if not np.ptp(self.day):
            raise InputError(
                "All the events are of one day, so none is nearer in time than another.",
                "Widen the filters, or load more.",
            )
        first = starts(np.bincount(self.edge, self.counts, len(graph.length)).astype(np.int64))
        return Dated(first, np.repeat(self.offset, self.counts), np.repeat(self.day, self.counts))


def read_dated_rows(connection: Connection, run: Row, streets: Streets, warnings: list[str]) -> DatedRows:
    """Read those of a run's events that have a likely date, and add a warning of any others."""
    placed = read_places(connection, run["id"], streets.edge_id)
    if not len(placed.offset):
        raise lifecycle.refuse_empty(connection, run["dataset"])
    times: pa.Array = read_times(connection, run["id"], streets.edge_id)
    is_timed, counts = times.is_valid().to_numpy(zero_copy_only=False), placed.weight.astype(np.int64)
    if not is_timed.any():
        raise InputError(f"The events of {run['dataset']!r} have no times.", "Load them with --time.")
    if not is_timed.all():
        warnings.append(f"Left out {plural(int(counts[~is_timed].sum()), 'event')} with no time.")
    day = local_days(times.drop_null(), run["time_zone"])
    recorded = recorded_days(run, day, counts[is_timed], warnings)
    kept = np.flatnonzero(is_timed)[recorded.holds(day)]
    edge = np.repeat(streets.numbers(placed.edge_id), placed.rows)
    return DatedRows(edge[kept], placed.offset[kept], counts[kept], day[recorded.holds(day)], recorded)


def coarse_dates(recorded: Recorded) -> list[str]:
    """Return a warning if the events are not dated by the day."""
    unit = {1: "month", 3: "quarter", 12: "year"}.get(recorded.grain)
    return [f"The events are dated only by the {unit}, so the days between them are rough."] * bool(unit)
