"""hotspot.local_k on the Montreal collisions, against one pgr_withPointsDD call for each event."""

import psycopg

from benchmarks.bench import fresh_bench
from benchmarks.measure import Targets, at_least, best_of, judge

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


def measure() -> Targets:
    with fresh_bench() as bench, psycopg.connect(bench.url, autocommit=True) as connection:
        bench.add_montreal()
        connection.execute(POINTS)
        ours = "select event_id::integer, n from hotspot.local_k('bikes', %s) order by 1"
        seconds, found = best_of(5, lambda: connection.execute(ours, [RADIUS]).fetchall())
        baseline, expected = best_of(3, lambda: connection.execute(ONE_CALL_EACH, [RADIUS]).fetchall())
    print(f"pgr_withPointsDD for each event {baseline:6.2f} s")
    print(f"hotspot.local_k                 {seconds:6.2f} s {baseline / seconds:5.1f} times as fast")
    return {
        "local_k and pgRouting give the same N": found == expected,
        **at_least("local_k, times as fast as pgRouting", baseline / seconds, 5),
    }


if __name__ == "__main__":
    judge(measure())
