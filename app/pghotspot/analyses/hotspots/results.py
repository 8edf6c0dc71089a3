"""Store a run's tested events as rows. The view `hotspot_data.result` reads them back."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pghotspot.analyses.hotspots.judging import Judged
from pghotspot.analyses.hotspots.kernels import significance
from pghotspot.analyses.hotspots.kernels.significance import Null
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.inputs import Streets
from pghotspot.engine.graph import Floats, Ints, merge_sites, sites_on, starts
from pghotspot.errors import DatabaseError
from pghotspot.reporting import Reporter
from pghotspot.store.bulk import Column, Encoded, Fields, Points, encode_rows, write_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import read_descriptions

LARGE, HUGE = 20_000, 200_000
"""From so many rows on, a run does without exact indexes; from so many, it may have its own table."""


class Kept(NamedTuple):
    """The events of a slice that a run stores. Those of a site follow each other, the lowest id first."""

    site: Ints  # in the slice
    edge: Ints
    offset: Floats
    count: NDArray[np.int32]  # type: ignore[assignment]
    event_id: pa.Array  # this and the next two are in COPY's form
    time: pa.Array
    category: pa.Array
    geom: Points


def mismatch(connection: Connection, run: Row) -> DatabaseError:
    """Return the error for counts that are not those of the run's events, unless the run has ended."""
    lifecycle.at_work(connection, run["id"])
    return DatabaseError("The stored counts do not match the run's events.", "Queue it again.")


def read_kept(reader: Connection, run: Row, edge_id: Ints, judged: Judged, order: Ints) -> Kept | None:
    """Read the events of a slice that are to be stored, if any are, edge by edge in the given order."""
    first = judged.counted.first
    is_kept = judged.is_hotspot | run["parameters"]["keep_all"]
    wanted = np.flatnonzero(np.logical_or.reduceat(is_kept, first[:-1]))
    if not len(wanted):
        return None
    edges = judged.edges[wanted]
    placed, event_id, time, category, geom = read_descriptions(reader, run["id"], edge_id[edges])
    first_row = starts(placed.rows)
    sites, site_of_row = merge_sites(first_row, placed.offset, placed.weight)
    if not np.array_equal(np.diff(sites.first), np.diff(first)[wanted]):
        raise mismatch(reader, run)
    site_of_row = sites_on(first, wanted)[site_of_row]
    rows = sites_on(first_row, np.searchsorted(edges, order[np.isin(order, edges)]))
    rows = rows[is_kept[site_of_row[rows]]]
    return Kept(
        site_of_row[rows],
        np.repeat(edges, placed.rows)[rows],
        placed.offset[rows],
        placed.weight[rows],
        event_id.values.take(rows),
        time.values.take(rows),
        category.values.take(rows),
        Points(*(axis[rows] for axis in geom)),
    )


def _unusual(values: NDArray[Any], usual: Any) -> pa.Array:
    return pa.array(values, mask=values == usual)


def _usual_scores(n: Ints, l: Floats, null: Null) -> tuple[Floats, Floats]:
    """Return k and z by the very steps that the view takes, so that the bits agree."""
    others = np.float64(null.events - 1 if null.events > 1 else np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        z = (n * null.length / others - l) / np.sqrt(null.length * l * (1 - l / null.length) / others)
    return n * (null.length / others), z


def encode_results(
    run: Row, null: Null, streets: Streets, judged: Judged, kept: Kept, before: int
) -> Encoded:
    """Return the rows of a slice, which follow `before` others, with null for what the view can tell."""
    found, scores, site = judged.counted.found, judged.scores, kept.site
    n, l, z, is_hotspot = found.counts.n[site], found.counts.l[site], scores.z[site], judged.is_hotspot[site]
    usual_k, usual_z = _usual_scores(n, l, null)
    edge_id, offset = streets.stored(kept.edge, kept.offset)
    is_large = n > np.iinfo(np.int32).max
    optional = {
        "n": pa.array(n.astype(np.int32), mask=is_large),
        "large_n": pa.array(n, mask=~is_large),
        "count": _unusual(kept.count, 1),
        "radius": _unusual(found.radius[site], run["parameters"].get("radius", np.nan)),
        "k": _unusual(significance.local_k(n, null), usual_k),
        "z": _unusual(z, usual_z),
        "significance": _unusual(significance.significance(z), 1),
        "p_value": _unusual(scores.p_value[site], 0),
        "q_value": _unusual(scores.q_value[site], 0),
    }
    columns: dict[str, Column] = {
        # Falling, since in reused space each fid above all before it would rewrite its range's summary.
        "fid": (run["id"] << 32) + before + np.arange(len(site))[::-1],
        "longitude": kept.geom.longitude,
        "latitude": kept.geom.latitude,
        "offset_m": offset,
        "l": l,
        "edge_id": edge_id,
        "is_hotspot": is_hotspot,
        "capped": found.capped[site] & is_hotspot,
        **{name: values for name, values in optional.items() if values.null_count < len(site)},
        "event_id": Fields(kept.event_id),
        "time": Fields(kept.time),
        "category": Fields(kept.category),
    }
    return encode_rows(len(site), columns)


def sweep(connection: Connection, reporter: Reporter) -> None:
    """Delete the rows of removed runs, in short transactions, so that later runs can have their space."""
    while connection.value("sweep_results"):
        reporter.progress("Clearing away removed runs")


class ResultWriter:
    """Copies a run's rows to the table that suits their number, within the transaction of its connection."""

    def __init__(self, connection: Connection, run: Row, null: Null, waiting: Callable[[], None]) -> None:
        """`waiting` is called every second or two while another large run has the turn."""
        self._connection, self._run, self._null, self._waiting = connection, run, null, waiting
        self._pending: list[Encoded] = []
        self._own_table: str | None = None
        self._size = self._written = 0

    def add(self, rows: Encoded, size: int) -> None:
        """Take the next `size` rows. They wait until it is clear where they belong."""
        self._pending.append(rows)
        self._size += size
        if self._size >= HUGE and not self._written:
            self._own_table = self._connection.value("open_own_results", run_id=self._run["id"])
        if self._own_table:
            self._copy_to(self._own_table, is_new=True)
        elif self._size >= HUGE and self._size - self._written >= LARGE:
            self._write_large()

    def close(self) -> None:
        """Write what is left, and what all the rows have in common."""
        if self._own_table:
            self._connection.run("close_own_results", run_id=self._run["id"])
        elif self._size >= LARGE:
            self._write_large()
            self._connection.run("close_large_results")
        else:
            self._copy_to("hotspot_data.small_result")
        self._connection.run(
            "add_result_set",
            run_id=self._run["id"],
            size=self._size,
            radius=self._run["parameters"].get("radius"),
            **self._null._asdict(),
        )

    def _write_large(self) -> None:
        while not self._written and not self._connection.value("claim_large_results"):
            self._waiting()
        base = self._run["id"] << 32
        span = {"first_fid": base + self._written, "last_fid": base + self._size - 1}
        self._copy_to("hotspot_data.large_result")
        self._connection.run("summarize_results", **span)

    def _copy_to(self, table: str, *, is_new: bool = False) -> None:
        for rows in self._pending:
            write_rows(self._connection, table, rows, freeze=is_new)
        self._pending.clear()
        self._written = self._size
