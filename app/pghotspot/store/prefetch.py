"""Keep this process and the server at work at the same time."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
Item = TypeVar("Item")


def meanwhile(work: Callable[[], T]) -> Future[T]:
    """Start `work` in a thread of its own, and return its future result."""
    pool = ThreadPoolExecutor(1)
    coming = pool.submit(work)
    pool.shutdown(wait=False)
    return coming


def in_order(work: Callable[[Item], T], items: Iterable[Item], threads: int) -> Generator[T, None, None]:
    """Yield the result of `work` for each item in turn, while threads work on no more than the next few."""
    pool, coming = ThreadPoolExecutor(threads), deque[Future[T]]()
    try:
        for item in items:
            coming.append(pool.submit(work, item))
            if len(coming) > threads:
                yield coming.popleft().result()
        while coming:
            yield coming.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def ahead(items: Iterator[T]) -> Generator[T, None, None]:
    """Make each item while the one before is being used."""
    pool = ThreadPoolExecutor(1)
    try:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item
    finally:
        pool.shutdown(wait=False)
