"""Fill, dump, restore and read a database that has something of everything that a release can store."""

import json
import re
import subprocess

from procrastinate.jobs import Job
from procrastinate.schema import SchemaManager
from psycopg.rows import dict_row

import pghotspot
from pghotspot.service.worker import Settings, Worker
from pghotspot.store import binaries
from pghotspot.store.database import Database
from tests import towns
from tests.lanes import made_up
from tests.servers import serving

# The dump has this in place of the folder that the feed's file lay in.
FOLDER = "/folder-of-the-feed"
QUEUED_RUNS = "select run_id from hotspot.runs where status in ('queued', 'running')"
# These depend on the order in which jobs are taken.
UNSTABLE = ("fid", "run_id")


def write_feed(folder, rows):
    towns.crashes(1).head(rows).to_csv(folder / "calls.csv", index=False)


def fill(url, connection, folder):
    """Store every kind of run and of standing analysis, a feed, and queued jobs."""
    db, sql = pghotspot.connect(url), connection.execute
    db.add_network("grid", towns.grid(4))
    # Events beyond this smaller grid are set aside, which fills the view of rejected rows.
    crashes = towns.crashes()[lambda frame: (frame.x < 600_560) & (frame.y < 5_040_560)]
    columns = {"id": "id", "time": "when", "category": "kind", "count": "hurt"}
    db.add_events("crashes", crashes.assign(note="wet"), network="grid", time_zone="Europe/Oslo", **columns)
    db.add_events("crashes", crashes.head(3).assign(kind="bus"), stage=True)
    db.add_areas("wards", towns.squares(2, 2, 200, code=list("abcd"), people=[1, 2, 3, 4]), id="code")
    db.blocks("grid")

    db.detect("crashes", 60, keep_all=True)
    db.detect("crashes", max_radius=200, fdr=True, start="2024-02", categories=["car", "bike"])
    db.detect("crashes", 60, method="sql")
    db.kfunction("crashes", [50, 100], simulations=5)
    db.scan("crashes", max_length=200, max_days=60, interval_days=30, replicates=19)
    db.density("crashes", 100, piece_length=100)
    db.concentration("crashes", replicates=19)
    db.concentration(edges=[(i, i + 1) for i in range(200)], marked=range(0, 100, 4), replicates=19)
    counts = db.count("wards", "crashes", by=["category", "quarter"])
    db.regions("wards", "count >= 2", "events", counts=counts.id)
    sql("select hotspot.cancel_run(hotspot.detect('crashes', 70))")
    sql("select hotspot.detect('crashes', 70, categories => '{none}')")

    write_feed(folder, 170)
    sql(
        "select hotspot.create_feed('nightly', %s, 'calls', '@yearly', 'grid', %s)",
        [str(folder / "calls.csv"), json.dumps(columns)],
    )
    sql("select hotspot.create_analysis('watch', 'calls', 60)")
    sql("select hotspot.create_scan_analysis('alarm', 'calls', max_length => 200, replicates => 19)")
    work(url, connection)
    write_feed(folder, 190)
    sql("select hotspot.pull_feed('nightly')")
    work(url, connection)
    _fill_with_places(db, url, connection)
    _fill_with_lanes(db, folder)

    # These runs are left part of the way: one to publish, one to count, and one to simulate.
    worker = Worker(Database(url), Settings(batch_size=100))
    for call, tasks in (
        ("detect('crashes', 80)", ["plan", "count"]),
        ("detect('crashes', max_radius => 150)", ["plan"]),
        ("scan('crashes', max_length => 150, replicates => 39)", ["study"]),
    ):
        [run_id] = sql(f"select hotspot.{call}").fetchone()
        while job := _take(
            connection, "(args ->> 'run_id')::int = %s and task_name = any(%s)", run_id, tasks
        ):
            worker.do(job)
    nodes = list(map(str, range(200)))
    sql("select hotspot.graph_concentration(%s, %s, %s, 19)", [nodes[:-1], nodes[1:], nodes[:100:4]])
    sql(
        """select hotspot.detect('crashes', 90, test => 'exact'), hotspot.density('crashes', 150, 100),
        hotspot.concentration('crashes', replicates => 19), hotspot.count_by_area('wards', 'crashes'),
        hotspot.find_regions('grid_blocks', '{"count >= 4"}', 'area_m2'), hotspot.pull_feed('nightly'),
        hotspot.check_dataset('town'), hotspot.report(1, 'xlsx')"""
    )


def _fill_with_places(db, url, connection):
    """Add a town with findings, sources and analyses of its sites, with a kept report and a sent alert."""
    sql = connection.execute
    db.add_network("town", towns.grid(16), within=towns.squares(1, 1, 1550))
    # The events cover a corner of this town, and a junction becomes hot in their last months.
    crashes = towns.crashes()
    late = crashes.tail(60).assign(id=lambda frame: "n" + frame.id, x=600_600.0, y=5_040_600.0)
    for name, rows in {"police": crashes, "hospital": late}.items():
        db.add_events("town", rows, network="town", id="id", time="when", category="kind", source_name=name)
    sql("select hotspot.set_source('town', 'police', 'The police', 'Open', true)")
    db.rank("town", top=5, method="eb")
    db.validate("town", split="2024-05")
    db.evaluate("town", sites=towns.placed(["POINT (200 200)"], opened=["2024-04-01"]), opened="opened")
    db.knox("town", replicates=19)
    db.moran("town", replicates=999)
    db.regress("grid_blocks", y="town", x="crashes", family="gaussian")
    db.density("town", 100, piece_length=100, period="quarter")
    with serving(lambda asked: b"") as (address, _):
        sql("select hotspot.create_rank_analysis('worst', 'town', 5), hotspot.keep_report('worst', 'xlsx')")
        sql("select hotspot.create_trends_analysis('rising', 'town')")
        sql("select hotspot.create_webhook('chat', %s, 'rising')", [address])
        work(url, connection)


def _fill_with_lanes(db, folder):
    """Add a lane map that has something for each of its views, and match an event in a junction to it."""
    (folder / "streets.osm").write_text(made_up.osm(*made_up.streets()))
    db.add_lanes("lanes", folder / "streets.osm")
    (folder / "headed.csv").write_text(
        "longitude,latitude,heading\n{},{},90\n".format(*made_up.degrees(0, -2))
    )
    db.add_events("headed", folder / "headed.csv", network="lanes")
    db.match_lanes("lanes", "headed")


def _take(connection, condition="true", *values):
    row = connection.cursor(row_factory=dict_row).execute(
        f"""delete from hotspot_queue.procrastinate_jobs
        where id = (select min(id) from hotspot_queue.procrastinate_jobs where {condition}) returning *""",
        values,
    )
    return Job.from_row(row.fetchone()) if row.rowcount else None


def work(url, connection):
    """Do all that is queued or due, as the fixture of this name does for the tests."""
    worker = Worker(Database(url), Settings(batch_size=100))
    with worker.database.connect() as own:
        while True:
            worker.keep_house(own)
            if not (job := _take(connection)):
                return
            worker.do(job)


def dump(url, folder):
    """Give the database as SQL. Procrastinate's schema is left out, being its own, but its jobs are not."""

    def part(*options):
        command = [binaries.find() / "pg_dump", "--no-owner", "--rows-per-insert=1000", *options, url]
        text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return re.sub(r"(?m)^\\(un)?restrict .*\n", "", text)

    jobs = part("--data-only", "--table=hotspot_queue.procrastinate_jobs*")
    jobs = jobs.replace("'search_path', ''", "'search_path', 'hotspot_queue'")
    # A worker that was just heard from would drop out of its view while a test reads it.
    whole = part("--exclude-schema=hotspot_queue", "--exclude-table-data=hotspot_data.worker")
    return (whole + jobs).replace(str(folder), FOLDER)


def restore(connection, script, folder):
    connection.execute("create schema hotspot_queue; set search_path = hotspot_queue")
    connection.execute(SchemaManager.get_schema())
    renamed = "select from pg_proc where proname = 'pgr_drivingdistance' and 'start_vid' = any(proargnames)"
    if connection.execute(renamed).rowcount:
        script = script.replace("select from_v::", "select start_vid::")  # as 0.2.0 installs itself there
    connection.execute(script.replace(FOLDER, str(folder)))
    connection.execute("reset all")


def views(connection):
    """Give the columns of each public view, by its name."""
    found = connection.execute(
        """select table_schema || '.' || table_name, array_agg(column_name::text order by ordinal_position)
        from information_schema.columns where table_schema in ('hotspot', 'hotspot_layers') group by 1"""
    )
    return dict(map(tuple, found))


def results(connection, columns_by_view, run_ids):
    """Give what these runs found, and what the standing layers show, as sorted rows of plain values."""
    found = {}
    for view, columns in sorted(columns_by_view.items()):
        if "run_id" not in columns or view in ("hotspot.runs", "hotspot.analyses"):
            continue
        values = [
            "st_x(st_centroid(geom)), st_y(st_centroid(geom)), st_length(geom), st_perimeter(geom)"
            if name == "geom"
            else f'"{name}"'
            for name in columns
            if name not in UNSTABLE
        ]
        chosen = f"run_id = any(array{run_ids})" if view.startswith("hotspot.") else "true"
        rows = connection.execute(f"select json_build_array({', '.join(values)}) from {view} where {chosen}")
        found[view] = sorted((row for (row,) in rows), key=sorting_key)
    runs = connection.execute(
        "select kind, status, error, summary - 'seconds' as summary from hotspot.runs "
        "where run_id = any(%s) order by run_id",
        [run_ids],
    )
    found["hotspot.runs"] = list(map(list, runs))
    return found


def sorting_key(row):
    """Give a sorting key that the last digits of a number, and any JSON object, do not sway."""
    return [f"{v:.8g}" if isinstance(v, float | int) else str(v) for v in row if not isinstance(v, dict)]
