"""The three steps of a queued run. Each may be lost and run again, and does nothing if its work is stored."""

import numpy as np
import pyarrow as pa
from psycopg.types.json import Jsonb

from pghotspot.analyses.hotspots import counting
from pghotspot.analyses.hotspots.counting import Counted, RunCounts
from pghotspot.analyses.hotspots.kernels.adaptive_radius import Part
from pghotspot.analyses.hotspots.kernels.edge_batches import edge_work, split, within_reach
from pghotspot.analyses.hotspots.kernels.significance import Null
from pghotspot.analyses.hotspots.null_model import fit_null, is_of_junctions
from pghotspot.analyses.hotspots.publishing import publish
from pghotspot.analyses.hotspots.results import mismatch, sweep
from pghotspot.analyses.hotspots.slices import events_by_edge
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.inputs import Streets, read_events, read_streets, read_streets_near, streets_of
from pghotspot.engine.graph import Ints, merge_sites, sites_on, starts
from pghotspot.store.bulk import copy_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.ordering import read_places


def plan_run(database: Database, connection: Connection, run_id: int, batch_size: int) -> None:
    """Start a run, share out the edges that must be counted, and queue a job for each batch of them."""
    run = lifecycle.begin(database, connection, run_id)
    total = connection.value("run_total", run_id=run_id)
    if not total and run["analysis_id"] is None:
        raise lifecycle.refuse_empty(connection, run["dataset"])
    fitted = fit_null(connection, run)
    with connection.transaction():
        summary = connection.value("lock_run", run_id=run_id)
        if summary is None or "batches" in summary:
            return
        due = None
        if inherited := connection.value("inherit_counts", run_id=run_id, analysis_id=run["analysis_id"]):
            due = _outdated_edges(connection, run, inherited).tolist()
            connection.run("drop_counts", set_id=inherited, edges=due)
        else:
            connection.run("new_counts", run_id=run_id)
        batches = _share_out(connection, run, due, batch_size)
        for number, edge_ids in enumerate(batches):
            connection.run("add_batch", run_id=run_id, number=number, edges=edge_ids.tolist())
        plan = {"events": total, "batches": len(batches), "counted_edges": sum(map(len, batches))}
        connection.run("note_plan", run_id=run_id, plan=Jsonb(plan | fitted))
        connection.run("queue_batches", run_id=run_id)


def _share_out(connection: Connection, run: Row, edge_ids: list[int] | None, size: int) -> list[Ints]:
    """Split those of these edges, or of all, that have events into batches of about `size` events."""
    found = connection.columns("edge_work", run_id=run["id"], **streets_of(run), edges=edge_ids)
    if not found["edge_id"]:
        return []
    edge_id, xy = np.array(found["edge_id"]), np.column_stack([found["x"], found["y"]])
    work = edge_work(np.array(found["events"]), xy, counting.reach(run["parameters"]))
    return [edge_id[members] for members in split(work, xy, size)]


def _outdated_edges(connection: Connection, run: Row, set_id: int) -> Ints:
    """Return the edges whose events have changed since they were counted, and all within reach of them."""
    changed = np.array(
        connection.columns("changed_edges", run_id=run["id"], set_id=set_id)["edge_id"], np.int64
    )
    if not len(changed):
        return changed
    radius = counting.reach(run["parameters"])
    streets = read_streets_near(connection, run, changed, radius)
    near = within_reach(streets.graph, np.flatnonzero(streets.flags(changed)), radius)
    return np.union1d(changed, streets.edge_id[near])


def count_batch(
    database: Database, connection: Connection, run_id: int, number: int, threads: int | None
) -> None:
    """Count one batch and store its counts. The last to end queues the publishing."""
    run = lifecycle.at_work(connection, run_id)
    edge_id = np.array(connection.value("batch_edges", run_id=run_id, number=number) or [], np.int64)
    if not len(edge_id):
        return
    reach = counting.reach(run["parameters"])
    # A junction's chance follows its legs, which may run far beyond the batch.
    streets = (
        read_streets(connection, run)
        if is_of_junctions(run)
        else read_streets_near(connection, run, edge_id, reach)
    )
    edges = streets.numbers(edge_id)
    events = read_events(connection, run_id, streets, within_reach(streets.graph, edges, reach))
    part = Part(streets.flags(edge_id), Null(run["summary"]["events"], run["weighted_length"]))
    progress = lifecycle.Progress(database, run_id)
    found, seconds = counting.count(connection, run, events, part, progress, 0, threads)

    packed = counting.pack(found, sites_on(events.sites.first, edges), run["parameters"])
    bounds = starts(np.diff(events.sites.first)[edges]) * packed.itemsize
    columns = {
        "edge_id": edge_id.astype(np.int32),
        "fingerprint": pa.array(
            connection.columns("fingerprints", run_id=run_id, edges=edge_id.tolist())["fingerprint"]
        ),
        "sites": pa.Array.from_buffers(
            pa.large_binary(), len(edges), [None, pa.py_buffer(bounds), pa.py_buffer(packed)]
        ),
    }
    with connection.transaction():
        connection.run("lock_run", run_id=run_id)
        if connection.run("finish_batch", run_id=run_id, number=number, seconds=seconds):
            columns["set_id"] = np.full(len(edges), connection.value("counts_of", run_id=run_id), np.int32)
            copy_rows(connection, "hotspot_data.edge_count", len(edges), columns)
            connection.run("advance_run", run_id=run_id)


def _stored_counts(reader: Connection, run: Row, streets: Streets) -> RunCounts:
    """Return the counts that a run's batches have stored."""
    set_id, events = reader.value("counts_of", run_id=run["id"]), events_by_edge(reader, run, streets)

    def of(edges: Ints) -> Counted:
        edge_id = streets.edge_id[edges]
        stored = reader.columns("stored_counts", set_id=set_id, edges=edge_id.tolist())["sites"]
        if len(stored) != len(edges):
            raise mismatch(reader, run)
        sites = np.array(list(map(len, stored))) // counting.layout(run["parameters"]).itemsize
        weight, is_stacked = np.ones(sites.sum(), np.int64), sites != events[edges]
        if is_stacked.any():
            placed = read_places(reader, run["id"], edge_id[is_stacked])
            merged = merge_sites(starts(placed.rows), placed.offset, placed.weight)[0]
            if not np.array_equal(np.diff(merged.first), sites[is_stacked]):
                raise mismatch(reader, run)
            weight[np.repeat(is_stacked, sites)] = np.diff(merged.before)
        return Counted(starts(sites), weight, counting.unpack(b"".join(stored), run["parameters"]))

    return RunCounts(events, of)


def publish_run(database: Database, connection: Connection, run_id: int, threads: int | None) -> None:
    """Test the counts that the batches have stored, store the results, and end the run."""
    run = lifecycle.at_work(connection, run_id)
    counted = connection.row("batch_seconds", run_id=run_id)
    streets = read_streets(connection, run)
    with database.connect() as reader, connection.transaction():
        counts = _stored_counts(reader, run, streets)
        summary = publish(connection, run, streets, counts, lifecycle.Progress(database, run_id), threads)
        total = connection.row("batch_seconds", run_id=run_id)["elapsed"]
        summary["seconds"] = {"compute": counted["compute"], "counting": counted["elapsed"], "total": total}
        lifecycle.finish(connection, run_id, run["summary"] | summary)
    sweep(connection, database.reporter)
