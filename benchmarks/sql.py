"""hotspot.local_k on the Montreal collisions, against one pgr_withPointsDD call for each event."""

import sys
from pathlib import Path

import psycopg

from benchmarks.bench import fresh_bench
from benchmarks.measure import best_of, judge

MONTREAL = Path(__file__).parents[2] / "shared" / "data" / "montreal"
RADIUS = 300

# pgRouting drops points that lie on a node, so they are moved a hair into their edge.
POINTS = """create table points as
    select event_id::integer as pid, edge_id, least(greatest(offset_m / cost, 1e-12), 1 - 1e-12) as fraction
    from hotspot.events inner join hotspot.edges on id = edge_id"""

# The baseline finds N alone, with neither L nor a test.
ONE_CALL_EACH = """select pid, count(distinct node) filter (where node < 0)
    from points, pgr_withpointsdd(
        'select id, source, target, cost, reverse_cost from hotspot.edges', 'select * from points',
        -pid, %s::float8, directed => false, details => true)
    group by pid order by pid"""


def main() -> None:
    if not MONTREAL.is_dir():
        sys.exit(
            "Skipped: the Montreal data of ../shared/data is not part of the repository, and is not here."
        )
    with fresh_bench() as bench, psycopg.connect(bench.url, autocommit=True) as connection:
        bench.command("network", "add", "mtl", MONTREAL / "streets.gpkg")
        bench.command("events", "add", "bikes", MONTREAL / "bike_crashes.csv", "--network", "mtl")
        connection.execute(POINTS)
        ours = "select event_id::integer, n from hotspot.local_k('bikes', %s) order by 1"
        seconds, found = best_of(5, lambda: connection.execute(ours, [RADIUS]).fetchall())
        baseline, expected = best_of(3, lambda: connection.execute(ONE_CALL_EACH, [RADIUS]).fetchall())
    print(f"pgr_withPointsDD for each event {baseline:6.2f} s")
    print(f"hotspot.local_k                 {seconds:6.2f} s {baseline / seconds:5.1f} times as fast")
    judge({"both give the same N": found == expected, "at least 5 times as fast": baseline >= 5 * seconds})


if __name__ == "__main__":
    main()
