import subprocess
import sys
import time
from pathlib import Path

import pytest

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


@pytest.fixture
def start(tmp_path):
    """Start `pghotspot` as a real process. What it prints goes to its `log`."""
    started = []

    def start_one(url, *arguments):
        log = tmp_path / f"process-{len(started)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                [PROGRAM, "--url", url, *map(str, arguments)], stdout=file, stderr=file
            )
        process.log = log
        started.append(process)
        return process

    yield start_one
    for process in started:
        process.kill()
        process.wait()
        print(process.log.read_text())
