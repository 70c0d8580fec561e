"""How long circuits were read as on and off, and were overridden. Time with no reading is neither."""

import math
from collections import defaultdict
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import FloatField, Func, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from devices.models import Switching
from devices.models.remotes import fresh_since
from scheduler.models import Circuit, Override


class RunHours(NamedTuple):
    on: float = 0
    off: float = 0
    unknown: float = 0
    overridden: float = 0

    @property
    def known(self) -> bool:
        return bool(self.on or self.off)


class _UnixTime(Func):
    """A year of a campus is millions of rows, and making a datetime of each would take most of the time."""

    template = "CAST(EXTRACT(EPOCH FROM %(expressions)s) AS double precision)"
    output_field = FloatField()

    def as_sqlite(self, compiler: Any, connection: Any, **options: Any) -> Any:
        template = "ROUND((julianday(%(expressions)s) - 2440587.5) * 86400, 3)"
        return self.as_sql(compiler, connection, template=template, **options)


def run_hours(circuits: QuerySet[Circuit], start: datetime, end: datetime) -> dict[int, RunHours]:
    """By circuit id. `end` must not be in the future."""
    first, last = start.timestamp(), max(start, end).timestamp()
    state, known_until = _edges(circuits, start, end)
    since = dict.fromkeys(state, first)
    seconds: dict[bool | None, dict[int, float]] = {kind: defaultdict(float) for kind in (True, False, None)}
    rows = Switching.objects.filter(circuit__in=circuits, at__gt=start, at__lt=end).order_by("circuit_id", "at", "pk")
    for pk, at, on in rows.values_list("circuit", _UnixTime("at"), "on").iterator(10_000):
        if pk in state:  # or it was added a moment ago
            seconds[state[pk]][pk] += at - since[pk]
            state[pk], since[pk] = on, at
    overridden, hours = _overridden(circuits, start, end), {}
    for pk, on in state.items():
        seconds[on][pk] += max(min(known_until[pk], last) - since[pk], 0)
        lit, dark = seconds[True][pk], seconds[False][pk]
        unknown = max(round(last - first - lit - dark, 2), 0)
        hours[pk] = RunHours(lit / 3600, dark / 3600, unknown / 3600, overridden[pk] / 3600)
    return hours


def _edges(
    circuits: QuerySet[Circuit], start: datetime, end: datetime
) -> tuple[dict[int, bool | None], dict[int, float]]:
    """Each circuit's state at `start`, and the last time at which anything is known of it."""
    history = Switching.objects.filter(circuit=OuterRef("pk")).order_by("-at", "-pk")
    rows = circuits.order_by().values_list(
        "pk",
        Subquery(history.filter(at__lte=start).values("on")[:1]),
        Subquery(history.values(seconds=_UnixTime("at"))[:1]),
        _UnixTime("wiring__remote__last_contact"),
        "wiring__remote__reachable",
    )
    opening, known_until, recent = {}, {}, fresh_since().timestamp()
    for pk, on, latest, contact, reachable in rows:
        opening[pk] = on
        # A server that is down writes no row, while the remote goes on switching: the last row is true only
        # for as long as the remote was being read.
        being_read = reachable and contact and contact >= recent
        known_until[pk] = math.inf if being_read else max(latest or 0, contact or 0)
    return opening, known_until


def _overridden(circuits: QuerySet[Circuit], start: datetime, end: datetime) -> dict[int, float]:
    overrides = Override.objects.alias(over=Coalesce("ended_at", "until")).filter(
        Q(over=None) | Q(over__gt=start), circuit__in=circuits, started_at__lt=end
    )
    seconds: dict[int, float] = defaultdict(float)
    for pk, began, until, ended in overrides.order_by().values_list("circuit", "started_at", "until", "ended_at"):
        seconds[pk] += max((min(end, until or end, ended or end) - max(start, began)).total_seconds(), 0)
    return seconds
