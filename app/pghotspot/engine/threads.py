"""Spread slices of work over threads, with progress, and stop promptly when interrupted."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from pghotspot.engine.graph import Ints

Scratch = TypeVar("Scratch")


class Pace(NamedTuple):
    """How many threads to use (default: one a core), and whom to tell the share of the work that is done."""

    threads: int | None = None
    report: Callable[[float], None] = lambda share: None


QUIET = Pace()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def even_cuts(total: int, size: int) -> Ints:
    return np.append(np.arange(0, total, size), total)


def edge_cuts(first: Ints, size: int) -> Ints:
    """Cut the edges into runs of about `size` sites. An edge's searches weigh as much as 30 sites."""
    weight = np.diff(first)
    work = np.cumsum(weight + 30 * (weight > 0))
    inner = np.searchsorted(work, np.arange(size, work[-1], size))
    return np.unique(np.concatenate([[0], inner, [len(weight)]]))


def spread(
    work: Callable[[Scratch, int, int], None], scratch: Callable[[], Scratch], cuts: Ints, pace: Pace
) -> None:
    """Call `work(scratch, begin, end)` for each slice between `cuts`. A thread keeps its scratch space."""
    local = threading.local()

    def one_slice(bounds: tuple[int, int]) -> None:
        if not hasattr(local, "scratch"):
            local.scratch = scratch()
        work(local.scratch, *bounds)

    slices = list(pairwise(cuts.tolist()))
    # Even one thread is a thread of its own, so that the main one stays free to take Ctrl-C.
    pool = ThreadPoolExecutor(pace.threads or core_count())
    try:
        for done, _ in enumerate(pool.map(one_slice, slices), 1):
            pace.report(done / len(slices))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
