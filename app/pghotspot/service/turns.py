"""Which run a worker serves next.

A worker has two lanes for the jobs of runs. The main lane serves the oldest run, and never gives way, so no
run starves. While it is busy, the side lane serves the other run that has had least of this worker's time.
Nothing tells beforehand how long a run will take, so every run starts out as a small one.
"""

import threading
from bisect import bisect_right
from collections.abc import Iterable

from pghotspot.store.connection import Row

LEVELS = (4.0, 16.0, 64.0)
"""The seconds after which a run gives way to those that have had fewer. Past the last, it is a large run."""

MOST_EVENTS = 10_000_000
"""A run with more stays out of the side lane, so that a worker needs memory for only one such at a time."""

REMEMBERED_RUNS = 10_000


class Turns:
    """One worker's account of the time that it has given to each run.

    Wherever a method takes `waiting`, those are rows of the statement `waiting_runs`.
    """

    def __init__(self) -> None:
        self.main_run: int | None = None
        self._seconds: dict[int, float] = {}
        self._lock = threading.Lock()

    def charge(self, run_id: int, seconds: float) -> None:
        """Add the time that a job took to its run's account."""
        with self._lock:
            self._seconds[run_id] = self._seconds.get(run_id, 0) + seconds
            if len(self._seconds) > REMEMBERED_RUNS:
                del self._seconds[min(self._seconds)]

    def next_beside(self, waiting: Iterable[Row]) -> int | None:
        """Return the run whose job the side lane should take, if any."""
        if self.main_run is None:
            return None
        # Within a level: a run that has begun, then the one with fewest events, then the one asked for last.
        ranked = [
            (self._level(run_id), run_id not in self._seconds, run["events"], -run_id)
            for run in waiting
            if (run_id := run["run_id"]) != self.main_run
            and run["events"] <= MOST_EVENTS
            and self._level(run_id) < len(LEVELS)
        ]
        return -min(ranked)[-1] if ranked else None

    def has_had_a_turn(self, run_id: int, seconds: float) -> bool:
        """Return whether a run whose present job has taken so long might have to give way to another."""
        return self._level(run_id, seconds) > 0

    def must_give_way(self, run_id: int, seconds: float, waiting: Iterable[Row]) -> bool:
        """Return whether the side lane's job, which has taken so long, holds up a run of a lower level."""
        other = self.next_beside(run for run in waiting if run["run_id"] != run_id)
        return other is not None and self._level(other) < self._level(run_id, seconds)

    def _level(self, run_id: int, more_seconds: float = 0) -> int:
        return bisect_right(LEVELS, self._seconds.get(run_id, 0) + more_seconds)
