"""What the statements within a function read, which EXPLAIN does not show."""

from contextlib import contextmanager
from types import SimpleNamespace

COUNTS = """select relname, seq_scan, seq_tup_read + coalesce(idx_tup_fetch, 0) from pg_stat_xact_user_tables
where schemaname = 'hotspot_data' and relname <> 'lane_map'"""


@contextmanager
def scans_during(connection):
    """Afterwards it has the `whole_tables` that were scanned, and how many `rows` were read by any means."""
    scans = SimpleNamespace()
    with connection.transaction():
        before = {name: counts for name, *counts in connection.execute(COUNTS)}
        yield scans
        after = {name: counts for name, *counts in connection.execute(COUNTS)}
    scans.whole_tables = [name for name in after if after[name][0] > before[name][0]]
    scans.rows = sum(after[name][1] - before[name][1] for name in after)
