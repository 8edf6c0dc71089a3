"""Real processes, and waiting for them."""

import sys
import time
from pathlib import Path

PROGRAM = str(Path(sys.executable).with_name("pghotspot"))


def wait_until(condition, seconds=180):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.05)
    return found


def wait_for_blocked(sql, table):
    """Until some process waits for a lock that the test holds, and so stands in the middle of its work."""
    waiting = """select 1 from pg_locks where not granted and relation = %s::regclass
        and database = (select oid from pg_database where datname = current_database())"""
    wait_until(lambda: sql(waiting, table))
