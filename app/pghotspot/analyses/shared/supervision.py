"""Do work in a thread of its own, so that whoever waits for it can be freed at any moment.

The waiting thread takes Ctrl-C, notes the run's progress in the database, and looks out for its cancellation.
To break the work off, it cuts the work's connections and goes on without it. What is left of the work can
store nothing, and ends at its next statement or report of progress.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from functools import cache, wraps
from typing import Concatenate, ParamSpec, TypeVar

from pghotspot.analyses.shared import lifecycle
from pghotspot.errors import HotspotError
from pghotspot.store.connection import Connection
from pghotspot.store.database import Database
from pghotspot.store.watch import Watch

P = ParamSpec("P")
T = TypeVar("T")

PULSE = 0.5
"""Seconds between two looks at a run's row."""

MustGiveWay = Callable[[Callable[[], Connection]], bool]
"""Says whether to break the work off. It is handed a function that gives a connection, should it need one."""


class GaveWayError(Exception):
    """The work was broken off for the sake of something else, though its run may still be wanted."""


def supervise(
    database: Database,
    work: Callable[[Database], T],
    watch: Watch,
    must_give_way: MustGiveWay = lambda connect: False,
) -> T:
    """Return what `work` returns, when given a database all of whose connections are under `watch`.

    This raises RunCancelledError once the run has been cancelled or removed. It raises GaveWayError if
    `must_give_way` says so, or if the work's locks hold up someone who is cancelling or removing the run.
    """
    outcome: Future[T] = Future()

    def do() -> None:
        try:
            outcome.set_result(work(database.watched_by(watch)))
        except BaseException as error:
            outcome.set_exception(error)

    with ExitStack() as stack:
        connect = cache(lambda: stack.enter_context(database.connect()))
        try:
            threading.Thread(target=do, name="pghotspot work", daemon=True).start()
            while not wait([outcome], PULSE).done:
                if must_give_way(connect):
                    raise GaveWayError
                if (run_id := watch.run_id) is not None:
                    _look_at_run(connect(), run_id, watch)
        except BaseException:
            watch.stop()
            raise
    return outcome.result()


def _look_at_run(connection: Connection, run_id: int, watch: Watch) -> None:
    found = connection.rows("look_at_run", run_id=run_id, progress=watch.progress, backends=watch.backends())
    if watch.run_id != run_id:
        return  # the work has ended the run itself, and has its own reason to give
    if not found or found[0]["status"] in ("cancelled", "failed"):
        raise lifecycle.cancelled(run_id)
    if found[0]["is_in_the_way"]:
        raise GaveWayError


def cancellable(do_run: Callable[Concatenate[Database, P], T]) -> Callable[Concatenate[Database, P], T]:
    """Make a function that does a run in this process stop at once on Ctrl-C, or when it is cancelled."""

    @wraps(do_run)
    def supervised(database: Database, /, *args: P.args, **kwargs: P.kwargs) -> T:
        database.make_ready()
        watch = Watch()
        try:
            return supervise(database, lambda watched: do_run(watched, *args, **kwargs), watch)
        except GaveWayError:
            raise lifecycle.cancelled(watch.run_id or 0) from None
        except BaseException as error:
            if watch.run_id is not None:
                with suppress(HotspotError):
                    lifecycle.abandon(database, watch.run_id, error)
            raise

    return supervised
