"""One owner a bus at a time, across processes and hosts.

The lease runs on the database's clock, since hosts may disagree. Its holder counts the time left on its own
clocks from before it asked, so it always gives up before anyone else can take over.
"""

import os
import socket
import time
import uuid
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.models import Value
from django.db.models.functions import Coalesce, Least, Now
from django.utils import timezone

from devices.models import Bus
from devices.sync.wakes import Wakes

_SPARE_SECONDS = 2.0
_PROCESS = f"{socket.gethostname()[:60]}:{os.getpid()}:"
_wakes = Wakes(_PROCESS)


class LeaseLost(Exception):
    """Someone else may own the bus now. Nothing more may be sent or saved."""


class Lease:
    def __init__(self, bus_id: int) -> None:
        self.bus_id = bus_id
        self.owner = _PROCESS + uuid.uuid4().hex[:12]
        self._mine = Bus.objects.filter(pk=bus_id, lease_owner=self.owner)
        self._since, self._seconds = (0.0, 0.0), 0.0

    def take(self) -> bool:
        now = Value(timezone.now())
        # The bus stays due while it is owned, so that the sweep comes back to it if its owner dies.
        due_at = Least(Coalesce("due_at", now), now)
        return self._extend(Bus.objects.unowned().filter(pk=self.bus_id), 0, lease_owner=self.owner, due_at=due_at)

    def guard(self, seconds: float) -> None:
        """Makes sure of the bus for so many seconds from now."""
        while self._left() < seconds + _SPARE_SECONDS:
            self.renew(seconds)
        lend_connection()

    def renew(self, seconds: float = 0, **fields: Any) -> None:
        if not self._extend(self._mine, seconds, **fields):
            raise LeaseLost

    def woken_since(self, wakes: int) -> bool:
        return _wakes.of(self.owner) > wakes

    def release(self, due_at: datetime | None, *, unless_woken_since: int | None = None, **fields: Any) -> bool:
        mine = self._mine if unless_woken_since is None else self._mine.filter(wakes=unless_woken_since)
        return bool(mine.update(lease_owner="", lease_until=None, due_at=due_at, **fields))

    def _extend(self, buses: Any, needed: float, **fields: Any) -> bool:
        asked, seconds = (time.monotonic(), time.time()), max(settings.LEASE_SECONDS, needed + 2 * _SPARE_SECONDS)
        if not buses.update(lease_until=Now() + timedelta(seconds=seconds), **fields):
            return False
        self._since, self._seconds = asked, seconds
        return True

    def _left(self) -> float:
        # The monotonic clock stands still while a host is suspended, and the other one can be set back.
        return self._seconds - max(time.monotonic() - self._since[0], time.time() - self._since[1])


def lend_connection() -> None:
    """A worker has more buses than database connections, so an owner holds none while it waits."""
    if connection.settings_dict["OPTIONS"].get("pool") and not connection.in_atomic_block:
        connection.close()
