"""What PostgreSQL alone takes to store and index rows: the baselines of the whole commands.

Each table is made and filled in one transaction, so that it writes no log.
"""

import time
from pathlib import Path

import psycopg

from benchmarks.bench import CRS, Bench

INDEXES = """select regexp_replace(pg_get_indexdef(indexrelid), 'INDEX \\S+ ON \\S+', 'INDEX ON plain')
    from pg_index where indrelid = %s::regclass"""

RESULT_COLUMNS = """fid, radius, n, l, k, z, significance, p_value, q_value, offset_m, time, run_id,
    edge_id, count, is_hotspot, capped, event_id, category, geom"""
"""In the order that wastes no space. This is the table that release 0.2 made for each run."""

CSV_TABLE = f"""create table plain (id text, time timestamptz, kind text, beat integer, x float8, y float8,
    geom geometry generated always as (st_point(x, y, {CRS.removeprefix("EPSG:")})) stored)"""


def _load(bench: Bench, create: str, path: Path, form: str, indexes: list[str]) -> tuple[float, int]:
    """Return the seconds that loading a file takes, and the bytes of the table with its indexes."""
    with psycopg.connect(bench.url) as connection, path.open("rb") as file:
        connection.execute("checkpoint")
        began = time.perf_counter()
        connection.execute(create)
        with connection.cursor().copy(f"copy plain from stdin ({form})") as copy:
            while block := file.read(1 << 20):
                copy.write(block)
        for index in indexes:
            connection.execute(index)
        connection.commit()
        seconds = time.perf_counter() - began
        ((size,),) = connection.execute("select pg_total_relation_size('plain')")
        connection.execute("drop table plain")
    return seconds, size


def stored_rows(bench: Bench, table: str) -> float:
    """The seconds of a binary COPY of a table's rows into a new one, and of building the same indexes."""
    path = bench.dump(table, "binary")
    with psycopg.connect(bench.url) as connection:
        indexes = [index for (index,) in connection.execute(INDEXES, [table])]
    return _load(bench, f"create table plain (like {table})", path, "format binary", indexes)[0]


def result_rows(bench: Bench, run_id: int) -> tuple[float, int]:
    """Return the seconds and the bytes of a run's results as whole rows, with a key and a spatial index."""
    rows = f"select {RESULT_COLUMNS} from hotspot.results where run_id = {run_id}"
    indexes = ["alter table plain add primary key (fid)", "create index on plain using gist (geom)"]
    path = bench.dump(f"({rows})", "binary")
    return _load(bench, f"create table plain as {rows} with no data", path, "format binary", indexes)


def csv_rows(bench: Bench, path: Path) -> float:
    """The seconds of a COPY of the file itself, with a point for each row, a key and a spatial index."""
    indexes = ["alter table plain add primary key (id)", "create index on plain using gist (geom)"]
    return _load(bench, CSV_TABLE, path, "format csv, header", indexes)[0]
