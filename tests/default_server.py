"""A server with PostgreSQL's own default settings, and ways to watch the locks of its clients.

The private cluster raises `max_locks_per_transaction` and more, which hides faults that a city's server
would meet. In a test marked `default_settings`, `url` and every fixture built on it use this server.
"""

import pytest

from pghotspot.store import cluster as private

ONLY_THE_SOCKET = f"""
listen_addresses = ''
unix_socket_directories = '.'
port = {private.PORT}
"""


def start_with_defaults(cluster):
    """Make and start a cluster that differs from initdb's only in where it listens. Return its address."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(private, "SETTINGS", ONLY_THE_SOCKET)
        cluster.start()
    return cluster.url()


def locks_taken(sql, query, *values):
    """Return how many locks a statement holds when it has run. Its changes are rolled back."""
    with sql.connection.transaction(force_rollback=True):
        sql(query, *values)
        sql("set constraints all immediate")
        return sql.value("select count(*) from pg_locks where pid = pg_backend_pid()")
