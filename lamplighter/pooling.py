"""A bounded set of PostgreSQL connections for a process with a thread for each bus.

Short commands do without: a pool would turn "wrong password" into a time-out.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, OperationalError, connections
from django.db.backends.signals import connection_created


@contextlib.contextmanager
def pooled_connections() -> Iterator[None]:
    """Inside it, a thread that closes its connection lends it to the others."""
    connection: Any = connections[DEFAULT_DB_ALIAS]
    if connection.vendor != "postgresql":
        yield
        return
    connection.close()
    options = connection.settings_dict["OPTIONS"]  # one for all threads
    # The pool's own retries wait ever longer. Giving up early leaves it to the next sweep to try again.
    options["pool"] = {"min_size": 1, "max_size": settings.DATABASE_CONNECTIONS, "timeout": 10, "reconnect_timeout": 2}
    connection_created.connect(_replace_if_dead)
    try:
        yield
    finally:
        connection_created.disconnect(_replace_if_dead)
        connection.close()
        connection.close_pool()
        del options["pool"]


def _replace_if_dead(connection: Any, **_: Any) -> None:
    """Django's health check would sleep 1, 2, 4… seconds for each connection that a restart has left dead."""
    try:
        with connection.wrap_database_errors:
            connection.pool.check_connection(connection.connection)
    except OperationalError:
        connection.close()
        connection.connect()
