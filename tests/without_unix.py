"""Run commands, one on each line of standard input, in a Python that lacks what Windows lacks."""

import asyncio
import os
import shlex
import signal
import sys
import zoneinfo


def refuse(error):
    def refusing(*arguments, **options):
        raise error

    return refusing


def take_unix_away():
    for module in ("pwd", "grp", "fcntl", "resource", "termios", "tty", "pty", "syslog"):
        sys.modules[module] = None
    for name in (
        *("geteuid", "getuid", "getegid", "getgid", "chown", "fork", "setsid", "killpg", "getpgid"),
        *("sched_getaffinity", "sysconf", "statvfs", "nice", "pread", "pwrite", "getloadavg", "mkfifo"),
    ):
        vars(os).pop(name, None)
    for name in ("SIGURG", "SIGHUP", "SIGKILL", "SIGALRM", "SIGUSR1", "SIGPIPE", "alarm", "pthread_kill"):
        vars(signal).pop(name, None)
    os.symlink = refuse(OSError("A required privilege is not held by the client"))
    zoneinfo.reset_tzpath([])
    asyncio.SelectorEventLoop.add_signal_handler = refuse(NotImplementedError())
    # The loop that Windows makes by default is one that psycopg refuses.
    asyncio.events.new_event_loop = refuse(AssertionError("The default event loop was asked for"))


if __name__ == "__main__":
    # These choose their code by the system's name, and have other code for Windows.
    import filelock  # noqa: F401
    import mcp  # noqa: F401
    import platformdirs  # noqa: F401

    take_unix_away()

    import importlib
    import pkgutil

    import pghotspot
    from pghotspot.cli.main import app

    for found in pkgutil.walk_packages(pghotspot.__path__, "pghotspot."):
        importlib.import_module(found.name)
    for line in sys.stdin:
        if status := app(shlex.split(line), standalone_mode=False):
            sys.exit(status)
