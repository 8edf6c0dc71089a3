"""Spread slices of work over threads, with progress, and stop promptly when interrupted."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from pghotspot.engine.graph import Flags, Ints

Scratch = TypeVar("Scratch")
Slice = TypeVar("Slice")

SEARCH_WEIGHT = 30
"""The searches from an edge's two ends cost about as much as this many sites."""


class Pace(NamedTuple):
    """How many threads to use (default: one a core), and whom to tell the share of the work that is done."""

    threads: int | None = None
    report: Callable[[float], None] = lambda share: None

    def part(self, begin: float, end: float) -> "Pace":
        """Return the pace of a step that takes the work from one share to another."""
        return Pace(self.threads, lambda share: self.report(begin + share * (end - begin)))


QUIET = Pace()


def core_count() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def even_slices(total: int, size: int) -> list[slice]:
    """Cut the indices up to `total` into slices of `size`, the last of which may be shorter."""
    return [slice(begin, min(begin + size, total)) for begin in range(0, total, size)]


def edge_slices(first: Ints, size: int, only: Flags | None = None) -> list[Ints]:
    """Group the edges that hold sites, or `only` some of them, into slices of about `size` sites."""
    sites = np.diff(first)
    edges = np.flatnonzero(sites if only is None else sites * only)
    work = np.cumsum(sites[edges] + SEARCH_WEIGHT)
    return np.split(edges, np.flatnonzero(np.diff(work // size)) + 1)


def spread(
    work: Callable[[Scratch, Slice], None],
    scratch: Callable[[], Scratch],
    slices: Sequence[Slice],
    pace: Pace,
) -> None:
    """Call `work(space, slice)` for each slice on a pool of threads, and report the progress.

    Each thread calls `scratch` once to make its space, and reuses that for all its slices.
    """
    local = threading.local()

    def one_slice(part: Slice) -> None:
        if not hasattr(local, "scratch"):
            local.scratch = scratch()
        work(local.scratch, part)

    # Even one thread is a thread of its own, so that the main one stays free to take Ctrl-C.
    pool = ThreadPoolExecutor(pace.threads or core_count())
    try:
        for done, _ in enumerate(pool.map(one_slice, slices), 1):
            pace.report(done / len(slices))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
