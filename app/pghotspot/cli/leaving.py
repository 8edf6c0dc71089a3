"""End the process without waiting for work that was broken off."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

SECONDS_TO_TIDY_UP = 1.0


@contextmanager
def leaving_promptly() -> Iterator[None]:
    """Give the threads of a command that exits a moment to end, and then leave without them.

    Nothing can interrupt a kernel or its compilation, and Python would wait for those however long they take.
    """
    try:
        yield
    except SystemExit as leaving:
        deadline = time.monotonic() + SECONDS_TO_TIDY_UP
        ours = [t for t in threading.enumerate() if t.name.startswith(("pghotspot", "ThreadPoolExecutor"))]
        for thread in ours:
            thread.join(max(deadline - time.monotonic(), 0))
        if any(thread.is_alive() for thread in ours) and isinstance(leaving.code, int):
            for stream in (sys.stdout, sys.stderr):
                with suppress(OSError):
                    stream.flush()
            os._exit(leaving.code)
        raise
