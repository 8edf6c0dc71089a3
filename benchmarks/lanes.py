"""A lane map of 100,000 lanes beside one of 10,000: its load, its memory, and the queries at a point."""

import argparse

import numpy as np
import psycopg

from benchmarks.bench import Timed, fresh_bench
from benchmarks.measure import Targets, at_most, best_of, judge
from tests.lanes import made_up
from tests.lanes.plans import scans_during

POINTS = 200


def _server_gigabytes(connection: psycopg.Connection) -> float:
    return connection.execute("select pg_database_size(current_database()) / 1e9::float8").fetchone()[0]


def at_size(columns: int, rows: int) -> tuple[Timed, dict[str, float], list[str]]:
    """Give the load, the milliseconds of each query, and the tables that any of them read whole."""
    rng = np.random.default_rng(1)
    with fresh_bench() as bench, psycopg.connect(bench.url, autocommit=True) as connection:
        (path := bench.folder / "grid.xodr").write_text(made_up.grid(columns, rows))
        empty = _server_gigabytes(connection)
        timed = bench.command("lanes", "add", "grid", path, "--origin", "{},{}".format(*made_up.ORIGIN))
        print(f"{timed.said['lanes']:8,} lanes from {path.stat().st_size / 1e6:.0f} MB", end="")
        print(f" {timed.seconds:6.1f} s {timed.gigabytes:5.2f} GB", end="")
        print(f", {_server_gigabytes(connection) - empty:.2f} GB stored", flush=True)
        junctions = rng.integers((columns, rows), size=(POINTS, 2))
        places = junctions * made_up.SPACING + (-40, -1.75)
        lanes = [f"'{column}-{row}w/0/1'" for column, row in junctions]
        queries = {
            "lane_at": [
                f"select from hotspot.lane_at('grid', {made_up.point(*each)}, 90)" for each in places
            ],
            "lane_attributes_at": [
                f"select from hotspot.lane_attributes_at('grid', {each}, 9)" for each in lanes
            ],
            "landmarks_ahead": [
                f"select from hotspot.landmarks_ahead('grid', {each}, 9, 300)" for each in lanes
            ],
        }
        milliseconds, whole = {}, []
        for name, own in queries.items():
            with scans_during(connection) as scans:
                seconds, found = best_of(
                    2, lambda own=own: [connection.execute(each).rowcount for each in own]
                )
            assert min(found) > 0
            milliseconds[name] = 1000 * seconds / POINTS
            whole += scans.whole_tables
            print(f"  {name}: {milliseconds[name]:.1f} ms, {scans.rows / POINTS / 2:.0f} rows read")
        route = f"select from hotspot.lane_route('grid', '0-0w/0/1', '{columns - 1}-{rows - 1}n/0/-1')"
        seconds, steps = best_of(2, lambda: connection.execute(route).rowcount)
        print(f"  lane_route from corner to corner: {seconds:.2f} s, {steps} lanes", flush=True)
    return timed, milliseconds, whole


def measure(side: int) -> Targets:
    (small, _, _), (large, _, whole) = at_size(side // 10, side), at_size(side, side)
    return {
        "Ten times the lanes": large.said["lanes"] == 10 * small.said["lanes"],
        **at_most("Ten times the lanes, the load's time", large.seconds / small.seconds, 12),
        **at_most("Ten times the lanes, the load's memory", large.gigabytes / small.gigabytes, 12),
        f"Point queries use indexes alone {whole or ''}": not whole,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--side", type=int, default=50, help="junctions along the larger grid: a multiple of 10"
    )
    judge(measure(parser.parse_args().side))
